//! An agency's own tables, workbooks, defaults, owned stock and phases.

use super::*;
use crate::text::{Sheet, workbook_bytes};

const BRIEF: &str = "distance_unit = 'hour'\n[[commodity]]\nname = 'water'\npurchase_cost = 2\ntransport_cost = 1\n\
                     shortage_cost = 30\npeople_per_unit = 4\n";
const TWO_TABLES: [(&str, &str); 5] = [
    ("instance.toml", BRIEF),
    ("depots.csv", "depot,lat,lon\nAsh,0,0\nBirch,0,1\n"),
    ("places.csv", "place,lat,lon\nbirch,0,1\nCedar,0,2\n"),
    ("distances.csv", "from,to,hours\nAsh,Cedar,7\nAsh,Birch,3\n"),
    ("demand.csv", "scenario,place,people\nflood,Cedar,100\nfire,Birch,40\nflood,Birch,8\n"),
];

fn read_brief(changes: &[(&str, &str)], settings: &str) -> Result<(Instance, Vec<Diagnostic>)> {
    read_instance(folder(TWO_TABLES.iter().chain(changes).copied()).path(), &toml::from_str(settings).unwrap())
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "no {part:?} in:\n{message}");
}

fn read_workbook(sheets: &[Sheet]) -> Result<(Instance, Vec<Diagnostic>)> {
    let dir = TempDir::new().unwrap();
    let path = dir.path().join("book.xlsx");
    std::fs::write(&path, workbook_bytes(sheets).unwrap()).unwrap();
    read_instance(&path, &Settings::default().with(&own_settings(&path))?)
}

#[test]
fn a_brief_instance_gets_defaults_with_a_note() {
    let (instance, notes) = read_brief(&[], "").unwrap();
    let roles: Vec<_> = instance.nodes.iter().map(|node| (node.candidate, node.demand_point)).collect();
    assert_eq!(roles, [(true, false), (true, true), (false, true)]);
    let flood = &instance.scenarios[0];
    assert_eq!((flood.probability, flood.demands[0].quantities[0], flood.demands[1].quantities[0]), (0.5, 2.0, 25.0));
    assert_eq!((instance.sizes[0].capacity, instance.sizes[0].fixed_cost), (f64::INFINITY, 0.0));
    let notes: String = notes.iter().map(ToString::to_string).collect();
    for part in
        ["equally likely", "capacity is unlimited", "fixed_cost is 0", "holding_cost is 0", "transshipment_cost is 0"]
    {
        assert!(notes.contains(part), "{notes}");
    }
    assert_eq!(written_and_read(&instance), instance);
    assert_says(
        read_brief(&[("scenarios.csv", "scenario,chance\nflood,0.9\nfire,0.1\n")], ""),
        "\"probability\" is missing",
    );
    assert_says(
        read_brief(&[("instance.toml", &BRIEF.replace("people_per_unit = 4", ""))], ""),
        "not how much \"water\"",
    );
    assert_says(read_brief(&[], "instance.size.depot.capacity = 5"), "volume: the key is missing");
}

#[test]
fn hours_come_from_the_map_only_with_a_speed() {
    let instance = read_brief(&[], "").unwrap().0;
    assert_eq!(instance.distance(1, 2), f64::INFINITY);
    assert!(describe(&instance).0.contains("3 given, 0 filled in, 1 with no route"), "{}", describe(&instance).0);
    let instance = read_brief(&[], "instance.speed_mph = 30").unwrap().0;
    assert_near(instance.distance(1, 2), 3958.8 * 1_f64.to_radians() / 30.0);
    assert!(describe(&instance).0.contains("3 given, 1 filled in"));
    assert_eq!(written_and_read(&instance), instance);
    assert_says(read_sample(&[], "instance.speed_kmh = 30"), "this speed has no use");
}

#[test]
fn check_shows_a_unit_short_beside_its_price() {
    let text = describe(&sample("")).0;
    let food: Vec<&str> = text.lines().rfind(|line| line.contains("food")).unwrap().split_whitespace().collect();
    assert_eq!(food, ["food", "20", "300", "15"]);
}

