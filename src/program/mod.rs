//! Plain data: a sparse mixed-integer model, a scenario tree, and the trait that a problem implements.

mod aggregate;
mod big_m;
mod clusters;
mod extensive;
mod implied;
mod linear_recourse;
#[cfg(test)]
pub(crate) mod listed;
mod locks;
mod mean;
mod methods;
mod mip;
mod pairing;
mod problem;
mod ranges;
mod ray;
mod recourse;
mod reduce;
mod region;
mod risk;
mod risk_hedging;
mod risk_methods;
mod strengthen;
pub(crate) mod tolerance;
mod tree;

pub(crate) use aggregate::{MeanModel, recourse_fingerprint};
pub(crate) use big_m::tighten_big_ms;
pub(crate) use clusters::{bisect, halve};
pub(crate) use extensive::Extensive;
pub(crate) use linear_recourse::{LinearRecourse, Placed};
pub(crate) use locks::Locks;
pub(crate) use mean::{mean_of, mean_value_problem, with_integers_fixed};
pub(crate) use methods::{
    ConsensusStep, CopySolver, CutRequest, Cuts, Evaluated, Evaluation, Evaluator, FastHedging, Integrality, Lean,
    Methods, Neighbours, Random, Restriction, Rounding, ScenarioCut, ScenarioModels, Separator, SharedColumn,
    Subgradient,
};
pub(crate) use mip::{IntegerKey, Mip, Row};
pub(crate) use problem::{Names, Problem};
pub(crate) use ranges::Ranges;
pub(crate) use ray::{Costless, directions, is_ray};
pub(crate) use recourse::{Recourse, values_of};
pub(crate) use reduce::Reduced;
pub(crate) use region::{Choice, Region, Split};
pub(crate) use risk::{Blend, RiskAverse};
pub(crate) use strengthen::add_switch_rows;
pub(crate) use tree::{Leaf, Tree};
