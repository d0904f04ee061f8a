//! Small problems for tests, and their optima from plain HiGHS, which shares no code with the engine.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::{Leaf, Mip, Names, Problem, Random, Tree};

pub(crate) const NONE: f64 = f64::INFINITY;

#[derive(Clone)]
pub(crate) struct Listed {
    pub tree: Tree,
    pub first_stage: Mip,
    pub scenarios: Vec<Mip>,
}

impl Listed {
    /// Two stages, with a scenario `s0`, `s1`, … for each probability.
    pub fn new(first_stage: Mip, probabilities: &[f64], fill: impl Fn(usize, &mut Mip)) -> Self {
        let leaves = probabilities.iter().enumerate().map(|(at, &probability)| (format!("s{at}"), probability));
        let mut scenarios = vec![Mip::after(&first_stage); probabilities.len()];
        scenarios.iter_mut().enumerate().for_each(|(at, mip)| fill(at, mip));
        Self { tree: Tree::two_stage(first_stage.columns(), leaves), first_stage, scenarios }
    }

    /// Buy at `price` now, or what is short at 3 later.
    pub fn vendor(price: f64, demands: &[(f64, f64)]) -> Self {
        let mut first_stage = Mip::default();
        first_stage.add_column(price, 0.0, 100.0, false);
        Self::new(first_stage, &demands.iter().map(|demand| demand.0).collect::<Vec<_>>(), |at, mip| {
            let late = mip.add_column(3.0, 0.0, NONE, false);
            mip.add_row(demands[at].1, NONE, [(0, 1.0), (late, 1.0)]);
        })
    }

    /// The seed's two lowest bits choose the first stage: continuous, binary, mixed or general integer. The next turn
    /// on: 4 integer recourse, 8 recourse that is not complete, 16 three stages, 32 probabilities that add up to
    /// 1.002, 64 a scenario that cannot happen.
    pub fn random(seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let [integer_recourse, incomplete, deep, overweight, impossible] =
            [4, 8, 16, 32, 64].map(|bit| seed & bit != 0);
        let mut whole = |low: i32, high: i32| f64::from(random.random_range(low..=high));
        let mut first_stage = Mip { offset: whole(-5, 5), ..Mip::default() };
        for column in 0..4 {
            let (upper, integer) =
                [(6.0, false), (1.0, true), (1.0 + 5.0 * (column % 2) as f64, column % 2 == 0), (4.0, true)]
                    [seed as usize % 4];
            first_stage.add_column(whole(-1, 9), 0.0, upper, integer);
        }
        first_stage.add_row(-NONE, whole(6, 20), (0..4).map(|column| (column, whole(1, 4))));
        let mut add_stage = |mip: &mut Mip| {
            let own = [0, 1, 2].map(|at| mip.add_column(whole(-4, 12), 0.0, whole(1, 5), integer_recourse && at < 2));
            for _ in 0..3 {
                let mut terms: Vec<_> = (0..=own[2]).map(|column| (column, whole(-2, 4) * whole(0, 1))).collect();
                let most = if incomplete { whole(0, 4) } else { NONE };
                terms.push((mip.add_column(whole(10, 30), 0.0, most, false), 1.0));
                mip.add_row(whole(0, 9), NONE, terms);
            }
        };
        let mut listed = Self::new(first_stage, &[], |_, _| {});
        let mut parent = (Mip::after(&listed.first_stage), vec![0]);
        for at in 0..6 {
            if deep && at % 2 == 0 {
                parent = (Mip::after(&listed.first_stage), vec![0, listed.tree.widths.len()]);
                add_stage(&mut parent.0);
                listed.tree.widths.push(parent.0.columns() - 4);
            }
            let (mut mip, path) = parent.clone();
            add_stage(&mut mip);
            let shares = if impossible { [0.1, 0.3, 0.0, 0.2, 0.25, 0.15] } else { [0.1, 0.2, 0.1, 0.2, 0.25, 0.15] };
            let probability = shares[at] * if overweight { 1.002 } else { 1.0 };
            listed.tree.scenarios.push(Leaf { name: format!("s{at}"), probability, path });
            listed.scenarios.push(mip);
        }
        listed
    }

    /// The same problem with each scenario's rows, and the columns that it shares with no other, in an order of its own.
    pub fn shuffled(mut self, random: &mut Random) -> Self {
        for (mip, leaf) in self.scenarios.iter_mut().zip(&self.tree.scenarios) {
            let shared: usize = leaf.path.iter().map(|&node| self.tree.widths[node]).sum();
            let [mut columns, mut rows] = [mip.columns(), mip.rows()].map(|count| Vec::from_iter(0..count));
            columns[shared..].shuffle(random);
            rows.shuffle(random);
            let (mut shuffled, mut places) = (Mip { offset: mip.offset, ..Mip::default() }, columns.clone());
            for j in columns {
                places[j] = shuffled.add_column(mip.cost[j], mip.lower[j], mip.upper[j], mip.integer[j]);
            }
            for row in rows {
                let terms = mip.row(row).iter().map(|&(j, a)| (places[j], a));
                shuffled.add_row(mip.row_lower[row], mip.row_upper[row], terms);
            }
            *mip = shuffled;
        }
        self
    }
}

