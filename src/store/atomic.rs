//! Writes that leave the old file or the new one, never a part of either.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::{Diagnostic, Error, Result};

/// Begins the name of everything that is not whole yet.
pub(super) const PARTIAL: &str = ".hedgerow-partial-";

/// Replaces `path` with what `fill` writes, and makes its folder if need be.
pub(crate) fn write_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    // A device or pipe, such as /dev/stdout, must be written to, not replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        let mut stream = BufWriter::new(File::create(path).map_err(|error| refused(path, error))?);
        return fill(&mut stream).and_then(|()| stream.flush()).map_err(|error| Error::io(path, error));
    }
    stage(path, fill)?.persist(path).map(drop).map_err(|failure| refused(path, failure.error))
}

/// Writes all the files into `folder` or none of them. One that exists already is refused unless `replace`.
pub(crate) fn write_new_files(folder: &Path, files: &[(String, impl AsRef<[u8]>)], replace: bool) -> Result<()> {
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(taken) = paths.iter().find(|path| !replace && path.symlink_metadata().is_ok()) {
        return Err(Diagnostic::new("the file exists already", "choose another folder").in_file(taken).into());
    }
    let staged = paths.iter().zip(files).map(|(path, (_, text))| stage(path, |out| out.write_all(text.as_ref())));
    for (file, path) in staged.collect::<Result<Vec<_>>>()?.into_iter().zip(&paths) {
        file.persist(path).map_err(|failure| refused(path, failure.error))?;
    }
    Ok(())
}

fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = || {
        fs::create_dir_all(folder)?;
        tempfile::Builder::new().prefix(PARTIAL).permissions(Permissions::from_mode(0o666)).tempfile_in(folder)
    };
    let file = create().map_err(|error| refused(path, error))?;
    let written = || {
        let mut stream = BufWriter::new(file.as_file());
        fill(&mut stream)?;
        stream.flush()?;
        file.as_file().sync_all()
    };
    written().map_err(|error| Error::io(path, error))?;
    Ok(file)
}

/// A place that cannot be written to is the user's to change; a full or failing disk is the machine's fault.
pub(crate) fn refused(path: &Path, error: io::Error) -> Error {
    use ErrorKind::*;
    match error.kind() {
        PermissionDenied | ReadOnlyFilesystem | NotFound | NotADirectory | IsADirectory | AlreadyExists
        | InvalidFilename => {
            let remedy = "choose a place that you may write to with --out";
            Diagnostic::new(format!("cannot write here: {error}"), remedy).in_file(path).into()
        }
        _ => Error::io(path, error),
    }
}
