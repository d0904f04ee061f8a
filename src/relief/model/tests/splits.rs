//! Cuts never pass the true cost. Splits on who supplies a node lose no recourse, and end at that cost.

use rand::{Rng, SeedableRng};

use super::damage_and_fairness::with_any_options;
use super::options::with_some_options;
use super::{ReliefProblem, problem};
use crate::program::{CutRequest, Cuts, Evaluation, Problem, Random, Region, Subgradient};
use crate::relief::model::roads::Roads;
use crate::relief::random_small_instance;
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
            let room = network.instance.capacity(site, network.sizes().end - 1);
            let fitting = (room / network.volume_at(&point, site)).min(1.0);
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
                let lowest = cuts.iter().map(|cut| height(cut, point)).fold(f64::INFINITY, f64::min);
                // A plan that leaves a place uncovered has no recourse, and so costs more than any cut.
                let best = relief.evaluator(point).unwrap().evaluate(scenario, None, 0.0, usize::MAX);
                best.map_or(f64::NEG_INFINITY, |best| (lowest - best.cost) / slack(best.cost))
            });
            assert!(excesses.iter().all(|&excess| excess <= 1.0), "{case}, scenario {scenario}: {excesses:?}");
            were_split += usize::from(cuts.len() > 1);
            were_closed += usize::from(cuts.len() > 1 && excesses[0] >= -1.0);
        }
    }
    assert!(were_split >= 20 && 10 * were_closed >= 8 * were_split, "{were_closed} of {were_split}");
}

/// The plan with each site's sizes and stock multiplied by its factor.
fn scaled(relief: &ReliefProblem, mut point: Vec<f64>, mut factor: impl FnMut(usize) -> f64) -> Vec<f64> {
    let network = &relief.network;
    for &site in &network.sites {
        let factor = factor(site);
        network.sizes().for_each(|size| point[network.size_column(site, size)] *= factor);
        network.commodities().for_each(|k| point[network.stock_column(site, k)] *= factor);
    }
    point
}

#[test]
fn a_cut_lets_a_site_lend_only_as_far_as_a_hub_on_its_way_is_open() {
    let mut far_lenders = 0;
    for seed in seeds(200) {
        let (mut instance, random) = (random_small_instance(seed), &mut Random::seed_from_u64(seed));
        instance.damage_random_roads(seed);
        instance.rules.must_cover = false;
        instance.sizes.iter_mut().for_each(|size| size.capacity = size.capacity.max(60.0));
        let relief = ReliefProblem::new(instance.into());
        let mut plan = |factors: &[f64]| {
            let full = thin_plan(&relief, random);
            scaled(&relief, full, |_| factors[random.random_range(0..factors.len())])
        };
        let (fractional, whole, full) = (plan(&[0.0, 0.1, 0.4, 1.0]), [0; 8].map(|_| plan(&[0.0, 1.0])), plan(&[1.0]));
        for scenario in 0..relief.tree().scenarios.len() {
            let cut = |point: &[f64], request| {
                let mut subgradient = Vec::new();
                let value = relief.separator(point).unwrap().scenario_cut(scenario, request, &mut subgradient).value;
                (value - height(&(0.0, subgradient.clone()), point), subgradient)
            };
            let cost = |point: &[f64]| {
                relief.evaluator(point).unwrap().evaluate(scenario, None, 0.0, usize::MAX).unwrap().cost
            };
            let mut cuts = vec![cut(&fractional, CutRequest::Quick), cut(&fractional, CutRequest::Full)];
            let roads = Roads::new(&relief.network, scenario);
            let suppliers: Vec<_> =
                (0..roads.scenario.demands.len()).flat_map(|j| roads.suppliers(j).into_owned()).collect();
            // A lone warehouse has no hub to lend through, so its cut is exact. Only where it can also ship straight is
            // it still credited with a shortcut through a closed hub.
            for &lone in &relief.network.sites {
                let point = scaled(&relief, full.clone(), |site| f64::from(site == lone));
                let (own, truth) = (cut(&point, CutRequest::Quick), cost(&point));
                let has_shortcut =
                    suppliers.iter().any(|one| one.site == lone && one.lateral < one.direct && one.direct.is_finite());
                let excess = (height(&own, &point) - truth) / slack(truth);
                assert!(excess <= 1.0 && (excess >= -1.0 || has_shortcut), "seed {seed}, site {lone}: {excess}");
                cuts.push(own);
            }
            for (point, truth) in whole.iter().map(|point| (point, cost(point))) {
                assert!(cuts.iter().all(|cut| height(cut, point) <= truth + slack(truth)), "seed {seed}");
            }
            far_lenders += suppliers.iter().filter(|supplier| supplier.direct.is_infinite()).count();
        }
    }
    assert!(far_lenders > 100, "{far_lenders}");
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
