//! `hedgerow check`.

use super::Exit;
use super::flags::InstanceFlags;
use super::output::{say, warn};
use crate::job::{self, Loaded};
use crate::program::{Mip, Ranges};
use crate::settings::Settings;
use crate::{Diagnostic, Result, relief};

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
    let settings = arguments.instance.settings(&Settings::default(), Vec::new())?;
    // Only the whole problem tells whether it can be analysed.
    let alone = (!settings.analysis.enabled).then(|| job::read_relief(&arguments.instance.instance, &settings));
    let text = if let Some((instance, warnings)) = alone.flatten().transpose()? {
        warn(&warnings);
        describe_relief(&instance, &warnings)
    } else {
        let loaded = arguments.instance.load_with(&settings)?;
        match &loaded.relief {
            Some(relief) => describe_relief(&relief.instance, &loaded.warnings),
            None => describe_program(&loaded),
        }
    };
    say(&text).map(|()| Exit::Success)
}

/// Also warns of the likely slips that have not been `shown`.
fn describe_relief(instance: &relief::Instance, shown: &[Diagnostic]) -> String {
    let (text, mut warnings) = relief::describe(instance);
    warnings.retain(|warning| shown.iter().all(|shown| shown.message != warning.message));
    warn(&warnings);
    text
}

fn describe_program(loaded: &Loaded) -> String {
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
    for (name, least, most) in Ranges::of(problem).sizes {
        lines.push(format!("  {name:<16}{least:.1e} to {most:.1e}, in the first stage and scenario"));
    }
    lines.join("\n")
}
