//! The line for an optimum that the user knows.

use crate::report::PlotOptions;
use crate::report::draw::{Canvas, INK, Key, Panel, Pen, plain};

const PEN: Pen = Pen::solid(INK, 0.5);

pub(super) fn key(options: &PlotOptions) -> Option<(Key, String)> {
    options.optimum.map(|optimum| (Key::Line(PEN), format!("Optimum: {}", plain(optimum, 6))))
}

pub(super) fn draw(canvas: &mut Canvas, panel: &Panel, options: &PlotOptions) {
    if let Some(optimum) = options.optimum {
        panel.line(canvas, &[(panel.x.low, optimum), (panel.x.high, optimum)], PEN);
    }
}
