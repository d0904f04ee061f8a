//! Reports are read back as a user's programs would: CSV by a CSV reader, SVG by a renderer.

mod axes;
mod figures;
mod pages;
mod samples;
mod studies;

use std::collections::BTreeMap;

use resvg::usvg;

use super::{Figure, Files, PlotOptions, plot};
use crate::relief::generate;
use crate::store::Record;

fn storms() -> Record {
    samples::relief(generate(15, 12, 1).unwrap())
}

fn by_path(files: Files) -> BTreeMap<String, String> {
    let files: Files = files.into_iter().filter(|file| !file.0.ends_with(".xlsx")).collect();
    let count = files.len();
    let files: BTreeMap<_, _> =
        files.into_iter().map(|(path, bytes)| (path, String::from_utf8(bytes).unwrap())).collect();
    assert_eq!(files.len(), count, "two files share a path");
    files
}

fn column(csv: &str, heading: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let at = reader.headers().unwrap().iter().position(|other| other == heading).unwrap();
    reader.records().map(|row| row.unwrap()[at].to_owned()).collect()
}

fn numbers(csv: &str, heading: &str) -> Vec<f64> {
    column(csv, heading).iter().map(|cell| cell.parse().unwrap()).collect()
}

/// The SVG and the CSV.
fn drawn(figure: Figure, records: &[Record]) -> crate::Result<(String, String)> {
    let runs: Vec<_> = records.iter().map(|record| (record.name.as_str(), record)).collect();
    plot(figure, &runs, &[], &PlotOptions::default(), "svg").map(|(svg, csv)| (String::from_utf8(svg).unwrap(), csv))
}

/// The texts of a figure as a renderer sets them, after checking that none is cut off or touches another.
fn legible_texts(svg: &str) -> Vec<String> {
    fn collect(group: &usvg::Group, texts: &mut Vec<(String, usvg::Rect)>) {
        for node in group.children() {
            match node {
                usvg::Node::Group(group) => collect(group, texts),
                usvg::Node::Text(text) => {
                    let ink = text.flattened().bounding_box().transform(text.abs_transform()).unwrap();
                    texts.push((text.chunks().iter().map(|chunk| chunk.text()).collect(), ink));
                }
                _ => {}
            }
        }
    }
    let tree = super::draw::parse(svg).unwrap();
    let mut texts = Vec::new();
    collect(tree.root(), &mut texts);
    assert!(!texts.is_empty());
    let size = tree.size();
    for (at, (text, ink)) in texts.iter().enumerate() {
        let inside =
            ink.left() >= 0.0 && ink.top() >= 0.0 && ink.right() <= size.width() && ink.bottom() <= size.height();
        assert!(inside, "{text:?} is cut off");
        for (other, beside) in &texts[..at] {
            assert!(ink.intersect(beside).is_none(), "{text:?} touches {other:?}");
        }
    }
    texts.into_iter().map(|text| text.0).collect()
}
