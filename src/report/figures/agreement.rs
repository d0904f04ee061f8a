//! How the scenarios' first-stage choices come to agree over the hedging iterations.

use std::collections::{BTreeMap, BTreeSet};

use super::{Drawing, nothing_to_draw};
use crate::Result;
use crate::relief::{Node, Size};
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{PlotOptions, words};
use crate::store::Record;

/// There are more rows only for the solution's own choices, and no more than the second number.
const MOST_ROWS: (usize, usize) = (24, 60);
const MOST_NAMED: usize = 6;
const MOST_COLUMNS: usize = 100;
const ROW: f64 = 7.4;
const SHADES: f64 = 20.0;
/// The room on the right for the column of the solution's own choices.
const SOLUTION_ROOM: f64 = 24.0;

/// The solution's nonzero choices, under the labels that hedging's have. None without a solution.
/// A general program's record does not say which variables are integers, so these are only the hedged ones.
fn solution_choices(record: &Record) -> Option<BTreeMap<String, f64>> {
    record.objective?;
    let Some(relief) = &record.relief else {
        let hedged: BTreeSet<&String> = record.agreement.iter().map(|choice| &choice.label).collect();
        return Some(record.solution.iter().filter(|own| own.1 != 0.0 && hedged.contains(&own.0)).cloned().collect());
    };
    let (nodes, sizes) = (&relief.instance.nodes, &relief.instance.sizes);
    let open = relief.plan.warehouses.iter();
    Some(open.map(|open| (format!("{} ({})", nodes[open.node].name, sizes[open.size].name), 1.0)).collect())
}

pub(crate) fn agreement(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let iterations = record.agreement.iter().map(|choice| choice.iteration);
    let (Some(first), Some(last)) = (iterations.clone().min(), iterations.max()) else {
        return Err(nothing_to_draw(
            "the run hedged no integer first-stage choice",
            "plot a run of `ph` or `ph-textbook` on a problem with such choices",
        ));
    };
    // Long runs are drawn with several iterations to a column.
    let stride = (last - first) / MOST_COLUMNS + 1;
    let columns = (last - first) / stride + 1;
    let span = |column: usize| (last - first - column * stride + 1).min(stride) as f64;
    let mut shares: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    let mut disputed = vec![0.0; columns];
    let mut data = Table::new(["iteration", "choice", "share"]);
    for choice in &record.agreement {
        let column = (choice.iteration - first) / stride;
        shares.entry(&choice.label).or_insert_with(|| vec![0.0; columns])[column] += choice.share / span(column);
        if (choice.share - choice.share.round()).abs() > 1e-6 {
            disputed[column] += 1.0 / span(column);
        }
        data.push([Cell::count(choice.iteration), Cell::text(&choice.label), Cell::exact(choice.share)]);
    }
    let solution = solution_choices(record);
    for label in solution.iter().flat_map(BTreeMap::keys) {
        shares.entry(label).or_insert_with(|| vec![0.0; columns]);
    }
    let chosen = |label: &str| solution.as_ref().map(|own| own.get(label).copied().unwrap_or(0.0));
    let mut rows: Vec<(&str, Vec<f64>)> = shares.into_iter().collect();
    let ends_otherwise = |(label, _): &(&str, Vec<f64>)| {
        let final_choices = record.agreement.iter().rev().take_while(|choice| choice.iteration == last);
        let share: f64 = final_choices.filter(|choice| choice.label == *label).map(|choice| choice.share).sum();
        chosen(label).is_some_and(|value| (value - share).abs() > 0.5)
    };
    let differences = rows.iter().filter(|row| ends_otherwise(row)).count();
    let weight = |shares: &[f64]| shares[columns - 1].min(1.0) + shares.iter().sum::<f64>() / columns as f64;
    let is_left_out = |label: &str| chosen(label).is_none_or(|value| value == 0.0);
    rows.sort_by(|a, b| is_left_out(a.0).cmp(&is_left_out(b.0)).then(weight(&b.1).total_cmp(&weight(&a.1))));
    let all = rows.len();
    rows.truncate(rows.iter().filter(|row| !is_left_out(row.0)).count().clamp(MOST_ROWS.0, MOST_ROWS.1));

    let mut canvas = Canvas::new(options.points());
    let x = Scale::whole(first as f64 - 0.5, last as f64 + 0.5);
    let y = Scale::whole(0.0, disputed.iter().fold(1.0, |most: f64, count| most.max(*count)) * 1.1).sparse();
    let room = Font::SMALL.widest(rows.iter().map(|row| row.0)).min(0.38 * canvas.width);
    let left = (room + 7.0).max(left_edge([&y]));
    // A general integer's mean may exceed 1.
    let most = rows.iter().flat_map(|row| &row.1).fold(1.0, |most: f64, share| most.max((share.abs() - 1e-6).ceil()));
    ramp(&mut canvas, left, most);
    let edge = |column: usize| (first + column * stride) as f64 - 0.5;
    let below = |canvas: &mut Canvas, height: f64| {
        let panel = Panel::below(canvas, left, height, &x, &y);
        if solution.is_some() { Panel { right: canvas.width - SOLUTION_ROOM - 6.0, ..panel } } else { panel }
    };
    canvas.height += 2.0;
    let panel = below(&mut canvas, ROW * rows.len() as f64);
    panel.keep_corner(&mut canvas);
    let middle = canvas.width - SOLUTION_ROOM / 2.0 - 4.0;
    if solution.is_some() {
        let heading = if record.relief.is_some() { "Plan" } else { "Solution" };
        canvas.text((middle, panel.top - 4.5), heading, Font::SMALL.centred());
    }
    for (at, (label, shares)) in rows.iter().enumerate() {
        let top = panel.top + ROW * at as f64;
        canvas.text((left - 3.5, top + ROW / 2.0 - 0.3), &Font::SMALL.fit(label, room), Font::SMALL.right());
        if let Some(value) = chosen(label) {
            canvas.rectangle((middle - 6.0, top), (middle + 6.0, top + ROW - 0.7), shade(value.abs() / most));
        }
        // Each shade runs to the right edge and the next covers it, which leaves no seams between cells.
        let mut before = None;
        for (column, share) in shares.iter().enumerate() {
            let colour = shade(share.abs() / most);
            if before.replace(colour) != Some(colour) {
                canvas.rectangle((panel.across(edge(column)), top), (panel.right, top + ROW - 0.7), colour);
            }
        }
    }
    let panel = below(&mut canvas, 40.0);
    panel.frame(&mut canvas, "Disputed");
    let counts = disputed.iter().enumerate().map(|(column, count)| (edge(column), *count));
    let counts: Vec<Point> = counts.chain([(x.high, disputed[columns - 1])]).collect();
    panel.line(&mut canvas, &steps(&counts), Pen::solid(RUST, 1.2));
    panel.label_x(&mut canvas, "Hedging iteration");
    if differences > 0 {
        let choices = words::counted(differences, "choice");
        canvas.footnote(&format!("The solution differs from this hedging's last consensus in {choices}."));
    }
    if all > rows.len() {
        canvas.footnote(&format!("The {} most favoured of {all} choices; all count as disputed or not.", rows.len()));
    }
    note_never_chosen(&mut canvas, record);
    options.letter_panels(&mut canvas);
    Ok(Drawing { canvas, data })
}

