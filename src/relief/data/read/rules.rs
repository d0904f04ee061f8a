//! The `model` settings, resolved against an instance.

use super::Names;
use crate::error::Diagnostic;
use crate::relief::{ANY_NUMBER, Instance, Rules};
use crate::settings::{LenderRule, ModelSettings, OutOfReach, Suppliers};
use crate::text::{Findings, Kind, NameIndex, quoted};

pub(super) fn in_setting(key: &str, mut fault: Diagnostic) -> Diagnostic {
    fault.message = format!("setting {}: {}", key.escape_debug(), fault.message);
    fault
}

pub(super) fn find(key: &str, name: &str, names: &NameIndex, findings: &mut Findings) -> Option<usize> {
    let found = names.find(name);
    if found.is_none() {
        findings.error(in_setting(key, names.unknown(name)));
    }
    found
}

pub(super) fn apply(model: &ModelSettings, names: &Names, instance: &mut Instance, findings: &mut Findings) {
    let mut closed = Vec::new();
    for name in &model.closed {
        match names.nodes.find_listed(name) {
            Some(found) => closed.extend(found),
            None => findings.error(in_setting("model.closed", names.nodes.unknown(name))),
        }
    }
    closed.sort_unstable();
    closed.dedup();
    let mut existing: Vec<(usize, usize)> = Vec::new();
    for (name, size) in &model.existing {
        let key = "model.existing";
        let found = find(key, name, &names.nodes, findings).zip(find(key, size, &names.sizes, findings));
        let Some((node, size)) = found else { continue };
        let (fault, remedy) = if closed.contains(&node) {
            ("is in model.closed too", "remove it from one of the two")
        } else if !instance.nodes[node].candidate {
            ("is not a candidate site", "list it among the depots, or set its candidate to true")
        } else if existing.iter().any(|other| other.0 == node) {
            ("is given twice", "keep one")
        } else {
            existing.push((node, size));
            continue;
        };
        findings.error(in_setting(key, Diagnostic::new(format!("{} {fault}", quoted(name)), remedy)));
    }
    existing.sort_unstable();
    if let Some(Err(fault)) = model.budget.map(|budget| Kind::Amount.check(budget)) {
        findings.error(in_setting("model.budget", fault));
    }
    if let Some(most) = model.max_warehouses.filter(|&most| most < existing.len()) {
        let message = format!("{most} is fewer than the {} warehouses that exist already", existing.len());
        findings.error(in_setting("model.max_warehouses", Diagnostic::new(message, "raise it; they count too")));
    }
    instance.rules = Rules {
        suppliers: match model.suppliers {
            Suppliers::AtMost(count) => count,
            Suppliers::Any => ANY_NUMBER,
        },
        must_cover: model.out_of_reach == OutOfReach::Error,
        may_buy: model.buy,
        may_move: model.move_stock,
        lenders: if model.lateral { model.lenders } else { 0 },
        lenders_per_warehouse: model.lender_rule == LenderRule::Warehouse,
        existing,
        closed,
        budget: model.budget,
        max_warehouses: model.max_warehouses,
        priorities: Vec::new(),
        fairness: super::fairness::read(model, findings),
    };
}

/// Names each demand point that no site which may open can reach. The demand must have been read.
pub(super) fn check_coverage(instance: &Instance, listings: &[Diagnostic], findings: &mut Findings) {
    let may_open =
        |&site: &usize| instance.nodes[site].candidate && instance.rules.closed.binary_search(&site).is_err();
    let sites: Vec<usize> = (0..instance.nodes.len()).filter(may_open).collect();
    let unit = &instance.distance_unit;
    let also = if instance.rules.closed.is_empty() { "" } else { ", take a site out of model.closed" };
    let mut has_demand = vec![false; instance.nodes.len()];
    instance.scenarios.iter().flat_map(|scenario| &scenario.demands).for_each(|demand| has_demand[demand.node] = true);
    for (at, node) in instance.nodes.iter().enumerate().filter(|(_, node)| node.demand_point) {
        if sites.iter().any(|&site| instance.within_reach(instance.distance(site, at))) {
            continue;
        }
        let nearest = sites.iter().map(|&site| (instance.distance(site, at), site)).min_by(|a, b| a.0.total_cmp(&b.0));
        let detail = match nearest {
            Some((distance, site)) if distance.is_finite() => {
                format!("the nearest is {} at {distance:.1}", quoted(&instance.nodes[site].name))
            }
            _ => "none has a way to it".to_owned(),
        };
        let (name, reach) = (quoted(&node.name), instance.max_distance);
        let message = format!("{name} has no candidate site within reach ({reach} {unit}): {detail}");
        if !instance.rules.must_cover {
            let note =
                Diagnostic::new(message + ", so its demand goes short", "check its distances if that is not meant");
            findings.warn(note.at_place_of(&listings[at]));
            continue;
        }
        let leave_out = if has_demand[at] { "remove its rows of demand and " } else { "" };
        let remedy = format!(
            "raise max_distance{also}, set model.out_of_reach to shortage, make a node near it a candidate, or {leave_out}set its demand_point to false"
        );
        findings.error(Diagnostic::new(message, remedy).at_place_of(&listings[at]));
    }
}
