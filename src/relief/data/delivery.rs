//! How far, or for how long, supplies travel.

use serde::{Deserialize, Serialize};

use super::{Instance, Shipment, is_within};

/// A shipment below this share of its commodity's largest is a solver's noise, and sets no worst case.
const NOISE: f64 = 1e-7;

/// The deliveries of one commodity or of all, expected over the scenarios.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delivery {
    /// The share of the demand that is delivered. Null without demand, as are the shares below.
    pub met: Option<f64>,
    /// The distance of a delivered unit. Null if none is delivered.
    pub mean: Option<f64>,
    /// The longest route in use in any scenario that can happen.
    pub worst: Option<f64>,
    /// The share of the demand that is delivered within each of the instance's `delivery_limits`.
    pub within: Vec<Option<f64>>,
}

/// Over the commodities and phases that `counts`. Commodities are weighted as in [`Served`](super::Served).
pub(crate) fn delivery(instance: &Instance, shipments: &[Shipment], counts: impl Fn(usize, usize) -> bool) -> Delivery {
    let weights = instance.commodity_weights();
    let mut demanded = 0.0;
    for scenario in &instance.scenarios {
        for demand in &scenario.demands {
            let counted = demand.quantities.iter().enumerate().filter(|&(at, _)| counts(at, demand.phase));
            demanded += scenario.probability * counted.map(|(at, quantity)| weights[at] * quantity).sum::<f64>();
        }
    }
    let counted = || shipments.iter().filter(|shipment| counts(shipment.commodity, shipment.phase));
    let mut largest = vec![0.0_f64; weights.len()];
    counted().for_each(|shipment| largest[shipment.commodity] = largest[shipment.commodity].max(shipment.quantity));
    let (mut delivered, mut travelled, mut worst) = (0.0, 0.0, None::<f64>);
    let mut within = vec![0.0; instance.delivery_limits.len()];
    for shipment in counted() {
        let weight =
            instance.scenarios[shipment.scenario].probability * weights[shipment.commodity] * shipment.quantity;
        let length = shipment.length(instance);
        (delivered, travelled) = (delivered + weight, travelled + weight * length);
        if weight > 0.0 && shipment.quantity > NOISE * largest[shipment.commodity] {
            worst = Some(worst.map_or(length, |worst| worst.max(length)));
        }
        let reached = within.iter_mut().zip(&instance.delivery_limits).filter(|pair| is_within(length, *pair.1));
        reached.for_each(|(sum, _)| *sum += weight);
    }
    let share = |part: f64| (demanded > 0.0).then(|| (part / demanded).min(1.0));
    Delivery {
        met: share(delivered),
        mean: (delivered > 0.0).then(|| travelled / delivered),
        worst,
        within: within.into_iter().map(share).collect(),
    }
}
