//! `hedgerow licences`.

use super::{Exit, output};
use crate::Result;

const TEXTS: [&str; 3] = [
    include_str!("../../LICENSE-MIT"),
    include_str!("../../LICENSE-APACHE"),
    include_str!("../../LICENSE-THIRD-PARTY"),
];

/// Print Hedgerow's licences, and those of all that is built into it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow licences > licences.txt")]
pub(super) struct Arguments {}

pub(super) fn run(Arguments {}: Arguments) -> Result<Exit> {
    let introduction = "Hedgerow is under the MIT licence or the Apache License 2.0, at your choice.";
    output::stream(|out| write!(out, "{introduction}\n\n{}", TEXTS.join("\n\n"))).map(|()| Exit::Success)
}
