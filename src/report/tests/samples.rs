//! Records made without a solver.

use crate::relief::{Instance, Plan, Shipment, Warehouse, audit};
use crate::settings::{Method, Settings};
use crate::solve::{Phase, Progress, Status};
use crate::store::{Choice, HedgingStep, History, Record, ReliefRecord, ScenarioOutcome};

/// A general program's run that closes in on `optimum` from a first solution a thousand times as far from zero.
pub(super) fn general(optimum: f64, maximises: bool) -> Record {
    let worse = optimum.abs() * if maximises { -1.0 } else { 1.0 };
    let row = |iteration: usize| {
        let phase = [Phase::Hedge, Phase::Hedge, Phase::Round, Phase::Polish, Phase::Prove][iteration % 5];
        let left = 0.8_f64.powi(iteration as i32);
        Progress {
            seconds: 0.1 + 0.3 * iteration as f64,
            phase: if iteration == 0 { Phase::Start } else { phase },
            iteration,
            objective: Some(optimum + worse * if iteration == 0 { 1000.0 } else { 0.2 * left }),
            bound: Some(optimum - worse * (0.01 + 0.03 * left)),
            residual: (phase == Phase::Hedge).then_some(left * left),
            found_by: None,
            hedging: None,
        }
    };
    let trace: Vec<Progress> = (0..30).map(row).collect();
    let choice = |at: usize| {
        let (iteration, site) = (at / 6, at % 6);
        let share = (0.2 + 0.12 * site as f64 + (site as f64 - 2.5) * 0.03 * iteration as f64).clamp(0.0, 1.0);
        Choice { iteration, label: format!("open[{site}]"), share }
    };
    let outcome = |(name, probability, excess): (&str, f64, f64)| ScenarioOutcome {
        scenario: name.into(),
        probability,
        objective: optimum + worse * excess,
    };
    let step = |iteration: usize| {
        let left = 0.7_f64.powi(iteration as i32);
        HedgingStep {
            run: 1,
            iteration,
            seconds: 0.1 * iteration as f64,
            objective: optimum - worse * 0.1 * left,
            primal_residual: left,
            dual_residual: 0.3 * left,
            rho: 1.0,
            fixed: 0,
            disputed: 40 - iteration,
        }
    };
    Record {
        subsolvers: Vec::new(),
        rounded_objective: None,
        name: "sample".into(),
        method: Method::Ph,
        status: Status::Converged,
        maximises,
        objective: trace[29].objective,
        bound: trace[29].bound,
        seconds: 9.0,
        iterations: 29,
        notes: Vec::new(),
        warnings: Vec::new(),
        settings: Settings::default(),
        trace,
        agreement: (0..120).map(choice).collect(),
        solution: (0..60).map(|at| (format!("x{at}"), f64::from(at % 2 * at))).collect(),
        outcomes: [("good", 0.5, -0.3), ("fair", 0.3, 0.1), ("bad", 0.2, 0.6)].map(outcome).into(),
        relief: None,
        analysis: None,
        history: History { hedging: (1..=40).map(step).collect(), ..History::default() },
    }
}

/// An audited plan: warehouses wherever a node is not yet well covered, each node served greedily from the nearest.
pub(super) fn relief(instance: Instance) -> Record {
    let mut plan = Plan::default();
    for node in 0..instance.nodes.len() {
        if !plan.warehouses.iter().any(|open| instance.distance(open.node, node) < 0.45 * instance.max_distance) {
            let size = plan.warehouses.len() % instance.sizes.len();
            let room = 0.75 * instance.sizes[size].capacity / instance.commodities.len() as f64;
            let stock = instance.commodities.iter().map(|commodity| room / commodity.volume).collect();
            plan.warehouses.push(Warehouse { node, size, stock });
        }
    }
    let shipments: Vec<Shipment> = (0..instance.scenarios.len()).flat_map(|at| ship(&instance, &plan, at)).collect();
    let accounts = audit(&instance, &plan, &shipments).unwrap_or_else(|breaches| panic!("{}", breaches[0]));
    let mut record = general(accounts.expected.total(), false);
    record.name = instance.name.clone();
    record.objective = Some(accounts.expected.total());
    record.solution.clear();
    let outcomes = instance.scenarios.iter().zip(&accounts.scenarios).map(|(scenario, account)| ScenarioOutcome {
        scenario: scenario.name.clone(),
        probability: scenario.probability,
        objective: account.costs.total(),
    });
    record.outcomes = outcomes.collect();
    let (today, people_per_unit, sensitivity) = Default::default();
    record.relief = Some(ReliefRecord { instance, plan, shipments, accounts, today, people_per_unit, sensitivity });
    record
}

fn ship(instance: &Instance, plan: &Plan, scenario: usize) -> Vec<Shipment> {
    let storm = &instance.scenarios[scenario];
    let mut shipments: Vec<Shipment> = Vec::new();
    for demand in &storm.demands {
        let mut near: Vec<&Warehouse> = plan.warehouses.iter().collect();
        near.sort_by(|a, b| instance.distance(a.node, demand.node).total_cmp(&instance.distance(b.node, demand.node)));
        let (node, facility) = (demand.node, near[0].node);
        let reaches =
            |from: usize| instance.within_reach(instance.distance(from, facility) + instance.distance(facility, node));
        for (commodity, mut need) in demand.quantities.iter().copied().enumerate() {
            for open in near.iter().take(2).filter(|open| reaches(open.node)) {
                let own =
                    |sent: &&Shipment| sent.commodity == commodity && sent.source.unwrap_or(sent.facility) == open.node;
                let sent: f64 = shipments.iter().filter(own).map(|sent| sent.quantity).sum();
                let quantity = need.min(open.stock[commodity] * storm.survival(open.node, commodity) - sent);
                if quantity > 1e-6 {
                    let source = (open.node != facility).then_some(open.node);
                    shipments.push(Shipment { scenario, node, phase: 0, facility, source, commodity, quantity });
                    need -= quantity;
                }
            }
        }
    }
    shipments
}
