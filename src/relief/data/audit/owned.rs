//! The rules on stock that is owned already: where it goes, and what is bought besides.

use std::collections::BTreeMap;

use super::{Auditor, Rule, TOLERANCE, exceeds, is_quantity, shown};
use crate::relief::{Commodity, Move};

impl Auditor<'_> {
    /// Returns their cost.
    pub(super) fn moves(&mut self) -> f64 {
        let instance = self.instance;
        let (mut cost, mut taken) = (0.0, BTreeMap::<_, f64>::new());
        for &Move { from, to, commodity, quantity } in &self.plan.moves {
            let Commodity { name: what, move_cost, move_transport_cost, .. } = &instance.commodities[commodity];
            let by_distance = (*move_transport_cost > 0.0).then(|| move_transport_cost * instance.distance(from, to));
            let rate = move_cost + by_distance.unwrap_or(0.0);
            let fault = match () {
                () if !is_quantity(quantity) => Some("that is no quantity"),
                () if !instance.rules.may_move => Some("stock must stay in place"),
                () if instance.barred_moves.contains(&(from, to)) => Some("the one is unreachable from the other"),
                () if rate.is_infinite() => Some("there is no route"),
                () => None,
            };
            if let Some(fault) = fault {
                let (quantity, from, to) = (shown(quantity), self.name(from), self.name(to));
                self.breach(Rule::Owned, format!("{quantity} of {what} goes from {from} to {to}, but {fault}"));
            }
            cost += rate * quantity;
            *taken.entry((from, commodity)).or_default() += quantity;
        }
        for ((node, commodity), taken) in taken {
            let (owned, what) = (instance.owned_at(node, commodity), &instance.commodities[commodity].name);
            if exceeds(taken, owned) {
                let message = format!("{} gives up {} of {what} but owns {owned}", self.name(node), shown(taken));
                self.breach(Rule::Owned, message);
            }
        }
        cost
    }

    /// Returns their cost.
    pub(super) fn purchases(&mut self) -> f64 {
        let instance = self.instance;
        let totals: Vec<f64> = (0..instance.commodities.len()).map(|at| instance.total_owned(at)).collect();
        let mut cost = 0.0;
        for ((node, at), bought) in self.plan.purchases(instance) {
            let (name, commodity, noise) =
                (self.name(node), &instance.commodities[at], TOLERANCE * totals[at].max(1.0));
            if bought < -noise && totals[at] > 0.0 {
                let is_barred = instance.barred_moves.iter().any(|barred| barred.0 == node);
                let (missing, within) = (shown(-bought), if is_barred { " that it can reach" } else { "" });
                let message =
                    format!("{missing} of the {} owned at {name} has no place in the plan{within}", commodity.name);
                self.breach(Rule::Owned, message);
            } else if bought > noise && !instance.rules.may_buy {
                let message = format!(
                    "{name} stocks {} more of {} than is owned, but nothing may be bought",
                    shown(bought),
                    commodity.name
                );
                self.breach(Rule::Owned, message);
            }
            cost += commodity.purchase_cost * bought;
        }
        cost
    }
}
