//! Splits on who supplies a node lose no recourse, and end at the true cost.

use rand::{Rng, SeedableRng};

use super::damage_and_fairness::with_any_options;
use super::options::with_some_options;
use super::{ReliefProblem, problem};
use crate::program::{CutRequest, Cuts, Evaluation, Problem, Random, Region, Subgradient};
use crate::solve::tests::{assert_brackets, seeds, slack, solved};

/// A cut as its constant and its subgradient.
type Cut = (f64, Subgradient);

fn height((constant, subgradient): &Cut, point: &[f64]) -> f64 {
    constant + subgradient.iter().map(|&(column, a)| a * point[column]).sum::<f64>()
}

/// Splits the region until the scenario proposes nothing more, and gives the cut of each part.
fn cuts_of_parts(
    relief: &ReliefProblem,
    scenario: usize,
    point: &[f64],
    region: &Region,
    random: &mut Random,
) -> Vec<Cut> {
    let (mut subgradient, request) = (Vec::new(), CutRequest::Within { region, full: random.random() });
    let scenario_cut = relief.separator(point).unwrap().scenario_cut(scenario, request, &mut subgradient);
    let is_assumed = |choice: &_| scenario_cut.conditions.contains(choice);
    assert!(region.meets(&scenario_cut.conditions) && region.forbidden.iter().all(is_assumed));
    let splits: Vec<_> = scenario_cut.splits.iter().filter(|split| split.excess > 0.0).collect();
    if splits.is_empty() {
        return vec![(scenario_cut.value - height(&(0.0, subgradient.clone()), point), subgradient)];
    }
    let parts = &splits[random.random_range(0..splits.len())].parts;
    let within = |keys: &Vec<u64>| {
        let mut part = region.clone();
        part.forbidden.extend(keys.iter().map(|&key| (scenario, key)));
        part.forbidden.sort_unstable();
        cuts_of_parts(relief, scenario, point, &part, random)
    };
    parts.iter().flat_map(within).collect()
}

/// Most sites open, each with a little stock, so that a node wants more suppliers than it may have.
fn thin_plan(relief: &ReliefProblem, random: &mut Random) -> Vec<f64> {
    let (network, mut point) = (&relief.network, vec![0.0; relief.first_stage().columns()]);
    for &site in &network.sites {
        if random.random_bool(0.85) {
            point[network.size_column(site, network.sizes().end - 1)] = 1.0;
            network.commodities().for_each(|k| point[network.stock_column(site, k)] = random.random_range(0.0..9.0));
            let fitting = (network.instance.nodes[site].capacity / network.volume_at(&point, site)).min(1.0);
            network.commodities().for_each(|k| point[network.stock_column(site, k)] *= fitting);
        }
    }
    point
}

#[test]
fn the_lowest_part_brackets_the_best_recourse_at_every_first_stage() {
    let (mut were_split, mut were_closed) = (0, 0);
    let plain = seeds(48).map(|seed| (seed, with_some_options(seed)));
    for (seed, made) in plain.chain(seeds(48).map(|seed| (seed, with_any_options(seed)))) {
        let ((mut instance, case), random) = (made, &mut Random::seed_from_u64(seed));
        // A random plan need not cover every place, least of all where roads are barred.
        instance.rules.must_cover &= instance.barred_moves.is_empty();
        instance.rules.lenders = [1, 0, 1, 2][random.random_range(0..4)];
        instance.sizes.iter_mut().for_each(|size| size.capacity = size.capacity.max(60.0));
        let relief = ReliefProblem::new(instance.into());
        let whole = Region::default();
        let points = [0; 3].map(|_| thin_plan(&relief, random));
        for scenario in 0..relief.tree().scenarios.len() {
            let cuts = cuts_of_parts(&relief, scenario, &points[0], &whole, random);
            let excesses = points.each_ref().map(|point| {
                let cost = relief.evaluator(point).unwrap().evaluate(scenario, None, 0.0, usize::MAX).unwrap().cost;
                (cuts.iter().map(|cut| height(cut, point)).fold(f64::INFINITY, f64::min) - cost) / slack(cost)
            });
            assert!(excesses.iter().all(|&excess| excess <= 1.0), "{case}, scenario {scenario}: {excesses:?}");
            were_split += usize::from(cuts.len() > 1);
            were_closed += usize::from(cuts.len() > 1 && excesses[0] >= -1.0);
        }
    }
    assert!(were_split >= 20 && 10 * were_closed >= 8 * were_split, "{were_closed} of {were_split}");
}

#[test]
fn the_tree_alone_brackets_the_optimum_when_shortage_is_dear() {
    for seed in seeds(24) {
        let (mut instance, case) = with_some_options(seed);
        instance.rules.lenders = seed as usize % 2;
        instance.scenarios.iter_mut().flat_map(|scenario| &mut scenario.costs).for_each(|costs| costs.shortage *= 10.0);
        let Some(optimum) = super::written_out::optimum(&instance) else { continue };
        let outcome =
            solved(&problem(&instance), &["ph.enabled=false", "search.polish=false", "search.neighbours=false"]);
        assert_brackets(&outcome, optimum, &case);
    }
}
