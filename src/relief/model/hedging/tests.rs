use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::copies::ReliefCopies;
use super::offers::{Offer, clear_fairly, flows};
use super::routing::Routing;
use crate::program::{CopySolver, Integrality, Problem, Random, SharedColumn};
use crate::relief::model::ReliefProblem;
use crate::relief::model::network::Network;
use crate::relief::{Fairness, Instance, Plan, Shipment, Warehouse, audit, random_small_instance};
use crate::solve::tests::{seeds, slack, solved};
use crate::solver::{Clock, Effort, Model};

/// The instance with each of the rules that change what a copy may do.
fn under_each_rule(seed: u64) -> impl Iterator<Item = Instance> {
    [(0, false), (1, false), (2, false), (1, true)]
        .into_iter()
        .map(move |(lenders, per_warehouse)| {
            let mut instance = random_small_instance(seed);
            (instance.rules.lenders, instance.rules.lenders_per_warehouse) = (lenders, per_warehouse);
            instance
        })
        .chain([2, 3].map(|suppliers| {
            let mut instance = random_small_instance(seed);
            instance.rules.suppliers = suppliers;
            instance
        }))
}

fn shared_columns(problem: &ReliefProblem) -> Vec<SharedColumn> {
    problem.fast_hedging().unwrap().shared_columns()
}

#[test]
fn the_closed_form_is_as_cheap_as_any_split_on_a_grid() {
    let mut random = Random::seed_from_u64(1);
    for round in 0..600 {
        let fairness = (round >= 300).then_some(Fairness { share: 0.6, weight: 3.0 });
        let mut draw = |most: f64| (random.random_range(-0.2..1.0_f64).max(0.0) * most).round();
        let offers = [0; 2].map(|_| Offer { cost: draw(9.0), spare: draw(8.0), elasticity: 0.2 + draw(2.0) });
        let (demand, penalty) = (draw(20.0), draw(14.0));
        let cost_of = |sent: [f64; 2]| {
            let own = |(offer, x): (&Offer, f64)| {
                offer.cost * x + (x - offer.spare).max(0.0).powi(2) / offer.elasticity / 2.0
            };
            let lacking = fairness.map_or(0.0, |_| 2.0 * (0.6 * demand - sent[0] - sent[1]).max(0.0));
            offers.iter().zip(sent).map(own).sum::<f64>() + penalty * (demand - sent[0] - sent[1] + lacking)
        };
        let (dual, cost, wanted) = clear_fairly(offers, demand, penalty, fairness);
        let sent = flows(&offers, dual, wanted);
        assert!(sent[0] >= 0.0 && sent[1] >= 0.0 && sent[0] + sent[1] <= demand + 1e-12);
        assert!((cost_of(sent) - cost).abs() < 1e-9, "{offers:?} {demand} {penalty}");
        let grid = (0..=40).flat_map(|a| (0..=40 - a).map(move |b| [a, b].map(|part| demand * f64::from(part) / 40.0)));
        assert!(grid.map(cost_of).all(|other| other >= cost - 1e-9), "{offers:?} {demand} {penalty}");
    }
}

/// With every site open and roomy, the audit accepts a copy's stock and shipments at the copy's own cost, and the
/// scenario's MIP under that stock is no dearer.
#[test]
fn a_fast_copy_costs_what_its_recourse_does_and_never_less_than_the_exact_copy() {
    let mut loans = 0;
    for (seed, mut instance) in seeds(48).flat_map(|seed| under_each_rule(seed).map(move |instance| (seed, instance))) {
        if seed % 48 >= 24 {
            instance.damage_random_roads(seed);
            instance.rules.fairness = (seed % 3 > 0).then_some(Fairness { share: 0.6, weight: 4.0 });
        }
        instance.sizes[0].capacity = 1e7;
        instance.scenarios.truncate(1);
        let problem = ReliefProblem::new(Arc::new(instance.clone()));
        let (network, shared) = (Arc::new(Network::new(Arc::new(instance.clone()))), shared_columns(&problem));
        let mut copies = ReliefCopies::<3>::new(Arc::new(Routing::new(Arc::clone(&network))), &[0]);
        let mut random = Random::seed_from_u64(seed);
        for _ in 0..3 {
            let rho: Vec<_> = shared.iter().map(|s| random.random_range(1.0..100.0) * s.unit_value / s.size).collect();
            let mut values: Vec<_> = shared.iter().map(|s| random.random_range(-0.2..0.5) * s.size).collect();
            copies.prepare(&rho, None);
            let cost = copies.improve(0, random.random_range(0.5..2.0), &mut values);

            let stocks = network.sites.iter().zip(values.chunks(instance.commodities.len()));
            let plan = Plan {
                moves: Vec::new(),
                warehouses: stocks.map(|(&node, stock)| Warehouse { node, size: 0, stock: stock.to_vec() }).collect(),
            };
            let shipment = |(route, commodity, quantity): (crate::relief::model::keys::Route, _, _)| Shipment {
                phase: 0,
                scenario: 0,
                node: route.node,
                facility: route.hub,
                source: route.lender,
                commodity,
                quantity,
            };
            let shipments: Vec<_> = copies.shipments(0).into_iter().map(shipment).collect();
            loans += shipments.iter().filter(|shipment| shipment.source.is_some()).count();
            let accounts =
                audit(&instance, &plan, &shipments).unwrap_or_else(|breaches| panic!("{seed}: {breaches:?}"));
            let first_stage = problem.first_stage_of(&plan);
            let audited = accounts.scenarios[0].costs.total() - problem.first_stage().objective(&first_stage);
            assert!((audited - cost).abs() <= slack(cost), "seed {seed}: {audited} {cost}");

            let mut mip = problem.scenario(0);
            mip.lower[..first_stage.len()].copy_from_slice(&first_stage);
            mip.upper[..first_stage.len()].copy_from_slice(&first_stage);
            let exact = Model::new(mip).solve(Effort::EXACT, None, &Clock::default()).unwrap().objective;
            assert!(exact <= cost + slack(cost), "seed {seed}: {exact} {cost}");
        }
    }
    assert!(loans > 0, "no copy borrows on these seeds");
}

