//! Writes free MPS, laid out in the fixed columns as far as names and numbers fit them.

use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use super::model::{Column, Constraint, Model, Sense};
use crate::program::{Extensive, Mip, Names, Problem};

/// CPLEX and Gurobi take 255 characters; the rest is room to make a name unique.
const MAX_NAME: usize = 230;
/// Words that some reader takes for other than a name.
const RESERVED: &[&str] =
    &["RHS", "BND", "RANGES", "MARKER", "ROOT", "NAME", "OBJSENSE", "SC", "BL", "UP", "LO", "FX", "ENDATA", "ENDDATA"];

/// One model as MPS. `mip` minimises; with `maximise` the file maximises its negative.
pub(crate) fn mps_text(mip: &Mip, names: Option<&Names>, maximise: bool) -> String {
    Mps(&named(mip, names.unwrap_or(&Names::default()), maximise)).to_string()
}

/// The extensive form. A later stage's name ends with `@` and the first scenario that has the column or row.
pub(crate) fn export_mps(problem: &dyn Problem, out: &mut dyn Write) -> io::Result<()> {
    let tree = problem.tree();
    let mut form = Extensive::new(problem.first_stage().clone());
    let mut names = problem.first_stage_names();
    for (scenario, leaf) in tree.scenarios.iter().enumerate() {
        let (part, own) = (problem.scenario(scenario), problem.scenario_names(scenario));
        let rows_before = form.mip.rows();
        form.add(tree, scenario, &part, leaf.probability);
        let columns = &form.columns[scenario];
        names.columns.resize(form.mip.columns(), String::new());
        for (name, &column) in own.columns.iter().zip(columns) {
            if names.columns[column].is_empty() {
                names.columns[column] = format!("{name}@{}", leaf.name);
            }
        }
        // The form leaves out rows that it has already, and keeps the order of the others.
        let mut rows = 0..part.rows();
        for kept in rows_before..form.mip.rows() {
            let is_it = |&row: &usize| {
                let terms = part.row(row).iter().map(|&(column, value)| (columns[column], value));
                (part.row_lower[row], part.row_upper[row]) == (form.mip.row_lower[kept], form.mip.row_upper[kept])
                    && terms.eq(form.mip.row(kept).iter().copied())
            };
            let name = rows.find(is_it).and_then(|row| own.rows.get(row));
            names.rows.push(name.map_or_else(String::new, |name| format!("{name}@{}", leaf.name)));
        }
    }
    let model = named(&form.mip, &names, problem.maximises());
    drop((form, names));
    let mut out = io::BufWriter::new(out);
    write!(out, "{}", Mps(&model))?;
    out.flush()
}

/// A model with only its objective row.
pub(in crate::smps) fn empty_model(maximise: bool) -> Model {
    let mut model = Model { maximise, objective: Some(0), ..Model::default() };
    model.add_row("OBJ", Constraint::new(Sense::Free, 0.0, Vec::new()));
    model
}

fn named(mip: &Mip, names: &Names, maximise: bool) -> Model {
    let name = |names: &[String], prefix: char, position: usize| {
        names
            .get(position)
            .filter(|name| !name.is_empty())
            .map_or_else(|| format!("{prefix}{position}"), |name| legal(name))
    };
    let mut model = empty_model(maximise);
    model.offset = model.sign() * mip.offset;
    for column in 0..mip.columns() {
        model.add_column(&name(&names.columns, 'C', column), column_of(mip, column, model.sign()));
    }
    for row in 0..mip.rows() {
        for (sense, rhs) in sides(mip, row) {
            model.add_row(&name(&names.rows, 'R', row), Constraint::new(sense, rhs, mip.row(row).to_vec()));
        }
    }
    model
}

pub(in crate::smps) fn column_of(mip: &Mip, column: usize, sign: f64) -> Column {
    let (lower, upper, integer) = (mip.lower[column], mip.upper[column], mip.integer[column]);
    Column { cost: sign * mip.cost[column], lower, upper, integer, ..Column::default() }
}

/// A row as one equation or up to two inequalities. RANGES would round one of its limits.
pub(in crate::smps) fn sides(mip: &Mip, row: usize) -> impl Iterator<Item = (Sense, f64)> + use<> {
    let (lower, upper) = (mip.row_lower[row], mip.row_upper[row]);
    let sides = if lower == upper {
        [(Sense::Equal, lower), (Sense::Free, f64::INFINITY)]
    } else {
        [(Sense::AtLeast, lower), (Sense::AtMost, upper)]
    };
    sides.into_iter().filter(|side| side.1.is_finite())
}

