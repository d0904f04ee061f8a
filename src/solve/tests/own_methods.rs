//! A problem that does some steps its own way, and leaves the others to the engine.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::program::listed::{Listed, true_optimum};
use crate::program::{Lean, Methods, Mip, Names, Neighbours, Random, Rounding, Tree};

/// Rounds up, and its neighbours are the lowest first stage. Both are poor, which must cost no more than time.
struct PartlyOwn {
    listed: Listed,
    calls: Arc<AtomicUsize>,
}

impl Problem for PartlyOwn {
    fn tree(&self) -> &Tree {
        self.listed.tree()
    }

    fn first_stage(&self) -> &Mip {
        self.listed.first_stage()
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.listed.scenario(scenario)
    }

    fn first_stage_names(&self) -> Names {
        self.listed.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.listed.scenario_names(scenario)
    }

    fn methods(&self) -> Methods<'_> {
        Methods { rounding: Some(self), neighbours: Some(self), ..Methods::default() }
    }
}

impl Rounding for PartlyOwn {
    fn round(&self, model: &Mip, values: &[f64], _: Lean, _: &mut Random) -> Vec<f64> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        model.snapped(values.iter().map(|value| value.ceil()).collect())
    }
}

impl Neighbours for PartlyOwn {
    fn neighbour(&self, model: &Mip, _: &[f64], _: &mut Random) -> Vec<f64> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        model.lower.clone()
    }
}

#[test]
fn own_steps_are_used_beside_the_general_ones_and_the_result_brackets_the_optimum() {
    let calls = Arc::new(AtomicUsize::new(0));
    // Two stages, with integers in the first.
    for seed in seeds(16).filter(|seed| seed & 0b11 != 0 && seed & 16 == 0) {
        let problem: Arc<dyn Problem> = Arc::new(PartlyOwn { listed: Listed::random(seed), calls: Arc::clone(&calls) });
        let Some(optimum) = true_optimum(&*problem, None) else { continue };
        for method in ["method=ph", "method=ph-textbook"] {
            let (outcome, case) = (solved(&problem, &[method]), format!("seed {seed}, {method}"));
            assert_brackets(&outcome, optimum, &case);
            assert_feasible(&problem, &outcome, &case);
        }
    }
    assert!(calls.load(Ordering::Relaxed) > 0);
}
