//! The roads that one disaster cuts or slows.

/// Only what differs from the instance's own distances is kept.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct RoadDamage {
    /// From and to, in that order, with the distance that replaces the usual one.
    pub pairs: Vec<((usize, usize), f64)>,
    /// In node order: how many times as long a trip to or from the node is. Infinite where it is cut off.
    pub delays: Vec<(usize, f64)>,
}

impl RoadDamage {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.delays.is_empty()
    }

    pub fn pair(&self, from: usize, to: usize) -> Option<f64> {
        self.pairs.binary_search_by_key(&(from, to), |pair| pair.0).ok().map(|at| self.pairs[at].1)
    }

    pub fn delay(&self, node: usize) -> Option<f64> {
        self.delays.binary_search_by_key(&node, |delay| delay.0).ok().map(|at| self.delays[at].1)
    }

    /// Between two delayed nodes the larger factor holds. A node always reaches itself.
    pub(super) fn distance(&self, from: usize, to: usize, usual: f64) -> f64 {
        let distance = self.pair(from, to).unwrap_or(usual);
        match self.delay(from).into_iter().chain(self.delay(to)).reduce(f64::max).filter(|_| from != to) {
            Some(f64::INFINITY) => f64::INFINITY,
            Some(factor) => factor * distance,
            None => distance,
        }
    }

    /// Whether some trip between these nodes may differ from the usual one.
    pub fn touches(&self, is_among: impl Fn(usize) -> bool) -> bool {
        self.delays.iter().any(|delay| is_among(delay.0))
            || self.pairs.iter().any(|&((from, to), _)| is_among(from) && is_among(to))
    }
}