/// The name in printable ASCII without blanks, quotes or a comment sign.
pub(in crate::smps) fn legal(name: &str) -> String {
    let allowed = |c: char| if c.is_ascii_graphic() && !"*$'\"".contains(c) { c } else { '_' };
    let name: String = name.chars().take(MAX_NAME).map(allowed).collect();
    if name.is_empty() || RESERVED.iter().any(|word| word.eq_ignore_ascii_case(&name)) { name + "_" } else { name }
}

/// The shortest text that reads back to the same number.
pub(in crate::smps) struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => write!(f, "0"),
            f64::INFINITY => write!(f, "{:e}", 1e30_f64.copysign(self.0)),
            1e-4..1e12 => write!(f, "{}", self.0),
            _ => write!(f, "{:e}", self.0),
        }
    }
}

/// A data line: a code, two names and a value.
pub(in crate::smps) struct Entry<'a>(pub &'a str, pub &'a str, pub &'a str, pub f64);

impl Display for Entry<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, " {:<2} {:<8}  {:<8}  {}", self.0, self.1, self.2, Number(self.3))
    }
}

/// A model that began as [`empty_model`], has legal names and no ranges.
pub(in crate::smps) struct Mps<'a>(pub &'a Model);

impl Display for Mps<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let model = self.0;
        let (columns, rows) = (&model.column_names.names, &model.row_names.names);
        writeln!(f, "NAME          HEDGEROW\n{}ROWS", if model.maximise { "OBJSENSE\n    MAX\n" } else { "" })?;
        let mut by_column = vec![Vec::new(); columns.len()];
        for (row, name) in model.rows.iter().zip(rows) {
            let kind = match row.sense {
                Sense::Free => 'N',
                Sense::AtMost => 'L',
                Sense::AtLeast => 'G',
                Sense::Equal => 'E',
            };
            writeln!(f, " {kind}  {name}")?;
            row.terms.iter().for_each(|&(column, value)| by_column[column].push((name, value)));
        }
        writeln!(f, "COLUMNS")?;
        let marker = |integer| {
            format!("    MARKER    'MARKER'                 '{}'\n", if integer { "INTORG" } else { "INTEND" })
        };
        let mut integer = false;
        for ((column, name), entries) in model.columns.iter().zip(columns).zip(by_column) {
            if std::mem::replace(&mut integer, column.integer) != integer {
                f.write_str(&marker(integer))?;
            }
            Entry("", name, &rows[0], column.cost).fmt(f)?;
            entries.into_iter().try_for_each(|(row, value)| Entry("", name, row, value).fmt(f))?;
        }
        writeln!(f, "{}RHS", if integer { marker(false) } else { String::new() })?;
        let sides = std::iter::once(-model.offset).chain(model.rows[1..].iter().map(|row| row.rhs));
        sides.zip(rows).filter(|side| side.0 != 0.0).try_for_each(|(rhs, row)| Entry("", "RHS", row, rhs).fmt(f))?;
        writeln!(f, "BOUNDS")?;
        model.columns.iter().zip(columns).try_for_each(|(column, name)| write_bounds(f, column, name))?;
        writeln!(f, "ENDATA")
    }
}

/// Spells out every bound on whose default the solvers disagree.
fn write_bounds(f: &mut Formatter<'_>, column: &Column, name: &str) -> fmt::Result {
    let &Column { lower, upper, integer, .. } = column;
    if lower == upper {
        return Entry("FX", "BND", name, lower).fmt(f);
    }
    match (lower.is_finite(), upper.is_finite()) {
        (false, false) => return writeln!(f, " FR BND       {name}"),
        (false, true) => writeln!(f, " MI BND       {name}")?,
        _ if lower != 0.0 || upper < 0.0 => Entry("LO", "BND", name, lower).fmt(f)?,
        _ => {}
    }
    match upper.is_finite() {
        true => Entry("UP", "BND", name, upper).fmt(f),
        false if integer => writeln!(f, " PL BND       {name}"),
        false => Ok(()),
    }
}
