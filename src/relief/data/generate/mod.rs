//! Seeded hurricane instances of any size.

mod coast;
mod storms;
mod towns;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::geography::scaled_great_circles;
use super::read::{MAX_NODES, MAX_SCENARIOS};
use super::{Commodity, Instance, RecourseCosts, Size};
use crate::error::{Diagnostic, Result};

/// Starts the description, and vouches that the storms are of this distribution. Count it up when that changes.
const MARK: &str = "Hurricane generator 1";
const DETOUR_FACTOR: f64 = 1.2;
/// Nodes × scenarios. About a tenth of these pairs become rows of demand.
const MAX_PAIRS: usize = 50_000_000;

/// Separate random streams keep the towns the same for any number of storms, and resampled storms fresh for any seed.
enum Stream {
    Towns,
    Storms,
    Resampled,
}

fn random(seed: u64, stream: Stream) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream as u64);
    rng
}

/// Invented towns and storms on the US Gulf and Atlantic coast, with the costs and sizes of Rawls and Turnquist (2010).
pub(crate) fn generate(nodes: usize, scenarios: usize, seed: u64) -> Result<Instance> {
    check_size(nodes, scenarios)?;
    let commodity =
        |name: &str, unit: &str, volume, purchase_cost, [transport, transshipment, holding, shortage]: [f64; 4]| {
            let costs = RecourseCosts { transport, transshipment, holding, shortage };
            Commodity { name: name.into(), unit: unit.into(), volume, purchase_cost, costs, ..Commodity::default() }
        };
    let commodities = vec![
        commodity("water", "1000 gallons", 144.6, 647.7, [0.3, 6.477, 161.925, 6477.0]),
        commodity("food", "1000 meals", 83.33, 5420.0, [0.04, 54.2, 1355.0, 54200.0]),
        commodity("medicine", "kit", 1.16, 140.0, [0.00058, 1.4, 35.0, 1400.0]),
    ];
    let sizes = [("small", 36_400.0, 19_600.0), ("medium", 408_200.0, 188_400.0), ("large", 780_000.0, 300_000.0)]
        .map(|(name, capacity, fixed_cost)| Size { name: name.into(), capacity, fixed_cost });
    let towns = towns::towns(nodes, &sizes, &mut random(seed, Stream::Towns));
    Ok(Instance {
        name: format!("shore{nodes}x{scenarios}"),
        description: format!("{MARK}, seed {seed}: invented towns and storms from Texas to Virginia"),
        distance_unit: "mile".into(),
        max_distance: 500.0,
        detour_factor: DETOUR_FACTOR,
        distances: scaled_great_circles(&towns, DETOUR_FACTOR),
        scenarios: storms::storms(scenarios, &towns, &commodities, &mut random(seed, Stream::Storms)),
        commodities,
        sizes: sizes.into(),
        nodes: towns,
        ..Instance::default()
    })
}

/// A generated instance under new storms from the same distribution. Costs, rules and priorities by node carry over.
pub(crate) fn resample_storms(instance: &Instance, scenarios: usize, seed: u64) -> Result<Instance> {
    check_size(instance.nodes.len(), scenarios)?;
    if let Some(obstacle) = obstacle_to_resampling(instance) {
        let remedy = "use an instance as `hedgerow generate` writes it, or sample from this one's own scenarios";
        return Err(Diagnostic::new(format!("new storms cannot be drawn: {obstacle}"), remedy).into());
    }
    let rng = &mut random(seed, Stream::Resampled);
    let mut scenarios = storms::storms(scenarios, &instance.nodes, &instance.commodities, rng);
    for demand in scenarios.iter_mut().flat_map(|scenario| &mut scenario.demands) {
        demand.priority = instance.rules.priority(demand.node);
    }
    Ok(Instance { scenarios, ..instance.clone() })
}

fn obstacle_to_resampling(instance: &Instance) -> Option<&'static str> {
    if !instance.phases.is_empty() {
        return Some("its demand is split into phases");
    }
    let names = instance.commodities.iter().map(|commodity| commodity.name.as_str());
    let usual_costs = || instance.commodities.iter().map(|commodity| &commodity.costs);
    let mut demands = instance.scenarios.iter().flat_map(|scenario| &scenario.demands);
    if instance.description.split(',').next() != Some(MARK) {
        Some("the description in instance.toml is not that of this version's generator")
    } else if instance.nodes.iter().any(|node| node.location.is_none() || node.population.is_none()) {
        Some("some node has no lat, lon or population in nodes.csv")
    } else if !names.eq(storms::NEEDS.map(|need| need.0)) {
        Some("the commodities are not water, food and medicine")
    } else if instance.scenarios.iter().any(|scenario| !scenario.costs.iter().eq(usual_costs())) {
        Some("costs differ by scenario, and a new storm would have none")
    } else if instance.scenarios.iter().any(|scenario| !scenario.roads.is_empty()) {
        Some("its scenarios damage roads, and a new storm would damage none")
    } else if demands.any(|demand| demand.priority != instance.rules.priority(demand.node)) {
        Some("priorities differ by scenario, and a new storm would have none")
    } else {
        None
    }
}

fn check_size(nodes: usize, scenarios: usize) -> Result<(), Diagnostic> {
    if (1..=MAX_NODES).contains(&nodes) && (1..=MAX_SCENARIOS).contains(&scenarios) && nodes * scenarios <= MAX_PAIRS {
        return Ok(());
    }
    Err(Diagnostic::new(
        format!("{nodes} nodes with {scenarios} scenarios cannot be generated"),
        format!(
            "ask for 1 to {MAX_NODES} nodes and 1 to {MAX_SCENARIOS} scenarios, whose product is {MAX_PAIRS} at most"
        ),
    ))
}
