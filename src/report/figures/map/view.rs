//! The part of the world that a map shows: equirectangular, true to scale at its middle latitude.

use super::coast;
use crate::relief::Instance;
use crate::report::draw::*;
use crate::report::words;

const MILES_PER_DEGREE: f64 = 69.094;
const KILOMETRES_PER_MILE: f64 = 1.609_344;
const SEA: Colour = plotters::style::RGBColor(0xe2, 0xed, 0xf5);
const LAND: Colour = plotters::style::RGBColor(0xfc, 0xfb, 0xf7);
const SHORE: Pen = Pen::solid(plotters::style::RGBColor(0xa3, 0xb1, 0xbc), 0.3);

pub(super) struct View {
    pub frame: Rectangle,
    /// Longitude and latitude of the frame's middle.
    middle: Point,
    /// Points to a degree of longitude and of latitude.
    zoom: Point,
    /// The westernmost node's longitude. Lesser ones lie beyond 180°.
    west: f64,
}

impl View {
    /// Fits the nodes that have coordinates, if there are any.
    pub fn of(instance: &Instance, width: f64) -> Option<Self> {
        let locations = || instance.nodes.iter().filter_map(|node| node.location);
        let (south, north) = extent(locations().map(|location| location.0))?;
        let mut longitudes: Vec<f64> = locations().map(|location| wrapped(location.1)).collect();
        longitudes.sort_by(f64::total_cmp);
        longitudes.push(longitudes[0] + 360.0);
        // The map is cut where the nodes leave the widest gap, which need not be at 180°.
        let gap = longitudes.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        let west = if gap[1] >= 180.0 { longitudes[0] } else { gap[1] };
        let span = 360.0 - (gap[1] - gap[0]);

        let latitude = (south + north) / 2.0;
        let squeeze = latitude.to_radians().cos().max(0.05);
        let (inner, margin) = (width - 6.0, 14.0 + 0.03 * width);
        let across = (inner - 2.0 * margin) / (span * squeeze).max(0.02);
        let zoom = across.min((0.75 * inner - 2.0 * margin) / (north - south).max(0.02));
        let height = ((north - south) * zoom + 2.0 * margin).max(0.42 * inner);
        let frame = ((3.0, 3.0), (3.0 + inner, 3.0 + height));
        Some(Self { frame, middle: (west + span / 2.0, latitude), zoom: (zoom * squeeze, zoom), west })
    }

    pub fn place(&self, (latitude, longitude): (f64, f64)) -> Point {
        let longitude = wrapped(longitude);
        self.project((if longitude < self.west { longitude + 360.0 } else { longitude }, latitude))
    }

    fn project(&self, (longitude, latitude): Point) -> Point {
        let ((left, top), (right, bottom)) = self.frame;
        let x = (left + right) / 2.0 + (longitude - self.middle.0) * self.zoom.0;
        (x, (top + bottom) / 2.0 - (latitude - self.middle.1) * self.zoom.1)
    }

    pub fn draw_land(&self, canvas: &mut Canvas) {
        let ((left, top), (right, bottom)) = self.frame;
        let half = ((right - left) / 2.0 / self.zoom.0, (bottom - top) / 2.0 / self.zoom.1);
        let corner = |side: f64| (self.middle.0 + side * half.0, self.middle.1 + side * half.1);
        canvas.rectangle((left, top), (right, bottom), SEA);
        for (is_land, outline) in coast::within((corner(-1.0), corner(1.0))) {
            let mut points: Vec<Point> = outline.into_iter().map(|point| self.project(point)).collect();
            points.dedup_by(|a, b| (a.0 - b.0).hypot(a.1 - b.1) < 0.4);
            if points.len() > 2 {
                points.push(points[0]);
                canvas.area(points.clone(), if is_land { LAND } else { SEA }, 1.0);
                canvas.line(points, SHORE);
            }
        }
        canvas.line([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], AXIS);
        canvas.height = bottom + 3.0;
    }

    /// Draws the scale bar on the stretch of the lower edge that is farthest from any node, and returns its room.
    pub fn draw_scale(&self, canvas: &mut Canvas, unit: &str, nodes: &[Point]) -> Rectangle {
        let ((left, _), (right, bottom)) = self.frame;
        let (unit, per_mile) = if unit != "mile" { ("km", KILOMETRES_PER_MILE) } else { ("mi", 1.0) };
        let per_point = MILES_PER_DEGREE * per_mile / self.zoom.1;
        let distance = round_step(24.0 * per_point);
        let (half, y) = (distance / per_point / 2.0, bottom - 5.0);
        let clearance = |x: &f64| nodes.iter().map(|node| (node.0 - x).hypot(node.1 - y)).fold(f64::MAX, f64::min);
        let spots = [left + half + 8.0, (left + right) / 2.0, right - half - 8.0];
        let x = spots.into_iter().max_by(|a, b| clearance(a).total_cmp(&clearance(b))).unwrap_or(left);
        canvas.line([(x - half, y - 2.0), (x - half, y), (x + half, y), (x + half, y - 2.0)], AXIS);
        canvas.text((x, y - 5.5), &format!("{} {unit}", words::significant(distance, 3)), Font::NOTE.centred());
        ((x - half - 3.0, y - 10.0), (x + half + 3.0, bottom))
    }
}

fn wrapped(longitude: f64) -> f64 {
    (longitude + 180.0).rem_euclid(360.0) - 180.0
}
