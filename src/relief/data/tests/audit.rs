use super::*;
use crate::relief::data::audit::Breach;
use crate::relief::data::audit::Rule;

pub(super) const PLAN: &str = "node,size,water,food\nAsh,large,30,4\nBirch,small,20,10\nDale,small,5,0\n";
pub(super) const SHIPMENTS: &str = "scenario,node,facility,source,commodity,quantity
mild,Cedar,Birch,,water,10
mild,Cedar,Birch,,food,5
wild,Birch,Birch,,water,6
wild,Cedar,Birch,,water,4
wild,Cedar,Birch,Ash,water,30
wild,Cedar,Birch,,food,9
";

fn audited(settings: &str, plan: &str, shipments: &str) -> Result<Accounts, Vec<Breach>> {
    let instance = sample(settings);
    let dir = folder([("plan.csv", plan), ("shipments.csv", shipments)]);
    let plan = read_plan(&dir.path().join("plan.csv"), &instance).unwrap();
    audit(&instance, &plan, &read_shipments(&dir.path().join("shipments.csv"), &instance).unwrap())
}

fn rules<T>(verdict: Result<T, Vec<Breach>>) -> Vec<Rule> {
    verdict.err().unwrap_or_default().iter().map(|breach| breach.rule).collect()
}

#[test]
fn a_small_case_costs_what_was_worked_out_by_hand() {
    let accounts = audited("", PLAN, SHIPMENTS).unwrap();
    let costs = accounts.expected;
    assert_near(costs.facilities, 250.0 + 100.0 + 120.0);
    assert_near(costs.purchase, 55.0 * 10.0 + 14.0 * 20.0);
    assert_near(costs.direct_shipment, 0.602 * (20.0 + 20.0) + 0.4 * (8.0 + 36.0));
    // 30 units over 30 + 20 km at 0.1, and 1 each for handling.
    assert_near(costs.transshipment, 0.4 * 180.0);
    assert_near(costs.shortage, 0.4 * ((2.0 + 6.0) * 150.0 + 300.0));
    // Destroyed stock is not held.
    assert_near(costs.holding, 0.602 * (45.0 * 2.0 + 9.0 * 5.0) + 0.4 * (5.0 * 2.0 + 5.0 * 5.0));
    assert_near(accounts.scenarios[1].costs.total(), 1300.0 + 44.0 + 180.0 + 1500.0 + 35.0);
    assert_eq!(accounts.scenarios[1].shortages, [[2.0, 0.0], [6.0, 1.0]]);
}

#[test]
fn priorities_weigh_shortage_and_existing_warehouses_are_free() {
    let settings = "[model]\npriority = { Birch = 3 }\nexisting = { Ash = 'large' }\nbudget = 1050";
    let costs = audited(settings, PLAN, SHIPMENTS).unwrap().expected;
    assert_near(costs.facilities, 220.0);
    assert_near(costs.shortage, 0.4 * ((3.0 * 2.0 + 6.0) * 150.0 + 300.0));
}

#[test]
fn each_first_stage_rule_is_enforced() {
    for (settings, plan, rule) in [
        ("", format!("{PLAN}Cedar,small,0,0"), Rule::Candidate),
        ("", PLAN.replace("20,10", "20,10.001"), Rule::Capacity),
        // Elm never has demand.
        ("", PLAN.replace("Dale,small,5,0", ""), Rule::Coverage),
        ("model.existing = { Ash = 'small' }", PLAN.into(), Rule::Existing),
        ("model.existing = { Elm = 'small' }", PLAN.into(), Rule::Existing),
        ("model.closed = ['Dale']", PLAN.into(), Rule::Closed),
        ("model.budget = 1299.9", PLAN.into(), Rule::Budget),
        ("model.max_warehouses = 2", PLAN.into(), Rule::WarehouseCount),
    ] {
        assert_eq!(rules(audited(settings, &plan, SHIPMENTS)), [rule]);
    }
    assert_eq!(rules(audited("", &PLAN.replace("20,10", "20,10.00001"), SHIPMENTS)), []);
}

