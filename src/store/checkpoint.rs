//! The file from which a run goes on: three lines of text, then the state in postcard's encoding.

use std::io::ErrorKind;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{CHECKPOINT, Fingerprint, write_file};
use crate::{Diagnostic, Error, Result};

const HEADING: &str = "hedgerow checkpoint ";
/// Postcard does not describe itself, so any change to the state's type needs a new version.
const FORMAT: u32 = 1;

pub(crate) fn write_checkpoint(folder: &Path, problem_hash: &str, state: &impl Serialize) -> Result<()> {
    let state = postcard::to_stdvec(state).map_err(|error| Error::Failure(format!("checkpoint: {error}")))?;
    write_file(&folder.join(CHECKPOINT), |out| {
        writeln!(out, "{HEADING}{FORMAT}\n{problem_hash}\n{}", checksum(problem_hash.as_bytes(), &state))?;
        out.write_all(&state)
    })
}

/// The saved state, if the folder has a checkpoint.
pub(crate) fn read_checkpoint<T: DeserializeOwned>(folder: &Path, problem_hash: &str) -> Result<Option<T>> {
    let path = folder.join(CHECKPOINT);
    let content = match std::fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        content => content.map_err(|error| Error::io(&path, error))?,
    };
    let refuse = |message: &str, remedy: &str| Error::from(Diagnostic::new(message, remedy).in_file(&path));
    let damaged = || refuse("the checkpoint is damaged", "delete it, or start again with --force instead of --resume");

    let parts: Vec<&[u8]> = content.splitn(4, |&byte| byte == b'\n').collect();
    let [heading, problem, sum, state] = parts[..] else { return Err(damaged()) };
    let format = str::from_utf8(heading).ok().and_then(|line| line.strip_prefix(HEADING)?.parse::<u32>().ok());
    match format.ok_or_else(damaged)? {
        FORMAT => {}
        other => {
            let message = format!("the checkpoint has format {other}, and this version reads format {FORMAT}");
            return Err(refuse(&message, "resume with the version of Hedgerow that wrote it"));
        }
    }
    if sum != checksum(problem, state).as_bytes() {
        return Err(damaged());
    }
    if problem != problem_hash.as_bytes() {
        return Err(refuse(
            "the checkpoint is of another instance, or of other model, instance, risk or sample settings",
            "give the instance and settings of the run that wrote it, or start again with --force instead of --resume",
        ));
    }
    postcard::from_bytes(state).map(Some).map_err(|_| damaged())
}

fn checksum(problem_hash: &[u8], state: &[u8]) -> String {
    Fingerprint::default().with(problem_hash).with(state).finish()
}
