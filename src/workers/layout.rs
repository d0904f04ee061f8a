//! Sees every tree as two stages, and deals its subtrees into groups.
//!
//! A *subtree* is a child of the root with all that follows it: in a two-stage problem, a scenario.

use std::sync::{Arc, OnceLock};

use super::Shape;
use crate::program::{
    Extensive, Locks, Methods, Mip, Problem, Recourse, Restriction, Tree, halve, tighten_big_ms, tolerance,
};

pub(crate) struct Layout {
    pub problem: Arc<dyn Problem>,
    first_stage: Mip,
    locks: OnceLock<Locks>,
    shape: OnceLock<Shape>,
    /// The scenarios of each subtree.
    pub subtrees: Vec<Vec<usize>>,
    /// The two-stage tree whose scenarios are the subtrees.
    pub flat: Tree,
    /// Similar subtrees together, the largest group first.
    pub groups: Vec<Vec<usize>>,
    pub group_sizes: Vec<f64>,
    /// By subtree: its group, and its place there.
    pub places: Vec<(usize, usize)>,
}

impl Layout {
    pub fn new(problem: Arc<dyn Problem>, most_groups: usize) -> Self {
        let tree = problem.tree();
        let subtrees = tree.subtrees();
        let leaf = |members: &Vec<usize>| {
            let more = if members.len() > 1 { " and those that share its second stage" } else { "" };
            (
                format!("{}{more}", tree.scenarios[members[0]].name),
                members.iter().map(|&s| tree.scenarios[s].probability).sum(),
            )
        };
        let flat = Tree::two_stage(problem.first_stage().columns(), subtrees.iter().map(leaf));
        let models = problem.methods().models();
        let positions: Vec<_> = subtrees.iter().map(|scenarios| models.position(scenarios[0])).collect();
        let mut groups = Vec::new();
        split(
            &mut (0..subtrees.len()).collect::<Vec<_>>(),
            &positions,
            most_groups.clamp(1, subtrees.len().max(1)),
            &mut groups,
        );
        let size = |group: &Vec<usize>| {
            group.iter().flat_map(|&subtree| &subtrees[subtree]).map(|&scenario| models.size(scenario)).sum::<f64>()
        };
        groups.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let group_sizes = groups.iter().map(size).collect();
        let mut places = vec![(0, 0); subtrees.len()];
        for (group, members) in groups.iter().enumerate() {
            members.iter().enumerate().for_each(|(at, &subtree)| places[subtree] = (group, at));
        }
        let first_stage = models.tightened(problem.first_stage().clone());
        Self {
            problem,
            first_stage,
            locks: OnceLock::new(),
            shape: OnceLock::new(),
            subtrees,
            flat,
            groups,
            group_sizes,
            places,
        }
    }

    pub fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    pub fn locks(&self) -> &Locks {
        self.locks.get_or_init(|| Locks::of(&*self.problem))
    }

    pub fn shape(&self) -> Shape {
        *self.shape.get_or_init(|| Shape::of(&*self.problem))
    }

    pub fn keeps_first_stage_rows(&self, first_stage: &[f64]) -> bool {
        self.first_stage.violation(first_stage) <= tolerance::FEASIBLE
    }

    pub fn methods(&self) -> Methods<'_> {
        self.problem.methods()
    }

    /// Such cuts take microseconds and keep no model, and every first stage has a recourse.
    pub fn has_own_cuts(&self) -> bool {
        self.methods().cuts.is_some()
    }

    /// Such an evaluation is close even when it is rough, and lets no flow through by a solver's tolerance.
    pub fn has_own_evaluation(&self) -> bool {
        self.methods().evaluation.is_some()
    }

    /// A first stage whose integers are nearly whole, without a solver's noise.
    pub fn tidy(&self, first_stage: &[f64]) -> Vec<f64> {
        self.methods().rounding().tidy(&self.first_stage().snapped(first_stage.to_vec()))
    }

    pub fn probability(&self, subtree: usize) -> f64 {
        self.flat.scenarios[subtree].probability
    }

    pub fn name(&self, subtree: usize) -> &str {
        &self.flat.scenarios[subtree].name
    }

    /// A subtree's expected cost, given that it happens.
    pub fn model(&self, subtree: usize) -> Mip {
        tighten_big_ms(match self.subtrees[subtree][..] {
            [scenario] => self.problem.scenario(scenario),
            _ => self.subtree_form(subtree).mip,
        })
    }

    /// A subtree's scenarios, each with its probability given that the subtree happens.
    pub fn weights(&self, subtree: usize) -> impl Iterator<Item = (usize, f64)> {
        let members = &self.subtrees[subtree];
        members.iter().map(move |&scenario| {
            let share = self.problem.tree().scenarios[scenario].probability / self.probability(subtree);
            (scenario, if share.is_finite() { share } else { 1.0 / members.len() as f64 })
        })
    }

    pub fn subtree_form(&self, subtree: usize) -> Extensive {
        let mut form = Extensive::new(Mip::after(self.first_stage()));
        for (scenario, weight) in self.weights(subtree) {
            form.add(self.problem.tree(), scenario, &self.problem.scenario(scenario), weight);
        }
        form
    }

    /// A subtree's model within the restriction.
    pub fn restricted(&self, subtree: usize, restriction: Restriction) -> Mip {
        let width = self.first_stage().columns();
        let mut mip = self.methods().models().restricted(subtree, restriction, &|| self.model(subtree));
        for column in 0..width {
            mip.lower[column] = mip.lower[column].max(restriction.lower[column]);
            mip.upper[column] = mip.upper[column].min(restriction.upper[column]);
        }
        mip
    }
}

pub(super) fn recourse_of(keys: &[u64], values: impl Iterator<Item = f64>, width: usize) -> Recourse {
    keys.iter().copied().zip(values).skip(width).filter(|entry| entry.1 != 0.0).collect()
}

fn split(members: &mut [usize], positions: &[Vec<f64>], parts: usize, groups: &mut Vec<Vec<usize>>) {
    if parts == 1 {
        return groups.push(members.to_vec());
    }
    let (near, far) = halve(members, positions, members.len() * (parts / 2) / parts);
    split(near, positions, parts / 2, groups);
    split(far, positions, parts - parts / 2, groups);
}
