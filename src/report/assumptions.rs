//! What a relief plan rests on, and whether it holds at other shortage costs.

use super::goods::listed;
use super::table::{Cell, Table};
use super::tables::{in_currency, share};
use super::words::{amount, counted, distance_units, is_risk_averse, printable, significant};
use crate::relief::{ANY_NUMBER, Instance, Service};
use crate::store::{Record, ReliefRecord, Trial};

/// A decision holds where it costs no more than this share above the best plan.
const HOLDS_WITHIN: f64 = 0.01;

pub(super) fn statements(record: &Record, relief: &ReliefRecord) -> Vec<String> {
    let instance = &relief.instance;
    let mut all = vec![scenarios(record, instance), penalties(instance), deliveries(instance)];
    all.extend(rules(instance));
    all.push(match relief.people_per_unit {
        Some(_) => "People count as served when they get every item. Where a place is short of several items, the \
                    same people are taken to lack them."
            .to_owned(),
        None if instance.commodities.iter().all(|commodity| commodity.purchase_cost > 0.0) => {
            "In a share of demand over several items, each counts by its price.".to_owned()
        }
        None => "In a share of demand over several items, all units count alike.".to_owned(),
    });
    all
}

fn scenarios(record: &Record, instance: &Instance) -> String {
    let scenarios = &instance.scenarios;
    let are_alike = scenarios.iter().all(|scenario| scenario.probability == scenarios[0].probability);
    let mut text = match (scenarios.len(), are_alike) {
        (1, _) => "The one scenario is certain to happen.".to_owned(),
        (count, true) => format!("Exactly one of {} happens, and all are equally likely.", counted(count, "scenario")),
        (count, false) => format!("Exactly one of {} happens, with the chances given.", counted(count, "scenario")),
    };
    if record.settings.sample.scenarios.is_some() {
        text += " They are a random sample.";
    }
    if is_risk_averse(record) {
        let tail = significant(100.0 * (1.0 - record.settings.risk.cvar_level), 3);
        text += &format!(" The plan gives extra weight to the worst {tail}% of outcomes.");
    }
    let damaging = scenarios.iter().filter(|scenario| !scenario.damage.is_empty()).count();
    text += &match damaging {
        0 => " No stock is destroyed.".to_owned(),
        count => format!(" Some stock is destroyed in {count} of them."),
    };
    text + &match scenarios.iter().filter(|scenario| !scenario.roads.is_empty()).count() {
        0 => " No road is damaged.".to_owned(),
        count => format!(" Roads are cut or slowed in {count} of them."),
    }
}

fn penalties(instance: &Instance) -> String {
    let each =
        instance.commodities.iter().map(|one| format!("{} for {}", amount(instance, one.costs.shortage), one.name));
    let mut text = format!(
        "Each unit short counts as a penalty of {}. Nobody pays it; it says how much avoiding a shortage is worth.",
        listed(each.collect())
    );
    let varies = instance.scenarios.iter().any(|scenario| {
        scenario.demands.iter().any(|demand| instance.urgency(demand) != 1.0)
            || scenario.costs.iter().zip(&instance.commodities).any(|(own, usual)| own.shortage != usual.costs.shortage)
    });
    if let Some(fairness) = instance.rules.fairness {
        let [share, weight] = [100.0 * fairness.share, fairness.weight].map(|figure| significant(figure, 3));
        text += &format!(" For fairness, the first {share}% of each place's need counts {weight} times as much.");
    }
    if varies {
        text += " The penalty differs for some places, phases or scenarios.";
    }
    text
}

fn deliveries(instance: &Instance) -> String {
    let mut text = match instance.rules.suppliers {
        1 => "Each place is supplied by one warehouse".to_owned(),
        ANY_NUMBER => "Any warehouse may supply any place".to_owned(),
        most => format!("Up to {most} warehouses may supply a place"),
    };
    if instance.max_distance.is_finite() {
        text += &format!(" within {} {}", significant(instance.max_distance, 6), distance_units(instance));
    }
    text += if instance.rules.lenders > 0 { ". Warehouses may pass on each other's stock." } else { "." };
    for phase in instance.phases.iter().filter(|phase| phase.max_distance.is_finite()) {
        let (name, reach) = (printable(&phase.name), significant(phase.max_distance, 6));
        text += &format!(" The phase “{name}” must be served within {reach} {}.", distance_units(instance));
    }
    text
}

