//! `hedgerow generate`.

use std::path::PathBuf;

use super::Exit;
use super::output::{say, warn};
use crate::settings::Settings;
use crate::{Result, relief, store};

/// Write a synthetic relief instance
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow generate --nodes 50 --scenarios 200 --seed 1 --out coast
  hedgerow generate --like coast --scenarios 2000 --seed 2 --out coast-test")]
pub(super) struct Arguments {
    #[command(flatten)]
    towns: Towns,
    /// How many hurricanes
    #[arg(long, value_name = "N")]
    scenarios: usize,
    /// The same seed gives the same instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The new instance's folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Towns {
    /// How many towns
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// Keep the towns and costs of this relief instance, and draw new hurricanes over them
    #[arg(long, value_name = "INSTANCE")]
    like: Option<PathBuf>,
}

pub(super) fn run(Arguments { towns, scenarios, seed, out }: Arguments) -> Result<Exit> {
    let instance = match &towns.like {
        Some(folder) => {
            let (original, warnings) = relief::read_instance(folder, &Settings::default())?;
            warn(&warnings);
            relief::resample_storms(&original, scenarios, seed)?
        }
        None => relief::generate(towns.nodes.unwrap_or_default(), scenarios, seed)?,
    };
    store::write_new_files(&out, &relief::instance_files(&instance), false)?;
    say(&format!(
        "Wrote {} nodes and {} scenarios to {}",
        instance.nodes.len(),
        instance.scenarios.len(),
        out.display()
    ))?;
    Ok(Exit::Success)
}