/// Names what has no row because no scenario ever chose it. Those that the solution has all the same come first.
fn note_never_chosen(canvas: &mut Canvas, record: &Record) {
    let hedged: BTreeSet<&str> = record.agreement.iter().map(|choice| choice.label.as_str()).collect();
    let (reason, mut names): (_, Vec<String>) = match &record.relief {
        Some(relief) => {
            let (instance, open) = (&relief.instance, &relief.plan.warehouses);
            let has_row = |(at, node): &(usize, &Node)| {
                let is_hedged = |size: &Size| hedged.contains(format!("{} ({})", node.name, size.name).as_str());
                instance.sizes.iter().any(is_hedged) || open.iter().any(|open| open.node == *at)
            };
            let sites = instance.nodes.iter().enumerate().filter(|site| site.1.candidate && !has_row(site));
            ("Never opened, and so not drawn", sites.map(|site| site.1.name.clone()).collect())
        }
        None => {
            let mut others: Vec<_> = record.solution.iter().filter(|own| !hedged.contains(own.0.as_str())).collect();
            others.sort_by_key(|own| (own.1 != 1.0, own.1 != 0.0));
            let named = others.into_iter().map(|(name, value)| format!("{name} = {}", plain(*value, 4)));
            ("Not drawn, as continuous or never chosen in hedging", named.collect())
        }
    };
    let more = names.len().saturating_sub(MOST_NAMED);
    names.truncate(MOST_NAMED);
    names.extend((more > 0).then(|| format!("and {more} more")));
    if !names.is_empty() {
        canvas.footnote(&format!("{reason}: {}.", names.join("; ")));
    }
}

fn shade(share: f64) -> Colour {
    blend(blend(PAPER, GRID, 0.4), NAVY, (share * SHADES - 1e-6).ceil() / SHADES)
}

fn ramp(canvas: &mut Canvas, left: f64, most: f64) {
    let (title, top) = if most > 1.0 { ("Mean value", most.to_string()) } else { ("Consensus", "100%".into()) };
    let (y, right) = (canvas.height + 5.0, canvas.width - RIGHT_MARGIN);
    let end = right - Font::SMALL.width(&top) - 3.0;
    let start = end - ((right - left) * 0.3).min(60.0);
    for step in (0..=SHADES as u8).map(f64::from) {
        canvas.rectangle(
            (start + (end - start) * step / (SHADES + 1.0), y - 2.5),
            (end, y + 2.5),
            shade(step / SHADES),
        );
    }
    canvas.text((right, y), &top, Font::SMALL.right());
    canvas.text((start - 3.0, y), &format!("{title}: 0"), Font::SMALL.right());
    canvas.height += 7.0;
}
