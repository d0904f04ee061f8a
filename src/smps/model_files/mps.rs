//! Reads fixed and free MPS.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::model::{Constraint, Index, Model, Sense};
use crate::smps::lines::{
    Line, Parsed, Repeats, Sections, finite, limit, malformed, outside_section, quoted, scan, twice,
};
use crate::{Diagnostic, Result};

pub(in crate::smps) fn parse(path: &Path, text: &str, warnings: &mut Vec<Diagnostic>) -> Result<Model> {
    let (mut reader, ended) = scan(path, text, Reader::default)?;
    let mut notes = Vec::from_iter(reader.repeats.warning());
    if let Some(line) = maximising_comment(text).filter(|_| !reader.states_sense) {
        (reader.model.maximise, reader.model.reinterpreted) = (true, true);
        let message = "the objective is maximised, as PuLP's comment says";
        notes.push(
            Diagnostic::new(message, "state it in an OBJSENSE section, which other solvers read too").at_line(line),
        );
    }
    let model = reader.finish(ended, &mut notes).map_err(|fault| fault.in_file(path))?;
    warnings.extend(notes.into_iter().map(|note| note.in_file(path)));
    Ok(model)
}

/// The line of `*SENSE:Maximize` among the comments that the file begins with.
fn maximising_comment(text: &str) -> Option<usize> {
    let mut comments = text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('*'));
    comments.position(|line| line.replace(' ', "").to_ascii_uppercase().starts_with("*SENSE:MAX")).map(|at| at + 1)
}

#[derive(Clone, Copy, Default)]
enum Section {
    #[default]
    None,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
}

#[derive(Default)]
struct Reader {
    model: Model,
    section: Section,
    objective_name: Option<String>,
    within_markers: bool,
    states_sense: bool,
    /// By row and column, and by row, as the file first gave them.
    coefficients: FxHashMap<(usize, usize), f64>,
    right_sides: FxHashMap<usize, f64>,
    repeats: Repeats,
    bound_sets: Index,
    /// The set that gave each column's lower and upper bound.
    bounded: FxHashMap<usize, [Option<usize>; 2]>,
}

impl Sections for Reader {
    const SUPPORTED: &[&str] =
        &["NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS"];
    const UNSUPPORTED: &[&str] =
        &["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS", "GENCONS", "PWLOBJ", "ARCS"];

