//! Reads the time file, which gives each column and row its stage.

use std::path::Path;

use crate::smps::lines::{Line, Parsed, Sections, malformed, quoted, scan};
use crate::smps::model_files::model::{Index, Model};
use crate::{Diagnostic, Result};

pub(in crate::smps) const MAX_STAGES: usize = 1_000;

/// Stages, counted from 0.
pub(in crate::smps) struct Periods {
    pub names: Index,
    pub of_column: Vec<usize>,
    pub of_row: Vec<usize>,
}

impl Periods {
    pub fn count(&self) -> usize {
        self.names.names.len()
    }
}

pub(in crate::smps) fn parse(path: &Path, text: &str, core: &Model, warnings: &mut Vec<Diagnostic>) -> Result<Periods> {
    let new = || Reader {
        core,
        section: Section::Periods,
        is_explicit: false,
        names: Index::default(),
        starts: Vec::new(),
        of_column: vec![None; core.columns.len()],
        of_row: vec![None; core.rows.len()],
    };
    let (reader, ended) = scan(path, text, new)?;
    if !ended {
        warnings.push(Diagnostic::new("the file ends without ENDATA", "check that it is whole").in_file(path));
    }
    if core.lp_objective.is_some() && !reader.starts.is_empty() {
        let message = "the core is in LP format, so its columns are taken in the order in which it first names them";
        warnings.push(Diagnostic::new(message, "give each column its period, with PERIODS EXPLICIT").in_file(path));
    }
    Ok(reader.finish().map_err(|fault| fault.in_file(path))?)
}

enum Section {
    Periods,
    Rows,
    Columns,
}

struct Reader<'a> {
    core: &'a Model,
    section: Section,
    is_explicit: bool,
    names: Index,
    /// In an implicit file, each period's first column and row. Naming the objective names no row.
    starts: Vec<(usize, Option<usize>)>,
    of_column: Vec<Option<usize>>,
    of_row: Vec<Option<usize>>,
}

impl Sections for Reader<'_> {
    const SUPPORTED: &'static [&'static str] = &["TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"];
    const UNSUPPORTED: &'static [&'static str] = &[];

    fn header(&mut self, keyword: &str, line: &Line) -> Parsed {
        self.is_explicit |=
            keyword == "PERIODS" && line.fields.iter().any(|word| word.eq_ignore_ascii_case("EXPLICIT"));
        self.section = match keyword {
            "ROWS" => Section::Rows,
            "COLUMNS" => Section::Columns,
            _ => Section::Periods,
        };
        Ok(())
    }

    fn data(&mut self, line: &Line) -> Parsed {
        let core = self.core;
        // A period's name comes last, so it may have blanks.
        let (name, period, stage) = match (&self.section, line.fields) {
            (Section::Periods, words) if self.is_lone_period(words) => return self.add_period(&words.join(" ")),
            (Section::Periods, &[column, row, ref period @ ..]) if !period.is_empty() => {
                return self.add_start(column, row, &period.join(" "));
            }
            (Section::Periods, _) => return Err(malformed("the period's first column, its first row and its name")),
            (Section::Rows, &[name, ref period @ ..]) if !period.is_empty() => {
                (name, period, &mut self.of_row[core.row_names.find("row", name)?])
            }
            (Section::Columns, &[name, ref period @ ..]) if !period.is_empty() => {
                (name, period, &mut self.of_column[core.column_names.find("column", name)?])
            }
            _ => return Err(malformed("a name and its period")),
        };
        let period = self.names.find("period", &period.join(" "))?;
        if stage.replace(period).is_some_and(|earlier| earlier != period) {
            return Err(Diagnostic::new(format!("{} is in two periods", quoted(name)), "keep one of the two"));
        }
        Ok(())
    }

    fn takes_lone_word(&self) -> bool {
        matches!(self.section, Section::Periods) && self.starts.is_empty()
    }
}

impl Reader<'_> {
    /// Whether these words only name a period, as in an explicit file.
    fn is_lone_period(&self, words: &[&str]) -> bool {
        let is_name = words.len() == 1
            || (self.is_explicit || words.len() == 2) && self.core.column_names.get(words[0]).is_none();
        self.starts.is_empty() && is_name
    }

    fn add_period(&mut self, name: &str) -> Parsed {
        if self.names.get(name).is_some() {
            return Err(Diagnostic::new(format!("the period {} is given twice", quoted(name)), "rename one"));
        }
        if self.names.intern(name) >= MAX_STAGES {
            return Err(Diagnostic::new(format!("there are more than {MAX_STAGES} periods"), "merge some of them"));
        }
        Ok(())
    }

    fn add_start(&mut self, column: &str, row: &str, period: &str) -> Parsed {
        let column = self.core.column_names.find("column", column)?;
        let row = Some(self.core.row_names.find("row", row)?).filter(|&row| Some(row) != self.core.objective);
        if self.starts.iter().any(|start| column <= start.0 || (row.is_some() && row < start.1)) {
            let message = format!("the period {} does not begin after the one before it in the core", quoted(period));
            return Err(Diagnostic::new(message, "list the periods in the core's order, or use PERIODS EXPLICIT"));
        }
        if self.starts.len() != self.names.names.len() {
            return Err(Diagnostic::new("implicit and explicit periods are mixed", "use one form"));
        }
        self.add_period(period)?;
        self.starts.push((column, row));
        Ok(())
    }

    fn finish(mut self) -> Parsed<Periods> {
        let core = self.core;
        if self.names.names.len() < 2 {
            return Err(Diagnostic::new("there are fewer than two periods", "list at least two under PERIODS"));
        }
        if !self.starts.is_empty() {
            for (stage, &(column, row)) in self.starts.iter().enumerate() {
                self.of_column[column].get_or_insert(stage);
                row.into_iter().for_each(|row| self.of_row[row] = Some(stage));
            }
            for stages in [&mut self.of_column, &mut self.of_row] {
                stages.iter_mut().fold(0, |current, stage| *stage.get_or_insert(current));
            }
        }
        for (position, column) in core.columns.iter().enumerate() {
            column.switch.into_iter().for_each(|switch| self.of_column[switch] = self.of_column[position]);
        }
        let stage_of_column = |(stage, name): (&Option<usize>, &String)| {
            let message = || format!("the column {} has no period", quoted(name));
            stage.ok_or_else(|| Diagnostic::new(message(), "list it under COLUMNS"))
        };
        let of_column: Vec<_> =
            self.of_column.iter().zip(&core.column_names.names).map(stage_of_column).collect::<Parsed<_>>()?;
        let latest_column = |row: usize| core.rows[row].terms.iter().map(|term| of_column[term.0]).max().unwrap_or(0);
        let of_row = (0..core.rows.len()).map(|row| self.of_row[row].unwrap_or_else(|| latest_column(row))).collect();
        Ok(Periods { names: self.names, of_column, of_row })
    }
}
