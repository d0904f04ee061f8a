//! Sets labels beside points so that they cover neither each other nor a marker.

use super::{Canvas, Font, MUTED, PAPER, Pen, Point};

/// The top left and bottom right corners.
pub(crate) type Rectangle = (Point, Point);

pub(crate) struct Labels {
    within: Rectangle,
    taken: Vec<Rectangle>,
    /// Points on lines, which a label covers only if it must.
    shunned: Vec<Point>,
}

impl Labels {
    pub fn new(within: Rectangle) -> Self {
        Self { within, taken: Vec::new(), shunned: Vec::new() }
    }

    pub fn keep_clear(&mut self, rectangle: Rectangle) {
        self.taken.push(rectangle);
    }

    pub fn keep_marker_clear(&mut self, (x, y): Point, radius: f64) {
        self.keep_clear(((x - radius, y - radius), (x + radius, y + radius)));
    }

    pub fn shun(&mut self, line: &[Point]) {
        for pair in line.windows(2) {
            let (dx, dy) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let count = (dx.hypot(dy) / 2.5).ceil().max(1.0);
            let along = (0..count as usize).map(|at| at as f64 / count);
            self.shunned.extend(along.map(|share| (pair[0].0 + dx * share, pair[0].1 + dy * share)));
        }
    }

    /// Draws the label at the best free spot at most `reach` from a marker, with a leader if that is far.
    /// Draws nothing if there is no room.
    pub fn place(&mut self, canvas: &mut Canvas, (centre, radius): (Point, f64), text: &str, font: Font, reach: f64) {
        const SIDES: [Point; 8] =
            [(1.0, 0.0), (-1.0, 0.0), (0.0, -1.0), (0.0, 1.0), (1.0, -1.0), (-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        const LEADER: f64 = 5.0;
        let half = (font.width(text) / 2.0 + 0.8, font.size / 2.0 + 0.3);
        let mut best: Option<(f64, Rectangle, [Point; 2], f64)> = None;
        for gap in [0.6, 2.5, 6.0, 11.0, 17.0, 25.0].into_iter().filter(|gap| *gap <= reach) {
            for (rank, (dx, dy)) in SIDES.into_iter().enumerate() {
                let toward = |distance: f64| {
                    let length = distance / dx.hypot(dy);
                    (centre.0 + dx * length, centre.1 + dy * length)
                };
                let tip = toward(radius + gap);
                // Above and below, a label may slide sideways.
                for slide in if dx == 0.0 { &[0.0, 0.7, -0.7][..] } else { &[0.0] } {
                    let (x, y) = (tip.0 + (dx + slide) * half.0, tip.1 + dy * half.1);
                    let spot = ((x - half.0, y - half.1), (x + half.0, y + half.1));
                    let cost = gap + 0.1 * rank as f64 + slide.abs();
                    if best.is_some_and(|best| best.0 <= cost) || !self.is_free(spot) {
                        continue;
                    }
                    let cost = cost + 0.8 * self.covered(spot) as f64;
                    if best.is_none_or(|best| cost < best.0) {
                        best = Some((cost, spot, [toward(radius), tip], gap));
                    }
                }
            }
        }
        let Some((_, spot @ ((left, top), (right, bottom)), leader, gap)) = best else { return };
        let covered = self.covered(spot);
        if gap > LEADER {
            canvas.line(leader, Pen::solid(MUTED, 0.4));
            self.shun(&leader);
        }
        if covered > 0 {
            canvas.area([(left, top), (right, top), (right, bottom), (left, bottom)], PAPER, 0.6);
        }
        canvas.text(((left + right) / 2.0, (top + bottom) / 2.0), text, font.centred());
        self.keep_clear(((left - 1.0, top), (right + 1.0, bottom)));
    }

    fn covered(&self, spot: Rectangle) -> usize {
        self.shunned.iter().filter(|point| overlap((**point, **point), spot)).count()
    }

    fn is_free(&self, spot: Rectangle) -> bool {
        let inside = [spot.0, spot.1].into_iter().all(|corner| overlap((corner, corner), self.within));
        inside && !self.taken.iter().any(|taken| overlap(*taken, spot))
    }
}

pub(crate) fn overlap(a: Rectangle, b: Rectangle) -> bool {
    a.0.0 < b.1.0 && b.0.0 < a.1.0 && a.0.1 < b.1.1 && b.0.1 < a.1.1
}
