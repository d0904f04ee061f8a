//! An instance as one whole model for each scenario, for another language to build on.

use std::path::Path;

use serde::Serialize;

use super::order::Order;
use crate::job;
use crate::program::{Mip, Names, Problem};
use crate::relief::{Label, Labels};
use crate::{Diagnostic, Error, Result};

/// A lower and an upper limit. JSON has null for one that is infinite.
type Limits = (f64, f64);
type Terms = Vec<(usize, f64)>;

#[derive(Serialize)]
struct Description {
    maximise: bool,
    is_relief: bool,
    scenarios: Vec<Scenario>,
}

/// In the user's sense, and with the first stage's costs and rows.
#[derive(Serialize)]
struct Scenario {
    name: String,
    probability: f64,
    /// Each node's name, its probability given its parent, and its number of columns, which come first.
    nodes: Vec<(String, f64, usize)>,
    offset: f64,
    /// Label, cost, bounds, and whether it is an integer.
    columns: Vec<(Label, f64, Limits, bool)>,
    rows: Vec<(Label, Limits, Terms)>,
}

/// The order's instance as JSON, and the warnings about it.
///
/// # Errors
/// [`Error::Input`] for a wrong instance or setting.
pub fn describe(order: &str) -> Result<(String, Vec<Diagnostic>)> {
    let order = Order::parse(order)?;
    let settings = order.settings()?;
    if settings.risk.cvar_weight > 0.0 {
        return Err(
            Diagnostic::new("the models hold no risk aversion", "give the `risk` settings when solving them").into()
        );
    }
    let loaded = job::load(&order.instance, &settings)?;
    let known = loaded.unknown.omit_from_problem(&*loaded.problem);
    let problem = known.as_ref().map_or(&*loaded.problem, |known| known);
    let relief = loaded.relief.as_ref().map(|relief| &relief.problem);
    let first =
        relief.map_or_else(|| plain(problem.first_stage_names(), "first_stage_row"), |own| own.first_stage_labels());

    let tree = problem.tree();
    let mut probabilities = vec![0.0; tree.widths.len()];
    tree.scenarios.iter().for_each(|leaf| leaf.path.iter().for_each(|&node| probabilities[node] += leaf.probability));
    probabilities[0] = 1.0;
    let of_scenario = |scenario: usize| {
        let own =
            relief.map_or_else(|| plain(problem.scenario_names(scenario), "row"), |own| own.scenario_labels(scenario));
        whole(problem, scenario, &probabilities, Labels { rows: [first.rows.clone(), own.rows].concat(), ..own })
    };
    let scenarios = (0..tree.scenarios.len()).map(of_scenario).collect();
    let description = Description { maximise: problem.maximises(), is_relief: relief.is_some(), scenarios };
    let text = serde_json::to_string(&description).map_err(|error| Error::Failure(error.to_string()))?;
    Ok((text, loaded.warnings.clone()))
}

/// The value of each first-stage column of the order's instance under a plan.
///
/// # Errors
/// [`Error::Input`] if the plan does not fit the instance.
pub fn first_stage(order: &str, plan: &Path) -> Result<Vec<f64>> {
    let order = Order::parse(order)?;
    job::read_first_stage(&job::load(&order.instance, &order.settings()?)?, plan)
}

fn plain(Names { columns, rows }: Names, row_family: &'static str) -> Labels {
    let labels = |names: Vec<String>, family| names.into_iter().map(|name| Label(family, vec![name])).collect();
    Labels { columns: labels(columns, "x"), rows: labels(rows, row_family) }
}

fn whole(problem: &dyn Problem, scenario: usize, probabilities: &[f64], mut labels: Labels) -> Scenario {
    let (tree, first, mut mip) = (problem.tree(), problem.first_stage(), problem.scenario(scenario));
    // Whole models count their first stage once and not with the sum of the probabilities. What a scenario adds to
    // that cost must count with its own probability, so it goes on columns of the last stage.
    if (tree.total_probability() - 1.0).abs() > 1e-12 {
        for column in (0..first.columns()).filter(|&column| mip.cost[column] != 0.0).collect::<Vec<_>>() {
            let cost = std::mem::take(&mut mip.cost[column]);
            let copy = mip.add_column(cost, mip.lower[column], mip.upper[column], false);
            mip.add_row(0.0, 0.0, [(column, -1.0), (copy, 1.0)]);
            let Label(family, index) = &labels.columns[column];
            let index = [vec![(*family).to_owned()], index.clone()].concat();
            labels.columns.push(Label("copy_of", index.clone()));
            labels.rows.push(Label("copy_equals", index));
        }
        let constant = std::mem::take(&mut mip.offset);
        if constant != 0.0 {
            mip.add_column(constant, 1.0, 1.0, false);
            labels.columns.push(Label("scenario_constant", Vec::new()));
        }
    }
    let (leaf, sign) = (&tree.scenarios[scenario], if problem.maximises() { -1.0 } else { 1.0 });
    let node = |(stage, &node): (usize, &usize)| {
        let name = leaf.path[..=stage].iter().skip(1).fold("ROOT".to_owned(), |name, node| format!("{name}_{node}"));
        let parent = probabilities[leaf.path[stage.saturating_sub(1)]];
        (name, if parent > 0.0 { probabilities[node] / parent } else { 0.0 }, tree.widths[node])
    };
    let column = |(j, label): (usize, Label)| {
        (label, sign * (mip.cost[j] + first.cost.get(j).unwrap_or(&0.0)), (mip.lower[j], mip.upper[j]), mip.integer[j])
    };
    let rows = labels.rows.into_iter().zip(rows_of(first).chain(rows_of(&mip)));
    Scenario {
        name: leaf.name.clone(),
        probability: leaf.probability,
        nodes: leaf.path.iter().enumerate().map(node).collect(),
        offset: sign * (first.offset + mip.offset),
        columns: labels.columns.into_iter().enumerate().map(column).collect(),
        rows: rows.map(|(label, (limits, terms))| (label, limits, terms)).collect(),
    }
}

fn rows_of(mip: &Mip) -> impl Iterator<Item = (Limits, Terms)> {
    (0..mip.rows()).map(|row| ((mip.row_lower[row], mip.row_upper[row]), mip.row(row).to_vec()))
}
