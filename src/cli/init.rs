//! `hedgerow init`.

use std::path::PathBuf;

use super::Exit;
use super::output::say;
use crate::{Result, relief, store, text};

/// A file's path in the new folder, and its text from the package.
macro_rules! embed {
    ($($folder:literal => [$($name:literal),+]),+) => {
        [$($(($name, include_str!(concat!("../../", $folder, "/", $name)))),+),+]
    };
}

/// Write the case study, two studies of the methods, a commented config and a workbook template
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  hedgerow init study
  hedgerow solve study/gulf15 --config study/config.toml")]
pub(super) struct Arguments {
    /// The folder to write to; no file in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(Arguments { folder }: Arguments) -> Result<Exit> {
    let embedded = embed! {
        "instances" => [
            "README.md",
            "gulf15/instance.toml",
            "gulf15/nodes.csv",
            "gulf15/distances.csv",
            "gulf15/scenarios.csv",
            "gulf15/demand.csv",
            "gulf15/survival.csv",
            "plans/gulf15-published-p0.csv",
            "plans/gulf15-published-p1.csv"
        ],
        "configs" => ["config.toml", "case-study.toml", "rho-study.toml", "methods.toml"]
    };
    let place = |(name, text): (&str, &str)| match name {
        // The data's credit goes with the data, and leaves the user's own README alone.
        "README.md" => ("gulf15/README.md".to_owned(), text.to_owned()),
        _ => (name.to_owned(), text.replace("../instances/gulf15", "gulf15")),
    };
    let mut files: Vec<_> = embedded.map(place).map(|(name, text)| (name, text.into_bytes())).into();
    for (name, is_filled) in [("template.xlsx", false), ("example.xlsx", true)] {
        files.push((name.to_owned(), text::workbook_bytes(&relief::template_sheets(is_filled))?));
    }
    store::write_new_files(&folder, &files, false)?;
    say(&format!(
        "Wrote the case study to {}. In that folder, try:\n  \
         hedgerow solve gulf15 --config config.toml\n  \
         hedgerow evaluate gulf15 --plan plans/gulf15-published-p1.csv\n  \
         hedgerow run case-study.toml\n  \
         hedgerow run rho-study.toml\n\
         For your own data, fill in template.xlsx. A copy that is filled in is ready to solve:\n  \
         hedgerow solve example.xlsx",
        folder.display()
    ))?;
    Ok(Exit::Success)
}
