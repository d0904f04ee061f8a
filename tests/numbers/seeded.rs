//! A depot problem whose optimum is found by enumeration, written in every input form and in awkward numbers.
//!
//! Stock needs an open depot. What is short later is paid for, or rushed in after a fixed charge. Between two demands
//! the cost is concave in the stock, so the best stock is 0 or one of the demands.

use std::fmt::Write;
use std::path::Path;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{assert_true, solve};

const FORMS: [&str; 4] = ["SCENARIOS", "BLOCKS", "INDEP", "folder"];
const METHODS: [&str; 4] = ["ph", "ef", "lshaped", "ph-textbook"];

#[derive(Debug)]
struct Depot {
    /// Of opening, of a unit of stock, of calling for a rush, and of a rushed unit.
    costs: [f64; 4],
    /// Values with their probabilities. The two are independent.
    demands: Vec<(f64, f64)>,
    penalties: Vec<(f64, f64)>,
    big: f64,
    /// -1 where the files maximise.
    sign: f64,
    /// The weight and level of CVaR.
    risk: (f64, f64),
}

impl Depot {
    fn draw(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut pick = |choices: &[f64]| *choices.choose(random).unwrap();
        let (money, quantity) = (pick(&[1e-7, 1.0, 1.0, 1e6]), pick(&[1e-3, 1.0, 1.0, 1e7]));
        let (rare, dear, big) = (pick(&[0.2, 0.2, 1e-4, 1e-8]), pick(&[1.0, 1.0, 1e6]), pick(&[1e3, 1e6, 1e7]));
        let (sign, risk) = (pick(&[1.0, -1.0]), (pick(&[0.0, 0.0, 0.5, 1.0]), pick(&[0.5, 0.95, 0.999])));
        let mut between = |low: u32, high: u32| f64::from(random.random_range(low..=high));
        let rate = money / quantity;
        let costs = [between(5, 150) * money, between(1, 5) * rate, between(10, 200) * money, between(2, 9) * rate];
        let demands = [0.5, 0.5 - rare, rare].map(|probability| (between(1, 60) * quantity, probability)).to_vec();
        let penalty = between(6, 20) * rate * dear;
        // Concavity under CVaR needs scenarios whose order by cost does not depend on the stock.
        let penalties = vec![(penalty, 0.75), (if risk.0 > 0.0 { penalty } else { 2.0 * penalty }, 0.25)];
        Self { costs, demands, penalties, big: big * quantity, sign, risk }
    }

    /// Demand, penalty and probability.
    fn scenarios(&self) -> Vec<(f64, f64, f64)> {
        let with_penalties =
            |&(demand, p): &(f64, f64)| self.penalties.iter().map(move |&(cost, q)| (demand, cost, p * q));
        self.demands.iter().flat_map(with_penalties).collect()
    }

    fn optimum(&self) -> f64 {
        let ([open, buy, call, rush], (weight, level)) = (self.costs, self.risk);
        let cost_of = |stock: f64| {
            let later = |(demand, penalty, probability): (f64, f64, f64)| {
                let short = (demand - stock).max(0.0);
                (f64::min(penalty * short, call + rush * short), probability)
            };
            let later: Vec<_> = self.scenarios().into_iter().map(later).collect();
            let above = |threshold: f64| later.iter().map(|(cost, p)| p * (cost - threshold).max(0.0)).sum::<f64>();
            let tail = later.iter().map(|&(cost, _)| cost + above(cost) / (1.0 - level)).fold(f64::INFINITY, f64::min);
            open * f64::from(stock > 0.0) + buy * stock + (1.0 - weight) * above(0.0) + weight * tail
        };
        self.sign * self.demands.iter().map(|demand| cost_of(demand.0)).fold(cost_of(0.0), f64::min)
    }

