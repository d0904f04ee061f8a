//! The article's model as it is printed: every variable for every index, and big M.

use crate::program::Mip;
use crate::program::listed::{NONE, plain_optimum};
use crate::relief::Instance;

/// Above every demand and count of the random instances.
const M: f64 = 100.0;

pub(super) fn optimum(instance: &Instance) -> Option<f64> {
    let (nodes, goods, rules) = (instance.nodes.len(), instance.commodities.len(), &instance.rules);
    let mut mip = Mip::default();
    let ones = |columns: &[usize], a: f64| columns.iter().map(|&column| (column, a)).collect::<Vec<_>>();
    let (mut y, mut q) = (Vec::new(), Vec::new());
    for (i, node) in instance.nodes.iter().enumerate() {
        let may_open = f64::from(node.candidate && !rules.closed.contains(&i));
        let size = |l: usize| match rules.existing.contains(&(i, l)) {
            true => mip.add_column(0.0, 1.0, 1.0, true),
            false => mip.add_column(node.fixed_costs[l], 0.0, may_open, true),
        };
        y.push((0..instance.sizes.len()).map(size).collect::<Vec<_>>());
        q.push(
            instance.commodities.iter().map(|c| mip.add_column(c.purchase_cost, 0.0, NONE, false)).collect::<Vec<_>>(),
        );
        mip.add_row(-NONE, 1.0, ones(&y[i], 1.0));
        let volume = q[i].iter().zip(&instance.commodities).map(|(&column, c)| (column, c.volume));
        mip.add_row(
            -NONE,
            0.0,
            volume.chain(y[i].iter().zip(&instance.sizes).map(|(&column, l)| (column, -l.capacity))),
        );
    }
    mip.add_row(-NONE, rules.budget.unwrap_or(1e9), mip.cost.clone().into_iter().enumerate());
    mip.add_row(-NONE, rules.max_warehouses.unwrap_or(nodes) as f64, ones(&y.concat(), 1.0));

    for scenario in &instance.scenarios {
        let p = scenario.probability;
        let mut leaving = vec![vec![Vec::new(); goods]; nodes];
        let mut roles = vec![[Vec::new(), Vec::new(), Vec::new()]; nodes];
        let partners: Vec<Vec<_>> =
            (0..nodes).map(|_| (0..nodes).map(|_| mip.add_column(0.0, 0.0, 1.0, true)).collect()).collect();
        for j in (0..nodes).filter(|&j| instance.nodes[j].demand_point) {
            let (mut arriving, mut servers) = (vec![Vec::new(); goods], Vec::new());
            let mut add_route = |mip: &mut Mip, source: usize, distance: f64, is_lateral: bool| {
                let switch = mip.add_column(0.0, 0.0, 1.0, true);
                mip.add_row(-NONE, instance.max_distance, [(switch, distance)]);
                for (k, costs) in scenario.costs.iter().enumerate() {
                    let cost = costs.transport * distance + f64::from(is_lateral) * costs.transshipment;
                    let flow = mip.add_column(p * cost, 0.0, NONE, false);
                    mip.add_row(-NONE, 0.0, [(flow, 1.0), (switch, -M)]);
                    arriving[k].push(flow);
                    leaving[source][k].push(flow);
                }
                switch
            };
            for h in 0..nodes {
                let z = add_route(&mut mip, h, instance.distance(h, j), false);
                let mut loans = Vec::new();
                for i in (0..nodes).filter(|&i| i != h && rules.lenders > 0) {
                    let f = add_route(&mut mip, i, instance.distance(i, h) + instance.distance(h, j), true);
                    mip.add_row(-NONE, 0.0, [(f, 1.0), (partners[h][i], -1.0)]);
                    roles[i][1].push(f);
                    roles[h][2].push(f);
                    loans.push((f, 1.0));
                }
                mip.add_row(-NONE, 0.0, loans.into_iter().chain([(z, -(rules.lenders as f64))]));
                roles[h][0].push(z);
                servers.push(z);
            }
            mip.add_row(1.0, 1.0, ones(&servers, 1.0));
            let demand = scenario.demands.iter().find(|demand| demand.node == j);
            for (k, arriving) in arriving.iter_mut().enumerate() {
                let (quantity, priority) = demand.map_or((0.0, 1.0), |demand| (demand.quantities[k], demand.priority));
                arriving.push(mip.add_column(p * scenario.costs[k].shortage * priority, 0.0, NONE, false));
                mip.add_row(quantity, quantity, ones(arriving, 1.0));
            }
        }
        for i in 0..nodes {
            roles[i].iter().for_each(|role| mip.add_row(-NONE, 0.0, [ones(role, 1.0), ones(&y[i], -M)].concat()));
            mip.add_row(
                -NONE,
                if rules.lenders_per_warehouse { rules.lenders as f64 } else { M },
                ones(&partners[i], 1.0),
            );
            for (k, leaving) in leaving[i].iter_mut().enumerate() {
                leaving.push(mip.add_column(p * scenario.costs[k].holding, 0.0, NONE, false));
                mip.add_row(0.0, 0.0, ones(leaving, 1.0).into_iter().chain([(q[i][k], -scenario.survival(i, k))]));
            }
        }
    }
    plain_optimum(&mip)
}
