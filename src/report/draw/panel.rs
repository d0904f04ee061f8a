//! A pair of axes on a canvas. Panels stack downwards and share their left edge.

use super::{Canvas, Colour, Font, GRID, INK, MUTED, Marker, PAPER, Pen, Point, Scale};

pub(crate) const AXIS: Pen = Pen::solid(MUTED, 0.5);
pub(crate) const RIGHT_MARGIN: f64 = 10.0;

pub(crate) struct Panel {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
    pub x: Scale,
    pub y: Scale,
}

/// The further room that a title of two lines takes.
pub(crate) const TITLE_LINE: f64 = 8.0;

/// The left edge that leaves room for a title and the tick labels of each of these scales.
pub(crate) fn left_edge<'a>(scales: impl IntoIterator<Item = &'a Scale>) -> f64 {
    19.0 + Font::SMALL.widest(scales.into_iter().flat_map(|scale| &scale.ticks).map(|tick| &tick.1))
}

impl Panel {
    /// Takes the next `height` points of the canvas, and draws nothing yet.
    pub fn below(canvas: &mut Canvas, left: f64, height: f64, x: &Scale, y: &Scale) -> Self {
        let top = canvas.height + 9.0;
        canvas.height = top + height + 4.0;
        Self { left, right: canvas.width - RIGHT_MARGIN, top, bottom: top + height, x: x.clone(), y: y.clone() }
    }

    pub fn across(&self, x: f64) -> f64 {
        self.left + (self.right - self.left) * self.x.position(x).clamp(0.0, 1.0)
    }

    fn down(&self, y: f64) -> f64 {
        self.bottom - (self.bottom - self.top) * self.y.position(y).clamp(-1e6, 1e6)
    }

    /// Where a value is drawn: on the edge, if it lies beyond.
    pub fn at(&self, (x, y): Point) -> Point {
        (self.across(x), self.down(y).clamp(self.top, self.bottom))
    }

    pub fn holds(&self, (x, y): Point) -> bool {
        self.x.holds(x) && self.y.holds(y)
    }

    /// The level grid lines with their labels, the title, and the base line with its tick marks. The title may have two lines.
    pub fn frame(&self, canvas: &mut Canvas, title: &str) {
        for (value, label) in &self.y.ticks {
            let y = self.down(*value);
            canvas.line([(self.left, y), (self.right, y)], Pen::solid(GRID, 0.5));
            canvas.text((self.left - 3.5, y), label, Font::SMALL.right());
        }
        for (at, line) in title.split('\n').enumerate() {
            let line = Font::LABEL.fit(line, self.bottom - self.top + 4.0);
            canvas.text((7.5 + TITLE_LINE * at as f64, (self.top + self.bottom) / 2.0), &line, Font::LABEL.upright());
        }
        if let Some(factor) = self.y.factor() {
            canvas.text((self.left, self.top - 5.0), &factor, Font::SMALL);
        }
        if let Some(position) = self.y.break_position() {
            self.mark_break(canvas, self.bottom - (self.bottom - self.top) * position);
        }
        self.keep_corner(canvas);
        self.base_line(canvas);
    }

    /// Lets the panel have a letter.
    pub fn keep_corner(&self, canvas: &mut Canvas) {
        canvas.corners.push((2.0, self.top - 7.0));
    }

    /// The upright axis, interrupted by two strokes.
    fn mark_break(&self, canvas: &mut Canvas, y: f64) {
        for (edge, end) in [(y - 1.0, self.top), (y + 1.0, self.bottom)] {
            canvas.line([(self.left, edge), (self.left, end)], AXIS);
            canvas.line([(self.left - 2.6, edge + 1.1), (self.left + 2.6, edge - 1.1)], Pen::solid(INK, 0.6));
        }
    }

    pub fn base_line(&self, canvas: &mut Canvas) {
        canvas.line([(self.left, self.bottom), (self.right, self.bottom)], AXIS);
        for x in self.x.ticks.iter().map(|tick| self.across(tick.0)) {
            canvas.line([(x, self.bottom), (x, self.bottom + 2.2)], AXIS);
        }
    }

