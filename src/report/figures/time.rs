//! Where a run's time went, subsolver by subsolver.

use super::costs::rows_panel;
use super::{Drawing, nothing_to_draw};
use crate::Result;
use crate::report::PlotOptions;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::store::Record;

pub(crate) fn time(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let mut subsolvers: Vec<_> = record.subsolvers.iter().collect();
    if subsolvers.is_empty() {
        return Err(nothing_to_draw("the run has no subsolvers", "plot a run of the method `ph` or `lshaped`"));
    }
    subsolvers.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let mut canvas = Canvas::new(options.points());
    let names: Vec<_> = subsolvers.iter().map(|subsolver| subsolver.name.as_str()).collect();
    let keys = [(NAVY, "Improved the solution or the bound"), (MUTED, "Improved neither")];
    legend(&mut canvas, 5.0, &keys.map(|(colour, name)| (Key::Patch(colour), name.to_owned())));
    let seconds = Scale::from_zero(subsolvers.iter().map(|subsolver| subsolver.seconds));
    let (panel, middles) = rows_panel(&mut canvas, &names, 12.0, &seconds, 80.0);
    let columns = [canvas.width - 36.0, canvas.width - 4.0];
    for (x, heading) in columns.into_iter().zip(["solutions", "bounds"]) {
        canvas.text((x, panel.top - 2.0), heading, Font::NOTE.right());
    }
    for (subsolver, y) in subsolvers.into_iter().zip(middles) {
        let gains = [subsolver.improvements, subsolver.bound_raises];
        let colour = keys[usize::from(gains == [0, 0])].0;
        canvas.rectangle((panel.left, y - 4.0), (panel.across(subsolver.seconds), y + 4.0), colour);
        columns
            .into_iter()
            .zip(gains)
            .for_each(|(x, count)| canvas.text((x, y), &count.to_string(), Font::SMALL.right()));
    }
    panel.label_x(&mut canvas, "Seconds, on all threads together");
    Ok(Drawing { canvas, data: subsolver_table(record) })
}

pub(crate) fn subsolver_table(record: &Record) -> Table {
    let mut table = Table::new(["Subsolver", "Calls", "Seconds", "Solutions", "Improvements", "Bound raises"]);
    for own in &record.subsolvers {
        let [calls, solutions, improvements, raises] =
            [own.calls, own.solutions, own.improvements, own.bound_raises].map(|count| Cell::rounded(count as f64, 0));
        table.push([Cell::text(&*own.name), calls, Cell::rounded(own.seconds, 2), solutions, improvements, raises]);
    }
    table
}
