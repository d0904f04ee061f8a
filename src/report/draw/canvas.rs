//! Shapes and text in typographic points, drawn to SVG by plotters.

use std::sync::LazyLock;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::words::printable;

pub(crate) type Point = (f64, f64);
pub(crate) type Colour = RGBColor;

/// Plotters' coordinates are whole numbers, so it draws this many to the point.
pub(crate) const UNITS_PER_POINT: f64 = 10.0;
/// Text is laid out for the first. The others are narrower, so a viewer without it sees no collisions.
const FONTS: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// Plotters' SVG backend divides a font's size by this.
const FONT_SCALE: f64 = 1.24;

pub(crate) const INK: Colour = RGBColor(0x1d, 0x23, 0x2b);
pub(crate) const MUTED: Colour = RGBColor(0x5d, 0x66, 0x70);
pub(crate) const GRID: Colour = RGBColor(0xe3, 0xe6, 0xe9);
pub(crate) const PAPER: Colour = RGBColor(0xff, 0xff, 0xff);
pub(crate) const NAVY: Colour = RGBColor(0x12, 0x4a, 0x80);
pub(crate) const RUST: Colour = RGBColor(0xd5, 0x5e, 0x00);
pub(crate) const AMBER: Colour = RGBColor(0xe6, 0x9f, 0x00);
pub(crate) const TEAL: Colour = RGBColor(0x00, 0x9e, 0x73);
pub(crate) const SKY: Colour = RGBColor(0x56, 0xb4, 0xe9);

/// The colour `share` of the way from one to another.
pub(crate) fn blend(from: Colour, to: Colour, share: f64) -> Colour {
    let mix = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * share.clamp(0.0, 1.0)).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Marker {
    Circle,
    Square,
    Up,
    Diamond,
    Down,
    Ring,
    OpenSquare,
    OpenUp,
    OpenDiamond,
    OpenDown,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashed: bool,
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashed: false }
    }

    pub const fn dashed(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashed: true }
    }
}

/// How text is set. It is always centred on its anchor from top to bottom.
#[derive(Clone, Copy)]
pub(crate) struct Font {
    pub size: f64,
    colour: Colour,
    align: HPos,
    upright: bool,
}

impl Font {
    pub const LABEL: Self = Self { size: 7.0, colour: INK, align: HPos::Left, upright: false };
    pub const SMALL: Self = Self { size: 6.2, ..Self::LABEL };
    pub const MINOR: Self = Self { size: 5.5, ..Self::NOTE };
    pub const NOTE: Self = Self { colour: MUTED, ..Self::SMALL };

    pub fn centred(self) -> Self {
        Self { align: HPos::Center, ..self }
    }

    pub fn right(self) -> Self {
        Self { align: HPos::Right, ..self }
    }

    /// Reading from bottom to top.
    pub fn upright(self) -> Self {
        Self { upright: true, ..self.centred() }
    }

    pub fn width(&self, text: &str) -> f64 {
        static FACE: LazyLock<Option<ttf_parser::Face>> =
            LazyLock::new(|| ttf_parser::Face::parse(dejavu::sans::regular(), 0).ok());
        let advance = |c: char| {
            let face = FACE.as_ref()?;
            Some(f64::from(face.glyph_hor_advance(face.glyph_index(c)?)?) / f64::from(face.units_per_em()))
        };
        text.chars().map(|c| advance(c).unwrap_or(1.0)).sum::<f64>() * self.size
    }

