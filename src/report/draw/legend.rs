//! A legend in rows of its own, where it can hide no data.

use super::{Canvas, Colour, Font, Marker, Pen};

pub(crate) enum Key {
    Line(Pen),
    MarkedLine(Colour, Marker),
    /// With its radius.
    Marker(Colour, Marker, f64),
    Patch(Colour),
}

/// Adds the entries to the bottom of the canvas, from `left` on if they fit there in two rows.
pub(crate) fn legend(canvas: &mut Canvas, left: f64, entries: &[(Key, String)]) {
    const ROW: f64 = 10.0;
    const SPACE: f64 = 8.0;
    let key_width = |key: &Key| match key {
        Key::Line(_) | Key::MarkedLine(..) => 13.0,
        Key::Marker(_, _, radius) => 2.0 * radius,
        Key::Patch(_) => 6.5,
    };
    let edge = canvas.width - 3.0;
    let width = |(key, label): &(Key, String)| key_width(key) + 3.0 + Font::SMALL.width(label);
    let whole: f64 = entries.iter().map(|entry| width(entry) + SPACE).sum();
    let left = if whole < 1.7 * (edge - left) { left } else { 5.0 };
    let mut x = left;
    for entry @ (key, label) in entries {
        if x > left && x + width(entry) > edge {
            x = left;
            canvas.height += ROW;
        }
        let (y, end) = (canvas.height + ROW / 2.0, x + key_width(key));
        match *key {
            Key::Line(pen) => canvas.line([(x, y), (end, y)], pen),
            Key::MarkedLine(colour, marker) => {
                canvas.line([(x, y), (end, y)], Pen::solid(colour, 1.1));
                canvas.marker(((x + end) / 2.0, y), marker, 1.9, colour);
            }
            Key::Marker(colour, marker, radius) => canvas.marker((x + radius, y), marker, radius, colour),
            Key::Patch(colour) => canvas.rectangle((x, y - 3.0), (end, y + 3.0), colour),
        }
        canvas.text((end + 3.0, y), &Font::SMALL.fit(label, edge - end - 3.0), Font::SMALL);
        x += width(entry) + SPACE;
    }
    if !entries.is_empty() {
        canvas.height += ROW + 1.0;
    }
}
