//! Which figure to draw, and how.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;

use super::draw::{Canvas, Notation, Scale};
use crate::error::nearest;
use crate::text::quoted;
use crate::{Diagnostic, Error, Result};

/// A journal's single column, in millimetres.
const COLUMN: f64 = 89.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Figure {
    #[default]
    Convergence,
    Residuals,
    Agreement,
    Map,
    Costs,
    Cases,
    Sweep,
    Spread,
    Frontier,
    Rho,
    Profile,
}

impl Figure {
    pub const NAMES: [&'static str; 11] = [
        "convergence",
        "residuals",
        "agreement",
        "map",
        "costs",
        "cases",
        "sweep",
        "spread",
        "frontier",
        "rho",
        "profile",
    ];
    /// In the order of [`Self::NAMES`].
    pub(super) const ALL: [Self; 11] = {
        use Figure::*;
        [Convergence, Residuals, Agreement, Map, Costs, Cases, Sweep, Spread, Frontier, Rho, Profile]
    };

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The panels that a user may choose from.
    fn panels(self) -> &'static [&'static str] {
        match self {
            Self::Convergence => &["objective", "gap", "residual", "phases"],
            Self::Residuals => &["objective", "primal", "dual", "dual_rho", "rho", "disputed", "fixed"],
            Self::Profile => &["solution", "proof"],
            _ => &[],
        }
    }

    /// The axes that take limits and a scale. A panel's name stands for its upright axis.
    fn axes(self) -> &'static [&'static str] {
        match self {
            Self::Convergence => &["x", "objective", "gap", "residual"],
            Self::Residuals => &["x", "objective", "primal", "dual", "dual_rho", "rho", "disputed", "fixed"],
            Self::Frontier | Self::Rho => &["x", "y"],
            Self::Profile => &["x"],
            _ => &[],
        }
    }
}

impl FromStr for Figure {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|figure| figure.name() == name);
        found.ok_or_else(|| unknown("there is no figure", name, &Self::NAMES).into())
    }
}

pub(super) fn unknown(complaint: &str, name: &str, known: &[&str]) -> Diagnostic {
    let remedy = match nearest(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "leave the option out".to_owned(),
        None => format!("give one of {}", known.iter().map(|one| quoted(one)).collect::<Vec<_>>().join(", ")),
    };
    Diagnostic::new(format!("{complaint} `{}`", name.escape_debug()), remedy)
}

/// What convergence and residuals are drawn against, and what the figure of rho counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Axis {
    Time,
    Iteration,
}

/// An axis's lower and upper end. One that is absent or infinite is left to the data.
pub(crate) type Limits = (Option<f64>, Option<f64>);

/// The same in the command's flags, an experiment's `[[plot]]` and Python's keywords.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PlotOptions {
    /// Without it, time for convergence and iterations for the others.
    pub axis: Option<Axis>,
    /// The scenario whose flows the map shows. Without it, the one that lends most, weighted by probability.
    pub scenario: Option<String>,
    /// In millimetres. Without it, a journal's column. Text keeps its size.
    pub width: Option<f64>,
    /// Keeps the runs with these labels, in this order.
    pub only: Vec<String>,
    /// Replace the runs' own, in order.
    pub labels: Vec<String>,
    pub panels: Vec<String>,
    pub limits: BTreeMap<String, Limits>,
    pub log: Vec<String>,
    pub linear: Vec<String>,
    /// A known optimum, drawn as a line across the objective.
    pub optimum: Option<f64>,
    /// The residual that the figure of rho waits for, or the gap that a profile does. Without it, the runs' own.
    pub tolerance: Option<f64>,
    /// Without it, plain numbers unless they are very large or small.
    pub ticks: Option<Notation>,
    /// Whether several panels are lettered, which they are unless this is false.
    pub letters: Option<bool>,
}

impl PlotOptions {
    /// Reads a table of options, among which `figure` may name the figure.
    pub fn with_figure(mut table: serde_json::Map<String, serde_json::Value>) -> Result<(Figure, Self)> {
        let wrong = |error: serde_json::Error| {
            let remedy = "give `labels`, `only`, `panels`, `log` and `linear` as lists of text, and each of `limits` as \
                          a list of two numbers";
            Diagnostic::new(format!("the figure's options are wrong: {error}"), remedy)
        };
        let name: Option<String> = table.remove("figure").map(serde_json::from_value).transpose().map_err(wrong)?;
        let figure = name.map_or(Ok(Figure::default()), |name| name.parse())?;
        let options: Self = serde_json::from_value(table.into()).map_err(wrong)?;
        options.check(figure).map(|()| (figure, options))
    }

