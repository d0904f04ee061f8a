//! Names the rules that leave an instance without a plan, and the changes that would mend it.
//!
//! Any demand can go short, so only rules of the first stage can conflict, and the scenarios play no part.

use std::sync::Arc;

use super::network::Network;
use super::reduction::Reduction;
use super::scenario::first_stage;
use crate::relief::{Instance, figure};
use crate::solver::{Clock, Effort, Ending, Model};

/// Enough to tell whether there is a plan.
const ANY_PLAN: Effort = Effort { gap: 1.0, ..Effort::EXACT };
/// A hard search for the least budget ends early, with a budget that is known to be enough.
const LEAST: Effort = Effort { highs_work: 3e6, ..Effort::EXACT };
/// A list of sites is cut short after so many.
const MOST_NAMED: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    KeepStock,
    Routes,
    Space,
    Existing,
    Cover,
    Closed,
    StayInPlace,
    MostWarehouses,
    Budget,
}

/// From the facts that are hardest to change to the choices that are easiest.
const RULES: [Rule; 9] = [
    Rule::KeepStock,
    Rule::Routes,
    Rule::Space,
    Rule::Existing,
    Rule::Cover,
    Rule::Closed,
    Rule::StayInPlace,
    Rule::MostWarehouses,
    Rule::Budget,
];

/// Nothing unless the rules are proven to conflict in the time given.
pub(crate) fn explain_conflict(instance: &Instance, clock: &Clock) -> Option<String> {
    let trial = Trial { instance: Instance { scenarios: Vec::new(), ..instance.clone() }, clock };
    if trial.has_plan(&[])? {
        return None;
    }
    let in_force = || RULES.into_iter().filter(|&rule| trial.without(&[rule]) != trial.instance);
    // A rule is no part of the conflict if there is still no plan without it.
    let mut lifted = Vec::new();
    for rule in in_force() {
        lifted.push(rule);
        if trial.has_plan(&lifted) != Some(false) {
            lifted.pop();
        }
    }
    let conflict: Vec<Rule> = in_force().rev().filter(|rule| !lifted.contains(rule)).collect();
    // Whatever can be put back in force, hardest first, need not change.
    let mut changed: Vec<Rule> = in_force().collect();
    for rule in in_force() {
        let others: Vec<Rule> = changed.iter().copied().filter(|&other| other != rule).collect();
        if trial.has_plan(&others) == Some(true) {
            changed = others;
        }
    }
    let alone =
        conflict.iter().map(|&rule| vec![rule]).filter(|alone| *alone != changed && alone[0] != Rule::KeepStock);
    let mends = [changed.clone()].into_iter().chain(alone).filter(|rules| trial.has_plan(rules) == Some(true));
    let mends: Vec<String> = mends.filter_map(|rules| trial.mend(&rules)).collect();
    let rules: Vec<String> = conflict.iter().map(|rule| rule.wording(instance)).collect();
    let also = if changed.iter().all(|rule| conflict.contains(rule)) { "" } else { " Other rules conflict too." };
    let mending = if mends.is_empty() { String::new() } else { format!(" To mend that, {}.", mends.join("; or ")) };
    Some(format!("No plan can keep these rules together: {}.{also}{mending}", rules.join("; ")))
}

struct Trial<'a> {
    instance: Instance,
    clock: &'a Clock,
}

impl Trial<'_> {
    fn without(&self, lifted: &[Rule]) -> Instance {
        let mut instance = self.instance.clone();
        lifted.iter().for_each(|rule| rule.lift(&mut instance));
        instance
    }

    /// Nothing where that is not known.
    fn has_plan(&self, lifted: &[Rule]) -> Option<bool> {
        let mut mip = first_stage(&network(self.without(lifted)));
        (mip.offset, mip.cost) = (0.0, vec![0.0; mip.columns()]);
        let found = Model::new(mip).solve(ANY_PLAN, None, self.clock).ok()?;
        (found.values.is_some() || found.ending == Ending::Infeasible).then_some(found.values.is_some())
    }

    /// What to do about these rules, so that there is a plan.
    fn mend(&self, rules: &[Rule]) -> Option<String> {
        let (mut instance, mut steps) = (self.without(rules), Vec::new());
        for rule in rules {
            steps.push(match rule {
                Rule::MostWarehouses => {
                    // Without some limit, every site that is free would count as open.
                    instance.rules.max_warehouses = Some(instance.nodes.len());
                    let (count, proof) = self.least(&instance, true)?;
                    instance.rules.max_warehouses = Some(count.round() as usize);
                    format!("raise model.max_warehouses to {}{proof}", count.round())
                }
                Rule::Budget => {
                    let (spent, proof) = self.least(&instance, false)?;
                    format!("raise model.budget to {}{proof}", rounded_up(spent))
                }
                Rule::KeepStock => "take stock out of the table of what is owned".into(),
                Rule::Routes => "give the stock a way to a depot with room".into(),
                Rule::Space => "raise the capacities".into(),
                Rule::Existing => "take warehouses out of model.existing".into(),
                Rule::Cover => "set model.out_of_reach to shortage, so that a place may go without".into(),
                Rule::Closed => "take sites out of model.closed".into(),
                Rule::StayInPlace => "set model.move_stock to true".into(),
            });
        }
        Some(steps.join(" and "))
    }

    /// The fewest warehouses or the least spending that was found, and words that say if none less will do.
    fn least(&self, instance: &Instance, counts_warehouses: bool) -> Option<(f64, &'static str)> {
        let mut mip = first_stage(&network(instance.clone()));
        if counts_warehouses {
            (mip.offset, mip.cost) = (0.0, mip.integer.iter().map(|&is_size| f64::from(is_size)).collect());
        }
        let found = Model::new(mip).solve(LEAST, None, self.clock).ok().filter(|found| found.values.is_some())?;
        let is_proven = found.objective - found.bound <= 1e-6 * found.objective.abs();
        Some((found.objective, if is_proven { " (the least that will do)" } else { "" }))
    }
}

