//! Reads one model, in MPS or LP format, whichever its text is.

use std::path::Path;

use super::lp;
use super::lp_tokens::{Keyword, Token, Tokens};
use super::model::{Constraint, Model, Sense};
use super::mps;
use crate::smps::files::{is_kind, load};
use crate::{Diagnostic, Result};

pub(in crate::smps) fn read(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Model> {
    let text = load(path)?;
    let begins_as_lp = matches!(Tokens::new(&text).peek(), Token::Keyword(Keyword::Objective { .. }));
    let is_lp = begins_as_lp || is_kind(path, &["lp"]);
    let model = if is_lp { lp::parse(path, &text) } else { mps::parse(path, &text, warnings) }?;
    let written_by_pyomo = text.lines().next().is_some_and(|line| line.contains("Source") && line.contains("Pyomo"));
    Ok(Model { written_by_pyomo, ..model })
}

/// The model as a time and a stoch file refer to it: with a row for the objective, and each row's terms in order.
pub(in crate::smps) fn read_core(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Model> {
    let mut core = read(path, warnings)?;
    if let Some(label) = core.lp_objective.clone() {
        core.objective = Some(core.add_row(&label, Constraint::new(Sense::Free, 0.0, Vec::new())));
    }
    core.rows.iter_mut().for_each(|row| row.terms.sort_by_key(|term| term.0));
    Ok(core)
}
