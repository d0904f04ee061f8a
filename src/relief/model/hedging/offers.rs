//! The best flows of one commodity from a few sites to one node, in closed form.
//!
//! Under the quadratic term, a site's cost for one more unit is flat up to the stock that the copy would hold anyway,
//! and rises in a straight line after that. The best flows make those marginal costs equal.

use crate::relief::Fairness;

/// One site's marginal cost curve for one node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offer {
    /// The marginal cost of the first unit.
    pub cost: f64,
    /// The amount that comes at that cost.
    pub spare: f64,
    /// The further amount that comes for each unit by which the marginal cost rises.
    pub elasticity: f64,
}

impl Offer {
    pub const NONE: Self = Self { cost: f64::INFINITY, spare: 0.0, elasticity: 0.0 };

    /// The most that a node gains if it values a unit at `dual` and takes no more than `demand`.
    #[inline]
    pub fn gain(self, dual: f64, demand: f64) -> f64 {
        let margin = larger(dual - self.cost, 0.0);
        let spare = smaller(self.spare, demand);
        let bought = smaller(margin * self.elasticity, demand - spare);
        let rise = if bought > 0.0 { bought / self.elasticity } else { 0.0 };
        margin * (spare + bought) - 0.5 * rise * bought
    }
}

/// Unlike `f64::max`, these compile to one instruction. No value here is NaN.
#[inline]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The marginal cost at which the offers meet the demand, or the penalty if they do not; and the least total cost.
#[inline(always)]
pub(super) fn clear<const N: usize>(mut offers: [Offer; N], demand: f64, penalty: f64) -> (f64, f64) {
    for at in 1..N {
        for before in (0..at).rev() {
            if offers[before + 1].cost < offers[before].cost {
                offers.swap(before, before + 1);
            }
        }
    }
    let (mut dual, mut supply, mut elasticity) = (smaller(offers[0].cost, penalty), 0.0, 0.0);
    for at in 0..N {
        (supply, elasticity) = (supply + offers[at].spare, elasticity + offers[at].elasticity);
        if dual >= penalty || supply >= demand {
            break;
        }
        let next = if at + 1 < N { smaller(offers[at + 1].cost, penalty) } else { penalty };
        let more = elasticity * (next - dual);
        if supply + more >= demand {
            dual += (demand - supply) / elasticity;
            break;
        }
        (dual, supply) = (next, supply + more);
    }
    let gain = |offer: &Offer| {
        let margin = larger(dual - offer.cost, 0.0);
        margin * (offer.spare + 0.5 * margin * offer.elasticity)
    };
    (dual, dual * demand - offers.iter().map(gain).sum::<f64>())
}

/// As [`clear`], and also the demand that the offers are held against: only its first share, if the offers do not meet
/// that at the plain penalty.
#[inline(always)]
pub(super) fn clear_fairly<const N: usize>(
    offers: [Offer; N],
    demand: f64,
    penalty: f64,
    fairness: Option<Fairness>,
) -> (f64, f64, f64) {
    let (dual, cost) = clear(offers, demand, penalty);
    let of_share =
        fairness.filter(|_| dual >= penalty).and_then(|fairness| clear_share(offers, demand, penalty, fairness));
    of_share.unwrap_or((dual, cost, demand))
}

/// Out of line, so that the copies of an instance without fairness do not pay for it.
#[inline(never)]
fn clear_share<const N: usize>(
    offers: [Offer; N],
    demand: f64,
    penalty: f64,
    fairness: Fairness,
) -> Option<(f64, f64, f64)> {
    let first = fairness.share * demand;
    let (dual, cost) = clear(offers, first, fairness.weight * penalty);
    (dual > penalty).then(|| (dual, cost + fairness.rest(demand) * penalty, first))
}

/// What each offer sends at the marginal cost that [`clear`] found. Offers that cost just that much send the rest.
#[inline]
pub(super) fn flows<const N: usize>(offers: &[Offer; N], dual: f64, demand: f64) -> [f64; N] {
    let (mut flows, mut left) = ([0.0; N], demand);
    for (flow, offer) in flows.iter_mut().zip(offers).filter(|pair| pair.1.cost < dual) {
        *flow = smaller(offer.spare + (dual - offer.cost) * offer.elasticity, left);
        left -= *flow;
    }
    for (flow, offer) in flows.iter_mut().zip(offers).filter(|pair| pair.1.cost == dual) {
        *flow = smaller(offer.spare, left);
        left -= *flow;
    }
    flows
}
