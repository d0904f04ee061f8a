//! The land from Texas to Virginia, in outline. All figures here are model-estimated.

use rand::Rng;

use crate::relief::data::geography::EARTH_RADIUS_MILES;

/// Latitude and longitude.
pub(super) type Point = (f64, f64);

/// The shore from west to east, drawn a little inland and round the bays, so that all behind it is dry.
/// The last figure is how often storms strike the stretch that starts there, per mile.
const SHORE: [(f64, f64, f64); 47] = [
    (26.10, -97.55, 0.8),
    (27.30, -97.80, 0.8),
    (27.95, -97.60, 0.9),
    (28.75, -96.70, 1.0),
    (29.10, -95.50, 1.2),
    (29.85, -95.10, 1.2),
    (30.10, -93.90, 1.2),
    (30.05, -92.80, 1.2),
    (29.98, -91.70, 1.4),
    (29.65, -90.80, 1.5),
    (29.90, -90.20, 0.8),
    (30.25, -90.80, 0.4),
    (30.55, -90.30, 1.0),
    (30.50, -89.30, 1.5),
    (30.55, -88.35, 1.0),
    (30.95, -88.00, 1.0),
    (30.70, -87.20, 1.2),
    (30.60, -86.10, 1.2),
    (30.00, -85.10, 0.8),
    (30.28, -84.10, 0.6),
    (29.30, -82.85, 0.5),
    (28.80, -82.45, 0.5),
    (28.10, -82.45, 0.5),
    (27.85, -82.25, 0.6),
    (27.25, -82.30, 0.9),
    (26.95, -81.85, 1.0),
    (26.15, -81.60, 1.2),
    (25.50, -80.80, 1.6),
    (25.55, -80.48, 1.6),
    (26.10, -80.25, 1.4),
    (26.80, -80.20, 1.1),
    (28.00, -80.75, 0.5),
    (28.80, -81.00, 0.3),
    (30.30, -81.60, 0.3),
    (31.10, -81.65, 0.4),
    (32.10, -81.25, 0.7),
    (32.70, -80.70, 0.9),
    (33.00, -79.95, 0.9),
    (33.45, -79.40, 1.0),
    (33.95, -78.85, 1.2),
    (34.20, -78.10, 1.3),
    (34.85, -77.45, 0.9),
    (35.55, -77.25, 0.5),
    (36.35, -76.90, 0.3),
    (36.70, -76.35, 0.1),
    (37.20, -77.20, 0.0),
    (37.50, -77.60, 0.0),
];

/// The inland edge of the region, from east to west.
const INLAND: [Point; 9] = [
    (36.6, -80.5),
    (34.9, -84.0),
    (33.9, -87.5),
    (33.6, -92.0),
    (33.0, -97.2),
    (30.2, -98.8),
    (28.9, -99.0),
    (27.0, -98.7),
    (26.35, -98.3),
];

const LAKE_OKEECHOBEE: (Point, f64) = ((26.95, -80.83), 22.0);
const MILES_PER_DEGREE: f64 = EARTH_RADIUS_MILES * std::f64::consts::PI / 180.0;

/// Miles north and east from one point to another nearby.
pub(super) fn offset(from: Point, to: Point) -> (f64, f64) {
    ((to.0 - from.0) * MILES_PER_DEGREE, (to.1 - from.1) * MILES_PER_DEGREE * from.0.to_radians().cos())
}

pub(super) fn miles(from: Point, to: Point) -> f64 {
    let (north, east) = offset(from, to);
    north.hypot(east)
}

/// `heading` is in degrees clockwise from north.
pub(super) fn advance(from: Point, heading: f64, miles: f64) -> Point {
    let (east, north) = heading.to_radians().sin_cos();
    let degrees = miles / MILES_PER_DEGREE;
    (from.0 + north * degrees, from.1 + east * degrees / from.0.to_radians().cos())
}

fn stretches() -> impl Iterator<Item = (Point, Point, f64)> {
    SHORE.windows(2).map(|ends| ((ends[0].0, ends[0].1), (ends[1].0, ends[1].1), ends[0].2))
}

pub(super) fn is_land(point: Point) -> bool {
    let outline = || SHORE.iter().map(|corner| (corner.0, corner.1)).chain(INLAND);
    let crossings = outline().zip(outline().cycle().skip(1)).filter(|&(a, b)| {
        (a.0 > point.0) != (b.0 > point.0) && point.1 < a.1 + (point.0 - a.0) / (b.0 - a.0) * (b.1 - a.1)
    });
    crossings.count() % 2 == 1 && miles(point, LAKE_OKEECHOBEE.0) > LAKE_OKEECHOBEE.1
}

pub(super) fn miles_to_shore(point: Point) -> f64 {
    let to_stretch = |(start, end, _)| {
        let (a, b) = (offset(point, start), offset(point, end));
        let along = (b.0 - a.0, b.1 - a.1);
        let share = (-(a.0 * along.0 + a.1 * along.1) / (along.0.powi(2) + along.1.powi(2))).clamp(0.0, 1.0);
        (a.0 + share * along.0).hypot(a.1 + share * along.1)
    };
    stretches().map(to_stretch).fold(f64::INFINITY, f64::min)
}

/// A point of the rectangle round the region.
pub(super) fn anywhere(rng: &mut impl Rng) -> Point {
    (rng.random_range(25.5..37.5), rng.random_range(-99.0..-76.3))
}

/// Where a storm comes ashore, and the heading straight inland from there.
pub(super) fn landfall(rng: &mut impl Rng) -> (Point, f64) {
    let weight = |(start, end, rate): (Point, Point, f64)| miles(start, end) * rate;
    let mut left = rng.random::<f64>() * stretches().map(weight).sum::<f64>();
    let reached = stretches().take_while(|&stretch| {
        let is_reached = left >= 0.0;
        left -= weight(stretch);
        is_reached
    });
    let (start, end, _) = reached.last().unwrap_or_default();
    let share: f64 = rng.random();
    let (north, east) = offset(start, end);
    // The land lies to the left of the shore's direction.
    ((start.0 + share * (end.0 - start.0), start.1 + share * (end.1 - start.1)), (-north).atan2(east).to_degrees())
}