impl Mip {
    /// The same model with its costs multiplied by `money`, and its rows and continuous columns by `quantity`.
    pub fn in_other_units(&self, money: f64, quantity: f64) -> Self {
        let (mut mip, unit) = (self.clone(), |j: usize| if self.integer[j] { 1.0 } else { quantity });
        mip.offset *= money;
        for j in 0..mip.columns() {
            (mip.cost[j], mip.lower[j], mip.upper[j]) =
                (self.cost[j] * money / unit(j), self.lower[j] * unit(j), self.upper[j] * unit(j));
        }
        mip.entries.iter_mut().for_each(|(j, a)| *a *= quantity / unit(*j));
        mip.row_lower.iter_mut().chain(&mut mip.row_upper).for_each(|side| *side *= quantity);
        mip
    }
}

impl Problem for Listed {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.scenarios[scenario].clone()
    }

    fn first_stage_names(&self) -> Names {
        names(&self.first_stage)
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        names(&self.scenarios[scenario])
    }

    fn own_mean(&self) -> Option<std::sync::Arc<dyn Problem>> {
        super::mean_of(self, Some(&[]))
    }
}

fn names(mip: &Mip) -> Names {
    let numbered = |letter: char, count: usize| (0..count).map(|at| format!("{letter}{at}")).collect();
    Names { columns: numbered('x', mip.columns()), rows: numbered('r', mip.rows()) }
}

/// Every scenario has columns of its own, and equations tie those that it shares. `None` if infeasible.
/// With `risk`, a weight and a level, the objective is the blend of expectation and CVaR.
pub(crate) fn true_optimum(problem: &dyn Problem, risk: Option<(f64, f64)>) -> Option<f64> {
    let (tree, mut all) = (problem.tree(), problem.first_stage().clone());
    let (weight, level) = risk.unwrap_or_default();
    let threshold = all.add_column(weight, if risk.is_some() { -NONE } else { 0.0 }, NONE, false);
    let mut node_starts = vec![None; tree.widths.len()];
    node_starts[0] = Some(0);
    for (scenario, leaf) in tree.scenarios.iter().enumerate() {
        let (mip, start, share) = (problem.scenario(scenario), all.columns(), (1.0 - weight) * leaf.probability);
        all.offset += share * mip.offset;
        (0..mip.columns())
            .for_each(|j| _ = all.add_column(share * mip.cost[j], mip.lower[j], mip.upper[j], mip.integer[j]));
        for row in 0..mip.rows() {
            all.add_row(mip.row_lower[row], mip.row_upper[row], mip.row(row).iter().map(|&(j, a)| (start + j, a)));
        }
        let mut own = start;
        for &node in &leaf.path {
            let first = *node_starts[node].get_or_insert(own);
            (0..tree.widths[node])
                .filter(|_| first != own)
                .for_each(|j| all.add_row(0.0, 0.0, [(first + j, 1.0), (own + j, -1.0)]));
            own += tree.widths[node];
        }
        if risk.is_some() {
            let excess = all.add_column(weight * leaf.probability / (1.0 - level), 0.0, NONE, false);
            let costs = mip.cost.iter().enumerate().map(|(j, cost)| (start + j, -cost));
            all.add_row(mip.offset, NONE, costs.chain([(excess, 1.0), (threshold, 1.0)]));
        }
    }
    plain_optimum(&all)
}

pub(crate) fn plain_optimum(mip: &Mip) -> Option<f64> {
    let mut plain = highs::RowProblem::default();
    let add = |j: usize| plain.add_column_with_integrality(mip.cost[j], mip.lower[j]..=mip.upper[j], mip.integer[j]);
    let columns: Vec<_> = (0..mip.columns()).map(add).collect();
    for row in 0..mip.rows() {
        plain.add_row(mip.row_lower[row]..=mip.row_upper[row], mip.row(row).iter().map(|&(j, a)| (columns[j], a)));
    }
    let mut plain = plain.optimise(highs::Sense::Minimise);
    plain.set_option("threads", 1);
    plain.set_option("mip_rel_gap", 1e-9);
    plain.set_option("mip_feasibility_tolerance", 1e-9);
    let solved = plain.solve();
    match solved.status() {
        highs::HighsModelStatus::Optimal => Some(solved.objective_value() + mip.offset),
        highs::HighsModelStatus::Infeasible => None,
        other => panic!("plain HiGHS ended with {other:?}"),
    }
}
