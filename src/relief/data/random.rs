//! Tiny seeded instances for property tests.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Commodity, Demand, Instance, Node, RecourseCosts, RescuePhase, Scenario, Size};

const REACH: f64 = 100.0;

/// A coverable P1 instance of 3 to 5 nodes and 2 or 3 scenarios. Each bit of the seed turns on one awkward feature:
/// 1 asymmetric distances that break the triangle inequality, 2 probabilities that add up to 1.002,
/// 4 separate candidate and demand sets, 8 costs by site and scenario, and survival by commodity.
pub(crate) fn random_small_instance(seed: u64) -> Instance {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let [crooked, overweight, separate, own_costs] = [1, 2, 4, 8].map(|bit| seed & bit != 0);
    let count = rng.random_range(3..=5);
    let commodities = ["water", "food"].map(|name| {
        let purchase_cost = whole(rng, 8, 20);
        let costs = recourse_costs(rng, purchase_cost);
        Commodity {
            name: name.into(),
            unit: "unit".into(),
            volume: whole(rng, 1, 3),
            purchase_cost,
            costs,
            ..Commodity::default()
        }
    });
    // One node's demand can exceed even the large size, so that borrowing pays.
    let sizes = [
        Size { name: "small".into(), capacity: whole(rng, 25, 45), fixed_cost: whole(rng, 30, 70) },
        Size { name: "large".into(), capacity: whole(rng, 60, 100), fixed_cost: whole(rng, 100, 200) },
    ];
    let mut nodes: Vec<Node> = (0..count)
        .map(|at| Node {
            name: format!("n{at}"),
            location: None,
            population: None,
            candidate: !(separate && at == 0),
            demand_point: !(separate && at == 1),
            deadline: None,
            capacity: f64::INFINITY,
            fixed_costs: sizes
                .iter()
                .map(|s| s.fixed_cost + if own_costs { whole(rng, -25, 40) } else { 0.0 })
                .collect(),
        })
        .collect();
    let points: Vec<(f64, f64)> = (0..count).map(|_| (whole(rng, 0, 90), whole(rng, 0, 60))).collect();
    let distances: Vec<f64> = (0..count * count)
        .map(|at| match (points[at / count], points[at % count]) {
            _ if at / count == at % count => 0.0,
            _ if crooked => whole(rng, 10, 140),
            (from, to) => (from.0 - to.0).abs() + (from.1 - to.1).abs(),
        })
        .collect();
    nodes[0].candidate |= (1..count).all(|site| distances[site * count] > REACH);

    let weights: Vec<f64> = (0..rng.random_range(2..=3)).map(|_| whole(rng, 1, 5)).collect();
    let scale = if overweight { 1.002 } else { 1.0 } / weights.iter().sum::<f64>();
    let scenarios = weights.iter().enumerate().map(|(at, weight)| {
        let points: Vec<usize> = (0..count).filter(|&node| nodes[node].demand_point).collect();
        let worst_hit = points[rng.random_range(0..points.len())];
        let mut demands = Vec::new();
        for node in points {
            if node == worst_hit || rng.random_bool(0.5) {
                let quantities = match node == worst_hit {
                    true => vec![whole(rng, 10, 40), whole(rng, 10, 40)],
                    false => vec![whole(rng, 1, 15), whole(rng, -3, 15).max(0.0)],
                };
                demands.push(Demand { node, phase: 0, quantities, priority: 1.0 });
            }
        }
        let mut damage = Vec::new();
        for node in 0..count {
            if rng.random_bool(0.35) {
                let share = whole(rng, 0, 9) / 10.0;
                damage.push((node, vec![share, if own_costs { whole(rng, 0, 10) / 10.0 } else { share }]));
            }
        }
        let costs = commodities.iter().map(|c| if own_costs { recourse_costs(rng, c.purchase_cost) } else { c.costs });
        Scenario {
            name: format!("s{at}"),
            probability: weight * scale,
            demands,
            damage,
            costs: costs.collect(),
            ..Scenario::default()
        }
    });
    Instance {
        name: format!("random{seed}"),
        description: String::new(),
        distance_unit: "mile".into(),
        max_distance: REACH,
        detour_factor: 1.0,
        scenarios: scenarios.collect(),
        commodities: commodities.into(),
        sizes: sizes.into(),
        nodes,
        distances,
        ..Instance::default()
    }
}

