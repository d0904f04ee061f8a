//! A problem given as one whole model for each scenario, as mpi-sppy writes it.

use std::cell::LazyCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::given::GivenScenario;
use super::nodes::{Nodes, Visit};
use super::nonants::{self, Nonants};
use super::unknown::UnknownColumns;
use crate::analysis::{Domain, OwnDomains};
use crate::program::{Leaf, Mip, Names, Problem, Tree, mean_of};
use crate::smps::files::{ScenarioFiles, load};
use crate::smps::lines::{Parsed, quoted};
use crate::smps::model_files::model::{Column, Model, Sense};
use crate::smps::model_files::read;
use crate::smps::triple::draws::{pick, sample_leaves};
use crate::smps::triple::random::check_total;
use crate::smps::triple::staged::Spread;
use crate::{Diagnostic, Result};

pub(in crate::smps) const UNUSED_RHO: &str = "the folder's rho files are not used unless asked for";

#[derive(Clone)]
pub(in crate::smps) struct Folder {
    pub unknown: UnknownColumns,
    /// See [`super::Source::reinterpreted`].
    pub reinterpreted: bool,
    tree: Tree,
    maximise: bool,
    first_stage: Mip,
    first_names: Names,
    /// A sample may hold one of them several times.
    scenarios: Vec<Arc<Scenario>>,
    /// See [`super::given::Header`].
    counted_rows: Option<Vec<String>>,
}

struct Scenario {
    mip: Mip,
    names: Names,
    /// Of the first-stage columns that this scenario alone would allow more.
    own_domains: Vec<Domain>,
}

/// The model with the variables of its path first, as the nodes know them.
fn arrange(nodes: &Nodes, Visit { model, path, shared, aliases, .. }: Visit) -> Scenario {
    let mut own_domains = Vec::new();
    let (mut mip, mut names) = (Mip { offset: model.sign() * model.offset, ..Mip::default() }, Names::default());
    let mut position = vec![None; model.columns.len()];
    for ((name, merged), own) in nodes.variables(&path).zip(shared) {
        let Column { lower, upper, integer, .. } = merged.unwrap_or(Column { upper: 0.0, ..Column::default() });
        let column =
            mip.add_column(own.map_or(0.0, |own| model.sign() * model.columns[own].cost), lower, upper, integer);
        names.columns.push(aliases.get(name).map_or(name, String::as_str).to_owned());
        let Some(own) = own else { continue };
        position[own] = Some(column);
        let Column { lower, upper, integer, .. } = model.columns[own];
        let domain = Domain { column, lower, upper, integer };
        if column < nodes.nodes[0].columns.len() && domain != Domain::of(&mip, column) {
            own_domains.push(domain);
        }
    }
    let place = |((placed, own), name): ((Option<usize>, &Column), &String)| {
        placed.unwrap_or_else(|| {
            names.columns.push(name.clone());
            mip.add_column(model.sign() * own.cost, own.lower, own.upper, own.integer)
        })
    };
    let position: Vec<_> = position.into_iter().zip(&model.columns).zip(&model.column_names.names).map(place).collect();
    for (row, name) in model.rows.iter().zip(&model.row_names.names).filter(|(row, _)| row.sense != Sense::Free) {
        let mut terms: Vec<_> = row.terms.iter().map(|&(column, value)| (position[column], value)).collect();
        terms.sort_by_key(|term| term.0);
        let (lower, upper) = row.sense.limits(row.rhs, row.range);
        mip.add_row(lower, upper, terms);
        names.rows.push(name.clone());
    }
    Scenario { mip, names, own_domains }
}

/// What a row says, for comparing rows.
pub(in crate::smps) fn row_content(mip: &Mip, row: usize) -> Vec<u64> {
    let terms = mip.row(row).iter().flat_map(|&(column, value)| [column as u64, value.to_bits()]);
    terms.chain([mip.row_lower[row].to_bits(), mip.row_upper[row].to_bits()]).collect()
}

/// The scenarios so far.
#[derive(Default)]
struct Gathered {
    nodes: Nodes,
    leaves: Vec<Leaf>,
    visits: Vec<Visit>,
}

