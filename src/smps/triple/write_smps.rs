//! Writes any problem as an SMPS triple with a SCENARIOS section.
//!
//! The core is the union by name of all scenarios' columns and rows. A cost, coefficient or right-hand side
//! that some scenario lacks is zero in the core, so that a scenario lists only what it has.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::random::Target;
use super::statement::{Restater, Statement};
use crate::program::Problem;
use crate::smps::model_files::model::{Column, Constraint, Model, Sense};
use crate::smps::model_files::write_mps::{Entry, Mps, Number, empty_model, legal, sides};
use crate::{Error, Result};

/// The extension and text of the core, time and stoch files.
pub(crate) fn export_smps(problem: &dyn Problem) -> Result<Vec<(String, String)>> {
    let restater = Restater::new(problem);
    let mut union = Union::default();
    let width = restater.first_columns().len();
    for scenario in 0..problem.tree().scenarios.len() {
        for (target, value) in union.numbers(&restater.statement(scenario), width) {
            union.seen.entry(target).or_insert((value, 0)).1 += 1;
        }
    }
    let core = Core::new(problem, &restater, &union);
    let unwritable = |error: std::fmt::Error| Error::Failure(format!("the export could not be formatted: {error}"));
    let stoch = core.stoch_text(problem, &restater, &mut union).map_err(unwritable)?;
    let files = [("cor", Mps(&core.model).to_string()), ("tim", core.time_text()), ("sto", stoch)];
    Ok(files.into_iter().map(|(extension, text)| (extension.to_owned(), text)).collect())
}

/// Columns or rows of all scenarios. Two are the same if stage, name and kind are.
struct Merged<K> {
    items: Vec<(usize, String, K)>,
    /// A scenario may use a name more than once; its n-th use is the n-th item here.
    by_key: FxHashMap<(usize, String, K), Vec<usize>>,
}

impl<K> Default for Merged<K> {
    fn default() -> Self {
        Self { items: Vec::new(), by_key: FxHashMap::default() }
    }
}

impl<K: Clone + Eq + Hash> Merged<K> {
    fn place(&mut self, keys: impl Iterator<Item = (usize, String, K)>) -> Vec<usize> {
        let mut uses = FxHashMap::<usize, usize>::default();
        let place = |key: (usize, String, K)| {
            let namesakes = self.by_key.entry(key.clone()).or_default();
            let used = uses.entry(*namesakes.first().unwrap_or(&self.items.len())).or_default();
            if *used == namesakes.len() {
                namesakes.push(self.items.len());
                self.items.push(key);
            }
            *used += 1;
            namesakes[*used - 1]
        };
        keys.map(place).collect()
    }

    fn of_stage(&self, stage: usize) -> impl Iterator<Item = (usize, &str, &K)> {
        let items = self.items.iter().enumerate().filter(move |(_, item)| item.0 == stage);
        items.map(|(position, item)| (position, item.1.as_str(), &item.2))
    }
}

#[derive(Default)]
struct Union {
    /// By integrality. Targets count the first stage's columns before these.
    columns: Merged<bool>,
    rows: Merged<Sense>,
    /// Each number's first value, and the scenarios that have it.
    seen: BTreeMap<Target, (f64, usize)>,
}

impl Union {
    fn numbers(&mut self, own: &Statement, width: usize) -> Vec<(Target, f64)> {
        let columns = self.columns.place(own.columns.iter().map(|c| (c.stage, c.name.clone(), c.data.integer)));
        let rows = self.rows.place(own.rows.iter().map(|row| (row.stage, row.name.clone(), row.data.sense)));
        let column_of = |column: usize| column.checked_sub(width).map_or(column, |later| width + columns[later]);
        let mut numbers = Vec::new();
        for (column, place) in own.columns.iter().zip(&columns) {
            let (Column { cost, lower, upper, .. }, place) = (column.data, width + place);
            numbers.extend([(Target::Cost(place), cost), (Target::Lower(place), lower), (Target::Upper(place), upper)]);
        }
        for (row, place) in own.rows.iter().zip(rows) {
            numbers.push((Target::Rhs(place), row.data.rhs));
            numbers
                .extend(row.data.terms.iter().map(|&(column, a)| (Target::Coefficient(place, column_of(column)), a)));
        }
        numbers
    }

    fn core_value(&self, target: Target, scenarios: usize) -> f64 {
        let (first, count) = self.seen[&target];
        if count == scenarios || matches!(target, Target::Lower(_) | Target::Upper(_)) { first } else { 0.0 }
    }
}

struct Core {
    model: Model,
    /// The model's column and row for each of the union's.
    columns: Vec<usize>,
    rows: Vec<usize>,
    /// Each stage's first column and row.
    starts: Vec<(usize, usize)>,
}

fn period(stage: usize) -> String {
    format!("STAGE{}", stage + 1)
}

