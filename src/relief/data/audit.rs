//! Checks a plan and its shipments against the model's rules, and adds up their cost.
//!
//! This is the second opinion on every result, so it shares nothing with the code that builds the MIP.

mod owned;
mod routes;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::{Accounts, CostParts, Fairness, Instance, Plan, Scenario, ScenarioAccount, Shipment, Warehouse};

const TOLERANCE: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    /// Refers to what the instance has, with finite quantities that are not negative.
    WellFormed,
    OneSize,
    Candidate,
    Capacity,
    Coverage,
    Existing,
    Closed,
    Budget,
    WarehouseCount,
    OpenWarehouse,
    OneWarehouse,
    Reach,
    Lender,
    LenderCount,
    Demand,
    Stock,
    WholeUnits,
    /// Owned stock is all kept, and moved or added to only where that is allowed.
    Owned,
}

/// One way in which a rule is broken.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Breach {
    pub rule: Rule,
    message: String,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Checks the rules of the first stage.
pub(crate) fn audit_plan(instance: &Instance, plan: &Plan) -> Result<(), Vec<Breach>> {
    let mut auditor = Auditor::new(instance, plan)?;
    auditor.first_stage();
    auditor.verdict(())
}

/// Checks every rule, and works out the cost from the quantities alone.
pub(crate) fn audit(instance: &Instance, plan: &Plan, shipments: &[Shipment]) -> Result<Accounts, Vec<Breach>> {
    let mut auditor = Auditor::new(instance, plan)?;
    let (first_stage, moving) = auditor.first_stage();
    let mut by_scenario = vec![Vec::new(); instance.scenarios.len()];
    for shipment in shipments {
        let mut nodes = [shipment.node, shipment.facility].into_iter().chain(shipment.source);
        let is_known = nodes.all(|node| node < instance.nodes.len())
            && shipment.commodity < instance.commodities.len()
            && shipment.phase < instance.phases.len().max(1);
        match by_scenario.get_mut(shipment.scenario) {
            Some(list) if is_known => list.push(shipment),
            _ => auditor.breach(Rule::WellFormed, format!("{shipment:?} is not of this instance")),
        }
    }
    let mut accounts = Accounts { expected: first_stage, moving, scenarios: Vec::new() };
    for (scenario, shipments) in instance.scenarios.iter().zip(&by_scenario) {
        let account = auditor.scenario(scenario, shipments, first_stage);
        accounts.expected.direct_shipment += scenario.probability * account.costs.direct_shipment;
        accounts.expected.transshipment += scenario.probability * account.costs.transshipment;
        accounts.expected.shortage += scenario.probability * account.costs.shortage;
        accounts.expected.holding += scenario.probability * account.costs.holding;
        accounts.scenarios.push(account);
    }
    auditor.verdict(accounts)
}

fn exceeds(amount: f64, limit: f64) -> bool {
    amount > limit + TOLERANCE * limit.abs().max(1.0)
}

fn is_quantity(amount: f64) -> bool {
    amount.is_finite() && amount >= -TOLERANCE
}

/// Enough digits to show a breach of the tolerance, and no noise.
fn shown(amount: f64) -> f64 {
    (amount * 1e6).round() / 1e6
}

/// A node, and the phase in which it is served.
type Need = (usize, usize);

struct Auditor<'a> {
    instance: &'a Instance,
    plan: &'a Plan,
    /// By node.
    open: BTreeMap<usize, &'a Warehouse>,
    breaches: Vec<Breach>,
}

impl<'a> Auditor<'a> {
    fn new(instance: &'a Instance, plan: &'a Plan) -> Result<Self, Vec<Breach>> {
        let mut auditor = Self { instance, plan, open: BTreeMap::new(), breaches: Vec::new() };
        for warehouse in &plan.warehouses {
            let is_known = warehouse.node < instance.nodes.len() && warehouse.size < instance.sizes.len();
            if !is_known || warehouse.stock.len() != instance.commodities.len() {
                auditor.breach(Rule::WellFormed, format!("{warehouse:?} is not of this instance"));
                return Err(auditor.breaches);
            }
            if auditor.open.insert(warehouse.node, warehouse).is_some() {
                auditor.breach(Rule::OneSize, format!("{} has more than one warehouse", auditor.name(warehouse.node)));
            }
        }
        Ok(auditor)
    }

