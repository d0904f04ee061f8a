//! `hedgerow export`.

use std::path::{Path, PathBuf};

use super::Exit;
use super::flags::InstanceFlags;
use super::output::{say, stream};
use crate::{Diagnostic, Result, job, relief, smps, store, text};

/// Write an instance for another solver, or as a workbook
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow export instances/gulf15 --format mps --out gulf15.mps
  hedgerow export instances/gulf15 --format smps --set model.lateral=false --out gulf15-p0
  hedgerow export instances/gulf15 --format xlsx --out gulf15.xlsx")]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceFlags,
    /// What to write
    #[arg(long)]
    format: Format,
    /// For mps a file, or - for standard output; for smps a folder; for xlsx a file
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The extensive form, in one file
    Mps,
    /// A core, a time and a stochastic file
    Smps,
    /// A relief instance as a workbook, with a sheet for each table
    Xlsx,
}

pub(super) fn run(Arguments { instance, format, out, force }: Arguments) -> Result<Exit> {
    let (settings, loaded) = instance.load(Vec::new())?;
    if settings.risk.cvar_weight > 0.0 {
        return Err(Diagnostic::new("an export holds the risk-neutral problem only", "set risk.cvar_weight=0").into());
    }
    let refuse_existing = |path: &Path| match path.is_file() && !force {
        true => Err(Diagnostic::new("the file exists already", "choose another path, or add --force").in_file(path)),
        false => Ok(()),
    };
    let known = loaded.unknown.omit_from_problem(&*loaded.problem);
    let problem = known.as_ref().map_or(&*loaded.problem, |known| known);
    match format {
        Format::Mps if out == Path::new("-") => stream(|stream| smps::export_mps(problem, stream))?,
        Format::Mps => {
            refuse_existing(&out)?;
            store::write_file(&out, |stream| smps::export_mps(problem, stream))?;
            if out.is_file() {
                say(&format!("Wrote {}", out.display()))?;
            }
        }
        Format::Xlsx => {
            let Some(relief) = &loaded.relief else {
                return Err(Diagnostic::new("only a relief instance can be a workbook", "choose mps or smps").into());
            };
            if !out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
                return Err(Diagnostic::new("a workbook's name ends in .xlsx", "add that to --out")
                    .in_file(out)
                    .into());
            }
            refuse_existing(&out)?;
            let bytes = text::workbook_bytes(&relief::instance_sheets(&relief.instance))?;
            store::write_file(&out, |stream| stream.write_all(&bytes))?;
            say(&format!("Wrote {}", out.display()))?;
        }
        Format::Smps => {
            let named = |(extension, text)| (format!("{}.{extension}", job::slug(&loaded.name)), text);
            let files: Vec<_> = smps::export_smps(problem)?.into_iter().map(named).collect();
            files.iter().try_for_each(|(name, _)| refuse_existing(&out.join(name)))?;
            store::write_new_files(&out, &files, force)?;
            files.iter().try_for_each(|(name, _)| say(&format!("Wrote {}", out.join(name).display())))?;
        }
    }
    Ok(Exit::Success)
}