    pub(super) fn check(&self, figure: Figure) -> Result<()> {
        let mut faults = Vec::new();
        if self.width.is_some_and(|width| !(60.0..=400.0).contains(&width)) {
            let remedy = "give 60 to 400 millimetres; a column is 89 and a page 183";
            faults.push(Diagnostic::new("the figure's width is out of range", remedy));
        }
        if self.optimum.is_some_and(|optimum| !(-1e100..=1e100).contains(&optimum)) {
            faults.push(Diagnostic::new("the optimum is out of range", "give a finite number"));
        }
        if self.tolerance.is_some_and(|tolerance| !(0.0..=1.0).contains(&tolerance)) {
            faults.push(Diagnostic::new("the tolerance is out of range", "give a fraction from 0 to 1, such as 0.001"));
        }
        let unused = [
            (
                "optimum",
                self.optimum.is_some() && !matches!(figure, Figure::Convergence | Figure::Residuals | Figure::Sweep),
            ),
            ("tolerance", self.tolerance.is_some() && !matches!(figure, Figure::Rho | Figure::Profile)),
            (
                "ticks",
                self.ticks.is_some() && figure.axes().is_empty() && !matches!(figure, Figure::Sweep | Figure::Spread),
            ),
        ];
        for (option, _) in unused.into_iter().filter(|option| option.1) {
            faults.push(Diagnostic::new(
                format!("the {} figure has no use for `{option}`", figure.name()),
                "leave it out",
            ));
        }
        let lacks = |kind: &str, name: &String, known: &[&str]| {
            let complaint = format!("the {} figure has no {kind}", figure.name());
            (!known.contains(&name.as_str())).then(|| unknown(&complaint, name, known))
        };
        faults.extend(self.panels.iter().filter_map(|name| lacks("panel", name, figure.panels())));
        let axes = self.limits.keys().chain(&self.log).chain(&self.linear);
        faults.extend(axes.filter_map(|name| lacks("adjustable axis", name, figure.axes())));
        for name in self.log.iter().filter(|name| self.linear.contains(name)) {
            faults.push(Diagnostic::new(format!("{} is to be both log and linear", quoted(name)), "choose one"));
        }
        for (name, _) in self.limits.iter().filter(|(_, (low, high))| low.zip(*high).is_some_and(|(a, b)| a >= b)) {
            faults.push(Diagnostic::new(format!("the limits of {} are in the wrong order", quoted(name)), "swap them"));
        }
        if faults.is_empty() { Ok(()) } else { Err(Error::Input(faults)) }
    }

    /// The width in typographic points.
    pub(super) fn points(&self) -> f64 {
        (self.width.unwrap_or(COLUMN) / 25.4 * 72.0).round()
    }

    pub(super) fn letter_panels(&self, canvas: &mut Canvas) {
        if self.letters != Some(false) {
            canvas.letter_panels();
        }
    }

    /// The panels to draw from top to bottom, each once.
    pub(super) fn panels_or<'a>(&'a self, usual: &[&'a str]) -> Vec<&'a str> {
        let chosen = self.panels.iter().enumerate().filter(|(at, name)| !self.panels[..*at].contains(name));
        if self.panels.is_empty() { usual.to_vec() } else { chosen.map(|(_, name)| name.as_str()).collect() }
    }

    /// The scale of the axis `name` for these values: the `usual` one, as far as the user leaves it so.
    pub(super) fn scale(&self, name: &str, usual: Scale, values: &[f64]) -> Result<Scale> {
        let lists = |names: &[String]| names.iter().any(|other| other == name);
        let refuse = |message: String, remedy: &str| Err(Diagnostic::new(message, remedy).into());
        let scale = if lists(&self.log) && !usual.is_logarithmic() {
            if values.iter().any(|value| *value < 0.0) || !values.iter().any(|value| *value > 0.0) {
                return refuse(format!("`{name}` needs values above 0 for a log scale"), "leave it linear");
            }
            let scale = if name == "x" { Scale::tightly_logarithmic(values) } else { Scale::down_to_zero(values, 0.0) };
            scale.labelled_like(&usual)
        } else if lists(&self.linear) && usual.is_logarithmic() {
            Scale::from_zero(values.iter().copied()).labelled_like(&usual)
        } else {
            usual
        };
        let scale = scale.in_notation(self.ticks);
        let Some(&(low, high)) = self.limits.get(name) else { return Ok(scale) };
        let [low, high] = [low, high].map(|limit| limit.filter(|limit| limit.is_finite()));
        if scale.is_logarithmic() && [low, high].into_iter().flatten().any(|limit| limit <= 0.0) {
            return refuse(format!("`{name}` is on a log scale"), "give limits above 0, or make it linear");
        }
        match scale.within(low, high) {
            Some(scale) => Ok(scale),
            None => refuse(format!("the limits of `{name}` leave nothing to show"), "give both ends, further apart"),
        }
    }
}