fn network(instance: Instance) -> Network {
    Network::new(Reduction::new(Arc::new(instance), 0.0).instance)
}

/// To the next hundredth, but not for rounding noise, and written so that a setting takes it.
fn rounded_up(amount: f64) -> f64 {
    (amount * 100.0 * (1.0 - 1e-12)).ceil() / 100.0
}

impl Rule {
    /// Changes the instance so that it allows all that it did, at no more cost, and is rid of this rule.
    fn lift(self, instance: &mut Instance) {
        match self {
            Self::KeepStock => (instance.owned, instance.barred_moves) = Default::default(),
            Self::Routes => {
                let (count, finite) = (instance.nodes.len(), instance.distances.iter().filter(|way| way.is_finite()));
                // Beyond the reach where there is one, so that the new ways cover no place.
                let reach = Some(instance.max_distance).filter(|reach| reach.is_finite());
                let far = 2.0 * finite.copied().chain(reach).fold(1.0, f64::max);
                let is_by_distance = instance.commodities.iter().any(|commodity| commodity.move_transport_cost > 0.0);
                for from in instance.owned.iter().map(|owned| owned.0).filter(|_| is_by_distance) {
                    for to in (0..count).filter(|&to| instance.nodes[to].candidate) {
                        instance.distances[from * count + to] = instance.distances[from * count + to].min(far);
                    }
                }
                instance.barred_moves.clear();
            }
            Self::Space => {
                instance.sizes.iter_mut().for_each(|size| size.capacity = f64::INFINITY);
                instance.nodes.iter_mut().for_each(|node| node.capacity = f64::INFINITY);
            }
            Self::Existing => {
                for (node, size) in std::mem::take(&mut instance.rules.existing) {
                    instance.nodes[node].fixed_costs[size] = 0.0;
                }
            }
            Self::Cover => instance.rules.must_cover = false,
            Self::Closed => instance.rules.closed.clear(),
            Self::StayInPlace => instance.rules.may_move = true,
            Self::MostWarehouses => instance.rules.max_warehouses = None,
            Self::Budget => instance.rules.budget = None,
        }
    }

    fn wording(self, instance: &Instance) -> String {
        let rules = &instance.rules;
        match self {
            Self::KeepStock => {
                let volume: f64 = instance.owned.iter().map(|owned| instance.volume(&owned.1)).sum();
                let owners = listed(instance, instance.owned.iter().map(|owned| owned.0));
                format!("the stock that is owned at {owners}, with a volume of {}, needs a warehouse", figure(volume))
            }
            Self::Routes => "stock cannot move where there is no way".into(),
            Self::Space => {
                let largest =
                    |site| (0..instance.sizes.len()).map(|size| instance.capacity(site, size)).fold(0.0, f64::max);
                let sites = (0..instance.nodes.len()).filter(|&site| instance.nodes[site].candidate);
                let overfull = sites.filter(|&site| {
                    instance.owned.iter().any(|owned| owned.0 == site && instance.volume(&owned.1) > largest(site))
                });
                match listed(instance, overfull).as_str() {
                    "" => "each warehouse holds only its capacity".into(),
                    sites => {
                        format!("each warehouse holds only its capacity, which at {sites} is less than is owned there")
                    }
                }
            }
            Self::Existing => {
                let sites = listed(instance, rules.existing.iter().map(|existing| existing.0));
                format!("what exists at {sites} stays open at its size (model.existing)")
            }
            Self::Cover if instance.max_distance.is_infinite() => {
                "every place needs an open warehouse with a way to it".into()
            }
            Self::Cover => {
                let (reach, unit) = (figure(instance.max_distance), &instance.distance_unit);
                format!("every place needs an open warehouse within reach (max_distance, {reach} {unit})")
            }
            Self::Closed => {
                format!("{} must stay closed (model.closed)", listed(instance, rules.closed.iter().copied()))
            }
            Self::StayInPlace => "owned stock stays in place (model.move_stock)".into(),
            Self::MostWarehouses => {
                format!(
                    "the number of warehouses is at most {} (model.max_warehouses)",
                    rules.max_warehouses.unwrap_or(0)
                )
            }
            Self::Budget => format!("the budget is {} (model.budget)", figure(rules.budget.unwrap_or(0.0))),
        }
    }
}

fn listed(instance: &Instance, nodes: impl Iterator<Item = usize>) -> String {
    let names: Vec<&str> = nodes.map(|node| instance.nodes[node].name.as_str()).collect();
    match names.split_last() {
        _ if names.len() > MOST_NAMED => {
            format!("{} and {} more", names[..MOST_NAMED].join(", "), names.len() - MOST_NAMED)
        }
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
