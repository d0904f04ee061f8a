//! Which subsolvers a run has, and with which priors. This is the only code that chooses by the kind of problem.
//!
//! A prior says how a subsolver's share compares with that of another which gains as fast. It is higher for one whose
//! gains come late, or come through others.

use crate::hedging::FastStart;
use crate::search::Search;
use crate::settings::{Method, SUBSOLVERS};
use crate::solve::Phase;
use crate::solve::portfolio::{Entry, Subsolver};
use crate::solve::subsolvers::*;
use crate::solve::supervisor::Run;
use crate::solver::Step;

/// The passes over the scenarios in which a subsolver should show a first gain.
const TRIAL_PASSES: f64 = 4.0;
/// The same work for the extensive form, at least and for each coefficient, since its root node gains in jumps.
const EXTENSIVE_TRIAL: [f64; 2] = [2e6, 20.0];
/// No trial takes more than this share of a time limit, or the run would be all trials.
const LONGEST_TRIAL: f64 = 0.05;
/// With this many scenarios, samples have a prior of 1. The more there are, the less a sample costs beside them all.
const SAMPLED_SCENARIOS: f64 = 225.0;

type Offered<'a> = Option<Box<dyn Subsolver + 'a>>;

pub(super) fn roster(run: &Run) -> Step<Vec<Entry<'_>>> {
    let (settings, shape, layout) = (&run.settings, run.shape(), &*run.workers.layout);
    let (is_ph, is_general) = (settings.method == Method::Ph, !layout.has_own_cuts());
    let (hedges, polishes) = (is_ph && settings.ph.enabled, is_ph && settings.search.polish);
    let (relaxes, moves) = (!is_ph || settings.bounds.relaxation, is_ph && settings.search.neighbours);
    let (has_integers, can_refit) =
        (shape.first_stage_integers, shape.first_stage_continuous && shape.integer_recourse);
    // Without first-stage integers the tree is one leaf, which only the L-shaped method has no better way to lift.
    let branches = relaxes && settings.bounds.branching && (has_integers || !is_ph && shape.integer_recourse);
    let (has_master, has_small_models) = (relaxes && is_general && has_integers, is_ph && is_general);
    let has_frank_wolfe = settings.bounds.frank_wolfe > 0 || has_small_models && shape.has_integers();
    let has_blocks = polishes && can_refit && Search::has_small_blocks(layout);
    let has_starts = relaxes && has_integers || has_frank_wolfe || has_small_models && layout.subtrees.len() > 3;
    let hedging = match if hedges { FastStart::new(layout, settings, &run.rho)? } else { None } {
        Some(start) => only(true, Some(FastHedging::new(start))),
        None => only(hedges, Some(ExactHedging::new(run))),
    };
    let relaxation = Relaxation::new(layout, is_general && (hedges || has_frank_wolfe));
    let of_samples = (layout.subtrees.len() as f64 / SAMPLED_SCENARIOS).sqrt();

    // The priors are for a general problem, and for one with its own cuts and evaluation.
    let offered: [(_, _, _, Offered); SUBSOLVERS.len()] = [
        ("first-solutions", Phase::Start, [1.0, 50.0], only(true, Some(FirstSolutions::new(layout, is_ph && relaxes)))),
        ("relaxation", Phase::Start, [4.0, 4.0], only(relaxes, Some(relaxation))),
        ("tree", Phase::Prove, [3.0, 5.0], only(branches, Some(Branching::default()))),
        ("master", Phase::Prove, [0.7, 0.0], only(has_master, Some(IntegerMaster::default()))),
        (
            "local-branching",
            Phase::Polish,
            [1.0, 0.0],
            only(has_master && moves, Some(IntegerMaster::with_local_branching())),
        ),
        ("clusters", Phase::Prove, [1.0, 0.0], only(has_small_models, Clusters::new(layout))),
        ("samples", Phase::Round, [of_samples, 0.0], only(has_small_models, Samples::new(layout))),
        ("hedging", Phase::Hedge, [0.7, 1.5], hedging),
        (
            "frank-wolfe",
            Phase::Prove,
            [0.7, 0.7],
            only(has_frank_wolfe, Some(FrankWolfeBound::new(run, has_small_models))),
        ),
        ("rounding", Phase::Round, [1.0, 1.0], only(has_starts, Some(Rounding::new(layout)))),
        ("neighbours", Phase::Polish, [0.5, 1.0], only(moves && has_integers, Some(Move::Neighbour))),
        ("shakes", Phase::Polish, [0.3, 0.7], only(moves && can_refit, Some(Move::Shake))),
        ("blends", Phase::Polish, [0.3, 0.7], only(moves && can_refit, Some(Move::Blend))),
        ("polish", Phase::Polish, [0.3, 0.5], only(has_blocks, Some(Move::Polish))),
        ("recombination", Phase::Polish, [2.0, 0.0], only(polishes, Move::recombination(layout))),
        (
            "extensive",
            Phase::Extensive,
            [1.5, 0.3],
            only(polishes && (is_general || shape.is_small()), Some(ExtensiveForm::new(layout))),
        ),
    ];
    let entry = |(name, phase, priors, subsolver): (&'static str, Phase, [f64; 2], _)| {
        // The tree follows the relaxation, and takes over its models.
        let slot = SUBSOLVERS.iter().position(|&known| known == name && name != "tree").unwrap_or(0);
        let trial = match name {
            "extensive" if is_general => EXTENSIVE_TRIAL[0] + EXTENSIVE_TRIAL[1] * shape.entries,
            _ => TRIAL_PASSES * shape.pass_work,
        };
        let trial = trial.min(LONGEST_TRIAL * 1e6 * run.clock.seconds_left() * run.threads as f64);
        Option::map(subsolver, |subsolver| Entry {
            name,
            phase,
            prior: priors[usize::from(!is_general)],
            trial,
            slot,
            subsolver,
        })
    };
    let is_wanted = |entry: &Entry| !settings.search.without.iter().any(|name| name == entry.name);
    Ok(offered.into_iter().filter_map(entry).filter(is_wanted).collect())
}

fn only<'a>(applies: bool, subsolver: Option<impl Subsolver + 'a>) -> Offered<'a> {
    Some(Box::new(subsolver.filter(|_| applies)?))
}
