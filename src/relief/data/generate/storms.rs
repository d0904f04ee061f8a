//! Hurricanes, and the need and damage along their tracks.

use rand::Rng;
use rand_distr::StandardNormal;

use super::coast::{self, Point};
use crate::relief::{Commodity, Demand, Node, Scenario};

/// The wind in miles an hour at which each Saffir–Simpson category starts, and a cap on the fifth.
const CATEGORY_WINDS: [f64; 6] = [74.0, 96.0, 111.0, 130.0, 157.0, 175.0];
/// The share of landfalls up to each category.
const CATEGORY_SHARES: [f64; 4] = [0.40, 0.66, 0.87, 0.98];
/// Below this wind nobody needs relief.
const HARMFUL_WIND: f64 = 50.0;
/// The share of the open wind that a warehouse feels.
const SHELTER: f64 = 0.85;
const STEP_MILES: f64 = 15.0;
/// A storm that harms no town is drawn again, this many times at most.
const DRAWS: usize = 200;

/// What a thousand people need after a wind of 100 miles an hour, in the commodities' units.
pub(super) const NEEDS: [(&str, f64); 3] = [("water", 1.5), ("food", 0.62), ("medicine", 0.92)];

struct Storm {
    /// From 1 to 5, at landfall.
    category: usize,
    /// The eye's position and the strongest wind there, step by step.
    track: Vec<(Point, f64)>,
    /// The distance from the eye at which the wind has halved.
    radius: f64,
    /// Scales each commodity's need.
    severity: [f64; 3],
}

impl Storm {
    fn draw(rng: &mut impl Rng) -> Self {
        let (landfall, inland) = coast::landfall(rng);
        let chance: f64 = rng.random();
        let category = CATEGORY_SHARES.iter().filter(|&&share| chance >= share).count() + 1;
        let mut wind = rng.random_range(CATEGORY_WINDS[category - 1]..CATEGORY_WINDS[category]);
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        // Storms come from the south, and curve to the north-east as they go.
        let mut heading = 0.6 * inland.clamp(-100.0, 80.0) + 18.0 * normal();
        let turn = 1.5 + normal();
        let mut eye = coast::advance(landfall, heading, -3.0 * STEP_MILES);
        let mut track = Vec::new();
        while wind > HARMFUL_WIND && track.len() < 50 {
            track.push((eye, wind));
            eye = coast::advance(eye, heading, STEP_MILES);
            if track.len() > 3 {
                heading = (heading + turn).min(55.0);
                wind *= if coast::is_land(eye) { 0.955 } else { 0.98 };
            }
        }
        let radius = 80.0 * (0.25 * normal()).exp();
        let shared = 0.25 * normal();
        Self { category, track, radius, severity: [(); 3].map(|()| (shared + 0.35 * normal()).exp()) }
    }

    fn strongest_wind(&self, town: Point) -> f64 {
        let wind_from = |&(eye, wind): &(Point, f64)| wind / (1.0 + (coast::miles(eye, town) / self.radius).powi(2));
        // The latitude alone rules out most of the track, and is cheap.
        self.track.iter().filter(|step| (step.0.0 - town.0).abs() < 4.0).map(wind_from).fold(0.0, f64::max)
    }

    fn strike(&self, nodes: &[Node], scenario: &mut Scenario) {
        scenario.damage.clear();
        for (at, node) in nodes.iter().enumerate() {
            let wind = node.location.map_or(0.0, |town| self.strongest_wind(town));
            if wind <= HARMFUL_WIND {
                continue;
            }
            let exposure = ((wind - HARMFUL_WIND) / (100.0 - HARMFUL_WIND)).powf(1.3);
            let thousands = node.population.unwrap_or(0.0) / 1e3 * exposure;
            let quantities: Vec<f64> = NEEDS
                .iter()
                .zip(self.severity)
                .map(|(need, severity)| (thousands * need.1 * severity).round())
                .collect();
            if node.demand_point && quantities.iter().any(|&quantity| quantity > 0.0) {
                scenario.demands.push(Demand { node: at, phase: 0, quantities, priority: 1.0 });
            }
            // Each category of wind at a warehouse destroys a fifth of its stock.
            let category = CATEGORY_WINDS[..5].iter().filter(|&&start| SHELTER * wind >= start).count();
            if category > 0 {
                scenario.damage.push((at, vec![(5 - category) as f64 / 5.0; NEEDS.len()]));
            }
        }
    }
}

/// Equally likely storms, each of which harms some town.
pub(super) fn storms(count: usize, nodes: &[Node], commodities: &[Commodity], rng: &mut impl Rng) -> Vec<Scenario> {
    let digits = count.to_string().len();
    let scenario = |number| {
        let mut scenario = Scenario {
            roads: Default::default(),
            name: String::new(),
            probability: 1.0 / count as f64,
            demands: Vec::new(),
            damage: Vec::new(),
            costs: commodities.iter().map(|commodity| commodity.costs).collect(),
        };
        for _ in 0..DRAWS {
            let storm = Storm::draw(rng);
            storm.strike(nodes, &mut scenario);
            scenario.name = format!("s{number:0digits$}-cat{}", storm.category);
            if !scenario.demands.is_empty() {
                break;
            }
        }
        scenario
    };
    (1..=count).map(scenario).collect()
}
