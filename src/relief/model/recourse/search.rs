//! Branch and bound over each node's choice of warehouse and lenders.
//!
//! A search node lets every member use all its remaining choices at once. The stock duals of those flows give a
//! Lagrangian bound in which each member makes one choice again, and that bound rules out most choices unseen.

use super::region::Region;
use crate::relief::model::transport::Transport;

/// With many commodities or suppliers, a search node takes far more steps than this, and counts as several.
const STEPS_PER_NODE: usize = 60_000;

pub(super) struct Best {
    pub choices: Vec<usize>,
    pub cost: f64,
    pub bound: f64,
}

/// One choice as the last flows see it.
#[derive(Clone, Copy)]
struct Appraisal {
    choice: usize,
    /// The member's cost if it buys stock at the flows' duals.
    lagrangian_cost: f64,
    /// What the flows lose if the member is held to this choice and nobody adapts.
    loss: f64,
    /// Tells apart choices that are equal now, by how soon their idle lenders would be of use.
    reserve: f64,
}

struct Search<'r, 'a> {
    region: &'r mut Region<'a>,
    best: Best,
    gap: f64,
    /// The rest of the scenario's cost, which the gap is relative to as well.
    constant: f64,
    nodes_left: usize,
    most_steps: usize,
}

pub(super) fn search(region: &mut Region, start: Option<Vec<usize>>, gap: f64, constant: f64, nodes: usize) -> Best {
    let all: Vec<Vec<_>> = region.members.iter().map(|member| (0..member.menu.choices.len()).collect()).collect();
    let best = Best { choices: Vec::new(), cost: f64::INFINITY, bound: f64::INFINITY };
    let mut search =
        Search { region, best, gap, constant, nodes_left: nodes.max(1), most_steps: nodes * STEPS_PER_NODE };
    if let Some(choices) = start {
        search.offer(choices);
    }
    if nodes > 0 || search.best.choices.is_empty() {
        search.branch(all, true);
    } else {
        search.best.bound = f64::NEG_INFINITY;
    }
    let mut best = search.best;
    let abridged = region.members.iter().any(|member| member.menu.abridged);
    best.bound = if abridged { f64::NEG_INFINITY } else { best.bound.min(best.cost) };
    best
}

impl Search<'_, '_> {
    fn offer(&mut self, choices: Vec<usize>) {
        let cost = self.region.cost_of(&choices);
        // A tie goes to the new choice, whose idle lenders suit the present stock.
        if cost <= self.best.cost {
            (self.best.cost, self.best.choices) = (cost, choices);
        }
    }

    /// Whether nothing with this bound is worth finding. If so, the bound is kept as part of the proof.
    fn prunes(&mut self, bound: f64) -> bool {
        let useless = bound >= self.best.cost - self.gap * (self.best.cost + self.constant).abs();
        if useless {
            self.best.bound = self.best.bound.min(bound);
        }
        useless
    }

    fn branch(&mut self, mut allowed: Vec<Vec<usize>>, root: bool) {
        self.nodes_left -= 1;
        let flows = self.region.flow(|j| &allowed[j]);
        if !root && self.prunes(flows) {
            return;
        }
        let mut appraisals: Vec<Vec<_>> =
            allowed.iter().enumerate().map(|(j, choices)| appraise_all(self.region, j, choices)).collect();
        self.region.steps +=
            appraisals.iter().map(|list| 40 + 14 * list.len() * self.region.transports.len()).sum::<usize>();
        let least = |list: &[Appraisal], of: fn(&Appraisal) -> f64| list.iter().map(of).fold(f64::INFINITY, f64::min);
        let cheapest: Vec<_> = appraisals.iter().map(|list| least(list, |a| a.lagrangian_cost)).collect();
        let losses: Vec<_> = appraisals.iter().map(|list| least(list, |a| a.loss)).collect();
        let stock_value = self
            .region
            .transports
            .iter()
            .flat_map(|t| t.source_dual.iter().zip(&t.supply))
            .map(|(dual, supply)| dual * supply);
        let lagrangian = cheapest.iter().sum::<f64>() - stock_value.sum::<f64>();
        let bound = lagrangian.max(flows);
        let regret = |j: usize, a: &Appraisal| a.loss + (a.lagrangian_cost - cheapest[j]) + 1e-9 * a.reserve;

        if root || flows + 0.3 * losses.iter().sum::<f64>() < self.best.cost {
            let regret_of = |j: usize, choice| {
                allowed[j].binary_search(&choice).map_or(f64::INFINITY, |at| regret(j, &appraisals[j][at]))
            };
            let choices = self.region.choose(regret_of);
            self.offer(choices);
        }
        if self.prunes(bound) {
            return;
        }
        for (j, list) in appraisals.iter_mut().enumerate() {
            list.retain(|a| !self.prunes(lagrangian + a.lagrangian_cost - cheapest[j]));
            allowed[j] = list.iter().map(|a| a.choice).collect();
        }
        let undecided = (0..allowed.len()).filter(|&j| allowed[j].len() > 1);
        let urgency = |j: usize| {
            if self.region.partner_limit.is_some() {
                losses[j] + self.need_of_lenders(j, &appraisals[j])
            } else {
                losses[j]
            }
        };
        let Some(j) = undecided.max_by(|&a, &b| urgency(a).total_cmp(&urgency(b))) else {
            let choices: Vec<_> = allowed.iter().flatten().copied().collect();
            let others = |j: usize| choices[..j].iter().copied().enumerate();
            if choices.len() == allowed.len()
                && (0..choices.len()).all(|j| self.region.compatible(j, choices[j], others(j)))
            {
                self.offer(choices);
            }
            return;
        };
        appraisals[j].sort_by(|a, b| regret(j, a).total_cmp(&regret(j, b)));
        for appraisal in &appraisals[j] {
            let child_bound = bound.max(lagrangian + appraisal.lagrangian_cost - cheapest[j]);
            if self.nodes_left == 0 || self.region.steps_taken() > self.most_steps {
                self.best.bound = self.best.bound.min(child_bound);
            } else if !self.prunes(child_bound) {
                let mut child = allowed.clone();
                child[j] = vec![appraisal.choice];
                if self.keep_compatible(&mut child) {
                    self.branch(child, false);
                }
            }
        }
    }

