//! An export, read again, has the same optimum.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::program::{Leaf, Mip, Names, Tree};
use crate::smps::model_files::mps;
use crate::smps::mps_text;

const NAMES: &[&str] =
    &["a", "a", "b c", "b_c", "", "RHS", "SC", "*x", "$", "é\n", "OBJ", "'MARKER'", "1", "EMPTY", "ENDATA"];

/// Scenarios of different structure and depth under hostile names. Zero is feasible and every column is bounded.
struct Ragged {
    tree: Tree,
    first: (Mip, Names),
    scenarios: Vec<(Mip, Names)>,
    maximise: bool,
}

fn grow(rng: &mut ChaCha8Rng, (mip, names): &mut (Mip, Names), columns: usize) {
    for _ in 0..columns {
        mip.add_column(
            0.0,
            -f64::from(rng.random_range(0..3)),
            f64::from(rng.random_range(0..6)),
            rng.random_bool(0.3),
        );
        names.columns.push(NAMES.choose(rng).unwrap().to_string());
    }
    mip.cost.iter_mut().for_each(|cost| *cost += f64::from(rng.random_range(-3..4) * rng.random_range(0..2)));
    mip.offset += f64::from(rng.random_range(0..3));
    for _ in 0..rng.random_range(0..3) {
        let (lower, upper) = *[(-INF, 2.5), (-1.5, INF), (-1.0, 3.0), (0.0, 0.0), (-INF, INF)].choose(rng).unwrap();
        mip.add_row(
            lower,
            upper,
            (0..mip.columns()).map(|j| (j, f64::from(rng.random_range(-1..3)))).collect::<Vec<_>>(),
        );
        names.rows.push(NAMES.choose(rng).unwrap().to_string());
    }
}

impl Ragged {
    fn new(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (mut first, width) = (Default::default(), rng.random_range(0..4));
        grow(rng, &mut first, width);
        let start = (Mip::after(&first.0), Names { rows: Vec::new(), ..first.1.clone() });
        let tree = Tree { widths: vec![width], scenarios: Vec::new() };
        let mut own = Self { tree, first, scenarios: Vec::new(), maximise: rng.random() };
        own.branch(rng, &start, &[0], 1.0);
        own
    }

    fn branch(&mut self, rng: &mut ChaCha8Rng, known: &(Mip, Names), path: &[usize], probability: f64) {
        let children = rng.random_range(1..4);
        for _ in 0..children {
            let (mut part, width, probability) =
                (known.clone(), rng.random_range(0..4), probability / f64::from(children));
            grow(rng, &mut part, width);
            if path.len() < 3 && rng.random() {
                self.tree.widths.push(width);
                self.branch(rng, &part, &[path, &[self.tree.widths.len() - 1]].concat(), probability);
            } else {
                let name = NAMES.choose(rng).unwrap().to_string();
                self.tree.scenarios.push(Leaf { name, probability, path: path.to_vec() });
                self.scenarios.push(part);
            }
        }
    }
}

impl Problem for Ragged {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first.0
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.scenarios[scenario].0.clone()
    }

    fn first_stage_names(&self) -> Names {
        self.first.1.clone()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.scenarios[scenario].1.clone()
    }

    fn maximises(&self) -> bool {
        self.maximise
    }
}

#[test]
fn ragged_trees_keep_their_optimum() {
    let has_columns = |problem: &Ragged| problem.scenarios.iter().any(|own| own.0.columns() > 0);
    for problem in (0..150).map(Ragged::new).filter(has_columns) {
        let (again, of_mps) = (through_smps(&problem), optimum_of_mps(&problem));
        assert_eq!(again.tree().subtrees(), problem.tree.subtrees());
        assert_near(optimum_of_mps(&*again), of_mps);
        assert_near(optimum(Arc::new(problem)), of_mps);
    }
}

#[test]
fn numbers_and_bounds_read_back_exactly() {
    let mut mip = Mip { offset: 1.0 / 3.0, ..Mip::default() };
    for (lower, upper) in
        [(0.0, INF), (-INF, INF), (-INF, -2.0), (0.0, -1.0), (0.1, 0.1), (1e-300, 1.234_567_890_123e17)]
    {
        mip.add_column(0.1 + 0.2, lower, upper, false);
        mip.add_column(-1e-9, lower, upper, true);
    }
    let model = mps::parse("p.mps".as_ref(), &mps_text(&mip, None, true), &mut Vec::new()).unwrap();
    assert_eq!((model.maximise, model.offset, model.columns.len()), (true, -mip.offset, mip.columns()));
    for (j, own) in model.columns.iter().enumerate() {
        assert_eq!(
            (-own.cost, own.lower, own.upper, own.integer),
            (mip.cost[j], mip.lower[j], mip.upper[j], mip.integer[j])
        );
    }
}

#[test]
fn the_extensive_form_names_columns_and_rows_by_scenario() {
    let problem = problem(THREE_STAGES, "SCENARIOS\n SC A ROOT 0.5 T2\n SC B A 0.5 T3\n B D3 6");
    let mut text = Vec::new();
    crate::smps::export_mps(&*problem, &mut text).unwrap();
    let model = mps::parse("p.mps".as_ref(), str::from_utf8(&text).unwrap(), &mut Vec::new()).unwrap();
    assert_eq!(model.column_names.names, ["X", "Y@A", "Z@A", "Z@B"]);
    assert_eq!(model.row_names.names, ["OBJ", "CAP", "D2@A", "D3@A", "D3@B"]);
}

#[test]
fn a_relief_problem_keeps_its_optimum() {
    let instance = crate::relief::generate(6, 4, 1).unwrap();
    let problem = crate::relief::ReliefProblem::new(Arc::new(instance));
    let exported = [optimum_of_mps(&problem), optimum_of_mps(&*through_smps(&problem))];
    let own = optimum(Arc::new(problem));
    assert!(exported.iter().all(|found| (found / own - 1.0).abs() < 2e-5), "{exported:?} against {own}");
}
