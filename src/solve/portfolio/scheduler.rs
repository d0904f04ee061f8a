//! Decides which subsolver works next. Its share of the work is a fixed prior times its *merit*, which follows its
//! recent gain per unit of work.
//!
//! Turns go by weighted fair queueing: next comes the subsolver whose step would end first if all worked at once, each
//! at the speed of its share. So a long step waits until the others have had their shares of its length.

use crate::tuning::tuning;

tuning! {
    /// How shares follow gains. Every benchmark judges these.
    struct SchedulerTuning {
        /// The least merit, where the subsolver that gains fastest has 1. One that has gained nothing may still gain
        /// later.
        floor: f64 = 0.04,
        /// An old gain is weighted by (the subsolver's work then / its work now) to this power, so that the scheduler's
        /// memory grows with the length of the run.
        fading: i32 = 3,
        /// Each subsolver is assumed to gain at least at the rate: this × the relative gap / all the work so far. While
        /// the gap is wide a better solution probably exists, so a slowly rising bound must not starve the searches.
        assumed_gain: f64 = 0.1,
        /// A batch is planned in this many pieces.
        pieces: f64 = 16.0,
    }
}

#[derive(Debug, Clone, Default)]
struct Account {
    prior: f64,
    /// The work that it may take before it shows any gain.
    trial: f64,
    least_merit: f64,
    /// Whether it has found no solution, and its bound is below another's. No gain is then assumed for it.
    is_trailing: bool,
    work: f64,
    recent_gain: f64,
    /// Its virtual time in fair queueing: its work divided by its share.
    served: f64,
    /// The expected work of a step, judged by its last.
    usual_step: f64,
    /// `None` while it is not ready.
    next_step: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Scheduler {
    accounts: Vec<Account>,
    /// The latest virtual time at which a turn began.
    now: f64,
    /// The rate of gain that a subsolver is credited with, unless it is trailing.
    least_rate: f64,
}

impl Scheduler {
    pub fn add(&mut self, prior: f64, trial: f64) {
        self.accounts.push(Account { prior, trial, ..Account::default() });
    }

    /// `guess` is `None` while the subsolver is not ready. It gets no extra turns later for that time.
    pub fn set_next_step(&mut self, subsolver: usize, guess: Option<f64>) {
        if self.accounts[subsolver].next_step.is_none() {
            self.drop_missed_turns(subsolver);
        }
        let account = &mut self.accounts[subsolver];
        account.next_step = guess.map(|guess| guess.max(account.usual_step));
    }

    pub fn set_least_merit(&mut self, subsolver: usize, merit: f64) {
        self.accounts[subsolver].least_merit = merit;
    }

    pub fn set_trailing(&mut self, subsolver: usize, is_trailing: bool) {
        self.accounts[subsolver].is_trailing = is_trailing;
    }

    pub fn set_gap(&mut self, relative_gap: f64) {
        let work: f64 = self.accounts.iter().map(|account| account.work).sum();
        self.least_rate = TUNING.assumed_gain * relative_gap.min(1.0) / work.max(1.0);
    }

    /// Brings the subsolver's virtual time up to the present, so that it cannot claim the turns that it has missed.
    pub fn drop_missed_turns(&mut self, subsolver: usize) {
        self.accounts[subsolver].served = self.accounts[subsolver].served.max(self.now);
    }

    /// Gains come in bursts, so merit follows the square root of their rate. During its trial a subsolver has a merit
    /// near 1 in any case.
    fn share(&self, subsolver: usize) -> f64 {
        let rate = |account: &Account| {
            f64::from(!account.is_trailing) * self.least_rate + account.recent_gain / account.work.max(1.0)
        };
        let own = &self.accounts[subsolver];
        let best = self.accounts.iter().filter(|other| other.next_step.is_some()).map(rate).fold(rate(own), f64::max);
        let (merit, trial_left) = ((rate(own) / best).sqrt(), own.trial / (own.trial + own.work));
        own.prior * TUNING.floor.max(merit).max(trial_left * trial_left).max(own.least_merit)
    }

    /// Those that are ready, the most due first.
    pub fn ranking(&self) -> Vec<usize> {
        let ends = |(at, account): (usize, &Account)| Some((account.served + account.next_step? / self.share(at), at));
        let mut ready: Vec<_> = self.accounts.iter().enumerate().filter_map(ends).collect();
        ready.sort_by(|a, b| a.0.total_cmp(&b.0));
        ready.into_iter().map(|ends| ends.1).collect()
    }

    pub fn begin_turn(&mut self, subsolver: usize) {
        self.now = self.now.max(self.accounts[subsolver].served);
    }

    /// `gain` is the logarithm of the factor by which the turn has narrowed the gap.
    pub fn end_turn(&mut self, subsolver: usize, work: f64, usual_step: f64, gain: f64) {
        // What the others gained at a wider gap says less of what they can gain now.
        let others = self.accounts.iter_mut().enumerate().filter(|other| other.0 != subsolver);
        others.for_each(|(_, other)| other.recent_gain *= (-gain).exp());
        let account = &mut self.accounts[subsolver];
        let kept = (account.work / (account.work + work).max(1.0)).powi(TUNING.fading);
        (account.recent_gain, account.work, account.usual_step) =
            (kept * account.recent_gain + gain, account.work + work, usual_step);
        self.accounts[subsolver].served += work / self.share(subsolver);
    }

    /// Turns to run side by side, with about so much work in all, the longest first. If the step that is most due is
    /// long, so is the batch, and the other threads have something to do meanwhile.
    pub fn batch(&mut self, mut work: f64) -> Vec<(usize, f64)> {
        let (mut planned, mut budgets, mut total) = (self.clone(), vec![0.0; self.accounts.len()], 0.0);
        while let Some(&next) = planned.ranking().first().filter(|_| total < work) {
            let step = planned.accounts[next].next_step.unwrap_or(0.0);
            work = if total == 0.0 { work.max(2.0 * step) } else { work };
            if step > work - total {
                planned.accounts[next].next_step = None;
                continue;
            }
            let piece = step.max(work / TUNING.pieces);
            planned.accounts[next].served += piece / self.share(next);
            (budgets[next], total) = (budgets[next] + piece, total + piece);
        }
        let mut turns: Vec<_> = budgets.into_iter().enumerate().filter(|turn| turn.1 > 0.0).collect();
        turns.sort_by(|a, b| b.1.total_cmp(&a.1));
        turns.iter().for_each(|turn| self.begin_turn(turn.0));
        turns
    }
}

#[cfg(test)]
mod tests;
