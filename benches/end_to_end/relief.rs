//! The methods side by side on relief instances, and on harder variants of them.

use std::path::Path;

use crate::measure::{Measured, megabytes, millions, percent, ranked, seconds, spread};
use crate::{Bench, plain_highs, row, table};

pub const SEEDS: [u64; 3] = [0, 1, 2];
pub const DEAR_SHORTAGE: &str = "--set instance.commodity.water.shortage_cost=64770 \
    --set instance.commodity.food.shortage_cost=542000 --set instance.commodity.medicine.shortage_cost=14000";

pub fn over_seeds(bench: &Bench, instance: &Path, flags: &str) -> [Measured; 3] {
    SEEDS.map(|seed| bench.solve(instance, &format!("{flags} --seed {seed}")))
}

fn cost_and_gap(runs: &[Measured]) -> [String; 2] {
    [spread(runs, |run| run.summary.objective, millions), spread(runs, |run| run.summary.gap, percent)]
}

pub fn quick(bench: &Bench) {
    compare(bench, &[("gulf15", 5), ("shore40x120", 10)]);
}

pub fn methods(bench: &Bench) {
    let limits = [
        ("gulf15", 30),
        ("shore40x120", 10),
        ("shore60x250-7", 10),
        ("rawls30", 15),
        ("coast50x200", 45),
        ("coast100x1000", 30),
    ];
    compare(bench, &limits);
}

fn compare(bench: &Bench, limits: &[(&str, u32)]) {
    let headings = ["Instance", "Limit", "Method", "First plan", "Within 1%", "Cost", "Gap", "Memory", "Wall clock"];
    table("Methods: the median of three seeds, and the worst in brackets", &headings);
    for &(name, limit) in limits {
        let Some(instance) = bench.instance(name) else { continue };
        let methods = ["ph", "ph-textbook", "ef"];
        let all =
            methods.map(|method| over_seeds(bench, &instance, &format!("--method {method} --time-limit {limit}")));
        let best = all.iter().flatten().filter_map(|run| run.summary.objective).fold(f64::INFINITY, f64::min);
        for (method, runs) in methods.iter().zip(&all) {
            let [first, near] =
                [f64::INFINITY, 1.01 * best].map(|cost| spread(runs, |run| run.time_to_cost(cost), seconds));
            let ([cost, gap], memory) = (cost_and_gap(runs), megabytes(ranked(runs, Measured::megabytes)[1]));
            let wall = format!("{:.1} s", runs.iter().map(|run| run.wall).fold(0.0, f64::max));
            row(&[name, &format!("{limit} s"), method, &first, &near, &cost, &gap, &memory, &wall]);
        }
    }
}

pub fn tenfold(bench: &Bench) {
    let headings = ["Instance", "Solver", "Limit", "Cost", "Gap", "`ph` passed that cost at"];
    table("The extensive form with ten times the time: the median of three seeds", &headings);
    for (name, limit) in [("gulf15", 10), ("rawls30", 15), ("coast50x200", 45)] {
        let Some(instance) = bench.instance(name) else { continue };
        let last_figures = |run: &Measured| (run.summary.objective, run.summary.gap);
        let ph = over_seeds(bench, &instance, &format!("--time-limit {limit}"));
        let ef = over_seeds(bench, &instance, &format!("--method ef --time-limit {}", 10 * limit));
        let courses = plain_highs::over_seeds(bench, &instance, 10 * limit);
        let plain = courses.iter().map(|course| course.last().map_or((None, None), |at| (at.1, at.2)));
        let solvers: [(_, _, Vec<_>); 3] = [
            ("`ph`", limit, ph.iter().map(last_figures).collect()),
            ("`ef`", 10 * limit, ef.iter().map(last_figures).collect()),
            ("Plain HiGHS", 10 * limit, plain.collect()),
        ];
        for (solver, limit, mut figures) in solvers {
            figures.sort_by(|a, b| a.0.unwrap_or(f64::INFINITY).total_cmp(&b.0.unwrap_or(f64::INFINITY)));
            let Some(&(cost, gap)) = figures.get(figures.len() / 2) else { continue };
            let passed = ranked(&ph, |run| run.time_to_cost(cost.unwrap_or(f64::INFINITY)))[0];
            row(&[name, solver, &format!("{limit} s"), &millions(cost), &percent(gap), &seconds(passed)]);
        }
    }
}

pub fn variants(bench: &Bench) {
    let changes = [
        ("none", ""),
        ("P0", "--set model.lateral=false"),
        ("reach 100", "--set instance.max_distance=100"),
        ("reach 900", "--set instance.max_distance=900"),
        ("shortage × 10", DEAR_SHORTAGE),
    ];
    table("Variants: until a gap of 1%, or 45 s", &["Instance", "Change", "Gap of 3% at", "Cost", "Gap", "Time"]);
    for name in ["gulf15", "shore25x40-8", "shore60x250-7"] {
        let Some(instance) = bench.instance(name) else { continue };
        for (change, flags) in changes {
            let run = [bench.solve(&instance, &format!("{flags} --gap 0.01 --time-limit 45"))];
            let (near, [cost, gap]) =
                (run[0].time_until(|moment| moment.gap.is_some_and(|gap| gap <= 0.03)), cost_and_gap(&run));
            row(&[name, change, &seconds(near), &cost, &gap, &seconds(Some(run[0].wall))]);
        }
    }
}
