//! The transportation problem of one commodity, by successive shortest paths. It takes microseconds.

use crate::relief::Fairness;

/// Nodes draw on sources or go short. Arcs are stored node by node; one of infinite cost does not exist.
#[derive(Debug, Clone, Default)]
pub(super) struct Transport {
    pub demand: Vec<f64>,
    pub penalty: Vec<f64>,
    /// Raises the penalty on the first share of each demand.
    pub fairness: Option<Fairness>,
    pub supply: Vec<f64>,
    pub cost: Vec<f64>,
    /// By arc: the share of its node's demand that it may meet. Empty if there is no such limit.
    pub share: Vec<f64>,
    pub flow: Vec<f64>,
    /// By node: what one more unit of demand would cost.
    pub demand_dual: Vec<f64>,
    /// By source: what one more unit of supply would save.
    pub source_dual: Vec<f64>,
    /// Arcs looked at so far.
    pub steps: usize,
    spare: Vec<f64>,
    /// By node, under fairness: how much more can go short at the plain penalty.
    rest: Vec<f64>,
    /// Sources first, then nodes.
    distance: Vec<f64>,
    parent: Vec<usize>,
    settled: Vec<bool>,
}

impl Transport {
    /// Forgets the problem and keeps the memory.
    pub fn clear(&mut self) {
        for list in [&mut self.demand, &mut self.penalty, &mut self.supply, &mut self.cost, &mut self.share] {
            list.clear();
        }
    }

    /// Returns the least cost of flows and shortage.
    pub fn solve(&mut self) -> f64 {
        let (nodes, sources) = (self.demand.len(), self.supply.len());
        refill(&mut self.flow, nodes * sources, 0.0);
        refill(&mut self.source_dual, sources, 0.0);
        refill(&mut self.demand_dual, nodes, 0.0);
        self.spare.clone_from(&self.supply);
        if let Some(fairness) = self.fairness {
            self.rest.clear();
            self.rest.extend(self.demand.iter().map(|&demand| fairness.rest(demand)));
        }
        self.parent.resize(nodes + sources, 0);
        let mut total = 0.0;
        for node in 0..nodes {
            let mut missing = self.demand[node] - self.meet_directly(node);
            // The limit only guards against rounding; whatever is left then goes short.
            for _ in 0..50 * (nodes + sources) {
                if missing <= 1e-13 * self.demand[node] {
                    break;
                }
                missing -= self.meet(node, missing);
            }
        }
        for node in 0..nodes {
            total += self.shortage_cost(node, self.shortage(node));
            let arcs = node * sources..(node + 1) * sources;
            total += arcs.filter(|&arc| self.flow[arc] > 0.0).map(|arc| self.flow[arc] * self.cost[arc]).sum::<f64>();
        }
        self.steps += 2 * nodes * sources + 20;
        total
    }

    pub fn shortage(&self, node: usize) -> f64 {
        let sources = self.supply.len();
        (self.demand[node] - self.flow[node * sources..(node + 1) * sources].iter().sum::<f64>()).max(0.0)
    }

    pub fn shortage_cost(&self, node: usize, short: f64) -> f64 {
        self.penalty[node] * self.fairness.map_or(short, |fairness| fairness.weighed(short, self.demand[node]))
    }

    pub fn highest_penalty(&self, node: usize) -> f64 {
        self.fairness.map_or(self.penalty[node], |fairness| fairness.weight * self.penalty[node])
    }

    /// The penalty that a unit of the node's flows avoids, on average.
    pub fn worth(&self, node: usize) -> f64 {
        let Some(fairness) = self.fairness else { return self.penalty[node] };
        let (first, met) = (fairness.share * self.demand[node], self.demand[node] - self.shortage(node));
        self.penalty[node] * (1.0 + (fairness.weight - 1.0) * if met > first { first / met } else { 1.0 })
    }

    /// The demands' part of the dual objective. What can go short at the plain penalty is never worth more than that.
    pub fn value_of_demands(&self) -> f64 {
        let value = |((&dual, &demand), &penalty): ((&f64, &f64), &f64)| {
            dual * demand - self.fairness.map_or(0.0, |fairness| fairness.rest(demand) * (dual - penalty).max(0.0))
        };
        self.demand_dual.iter().zip(&self.demand).zip(&self.penalty).map(value).sum()
    }

    /// For the next unit that goes short.
    fn next_penalty(&self, node: usize) -> f64 {
        if self.fairness.is_some() && self.rest[node] <= 0.0 { self.highest_penalty(node) } else { self.penalty[node] }
    }

