//! What the subsolvers know together, and what one's findings are worth.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::bounds::Master;
use crate::program::{Subgradient, tolerance};
use crate::search::{Elite, Start};
use crate::solve::supervisor::Run;
use crate::solver::Ending;
use crate::tuning::tuning;
use crate::workers::{FirstStage, Layout, Shape, Solution};

tuning! {
    /// What is shared, and what it is worth.
    struct SharingTuning {
        /// The oldest start is dropped when more than this many wait.
        most_starts: usize = 300,
        /// The weights of a gain in the second, third and fourth best solutions, from which a search may reach a new
        /// best.
        rival_weights: [f64; 3] = [0.03, 0.02, 0.01],
        /// A better solution is worth this many times as much as a bound that closes the same part of the gap.
        solution_worth: f64 = 4.0,
        /// The worth of a first solution or bound, and the most that either gains in a turn. The first gains are huge,
        /// and say little about the later ones.
        largest_gain: f64 = 1.0,
        /// The most that those solutions gain in a turn, since they are easy to improve while they are far behind.
        largest_rival_gain: f64 = 0.001,
    }
}

#[derive(Clone)]
pub(in crate::solve) enum Finding {
    Solution(Arc<Solution>),
    /// For the whole problem.
    Bound(f64),
    /// Some model has shown that the problem has no optimum, or may have none.
    NoOptimum(Ending),
    Start(Start),
    StartTaken(FirstStage),
    /// The best point of the relaxation so far.
    Fractional(FirstStage),
    Cuts(Arc<Master>),
    /// The last cuts are all that the relaxation will give, and prove this bound.
    RelaxationSettled(f64),
    Subgradients(Arc<Vec<Subgradient>>),
    Copies(Arc<Vec<FirstStage>>),
    EvaluationWork(f64),
    /// The work of a round of cuts over all the scenarios.
    CutWork(f64),
}

#[derive(Clone)]
pub(in crate::solve) struct Shared {
    pub elite: Elite,
    pub bound: f64,
    pub no_optimum: Option<Ending>,
    /// Points that wait to be made solutions of. The latest comes first, since whoever left it knew the most.
    pub starts: VecDeque<Start>,
    pub fractional: Option<FirstStage>,
    pub cuts: Option<Arc<Master>>,
    pub relaxation_bound: Option<f64>,
    /// By subtree, at the relaxation's optimum. They are good first multipliers.
    pub subgradients: Option<Arc<Vec<Subgradient>>>,
    /// The first stages that scenarios have lately chosen for themselves.
    pub copies: Arc<Vec<FirstStage>>,
    pub shape: Shape,
    /// The work of an evaluation as the sizes suggest it, which may be far too high, and as it has been measured.
    evaluation_works: [f64; 2],
    /// Of all subsolvers so far.
    pub work: f64,
    /// The share of the cost below which a gain cannot matter.
    margin: f64,
}

impl Shared {
    pub fn new(run: &Run) -> Self {
        let (layout, mut elite) = (&run.workers.layout, Elite::default());
        run.state.best().iter().for_each(|best| elite.offer(layout, best));
        Self {
            elite,
            bound: run.state.bound(),
            no_optimum: None,
            starts: VecDeque::new(),
            fractional: None,
            cuts: None,
            relaxation_bound: None,
            subgradients: None,
            copies: Arc::default(),
            shape: run.shape(),
            evaluation_works: [run.shape().pass_work, 0.0],
            work: 0.0,
            margin: run.solver_gap().max(tolerance::NEGLIGIBLE),
        }
    }

    pub fn cost(&self) -> f64 {
        self.elite.cost()
    }

    pub fn evaluation_work(&self) -> f64 {
        self.evaluation_works[0].max(self.evaluation_works[1])
    }

    /// What costs this much cannot matter at the gap asked for.
    pub fn cutoff(&self) -> f64 {
        self.elite.best().map_or(f64::INFINITY, |best| best.cost - self.margin * best.cost.abs())
    }

    pub fn is_settled(&self) -> bool {
        self.bound >= self.cutoff() || self.no_optimum.is_some()
    }

    pub(super) fn take_in(&mut self, layout: &Layout, finding: &Finding) {
        match finding.clone() {
            Finding::Solution(solution) => self.elite.offer(layout, &solution),
            Finding::Bound(bound) if bound.is_finite() => self.bound = self.bound.max(bound),
            Finding::NoOptimum(ending) => self.no_optimum = self.no_optimum.or(Some(ending)),
            Finding::Bound(_) => {}
            Finding::Start(start) => {
                self.starts.push_front(start);
                self.starts.truncate(TUNING.most_starts);
            }
            Finding::StartTaken(taken) => self.starts.retain(|start| start.first_stage != taken),
            Finding::Fractional(first_stage) => self.fractional = Some(first_stage),
            Finding::Cuts(master) => self.cuts = Some(master),
            Finding::RelaxationSettled(bound) => self.relaxation_bound = Some(bound),
            Finding::Subgradients(subgradients) => self.subgradients = Some(subgradients),
            Finding::Copies(copies) => self.copies = copies,
            // A first stage that opens next to nothing is quick to evaluate, so one short evaluation only halves the
            // estimate.
            Finding::EvaluationWork(work) => {
                let [guessed, measured] = self.evaluation_works.map(|earlier| 0.5 * earlier);
                self.evaluation_works = [guessed, measured.max(work)];
            }
            Finding::CutWork(work) => self.evaluation_works[0] = self.evaluation_works[0].min(work),
        }
    }

    /// Takes in a turn's findings, and returns their worth: the logarithm of the factor by which they narrow the gap.
    /// `own_bound` is the best that the same subsolver has proven.
    pub(super) fn merge(&mut self, layout: &Layout, findings: &[Finding], own_bound: &mut f64) -> f64 {
        let (cost_before, rivals_before, bound_before, own_before) =
            (self.cost(), self.rival_costs(), self.bound, *own_bound);
        for finding in findings {
            self.take_in(layout, finding);
            if let &Finding::Bound(bound) = finding {
                *own_bound = if bound.is_finite() { own_bound.max(bound) } else { *own_bound };
            }
        }
        let (cost, bound) = (self.cost(), self.bound);
        let of_fall = |fall: f64| worth(TUNING.solution_worth * fall, (cost - bound).min(cost.abs()));
        let own_before = if own_before.is_finite() { own_before } else { bound_before };
        of_fall(cost_before - cost)
            + of_fall(rivals_before - self.rival_costs()).min(TUNING.largest_rival_gain)
            + bound_worth(cost, bound, [own_before, *own_bound])
    }

    fn rival_costs(&self) -> f64 {
        let costs = self.elite.solutions().skip(1).map(|rival| rival.cost).chain(std::iter::repeat(f64::INFINITY));
        costs.zip(TUNING.rival_weights).map(|(cost, weight)| weight * cost).sum()
    }
}

fn worth(gain: f64, gap: f64) -> f64 {
    if gain > 0.0 { (gain / gap.max(0.0)).ln_1p().min(TUNING.largest_gain) } else { 0.0 }
}

/// A bound below the run's does not narrow the gap until it overtakes it. So its own rise is counted, scaled by the
/// run's gap over its own gap.
pub(super) fn bound_worth(cost: f64, bound: f64, [own_before, own]: [f64; 2]) -> f64 {
    let cost = if cost.is_finite() { cost } else { bound + bound.abs() };
    let nearness = if own < bound { ((cost - bound) / (cost - own)).max(0.0) } else { 1.0 };
    nearness * worth(own - own_before, cost - own)
}
