//! A figure as SVG, PNG or PDF. The last two carry the font with them.

use std::sync::Arc;

use resvg::{tiny_skia, usvg};

use crate::{Diagnostic, Error, Result};

const PNG_DOTS_PER_INCH: f32 = 450.0;
/// What usvg takes a pixel to be.
const SVG_DOTS_PER_INCH: f32 = 96.0;

pub(crate) fn export(svg: String, extension: &str) -> Result<Vec<u8>> {
    match extension.to_ascii_lowercase().as_str() {
        "svg" => Ok(svg.into_bytes()),
        "png" => png(&parse(&svg)?),
        "pdf" => {
            let page = svg2pdf::PageOptions { dpi: SVG_DOTS_PER_INCH };
            svg2pdf::to_pdf(&parse(&svg)?, svg2pdf::ConversionOptions::default(), page).map_err(failed)
        }
        _ => {
            let message = format!("cannot write a figure as `{}`", extension.escape_debug());
            Err(Diagnostic::new(message, "end the file's name with .svg, .pdf or .png").into())
        }
    }
}

pub(crate) fn parse(svg: &str) -> Result<usvg::Tree> {
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_source(usvg::fontdb::Source::Binary(Arc::new(dejavu::sans::regular())));
    usvg::Tree::from_str(svg, &options).map_err(failed)
}

fn png(tree: &usvg::Tree) -> Result<Vec<u8>> {
    let zoom = PNG_DOTS_PER_INCH / SVG_DOTS_PER_INCH;
    let (width, height) = ((tree.size().width() * zoom) as u32, (tree.size().height() * zoom) as u32);
    let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    resvg::render(tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixels.as_mut());
    pixels.encode_png().map_err(failed)
}

fn failed(reason: impl std::fmt::Display) -> Error {
    Error::Failure(format!("cannot convert a figure: {reason}"))
}