    /// What a member loses without any lender.
    fn need_of_lenders(&self, j: usize, appraisals: &[Appraisal]) -> f64 {
        let alone = appraisals.iter().filter(|a| self.region.members[j].menu.choices[a.choice].len() == 1);
        alone.map(|a| a.loss).fold(f64::MAX / 4.0, f64::min)
    }

    /// Drops the choices that would give a warehouse too many lenders. False if a member has none left.
    fn keep_compatible(&mut self, allowed: &mut [Vec<usize>]) -> bool {
        if self.region.partner_limit.is_some() {
            let decided: Vec<_> =
                allowed.iter().enumerate().filter(|list| list.1.len() == 1).map(|(j, list)| (j, list[0])).collect();
            for (j, list) in allowed.iter_mut().enumerate() {
                self.region.steps += 10 * list.len() * decided.len();
                list.retain(|&choice| self.region.compatible(j, choice, decided.iter().copied()));
            }
        }
        allowed.iter().all(|list| !list.is_empty())
    }
}

/// What the last flows save a member, against going without.
fn savings(region: &Region, j: usize) -> f64 {
    let arcs = j * region.sites.len()..(j + 1) * region.sites.len();
    let saved = |t: &Transport| {
        arcs.clone().filter(|&arc| t.flow[arc] > 0.0).map(|arc| t.flow[arc] * (t.worth(j) - t.cost[arc])).sum::<f64>()
    };
    region.transports.iter().map(saved).sum()
}

fn appraise_all(region: &Region, j: usize, choices: &[usize]) -> Vec<Appraisal> {
    let savings = savings(region, j);
    choices.iter().map(|&choice| appraise(region, j, choice, savings)).collect()
}

fn appraise(region: &Region, j: usize, choice: usize, savings: f64) -> Appraisal {
    let member = &region.members[j];
    let routes = &member.menu.choices[choice];
    let (sites, commodities) = (region.sites.len(), region.transports.len());
    let mut appraisal = Appraisal { choice, lagrangian_cost: 0.0, loss: savings, reserve: 0.0 };
    for (k, transport) in region.transports.iter().enumerate().filter(|(_, transport)| transport.demand[j] > 0.0) {
        let (demand, penalty, worth) = (transport.demand[j], transport.penalty[j], transport.worth(j));
        let offer = |route: usize| member.cost[route * commodities + k] + transport.source_dual[member.source[route]];
        appraisal.lagrangian_cost += transport.shortage_cost(j, demand);
        for (at, &route) in routes.iter().enumerate() {
            // Routes are drawn on cheapest first, each up to its source's stock.
            let cheaper =
                routes.iter().enumerate().filter(|&(other_at, &other)| (offer(other), other_at) < (offer(route), at));
            let taken: f64 = cheaper.map(|(_, &other)| transport.supply[member.source[other]]).sum();
            let drawn = (demand - taken).min(transport.supply[member.source[route]]).max(0.0);
            let gain = (penalty - offer(route)).max(0.0);
            appraisal.lagrangian_cost -= drawn * gain;
            if let Some(fairness) = transport.fairness {
                let of_share = (fairness.share * demand - taken).min(drawn).max(0.0);
                appraisal.lagrangian_cost -= of_share * ((fairness.weight * penalty - offer(route)).max(0.0) - gain);
            }
            appraisal.reserve += demand * (offer(route) - penalty);
            appraisal.loss -= transport.flow[j * sites + member.source[route]]
                * (worth - member.cost[route * commodities + k]).max(0.0);
        }
    }
    appraisal
}
