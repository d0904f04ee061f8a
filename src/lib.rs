//! Progressive hedging for stochastic mixed-integer programs, on HiGHS.
//!
//! A [`Model`] is a tree of decisions. Those at its root are made now, and those on a branch once that branch's outcome
//! is known. Here a vendor buys papers at 1 before demand is known, and sells them at 3:
//!
//! ```
//! use hedgerow::{Model, Settings};
//!
//! let mut model = Model::maximise();
//! let now = model.root();
//! let bought = model.continuous(now, "bought", 0.0..);
//! model.add_objective(now, -1.0 * bought);
//! for (name, probability, demand) in [("quiet", 0.5, 10.0), ("busy", 0.5, 30.0)] {
//!     let day = model.branch(now, name, probability);
//!     let sold = model.continuous(day, "sold", 0.0..=demand);
//!     model.constrain(day, (sold - bought).at_most(0.0));
//!     model.add_objective(day, 3.0 * sold);
//! }
//! let solution = model.solve(&Settings::default())?;
//! assert_eq!(solution.objective.map(f64::round), Some(30.0));
//! # Ok::<(), hedgerow::Error>(())
//! ```
//!
//! [`SmpsModel`] reads a problem from files instead. [`Settings`] has the method and the limits, and a [`Run`] takes an
//! observer, a rule for rho and a flag to stop on.

#![deny(missing_docs, unsafe_code)]

mod analysis;
mod bounds;
mod builder;
mod cli;
#[doc(hidden)]
pub mod embedding;
mod error;
mod experiment;
mod hedging;
mod job;
mod pool;
mod program;
mod relief;
mod report;
mod search;
mod settings;
mod smps;
mod solve;
mod solver;
mod store;
mod text;
mod tuning;
mod workers;

pub use builder::{Constraint, Expression, Model, Node, Run, SmpsModel, Solution, Variable};
pub use cli::run_command_line;
pub use error::{Diagnostic, Error, Result};
pub use settings::*;
pub use solve::{Phase, Progress, RhoContext, Status};
