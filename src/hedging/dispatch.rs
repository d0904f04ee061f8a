//! Asynchronous hedging: keeps every copy at work, and goes on once enough of them have answered.

use crate::solver::Step;
use crate::workers::{CopyResult, CopyTask, PoolClient};

#[derive(Default)]
pub(super) struct Dispatcher {
    /// By copy.
    busy: Vec<bool>,
}

impl Dispatcher {
    /// Starts the idle copies, waits for this share of all, and returns the share that answered.
    pub fn exchange(
        &mut self,
        client: &PoolClient,
        share: f64,
        task: impl Fn(usize) -> CopyTask,
        answers: &mut [CopyResult],
    ) -> Step<f64> {
        self.busy.resize(answers.len(), false);
        for (copy, busy) in self.busy.iter_mut().enumerate().filter(|(_, busy)| !**busy) {
            client.submit_copy(task(copy), copy);
            *busy = true;
        }
        let wanted = ((share * answers.len() as f64).ceil() as usize).clamp(1, answers.len());
        self.receive(client, wanted, answers)?;
        Ok(wanted as f64 / answers.len() as f64)
    }

    /// Waits for the copies that are still at work.
    pub fn drain(&mut self, client: &PoolClient, answers: &mut [CopyResult]) -> Step<()> {
        self.receive(client, self.busy.iter().filter(|&&busy| busy).count(), answers)
    }

    fn receive(&mut self, client: &PoolClient, count: usize, answers: &mut [CopyResult]) -> Step<()> {
        for _ in 0..count {
            let (copy, answer) = client.next_copy()?;
            (self.busy[copy], answers[copy]) = (false, answer);
        }
        Ok(())
    }
}
