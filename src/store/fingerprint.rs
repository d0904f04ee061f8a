//! Hashes that tell whether two inputs are the same.

use std::fs::File;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::{Error, Result};

/// SHA-256 of a list of parts. Each part is hashed alone first, so where one ends matters.
#[derive(Default)]
pub(crate) struct Fingerprint(Sha256);

impl Fingerprint {
    pub fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update(Sha256::digest(part));
        self
    }

    pub fn with_file(mut self, path: &Path) -> Result<Self> {
        let mut part = Sha256::new();
        let copied = File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut part));
        copied.map_err(|error| Error::io(path, error))?;
        self.0.update(part.finalize());
        Ok(self)
    }

    pub fn finish(self) -> String {
        format!("{:x}", self.0.finalize())
    }
}
