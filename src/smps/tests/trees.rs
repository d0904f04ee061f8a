//! The stoch file: what each scenario holds, which nodes it shares, and sampling.

use super::*;

fn paths(problem: &dyn Problem) -> Vec<Vec<usize>> {
    problem.tree().scenarios.iter().map(|leaf| leaf.path.clone()).collect()
}

fn demands(problem: &dyn Problem) -> Vec<Vec<f64>> {
    (0..problem.tree().scenarios.len()).map(|scenario| problem.scenario(scenario).row_lower).collect()
}

fn sample(time: &str, sections: &str, count: usize, seed: u64) -> Result<Arc<dyn Problem>> {
    open(CORE, time, &format!("{sections}\nENDATA"))?.problem(Some(count), seed)
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64)
}

#[test]
fn scenarios_inherit_data_and_nodes_from_their_parent() {
    let problem = problem(
        THREE_STAGES,
        "SCENARIOS\n SC A 'ROOT' 0.2 T1\n B D2 1 D3 2\n SC B A 0.2 T3\n B D3 3\n SC C B 0.2 T2\n B D2 7\n\
          SC D ROOT 0.2 T3\n B D3 8\n SC E ROOT 0.2 T3",
    );
    assert_eq!(demands(&*problem), [[1.0, 2.0], [1.0, 3.0], [7.0, 3.0], [4.0, 8.0], [4.0, 5.0]]);
    assert_eq!(paths(&*problem), [[0, 1], [0, 1], [0, 2], [0, 3], [0, 3]]);
}

#[test]
fn a_long_line_of_parents_hands_everything_down() {
    let line = |n: usize| format!(" SC S{n} S{} 0.001 T2\n B D{} {n}\n", n - 1, 2 + n % 2);
    let rest: String = (1..1000).map(line).collect();
    let problem = problem(TWO_STAGES, &format!("SCENARIOS\n SC S0 ROOT 0.001 T2\n Z COST 9\n{rest}"));
    for n in 2..1000 {
        let (mip, even, odd) = (problem.scenario(n), n - n % 2, n - 1 + n % 2);
        assert_eq!((mip.row_lower, mip.cost[2]), (vec![even as f64, odd as f64], 9.0));
    }
}

#[test]
fn add_and_multiply_start_from_the_core() {
    let with = |mode| {
        let sections = format!("SCENARIOS DISCRETE {mode}\n SC A ROOT 0.5 T2\n B D2 2\n SC B A 0.5 T2\n B D2 3");
        demands(&*problem(TWO_STAGES, &sections)).concat()
    };
    assert_eq!(with("REPLACE"), [2.0, 5.0, 3.0, 5.0]);
    assert_eq!(with("ADD"), [6.0, 5.0, 7.0, 5.0]);
    assert_eq!(with("MULTIPLY"), [8.0, 5.0, 12.0, 5.0]);
}

#[test]
fn costs_coefficients_bounds_ranges_and_the_constant_may_be_random() {
    let problem = problem(
        TWO_STAGES,
        "SCENARIOS\n SC A ROOT 0.5 T2\n Y COST 7 D2 0\n Z D2 2\n UP BND Z 1e30\n FX BND Y 3\n RANGES D3 2\n RHS COST 8\n\
          SC B ROOT 0.5 T2\n LO Z 1",
    );
    let (a, b) = (problem.scenario(0), problem.scenario(1));
    assert_eq!((a.row(0), a.row(1)), (&[(0, 1.0), (2, 2.0)][..], &[(1, 1.0), (2, 1.0)][..]));
    assert_eq!(b.row(0), [(0, 1.0), (1, 1.0)]);
    assert_eq!([a.cost, a.lower, a.upper], [[0.0, 7.0, 3.0], [0.0, 3.0, 0.0], [INF, 3.0, INF]]);
    assert_eq!([b.cost, b.lower, b.upper], [[0.0, 2.0, 3.0], [0.0, 0.0, 1.0], [INF, INF, 50.0]]);
    assert_eq!([a.row_upper, b.row_upper], [[INF, 7.0], [INF, INF]]);
    assert_eq!([a.offset, b.offset].map(|own| own + problem.first_stage().offset), [-8.0, 0.0]);
}

