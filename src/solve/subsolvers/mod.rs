//! The methods of the portfolio, each as a [`Subsolver`](super::portfolio::Subsolver).

mod branching;
mod clusters;
mod exact_hedging;
mod extensive;
mod fast_hedging;
mod first_solutions;
mod frank_wolfe;
mod master;
mod pacing;
mod relaxation;
mod samples;
mod searches;
mod small_model;

pub(super) use branching::Branching;
pub(super) use clusters::Clusters;
pub(super) use exact_hedging::{ExactHedging, iterate_exact_copies};
pub(super) use extensive::ExtensiveForm;
pub(super) use fast_hedging::FastHedging;
pub(super) use first_solutions::FirstSolutions;
pub(super) use frank_wolfe::FrankWolfeBound;
pub(super) use master::IntegerMaster;
pub(super) use pacing::Pace;
pub(super) use relaxation::Relaxation;
pub(super) use samples::Samples;
pub(super) use searches::{Move, Rounding};