#[test]
fn long_tables_read_as_wide_ones() {
    let long = "scenario,node,item,quantity\nmild,Cedar,water,10\nwild,Cedar,food,10\nmild,Cedar,food,5\n\
                wild,Birch,water,8\nwild,Cedar,water,40\n";
    assert_eq!(read_sample(&[("demand.csv", long)], "").unwrap().0, sample(""));
    let twice = long.replace("water,40", "water,15\nwild,cedar,water,25");
    assert_says(read_sample(&[("demand.csv", &twice)], ""), "add_repeated_rows = true");
    assert_eq!(read_sample(&[("demand.csv", &twice)], "instance.add_repeated_rows = true").unwrap().0, sample(""));

    let stocks =
        ["node,water,food\nDale,3,\nAsh,1,2\n", "node,commodity,quantity\nAsh,food,2\nDale,water,3\nAsh,water,1\n"];
    for stock in stocks {
        assert_eq!(
            read_sample(&[("stock.csv", stock)], "").unwrap().0.owned,
            [(0, vec![1.0, 2.0]), (3, vec![3.0, 0.0])]
        );
    }
    let plan = |text: &str| read_plan(&folder([("p.csv", text)]).path().join("p.csv"), &sample(""));
    let long = "node,size,commodity,quantity\nDale,small,food,2\nAsh,large,water,1\nDale,small,water,3\n";
    assert_eq!(plan(long).unwrap(), plan("node,size,water,food\nAsh,large,1,0\nDale,small,3,2\n").unwrap());
    assert_says(plan(&long.replace("small,water", "large,water")), "another size");
}

#[test]
fn a_mapping_reads_the_users_own_tables() {
    let mapping = "[table.demand]\nfile = 'events.csv'\ncolumns = { scenario = 'Id', node = 'Where', people = 'Hit' }\n\
                   where = { Year = [2020, 2021] }\n";
    let events = "Year,Id,node,Where,Hit\n2020,flood,x,Cedar,100\n1999,old,x,Cedar,5\n2021,fire,x,Birch,40\n2020,flood,x,Birch,8\n";
    let read = |mapping: &str| {
        let manifest = format!("name = 'a'\n{BRIEF}{mapping}");
        read_brief(&[("instance.toml", &manifest), ("events.csv", events), ("demand.csv", "junk")], "")
    };
    assert_eq!(read(mapping).unwrap().0, read_brief(&[], "instance.name = 'a'").unwrap().0);
    assert_says(read(&mapping.replace("'Hit'", "'Hitt'")), "did you mean \"Hit\"?");
    assert_says(read(&mapping.replace("[2020, 2021]", "2030")), "no row has the value");
    assert_says(read(&mapping.replace("table.demand", "table.demands")), "instance.toml:9: unknown table");
    assert_says(read(&mapping.replace("events.csv", "event.csv")), "there is no such file");
}

#[test]
fn phases_split_demand_and_have_their_own_priorities() {
    let phases = format!(
        "{BRIEF}[[phase]]\nname = 'first'\nmax_distance = 4\npriority = 3\nshare = 0.25\n[[phase]]\nname = 'later'\nshare = 0.75\n"
    );
    let demand = "scenario,place,phase,water\nflood,Cedar,,100\nflood,Cedar,later,5\n";
    let dir = folder([("p.csv", "scenario,node,phase,priority\n,Cedar,,2\nflood,Cedar,first,5\n")]);
    let settings = format!("model.priority_file = {}", toml::Value::from(dir.path().join("p.csv").to_str().unwrap()));
    let instance = read_brief(&[("instance.toml", &phases), ("demand.csv", demand)], &settings).unwrap().0;
    let needs =
        instance.scenarios[0].demands.iter().map(|d| (d.quantities[0], instance.urgency(d), instance.reach(d.phase)));
    assert_eq!(needs.collect::<Vec<_>>(), [(25.0, 15.0, 4.0), (80.0, 2.0, f64::INFINITY)]);
    assert_says(read_brief(&[("instance.toml", &phases.replace("0.75", "0.7"))], ""), "add up to 0.95");

    // Ash is 7 hours from Cedar, which misses the first deadline.
    let plan = Plan { warehouses: vec![Warehouse { node: 0, size: 0, stock: vec![10.0] }], moves: Vec::new() };
    let sent =
        |phase| [Shipment { scenario: 0, node: 2, phase, facility: 0, source: None, commodity: 0, quantity: 10.0 }];
    assert_eq!(
        audit(&instance, &plan, &sent(1)).unwrap().expected.total(),
        20.0 + 70.0 + 30.0 * (25.0 * 15.0 + 70.0 * 2.0)
    );
    assert!(audit(&instance, &plan, &sent(0)).unwrap_err()[0].to_string().contains("Cedar in phase first is 7"));
}

#[test]
fn a_place_out_of_reach_may_go_short() {
    assert_says(read_brief(&[], "instance.max_distance = 5"), "model.out_of_reach");
    let notes = read_brief(&[], "instance.max_distance = 5\nmodel.out_of_reach = 'shortage'").unwrap().1;
    assert!(notes.iter().any(|note| note.message.contains("\"Cedar\"") && note.message.contains("goes short")));
}

