//! The colours and markers that tell a figure's lines apart.

use plotters::style::RGBColor;

use super::{AMBER, Colour, INK, Marker, NAVY, RUST, SKY, TEAL, blend};

pub(crate) type Style = (Colour, Marker);

/// After Okabe and Ito, and then Paul Tol. There is one more than of the markers, so that no pair soon comes again.
const COLOURS: [Colour; 11] = [
    NAVY,
    RUST,
    TEAL,
    RGBColor(0xcc, 0x79, 0xa7),
    AMBER,
    SKY,
    INK,
    RGBColor(0x99, 0x99, 0x33),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0x99, 0x99, 0x99),
    RGBColor(0x77, 0x55, 0xdd),
];

const MARKERS: [Marker; 10] = {
    use Marker::*;
    [Circle, Square, Up, Diamond, Down, Ring, OpenSquare, OpenUp, OpenDiamond, OpenDown]
};

/// From dark to light, so that the order also shows in grey.
const RAMP: [Colour; 5] = [
    RGBColor(0x2a, 0x0a, 0x4a),
    RGBColor(0x33, 0x4f, 0xa8),
    RGBColor(0x1a, 0x94, 0x94),
    RGBColor(0x6c, 0xbf, 0x45),
    RGBColor(0xf0, 0xb8, 0x20),
];

/// Of a figure's nth series, where they have no order. The markers tell them apart in grey.
pub(crate) fn series_style(index: usize) -> Style {
    (COLOURS[index % COLOURS.len()], MARKERS[index % MARKERS.len()])
}

/// Of the value that has this rank among `count`.
pub(crate) fn ordered_colour(rank: usize, count: usize) -> Colour {
    let along = (rank * (RAMP.len() - 1)) as f64 / count.saturating_sub(1).max(1) as f64;
    let below = (along as usize).min(RAMP.len() - 2);
    blend(RAMP[below], RAMP[below + 1], along - below as f64)
}