    /// Returns how much of `amount` goes short before the penalty rises.
    fn go_short(&mut self, node: usize, amount: f64) -> f64 {
        if self.fairness.is_none() || self.rest[node] <= 0.0 {
            return amount;
        }
        let amount = amount.min(self.rest[node]);
        self.rest[node] -= amount;
        amount
    }

    fn room(&self, node: usize, source: usize) -> f64 {
        let arc = node * self.supply.len() + source;
        match self.share.get(arc) {
            Some(&share) if share < 1.0 => share * self.demand[node] - self.flow[arc],
            _ => f64::INFINITY,
        }
    }

    /// Sets a new node's dual, and meets what the best offer can without any dual changing. Returns how much.
    fn meet_directly(&mut self, node: usize) -> f64 {
        let sources = self.supply.len();
        let (mut best, mut demand_dual) = (None, self.next_penalty(node));
        for (source, (cost, dual)) in self.cost[node * sources..][..sources].iter().zip(&self.source_dual).enumerate() {
            if cost + dual < demand_dual {
                (best, demand_dual) = (Some(source), cost + dual);
            }
        }
        self.demand_dual[node] = if self.demand[node] > 0.0 { demand_dual } else { 0.0 };
        let Some(source) = best else { return self.go_short(node, self.demand[node]) };
        let amount = self.demand[node].min(self.spare[source]).min(self.room(node, source));
        self.flow[node * sources + source] = amount;
        self.spare[source] -= amount;
        amount
    }

    /// Meets up to `missing` of a node's demand along the cheapest path, and returns how much.
    fn meet(&mut self, start: usize, missing: f64) -> f64 {
        let sources = self.supply.len();
        let end = self.shortest_path(start);
        let mut amount = if end < sources { missing.min(self.spare[end]) } else { missing };
        let mut at = end;
        while at != sources + start {
            let from = self.parent[at];
            amount = amount.min(if at < sources {
                self.room(from - sources, at)
            } else {
                self.flow[(at - sources) * sources + from]
            });
            at = from;
        }
        if end < sources {
            self.spare[end] -= amount;
        } else {
            amount = self.go_short(end - sources, amount);
        }
        at = end;
        while at != sources + start {
            let from = self.parent[at];
            if at < sources {
                self.flow[(from - sources) * sources + at] += amount;
            } else {
                self.flow[(at - sources) * sources + from] -= amount;
            }
            at = from;
        }
        amount
    }

    /// Dijkstra on reduced costs, to a source with stock to spare or to a node that goes short instead.
    fn shortest_path(&mut self, start: usize) -> usize {
        let sources = self.supply.len();
        let vertices = sources + start + 1;
        refill(&mut self.distance, vertices, f64::INFINITY);
        refill(&mut self.settled, vertices, false);
        let (mut end, mut length) = (sources + start, f64::INFINITY);
        let mut at = sources + start;
        self.distance[at] = 0.0;
        while self.distance[at] < length {
            let here = self.distance[at];
            self.settled[at] = true;
            if at >= sources {
                let node = at - sources;
                let going_short = here + (self.next_penalty(node) - self.demand_dual[node]).max(0.0);
                if going_short < length {
                    (end, length) = (at, going_short);
                }
                for source in 0..sources {
                    let reach = here
                        + (self.cost[node * sources + source] + self.source_dual[source] - self.demand_dual[node])
                            .max(0.0);
                    if reach < self.distance[source] && self.room(node, source) > 1e-13 * self.demand[node] {
                        (self.distance[source], self.parent[source]) = (reach, at);
                    }
                }
            } else if self.spare[at] > 1e-13 * self.supply[at] {
                (end, length) = (at, here);
                break;
            } else {
                for node in (0..=start).filter(|&node| self.flow[node * sources + at] > 0.0) {
                    let reach = here
                        + (self.demand_dual[node] - self.cost[node * sources + at] - self.source_dual[at]).max(0.0);
                    if reach < self.distance[sources + node] {
                        (self.distance[sources + node], self.parent[sources + node]) = (reach, at);
                    }
                }
            }
            self.steps += 2 * vertices;
            let mut nearest = f64::INFINITY;
            for vertex in 0..vertices {
                if self.distance[vertex] < nearest && !self.settled[vertex] {
                    (at, nearest) = (vertex, self.distance[vertex]);
                }
            }
            if nearest == f64::INFINITY {
                break;
            }
        }
        for vertex in (0..vertices).filter(|&vertex| self.settled[vertex]) {
            let potential =
                if vertex < sources { &mut self.source_dual[vertex] } else { &mut self.demand_dual[vertex - sources] };
            *potential += (length - self.distance[vertex]).max(0.0);
        }
        end
    }
}

fn refill<T: Clone>(list: &mut Vec<T>, length: usize, value: T) {
    list.clear();
    list.resize(length, value);
}