/// Those that limit the decision, if there are any.
fn rules(instance: &Instance) -> Option<String> {
    let rules = &instance.rules;
    let named = |nodes: Vec<usize>| {
        (!nodes.is_empty()).then(|| listed(nodes.into_iter().map(|node| instance.nodes[node].name.clone()).collect()))
    };
    let sentences = [
        rules.budget.map(|budget| format!("At most {} is spent before the season.", amount(instance, budget))),
        rules.max_warehouses.map(|most| format!("At most {} may be open.", counted(most, "warehouse"))),
        named(rules.existing.iter().map(|existing| existing.0).collect())
            .map(|names| format!("What stands already in {names} costs nothing more.")),
        named(rules.closed.clone()).map(|names| format!("No warehouse may open in {names}.")),
        (!rules.may_buy).then(|| "Nothing may be bought.".to_owned()),
        (!rules.may_move && !instance.owned.is_empty()).then(|| "Owned stock stays where it is.".to_owned()),
    ];
    Some(sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty())
}

fn times(trial: &Trial) -> &'static str {
    if trial.factor < 1.0 { "half" } else { "double" }
}

/// How much more than this `other` cost the plan has.
fn excess(trial: &Trial, other: f64) -> f64 {
    match trial.kept_cost - other {
        more if more <= 0.0 => 0.0,
        more => share(more, other).unwrap_or(f64::INFINITY),
    }
}

/// A sentence for each trial.
pub(super) fn verdicts(relief: &ReliefRecord) -> Vec<String> {
    let verdict = |trial: &Trial| {
        let (found, possible) = (excess(trial, trial.best_cost), trial.bound.map(|bound| excess(trial, bound)));
        let outcome = if found > HOLDS_WITHIN {
            format!(
                "the decision changes: the best plan found spends {} before the season, and this one costs {}% more \
                 than that in money and penalty together",
                amount(&relief.instance, trial.spent_before),
                significant(100.0 * found, 2)
            )
        } else if possible.is_some_and(|possible| possible <= HOLDS_WITHIN) {
            format!("the decision holds: this plan is within {}% of the best", 100.0 * HOLDS_WITHIN)
        } else {
            "no clearly better plan was found, but the search was too short to rule one out".to_owned()
        };
        format!("At {} the shortage cost, {outcome}.", times(trial))
    };
    relief.sensitivity.iter().map(verdict).collect()
}

/// Empty without trials.
pub(super) fn sensitivity(relief: &ReliefRecord, service: &Service) -> Table {
    let instance = &relief.instance;
    let spent = in_currency(instance, "Spent before the season");
    let mut table =
        Table::new(["Warehouses", "Shortage cost", &spent, "Demand met (%)", "This plan costs more by (%)"]);
    let mut add = |sites: Vec<(String, String)>, label: &str, spent: f64, met: Option<f64>, excess: Option<f64>| {
        let site = |(node, size)| if instance.sizes.len() > 1 { format!("{node} ({size})") } else { node };
        let sites = if sites.is_empty() { "none".to_owned() } else { listed(sites.into_iter().map(site).collect()) };
        table.push([
            Cell::text(sites),
            Cell::text(label),
            Cell::amount(spent),
            Cell::percent(met, 1),
            Cell::percent(excess, 1),
        ]);
    };
    if !relief.sensitivity.is_empty() {
        let open = relief.plan.warehouses.iter();
        let sites = open.map(|open| (instance.nodes[open.node].name.clone(), instance.sizes[open.size].name.clone()));
        let costs = relief.accounts.expected;
        add(sites.collect(), "as given", costs.facilities + costs.purchase, service.total.overall.share(), None);
    }
    for trial in &relief.sensitivity {
        add(
            trial.warehouses.clone(),
            times(trial),
            trial.spent_before,
            trial.met,
            Some(excess(trial, trial.best_cost)),
        );
    }
    table
}
