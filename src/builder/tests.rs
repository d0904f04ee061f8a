//! The modelling API, used as from outside the crate.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::{Error, Expression, Method, Model, Node, Settings, Status, Variable};

fn with(method: Method) -> Settings {
    Settings { method, threads: 1, ..Settings::default() }
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!(found.is_some_and(|found| (found - expected).abs() < 1e-3), "{found:?} is not {expected}");
}

/// Stock costs 1 and a shortage 3, so the best stock is the higher demand, 60.
fn stocking() -> (Model, Variable, Vec<Node>) {
    let mut model = Model::minimise();
    let stock = model.continuous(model.root(), "stock", 0.0..=100.0);
    model.add_objective(model.root(), stock);
    let outcomes = [("low", 20.0), ("high", 60.0)].map(|(name, demand)| {
        let outcome = model.branch(model.root(), name, 0.5);
        let short = model.continuous(outcome, "short", 0.0..);
        model.constrain(outcome, (stock + short).at_least(demand));
        model.add_objective(outcome, 3.0 * short);
        outcome
    });
    (model, stock, outcomes.into())
}

#[test]
fn expressions_mean_what_they_say() {
    let mut model = Model::maximise();
    let root = model.root();
    let (x, y) = (model.continuous(root, "x", 2.0..=2.0), model.integer(root, "y", ..=5.5));
    let mut sum: Expression = [x, y, x].iter().sum();
    sum -= 1.0 - x / 4.0;
    sum += -(&sum * 3.0) + (7.0 + y);
    let only = model.branch(root, "only", 1.0);
    let z = model.continuous(only, "z", ..);
    model.constrain(only, (z + 1.0).equals(sum - 2.0 * z));
    model.add_objective(only, 100.0 * y + 0.5);
    let solution = model.solve(&with(Method::Ef)).unwrap();
    assert_near(solution.objective, 500.5);
    assert_near(solution.value(z), (-2.0 * (9.0 - 0.5) + 12.0 - 1.0) / 3.0);
}

#[test]
fn every_node_of_an_uneven_tree_gives_its_own_values() {
    let mut model = Model::minimise();
    let (mut level, mut expected, mut cost) = (vec![(model.root(), Expression::default(), 1.0)], Vec::new(), 0.0);
    for stage in 0..4 {
        let mut next = Vec::new();
        for (place, (node, before, reach)) in level.into_iter().enumerate() {
            let own = model.continuous(node, format!("x{stage}"), 0.0..);
            let total = (10 * stage + place + 1) as f64;
            model.constrain(node, (&before + own).at_least(total));
            // The whole path's sum is charged at each node, so each takes no more than it must.
            model.add_objective(node, &before + own);
            cost += reach * total;
            expected.push((before.clone() + own, total));
            if stage < 3 && place != 1 {
                for (name, probability) in [("a", 0.25), ("b", 0.25), ("c", 0.5)] {
                    next.push((model.branch(node, name, probability), &before + own, reach * probability));
                }
            }
        }
        level = next;
    }
    for method in [Method::Ef, Method::Ph] {
        let solution = model.solve(&Settings { gap: 1e-7, ..with(method) }).unwrap();
        assert_near(solution.objective, cost);
        for (path, total) in &expected {
            assert_near(path.terms.iter().map(|term| solution.value(term.0)).sum(), *total);
        }
        assert_eq!(solution.scenarios().next(), Some(("b", 0.25)));
        let last = solution.scenario("a/c/b").unwrap().pop().unwrap();
        assert_eq!((last.0.as_str(), last.1.round()), ("x3", 35.0 - 23.0));
        assert_eq!(solution.scenario("a/c"), None);
    }
}

#[test]
fn misuse_is_a_typed_error() {
    type Misuse = fn(&mut Model, Variable, &[Node]);
    let cases: [(Misuse, &str); 13] = [
        (|model, _, _| model.add_objective(model.root(), stocking().1), "variable of another model"),
        (|model, x, _| model.add_objective(stocking().2[1], x), "node of another model"),
        (|model, x, nodes| model.add_objective(nodes[0], f64::NAN * x), "NaN"),
        (|model, x, nodes| model.constrain(nodes[0], (x / 0.0).at_most(1.0)), "inf"),
        (|model, x, nodes| model.constrain(nodes[0], x.at_most(f64::NAN)), "NaN"),
        (|model, _, nodes| _ = model.continuous(nodes[0], "v", 2.0..=1.0), "bounds 2 to 1"),
        (|model, _, nodes| _ = model.continuous(nodes[0], "v", f64::NAN..), "bounds NaN"),
        (|model, _, nodes| _ = model.integer(nodes[0], "v", 0.0..5.0), "left out"),
        (|model, _, nodes| _ = model.binary(nodes[0], "stock"), "called `stock`"),
        (|model, _, nodes| _ = model.branch(nodes[0], "v", 0.5), "add up to 0.5"),
        (|model, _, nodes| _ = model.branch(nodes[0], "v", f64::NAN), "probability NaN"),
        (|model, _, _| _ = model.branch(model.root(), "low", 0.0), "two branches"),
        (
            |model, _, nodes| {
                let later = model.binary(nodes[0], "later");
                model.constrain(model.root(), later.equals(1.0));
            },
            "a variable of `low`",
        ),
    ];
    for (misuse, words) in cases {
        let (mut model, stock, outcomes) = stocking();
        misuse(&mut model, stock, &outcomes);
        let Err(Error::Input(faults)) = model.solve(&Settings::default()) else { panic!("accepted: {words}") };
        assert!(faults[0].message.contains(words), "{words}: {}", faults[0]);
    }
    assert!(matches!(Model::minimise().solve(&Settings::default()), Err(Error::Input(_))));
    assert!(matches!(stocking().0.solve(&Settings { gap: -1.0, ..Settings::default() }), Err(Error::Input(_))));
}

#[test]
fn a_solution_knows_only_the_variables_that_were_solved() {
    let (mut model, stock, _) = stocking();
    let solution = model.solve(&with(Method::Ef)).unwrap();
    assert_near(solution.value(stock), 60.0);
    assert_near(solution.gap(), 0.0);
    assert_eq!(solution.value(stocking().1), None);
    assert_eq!(solution.value(model.binary(model.root(), "late")), None);
}

#[test]
fn an_infeasible_model_has_a_status_and_no_values() {
    let (mut model, stock, outcomes) = stocking();
    model.constrain(outcomes[1], stock.at_least(101.0));
    let solution = model.solve(&with(Method::Ef)).unwrap();
    assert_eq!((solution.status, solution.value(stock), solution.first_stage()), (Status::Infeasible, None, None));
}

#[test]
fn the_observer_the_rho_rule_and_the_stop_flag_reach_the_engine() {
    let (model, settings) = (stocking().0, with(Method::PhTextbook));
    let (asked, mut seen) = (AtomicUsize::new(0), Vec::new());
    let run = model.run(&settings).observe(|progress| seen.push(progress.clone())).rho(|variable| {
        asked.fetch_add(1, Ordering::Relaxed);
        0.1 * variable.cost
    });
    let solution = run.solve().unwrap();
    assert_near(solution.objective, 60.0);
    assert!(asked.into_inner() > 0 && !seen.is_empty());
    assert_eq!(seen, solution.trace);
    let stopped = model.run(&settings).stop_on(Arc::new(AtomicBool::new(true))).solve().unwrap();
    assert_eq!(stopped.status, Status::Interrupted);
}
