//! The land within a map's frame. `assets/README.md` describes the data.

use std::sync::LazyLock;

use crate::report::draw::{Point, Rectangle, extent, overlap};

struct Outline {
    is_land: bool,
    /// Longitude and latitude.
    points: Vec<Point>,
    bounds: Rectangle,
}

static WORLD: LazyLock<Vec<Outline>> =
    LazyLock::new(|| include_str!("../../../../assets/coastline.txt").lines().filter_map(outline).collect());

fn outline(line: &str) -> Option<Outline> {
    let (kind, steps) = line.split_once(' ')?;
    let steps: Vec<i32> = steps.split(' ').map(|step| step.parse().ok()).collect::<Option<_>>()?;
    let walk = steps.chunks_exact(2).scan((0, 0), |at, step| {
        *at = (at.0 + step[0], at.1 + step[1]);
        Some((f64::from(at.0) / 100.0, f64::from(at.1) / 100.0))
    });
    let points: Vec<Point> = walk.collect();
    let (west, east) = extent(points.iter().map(|point| point.0))?;
    let (south, north) = extent(points.iter().map(|point| point.1))?;
    Some(Outline { is_land: kind == "land", points, bounds: ((west, south), (east, north)) })
}

/// The outlines cut to a view from its south-west to its north-east corner, each with whether it is land.
pub(super) fn within(view @ ((west, south), (east, north)): Rectangle) -> Vec<(bool, Vec<Point>)> {
    let mut found = Vec::new();
    for outline in WORLD.iter() {
        for turn in [-360.0, 0.0, 360.0, 720.0] {
            let turned = |(longitude, latitude): Point| (longitude + turn, latitude);
            if overlap((turned(outline.bounds.0), turned(outline.bounds.1)), view) {
                let points: Vec<Point> = outline.points.iter().copied().map(turned).collect();
                let points = cut(&cut(&points, |at| at.0 - west), |at| east - at.0);
                let points = cut(&cut(&points, |at| at.1 - south), |at| north - at.1);
                found.extend((points.len() > 2).then_some((outline.is_land, points)));
            }
        }
    }
    found
}

/// The part of a polygon where `depth` is not negative (Sutherland and Hodgman).
fn cut(polygon: &[Point], depth: impl Fn(Point) -> f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (depth(from), depth(to));
        if here >= 0.0 {
            kept.push(from);
        }
        if (here >= 0.0) != (there >= 0.0) {
            let share = here / (here - there);
            kept.push((from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share));
        }
    }
    kept
}
