//! `hedgerow check`.

use super::Exit;
use super::flags::InstanceFlags;
use super::output::{say, warn};
use crate::job::Loaded;
use crate::program::Mip;
use crate::{Diagnostic, Result, relief};

/// Coefficients further apart than this strain a solver's tolerances.
const WIDEST_RANGE: f64 = 1e9;

/// Validate an instance without solving, and print its sizes, totals and likely slips
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow check instances/gulf15
  hedgerow check instances/gulf15 --set instance.max_distance=300
  hedgerow check problem.cor")]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let (_, loaded) = arguments.instance.load(Vec::new())?;
    let (text, mut warnings) = match &loaded.relief {
        Some(relief) => relief::describe(&relief.instance),
        None => describe_program(&loaded),
    };
    warnings.retain(|warning| loaded.warnings.iter().all(|shown| shown.message != warning.message));
    warn(&warnings);
    say(&text).map(|()| Exit::Success)
}

fn describe_program(loaded: &Loaded) -> (String, Vec<Diagnostic>) {
    let (problem, tree) = (&*loaded.problem, loaded.problem.tree());
    let (first, scenario) = (problem.first_stage(), problem.scenario(0));
    let size = |mip: &Mip, from: usize| {
        let integers = mip.integer[from..].iter().filter(|&&integer| integer).count();
        format!("{} variables ({integers} integer), {} rows", mip.columns() - from, mip.rows())
    };
    let mut lines = vec![
        format!(
            "{}: {} stages, {}",
            loaded.name,
            tree.stages(),
            if problem.maximises() { "maximise" } else { "minimise" }
        ),
        format!("  Scenarios       {}{}", tree.scenarios.len(), if loaded.sampled { ", sampled" } else { "" }),
        format!("  Probability     {:.6} in all", tree.total_probability()),
        format!("  First stage     {}", size(first, 0)),
        format!("  First scenario  {}", size(&scenario, first.columns())),
    ];
    let costs: Vec<f64> = first.cost.iter().chain(&scenario.cost).copied().collect();
    let coefficients: Vec<f64> = first.entries.iter().chain(&scenario.entries).map(|entry| entry.1).collect();
    let mut warnings = Vec::new();
    for (name, values) in [("Costs", costs), ("Coefficients", coefficients)] {
        let sizes = || values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
        let Some((least, most)) = sizes().reduce(f64::min).zip(sizes().reduce(f64::max)) else { continue };
        lines.push(format!("  {name:<16}{least:.1e} to {most:.1e}, in the first stage and scenario"));
        if most > WIDEST_RANGE * least {
            let message = format!("{} range from {least:.1e} to {most:.1e}", name.to_lowercase());
            warnings.push(Diagnostic::new(message, "choose units that bring them closer together"));
        }
    }
    (lines.join("\n"), warnings)
}
