use super::*;

#[track_caller]
fn assert_refused(changes: &[(&str, &str)], settings: &str, parts: &[&str]) {
    let message = read_sample(changes, settings).unwrap_err().to_string();
    parts.iter().for_each(|part| assert!(message.contains(part), "no {part:?} in:\n{message}"));
}

/// What `check` would warn of.
fn warnings(changes: &[(&str, &str)], settings: &str) -> String {
    let (instance, warnings) = read_sample(changes, settings).unwrap();
    warnings.iter().chain(&describe(&instance).1).map(|warning| format!("{warning}\n")).collect()
}

#[test]
fn every_file_reaches_the_instance() {
    let instance = sample("");
    let wild = &instance.scenarios[1];
    assert_eq!([instance.distance(1, 3), instance.distance(4, 2), instance.distance(4, 4)], [60.0, 120.0, 0.0]);
    assert_eq!(instance.nodes[3].fixed_costs, [120.0, 250.0]);
    assert!(!instance.nodes[2].candidate && instance.nodes[2].demand_point);
    assert_eq!(wild.demands[1], Demand { node: 2, phase: 0, quantities: vec![40.0, 10.0], priority: 1.0 });
    assert_eq!([wild.survival(1, 0), wild.survival(1, 1), wild.survival(0, 0)], [0.5, 1.0, 1.0]);
    assert_eq!([instance.scenarios[0].costs[0].shortage, wild.costs[0].shortage], [100.0, 150.0]);
}

#[test]
fn a_missing_pair_is_a_great_circle_or_unreachable() {
    let nodes = ("nodes.csv", "node,lat,lon\nAsh,0,0\nBirch,0,1\nCedar,90,0\nDale,,\nElm,1,0\n");
    let pairs = ("distances.csv", "from,to,distance (km)\nAsh,Birch,7\nBirch,Ash,9\nDale,Ash,5\nAsh,Elm,unreachable\n");
    let instance = read_sample(&[nodes, pairs], "instance.detour_factor = 1.5").unwrap().0;
    assert_eq!([instance.distance(0, 1), instance.distance(1, 0), instance.distance(0, 3)], [7.0, 9.0, 5.0]);
    assert_eq!([instance.distance(3, 1), instance.distance(4, 0)], [f64::INFINITY; 2]);
    assert_near(instance.distance(1, 2), 1.5 * 3958.8 * 1.609344 * std::f64::consts::FRAC_PI_2);
    assert_eq!(written_and_read(&instance), instance);
    assert_refused(&[("distances.csv", "from,to,distance (miles)\nAsh,Birch,7\n")], "", &["\"distance\" is missing"]);
}

#[test]
fn written_instances_read_back_the_same() {
    for instance in (0..32).map(random_small_instance).chain([sample(""), generate(12, 9, 4).unwrap()]) {
        assert_eq!(written_and_read(&instance), instance);
    }
}

#[test]
fn faults_in_many_files_come_at_once() {
    let changes = [
        ("instance.toml", &*MANIFEST.replace("shortage_cost = 300", "shortage_cots = 300").replace("= 200", "= nan")),
        ("scenarios.csv", "scenario,probability\nmild,0.5\nwild,0.4\n"),
        ("demand.csv", "scenario,node,water\nmild,Ceder,1\nwild,Ash,1\nwild,ASH,1\n"),
        ("survival.csv", "scenario,node,survival\nwild,Birch,80\n"),
        ("site_costs.csv", "node,size,fixed_cost\nDale,small,-1\nElm,small,1e30\n"),
        ("distances.csv", "from,to,distance\nAsh,Ash,3\n"),
    ];
    let parts = [
        "instance.toml:22: unknown key \"shortage_cots\"\n  remedy: did you mean \"shortage_cost\"?",
        "instance.toml:15: shortage_cost: the key is missing",
        "instance.toml:31: capacity: the number is not finite",
        "scenarios.csv:1, column probability: the probabilities add up to 0.9",
        "demand.csv:1: the column \"food\" is missing",
        "demand.csv:2, column node: unknown node \"Ceder\"\n  remedy: did you mean \"Cedar\"?",
        "demand.csv:4, column scenario: duplicate row",
        "survival.csv:2, column survival: 80 is outside 0 to 1",
        "site_costs.csv:2, column fixed_cost: -1 is negative",
        "site_costs.csv:3, column fixed_cost: 1e30 is too large",
        "distances.csv:2, column distance: the distance from a node to itself",
    ];
    assert_refused(&changes, "", &parts);
}