    /// The tick labels and title below the lowest panel. A label that would touch its neighbour is left out.
    pub fn label_x(&self, canvas: &mut Canvas, title: &str) {
        let mut taken = 0.0;
        for (value, label) in &self.x.ticks {
            let half = Font::SMALL.width(label) / 2.0;
            let x = self.across(*value).min(canvas.width - half - 1.0);
            if x - half >= taken {
                canvas.text((x, self.bottom + 7.5), label, Font::SMALL.centred());
                taken = x + half + 3.0;
            }
        }
        let mut room = self.right - self.left + 2.0 * RIGHT_MARGIN - 4.0;
        if let Some(factor) = self.x.factor() {
            let end = (self.right + Font::SMALL.width(&factor) + RIGHT_MARGIN).min(canvas.width - 2.0);
            canvas.text((end, self.bottom + 18.0), &factor, Font::SMALL.right());
            room = room.min(2.0 * (end - Font::SMALL.width(&factor) - 3.0) - self.left - self.right);
        }
        let title = Font::LABEL.fit(title, room);
        canvas.text(((self.left + self.right) / 2.0, self.bottom + 18.0), &title, Font::LABEL.centred());
        canvas.height = self.bottom + 24.0;
    }

    /// A line through the values, cut where it leaves the panel.
    pub fn line(&self, canvas: &mut Canvas, values: &[Point], pen: Pen) {
        let mut stretches: Vec<Vec<Point>> = Vec::new();
        for pair in values.windows(2) {
            let Some([from, to]) = self.inside([pair[0], pair[1]]) else { continue };
            match stretches.last_mut() {
                Some(stretch) if stretch.last() == Some(&from) => stretch.push(to),
                _ => stretches.push(vec![from, to]),
            }
        }
        for stretch in stretches {
            canvas.line(stretch, pen);
        }
    }

    /// The part of a straight piece between two values that lies in the panel, on the canvas.
    fn inside(&self, ends: [Point; 2]) -> Option<[Point; 2]> {
        let [from, to] = ends.map(|(x, y)| [self.x.position(x), self.y.position(y)].map(|at| at.clamp(-1e6, 1e6)));
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (start, end) in from.into_iter().zip(to) {
            if start.max(end) < -1e-6 || start.min(end) > 1.0 + 1e-6 {
                return None;
            }
            if start != end {
                let [a, b] = [-1e-6, 1.0 + 1e-6].map(|edge| (edge - start) / (end - start));
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            }
        }
        let place = |share: f64| {
            let [x, y] = [0, 1].map(|axis| (1.0 - share) * from[axis] + share * to[axis]);
            (self.left + (self.right - self.left) * x, self.bottom - (self.bottom - self.top) * y)
        };
        (enters <= leaves).then(|| [enters, leaves].map(place))
    }

    /// Fills the space between two lines that both run from left to right.
    pub fn band(&self, canvas: &mut Canvas, lower: &[Point], upper: &[Point], colour: Colour, opacity: f64) {
        let outline: Vec<Point> = lower.iter().chain(upper.iter().rev()).map(|value| self.at(*value)).collect();
        canvas.area(outline, colour, opacity);
    }

    /// A few of the values as markers. `offset`, from 0 to 1, keeps those of different series from covering each other.
    pub fn marks(&self, canvas: &mut Canvas, values: &[Point], colour: Colour, (marker, offset): (Marker, f64)) {
        for wanted in (0..4).map(|at| (f64::from(at) + offset) / 4.0) {
            let distance = |value: &&Point| (self.x.position(value.0) - wanted).abs();
            let shown = values.iter().filter(|value| self.holds(**value));
            if let Some(nearest) = shown.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                self.marker(canvas, *nearest, marker, colour);
            }
        }
    }

    pub fn marker(&self, canvas: &mut Canvas, value: Point, marker: Marker, colour: Colour) {
        if self.holds(value) {
            canvas.marker(self.at(value), marker, 2.5, PAPER);
            canvas.marker(self.at(value), marker, 1.9, colour);
        }
    }
}

/// The last value at or before `x`.
pub(crate) fn value_at(values: &[Point], x: f64) -> Option<f64> {
    Some(values[values.partition_point(|at| at.0 <= x).checked_sub(1)?].1)
}

/// The corners of a line that keeps each value until the next.
pub(crate) fn steps(values: &[Point]) -> Vec<Point> {
    let corners = values.windows(2).flat_map(|pair| [(pair[1].0, pair[0].1), pair[1]]);
    values.first().copied().into_iter().chain(corners).collect()
}
