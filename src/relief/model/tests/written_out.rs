//! The planner's options as the manual words them: a variable for every index, big M, and no reduction.

use crate::program::Mip;
use crate::program::listed::{NONE, plain_optimum};
use crate::relief::{Instance, Scenario};

/// Above every demand and every useful stock of the random instances.
const M: f64 = 2000.0;

type Terms = Vec<(usize, f64)>;

fn times(columns: &[usize], coefficient: f64) -> Terms {
    columns.iter().map(|&column| (column, coefficient)).collect()
}

pub(super) fn optimum(instance: &Instance) -> Option<f64> {
    let mut mip = Mip::default();
    let (open, stock) = first_stage(instance, &mut mip);
    instance.scenarios.iter().for_each(|scenario| second_stage(instance, scenario, &open, &stock, &mut mip));
    plain_optimum(&mip)
}

/// By node: the columns of its sizes, and of its stock.
fn first_stage(instance: &Instance, mip: &mut Mip) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
    let (nodes, rules) = (0..instance.nodes.len(), &instance.rules);
    let (mut open, mut stock) = (Vec::<Vec<_>>::new(), Vec::<Vec<_>>::new());
    for node in &instance.nodes {
        let y: Vec<_> =
            node.fixed_costs.iter().map(|&cost| mip.add_column(cost, 0.0, f64::from(node.candidate), true)).collect();
        let q: Vec<_> = instance.commodities.iter().map(|_| mip.add_column(0.0, 0.0, NONE, false)).collect();
        mip.add_row(-NONE, 1.0, times(&y, 1.0));
        let volume = q.iter().zip(&instance.commodities).map(|(&column, commodity)| (column, commodity.volume));
        mip.add_row(
            -NONE,
            0.0,
            volume.chain(y.iter().zip(&instance.sizes).map(|(&y, size)| (y, -size.capacity.min(M)))),
        );
        mip.add_row(-NONE, node.capacity.min(M), q.iter().zip(&instance.commodities).map(|(&q, c)| (q, c.volume)));
        q.iter().for_each(|&q| mip.add_row(-NONE, 0.0, [vec![(q, 1.0)], times(&y, -M)].concat()));
        open.push(y);
        stock.push(q);
    }
    for (k, commodity) in instance.commodities.iter().enumerate() {
        let mut sources: Vec<Terms> = nodes.clone().map(|node| vec![(stock[node][k], -1.0)]).collect();
        for from in nodes.clone() {
            sources[from].push((
                mip.add_column(commodity.purchase_cost, 0.0, if rules.may_buy { NONE } else { 0.0 }, false),
                1.0,
            ));
            let mut placed = Vec::new();
            for to in nodes.clone().filter(|&to| to == from || rules.may_move) {
                let way = if commodity.move_transport_cost > 0.0 { instance.distance(from, to) } else { 0.0 };
                if way == NONE || instance.barred_moves.contains(&(from, to)) {
                    continue;
                }
                let cost = commodity.move_cost + commodity.move_transport_cost * way;
                placed.push((mip.add_column(if to == from { 0.0 } else { cost }, 0.0, NONE, false), 1.0));
                sources[to].extend(placed.last());
            }
            mip.add_row(instance.owned_at(from, k), instance.owned_at(from, k), placed);
        }
        sources.into_iter().for_each(|terms| mip.add_row(0.0, 0.0, terms));
    }
    mip.add_row(-NONE, rules.budget.unwrap_or(1e9), mip.cost.clone().into_iter().enumerate());
    mip.add_row(-NONE, rules.max_warehouses.map_or(M, |most| most as f64), times(&open.concat(), 1.0));
    for j in nodes.clone().filter(|&j| rules.must_cover && instance.nodes[j].demand_point) {
        let near = nodes.clone().filter(|&h| instance.distance(h, j) <= instance.max_distance.min(M));
        mip.add_row(1.0, NONE, near.flat_map(|h| times(&open[h], 1.0)));
    }
    (open, stock)
}

