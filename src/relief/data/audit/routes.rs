//! The rules on who may supply whom in a scenario.

use std::collections::{BTreeMap, BTreeSet};

use super::{Auditor, Need, Rule, shown};
use crate::relief::{Scenario, is_within};

impl Auditor<'_> {
    /// A route is a need, its warehouse and the lender.
    pub(super) fn routes(&mut self, scenario: &Scenario, routes: &BTreeSet<(Need, usize, Option<usize>)>) {
        let rules = &self.instance.rules;
        let mut warehouses: BTreeMap<Need, BTreeSet<&str>> = BTreeMap::new();
        let mut lenders: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
        let mut sources = BTreeSet::new();
        for &(need, facility, lender) in routes {
            let (to, through) = (self.need_name(need), self.name(facility));
            warehouses.entry(need).or_default().insert(through);
            if !self.open.contains_key(&facility) {
                self.breach_in(
                    scenario,
                    Rule::OpenWarehouse,
                    format!("{to} is served by {through}, which is not open"),
                );
            }
            let (length, reach) = (self.length(scenario, need.0, facility, lender), self.instance.reach(need.1));
            if !is_within(length, reach) {
                let start = lender.map_or(String::new(), |lender| format!("{} through ", self.name(lender)));
                let length = shown(length);
                let message = format!("the way from {start}{through} to {to} is {length}, beyond the reach of {reach}");
                self.breach_in(scenario, Rule::Reach, message);
            }
            let Some(lender) = lender else { continue };
            if lender == facility {
                self.breach_in(scenario, Rule::Lender, format!("{through} lends to itself"));
            } else if !self.open.contains_key(&lender) {
                self.breach_in(scenario, Rule::Lender, format!("{} lends but is not open", self.name(lender)));
            }
            let is_its_warehouse = routes.range((need, lender, None)..(need, lender + 1, None)).next().is_some();
            if rules.suppliers > 1 && lender != facility && (is_its_warehouse || !sources.insert((need, lender))) {
                self.breach_in(scenario, Rule::Lender, format!("{} supplies {to} by two routes", self.name(lender)));
            }
            let borrower = if rules.lenders_per_warehouse { through.to_owned() } else { to };
            lenders.entry(borrower).or_default().insert(self.name(lender));
        }
        let list = |names: BTreeSet<&str>| names.into_iter().collect::<Vec<_>>().join(" and ");
        for (need, names) in warehouses.into_iter().filter(|(_, names)| names.len() > rules.suppliers) {
            let most =
                if rules.suppliers == 1 { "one warehouse".into() } else { format!("{} warehouses", rules.suppliers) };
            let message = format!("{} is served by more than {most}: {}", self.need_name(need), list(names));
            self.breach_in(scenario, Rule::OneWarehouse, message);
        }
        for (borrower, names) in lenders.into_iter().filter(|(_, names)| names.len() > rules.lenders) {
            let message =
                format!("{borrower} borrows from {}, but the limit on lenders is {}", list(names), rules.lenders);
            self.breach_in(scenario, Rule::LenderCount, message);
        }
    }
}