    fn header(&mut self, keyword: &str, line: &Line) -> Parsed {
        self.section = match keyword {
            "OBJSENSE" | "OBJSENS" => Section::Sense,
            "OBJNAME" => Section::ObjectiveName,
            "ROWS" | "LAZYCONS" => Section::Rows,
            "COLUMNS" => Section::Columns,
            "RHS" => Section::Rhs,
            "RANGES" => Section::Ranges,
            "BOUNDS" => Section::Bounds,
            _ => Section::None,
        };
        match (self.section, &line.fields[1..]) {
            (Section::Sense | Section::ObjectiveName, fields @ [_, ..]) => self.data(&Line { fields, ..*line }),
            (Section::Rhs, [set]) => {
                self.model.rhs_sets.intern(set);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn data(&mut self, line: &Line) -> Parsed {
        match self.section {
            Section::None => Err(outside_section("ROWS")),
            Section::Sense => {
                self.states_sense = true;
                self.model.maximise = match line.fields.join(" ").to_ascii_uppercase().as_str() {
                    "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
                    "MIN" | "MINIMIZE" | "MINIMISE" => false,
                    _ => return Err(malformed("MAX or MIN")),
                };
                Ok(())
            }
            Section::ObjectiveName if self.model.rows.is_empty() => {
                self.objective_name = Some(line.fields.join(" "));
                Ok(())
            }
            Section::ObjectiveName => Err(Diagnostic::new("OBJNAME comes after ROWS", "move it before ROWS")),
            Section::Rows => self.row(line.fields),
            Section::Columns => self.column(line),
            Section::Rhs | Section::Ranges => self.sides(line),
            Section::Bounds => self.bound(line.fields),
        }
    }

    fn takes_lone_word(&self) -> bool {
        matches!(self.section, Section::Sense | Section::ObjectiveName)
    }
}

impl Reader {
    fn row(&mut self, fields: &[&str]) -> Parsed {
        let &[kind, name] = fields else { return Err(malformed("N, L, G or E, and the row's name")) };
        let sense = match kind.to_ascii_uppercase().as_str() {
            "N" => Sense::Free,
            "L" => Sense::AtMost,
            "G" => Sense::AtLeast,
            "E" => Sense::Equal,
            _ => return Err(Diagnostic::new(format!("unknown row type {}", quoted(kind)), "write N, L, G or E")),
        };
        if self.model.row_names.get(name).is_some() {
            return Err(twice(format!("the row {}", quoted(name))));
        }
        let row = self.model.add_row(name, Constraint::new(sense, 0.0, Vec::new()));
        if sense == Sense::Free && self.objective_name.as_ref().is_none_or(|wanted| wanted == name) {
            self.model.objective.get_or_insert(row);
        }
        Ok(())
    }

    fn column(&mut self, &Line { number, fields, .. }: &Line) -> Parsed {
        let is = |field: &str, word: &str| field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word);
        if let [.., marker, kind] = fields
            && is(marker, "MARKER")
            && limit(kind).is_err()
        {
            if !is(kind, "INTORG") && !is(kind, "INTEND") {
                let message = format!("the marker {} is not supported", quoted(kind));
                return Err(Diagnostic::new(message, "use only 'INTORG' and 'INTEND'"));
            }
            self.within_markers = is(kind, "INTORG");
            return Ok(());
        }
        if !matches!(fields.len(), 3 | 5) {
            return Err(malformed("a column, then one or two pairs of row and value"));
        }
        let column = self.model.column(fields[0]);
        self.model.columns[column].integer |= self.within_markers;
        for pair in fields[1..].chunks(2) {
            let (row, value) = (self.model.row_names.find("row", pair[0])?, finite(pair[1])?);
            if let Some(earlier) = self.coefficients.insert((row, column), value) {
                let what = || format!("the coefficient of {} in {}", quoted(fields[0]), quoted(pair[0]));
                self.repeats.add(earlier == value, number, what)?;
            } else if Some(row) == self.model.objective {
                self.model.columns[column].cost = value;
            } else {
                self.model.rows[row].terms.push((column, value));
            }
        }
        Ok(())
    }

    /// A line of RHS or RANGES. The set's name may be left out.
    fn sides(&mut self, &Line { number, fields, .. }: &Line) -> Parsed {
        if !(2..=5).contains(&fields.len()) {
            return Err(malformed("a set's name, then one or two pairs of row and value"));
        }
        let (model, is_range) = (&mut self.model, matches!(self.section, Section::Ranges));
        let (set, pairs) = fields.split_at(fields.len() % 2);
        if let [set] = set {
            if is_range { &mut model.range_sets } else { &mut model.rhs_sets }.intern(set);
        }
        for pair in pairs.chunks(2) {
            let row = model.row_names.find("row", pair[0])?;
            let (own, value) = (&mut model.rows[row], limit(pair[1])?);
            if is_range {
                if let Some(earlier) = own.range.replace(value) {
                    self.repeats.add(earlier == value, number, || format!("the range of {}", quoted(pair[0])))?;
                }
            } else if let Some(earlier) = self.right_sides.insert(row, value) {
                self.repeats.add(earlier == value, number, || format!("the right-hand side of {}", quoted(pair[0])))?;
            } else if Some(row) == model.objective {
                model.offset = -finite(pair[1])?;
            } else {
                own.rhs = own.sense.check(value)?;
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[&str]) -> Parsed {
        let shape = || malformed("a bound type, a set's name, a column and a value");
        let kind = fields[0].to_ascii_uppercase();
        let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
        let names = &self.model.column_names;
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (set, name, Some(value)),
            [name, value] if needs_value && names.get(value).is_some() && limit(value).is_err() => {
                return Err(Diagnostic::new(format!("the bound in {} has no value", quoted(name)), "add the value"));
            }
            [name, value] if needs_value || (names.get(value).is_none() && limit(value).is_ok()) => {
                ("", name, Some(value))
            }
            [set, name] => (set, name, None),
            [name] if !needs_value => ("", name, None),
            _ => return Err(shape()),
        };
        let column = names.find("column", name)?;
        let value = value.map_or(Ok(0.0), limit)?;
        let (lower, upper) = match kind.as_str() {
            "LO" | "LI" => (Some(value), None),
            "UP" | "UI" | "SC" | "SI" => (None, Some(value)),
            "FX" => (Some(value), Some(value)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            _ => {
                let remedy = "write LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI";
                return Err(Diagnostic::new(format!("unknown bound type {}", quoted(fields[0])), remedy));
            }
        };
        let set = self.bound_sets.intern(set);
        let own = &mut self.model.columns[column];
        let sides = [(lower, Sense::AtLeast, &mut own.lower), (upper, Sense::AtMost, &mut own.upper)];
        for ((value, sense, bound), given_by) in sides.into_iter().zip(self.bounded.entry(column).or_default()) {
            let Some(value) = value else { continue };
            if given_by.replace(set).is_some_and(|earlier| earlier != set) && *bound != value {
                return Err(twice(format!("in different sets, a bound of {}", quoted(name))));
            }
            *bound = sense.check(value)?;
        }
        own.integer |= matches!(kind.as_str(), "BV" | "LI" | "UI" | "SI");
        own.semi |= matches!(kind.as_str(), "SC" | "SI");
        Ok(())
    }

    fn finish(mut self, ended: bool, warnings: &mut Vec<Diagnostic>) -> Parsed<Model> {
        if self.model.columns.is_empty() {
            return Err(Diagnostic::new("the model has no columns", "give an MPS file with ROWS and COLUMNS"));
        }
        if !ended {
            let message = "the file ends without ENDATA, so it may be cut short";
            return Err(Diagnostic::new(message, "fetch it again, or add the line ENDATA if it is whole"));
        }
        if let (Some(name), None) = (&self.objective_name, self.model.objective) {
            return Err(Diagnostic::new(format!("OBJNAME {} is no N row", quoted(name)), "name a row of type N"));
        }
        let (mut binary, mut negative) = (Vec::new(), Vec::new());
        for (position, column) in self.model.columns.iter_mut().enumerate() {
            match self.bounded.get(&position) {
                None if column.integer => {
                    column.upper = 1.0;
                    binary.push(position);
                }
                Some([None, _]) if column.upper < 0.0 => {
                    column.lower = f64::NEG_INFINITY;
                    negative.push(position);
                }
                _ => {}
            }
        }
        // Solvers disagree on these two conventions, so the user hears which one holds.
        for (columns, convention, remedy) in [
            (binary, "an integer column without bounds is binary", "give it a PL or UP bound if it is not"),
            (negative, "a column with only a negative upper bound has no lower bound", "give it an LO or MI bound"),
        ] {
            if let Some(&first) = columns.first() {
                let name = quoted(&self.model.column_names.names[first]);
                warnings.push(Diagnostic::new(format!("{convention}: {name}, {} in all", columns.len()), remedy));
            }
        }
        if self.model.rhs_sets.names.len() > 1 || self.model.range_sets.names.len() > 1 {
            let message = "there are several sets of right-hand sides or ranges, and all of them apply";
            warnings.push(Diagnostic::new(message, "remove the sets that are not meant"));
        }
        if self.bound_sets.names.iter().filter(|set| !set.is_empty()).count() > 1 {
            let message = "there are several sets of bounds, and all of them apply";
            warnings.push(Diagnostic::new(message, "remove the sets of bounds that are not meant"));
        }
        self.model.expand_semi()?;
        Ok(self.model)
    }
}