#[test]
fn the_consensus_step_keeps_the_first_stages_rules() {
    let mut open_counts = std::collections::BTreeSet::new();
    for seed in seeds(40) {
        let mut instance = random_small_instance(seed);
        match seed % 4 {
            1 => {
                instance.rules.budget =
                    Some(1.5 * instance.nodes.iter().flat_map(|node| &node.fixed_costs).sum::<f64>())
            }
            2 => instance.rules.existing = vec![(2, 0)],
            3 => (instance.max_distance, instance.rules.max_warehouses) = (1e6, Some(2)),
            _ => instance.limit_random_sites(seed),
        }
        let (problem, mut random) = (ReliefProblem::new(Arc::new(instance)), Random::seed_from_u64(seed));
        let (shared, mip) = (shared_columns(&problem), problem.first_stage());
        let mut step = problem.fast_hedging().unwrap().consensus_step(&mut random);
        let mut first_stage = mip.lower.clone();
        for integrality in [Integrality::Relaxed, Integrality::Rounded, Integrality::Fixed, Integrality::Rounded] {
            let rho: Vec<_> = shared.iter().map(|s| 30.0 * s.unit_value / s.size).collect();
            let target: Vec<_> = shared.iter().map(|s| random.random_range(-3.0..5.0) * s.size).collect();
            let before = mip.integer_key(&first_stage);
            step.solve(&target, &rho, integrality, &mut first_stage);
            assert!(integrality == Integrality::Relaxed || mip.violation(&first_stage) <= 1e-9, "seed {seed}");
            assert!(integrality != Integrality::Fixed || mip.integer_key(&first_stage) == before, "seed {seed}");
            open_counts.insert(mip.integer_key(&first_stage).len());
        }
    }
    assert!(open_counts.len() > 2);
}

#[test]
fn textbook_hedging_lands_within_one_percent_on_nine_in_ten() {
    let options: [&[&str]; 2] = [&[], &["risk.cvar_weight=0.6", "risk.cvar_level=0.8"]];
    for option in options {
        let (mut near, mut all) = (0, 0);
        for instance in seeds(if option.is_empty() { 20 } else { 8 }).flat_map(under_each_rule) {
            let problem: Arc<dyn Problem> = Arc::new(ReliefProblem::new(Arc::new(instance)));
            let [optimum, hedged] = ["method=ef", "method=ph-textbook"]
                .map(|method| solved(&problem, &[&[method], option].concat()).objective.unwrap());
            assert!(hedged >= optimum - slack(optimum));
            (near, all) = (near + usize::from(hedged <= 1.01 * optimum), all + 1);
        }
        assert!(10 * near >= 9 * all, "{option:?}: {near} of {all}");
    }
}

#[test]
fn no_plan_has_an_idle_or_oversized_warehouse_or_dust() {
    for seed in seeds(6) {
        let instance = crate::relief::generate(14, 12, seed).unwrap();
        let relief = Arc::new(ReliefProblem::new(Arc::new(instance.clone())));
        let problem: Arc<dyn Problem> = relief.clone();
        for flags in [["ph.enabled=false", "ph.max_iterations=0"], ["method=ph-textbook", "ph.max_iterations=4"]] {
            let first_stage = solved(&problem, &flags).answer.unwrap().first_stage;
            let plan = relief.plan(&first_stage);
            for (at, warehouse) in plan.warehouses.iter().enumerate() {
                assert!(warehouse.stock.iter().all(|&stock| stock == 0.0 || stock > 1e-9), "seed {seed}");
                let volume: f64 = warehouse.stock.iter().zip(&instance.commodities).map(|(q, k)| q * k.volume).sum();
                assert!(instance.sizes[..warehouse.size].iter().all(|size| size.capacity < volume), "seed {seed}");
                let mut others = plan.clone();
                others.warehouses.remove(at);
                let is_needed = problem.first_stage().violation(&relief.first_stage_of(&others)) > 0.5;
                assert!(volume > 0.0 || is_needed, "seed {seed}");
            }
        }
    }
}
