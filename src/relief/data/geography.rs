//! Distances on the globe.

use super::{Instance, Node};

pub(super) const EARTH_RADIUS_MILES: f64 = 3958.8;
pub(super) const KM_PER_MILE: f64 = 1.609344;

/// Between two points of latitude and longitude.
pub(super) fn great_circle_miles(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (degrees.abs().to_radians() / 2.0).sin().powi(2);
    let chord =
        haversine(to.0 - from.0) + from.0.to_radians().cos() * to.0.to_radians().cos() * haversine(to.1 - from.1);
    2.0 * EARTH_RADIUS_MILES * chord.sqrt().min(1.0).asin()
}

impl Instance {
    /// The distance unit's worth of one mile. Infinite for hours without a speed, which no map can tell.
    pub(super) fn units_per_mile(&self) -> f64 {
        match self.distance_unit.as_str() {
            "km" => KM_PER_MILE,
            "hour" => self.speed_kmh.map_or(f64::INFINITY, |speed| KM_PER_MILE / speed),
            _ => 1.0,
        }
    }

    /// The distances that hold where no table gives one, from × to.
    pub(super) fn default_distances(&self) -> Vec<f64> {
        scaled_great_circles(&self.nodes, self.units_per_mile() * self.detour_factor)
    }
}

pub(super) fn scaled_great_circles(nodes: &[Node], scale: f64) -> Vec<f64> {
    let count = nodes.len();
    let mut distances = vec![0.0; count * count];
    for from in 0..count {
        for to in 0..from {
            let ends = nodes[from].location.zip(nodes[to].location).filter(|_| scale.is_finite());
            let distance = ends.map_or(f64::INFINITY, |(from, to)| great_circle_miles(from, to) * scale);
            distances[from * count + to] = distance;
            distances[to * count + from] = distance;
        }
    }
    distances
}
