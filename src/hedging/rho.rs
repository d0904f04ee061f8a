//! Chooses each shared variable's penalty.

/// What a custom rho rule knows of one shared variable, after the scenarios' first answers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RhoContext {
    /// The variable's name.
    pub name: String,
    /// Its stage, counted from 1.
    pub stage: usize,
    /// The size of its objective coefficient.
    pub cost: f64,
    /// The scenarios' mean distance from their consensus.
    pub spread: f64,
    /// Whether it is an integer.
    pub integer: bool,
}
