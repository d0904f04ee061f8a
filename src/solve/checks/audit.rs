//! Checks a solution against the problem as the user gave it, and adds up its cost again.
//!
//! It reads the models' plain data and uses none of the solver's arithmetic, scaling or tolerances.

use std::sync::Arc;

use super::scenario_values::each_scenario;
use crate::program::{Mip, Names, Problem};
use crate::solve::Answer;

/// How far a row or bound may be broken, relative to its largest term or to 1. The search accepts half of this.
pub(in crate::solve) const TOLERANCE: f64 = 2e-6;
/// What rounding leaves in a value that is worked out from larger ones, relative to those.
const ROUNDING: f64 = 1e-11;

/// Costs are the minimised ones.
#[derive(Debug)]
pub(in crate::solve) struct Audited {
    pub first_stage_cost: f64,
    /// By child of the root: its expected cost after the first stage, given that it happens.
    pub recourse_costs: Vec<f64>,
    pub expected_cost: f64,
    /// The expected sum of the sizes of the cost's terms.
    pub size: f64,
    /// The least that any variable with a cost could add to it at its likely size.
    pub least_term: f64,
}

/// The error says what is broken, and where. The first stage's own rows get `first_stage_tolerance`.
pub(in crate::solve) fn audit(
    problem: &Arc<dyn Problem>,
    answer: &Answer,
    first_stage_tolerance: f64,
) -> Result<Audited, String> {
    let (tree, first) = (problem.tree(), problem.first_stage());
    let subtrees = tree.subtrees();
    if answer.first_stage.len() != first.columns() || answer.recourse.len() != subtrees.len() {
        return Err("the solution does not fit the problem".to_owned());
    }
    let first = check(first, &answer.first_stage, first_stage_tolerance)
        .map_err(|breach| format!("in the first stage, {}", breach.describe(&problem.first_stage_names())))?;
    let mut audited = Audited {
        first_stage_cost: first.cost,
        recourse_costs: vec![0.0; subtrees.len()],
        expected_cost: first.cost,
        size: first.size,
        least_term: first.least_term,
    };
    let probability_of = |members: &Vec<usize>| members.iter().map(|&one| tree.scenarios[one].probability).sum();
    let probabilities: Vec<f64> = subtrees.iter().map(probability_of).collect();
    let mut decisions = vec![None; tree.widths.len()];
    decisions[0] = Some(answer.first_stage.clone());
    for (subtree, scenario, mip, values) in each_scenario(problem, answer) {
        let leaf = &tree.scenarios[scenario];
        let mut rest = &values[..];
        for &node in &leaf.path {
            let own = rest.split_off(..tree.widths[node]).unwrap_or_default();
            if decisions[node].get_or_insert_with(|| own.to_vec()) != own {
                return Err(format!("scenario {} differs from another in a decision that they share", leaf.name));
            }
        }
        let own = check(&mip, &values, TOLERANCE.max(first_stage_tolerance)).map_err(|breach| {
            format!("in scenario {}, {}", leaf.name, breach.describe(&problem.scenario_names(scenario)))
        })?;
        let share = match probabilities[subtree] {
            0.0 => 1.0 / subtrees[subtree].len() as f64,
            all => leaf.probability / all,
        };
        audited.recourse_costs[subtree] += share * own.cost;
        audited.expected_cost += leaf.probability * own.cost;
        audited.size += leaf.probability * own.size;
        audited.least_term = audited.least_term.min(own.least_term);
    }
    Ok(audited)
}

struct Sums {
    cost: f64,
    size: f64,
    least_term: f64,
}

enum Breach {
    Fraction { column: usize, value: f64 },
    Bound { column: usize, value: f64 },
    Row { row: usize, excess: f64 },
}

impl Breach {
    fn describe(&self, names: &Names) -> String {
        let name = |names: &[String], at: usize| names.get(at).cloned().unwrap_or_else(|| format!("#{at}"));
        match *self {
            Self::Fraction { column, value } => format!("the integer `{}` is {value}", name(&names.columns, column)),
            Self::Bound { column, value } => {
                format!("`{}` is {value}, outside its bounds", name(&names.columns, column))
            }
            Self::Row { row, excess } => format!("row `{}` is broken by {excess:.3e}", name(&names.rows, row)),
        }
    }
}

fn check(mip: &Mip, values: &[f64], tolerance: f64) -> Result<Sums, Breach> {
    let reaches = reaches(mip, values);
    let mut sums = Sums { cost: mip.offset, size: mip.offset.abs(), least_term: f64::INFINITY };
    for (column, &value) in values.iter().enumerate() {
        let allowed = tolerance * value.abs().max(1.0) + ROUNDING * reaches[column];
        if !value.is_finite() || value < mip.lower[column] - allowed || value > mip.upper[column] + allowed {
            return Err(Breach::Bound { column, value });
        }
        // Beside a big M, no fraction is small enough to pass.
        if mip.integer[column] && value != value.round() {
            return Err(Breach::Fraction { column, value });
        }
        let cost = mip.cost[column];
        (sums.cost, sums.size) = (sums.cost + cost * value, sums.size + (cost * value).abs());
        if cost != 0.0 {
            sums.least_term = sums.least_term.min(cost.abs() * reaches[column].max(1.0));
        }
    }
    for row in 0..mip.rows() {
        let (mut activity, mut largest, mut rounding) = (0.0, 1.0_f64, 0.0);
        for &(column, a) in mip.row(row) {
            activity += a * values[column];
            largest = largest.max((a * values[column]).abs());
            rounding += ROUNDING * a.abs() * reaches[column];
        }
        let excess = f64::max(mip.row_lower[row] - activity, activity - mip.row_upper[row]);
        if excess > tolerance * largest + rounding {
            return Err(Breach::Row { row, excess });
        }
    }
    Ok(sums)
}

/// By continuous column, the largest continuous term that it stands beside in any row, in its own unit.
fn reaches(mip: &Mip, values: &[f64]) -> Vec<f64> {
    let mut reaches = vec![0.0_f64; values.len()];
    for row in 0..mip.rows() {
        let continuous = || mip.row(row).iter().filter(|term| !mip.integer[term.0] && term.1 != 0.0);
        let largest = continuous().fold(0.0, |most: f64, &(column, a)| most.max((a * values[column]).abs()));
        continuous().for_each(|&(column, a)| reaches[column] = reaches[column].max(largest / a.abs()));
    }
    reaches
}
