//! Finds the warehouses of a plan that could be smaller or closed.

use super::network::Network;
use crate::program::Mip;

/// Plans with the same stock and no dearer warehouses, the most trimmed first. An empty warehouse may still be of use
/// as a way for loans, so each candidate must be evaluated.
pub(super) fn trimmings(network: &Network, first_stage: &Mip, values: &[f64]) -> Vec<Vec<f64>> {
    let is_optional =
        |site: &usize| network.size_at(values, *site).is_some() && network.size_at(&first_stage.lower, *site).is_none();
    let mut optional: Vec<_> = network.sites.iter().copied().filter(is_optional).collect();
    let fixed_cost = |site: usize, size: usize| first_stage.cost[network.size_column(site, size)];
    let mut downsized = values.to_vec();
    for &site in &optional {
        let volume = network.volume_at(values, site);
        let rank = |size: &usize| (fixed_cost(site, *size), network.instance.sizes[*size].capacity);
        let fitting = network.sizes().filter(|&size| network.instance.capacity(site, size) >= volume);
        let cheapest = network
            .size_at(values, site)
            .into_iter()
            .chain(fitting)
            .reduce(|a, b| if rank(&b) < rank(&a) { b } else { a });
        network.sizes().for_each(|size| downsized[network.size_column(site, size)] = f64::from(Some(size) == cheapest));
    }

    optional.retain(|&site| network.commodities().all(|k| values[network.stock_column(site, k)] == 0.0));
    let cost_now = |site: &usize| network.size_at(&downsized, *site).map_or(0.0, |size| fixed_cost(*site, size));
    optional.sort_by(|a, b| cost_now(b).total_cmp(&cost_now(a)));
    let without = |plan: &[f64], site: usize| {
        let mut closed = plan.to_vec();
        network.sizes().for_each(|size| closed[network.size_column(site, size)] = 0.0);
        (first_stage.violation(&closed) <= first_stage.violation(plan).max(1e-9)).then_some(closed)
    };
    let all_closed = optional.iter().fold(downsized.clone(), |plan, &site| without(&plan, site).unwrap_or(plan));
    let mut candidates = vec![all_closed];
    candidates.extend(optional.iter().filter_map(|&site| without(&downsized, site)));
    candidates.push(downsized);
    candidates.dedup();
    candidates.retain(|candidate| candidate != values);
    candidates
}
