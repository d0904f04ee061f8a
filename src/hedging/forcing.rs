//! Makes integers agree: fixing, slamming and cycle detection (Watson and Woodruff 2011).

use std::collections::VecDeque;

use super::Copies;
use super::copies::ByCopy;
use crate::program::tolerance;
use crate::settings::HedgingSettings;
use crate::tuning::tuning;

tuning! {
    /// When an integer is forced.
    struct ForcingTuning {
        /// The longest cycle that is noticed.
        longest_cycle: usize = 12,
        /// Disagreement counts as falling if it is below this share of the least so far.
        falling_share: f64 = 0.99,
    }
}

pub(super) struct Forcing {
    /// By variable.
    pub fixed: Vec<Option<f64>>,
    agreed_for: Vec<usize>,
    /// Of the multipliers in recent iterations, by variable.
    fingerprints: VecDeque<Vec<f64>>,
    least_disagreement: f64,
    stalled_for: usize,
    /// The variables that were fixed while some copy still disagreed, latest last.
    forced: Vec<usize>,
    /// Those whose forcing left a copy infeasible.
    released: Vec<usize>,
}

impl Forcing {
    pub fn new(variables: usize) -> Self {
        Self {
            fixed: vec![None; variables],
            agreed_for: vec![0; variables],
            fingerprints: VecDeque::new(),
            least_disagreement: f64::INFINITY,
            stalled_for: 0,
            forced: Vec::new(),
            released: Vec::new(),
        }
    }

    /// Undoes the latest forcing, or else every fixing.
    pub fn release(&mut self) {
        match self.forced.pop() {
            Some(variable) => {
                self.fixed[variable] = None;
                self.released.push(variable);
            }
            None => {
                self.fixed.fill(None);
                self.agreed_for.fill(0);
            }
        }
    }

    pub fn update(
        &mut self,
        settings: &HedgingSettings,
        copies: &Copies,
        multipliers: &ByCopy,
        means: &[f64],
        spreads: &[f64],
    ) {
        let free = (0..means.len()).filter(|&j| copies.variables[j].integer && self.fixed[j].is_none());
        let (agreed, disputed): (Vec<_>, Vec<_>) = free.partition(|&j| spreads[j] < tolerance::NEGLIGIBLE);
        disputed.iter().for_each(|&j| self.agreed_for[j] = 0);
        for j in agreed {
            self.agreed_for[j] += 1;
            self.fixed[j] = (self.agreed_for[j] == settings.fix_after).then_some(means[j].round());
        }

        let disagreement: f64 = disputed.iter().map(|&j| spreads[j]).sum();
        self.stalled_for =
            if disagreement < TUNING.falling_share * self.least_disagreement { 0 } else { self.stalled_for + 1 };
        self.least_disagreement = if self.stalled_for == 0 { disagreement } else { self.least_disagreement };
        let stalled = settings.slam_after > 0 && self.stalled_for >= settings.slam_after;

        let now = copies.mean(|copy, at, _| multipliers[copy][at] * (1.0 + copy as f64).sqrt());
        let sizes = copies.mean(|copy, at, _| multipliers[copy][at].abs());
        let repeats = |j: usize| {
            self.fingerprints.iter().any(|then| (then[j] - now[j]).abs() <= tolerance::NEGLIGIBLE * sizes[j])
        };
        // One at a time, since forcing one changes what the others want. The nearest to whole goes first.
        let due = disputed.into_iter().filter(|&j| stalled || settings.break_cycles && repeats(j));
        let fractionality = |j: usize| (means[j] - means[j].round()).abs();
        if let Some(j) = due.min_by(|&a, &b| fractionality(a).total_cmp(&fractionality(b))) {
            let other = if means[j].round() > means[j] { means[j].floor() } else { means[j].ceil() };
            let tries = self.released.iter().filter(|&&released| released == j).count();
            self.fixed[j] = Some(if tries % 2 == 1 { other } else { means[j].round() });
            self.forced.push(j);
            self.stalled_for /= 2;
        }
        self.fingerprints.push_front(now);
        self.fingerprints.truncate(TUNING.longest_cycle);
    }
}
