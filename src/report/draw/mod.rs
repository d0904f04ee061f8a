//! What every figure is drawn with: a canvas, axes, a legend, and the file formats.

mod canvas;
mod export;
mod labels;
mod legend;
mod notation;
mod palette;
mod panel;
mod scale;

pub(super) use canvas::*;
pub(super) use export::*;
pub(super) use labels::*;
pub(super) use legend::*;
pub(crate) use notation::Notation;
pub(super) use notation::plain;
pub(super) use palette::*;
pub(super) use panel::*;
pub(super) use scale::*;
