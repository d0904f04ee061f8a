//! `hedgerow compare`.

use std::path::PathBuf;

use super::Exit;
use super::output::{note, say};
use super::results::Results;
use crate::store::{self, Summary};
use crate::{Diagnostic, Result, report};

/// Set results side by side: costs, gaps, and the settings, sites, stock or variables that differ
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  hedgerow solve instances/gulf15 --time-limit 5 --out results/lending
  hedgerow solve instances/gulf15 --time-limit 5 --set model.lateral=false --out results/no-lending
  hedgerow compare results/lending results/no-lending")]
pub(super) struct Arguments {
    /// Two or more folders of runs; an experiment's folder stands for all its runs
    #[arg(value_name = "RESULT_DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Write each whole table to this folder too, as CSV, Markdown and LaTeX; no file in it is replaced
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(Arguments { folders, out }: Arguments) -> Result<Exit> {
    let results = Results::read(&folders)?;
    if results.runs.len() < 2 {
        return Err(Diagnostic::new("there is only one result to compare", "give two folders or more").into());
    }
    // An experiment's seeds share a label.
    let heading =
        |(label, record): (&str, &store::Record)| match results.runs.iter().filter(|r| r.label == label).count() {
            1 => label.to_owned(),
            _ => format!("{label}, seed {}", record.settings.seed),
        };
    let headings: Vec<String> = results.labelled().into_iter().map(heading).collect();
    let runs: Vec<_> =
        headings.iter().zip(&results.runs).map(|(heading, run)| (heading.as_str(), &run.record)).collect();
    let (text, files) = report::compare(&runs)?;
    say(&text)?;

    let summaries = results.runs.iter().map(|run| store::read_json::<Summary>(&run.folder.join(store::SUMMARY)));
    let origins: Vec<_> = summaries.map(|summary| Ok(summary?.provenance)).collect::<Result<_>>()?;
    if origins.iter().any(|origin| origin.input_hash != origins[0].input_hash) {
        say("\nThe runs' data differ, so the bound of one does not hold for another.")?;
    } else if origins.iter().any(|origin| origin.problem_hash != origins[0].problem_hash) {
        say("\nThe runs' settings change the problem, so the bound of one does not hold for another.")?;
    }
    results.failed.iter().for_each(|label| note(&format!("note: the run {label} failed, and has no result")));
    if let Some(folder) = out {
        store::write_new_files(&folder, &files, false)?;
        say(&format!("\nTables: {}", folder.display()))?;
    }
    Ok(Exit::Success)
}