impl Gathered {
    fn check_sense(&self, model: &Model) -> Parsed {
        let Some(first) = self.visits.first() else { return Ok(()) };
        if first.model.maximise == model.maximise {
            return Ok(());
        }
        let message = format!("this scenario and {} differ in whether they maximise", quoted(&first.scenario));
        Err(Diagnostic::new(message, "give all scenarios one sense"))
    }

    /// Adds one of `count` scenarios.
    fn add(&mut self, name: &str, model: Model, nonants: &Nonants, count: usize) -> Parsed {
        let visit = self.nodes.visit(name, nonants, model)?;
        let probability = nonants.probability.unwrap_or(1.0 / count as f64);
        self.leaves.push(Leaf { name: name.to_owned(), probability, path: visit.path.clone() });
        self.visits.push(visit);
        Ok(())
    }

    /// The problem and the warnings about it. There is at least one scenario.
    fn finish(self, is_generated: &dyn Fn(&str) -> bool) -> Parsed<(Folder, Vec<Diagnostic>)> {
        let Self { nodes, leaves, visits } = self;
        let tree = Tree { widths: nodes.nodes.iter().map(|node| node.columns.len()).collect(), scenarios: leaves };
        let mut warnings = Vec::from_iter(check_total("the scenarios", tree.total_probability())?);
        warnings.extend(nodes.check_names(&visits, is_generated)?);
        let maximise = visits[0].model.maximise;
        let reinterpreted = nodes.respelt || visits.iter().any(|visit| visit.model.reinterpreted);
        let whole = visits.into_iter().map(|visit| arrange(&nodes, visit)).collect();
        let split = Folder::split(tree, maximise, whole);
        let mut folder = Folder { unknown: nodes.unknown_columns(), reinterpreted, ..split };
        folder.first_names.columns = nodes.variables(&[0]).map(|variable| variable.0.to_owned()).collect();
        Ok((folder, warnings))
    }
}

impl Folder {
    /// `files` is not empty.
    pub fn read(files: &[ScenarioFiles], warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let mut gathered = Gathered::default();
        let mut model_warnings: Vec<Diagnostic> = Vec::new();
        let mut generated = true;
        for scenario in files {
            let (path, model) = (&scenario.model, read::read(&scenario.model, &mut model_warnings)?);
            gathered.check_sense(&model).map_err(|fault| fault.in_file(path))?;
            let nonants = nonants::parse(&scenario.nonants, &load(&scenario.nonants)?)?;
            generated &= model.written_by_pyomo && nonants.written_by_mpi_sppy;
            let added = gathered.add(&scenario.name, model, &nonants, files.len());
            added.map_err(|fault| fault.in_file(&scenario.nonants))?;
        }
        let mut said = FxHashSet::default();
        warnings.extend(model_warnings.into_iter().filter(|warning| said.insert(warning.remedy.clone())));
        let place = |note: Diagnostic| note.in_file(&files[0].nonants);
        // mpi-sppy's rho files repeat the names, so they show one that was changed afterwards.
        let rho = files.iter().filter_map(|scenario| scenario.rho.as_ref());
        let repeated: LazyCell<String, _> = LazyCell::new(|| rho.filter_map(|file| load(file).ok()).collect());
        let is_generated = |name: &str| generated && (repeated.is_empty() || repeated.contains(&format!("\n{name},")));
        let (folder, notes) = gathered.finish(&is_generated).map_err(place)?;
        warnings.extend(notes.into_iter().map(place));
        if let Some(rho) = files.iter().find_map(|scenario| scenario.rho.as_ref()) {
            warnings.push(Diagnostic::new(UNUSED_RHO, "set ph.rho_file to one of them to use its values").in_file(rho));
        }
        Ok(folder)
    }

