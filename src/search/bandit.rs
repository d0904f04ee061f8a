//! Shares work between ways of going on, by what each has lately gained for it.

use crate::tuning::tuning;

tuning! {
    /// How work follows gains.
    struct BanditTuning {
        /// What an arm gets beside the best one, however little it has gained. Its luck may turn.
        least_share: f64 = 0.12,
        /// The weight that the past keeps from one round to the next.
        state: f64 = 0.85,
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Arm {
    gain: f64,
    work: f64,
    /// Work over share, which goes up alike for all arms.
    turn: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Bandit {
    arms: Vec<Arm>,
}

impl Bandit {
    pub fn new(arms: usize) -> Self {
        Self { arms: vec![Arm::default(); arms] }
    }

    /// The allowed arm whose turn it is.
    pub fn choose(&mut self, allowed: impl Fn(usize) -> bool) -> Option<usize> {
        let turn = |arm: &usize| self.arms[*arm].turn;
        let chosen = (0..self.arms.len()).filter(|&arm| allowed(arm)).min_by(|a, b| turn(a).total_cmp(&turn(b)))?;
        // An arm that has had to wait does not make up for it.
        let now = self.arms[chosen].turn;
        self.arms.iter_mut().for_each(|arm| arm.turn = arm.turn.max(now));
        Some(chosen)
    }

    pub fn record(&mut self, arm: usize, gain: f64, work: f64) {
        self.arms[arm].gain += if gain.is_finite() { gain.max(0.0) } else { 0.0 };
        self.arms[arm].work += work;
        let rate = |arm: &Arm| arm.gain / arm.work.max(1.0);
        let best = self.arms.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max);
        self.arms[arm].turn += work.max(1.0) / (TUNING.least_share + rate(&self.arms[arm]) / best);
    }

    pub fn forget_a_little(&mut self) {
        self.arms.iter_mut().for_each(|arm| (arm.gain, arm.work) = (TUNING.state * arm.gain, TUNING.state * arm.work));
    }
}
