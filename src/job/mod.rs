//! One run from end to end: load an instance, solve or evaluate it, audit the answer, write the folder.

mod context;
mod decision;
mod duals;
mod finish;
mod first_stage;
mod load;
mod origin;
mod outcomes;
mod run;
mod sensitivity;

pub(crate) use context::Job;
pub(crate) use finish::Finished;
pub(crate) use first_stage::{GivenStart, read as read_first_stage};
pub(crate) use load::{Loaded, load, load_given, own_settings, read_relief, remake};
pub(crate) use origin::Origin;
pub(crate) use run::{Extras, exact_defaults, run_hash};

/// A part of a file name that is safe on every system, and in a link.
pub(crate) fn slug(name: &str) -> String {
    let words = name.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.')).filter(|word| !word.is_empty());
    let joined = words.collect::<Vec<_>>().join("-");
    let short = joined.char_indices().take_while(|&(at, _)| at < 40).map(|(_, c)| c).collect::<String>();
    Some(short.trim_matches(['.', '-'])).filter(|slug| !slug.is_empty()).unwrap_or("unnamed").to_owned()
}