    fn write_folder(&self, folder: &Path) {
        let ([open, buy, call, rush], big) = (self.costs.map(|cost| self.sign * cost), self.big);
        for (at, (demand, penalty, probability)) in self.scenarios().into_iter().enumerate() {
            let (sense, penalty) = (if self.sign < 0.0 { "max" } else { "min" }, self.sign * penalty);
            let model = format!(
                "{sense}\nobj: {open:+e} open {buy:+e} stock {call:+e} call {rush:+e} rush {penalty:+e} short\ns.t.\n\
                 depot: stock - {big:e} open <= 0\nneed: stock + rush + short >= {demand:e}\n\
                 alarm: rush - {big:e} call <= 0\nbounds\n open <= 1.5\n call <= 1\ngeneral\n open call\nend\n"
            );
            let nonants = serde_json::json!({
                "scenarioData": {"scenProb": probability},
                "treeData": {"nodes": {"ROOT": {"condProb": 1.0, "nonAnts": ["open", "stock"]}}},
            });
            std::fs::write(folder.join(format!("s{at}.lp")), model).unwrap();
            std::fs::write(folder.join(format!("s{at}_nonants.json")), nonants.to_string()).unwrap();
        }
    }

    fn write_smps(&self, folder: &Path, form: &str) {
        let ([open, buy, call, rush], big, sign) = (self.costs.map(|cost| self.sign * cost), self.big, self.sign);
        let (sense, demand, penalty) =
            (if sign < 0.0 { "MAX" } else { "MIN" }, self.demands[0].0, sign * self.penalties[0].0);
        let core = format!(
            "NAME p\nOBJSENSE\n {sense}\nROWS\n N obj\n L depot\n G need\n L alarm\nCOLUMNS\n\
             \x20open obj {open:e} depot -{big:e}\n stock obj {buy:e} depot 1\n stock need 1\n\
             \x20call obj {call:e} alarm -{big:e}\n rush obj {rush:e} need 1\n rush alarm 1\n\
             \x20short obj {penalty:e} need 1\nRHS\n RHS need {demand:e}\nBOUNDS\n UI B open 1.5\n BV B call\nENDATA\n"
        );
        let mut stoch = format!("STOCH p\n{form} DISCRETE\n");
        if form == "INDEP" {
            self.demands.iter().for_each(|(demand, p)| writeln!(stoch, " RHS need {demand:e} T1 {p:e}").unwrap());
            self.penalties
                .iter()
                .for_each(|(cost, p)| writeln!(stoch, " short obj {:e} T1 {p:e}", sign * cost).unwrap());
        } else {
            for (at, (demand, penalty, p)) in self.scenarios().into_iter().enumerate() {
                let head =
                    if form == "BLOCKS" { format!("BL all T1 {p:e}") } else { format!("SC s{at} ROOT {p:e} T1") };
                writeln!(stoch, " {head}\n  RHS need {demand:e}\n  short obj {:e}", sign * penalty).unwrap();
            }
        }
        let time = "TIME p\nPERIODS\n open depot T0\n call need T1\nENDATA\n".to_owned();
        for (name, text) in [("p.cor", core), ("p.tim", time), ("p.sto", stoch + "ENDATA\n")] {
            std::fs::write(folder.join(name), text).unwrap();
        }
    }
}

#[test]
fn every_method_brackets_the_optimum_in_every_form_and_unit() {
    let seeds = std::env::var("HEDGEROW_SEEDS").map_or(96, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let (depot, folder) = (Depot::draw(seed), tempfile::tempdir().unwrap());
        let (form, method) = (FORMS[seed as usize % 4], METHODS[seed as usize / 4 % 4]);
        if form == "folder" {
            depot.write_folder(folder.path())
        } else {
            depot.write_smps(folder.path(), form)
        }
        let arguments = format!(
            ". --method {method} --threads 1 --set ph.max_iterations=20 --set risk.cvar_weight={} --set risk.cvar_level={}",
            depot.risk.0, depot.risk.1
        );
        let (summary, case) = (solve(folder.path(), &arguments).0, format!("seed {seed}, {form}, {method}, {depot:?}"));
        assert_true(&summary, depot.optimum(), &case);
        assert!(method != "ef" || summary["status"] == "optimal", "{case}: {}", summary["notes"]);
    }
}
