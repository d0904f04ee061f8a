//! Road damage, space at each site, fairness and barred moves, as they are read, written and audited.

use super::audit::{PLAN, SHIPMENTS};
use super::*;
use crate::relief::data::audit::Rule;

const NONE: f64 = f64::INFINITY;
const PAIRS: &str = "from,to,distance,scenario\nAsh,Birch,30,\nBirch,Cedar,20,\nAsh,Cedar,50,\nDale,Elm,80,\n";

fn with(changes: &[(&str, &str)], settings: &str) -> Instance {
    read_sample(changes, settings).unwrap().0
}

fn audited(instance: &Instance, plan: &str) -> Result<Accounts, Vec<Rule>> {
    let dir = folder([("plan.csv", plan), ("shipments.csv", SHIPMENTS)]);
    let plan = read_plan(&dir.path().join("plan.csv"), instance).unwrap();
    let shipments = read_shipments(&dir.path().join("shipments.csv"), instance).unwrap();
    audit(instance, &plan, &shipments).map_err(|breaches| breaches.iter().map(|breach| breach.rule).collect())
}

#[test]
fn a_scenarios_rows_and_delays_hold_in_it_alone() {
    let pairs = format!("{PAIRS}Cedar,Birch,25,wild\nAsh,Birch,unreachable,wild\nBirch,Ash,30,wild\nAsh,Elm,5,mild\n");
    let delays = "scenario,place,factor\nwild,Cedar,2\nwild,Birch,150%\nwild,Elm,Unreachable\nmild,Ash,1\n";
    let instance = with(&[("distances.csv", &pairs), ("delays.csv", delays)], "");
    let trips = [(1, 2), (2, 1), (0, 1), (1, 0), (0, 2), (3, 4), (4, 4), (4, 0)];
    let lengths =
        |scenario: usize| trips.map(|(from, to)| instance.distance_in(&instance.scenarios[scenario], from, to));
    assert_eq!(lengths(0), [20.0, 20.0, 30.0, 30.0, 50.0, 80.0, 0.0, 5.0]);
    assert_eq!(lengths(1), [50.0, 50.0, NONE, 45.0, 100.0, NONE, 0.0, NONE]);
    assert_eq!(written_and_read(&instance), instance);

    // Wild has 0.4 of 1.002.
    let mean = instance.with_mean_scenario();
    assert_eq!((mean.scenarios[0].roads.pair(0, 1), mean.scenarios[0].roads.delay(4)), (Some(30.0), Some(1.0)));
    assert_near(mean.scenarios[0].roads.delay(2).unwrap(), 1.402 / 1.002);
}

#[test]
fn faulty_damage_is_refused_and_doubtful_values_draw_a_warning() {
    let twice = format!("{PAIRS}Ash,Birch,40,wild\nAsh,Birch,50,Wild\n");
    for (file, text, words) in [
        ("delays.csv", "scenario,node,factor\nwild,Ash,0\n", "factor of 0"),
        ("delays.csv", "scenario,node,factor\nwild,Ash,\n", "delays.csv:2"),
        ("delays.csv", "scenario,node,factor\nwild,Ash,2\nwild,Ash,3\n", "duplicate"),
        ("distances.csv", &format!("{PAIRS}Ash,Birch,40,wilde\n"), "wilde"),
        ("distances.csv", &twice, "duplicate"),
        ("nodes.csv", "node,capacity\nAsh,-1\nBirch,\nCedar,\nDale,\nElm,\n", "nodes.csv:2"),
    ] {
        let said = read_sample(&[(file, text)], "").unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
    let (instance, warnings) =
        read_sample(&[("delays.csv", "scenario,node,factor\nwild,Ash,0.5\n")], "model.fair_share = 0.5").unwrap();
    assert_eq!(instance.rules.fairness, None);
    for words in ["shorter than usual", "no effect without model.fair_weight"] {
        assert!(warnings.iter().any(|warning| warning.message.contains(words)), "{warnings:?}");
    }
}

#[test]
fn the_audit_knows_of_damage_space_and_fairness() {
    let delayed = |factor: &str| with(&[("delays.csv", &format!("scenario,node,factor\nwild,Ash,{factor}\n"))], "");
    // 30 units over 60 + 20 km at 0.1, and 1 each for handling.
    assert_near(audited(&delayed("2"), PLAN).unwrap().expected.transshipment, 0.4 * 270.0);
    for factor in ["3", "unreachable"] {
        assert_eq!(audited(&delayed(factor), PLAN), Err(vec![Rule::Reach]));
    }

    let nodes = |space: &str| format!("node,capacity\nAsh,{space}\nBirch,\nCedar,\nDale,\nElm,\n");
    let limited = with(&[("nodes.csv", &nodes("64"))], "");
    assert!(audited(&limited, PLAN).is_ok());
    assert_eq!(written_and_read(&limited), limited);
    assert_eq!(audited(&with(&[("nodes.csv", &nodes("63.9"))], ""), PLAN), Err(vec![Rule::Capacity]));

    // Of water Birch gets 6 of 8 and Cedar 34 of 40, so they lack 1.2 and 2 of the first 90%. Cedar gets that of food.
    let fair = sample("model = { fair_share = 0.9, fair_weight = 3 }");
    assert_near(audited(&fair, PLAN).unwrap().expected.shortage, 0.4 * ((8.0 + 2.0 * 3.2) * 150.0 + 300.0));
}

#[test]
fn stock_moves_over_an_unknown_distance_but_not_where_there_is_no_way() {
    let stock = ("stock.csv", "node,water,food\nElm,5,0\n");
    let unknown = with(&[stock, ("distances.csv", PAIRS)], "");
    let ruled_out = format!("{PAIRS}Ash,Elm,unreachable,\nAsh,Dale,unreachable,\n");
    let barred = with(&[stock, ("distances.csv", &ruled_out)], "");
    assert_eq!((&unknown.barred_moves[..], &barred.barred_moves[..]), (&[][..], &[(4, 0)][..]));
    assert_eq!(written_and_read(&barred), barred);

    let warehouse = |node, water| Warehouse { node, size: 0, stock: vec![water, 0.0] };
    let moves = vec![Move { from: 4, to: 0, commodity: 0, quantity: 5.0 }];
    let plan = Plan { warehouses: vec![warehouse(0, 5.0), warehouse(3, 0.0)], moves };
    assert_eq!(audit_plan(&unknown, &plan), Ok(()));
    let breaches = audit_plan(&barred, &plan).unwrap_err();
    assert!(breaches.len() == 1 && breaches[0].to_string().contains("unreachable"), "{breaches:?}");
}
