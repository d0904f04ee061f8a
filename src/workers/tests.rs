use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::{Accuracy, CutKind, GroupCut, Layout, Worker, WorkerPool};
use crate::pool::Pool;
use crate::program::listed::Listed;
use crate::program::{Mip, Random, Region};
use crate::solve::tests::{seeds, slack};
use crate::solver::Clock;

fn random_box(first_stage: &Mip, random: &mut Random) -> Region {
    let mut region = Region { lower: Vec::new(), upper: Vec::new(), forbidden: Vec::new() };
    for &is_integer in &first_stage.integer {
        let lower = if is_integer { 0.0 } else { random.random_range(0.0..0.3) };
        region.lower.push(lower);
        region.upper.push(if is_integer { 1.0 } else { lower + random.random_range(0.0..0.5) });
    }
    region
}

fn random_point(first_stage: &Mip, region: &Region, random: &mut Random) -> Vec<f64> {
    let value = |j: usize| random.random_range(region.lower[j]..=region.upper[j]);
    first_stage.snapped((0..first_stage.columns()).map(value).collect())
}

#[test]
fn cuts_within_a_box_bracket_the_integer_recourse_and_beat_the_linear_ones() {
    let (mut checked, mut raised) = (0, 0);
    // A continuous or mixed first stage, with integer recourse that is complete.
    for seed in seeds(128).filter(|seed| seed & 0b1101 == 0b0100) {
        let (layout, random) =
            (Arc::new(Layout::new(Arc::new(Listed::random(seed)), 64)), &mut Random::seed_from_u64(seed));
        let worker = Worker::new(Arc::clone(&layout), Clock::default(), Clock::default());
        let workers = WorkerPool::new(Pool::new(worker, 1).unwrap(), Arc::clone(&layout));
        let (client, root) = (workers.client(0), layout.first_stage());
        let region = Arc::new(random_box(root, random));
        let first_stages = (0..6).map(|_| Arc::new(random_point(root, &region, random)));
        let first_stages: Vec<_> =
            first_stages.filter(|first_stage| layout.keeps_first_stage_rows(first_stage)).collect();
        let Some(source) = first_stages.first() else { continue };
        let [linear, boxed] = [false, true]
            .map(|full| client.cuts(source, |_| CutKind::Within { region: Arc::clone(&region), full }).unwrap());
        let total = |group_cuts: &[GroupCut], first_stage: &[f64]| {
            let height = |group_cut: &GroupCut| match group_cut {
                GroupCut::Optimality { cut, conditions, .. } if region.meets(conditions) => cut.at(first_stage),
                _ => panic!("seed {seed}: {group_cut:?}"),
            };
            root.objective(first_stage) + group_cuts.iter().map(height).sum::<f64>()
        };
        for first_stage in &first_stages {
            let cost = client.evaluate(first_stage, None, Accuracy::Exact).unwrap().solution().unwrap().cost;
            assert!(total(&boxed, first_stage) <= cost + slack(cost), "seed {seed}");
        }
        checked += 1;
        raised += usize::from(total(&boxed, source) > total(&linear, source) + 0.01);
    }
    assert!(checked >= 10 && 2 * raised >= checked, "{raised} of {checked}");
}