impl Core {
    fn new(problem: &dyn Problem, restater: &Restater, union: &Union) -> Self {
        let (first, tree) = (problem.first_stage(), problem.tree());
        let width = first.columns();
        let mut model = empty_model(problem.maximises());
        model.offset = model.sign() * first.offset;
        let mut columns: Vec<_> = (0..width + union.columns.items.len()).collect();
        let (mut rows, mut starts) = (vec![0; union.rows.items.len()], Vec::new());
        restater.first_columns().iter().for_each(|(name, column)| _ = model.add_column(&legal(name), *column));
        for (row, name) in problem.first_stage_names().rows.iter().enumerate() {
            for (sense, rhs) in sides(first, row) {
                model.add_row(&legal(name), Constraint::new(sense, rhs, first.row(row).to_vec()));
            }
        }
        for stage in 0..tree.stages() {
            let start = if stage == 0 { (0, 1) } else { (model.columns.len(), model.rows.len()) };
            for (place, name, &integer) in union.columns.of_stage(stage) {
                columns[width + place] = model.add_column(&legal(name), Column { integer, ..Column::default() });
            }
            for (place, name, &sense) in union.rows.of_stage(stage) {
                rows[place] = model.add_row(&legal(name), Constraint::new(sense, 0.0, Vec::new()));
            }
            // The time file names a column and a row of every stage.
            if model.columns.len() == start.0 {
                model.add_column("EMPTY", Column { upper: 0.0, ..Column::default() });
            }
            if model.rows.len() == start.1 {
                model.add_row("EMPTY", Constraint::new(Sense::AtLeast, 0.0, Vec::new()));
            }
            starts.push(start);
        }
        for &target in union.seen.keys() {
            let value = union.core_value(target, tree.scenarios.len());
            match target {
                Target::Cost(column) => model.columns[columns[column]].cost = value,
                Target::Lower(column) => model.columns[columns[column]].lower = value,
                Target::Upper(column) => model.columns[columns[column]].upper = value,
                Target::Coefficient(row, column) => model.rows[rows[row]].terms.push((columns[column], value)),
                Target::Rhs(row) => model.rows[rows[row]].rhs = value,
                Target::Constant | Target::Range(_) => {}
            }
        }
        Self { model, columns, rows, starts }
    }

    fn time_text(&self) -> String {
        let (columns, rows) = (&self.model.column_names.names, &self.model.row_names.names);
        let line = |(stage, &(column, row)): (usize, &(usize, usize))| {
            format!("    {:<8}  {:<23}  {}\n", columns[column], rows[row], period(stage))
        };
        let periods: String = self.starts.iter().enumerate().map(line).collect();
        format!("TIME          HEDGEROW\nPERIODS       IMPLICIT\n{periods}ENDATA\n")
    }

    fn stage_of(&self, target: Target) -> usize {
        self.starts.partition_point(|start| match (target.row(), target.column()) {
            (Some(row), _) => start.1 <= self.rows[row],
            (None, column) => column.is_some_and(|column| start.0 <= self.columns[column]),
        }) - 1
    }

    fn entry(&self, target: Target, value: f64) -> Entry<'_> {
        let (columns, rows) = (&self.model.column_names.names, &self.model.row_names.names);
        let column = target.column().map_or("RHS", |column| &columns[self.columns[column]]);
        match target {
            Target::Lower(_) => Entry("LO", "BND", column, value),
            Target::Upper(_) => Entry("UP", "BND", column, value),
            _ => Entry("", column, &rows[target.row().map_or(0, |row| self.rows[row])], value),
        }
    }

    fn stoch_text(
        &self,
        problem: &dyn Problem,
        restater: &Restater,
        union: &mut Union,
    ) -> Result<String, std::fmt::Error> {
        let tree = problem.tree();
        let mut text = "STOCH         HEDGEROW\nSCENARIOS     DISCRETE\n".to_owned();
        let mut names = crate::smps::model_files::model::Index::default();
        // The first scenario through each node is the parent of those that leave it later.
        let mut owners = vec![None; tree.widths.len()];
        let mut changed_by = FxHashMap::<usize, Vec<Target>>::default();
        for (scenario, leaf) in tree.scenarios.iter().enumerate() {
            let stage = 1 + leaf.path[1..].iter().take_while(|&&node| owners[node].is_some()).count();
            let parent: Option<usize> = owners[leaf.path[stage - 1]];
            leaf.path[stage..].iter().for_each(|&node| owners[node] = Some(scenario));
            let numbers = union.numbers(&restater.statement(scenario), problem.first_stage().columns());
            let core_value = |target| union.core_value(target, tree.scenarios.len());
            let inherited = parent.and_then(|parent| changed_by.get(&parent)).into_iter().flatten();
            let mut changes: BTreeMap<_, _> = inherited.map(|&target| (target, core_value(target))).collect();
            changes.extend(numbers.into_iter().filter(|&(target, value)| value != core_value(target)));
            changes.retain(|&target, _| self.stage_of(target) >= stage);

            names.add_unique(&legal(&leaf.name));
            let (name, parent) = (&names.names[scenario], parent.map_or("ROOT", |parent| &names.names[parent]));
            let probability = Number(leaf.probability).to_string();
            writeln!(text, " SC {name:<8}  {parent:<8}  {probability:<12}   {}", period(stage))?;
            changes.iter().try_for_each(|(&target, &value)| write!(text, "{}", self.entry(target, value)))?;
            if stage < leaf.path.len() {
                changed_by.insert(scenario, changes.into_keys().collect());
            }
        }
        Ok(text + "ENDATA\n")
    }
}