    pub fn widest<S: AsRef<str>>(&self, texts: impl IntoIterator<Item = S>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// The text, with its middle left out if it is wider than `room`: names often differ only at the end.
    pub fn fit(&self, text: &str, room: f64) -> String {
        if self.width(text) <= room + 1e-6 {
            return text.to_owned();
        }
        let letters: Vec<char> = text.chars().collect();
        let cut = |kept: usize| -> String {
            letters[..kept.div_ceil(2)].iter().chain(&['…']).chain(&letters[letters.len() - kept / 2..]).collect()
        };
        (1..letters.len().min(200)).rev().map(cut).find(|text| self.width(text) <= room).unwrap_or_else(|| "…".into())
    }

    /// Fits each text. If one is too wide, the words that all begin with and end with go first.
    pub fn fit_all(&self, texts: &[&str], room: f64) -> Vec<String> {
        let words: Vec<Vec<_>> = texts.iter().map(|text| text.split_inclusive(['_', ' ']).collect()).collect();
        let spare = words.iter().map(Vec::len).min().unwrap_or(0).saturating_sub(1);
        let spare = if texts.len() > 1 && self.widest(texts) > room + 1e-6 { spare } else { 0 };
        let first = (0..spare).take_while(|&at| words.iter().all(|own| own[at] == words[0][at])).count();
        let is_shared = |&at: &usize| words.iter().all(|own| own.iter().nth_back(at) == words[0].iter().nth_back(at));
        let last = (0..spare - first).take_while(is_shared).count();
        let [before, after] = [first, last].map(|left_out| if left_out > 0 { "…" } else { "" });
        let telling = |own: &Vec<&str>| format!("{before}{}{after}", own[first..own.len() - last].concat());
        words.iter().map(|own| self.fit(&telling(own), room)).collect()
    }
}

enum Shape {
    Line(Vec<Point>, Pen),
    Area(Vec<Point>, RGBAColor),
    Disc(Point, f64, ShapeStyle),
    Text(Point, String, Font),
}

/// A figure in the making. Its height may grow as parts are added.
pub(crate) struct Canvas {
    pub width: f64,
    pub height: f64,
    shapes: Vec<Shape>,
    layer: usize,
    /// Where each panel's letter would stand, from the top down.
    pub corners: Vec<Point>,
}

impl Canvas {
    pub fn new(width: f64) -> Self {
        Self { width, height: 3.0, shapes: Vec::new(), layer: 0, corners: Vec::new() }
    }

    pub fn line(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Line(points.into(), pen));
    }