fn whole(rng: &mut ChaCha8Rng, low: i32, high: i32) -> f64 {
    rng.random_range(low..=high).into()
}

fn recourse_costs(rng: &mut ChaCha8Rng, purchase_cost: f64) -> RecourseCosts {
    RecourseCosts {
        transport: whole(rng, 1, 8) / 100.0,
        transshipment: whole(rng, 0, 4) / 2.0,
        holding: purchase_cost / 4.0,
        shortage: purchase_cost * whole(rng, 3, 10),
    }
}

impl Instance {
    /// Gives two sites some stock, and costs of moving it: by distance for the first commodity, flat for the second.
    pub fn own_random_stock(&mut self, seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        self.owned = [1, 2].map(|node| (node, vec![whole(rng, 1, 14), whole(rng, -4, 14).max(0.0)])).into();
        (self.commodities[0].move_transport_cost, self.commodities[1].move_cost) = (0.02, whole(rng, 0, 2));
    }

    /// Cuts, slows and now and then shortens some roads in every scenario, by pair and by place.
    pub fn damage_random_roads(&mut self, seed: u64) {
        let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(seed), self.nodes.len());
        for scenario in &mut self.scenarios {
            let or_cut = |rng: &mut ChaCha8Rng, value: f64| if rng.random_bool(0.3) { f64::INFINITY } else { value };
            for from in 0..count {
                if rng.random_bool(0.25) {
                    let factor = whole(rng, 5, 12) / 4.0;
                    scenario.roads.delays.push((from, or_cut(rng, factor)));
                }
                for to in (0..count).filter(|&to| to != from) {
                    if rng.random_bool(0.25) {
                        let distance = whole(rng, 5, 150);
                        scenario.roads.pairs.push(((from, to), or_cut(rng, distance)));
                    }
                }
            }
        }
    }

    /// Leaves about half of the sites less space than the large size has.
    pub fn limit_random_sites(&mut self, seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        for node in &mut self.nodes {
            node.capacity = if rng.random_bool(0.6) { whole(rng, -5, 60).max(0.0) } else { f64::INFINITY };
        }
    }

    /// Gives two sites stock that moves at a flat cost or none, and leaves them no way to some of the others.
    pub fn strand_random_stock(&mut self, seed: u64) {
        self.own_random_stock(seed);
        self.commodities[0].move_transport_cost = 0.0;
        let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(seed), self.nodes.len());
        for (from, to) in [1, 2].into_iter().flat_map(|from| (0..count).map(move |to| (from, to))) {
            if from != to && self.nodes[to].candidate && rng.random_bool(0.6) {
                self.distances[from * count + to] = f64::INFINITY;
                self.barred_moves.push((from, to));
            }
        }
    }

    /// Splits each demand into an urgent part with a short reach, and the rest.
    pub fn split_into_random_phases(&mut self, seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        self.phases = vec![
            RescuePhase { name: "first day".into(), max_distance: whole(rng, 20, 70), priority: 3.0 },
            RescuePhase { name: "later".into(), max_distance: f64::INFINITY, priority: 1.0 },
        ];
        for scenario in &mut self.scenarios {
            let split = |demand: &Demand| {
                [(0, 0.25), (1, 0.75)].map(|(phase, share)| Demand {
                    phase,
                    quantities: demand.quantities.iter().map(|quantity| share * quantity).collect(),
                    ..demand.clone()
                })
            };
            scenario.demands = scenario.demands.iter().flat_map(split).collect();
        }
    }
}