    pub fn given(
        scenarios: Vec<GivenScenario>,
        counted_rows: Option<Vec<String>>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Parsed<Self> {
        let (mut gathered, mut names, count) = (Gathered::default(), FxHashSet::default(), scenarios.len());
        if count == 0 {
            return Err(Diagnostic::new("there are no scenarios", "give at least one"));
        }
        for scenario in scenarios {
            let name = scenario.name.clone();
            if !names.insert(name.clone()) {
                return Err(Diagnostic::new(format!("two scenarios are called {}", quoted(&name)), "rename one"));
            }
            let added = scenario.into_model().and_then(|(model, nonants)| {
                gathered.check_sense(&model)?;
                gathered.add(&name, model, &nonants, count)
            });
            added.map_err(|fault| Diagnostic {
                message: format!("scenario {}: {}", quoted(&name), fault.message),
                ..fault
            })?;
        }
        let (folder, notes) = gathered.finish(&|_| false)?;
        warnings.extend(notes);
        Ok(Self { counted_rows, ..folder })
    }

    /// Moves to the first stage the mean cost of its columns, and the rows on them that every scenario has.
    fn split(tree: Tree, maximise: bool, whole: Vec<Scenario>) -> Self {
        let width = tree.widths[0];
        let early = |mip: &Mip, row| mip.row(row).iter().all(|term| term.0 < width).then(|| row_content(mip, row));
        let mut costs = vec![Spread::EMPTY; width + 1];
        let mut counts = FxHashMap::<_, usize>::default();
        for (Scenario { mip, .. }, leaf) in whole.iter().zip(&tree.scenarios) {
            let own = mip.cost[..width].iter().chain([&mip.offset]);
            costs.iter_mut().zip(own).for_each(|(spread, &cost)| spread.add(cost, leaf.probability));
            let contents: FxHashSet<_> = (0..mip.rows()).filter_map(|row| early(mip, row)).collect();
            contents.into_iter().for_each(|content| *counts.entry(content).or_default() += 1);
        }
        let is_common =
            |mip: &Mip, row| early(mip, row).is_some_and(|content| counts[&content] == tree.scenarios.len());
        let part = |Scenario { mip, names, .. }: &Scenario, columns: usize, common: bool| {
            let mut part = (Mip::default(), Names { columns: names.columns[..columns].to_vec(), rows: Vec::new() });
            (0..columns).for_each(|j| _ = part.0.add_column(mip.cost[j], mip.lower[j], mip.upper[j], mip.integer[j]));
            for row in (0..mip.rows()).filter(|&row| is_common(mip, row) == common) {
                part.0.add_row(mip.row_lower[row], mip.row_upper[row], mip.row(row).iter().copied());
                part.1.rows.push(names.rows[row].clone());
            }
            part
        };
        let (mut first_stage, first_names) = part(&whole[0], width, true);
        first_stage.cost = costs[..width].iter().map(Spread::mean).collect();
        first_stage.offset = costs[width].mean();
        let later = |whole: Scenario| {
            let (mut mip, names) = part(&whole, whole.mip.columns(), false);
            mip.offset = whole.mip.offset - first_stage.offset;
            mip.cost.iter_mut().zip(&first_stage.cost).for_each(|(cost, counted)| *cost -= counted);
            Arc::new(Scenario { mip, names, ..whole })
        };
        let scenarios = whole.into_iter().map(later).collect();
        Self {
            unknown: UnknownColumns::default(),
            reinterpreted: false,
            tree,
            maximise,
            first_stage,
            first_names,
            scenarios,
            counted_rows: None,
        }
    }

    pub fn own_domains(&self) -> OwnDomains {
        OwnDomains::new(&self.first_stage, self.scenarios.iter().map(|scenario| scenario.own_domains.clone()))
    }

    pub fn sample(&self, count: usize, seed: u64) -> Parsed<Self> {
        let weights = self.tree.scenarios.iter().map(|leaf| leaf.probability);
        let picks = pick(weights, self.tree.stages(), count, seed)?;
        Ok(Self {
            tree: Tree::two_stage(self.tree.widths[0], sample_leaves(count)),
            scenarios: picks.into_iter().map(|scenario| Arc::clone(&self.scenarios[scenario])).collect(),
            ..self.clone()
        })
    }
}

impl Problem for Folder {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.scenarios[scenario].mip.clone()
    }

    fn first_stage_names(&self) -> Names {
        self.first_names.clone()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.scenarios[scenario].names.clone()
    }

    fn maximises(&self) -> bool {
        self.maximise
    }

    fn own_mean(&self) -> Option<Arc<dyn Problem>> {
        mean_of(self, Some(self.counted_rows.as_ref()?))
    }
}
