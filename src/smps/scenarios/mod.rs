//! A problem given as one whole model for each scenario, in a folder or from another language.

pub(super) mod folder;
pub(super) mod given;
mod nodes;
mod nonants;
mod spelling;
pub(super) mod unknown;
