//! Invented towns on real land.

use rand::Rng;
use rand_distr::StandardNormal;
use rustc_hash::FxHashMap;

use super::coast::{self, Point};
use crate::relief::{Node, Size};

/// Shared out among the towns, so that a storm's demand hardly depends on their number.
const POPULATION: f64 = 40e6;

const STEMS: [&str; 40] = [
    "Alder", "Amber", "Anchor", "Bayberry", "Bittern", "Bramble", "Cane", "Catalpa", "Clover", "Conch", "Crane",
    "Curlew", "Dogwood", "Drift", "Egret", "Fennel", "Gannet", "Heron", "Ibis", "Indigo", "Juniper", "Kestrel",
    "Lantern", "Mallow", "Marlin", "Myrtle", "Osprey", "Pecan", "Plover", "Quill", "Reed", "Saffron", "Sedge",
    "Sorrel", "Tarpon", "Teal", "Tern", "Tupelo", "Whelk", "Yarrow",
];
const SHORE_ENDINGS: [&str; 8] = [" Sound", " Harbor", " Landing", " Inlet", " Shoals", "port", "haven", " Wharf"];
const INLAND_ENDINGS: [&str; 8] = [" Fork", " Crossing", " Mills", " Rise", "field", "ford", "bury", " Junction"];

/// Towns from west to east, denser and larger near the shore.
pub(super) fn towns(count: usize, sizes: &[Size], rng: &mut impl Rng) -> Vec<Node> {
    let spacing = 280.0 / (count as f64).sqrt();
    let mut places: Vec<(Point, f64)> = Vec::new();
    while places.len() < count {
        let (lat, lon) = coast::anywhere(rng);
        let point = ((lat * 1e3).round() / 1e3, (lon * 1e3).round() / 1e3);
        if !coast::is_land(point) {
            continue;
        }
        let inland = coast::miles_to_shore(point);
        if rng.random_bool(0.06 + 0.94 * (-inland / 20.0).exp())
            && places.iter().all(|place| coast::miles(place.0, point) >= spacing)
        {
            places.push((point, inland));
        }
    }
    places.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
    let size = |&(_, inland): &(Point, f64)| (0.9 * rng.sample::<f64, _>(StandardNormal) - inland / 400.0).exp();
    let weights: Vec<f64> = places.iter().map(size).collect();
    let people_per_weight = POPULATION / weights.iter().sum::<f64>();
    let mut uses = FxHashMap::default();
    let town = |(&(point, inland), weight): (&(Point, f64), &f64)| Node {
        name: name(inland, &mut uses, rng),
        location: Some(point),
        population: Some((weight * people_per_weight / 100.0).ceil() * 100.0),
        candidate: true,
        demand_point: true,
        deadline: None,
        capacity: f64::INFINITY,
        fixed_costs: sizes.iter().map(|size| size.fixed_cost).collect(),
    };
    places.iter().zip(&weights).map(town).collect()
}

/// A name that is not taken yet. Once they run short, a number tells namesakes apart.
fn name(inland: f64, uses: &mut FxHashMap<String, u32>, rng: &mut impl Rng) -> String {
    let endings = if inland < 25.0 { SHORE_ENDINGS } else { INLAND_ENDINGS };
    let mut name = String::new();
    for _ in 0..20 {
        name = [STEMS[rng.random_range(0..STEMS.len())], endings[rng.random_range(0..endings.len())]].concat();
        if !uses.contains_key(&name) {
            break;
        }
    }
    match uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
        1 => name,
        count => format!("{name} {count}"),
    }
}
