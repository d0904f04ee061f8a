//! A problem's files, read once, from which the whole problem or many samples are made.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::{Layout, load, locate, stem};
use super::lines::Parsed;
use super::model_files::read;
use super::scenarios::folder::Folder;
use super::scenarios::given;
use super::scenarios::unknown::UnknownColumns;
use super::triple::staged::{Staged, Triple};
use super::triple::stoch;
use super::triple::time;
use crate::analysis::OwnDomains;
use crate::program::Problem;
use crate::{Diagnostic, Result};

pub(crate) struct Source {
    pub name: String,
    pub warnings: Vec<Diagnostic>,
    pub files: Vec<PathBuf>,
    /// The file or folder that a fault of size or sampling is laid to.
    origin: PathBuf,
    contents: Contents,
}

enum Contents {
    Triple(Arc<Triple>),
    Folder(Arc<Folder>),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let mut warnings = Vec::new();
        match locate(path, &mut warnings)? {
            Layout::Triple(files) => {
                let [core_path, time_path, stoch_path] = &files;
                let core = read::read_core(core_path, &mut warnings)?;
                let periods = time::parse(time_path, &load(time_path)?, &core, &mut warnings)?;
                let random = stoch::parse(stoch_path, &load(stoch_path)?, &core, &periods, &mut warnings)?;
                let contents = Contents::Triple(Arc::new(Triple { core, periods, random }));
                Ok(Self { name: stem(stoch_path), warnings, origin: stoch_path.clone(), files: files.into(), contents })
            }
            Layout::Given(file) => {
                let source = Self::given("models", &load(&file)?).map_err(|fault| fault.in_file(&file))?;
                Ok(Self { files: vec![file.clone()], origin: file, ..source })
            }
            Layout::Folder(scenarios) => {
                let origin = if path.is_dir() { path } else { path.parent().unwrap_or(path) }.to_owned();
                let folder = Path::new(".").join(&origin).canonicalize().unwrap_or_else(|_| origin.clone());
                let name = folder.file_name().map_or("scenarios".into(), |name| name.to_string_lossy().into_owned());
                let contents = Contents::Folder(Arc::new(Folder::read(&scenarios, &mut warnings)?));
                let files = scenarios.into_iter().flat_map(|scenario| [scenario.model, scenario.nonants]).collect();
                Ok(Self { name, warnings, files, origin, contents })
            }
        }
    }

    pub(super) fn given(name: &str, models: &str) -> Parsed<Self> {
        let (header, scenarios) = given::parse(models)?;
        let mut warnings = Vec::new();
        let contents = Contents::Folder(Arc::new(Folder::given(scenarios, header.counted_rows, &mut warnings)?));
        let name = header.name.unwrap_or_else(|| name.to_owned());
        Ok(Self { origin: name.clone().into(), name, warnings, files: Vec::new(), contents })
    }

    pub fn unknown_columns(&self) -> UnknownColumns {
        match &self.contents {
            Contents::Triple(_) => UnknownColumns::default(),
            Contents::Folder(folder) => folder.unknown.clone(),
        }
    }

    /// Whether Hedgerow 0.1.0 read these files as another problem, so that its solutions and bounds do not hold.
    pub(super) fn reinterpreted(&self) -> bool {
        match &self.contents {
            Contents::Triple(triple) => triple.core.reinterpreted,
            Contents::Folder(folder) => folder.reinterpreted,
        }
    }

    /// The whole problem, or a sample of that many equally likely scenarios.
    pub fn problem(&self, sample: Option<usize>, seed: u64) -> Result<Arc<dyn Problem>> {
        Ok(self.problem_and_domains(sample, seed)?.0)
    }

    pub(super) fn problem_and_domains(
        &self,
        sample: Option<usize>,
        seed: u64,
    ) -> Result<(Arc<dyn Problem>, OwnDomains)> {
        let place = |fault: Diagnostic| fault.in_file(&self.origin);
        let folder = match (&self.contents, sample) {
            (Contents::Triple(triple), _) => {
                let staged = Staged::new(Arc::clone(triple), sample, seed).map_err(place)?;
                let domains = staged.own_domains();
                return Ok((Arc::new(staged), domains));
            }
            (Contents::Folder(folder), Some(count)) => Arc::new(folder.sample(count, seed).map_err(place)?),
            (Contents::Folder(folder), None) => Arc::clone(folder),
        };
        let domains = folder.own_domains();
        Ok((folder, domains))
    }
}
