//! Solves the model outright where it has no integer decision.
//!
//! Commodities share only the capacities and the budget. Each is first solved as if it had those to itself, which gives
//! a bound, and the optimum too if the stocks then fit together.

use std::sync::Arc;

use rayon::prelude::*;

use super::network::Network;
use super::{owned, scenario};
use crate::program::{Extensive, Mip, Tree};
use crate::relief::Instance;
use crate::solver::{Clock, Ending, Model};

/// A larger linear program, counted in flows, is left to the cutting planes.
const MOST_FLOWS: usize = 60_000;

/// A first stage and a bound.
pub(super) fn solve(network: &Network, first_stage: &Mip, clock: &Clock) -> Option<(Vec<f64>, f64)> {
    if !network.is_linear || first_stage.integers().any(|column| first_stage.lower[column] < first_stage.upper[column])
    {
        return None;
    }
    let instance = &*network.instance;
    let flows: usize =
        instance.scenarios.iter().flat_map(|s| &s.demands).map(|need| network.hubs[need.node].len()).sum();
    if flows > MOST_FLOWS {
        return None;
    }
    let open = network.sites.iter().filter_map(|&site| Some((site, network.size_at(&first_stage.lower, site)?)));
    let fixed_cost: f64 =
        first_stage.integers().map(|column| first_stage.cost[column] * first_stage.lower[column]).sum();
    let mut rules = instance.rules.clone();
    (rules.existing, rules.budget) = (open.collect(), rules.budget.map(|budget| budget - fixed_cost));
    let solve_in_groups = |groups: Vec<Vec<usize>>| {
        let part =
            |group: &Vec<usize>| optimum(Instance { rules: rules.clone(), ..instance.with_commodities(group) }, clock);
        let parts: Option<Vec<_>> = groups.par_iter().map(part).collect();
        let (mut values, mut bound) = (first_stage.lower.clone(), fixed_cost);
        for (group, (stocks, part_bound)) in groups.iter().zip(parts?) {
            let columns =
                network.sites.iter().flat_map(|&site| group.iter().map(move |&k| network.stock_column(site, k)));
            columns.zip(stocks).for_each(|(column, stock)| values[column] = stock.max(0.0));
            bound += part_bound;
        }
        owned::fill_in_moves(network, &mut values);
        Some((values, bound))
    };
    let apart = solve_in_groups(network.commodities().map(|k| vec![k]).collect())?;
    if first_stage.violation(&apart.0) <= 1e-7 || flows * network.commodities().len() > MOST_FLOWS {
        return Some(apart);
    }
    solve_in_groups(vec![network.commodities().collect()]).or(Some(apart))
}

/// The stocks by site and commodity, and the proven bound.
fn optimum(instance: Instance, clock: &Clock) -> Option<(Vec<f64>, f64)> {
    let network = Network::new(Arc::new(instance));
    let (first_stage, scenarios) = (scenario::first_stage(&network), &network.instance.scenarios);
    let tree = Tree::two_stage(first_stage.columns(), scenarios.iter().map(|s| (s.name.clone(), s.probability)));
    let mut whole = Extensive::new(first_stage.clone());
    for (at, own) in scenarios.iter().enumerate() {
        whole.add(&tree, at, &scenario::second_stage(&network, &first_stage, at, None), own.probability);
    }
    whole.mip.integer.fill(false);
    let found = Model::new(whole.mip).solve_linear(clock).ok().filter(|found| found.ending == Ending::Optimal)?;
    let (values, network) = (found.values?, &network);
    let columns =
        network.sites.iter().flat_map(|&site| network.commodities().map(move |k| network.stock_column(site, k)));
    Some((columns.map(|column| values[column]).collect(), found.bound))
}
