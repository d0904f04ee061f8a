//! Result folders: what they hold, and how they are written and read.

mod record;

pub(crate) use record::*;
