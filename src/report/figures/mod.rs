//! The figures. Each is drawn from records alone, and comes with its data.

mod agreement;
mod convergence;
mod costs;
mod families;
mod frontier;
pub(super) mod map;
mod optimum;
mod profile;
mod residuals;
mod rho;
mod risk;
mod series;
mod sweep;
mod time;

pub(super) use agreement::agreement;
pub(super) use convergence::convergence;
pub(super) use costs::{cases, costs};
pub(super) use frontier::frontier;
pub(super) use profile::profile;
pub(super) use residuals::residuals;
pub(super) use rho::rho;
pub(super) use risk::spread;
pub(super) use series::note_runs;
pub(super) use sweep::sweep;
pub(super) use time::{subsolver_table, time};

use super::draw::Canvas;
use super::table::Table;
use crate::store::{Record, ReliefRecord};
use crate::{Diagnostic, Error, Result};

/// A run, and its name in a legend.
pub(crate) type Labelled<'a> = (&'a str, &'a Record);

pub(super) struct Drawing {
    pub canvas: Canvas,
    pub data: Table,
}

/// The runs lack what a figure shows. A report leaves the figure out; `plot` tells the user.
pub(super) fn nothing_to_draw(reason: &str, remedy: &str) -> Error {
    Diagnostic::new(format!("nothing to draw: {reason}"), remedy).into()
}

fn relief_of(record: &Record) -> Result<&ReliefRecord> {
    let remedy = "plot a solved relief run, or choose `convergence` or `spread`";
    record.relief.as_ref().ok_or_else(|| nothing_to_draw("the run has no relief plan", remedy))
}
