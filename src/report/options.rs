//! Which figure to draw, and how.

use std::str::FromStr;

use crate::error::nearest;
use crate::{Diagnostic, Error, Result};

/// A journal's single column, in millimetres.
const COLUMN: f64 = 89.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Figure {
    #[default]
    Convergence,
    Agreement,
    Map,
    Costs,
    Cases,
    Sweep,
    Spread,
    Frontier,
}

impl Figure {
    pub const NAMES: [&'static str; 8] =
        ["convergence", "agreement", "map", "costs", "cases", "sweep", "spread", "frontier"];
    /// In the order of [`Self::NAMES`].
    pub(super) const ALL: [Self; 8] = {
        use Figure::*;
        [Convergence, Agreement, Map, Costs, Cases, Sweep, Spread, Frontier]
    };

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl FromStr for Figure {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|figure| figure.name() == name).ok_or_else(|| {
            let remedy = match nearest(name, Self::NAMES) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("give one of {}", Self::NAMES.join(", ")),
            };
            Diagnostic::new(format!("there is no figure `{}`", name.escape_debug()), remedy).into()
        })
    }
}

/// What convergence is drawn against.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Axis {
    #[default]
    Time,
    Iteration,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct PlotOptions {
    pub axis: Axis,
    /// The scenario whose flows the map shows. Without it, the one that lends most, weighted by probability.
    pub scenario: Option<String>,
    /// In millimetres. Without it, a journal's column. Text keeps its size.
    pub width: Option<f64>,
}

impl PlotOptions {
    pub(super) fn check(&self) -> Result<()> {
        if self.width.is_some_and(|width| !(60.0..=400.0).contains(&width)) {
            let remedy = "give 60 to 400 millimetres; a column is 89 and a page 183";
            return Err(Diagnostic::new("the figure's width is out of range", remedy).into());
        }
        Ok(())
    }

    /// The width in typographic points.
    pub(super) fn points(&self) -> f64 {
        (self.width.unwrap_or(COLUMN) / 25.4 * 72.0).round()
    }
}
