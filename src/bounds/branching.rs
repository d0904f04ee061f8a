//! Chooses the column to branch on, by pseudo-costs that strong branching on the master initialises.

use super::master::{Master, Vertex};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::PoolClient;

tuning! {
    /// Reliability branching.
    struct BranchingTuning {
        /// A column is probed until each direction has been seen so often.
        reliable: f64 = 2.0,
        /// Each probe solves the master twice, so a node probes no more columns than this.
        most_probed: usize = 6,
    }
}

/// How a node came from its parent.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub column: usize,
    pub up: bool,
    pub distance: f64,
    pub from_objective: f64,
}

pub(super) struct PseudoCosts {
    /// By column, down and up: the sum of the gains for a unit of distance, and their number.
    gains: Vec<[(f64, f64); 2]>,
    all: (f64, f64),
}

impl PseudoCosts {
    pub fn new(columns: usize) -> Self {
        Self { gains: vec![[(0.0, 0.0); 2]; columns], all: (0.0, 0.0) }
    }

    pub fn learn(&mut self, step: Move, objective: f64) {
        let gain = (objective - step.from_objective).max(0.0) / step.distance;
        for tally in [&mut self.gains[step.column][usize::from(step.up)], &mut self.all] {
            *tally = if gain.is_finite() { (tally.0 + gain, tally.1 + 1.0) } else { *tally };
        }
    }

    pub fn expected(&self, step: Move) -> f64 {
        let own = self.gains[step.column][usize::from(step.up)];
        let (sum, count) = if own.1 > 0.0 { own } else { self.all };
        step.distance * if count > 0.0 { sum / count } else { 1.0 }
    }

    /// The two moves on the best of the `fractional` columns, with the geometric mean of their gains.
    pub fn choose(
        &mut self,
        client: &PoolClient,
        master: &mut Master,
        vertex: &Vertex,
        fractional: &[usize],
        cutoff: f64,
    ) -> Step<(f64, [Move; 2])> {
        let moves = |column: usize| {
            let (above, from_objective) = (vertex.values[column] - vertex.values[column].floor(), vertex.objective);
            [(false, above), (true, 1.0 - above)].map(|(up, distance)| Move { column, up, distance, from_objective })
        };
        let floor = 1e-7 * vertex.objective.abs() + 1e-12;
        let score = |[down, up]: [f64; 2]| down.max(floor) * up.max(floor);
        let mut ranked: Vec<_> =
            fractional.iter().map(|&j| (score(moves(j).map(|step| self.expected(step))), j)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let unreliable = |at: &usize| self.gains[ranked[*at].1].iter().any(|tally| tally.1 < TUNING.reliable);
        let probed: Vec<_> =
            (0..ranked.len()).filter(|_| ranked.len() > 1).filter(unreliable).take(TUNING.most_probed).collect();
        if !probed.is_empty() {
            let probes =
                probed.iter().flat_map(|&at| moves(ranked[at].1)).map(|step| step.bounds(master, vertex)).collect();
            for (&at, objectives) in probed.iter().zip(master.probe(client, probes)?.chunks(2)) {
                let most = if cutoff.is_finite() { cutoff } else { vertex.objective + vertex.objective.abs() };
                let objectives = [objectives[0].min(most), objectives[1].min(most)];
                moves(ranked[at].1)
                    .into_iter()
                    .zip(objectives)
                    .for_each(|(step, objective)| self.learn(step, objective));
                ranked[at].0 = score(objectives.map(|objective| objective - vertex.objective));
            }
        }
        let (score, column) = ranked.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        Ok((score.sqrt(), moves(column)))
    }
}

impl Move {
    pub fn bounds(self, master: &Master, vertex: &Vertex) -> (usize, f64, f64) {
        let (column, floor) = (self.column, vertex.values[self.column].floor());
        if self.up {
            (column, floor + 1.0, master.columns().upper[column])
        } else {
            (column, master.columns().lower[column], floor)
        }
    }
}
