//! How the outcome spreads over the scenarios.

use super::{Drawing, nothing_to_draw};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::tables::share;
use crate::report::{PlotOptions, words};
use crate::store::{Record, ReliefRecord};

/// The mean, and the mean of the worst 1 − level, of a run's outcomes with their probabilities scaled to add up to 1.
pub(super) fn mean_and_cvar(record: &Record) -> Option<(f64, f64)> {
    let total: f64 = record.outcomes.iter().map(|outcome| outcome.probability).sum();
    let mut worst_first: Vec<Point> =
        record.outcomes.iter().map(|one| (one.probability / total, one.objective)).collect();
    worst_first.sort_by(|a, b| if record.maximises { a.1.total_cmp(&b.1) } else { b.1.total_cmp(&a.1) });
    let tail = (1.0 - record.settings.risk.cvar_level).max(1e-12);
    let (mut left, mut cvar) = (tail, 0.0);
    for (probability, value) in &worst_first {
        cvar += probability.min(left) * value / tail;
        left = (left - probability).max(0.0);
    }
    let mean: f64 = worst_first.iter().map(|(probability, value)| probability * value).sum();
    (total > 0.0 && mean.is_finite()).then_some((mean, cvar))
}

pub(super) fn cvar_name(record: &Record) -> String {
    format!("CVaR at {}%", words::significant(record.settings.risk.cvar_level * 100.0, 4))
}

pub(super) fn note_rescaling(canvas: &mut Canvas, record: &Record) {
    let total: f64 = record.outcomes.iter().map(|outcome| outcome.probability).sum();
    if (total - 1.0).abs() > 1e-6 {
        canvas
            .footnote(&format!("Probabilities add up to {}, and are scaled to 1 here.", words::significant(total, 7)));
    }
}

/// The quantile function of weighted values, as steps.
fn quantiles(values: impl IntoIterator<Item = (f64, f64)>) -> Vec<Point> {
    let mut values: Vec<(f64, f64)> = values.into_iter().filter(|value| value.0 > 0.0).collect();
    values.sort_by(|a, b| a.1.total_cmp(&b.1));
    let total: f64 = values.iter().map(|value| value.0).sum();
    let corners = values.iter().scan(0.0, |sum, (probability, value)| {
        let from = std::mem::replace(sum, *sum + probability / total);
        Some([(from, *value), (*sum, *value)])
    });
    corners.flatten().collect()
}

/// By scenario and commodity, the share of the demand that is not met. No demand counts as none unmet.
fn unmet(relief: &ReliefRecord) -> Vec<Vec<f64>> {
    let scenarios = relief.instance.scenarios.iter().zip(&relief.accounts.scenarios);
    let shares = scenarios.map(|(scenario, account)| {
        let unmet = |commodity: usize| {
            let short = account.shortages.iter().map(|shortage| shortage[commodity]).sum();
            share(short, scenario.demands.iter().map(|demand| demand.quantities[commodity]).sum()).unwrap_or(0.0)
        };
        (0..relief.instance.commodities.len()).map(unmet).collect()
    });
    shares.collect()
}

pub(crate) fn spread(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let Some((mean, cvar)) = mean_and_cvar(record) else {
        return Err(nothing_to_draw("the run has no outcomes by scenario", "plot a run that found a solution"));
    };
    let outcomes = quantiles(record.outcomes.iter().map(|outcome| (outcome.probability, outcome.objective)));
    let values = outcomes.iter().map(|outcome| outcome.1);
    let y = if record.relief.is_some() { Scale::from_zero(values) } else { Scale::around(values) };
    let y = y.in_notation(options.ticks);
    let x = Scale::linear(0.0, 1.0).in_percent();
    let unmet = record.relief.as_ref().map(unmet).unwrap_or_default();
    let most = unmet.iter().flatten().fold(0.01, |most: f64, share| most.max(*share));
    let unmet_scale = Scale::linear(0.0, (most * 1.07).min(1.0)).sparse().in_percent();
    let left = left_edge([&y, &unmet_scale]);

    let mut canvas = Canvas::new(options.points());
    let (mean_pen, cvar_pen) = (Pen::solid(INK, 0.6), Pen::dashed(RUST, 1.0));
    let mean_key = (Key::Line(mean_pen), format!("Mean: {}", plain(mean, 4)));
    legend(&mut canvas, left, &[mean_key, (Key::Line(cvar_pen), format!("{}: {}", cvar_name(record), plain(cvar, 4)))]);
    let mut panel = Panel::below(&mut canvas, left, (options.points() * 0.36).min(140.0), &x, &y);
    panel.frame(&mut canvas, if record.relief.is_some() { "Total cost" } else { "Objective" });
    panel.band(&mut canvas, &[(0.0, y.low), (1.0, y.low)], &outcomes, NAVY, 0.13);
    panel.line(&mut canvas, &[(0.0, mean), (1.0, mean)], mean_pen);
    panel.line(&mut canvas, &[(0.0, cvar), (1.0, cvar)], cvar_pen);
    panel.line(&mut canvas, &outcomes, Pen::solid(NAVY, 1.2));

    let mut headings = vec!["scenario".to_owned(), "probability".into(), "objective".into()];
    if let Some(relief) = &record.relief {
        let commodities = relief.instance.commodities.iter().enumerate();
        let keys = commodities
            .clone()
            .map(|(at, one)| (Key::MarkedLine(series_style(at).0, series_style(at).1), one.name.clone()));
        canvas.height += 3.0;
        legend(&mut canvas, left, &keys.collect::<Vec<_>>());
        panel = Panel::below(&mut canvas, left, 62.0, &x, &unmet_scale);
        panel.frame(&mut canvas, "Demand unmet");
        for (at, commodity) in commodities {
            let shares = relief.instance.scenarios.iter().zip(&unmet).map(|(one, unmet)| (one.probability, unmet[at]));
            let (line, (colour, marker)) = (quantiles(shares), series_style(at));
            panel.line(&mut canvas, &line, Pen::solid(colour, 1.0));
            panel.marks(
                &mut canvas,
                &line,
                colour,
                (marker, (at as f64 + 0.8) / relief.instance.commodities.len() as f64),
            );
            headings.push(format!("unmet_share_{}", commodity.name));
        }
    }
    panel.label_x(&mut canvas, "Cumulative probability");
    note_rescaling(&mut canvas, record);
    options.letter_panels(&mut canvas);

    let mut data = Table::new(headings);
    for (at, outcome) in record.outcomes.iter().enumerate() {
        let values =
            [outcome.probability, outcome.objective].into_iter().chain(unmet.get(at).into_iter().flatten().copied());
        data.push([Cell::text(&outcome.scenario)].into_iter().chain(values.map(Cell::exact)));
    }
    Ok(Drawing { canvas, data })
}