#[test]
fn first_stage_data_that_all_scenarios_share_is_in_the_first_stage() {
    let problem = problem(TWO_STAGES, "SCENARIOS\n SC A ROOT 0.5 T1\n X COST 6 CAP 2\n B CAP 8\n SC B A 0.5 T2");
    let first = problem.first_stage();
    assert_eq!((first.cost[0], first.row(0), first.row_upper[0]), (6.0, &[(0, 2.0)][..], 8.0));
    assert_eq!((problem.scenario(1).cost[0], problem.scenario(1).rows()), (0.0, 2));
}

#[test]
fn first_stage_data_that_differs_binds_in_every_scenario() {
    let problem = problem(
        TWO_STAGES,
        "SCENARIOS\n SC A ROOT 0.75 T2\n X COST -2\n B CAP 8\n LO BND X 1\n SC B ROOT 0.25 T2\n UP BND X 9",
    );
    let first = problem.first_stage();
    assert_eq!((first.rows(), first.cost[0], first.lower[0], first.upper[0]), (0, -1.25, 1.0, 9.0));
    assert_eq!(problem.scenario(0).cost[0], -0.75);
    assert_near(optimum(problem), -1.25 * 8.0 + 2.0 * 5.0);
}

#[test]
fn a_first_stage_row_with_a_later_column_goes_with_that_column() {
    let core = CORE.replace("Y D3 1", "Y D3 1 CAP 1");
    let certain = open(&core, TWO_STAGES, DEMAND).unwrap().problem(None, 0).unwrap();
    let random = problem(TWO_STAGES, "SCENARIOS\n SC A ROOT 1 T2\n Y CAP 1");
    for problem in [certain, random] {
        assert_eq!((problem.first_stage().rows(), problem.scenario(0).row(0)), (0, &[(0, 1.0), (1, 1.0)][..]));
    }
}

#[test]
fn blocks_and_indep_multiply_stage_by_stage() {
    let problem = problem(
        THREE_STAGES,
        "INDEP DISCRETE\n B D3 1 0.5\n B D3 2 0.5\nBLOCKS DISCRETE\n BL K T2 0.25\n B D2 6\n Y COST 9\n BL K T2 0.75\n B D2 7",
    );
    assert_eq!(demands(&*problem), [[6.0, 1.0], [6.0, 2.0], [7.0, 1.0], [7.0, 2.0]]);
    assert_eq!(paths(&*problem), [[0, 1], [0, 1], [0, 2], [0, 2]]);
    let probabilities: Vec<_> = problem.tree().scenarios.iter().map(|leaf| leaf.probability).collect();
    assert_eq!(probabilities, [0.125, 0.125, 0.375, 0.375]);
    assert_eq!(problem.scenario(3).cost[1], 9.0, "a block's later outcomes start from its first");
}

#[test]
fn the_stated_period_decides_when_a_number_is_known() {
    let known_in = |period| problem(THREE_STAGES, &format!("INDEP\n B D3 0 {period} 0.5\n B D3 8 {period} 0.5"));
    assert_near(optimum(known_in("T2")), 0.5 * 2.0 * 4.0 + 0.5 * 2.0 * 8.0);
    assert_near(optimum(known_in("T3")), 2.0 * 4.0 + 0.5 * 3.0 * 4.0);
}

#[test]
fn rounded_probabilities_weigh_only_their_own_stage() {
    let core = CORE.replace("UP BND Z 50", "FX BND Y 4");
    let source = open(&core, THREE_STAGES, "INDEP\n B D3 5 T3 0.495\n B D3 6 T3 0.495\nENDATA").unwrap();
    assert!(source.warnings[0].message.contains("add up to 0.99"));
    assert_near(optimum(source.problem(None, 0).unwrap()), 2.0 * 4.0 + 3.0 * 0.495 * (1.0 + 2.0));
}

