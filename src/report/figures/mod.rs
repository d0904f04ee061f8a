//! The figures. Each is drawn from records alone, and comes with its data.

mod convergence;

pub(super) use convergence::convergence;

use super::draw::Canvas;
use super::table::Table;
use crate::store::Record;
use crate::{Diagnostic, Error};

/// A run, and its name in a legend.
pub(super) type Labelled<'a> = (&'a str, &'a Record);

pub(super) struct Drawing {
    pub canvas: Canvas,
    pub data: Table,
}

/// The runs lack what a figure shows. A report leaves the figure out; `plot` tells the user.
fn nothing_to_draw(reason: &str, remedy: &str) -> Error {
    Diagnostic::new(format!("nothing to draw: {reason}"), remedy).into()
}