#[test]
fn contradictions_are_refused() {
    assert_refused(&[("instance.toml", "format = 2\nnew = 1")], "", &[":1: format 2 is newer"]);
    assert_refused(&[("instance.toml", &MANIFEST.replace("\"food\"", "\"Water\""))], "", &["duplicate commodity"]);
    assert_refused(&[("instance.toml", &MANIFEST.replace("= 250", "= 2,500"))], "", &[":32: this is not valid TOML"]);
    assert_refused(&[("survival.csv", "scenario,node,water\nwild,Ash,0.5\n")], "", &["\"food\" is missing"]);
    assert_refused(&[("demand.csv", "scenario,node,water,food\nwild,Ash,5")], "", &["row ends"]);
    assert_refused(&[("demand.tsv", SAMPLE[4].1)], "", &["holds the same table"]);
    let nodes = SAMPLE[1].1;
    assert_refused(&[("nodes.csv", &nodes.replace("candidate", "demand_point"))], "", &["not a demand point"]);
    assert_refused(&[("nodes.csv", &nodes.replace("false", ""))], "", &[":4, column candidate: the empty cell"]);
}

#[test]
fn footnotes_and_totals_never_pass_for_data() {
    for (at, footer, part) in [
        (1, "Fir", "nodes.csv:7, column candidate: the row ends"),
        (1, "Total,true", "row of totals"),
        (3, "TOTAL,1", "row of totals"),
        (4, "Total,,58,15", "remove the row of totals"),
        (7, "mild,food", "the row ends"),
    ] {
        assert_refused(&[(SAMPLE[at].0, &[SAMPLE[at].1, footer].concat())], "", &[part]);
    }
    let noted = [("nodes.csv", &*[SAMPLE[1].1, "Source: census"].concat())];
    assert_eq!(read_sample(&noted, "").unwrap().0, sample(""));
    assert!(warnings(&noted, "").contains("nodes.csv:7, column node: \"Source: census\" is taken for a note"));
    assert!(warnings(&[("survival.csv", "scenario,node,survival\n")], "").contains("no rows"));
}

#[test]
fn pasted_toml_reads_as_typed() {
    let pasted = format!("```toml\n{}```", MANIFEST.replace(" = ", "\u{A0}=\u{A0}").replace("250", "\"$250.00\""));
    assert_eq!(read_sample(&[("instance.toml", &pasted)], "").unwrap().0, sample(""));
}

#[test]
fn a_node_out_of_reach_is_named() {
    let parts = ["nodes.csv:4, column node: \"Cedar\" has no candidate site within reach", "\"Birch\" at 20.0"];
    assert_refused(&[], "instance.max_distance = 19", &parts);
    assert_refused(&[], "model.closed = ['Dale', 'Elm']", &["\"Elm\" has no candidate site"]);
}

#[test]
fn the_remedy_for_a_node_out_of_reach_leads_to_a_valid_instance() {
    let reach = "instance.max_distance = 19";
    assert_refused(&[], reach, &["or remove its rows of demand and set its demand_point to false"]);
    let demand = ("demand.csv", "scenario,node,water,food\nwild,Birch,8,0\n");
    assert_refused(&[demand], reach, &["a candidate, or set its demand_point to false"]);
    let nodes = "node,candidate,demand_point\nAsh,1,1\nBirch,1,1\nCedar,0,0\nDale,1,1\nElm,1,1\n";
    read_sample(&[demand, ("nodes.csv", nodes)], reach).unwrap();
}

#[test]
fn probabilities_stay_as_written_unless_normalized() {
    assert_eq!(sample("").scenarios[0].probability, 0.602);
    assert!(warnings(&[], "").contains("add up to 1.002"));
    let percent = ("scenarios.csv", "Scenario;Probability (%)\nmild;60\nwild;40\n");
    assert_eq!(warnings(&[percent], ""), "");
    let counts = ("scenarios.csv", "scenario,probability\nmild,3\nwild,1\n");
    let instance = read_sample(&[counts], "instance.normalize_probabilities = true").unwrap().0;
    assert_eq!(instance.scenarios[0].probability, 0.75);
}

