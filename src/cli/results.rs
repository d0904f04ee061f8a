//! The result folders that a command is given.

use std::path::{Path, PathBuf};

use crate::store::{self, Record};
use crate::{Result, experiment};

pub(super) struct Results {
    pub runs: Vec<Run>,
    /// The labels of an experiment's runs that left no result.
    pub failed: Vec<String>,
}

pub(super) struct Run {
    pub label: String,
    pub folder: PathBuf,
    pub record: Record,
}

impl Results {
    /// An experiment's folder stands for all its runs. Any other is labelled by its name, or its path if need be.
    pub fn read(folders: &[PathBuf]) -> Result<Self> {
        let name = |folder: &Path| Some(folder.canonicalize().ok()?.file_name()?.to_string_lossy().into_owned());
        let (mut places, mut failed) = (Vec::new(), Vec::new());
        for folder in folders {
            if let Some(listed) = experiment::listed_runs(folder)? {
                places.extend(listed.runs.into_iter().map(|run| (run.label, folder.join(run.folder))));
                failed.extend(listed.failed);
                continue;
            }
            let own = name(folder).filter(|own| folders.iter().filter(|f| name(f).as_ref() == Some(own)).count() == 1);
            places.push((own.unwrap_or_else(|| folder.display().to_string()), folder.clone()));
        }
        let read = |(label, folder): (String, PathBuf)| Ok(Run { label, record: store::read(&folder)?, folder });
        Ok(Self { runs: places.into_iter().map(read).collect::<Result<_>>()?, failed })
    }

    pub fn labelled(&self) -> Vec<(&str, &Record)> {
        self.runs.iter().map(|run| (run.label.as_str(), &run.record)).collect()
    }
}
