//! The shipped config of Rockafellar and Wets, against their algorithm worked out without a solver.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

const CROPS: [&str; 3] = ["wheat", "corn", "beets"];
const YEARS: [(&str, f64); 3] = [("good", 1.2), ("fair", 1.0), ("bad", 0.8)];
const LAND: f64 = 500.0;

type Row = BTreeMap<String, String>;

/// A crop's cost in one year is convex in its acres, with one kink.
struct Crop {
    at_zero: f64,
    kink: f64,
    slopes: [f64; 2],
}

/// The farmer's problem of Birge and Louveaux.
fn crops(growth: f64) -> [Crop; 3] {
    let crop = |planting: f64, usual: f64, tons: f64, prices: [f64; 2], at_zero: f64| Crop {
        at_zero,
        kink: tons / (growth * usual),
        slopes: prices.map(|price| planting - price * growth * usual),
    };
    [
        crop(150.0, 2.5, 200.0, [238.0, 170.0], 200.0 * 238.0),
        crop(230.0, 3.0, 240.0, [210.0, 150.0], 240.0 * 210.0),
        crop(260.0, 20.0, 6000.0, [36.0, 10.0], 0.0),
    ]
}

fn cost(growth: f64, acres: [f64; 3]) -> f64 {
    let own = |(crop, x): (Crop, f64)| {
        crop.at_zero + crop.slopes[0] * x.min(crop.kink) + crop.slopes[1] * (x - crop.kink).max(0.0)
    };
    crops(growth).into_iter().zip(acres).map(own).sum()
}

/// Minimises cost + w·x + rho/2·|x − mean|². Under a rent for land each crop has a closed form; the rent is bisected.
fn subproblem(growth: f64, w: [f64; 3], mean: [f64; 3], rho: f64) -> [f64; 3] {
    let crops = crops(growth);
    let under = |rent: f64| {
        [0, 1, 2].map(|j| {
            let [before, after] = crops[j].slopes.map(|slope| mean[j] - (slope + w[j] + rent) / rho);
            crops[j].kink.clamp(after, before).max(0.0)
        })
    };
    let (mut low, mut high) = (0.0, 1e6);
    for _ in 0..200 {
        let rent = (low + high) / 2.0;
        *(if under(rent).iter().sum::<f64>() > LAND { &mut low } else { &mut high }) = rent;
    }
    under(high)
}

struct Iterate {
    acres: [[f64; 3]; 3],
    mean: [f64; 3],
    multipliers: [[f64; 3]; 3],
}

fn iterates(rho: f64, count: usize) -> Vec<Iterate> {
    // Each year's own optimum, as the textbook has it.
    let mut acres = [[550.0 / 3.0, 200.0 / 3.0, 250.0], [120.0, 80.0, 300.0], [100.0, 25.0, 375.0]];
    let mut multipliers = [[0.0; 3]; 3];
    let step = |_| {
        let mean = [0, 1, 2].map(|j| acres.iter().map(|own| own[j]).sum::<f64>() / 3.0);
        multipliers = [0, 1, 2].map(|s| [0, 1, 2].map(|j| multipliers[s][j] + rho * (acres[s][j] - mean[j])));
        let now = Iterate { acres, mean, multipliers };
        acres = [0, 1, 2].map(|s| subproblem(YEARS[s].1, multipliers[s], mean, rho));
        now
    };
    (0..count).map(step).collect()
}

fn solve(rho: f64, iterations: usize) -> impl Fn(&str) -> Vec<Row> {
    let (project, out) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_hedgerow"));
    command.current_dir(project).args(["solve", "examples/farmer-smps", "--config", "configs/rockafellar-wets.toml"]);
    for setting in [&format!("ph.rho={rho}"), &format!("ph.max_iterations={iterations}"), "output.scenarios=true"] {
        command.args(["--set", setting]);
    }
    let ran = command.arg("--out").arg(out.path()).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    move |name| csv::Reader::from_path(out.path().join(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[track_caller]
fn assert_near(row: &Row, column: &str, expected: f64, tolerance: f64) {
    assert!((number(row, column) - expected).abs() <= tolerance, "{column} should be {expected}: {row:?}");
}

#[test]
fn every_iterate_is_that_of_rockafellar_and_wets() {
    for rho in [0.1, 1.0, 10.0, 100.0] {
        let (table, truth) = (solve(rho, 60), iterates(rho, 60));
        let at = |row: &Row| &truth[number(row, "iteration") as usize - 1];
        let crop = |row: &Row| CROPS.iter().position(|crop| *crop == row["variable"]).unwrap();
        let (steps, multipliers) = (table("hedging.csv"), table("multipliers.csv"));
        assert!(steps.len() >= 30 && multipliers.len() == 9 * steps.len(), "rho {rho}: {} iterations", steps.len());
        for row in &multipliers {
            let year = YEARS.iter().position(|year| year.0 == row["scenario"]).unwrap();
            assert_near(row, "value", at(row).acres[year][crop(row)], 1e-7);
            assert_near(row, "multiplier", at(row).multipliers[year][crop(row)], 1e-6);
        }
        table("consensus.csv").iter().for_each(|row| assert_near(row, "value", at(row).mean[crop(row)], 1e-7));

        // The formulas of docs/reference/iterations.md.
        let (mut sizes, mut before) = ([0.0_f64; 3], truth[0].mean);
        for (row, Iterate { acres, mean, .. }) in steps.iter().zip(&truth) {
            let spreads = [0, 1, 2].map(|j| acres.iter().map(|own| (own[j] - mean[j]).abs()).sum::<f64>() / 3.0);
            sizes = [0, 1, 2].map(|j| sizes[j].max(mean[j].abs() + spreads[j]));
            let relative = |values: [f64; 3]| (0..3).map(|j| values[j] / sizes[j]).sum::<f64>() / 3.0;
            assert_near(row, "primal_residual", relative(spreads), 1e-9);
            assert_near(row, "dual_residual", relative([0, 1, 2].map(|j| (mean[j] - before[j]).abs())), 1e-9);
            assert_near(row, "objective", (0..3).map(|s| cost(YEARS[s].1, acres[s])).sum::<f64>() / 3.0, 1e-4);
            assert_near(row, "rho", rho, 1e-12 * rho);
            before = *mean;
        }
    }
}

#[test]
fn it_converges_to_the_optimum_and_writes_every_scenarios_solution() {
    let table = solve(1.0, 1000);
    let steps = table("hedging.csv");
    assert!(steps.len() < 1000);
    assert_near(steps.last().unwrap(), "objective", -108_390.0, 1e-2);
    let solutions = table("scenario-solutions.csv");
    assert_eq!(solutions.len(), 3 * 9);
    // The textbook's table of the optimal recourse.
    for (year, variable, value) in
        [("good", "wheat_sold", 310.0), ("fair", "beets", 250.0), ("bad", "corn_bought", 48.0)]
    {
        let row = solutions.iter().find(|row| row["scenario"] == year && row["variable"] == variable).unwrap();
        assert_near(row, "value", value, 1e-3);
    }
}
