//! What a solution is worth and how sure it is, for any two-stage problem. Each answer is more runs of the engine.

mod findings;
mod own_domains;
mod sampling;
mod study;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use findings::{Analysis, Estimate, Interval};
pub(crate) use own_domains::{Domain, OwnDomains};
pub(crate) use study::{Study, Subject, check, solve_share};
