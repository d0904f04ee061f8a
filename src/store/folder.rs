//! An output folder that one run holds, and whose files it replaces together.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use serde_json::{Value, json};

use super::atomic::{PARTIAL, refused, write_file};
use super::{CHECKPOINT, EXPERIMENT, PLAN, RESULTS, SETTINGS, SHIPMENTS, SOLUTION, SUMMARY, TRACE};
use crate::{Diagnostic, Error, Result};

/// Relative path and content.
pub(crate) type Files = Vec<(String, Vec<u8>)>;

/// Lists our files while the index is away, so that a kill in that moment loses track of none.
const JOURNAL: &str = ".hedgerow-journal.json";

/// What a folder is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Run,
    Experiment,
}

impl Kind {
    /// The file that is written last, and lists the others.
    fn index(self) -> &'static str {
        match self {
            Self::Run => SUMMARY,
            Self::Experiment => EXPERIMENT,
        }
    }
}

pub(crate) struct Folder {
    path: PathBuf,
    kind: Kind,
    created: bool,
    /// The system lets go of this lock however the process ends.
    _lock: File,
}

impl Folder {
    /// Makes the folder if need be, locks it, and proves that it takes files.
    pub fn claim(path: &Path, kind: Kind) -> Result<Self> {
        let created = !path.exists();
        let lock = fs::create_dir_all(path).and_then(|()| File::open(path)).map_err(|error| refused(path, error))?;
        // Some network file systems have no locks, which is no reason to refuse them.
        if flock(&lock, FlockOperation::NonBlockingLockExclusive) == Err(rustix::io::Errno::WOULDBLOCK) {
            let remedy = "wait for it to end, or choose another folder with --out";
            return Err(Diagnostic::new("another run is writing to this folder", remedy).in_file(path).into());
        }
        let folder = Self { path: path.to_owned(), kind, created, _lock: lock };
        folder.remove_partial_files();
        let probe = tempfile::Builder::new().prefix(PARTIAL).tempfile_in(path);
        probe.and_then(|file| file.as_file().write_all(b"probe")).map_err(|error| refused(path, error))?;
        Ok(folder)
    }

    /// A new folder such as `parent/0007-name`, numbered above all that are there.
    pub fn numbered(parent: &Path, name: &str) -> Result<Self> {
        let entries = fs::create_dir_all(parent).and_then(|()| fs::read_dir(parent));
        let number = |entry: fs::DirEntry| entry.file_name().to_str()?.split('-').next()?.parse::<u32>().ok();
        let highest = entries.map_err(|error| refused(parent, error))?.flatten().filter_map(number).max();
        let mut number = u64::from(highest.unwrap_or(0));
        loop {
            number += 1;
            let path = parent.join(format!("{number:04}-{name}"));
            match fs::create_dir(&path) {
                Ok(()) => {
                    let mut folder = Self::claim(&path, Kind::Run)?;
                    folder.created = true;
                    return Ok(folder);
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(refused(parent, error)),
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn holds(&self, name: &str) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    /// The first file here that belongs to a result, or bears the name of one.
    pub fn earlier_result(&self) -> Option<&'static str> {
        [SUMMARY, EXPERIMENT, CHECKPOINT, PLAN, SOLUTION, SHIPMENTS, TRACE, SETTINGS, RESULTS, "report.html"]
            .into_iter()
            .find(|name| self.holds(name))
    }

    /// Whether a process was killed here in the middle of a commit.
    pub fn was_committing(&self) -> bool {
        self.holds(JOURNAL)
    }

    /// Replaces the earlier result with `files` and the index, to which their list is added.
    ///
    /// All is on disk before anything is replaced. Only files that an earlier index lists are removed, and any
    /// other file in the way is kept under a name that ends in `.bak`.
    pub fn commit(&self, mut index: Value, files: &Files) -> Result<()> {
        let names: BTreeSet<String> = files.iter().map(|(name, _)| name.clone()).collect();
        if names.len() < files.len() || !names.iter().all(|name| stays_inside(name)) {
            return Err(Error::Failure(format!("the result's files need distinct, relative names: {names:?}")));
        }
        index["files"] = json!(names);
        let index = (self.kind.index().to_owned(), format!("{index:#}\n").into_bytes());
        let in_order = || files.iter().chain([&index]).enumerate();

        let staging = tempfile::Builder::new().prefix(PARTIAL).tempdir_in(&self.path);
        let staging = staging.map_err(|error| Error::io(&self.path, error))?;
        let staged = |number: usize| staging.path().join(number.to_string());
        for (number, (name, content)) in in_order() {
            let stage = || -> io::Result<()> {
                let mut file = File::create(staged(number))?;
                file.write_all(content)?;
                file.sync_data()?;
                self.path.join(name).parent().map_or(Ok(()), fs::create_dir_all)
            };
            stage().map_err(|error| Error::io(self.path.join(name), error))?;
        }

        let ours = self.listed_files();
        for (_, (name, _)) in in_order().filter(|(_, (name, _))| !ours.contains(name) && self.holds(name)) {
            self.move_aside(name)?;
        }
        let journal = json!({ "files": ours.union(&names).collect::<Vec<_>>() }).to_string();
        write_file(&self.path.join(JOURNAL), |out| out.write_all(journal.as_bytes()))?;
        // The index goes first and returns last, so a mix of two results is never taken for one.
        for name in [SUMMARY, EXPERIMENT].into_iter().filter(|name| ours.contains(*name)) {
            self.remove(name)?;
        }
        for (number, (name, _)) in in_order() {
            let path = self.path.join(name);
            fs::rename(staged(number), &path).map_err(|error| Error::io(path, error))?;
        }
        ours.difference(&names).filter(|name| **name != index.0).try_for_each(|name| self.remove(name))?;
        self.remove(JOURNAL)
    }

    /// Removes a file, and the subfolders that this leaves empty.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(Error::io(path, error)),
            _ => {}
        }
        let subfolders = Path::new(name).ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        subfolders.for_each(|folder| drop(fs::remove_dir(self.path.join(folder))));
        Ok(())
    }

    fn listed_files(&self) -> BTreeSet<String> {
        let list = |index: &str| {
            let content: Value = serde_json::from_slice(&fs::read(self.path.join(index)).ok()?).ok()?;
            let mut names: Vec<String> = serde_json::from_value(content.get("files")?.clone()).ok()?;
            names.push(index.to_owned());
            Some(names)
        };
        let listed = [SUMMARY, EXPERIMENT, JOURNAL].into_iter().filter_map(list).flatten();
        listed.filter(|name| stays_inside(name) && name != JOURNAL).collect()
    }

    fn move_aside(&self, name: &str) -> Result<()> {
        let mut spare = format!("{name}.bak");
        while self.holds(&spare) {
            spare += ".bak";
        }
        let path = self.path.join(name);
        fs::rename(&path, self.path.join(spare)).map_err(|error| Error::io(path, error))
    }

    /// Clears away what a killed run left half written.
    fn remove_partial_files(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(PARTIAL) {
                drop(fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path())));
            }
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.created {
            // Succeeds only if the run ended without writing anything.
            drop(fs::remove_dir(&self.path));
        }
    }
}

fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
