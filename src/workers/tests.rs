use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::{Care, CutKind, Desk, Layout, Verdict, Workforce};
use crate::pool::Pool;
use crate::program::listed::Listed;
use crate::program::{Mip, Random, Region};
use crate::solve::tests::{seeds, slack};
use crate::solver::Clock;

fn random_box(first_stage: &Mip, random: &mut Random) -> Region {
    let mut region = Region { lower: Vec::new(), upper: Vec::new(), forbidden: Vec::new() };
    for &is_integer in &first_stage.integer {
        let lower = if is_integer { 0.0 } else { random.random_range(0.0..0.3) };
        region.lower.push(lower);
        region.upper.push(if is_integer { 1.0 } else { lower + random.random_range(0.0..0.5) });
    }
    region
}

fn random_point(first_stage: &Mip, region: &Region, random: &mut Random) -> Vec<f64> {
    let value = |j: usize| random.random_range(region.lower[j]..=region.upper[j]);
    first_stage.snapped((0..first_stage.columns()).map(value).collect())
}

#[test]
fn cuts_within_a_box_bracket_the_integer_recourse_and_beat_the_linear_ones() {
    let (mut checked, mut raised) = (0, 0);
    // A continuous or mixed first stage, with integer recourse that is complete.
    for seed in seeds(128).filter(|seed| seed & 0b1101 == 0b0100) {
        let (layout, random) =
            (Arc::new(Layout::new(Arc::new(Listed::random(seed)), 64)), &mut Random::seed_from_u64(seed));
        let desk = Desk::new(Arc::clone(&layout), Clock::default(), Clock::default());
        let force = Workforce::new(Pool::new(desk, 1).unwrap(), Arc::clone(&layout));
        let (team, first_stage) = (force.team(0), layout.first_stage());
        let region = Arc::new(random_box(first_stage, random));
        let points = (0..6).map(|_| Arc::new(random_point(first_stage, &region, random)));
        let points: Vec<_> = points.filter(|point| layout.keeps_first_stage_rows(point)).collect();
        let Some(source) = points.first() else { continue };
        let [linear, boxed] = [false, true]
            .map(|full| team.cuts(source, |_| CutKind::Within { region: Arc::clone(&region), full }).unwrap());
        let total = |verdicts: &[Verdict], point: &[f64]| {
            let height = |verdict: &Verdict| match verdict {
                Verdict::Costs { cut, conditions, .. } if region.meets(conditions) => cut.at(point),
                _ => panic!("seed {seed}: {verdict:?}"),
            };
            first_stage.objective(point) + verdicts.iter().map(height).sum::<f64>()
        };
        for point in &points {
            let cost = team.price(point, None, Care::Exact).unwrap().plan().unwrap().cost;
            assert!(total(&boxed, point) <= cost + slack(cost), "seed {seed}");
        }
        checked += 1;
        raised += usize::from(total(&boxed, source) > total(&linear, source) + 0.01);
    }
    assert!(checked >= 10 && 2 * raised >= checked, "{raised} of {checked}");
}
