//! The mean-value problem of scenarios from files, whose probabilities are 0.25 and 0.75.

use super::folders::pair;
use super::*;
use crate::program::mean_value_problem;

fn mean_optimum(first: &str, second: &str) -> Option<f64> {
    let model = |rows: &str| format!("min\n a + 2 b + 5 late_a + 5 late_b\nst\n{rows}\nend");
    let source = pair(&model(first), &model(second), &["a", "b"]).unwrap();
    mean_value_problem(&source.problem(None, 0).unwrap()).map(optimum)
}

#[test]
fn rows_that_share_only_a_number_are_not_averaged() {
    let unrelated = [
        ("c1: b + late_b >= 10", "c1: a + late_a >= 30"),
        ("c1: a + late_b >= 10", "c1: a + late_a >= 30"),
        ("c1: a + late_a >= 10", "c1: a + late_a <= 30"),
        ("c1: a + 2 b >= 4\nc2: 3 a + b >= 6", "c1: 3 a + b >= 7\nc2: a + 2 b >= 5"),
        ("cover: a + late_a >= 10", "cover: - a - late_a <= -30"),
    ];
    for (first, second) in unrelated {
        assert_eq!(mean_optimum(first, second), None, "{second}");
    }
}

#[test]
fn numbered_rows_are_matched_by_their_variables() {
    let found = mean_optimum("c1: a + late_a >= 10\nc2: b + late_b >= 4", "c1: b + late_b >= 8\nc2: a + late_a >= 30");
    assert_near(found.unwrap(), 25.0 + 2.0 * 7.0);
}

#[test]
fn a_zero_coefficient_keeps_the_mean() {
    assert_near(mean_optimum("c1: late_a >= 12", "c1: a + late_a >= 12").unwrap(), 12.0 / 0.75);
    assert_near(mean_optimum("cover: b + late_a >= 12", "cover: a + late_a >= 12").unwrap(), 12.0 / 0.75);
    // The second scenario's free supply of 4 is in no row of the first.
    let found = mean_optimum("c1: a + late_a >= 12", "c1: a + late_a + sun >= 12\nbounds\n sun <= 4");
    assert_near(found.unwrap(), 12.0 - 0.75 * 4.0);
}

#[test]
fn an_smps_row_is_the_same_whatever_its_zeros() {
    let stoch = "SCENARIOS\n SC A ROOT 0.25 T2\n X D2 0\n SC C ROOT 0.75 T2\n Y D2 0\n B D2 12";
    let mean = mean_value_problem(&problem(TWO_STAGES, stoch)).unwrap();
    // Y is 5, which leaves 0.75 X + 0.25 × 5 ≥ 10 with X at most 10, so Y rises to 10.
    assert_near(optimum(mean), 10.0 + 2.0 * 10.0);
}