#[test]
fn each_second_stage_rule_is_enforced() {
    let (two_lenders, other_lender) = ("wild,Cedar,Birch,Dale,water,1", "wild,Birch,Birch,Dale,water,1");
    let plain = "scenario,node,facility,source,commodity,quantity\n";
    for (settings, shipments, more, broken) in [
        ("", SHIPMENTS, "wild,Cedar,Dale,,water,1", &[Rule::OneWarehouse][..]),
        ("", plain, "wild,Birch,Cedar,Ash,water,1", &[Rule::OpenWarehouse]),
        ("", plain, "wild,Cedar,Dale,Ash,water,1", &[Rule::Reach]),
        ("instance.max_distance = 80", plain, "wild,Cedar,Birch,Dale,water,1", &[]),
        ("", plain, "wild,Birch,Birch,Birch,water,1", &[Rule::Lender]),
        ("", plain, "wild,Birch,Birch,Cedar,water,1", &[Rule::Lender, Rule::Stock]),
        ("", SHIPMENTS, two_lenders, &[Rule::LenderCount]),
        ("model.lenders = 2", SHIPMENTS, two_lenders, &[]),
        ("", SHIPMENTS, other_lender, &[]),
        ("model.lender_rule = 'warehouse'", SHIPMENTS, other_lender, &[Rule::LenderCount]),
        ("model.lateral = false", SHIPMENTS, "", &[Rule::LenderCount]),
        ("", SHIPMENTS, "mild,Cedar,Birch,,water,0.001", &[Rule::Demand]),
        ("", SHIPMENTS, "mild,Ash,Ash,,water,1", &[Rule::Demand]),
        ("", SHIPMENTS, "wild,Birch,Birch,,water,0.001", &[Rule::Stock]),
        ("", SHIPMENTS, "wild,Cedar,Birch,Ash,water,0.001", &[Rule::Stock]),
        ("", SHIPMENTS, "wild,Cedar,Dale,,water,1e-9", &[]),
    ] {
        assert_eq!(rules(audited(settings, PLAN, &format!("{shipments}{more}"))), broken, "{settings} {more}");
    }
    let distances = SAMPLE[2].1.replace("20,60", "20,101");
    let instance = read_sample(&[("distances.csv", &distances)], "").unwrap().0;
    let plan = Plan {
        moves: Vec::new(),
        warehouses: [0, 3].map(|node| Warehouse { node, size: 0, stock: vec![1.0, 1.0] }).into(),
    };
    let direct = Shipment { scenario: 1, node: 1, phase: 0, facility: 3, source: None, commodity: 0, quantity: 1.0 };
    assert_eq!(rules(audit(&instance, &plan, &[direct])), [Rule::Reach]);
}

#[test]
fn what_no_file_can_say_is_caught_too() {
    let instance = sample("");
    let at = |size, water| Warehouse { node: 3, size, stock: vec![water, 0.0] };
    let verdict = |warehouses| rules(audit_plan(&instance, &Plan { moves: Vec::new(), warehouses }));
    assert_eq!(verdict(vec![at(0, 1.0), at(1, 1.0)]), [Rule::OneSize]);
    for warehouse in [at(0, -1.0), at(0, f64::NAN), at(7, 1.0)] {
        assert_eq!(verdict(vec![warehouse]), [Rule::WellFormed]);
    }
    let plan = Plan { moves: Vec::new(), warehouses: vec![at(0, 1.0)] };
    for (scenario, quantity) in [(0, -1.0), (0, f64::NAN), (9, 1.0)] {
        let shipment = Shipment { scenario, node: 2, phase: 0, facility: 3, source: None, commodity: 0, quantity };
        assert_eq!(rules(audit(&instance, &plan, &[shipment])), [Rule::WellFormed]);
    }
}

#[test]
fn service_is_the_share_of_demand_met() {
    let service = service(&sample(""), &audited("", PLAN, SHIPMENTS).unwrap());
    assert_near(service.total.commodities[0].share().unwrap(), 1.0 - 0.4 * 8.0 / (6.02 + 0.4 * 48.0));
    assert_near(service.scenarios[1].overall.share().unwrap(), 1.0 - (80.0 + 20.0) / (480.0 + 200.0));
    assert_eq!(service.scenarios[0].overall.share(), Some(1.0));
    assert_near(service.nodes[1].overall.share().unwrap(), 0.75);
    assert_eq!(service.nodes[0].overall.share(), None);
    assert_eq!(service.worst_nodes, [1, 2]);
}

#[test]
fn plans_and_shipments_are_written_as_they_were_read() {
    let instance = sample("");
    let untidy = "Food;Water;Size;Node\n0;5;small;dale\n4;30;LARGE;Ash\n;0;;Elm\n10;20,0;small;Birch\n";
    let dir = folder([("plan.csv", untidy), ("shipments.csv", SHIPMENTS)]);
    assert_eq!(plan_csv(&instance, &read_plan(&dir.path().join("plan.csv"), &instance).unwrap()), PLAN);
    let shipments = read_shipments(&dir.path().join("shipments.csv"), &instance).unwrap();
    assert_eq!(shipments_csv(&instance, &shipments), SHIPMENTS);
}

#[test]
fn a_faulty_plan_file_is_refused() {
    let dir = folder([("plan.csv", "node,size,water,food\nAsh,larg,1,1\nAsh,small,-1,1\nElm,,2,0\nDale,small,1\n")]);
    let message = read_plan(&dir.path().join("plan.csv"), &sample("")).unwrap_err().to_string();
    for part in ["did you mean \"large\"", "line 2 already", "-1 is negative", "stock but no size", "number is missing"]
    {
        assert!(message.contains(part), "{message}");
    }
}