#[test]
fn samples_follow_their_distribution() {
    let cases = [
        ("INDEP NORMAL\n B D2 10 T2 4", 10.0, 4.0),
        ("INDEP NORMAL ADD\n B D2 10 4", 14.0, 4.0),
        ("INDEP NORMAL MULTIPLY\n B D2 1 0.25", 4.0, 4.0),
        ("INDEP UNIFORM\n B D2 2 T2 8", 5.0, 3.0),
        ("INDEP\n B D2 0 0.25\n B D2 4 0.75", 3.0, 3.0),
        ("BLOCKS\n BL K T2 0.25\n B D2 0\n BL K T2 0.75\n B D2 4", 3.0, 3.0),
        ("SCENARIOS\n SC A ROOT 0.25 T2\n B D2 0\n SC B ROOT 0.75 T2", 3.0, 3.0),
    ];
    for (sections, mean, variance) in cases {
        let problem = sample(TWO_STAGES, sections, 10_000, 1).unwrap();
        assert!(problem.tree().scenarios.iter().all(|leaf| leaf.probability == 1e-4));
        let found = mean_and_variance(&demands(&*problem).iter().map(|rows| rows[0]).collect::<Vec<_>>());
        // Five standard errors.
        assert!((found.0 - mean).abs() < 0.1 && (found.1 - variance).abs() < 0.3, "{sections}: {found:?}");
    }
}

#[test]
fn a_seed_repeats_its_sample_and_numbers_are_independent() {
    let draw = |seed| demands(&*sample(TWO_STAGES, "INDEP NORMAL\n B D2 0 1\n B D3 0 1", 2_500, seed).unwrap());
    assert_eq!(draw(7), draw(7));
    assert_ne!(draw(7), draw(8));
    let products: Vec<_> = draw(7).iter().map(|rows| rows[0] * rows[1]).collect();
    assert!(mean_and_variance(&products).0.abs() < 0.1);
}

#[test]
fn a_deeper_sample_branches_at_every_random_stage() {
    let sections = "INDEP UNIFORM\n B D2 0 1\n B D3 0 1";
    let problem = sample(THREE_STAGES, sections, 12, 0).unwrap();
    assert_eq!(problem.tree().subtrees().iter().map(Vec::len).collect::<Vec<_>>(), [3; 4]);
    let rows = demands(&*problem);
    assert!(rows[0][0] == rows[2][0] && rows[0][0] != rows[3][0] && rows[0][1] != rows[3][1]);
    assert_refused(sample(THREE_STAGES, sections, 13, 0), "such as 16");
    assert_refused(sample(THREE_STAGES, "SCENARIOS\n SC A ROOT 1 T2", 4, 0), "listed tree of 3 stages");
}

#[test]
fn what_cannot_be_listed_is_refused_with_its_size() {
    let outcomes = |entry| (0..100).map(|value| format!(" {entry} {value} 0.01\n")).collect::<String>();
    let stoch = format!("INDEP\n{}ENDATA", ["B D2", "B D3", "Y COST"].map(outcomes).concat());
    let source = open(CORE, TWO_STAGES, &stoch).unwrap();
    assert_refused(source.problem(None, 0), "has 1000000 scenarios");
    assert_refused(source.problem(Some(0), 0), "out of range");
    assert_refused(source.problem(Some(usize::MAX), 0), "out of range");
    assert_eq!(source.problem(Some(5), 0).unwrap().tree().scenarios.len(), 5);
    assert_refused(open(CORE, TWO_STAGES, "INDEP NORMAL\n B D2 0 1\nENDATA").unwrap().problem(None, 0), "continuous");
}

#[test]
fn an_enormous_tree_is_refused_before_it_is_built() {
    let each = |line: fn(usize) -> String| (0..500).map(line).collect::<String>();
    let core = format!("ROWS\n N C\nCOLUMNS\n{}ENDATA", each(|n| format!(" X{n} C 1\n")));
    let time = format!("PERIODS\n{}ENDATA", each(|n| format!(" X{n} C T{n}\n")));
    let source = open(&core, &time, "INDEP NORMAL\n X1 C 0 1\nENDATA").unwrap();
    assert_refused(source.problem(Some(1_000_000), 0), "500 stages");
}