    pub fn area(&mut self, points: impl Into<Vec<Point>>, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Area(points.into(), colour.mix(opacity)));
    }

    pub fn rectangle(&mut self, (left, top): Point, (right, bottom): Point, colour: Colour) {
        self.area([(left, top), (right, top), (right, bottom), (left, bottom)], colour, 1.0);
    }

    pub fn disc(&mut self, centre: Point, radius: f64, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Disc(centre, radius, colour.mix(opacity).filled()));
    }

    pub fn ring(&mut self, centre: Point, radius: f64, pen: Pen) {
        self.shapes.push(Shape::Disc(centre, radius, pen.colour.stroke_width(units(pen.width) as u32)));
    }

    pub fn marker(&mut self, (x, y): Point, marker: Marker, radius: f64, colour: Colour) {
        let mut open = |filled| {
            self.marker((x, y), filled, radius, colour);
            self.marker((x, y), filled, radius * 0.55, PAPER);
        };
        let corners: &[Point] = match marker {
            Marker::Circle => return self.disc((x, y), radius, colour, 1.0),
            Marker::Ring => return open(Marker::Circle),
            Marker::OpenSquare => return open(Marker::Square),
            Marker::OpenUp => return open(Marker::Up),
            Marker::OpenDiamond => return open(Marker::Diamond),
            Marker::OpenDown => return open(Marker::Down),
            Marker::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Marker::Up => &[(0.0, -1.3), (1.2, 0.9), (-1.2, 0.9)],
            Marker::Down => &[(0.0, 1.3), (1.2, -0.9), (-1.2, -0.9)],
            Marker::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        };
        self.area(corners.iter().map(|(dx, dy)| (x + dx * radius, y + dy * radius)).collect::<Vec<_>>(), colour, 1.0);
    }

    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        self.shapes.push(Shape::Text(at, printable(text), font));
    }

    /// One panel alone needs no letter.
    pub fn letter_panels(&mut self) {
        let corners = std::mem::take(&mut self.corners);
        for (&corner, letter) in corners.iter().zip('a'..='z').filter(|_| corners.len() > 1) {
            self.text(corner, &format!("({letter})"), Font::LABEL);
        }
    }

    /// Adds small print below everything else, wrapped to the canvas.
    pub fn footnote(&mut self, text: &str) {
        let room = self.width - 8.0;
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line) if Font::NOTE.width(&format!("{line} {word}")) <= room => *line += &format!(" {word}"),
                _ => lines.push(Font::NOTE.fit(word, room)),
            }
        }
        for line in lines {
            self.text((4.0, self.height + 4.5), &line, Font::NOTE);
            self.height += 8.5;
        }
    }

    /// Marks where [`Self::svg_with`] puts its layer: over what is drawn so far, and under the rest.
    pub fn open_layer(&mut self) {
        self.layer = self.shapes.len();
    }

    pub fn svg(&self) -> crate::Result<String> {
        self.svg_with("")
    }

    /// `layer` is SVG markup in plotters' units.
    pub fn svg_with(&self, layer: &str) -> crate::Result<String> {
        let (width, height) = (self.width, self.height + 3.0);
        let size = (units(width) as u32, units(height) as u32);
        let markup = |shapes: &[Shape]| -> crate::Result<String> {
            let mut drawn = String::new();
            Self::draw(shapes, &mut drawn, size)
                .map_err(|error| crate::Error::Failure(format!("cannot draw a figure: {error}")))?;
            // Plotters' own root element would size the figure in its units, not in points.
            Ok(drawn.split_once('\n').map_or("", |(_, body)| body).trim_end_matches("</svg>\n").to_owned())
        };
        let (under, over) = self.shapes.split_at(self.layer);
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.1}pt\" height=\"{height:.1}pt\" \
             viewBox=\"0 0 {} {}\" stroke-linejoin=\"round\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>\n{}{layer}{}</svg>\n",
            size.0,
            size.1,
            markup(under)?,
            markup(over)?
        ))
    }

    fn draw(shapes: &[Shape], svg: &mut String, size: (u32, u32)) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let sheet = SVGBackend::with_string(svg, size).into_drawing_area();
        for shape in shapes {
            match shape {
                Shape::Line(points, pen) => {
                    let style = pen.colour.stroke_width(units(pen.width).max(1) as u32);
                    if pen.dashed {
                        sheet.draw(&DashedPathElement::new(path(points), units(3.2), units(1.8), style))?;
                    } else {
                        sheet.draw(&PathElement::new(path(points), style))?;
                    }
                }
                Shape::Area(points, colour) => sheet.draw(&Polygon::new(path(points), colour.filled()))?,
                Shape::Disc(centre, radius, style) => {
                    sheet.draw(&Circle::new(spot(*centre), units(*radius), *style))?
                }
                Shape::Text((x, y), text, font) => {
                    let face = (FONTS, (font.size * UNITS_PER_POINT).round() * FONT_SCALE).into_font();
                    let face = if font.upright { face.transform(FontTransform::Rotate270) } else { face };
                    let style = face.color(&font.colour).pos(Pos::new(font.align, VPos::Top));
                    let rise = 0.41 * font.size;
                    sheet.draw_text(text, &style, spot(if font.upright { (x - rise, *y) } else { (*x, y - rise) }))?;
                }
            }
        }
        sheet.present()
    }
}

pub(crate) fn units(points: f64) -> i32 {
    (points.clamp(-1e6, 1e6) * UNITS_PER_POINT).round() as i32
}

fn spot((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

/// A path in plotters' units, without the points that add nothing to a level stretch.
fn path(points: &[Point]) -> Vec<(i32, i32)> {
    let mut path: Vec<(i32, i32)> = Vec::new();
    for next in points.iter().copied().map(spot) {
        match path.as_mut_slice() {
            [.., last] if *last == next => {}
            [.., before, last]
                if before.1 == last.1 && last.1 == next.1 && (before.0 < last.0) == (last.0 < next.0) =>
            {
                *last = next;
            }
            _ => path.push(next),
        }
    }
    path
}