    fn breach(&mut self, rule: Rule, message: String) {
        self.breaches.push(Breach { rule, message });
    }

    fn breach_in(&mut self, scenario: &Scenario, rule: Rule, message: String) {
        self.breach(rule, format!("in scenario {}, {message}", scenario.name));
    }

    fn verdict<T>(self, value: T) -> Result<T, Vec<Breach>> {
        if self.breaches.is_empty() { Ok(value) } else { Err(self.breaches) }
    }

    fn name(&self, node: usize) -> &'a str {
        &self.instance.nodes[node].name
    }

    fn need_name(&self, (node, phase): Need) -> String {
        let phase = self.instance.phases.get(phase).map(|phase| format!(" in phase {}", phase.name));
        format!("{}{}", self.name(node), phase.unwrap_or_default())
    }

    /// Also returns the cost of moving stock, which counts in the purchase.
    fn first_stage(&mut self) -> (CostParts, f64) {
        let (instance, rules) = (self.instance, &self.instance.rules);
        let mut costs = CostParts::default();
        for warehouse in &self.plan.warehouses {
            self.warehouse(warehouse);
            if !rules.existing.contains(&(warehouse.node, warehouse.size)) {
                costs.facilities += instance.nodes[warehouse.node].fixed_costs[warehouse.size];
            }
        }
        let moving = self.moves();
        costs.purchase = self.purchases() + moving;
        for (at, node) in instance.nodes.iter().enumerate().filter(|(_, node)| node.demand_point && rules.must_cover) {
            if !self.open.keys().any(|&site| instance.within_reach(instance.distance(site, at))) {
                let (reach, unit) = (instance.max_distance, &instance.distance_unit);
                self.breach(
                    Rule::Coverage,
                    format!("{} has no open warehouse within reach ({reach} {unit})", node.name),
                );
            }
        }
        for &(node, size) in &rules.existing {
            if self.open.get(&node).is_none_or(|warehouse| warehouse.size != size) {
                let (name, size) = (self.name(node), &instance.sizes[size].name);
                self.breach(Rule::Existing, format!("the plan lacks the {size} warehouse that exists at {name}"));
            }
        }
        let spent = costs.facilities + costs.purchase;
        if let Some(budget) = rules.budget.filter(|&budget| exceeds(spent, budget)) {
            self.breach(Rule::Budget, format!("sites and stock cost {}, over the budget of {budget}", shown(spent)));
        }
        let count = self.plan.warehouses.len();
        if let Some(most) = rules.max_warehouses.filter(|&most| count > most) {
            self.breach(Rule::WarehouseCount, format!("the plan has {count} warehouses, over the limit of {most}"));
        }
        (costs, moving)
    }

    fn warehouse(&mut self, warehouse: &Warehouse) {
        let instance = self.instance;
        let name = self.name(warehouse.node);
        if !instance.nodes[warehouse.node].candidate {
            self.breach(Rule::Candidate, format!("{name} has a warehouse but is not a candidate site"));
        }
        if instance.rules.closed.contains(&warehouse.node) {
            self.breach(Rule::Closed, format!("{name} has a warehouse but must stay closed"));
        }
        let mut volume = 0.0;
        for (commodity, &stock) in instance.commodities.iter().zip(&warehouse.stock) {
            if !is_quantity(stock) {
                self.breach(Rule::WellFormed, format!("{name} stocks {stock} of {}", commodity.name));
            }
            if commodity.whole && (stock - stock.round()).abs() > TOLERANCE {
                let message = format!("{name} stocks {stock} of {}, which comes in whole units", commodity.name);
                self.breach(Rule::WholeUnits, message);
            }
            volume += commodity.volume * stock;
        }
        let size = &instance.sizes[warehouse.size];
        if exceeds(volume, size.capacity) {
            let (volume, capacity) = (shown(volume), size.capacity);
            let message =
                format!("the stock at {name} takes {volume} of space, over the {} capacity of {capacity}", size.name);
            self.breach(Rule::Capacity, message);
        }
        let space = instance.nodes[warehouse.node].capacity;
        if exceeds(volume, space) {
            let message = format!("the stock at {name} takes {} of space, but the site has {space}", shown(volume));
            self.breach(Rule::Capacity, message);
        }
    }

    fn scenario(&mut self, scenario: &Scenario, shipments: &[&Shipment], mut costs: CostParts) -> ScenarioAccount {
        let instance = self.instance;
        let needs: BTreeMap<Need, &[f64]> =
            scenario.demands.iter().map(|d| ((d.node, d.phase), &d.quantities[..])).collect();
        let need = |at: Need, commodity: usize| needs.get(&at).map_or(0.0, |quantities| quantities[commodity]);
        // By need or site, and commodity.
        let mut received: BTreeMap<(Need, usize), f64> = BTreeMap::new();
        let mut sent: BTreeMap<(usize, usize), f64> = BTreeMap::new();
        // Need, warehouse and lender.
        let mut routes = BTreeSet::new();
        for &&Shipment { node, phase, facility, source, commodity, quantity, .. } in shipments {
            if !is_quantity(quantity) {
                let message =
                    format!("{} gets {quantity} of {}", self.name(node), instance.commodities[commodity].name);
                self.breach_in(scenario, Rule::WellFormed, message);
                continue;
            }
            // A solver's rounding noise may lie on a route that is not in use.
            let length = self.length(scenario, node, facility, source);
            if quantity > TOLERANCE * need((node, phase), commodity).max(1.0) || length.is_infinite() {
                routes.insert(((node, phase), facility, source));
            }
            let rates = &scenario.costs[commodity];
            match source {
                None => costs.direct_shipment += rates.transport * length * quantity,
                Some(_) => costs.transshipment += (rates.transport * length + rates.transshipment) * quantity,
            }
            *received.entry(((node, phase), commodity)).or_default() += quantity;
            *sent.entry((source.unwrap_or(facility), commodity)).or_default() += quantity;
        }
        self.routes(scenario, &routes);

        for (&(node, commodity), &amount) in received.iter().filter(|&(&(node, k), &got)| exceeds(got, need(node, k))) {
            let (name, what, need) =
                (self.need_name(node), &instance.commodities[commodity].name, need(node, commodity));
            self.breach_in(scenario, Rule::Demand, format!("{name} gets {} of {what} but needs {need}", shown(amount)));
        }
        for (&(site, commodity), &amount) in &sent {
            let stock = self.open.get(&site).map_or(0.0, |warehouse| warehouse.stock[commodity]);
            let usable = stock * scenario.survival(site, commodity);
            if exceeds(amount, usable) {
                let (name, what) = (self.name(site), &instance.commodities[commodity].name);
                let message = format!("{name} sends {} of {what} but has {} usable", shown(amount), shown(usable));
                self.breach_in(scenario, Rule::Stock, message);
            }
        }

        let mut shortages = Vec::new();
        for demand in &scenario.demands {
            let unmet = |(k, need): (usize, &f64)| {
                (need - received.get(&((demand.node, demand.phase), k)).unwrap_or(&0.0)).max(0.0)
            };
            let unmet: Vec<f64> = demand.quantities.iter().enumerate().map(unmet).collect();
            let mut weighed = 0.0;
            for ((&unmet, &need), rates) in unmet.iter().zip(&demand.quantities).zip(&scenario.costs) {
                let surcharge = |fair: Fairness| (fair.weight - 1.0) * (fair.share * need - (need - unmet)).max(0.0);
                weighed += (unmet + instance.rules.fairness.map_or(0.0, surcharge)) * rates.shortage;
            }
            costs.shortage += instance.urgency(demand) * weighed;
            shortages.push(unmet);
        }
        for Warehouse { node, stock, .. } in &self.plan.warehouses {
            for (commodity, (stock, rates)) in stock.iter().zip(&scenario.costs).enumerate() {
                let left = stock * scenario.survival(*node, commodity) - sent.get(&(*node, commodity)).unwrap_or(&0.0);
                costs.holding += rates.holding * left.max(0.0);
            }
        }
        ScenarioAccount { costs, shortages }
    }

    fn length(&self, scenario: &Scenario, node: usize, facility: usize, lender: Option<usize>) -> f64 {
        let distance = |from, to| self.instance.distance_in(scenario, from, to);
        lender.map_or(0.0, |lender| distance(lender, facility)) + distance(facility, node)
    }
}