#[test]
fn overrides_replace_values_and_say_where_they_cannot() {
    let settings = "[instance]\ncommodity.Water.shortage_cost = 7e2\nsize.small.fixed_cost = 1\ndetour_factor = 2";
    let instance = sample(settings);
    assert_eq!([0, 1].map(|at| instance.scenarios[at].costs[0].shortage), [700.0, 150.0]);
    assert_eq!([0, 3].map(|at| instance.nodes[at].fixed_costs[0]), [1.0, 120.0]);
    let warnings = warnings(&[], settings);
    for part in ["site_costs.csv: the fixed_cost set", "scenario_costs.csv: the shortage_cost set", "has no effect"] {
        assert!(warnings.contains(part), "{warnings}");
    }
    let slips = "[instance]\nmax_distanse = 1\ncommodity.watr.volume = 1\ncommodity.food.volume = -1\nsize.small = 3";
    assert_refused(&[], slips, &["\"max_distance\"?", "\"water\"?", "instance.commodity.food.volume: -1", "NAME.KEY"]);
}

#[test]
fn model_settings_are_resolved_and_checked() {
    let dir = folder([("p.csv", "node,scenario,priority\nCedar,wild,4\nCedar,,3\n")]);
    let file = toml::Value::from(dir.path().join("p.csv").to_str().unwrap());
    let instance = sample(&format!("[model]\npriority_file = {file}\npriority = {{ cedar = 9, Birch = 2 }}"));
    let priorities: Vec<f64> = instance.scenarios.iter().flat_map(|s| &s.demands).map(|d| d.priority).collect();
    assert_eq!(priorities, [3.0, 2.0, 4.0]);
    assert_eq!(sample("[model]\nlateral = false\nlenders = 3").rules.lenders, 0);
    let slips = "[model]\nexisting = { Ash = 'small', Cedar = 'small', Dale = 'large', Elm = 'huge' }\n\
                 closed = ['Ash', 'Brich']\nbudget = -1\nmax_warehouses = 0\npriority = { Ash = -2 }";
    let parts =
        ["closed too", "not a candidate", "\"huge\"", "\"Birch\"?", "budget", "fewer than the 1", "priority.Ash"];
    assert_refused(&[], slips, &parts);
}

#[test]
fn no_file_or_column_is_passed_over_in_silence() {
    let mut files = SAMPLE;
    files[5].0 = "Survival.CSV";
    files[6].0 = "site_cost.csv";
    files[7].1 = "scenario,commodity,shortage_cost,holdingcots\nwild,water,150,1\n";
    let (instance, warnings) = read_instance(folder(files).path(), &Settings::default()).unwrap();
    assert_eq!(instance.scenarios[1].survival(1, 0), 0.5);
    for part in ["did you mean site_costs.csv?", "did you mean \"holding_cost\"?"] {
        assert!(warnings.iter().any(|warning| warning.remedy.contains(part)), "{warnings:?}");
    }
}

#[test]
fn likely_slips_get_a_warning() {
    assert!(warnings(&[], "instance.commodity.food.shortage_cost = 19").contains("below its purchase cost"));
    assert!(warnings(&[], "instance.size.large.fixed_cost = 1e14").contains("costs have an extreme range"));
    let sound = generate(20, 5, 1).unwrap();
    let warned = |shift: f64, count: usize, slip: fn((f64, f64)) -> (f64, f64)| {
        let mut instance = sound.clone();
        for (at, node) in instance.nodes.iter_mut().enumerate() {
            node.location =
                node.location.map(|(lat, lon)| (lat, lon + shift)).map(if at < count { slip } else { |p| p });
        }
        describe(&instance).1.into_iter().map(|warning| warning.message).collect::<String>()
    };
    assert_eq!(warned(0.0, 0, |point| point), "");
    assert!(warned(10.0, 20, |(lat, lon)| (lon, lat)).contains("hardly anyone lives"));
    assert!(warned(150.0, 20, |(lat, lon)| (lon, lat)).contains("other way round"));
    assert!(warned(10.0, 1, |(lat, lon)| (lon, lat)).contains("its latitude and longitude may be swapped"));
    assert!(warned(0.0, 1, |(lat, lon)| (lat, -lon)).contains("wrong sign"));
}

#[test]
fn the_description_has_the_totals() {
    let text = describe(&sample("")).0;
    assert!(text.contains("5 (4 candidate sites, 5 demand points)"), "{text}");
    let water: Vec<&str> = text.lines().find(|line| line.contains("water")).unwrap().split_whitespace().collect();
    assert_eq!(water, ["water", "25.22", "48", "wild"]);
}
