//! The mean hurricane.

use std::collections::BTreeSet;

use super::{Demand, Instance, RecourseCosts, RoadDamage, Scenario};

impl Instance {
    /// The instance with one scenario, which has all of the probability and the mean demand, survival and costs.
    pub fn with_mean_scenario(&self) -> Self {
        let probability: f64 = self.scenarios.iter().map(|scenario| scenario.probability).sum();
        let mean = |of: &dyn Fn(&Scenario) -> f64| {
            self.scenarios.iter().map(|scenario| scenario.probability * of(scenario)).sum::<f64>() / probability
        };
        let commodities = || 0..self.commodities.len();
        let demand = |(node, phase): (usize, usize)| {
            let own = |scenario: &Scenario, of: &dyn Fn(&Demand) -> f64| {
                let found = scenario.demands.binary_search_by_key(&(node, phase), |demand| (demand.node, demand.phase));
                found.map_or(0.0, |at| of(&scenario.demands[at]))
            };
            let quantities: Vec<_> = commodities().map(|k| mean(&|s| own(s, &|demand| demand.quantities[k]))).collect();
            // A priority matters only where there is demand.
            let priority = mean(&|s| own(s, &|demand| demand.priority)) / mean(&|s| own(s, &|_| 1.0));
            quantities.iter().any(|&quantity| quantity > 0.0).then_some(Demand { node, phase, quantities, priority })
        };
        let needy: BTreeSet<_> = self.scenarios.iter().flat_map(|s| &s.demands).map(|d| (d.node, d.phase)).collect();
        let damaged: BTreeSet<_> = self.scenarios.iter().flat_map(|s| &s.damage).map(|damage| damage.0).collect();
        let survival = |node| (node, commodities().map(|k| mean(&|s| s.survival(node, k)).min(1.0)).collect());
        let costs = |k: usize| RecourseCosts {
            transport: mean(&|s| s.costs[k].transport),
            transshipment: mean(&|s| s.costs[k].transshipment),
            holding: mean(&|s| s.costs[k].holding),
            shortage: mean(&|s| s.costs[k].shortage),
        };
        let scenario = Scenario {
            name: "mean".to_owned(),
            probability,
            demands: needy.into_iter().filter_map(demand).collect(),
            damage: damaged.into_iter().map(survival).collect(),
            roads: self.mean_roads(),
            costs: commodities().map(costs).collect(),
        };
        Self { scenarios: vec![scenario], ..self.clone() }
    }

    /// A road is cut if that is more likely than not. Otherwise it has its mean over the scenarios that leave it open.
    fn mean_roads(&self) -> RoadDamage {
        let mean = |of: &dyn Fn(&RoadDamage) -> f64| {
            let (mut sum, mut open, mut cut) = (0.0, 0.0, 0.0);
            for scenario in &self.scenarios {
                match of(&scenario.roads) {
                    f64::INFINITY => cut += scenario.probability,
                    value => (sum, open) = (sum + scenario.probability * value, open + scenario.probability),
                }
            }
            if cut > open { f64::INFINITY } else { sum / open }
        };
        let all = || self.scenarios.iter().map(|scenario| &scenario.roads);
        let pairs: BTreeSet<_> = all().flat_map(|roads| &roads.pairs).map(|pair| pair.0).collect();
        let delayed: BTreeSet<_> = all().flat_map(|roads| &roads.delays).map(|delay| delay.0).collect();
        let pair = |(from, to)| ((from, to), mean(&|roads| roads.pair(from, to).unwrap_or(self.distance(from, to))));
        let delay = |node| (node, mean(&|roads| roads.delay(node).unwrap_or(1.0)));
        RoadDamage { pairs: pairs.into_iter().map(pair).collect(), delays: delayed.into_iter().map(delay).collect() }
    }
}
