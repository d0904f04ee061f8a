//! What every part of one run works with.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::Loaded;
use crate::settings::Settings;
use crate::solve::{Progress, Request};

pub(crate) struct Job<'a> {
    pub loaded: &'a Loaded,
    pub settings: &'a Settings,
    /// When the run began, before the instance was read.
    pub started: Instant,
    pub stop: Arc<AtomicBool>,
    pub observer: &'a (dyn Fn(&Progress) + Sync),
    /// Told of each part of an analysis.
    pub announce: &'a dyn Fn(&str),
}

impl<'a> Job<'a> {
    pub(super) fn request(&self) -> Request<'a> {
        let mut request = Request::new(self.loaded.problem.clone(), self.settings);
        request.recipe = self.loaded.subject(self.settings).recipe;
        request.started = self.started;
        request.stop = self.stop.clone();
        request
    }
}