#[test]
fn the_audit_follows_owned_stock() {
    let rates = "instance.commodity.water = { move_cost = 1, move_transport_cost = 0.1, whole = true }\n";
    let audited = |model: &str, plan: &str| {
        let instance =
            read_sample(&[("stock.csv", "node,water,food\nAsh,10,0\n")], &format!("{rates}{model}")).unwrap().0;
        let dir = folder([("p.csv", &*format!("node,size,water,food\nElm,small,0,0\n{plan}"))]);
        let accounts = audit(&instance, &read_plan(&dir.path().join("p.csv"), &instance).unwrap(), &[]);
        accounts
            .map(|accounts| (accounts.expected.purchase, accounts.moving))
            .map_err(|breaches| breaches[0].to_string())
    };
    assert_eq!(audited("", "Ash,small,10,0"), Ok((0.0, 0.0)));
    // Six go 30 km to Birch at 4 each, and two more are bought at 10.
    assert_eq!(audited("", "Ash,small,4,0\nBirch,small,8,0"), Ok((44.0, 24.0)));
    for (model, plan, part) in [
        ("", "Ash,small,9,0", "1 of the water owned at Ash has no place"),
        ("", "Ash,small,10.5,0", "whole units"),
        ("model.buy = false", "Ash,small,10,1", "nothing may be bought"),
        ("model.move_stock = false", "Birch,small,10,0", "must stay in place"),
    ] {
        assert!(audited(model, plan).unwrap_err().contains(part), "{part}");
    }
}

#[test]
fn the_audit_counts_suppliers_and_the_delivery_weighs_them() {
    let plan = Plan {
        warehouses: [0, 1, 3].map(|node| Warehouse { node, size: 0, stock: vec![9.0, 0.0] }).into(),
        moves: Vec::new(),
    };
    let sent = |facility, source, quantity| Shipment {
        scenario: 0,
        node: 2,
        phase: 0,
        facility,
        source,
        commodity: 0,
        quantity,
    };
    let direct = [sent(0, None, 1.0), sent(1, None, 2.0), sent(3, None, 2.0)];
    let rule = |most: &str, sent: &[Shipment]| {
        audit(&sample(&format!("model.suppliers = {most}")), &plan, sent).err().map(|all| all[0].to_string())
    };
    assert_eq!([rule("3", &direct), rule("'any'", &direct), rule("2", &direct[1..])], [None, None, None]);
    assert!(rule("2", &direct).unwrap().contains("more than 2 warehouses"));
    assert!(rule("2", &[sent(0, None, 1.0), sent(1, Some(0), 1.0)]).unwrap().contains("by two routes"));

    let water = delivery(&sample("instance.delivery_limits = [40]"), &direct, |commodity, _| commodity == 0);
    assert_near(water.mean.unwrap(), (50.0 + 2.0 * 20.0 + 2.0 * 40.0) / 5.0);
    assert_near(water.within[0].unwrap(), 0.602 * 4.0 / (0.602 * 10.0 + 0.4 * 48.0));
    assert_eq!(water.worst, Some(50.0));
}

#[test]
fn any_instance_reads_back_from_its_workbook() {
    let rules = "[model]\nsuppliers = 'any'\nlenders = 2\nlender_rule = 'warehouse'\nbudget = 900.125\nclosed = ['Ash']\n\
                 existing = { Dale = 'large' }\nbuy = false\nout_of_reach = 'shortage'\nmax_warehouses = 3";
    let mut odd = random_small_instance(15);
    odd.own_random_stock(1);
    odd.split_into_random_phases(1);
    odd.scenarios[0].demands[1].priority = 2.5;
    (odd.name, odd.currency, odd.delivery_limits) = ("1.50".into(), "€".into(), vec![1.5, 20.0]);
    odd.nodes.iter_mut().zip(["007", "=1+1", "true", "1e5", "1.234"]).for_each(|(node, name)| node.name = name.into());
    for instance in [sample(rules), odd, generate(12, 9, 4).unwrap(), read_brief(&[], "").unwrap().0] {
        assert_eq!(read_workbook(&instance_sheets(&instance)).unwrap().0, instance);
    }
}

#[test]
fn the_template_says_what_it_lacks_and_the_example_is_whole() {
    assert_says(read_workbook(&template_sheets(false)), "distance_unit: the key is missing");
    let mut sheets = template_sheets(true);
    let (instance, notes) = read_workbook(&sheets).unwrap();
    assert_eq!((instance.rules.suppliers, instance.total_owned(0), notes), (ANY_NUMBER, 3000.0, Vec::new()));
    sheets.iter_mut().find(|sheet| sheet.name == "demand").unwrap().rows[1][1] =
        crate::text::Entry::Text("Gul Bay".into());
    assert_says(read_workbook(&sheets), "book.xlsx[demand]:5, column place, cell B5: unknown node \"Gul Bay\"");
}