/// From and to: the scenario's own rows replace the usual ones, and then the worse delay of the two ends applies.
fn distances_in(instance: &Instance, scenario: &Scenario) -> Vec<Vec<f64>> {
    let mut all: Vec<Vec<f64>> = instance.distances.chunks(instance.nodes.len()).map(<[f64]>::to_vec).collect();
    scenario.roads.pairs.iter().for_each(|&((from, to), distance)| all[from][to] = distance);
    let mut factors = vec![1.0_f64; all.len()];
    scenario.roads.delays.iter().for_each(|&(node, factor)| factors[node] = factor);
    for (from, row) in all.iter_mut().enumerate() {
        for (to, distance) in row.iter_mut().enumerate().filter(|entry| entry.0 != from) {
            let factor = factors[from].max(factors[to]);
            *distance = if factor == NONE { NONE } else { *distance * factor };
        }
    }
    all
}

fn second_stage(instance: &Instance, scenario: &Scenario, open: &[Vec<usize>], stock: &[Vec<usize>], mip: &mut Mip) {
    let (count, rules, p) = (instance.nodes.len(), &instance.rules, scenario.probability);
    let distances = distances_in(instance, scenario);
    let mut leaving = vec![vec![Vec::new(); instance.commodities.len()]; count];
    let partners: Vec<Vec<_>> =
        (0..count).map(|_| (0..count).map(|_| mip.add_column(0.0, 0.0, 1.0, true)).collect()).collect();
    for demand in &scenario.demands {
        let phase = instance.phases.get(demand.phase);
        let reach = phase.map_or(NONE, |phase| phase.max_distance).min(instance.max_distance);
        let mut arriving = vec![Vec::new(); instance.commodities.len()];
        let (mut servers, mut loans, mut roles) = (Vec::new(), Vec::new(), vec![Vec::new(); count]);
        for h in 0..count {
            for i in std::iter::once(h).chain((0..count).filter(|&i| i != h && rules.lenders > 0)) {
                let length = (distances[i][h] + distances[h][demand.node]).min(M);
                let switch = mip.add_column(0.0, 0.0, f64::from(length <= reach && length < M), true);
                for (k, costs) in scenario.costs.iter().enumerate() {
                    let flow = mip.add_column(
                        p * (costs.transport * length + f64::from(i != h) * costs.transshipment),
                        0.0,
                        NONE,
                        false,
                    );
                    mip.add_row(-NONE, 0.0, [(flow, 1.0), (switch, -demand.quantities[k])]);
                    arriving[k].push(flow);
                    leaving[i][k].push(flow);
                }
                roles[i].push(switch);
                if i == h {
                    servers.push(switch);
                } else {
                    mip.add_row(-NONE, 0.0, [(switch, 1.0), (servers[h], -1.0)]);
                    mip.add_row(-NONE, 0.0, [(switch, 1.0), (partners[h][i], -1.0)]);
                    loans.push(switch);
                }
            }
        }
        mip.add_row(-NONE, rules.suppliers.min(count) as f64, times(&servers, 1.0));
        mip.add_row(-NONE, if rules.lenders_per_warehouse { M } else { rules.lenders as f64 }, times(&loans, 1.0));
        (0..count).for_each(|i| mip.add_row(-NONE, 0.0, [times(&roles[i], 1.0), times(&open[i], -1.0)].concat()));
        for (k, arriving) in arriving.iter_mut().enumerate() {
            let penalty = scenario.costs[k].shortage * demand.priority * phase.map_or(1.0, |phase| phase.priority);
            if let Some(fairness) = rules.fairness {
                let lacking = mip.add_column(p * penalty * (fairness.weight - 1.0), 0.0, NONE, false);
                let terms = [times(arriving, 1.0), vec![(lacking, 1.0)]].concat();
                mip.add_row(fairness.share * demand.quantities[k], NONE, terms);
            }
            arriving.push(mip.add_column(p * penalty, 0.0, NONE, false));
            mip.add_row(demand.quantities[k], demand.quantities[k], times(arriving, 1.0));
        }
    }
    for (i, leaving) in leaving.iter_mut().enumerate() {
        mip.add_row(
            -NONE,
            if rules.lenders_per_warehouse { rules.lenders as f64 } else { M },
            times(&partners[i], 1.0),
        );
        for (k, leaving) in leaving.iter_mut().enumerate() {
            leaving.push(mip.add_column(p * scenario.costs[k].holding, 0.0, NONE, false));
            mip.add_row(0.0, 0.0, times(leaving, 1.0).into_iter().chain([(stock[i][k], -scenario.survival(i, k))]));
        }
    }
}
