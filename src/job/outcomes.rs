//! Every scenario's outcome under a first stage that some of them have no recourse to.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::{Finished, Job, first_stage};
use crate::program::{Leaf, Mip, Names, Problem, Tree};
use crate::settings::Settings;
use crate::solve::{self, Request, Status};
use crate::store::{self, ScenarioOutcome};
use crate::{Result, text};

pub(super) const FILE: &str = "outcomes.csv";

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Objective(f64),
    Infeasible,
    Unbounded,
    /// The time ran out, or the solver failed.
    Unknown,
}

/// A child of the root, by its scenarios.
pub(super) fn of_subtree(tree: &Tree, subtree: &[usize], objective: f64) -> ScenarioOutcome {
    let first = &tree.scenarios[subtree[0]].name;
    ScenarioOutcome {
        scenario: if subtree.len() == 1 { first.clone() } else { format!("{first} and {} more", subtree.len() - 1) },
        probability: subtree.iter().map(|&scenario| tree.scenarios[scenario].probability).sum(),
        objective,
    }
}

/// Only if the summary lists it, since any other file of that name is the user's.
pub(super) fn read(folder: &Path) -> Result<Option<String>> {
    let summary: serde_json::Value = store::read_json(&folder.join(store::SUMMARY))?;
    let is_listed = summary["files"].as_array().is_some_and(|files| files.iter().any(|file| file == FILE));
    is_listed.then(|| text::read_text(&folder.join(FILE))).transpose()
}

impl Job<'_> {
    /// If the evaluation of `plan` found it infeasible, adds in which scenarios, and what it costs in the others.
    pub fn with_outcomes(&self, mut finished: Finished, plan: &Path) -> Result<Finished> {
        if finished.record.status != Status::Infeasible {
            return Ok(finished);
        }
        let (first_stage, tree) = (first_stage::read(self.loaded, plan)?, self.loaded.problem.tree());
        let subtrees = tree.subtrees();
        let verdicts = self.verdicts(&subtrees, &first_stage)?;
        let outcomes: Vec<_> = subtrees.iter().map(|subtree| of_subtree(tree, subtree, 0.0)).zip(verdicts).collect();

        let with =
            |wanted| outcomes.iter().filter(move |outcome| outcome.1 == wanted).map(|outcome| outcome.0.probability);
        let unknown = match with(Verdict::Unknown).count() {
            0 => String::new(),
            count => format!(", and for {count} it is not known"),
        };
        finished.record.notes.push(format!(
            "The first stage has no recourse in {} of {} {}, with a probability of {}{unknown}. {FILE} has each outcome.",
            with(Verdict::Infeasible).count(),
            outcomes.len(),
            if tree.stages() > 2 { "branches" } else { "scenarios" },
            (with(Verdict::Infeasible).sum::<f64>() * 1e9).round() / 1e9 + 0.0,
        ));
        let rows = outcomes.iter().map(|(own, verdict)| {
            let (objective, status) = match *verdict {
                Verdict::Objective(objective) => (Some(objective), "feasible"),
                Verdict::Infeasible => (None, "infeasible"),
                Verdict::Unbounded => (None, "unbounded"),
                Verdict::Unknown => (None, "unknown"),
            };
            (text::spreadsheet_safe(&own.scenario), own.probability, objective, status)
        });
        finished.outcomes_alone = Some(store::csv_text(&["scenario", "probability", "objective", "status"], rows)?);
        finished.record.seconds = self.started.elapsed().as_secs_f64();
        Ok(finished)
    }

    /// Evaluates the subtrees together, and each half of them apart if one fails.
    fn verdicts(&self, subtrees: &[Vec<usize>], first_stage: &[f64]) -> Result<Vec<Verdict>> {
        let is_late = self.settings.time_limit.is_some_and(|limit| self.started.elapsed().as_secs_f64() >= limit);
        if is_late || self.stop.load(Ordering::Relaxed) {
            return Ok(vec![Verdict::Unknown; subtrees.len()]);
        }
        let problem = &self.loaded.problem;
        let settings = Settings { risk: Default::default(), ..self.settings.clone() };
        let mut request = Request::new(Arc::new(Part::new(problem, subtrees)), &settings);
        (request.started, request.stop) = (self.started, Arc::clone(&self.stop));
        let (outcome, _) = solve::evaluate_within(request, first_stage, settings.gap)?;
        let first_cost = problem.first_stage().objective(first_stage) * if problem.maximises() { -1.0 } else { 1.0 };
        Ok(match (outcome.answer, outcome.status) {
            (Some(answer), _) => {
                answer.recourse_costs.iter().map(|cost| Verdict::Objective(first_cost + cost)).collect()
            }
            _ if subtrees.len() > 1 => {
                let (front, back) = subtrees.split_at(subtrees.len() / 2);
                [self.verdicts(front, first_stage)?, self.verdicts(back, first_stage)?].concat()
            }
            (_, Status::Infeasible) => vec![Verdict::Infeasible],
            (_, Status::Unbounded) => vec![Verdict::Unbounded],
            _ => vec![Verdict::Unknown],
        })
    }
}

/// Some children of a problem's root, as equally likely ones.
struct Part {
    whole: Arc<dyn Problem>,
    scenarios: Vec<usize>,
    tree: Tree,
}

impl Part {
    fn new(whole: &Arc<dyn Problem>, subtrees: &[Vec<usize>]) -> Self {
        let (all, mut places) = (whole.tree(), FxHashMap::default());
        let mut tree = Tree { widths: Vec::new(), scenarios: Vec::new() };
        for subtree in subtrees {
            let total: f64 = subtree.iter().map(|&scenario| all.scenarios[scenario].probability).sum();
            for leaf in subtree.iter().map(|&scenario| &all.scenarios[scenario]) {
                let place = |&node: &usize| {
                    *places.entry(node).or_insert_with(|| {
                        tree.widths.push(all.widths[node]);
                        tree.widths.len() - 1
                    })
                };
                let path = leaf.path.iter().map(place).collect();
                let share = if total > 0.0 { leaf.probability / total } else { 1.0 / subtree.len() as f64 };
                tree.scenarios.push(Leaf { name: leaf.name.clone(), probability: share / subtrees.len() as f64, path });
            }
        }
        Self { whole: Arc::clone(whole), scenarios: subtrees.concat(), tree }
    }
}

impl Problem for Part {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        self.whole.first_stage()
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.whole.scenario(self.scenarios[scenario])
    }

    fn first_stage_names(&self) -> Names {
        self.whole.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.whole.scenario_names(self.scenarios[scenario])
    }

    fn maximises(&self) -> bool {
        self.whole.maximises()
    }
}
