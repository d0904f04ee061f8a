//! Every answer is compared with HiGHS's on the same model.

use rand::{Rng, SeedableRng};

use super::Simplex;
use crate::program::{Mip, Random, Row};
use crate::solver::{Clock, Ending, Model};

fn bounds(random: &mut Random, size: f64) -> (f64, f64) {
    let (lower, upper) = (size * f64::from(random.random_range(-4..=0)), size * f64::from(random.random_range(1..=5)));
    [(lower, upper), (lower, upper), (lower, f64::INFINITY), (f64::NEG_INFINITY, upper), (0.0, upper)]
        [random.random_range(0..5)]
}

/// Small whole numbers make ties, and the sizes make the scaling work.
fn row(random: &mut Random, sizes: &[f64]) -> Row {
    let size = 10.0_f64.powi(random.random_range(-2..=3));
    let mut term =
        |j: usize| random.random_bool(0.4).then(|| (j, size / sizes[j] * f64::from(random.random_range(-3..=3))));
    let terms = (0..sizes.len()).filter_map(&mut term).filter(|term| term.1 != 0.0).collect();
    let (lower, upper) = if random.random_bool(0.1) { (size, size) } else { bounds(random, size) };
    Row { lower, upper, terms }
}

#[test]
fn optima_and_infeasibility_agree_with_highs_through_changes_of_bounds_costs_and_rows() {
    let (mut optimal, mut infeasible, mut passed_on) = (0, 0, 0);
    for seed in 0..150 {
        let random = &mut Random::seed_from_u64(seed);
        let sizes: Vec<_> =
            (0..random.random_range(1..25)).map(|_| 10.0_f64.powi(random.random_range(-1..=3))).collect();
        let mut mip = Mip::default();
        for &size in &sizes {
            let (lower, upper) = bounds(random, size);
            mip.add_column(f64::from(random.random_range(-3..=3)) / size, lower, upper, false);
        }
        let mut simplex = Simplex::new(&mip);
        for change in 0..12 {
            let delete: Vec<_> = (0..mip.rows()).filter(|_| random.random_bool(0.1)).collect();
            let add: Vec<_> = (0..if change == 0 { sizes.len() } else { 2 }).map(|_| row(random, &sizes)).collect();
            simplex.edit_rows(&delete, &add);
            mip.edit_rows(&delete, &add);
            let (moved, recosted) = (random.random_range(0..sizes.len()), random.random_range(0..sizes.len()));
            (mip.lower[moved], mip.upper[moved]) =
                if change % 3 == 0 { (sizes[moved], sizes[moved]) } else { bounds(random, sizes[moved]) };
            mip.cost[recosted] = f64::from(random.random_range(-3..=3)) / sizes[recosted];
            simplex.set_bounds(moved, mip.lower[moved], mip.upper[moved]);
            simplex.set_cost(recosted, mip.cost[recosted]);

            let truth = Model::in_highs(mip.clone()).solve_linear(&Clock::default()).unwrap();
            let Some(found) = simplex.solve() else {
                passed_on += usize::from(truth.ending != Ending::Unbounded);
                continue;
            };
            assert_eq!(found.ending, truth.ending, "seed {seed}, change {change}");
            let Some(values) = &found.values else {
                infeasible += 1;
                continue;
            };
            optimal += 1;
            assert!((found.objective - truth.objective).abs() < 1e-6 * (1.0 + truth.objective.abs()), "seed {seed}");
            assert!(mip.violation(values) < 1e-7, "seed {seed}");
            let mut rebuilt = found.reduced_costs.clone();
            (0..mip.rows()).for_each(|row| mip.row(row).iter().for_each(|&(j, a)| rebuilt[j] += found.duals[row] * a));
            assert!(rebuilt.iter().zip(&mip.cost).all(|(rebuilt, cost)| (rebuilt - cost).abs() < 1e-6), "seed {seed}");
        }
    }
    assert!(
        optimal > 500 && infeasible > 100 && passed_on < 30,
        "{optimal} optimal, {infeasible} infeasible, {passed_on} passed on"
    );
}

#[test]
fn a_dear_column_with_a_tiny_coefficient_does_not_hide_the_other_costs() {
    for tiny in [1e-5, 1e-7, 1e-11, 1e-17] {
        let mut mip = Mip::default();
        let (dear, cheap) = (mip.add_column(1e9, 0.0, f64::INFINITY, false), mip.add_column(-1e-3, 0.0, 600.0, false));
        mip.add_row(f64::NEG_INFINITY, 500.0, [(dear, tiny), (cheap, 1.0)]);
        let found = Model::new(mip).solve_linear(&Clock::default()).unwrap();
        assert!((found.objective + 0.5).abs() < 1e-9, "{tiny}: {}", found.objective);
    }
}
