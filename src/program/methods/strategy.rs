//! The choices in the engine that depend on how dear a problem's steps are. None of them affects what is proven.

#[derive(Debug)]
pub(crate) struct Strategy {
    /// Whether every feasible first stage has a recourse. The cheapest is then the first solution, and otherwise the
    /// loosest is tried.
    pub has_complete_recourse: bool,
    /// Whether hedging leads where the first stage has very many integers, because cuts would be too slow there.
    pub hedges_many_integers: bool,
    /// Whether the relaxation starts at the mean of some scenarios' own solutions, which takes solving their models.
    pub starts_among_scenarios: bool,
    /// Whether the opening relaxation ends as soon as the extensive form has earned a round of work.
    pub yields_to_extensive_form: bool,
    /// Whether the relaxation is rounded by solving its master problem with the integers whole.
    pub rounds_by_master: bool,
    /// The relaxation gives way to the tree once a few rounds of cuts close less than this share of the gap.
    pub least_relaxation_gain: Option<f64>,
    /// Whether a node takes new cuts even when stored ones already remove its optimum. That pays if cuts are cheap.
    pub separates_after_pool_cuts: bool,
    /// Whether `bounds.boxes` applies. Boxes raise the cuts of a scenario's linear relaxation.
    pub has_box_cuts: bool,
    /// Whether Frank-Wolfe hedging, which solves every copy exactly, gets work without being asked for.
    pub uses_frank_wolfe: bool,
    /// Whether cuts and evaluation keep a model for each scenario, and so must run on the rank that owns it.
    pub keeps_scenario_models: bool,
    /// Whether the continuous first stage is fitted to fixed integers by cuts, and not by a block of the extensive
    /// form.
    pub refits_by_cuts: bool,
    /// Whether a block of the polish may change the first stage's integers too.
    pub polishes_integers: bool,
    /// Whether a block is too hard for plain branching to be relied on.
    pub has_hard_blocks: bool,
    /// Whether a rough evaluation may overstate a cost by much, so that a closer one can change what the search does.
    pub has_rough_evaluation: bool,
    /// Whether a solution from HiGHS is evaluated again, to remove the flows that HiGHS's tolerances let through.
    pub reevaluates_solutions: bool,
    /// How often a search rounds the same fractional point. The general rounding has few outcomes.
    pub most_roundings: usize,
    /// Up to this many coefficients, an extensive form that is not small still runs beside the rounds. Three million
    /// take about 2 GB.
    pub most_extensive_entries: f64,
    /// The extensive form's work beside all other work, while the other bounds are still rising.
    pub extensive_share: f64,
    /// The same once it has had a fair try, and promises little.
    pub trailing_extensive_share: f64,
    /// The search has settled after this many rounds without a worthwhile gain. Fast moves find their gains far apart.
    pub settled_rounds: usize,
    /// Those rounds must also be this share of all the rounds so far.
    pub settled_share_of_run: f64,
    /// The most that a settled search gets, beside the bound's work, while an unfinished relaxation leaves a wide gap.
    pub search_share_beside_relaxation: f64,
    /// Below this gap, a run without a time limit goes on only while the gap closes fast. A problem's own splits would
    /// go on gaining a little for hours.
    pub tiny_gap: f64,
}

impl Strategy {
    /// For a problem whose every step solves a model. The benchmarks are the suites `programs` and `others`.
    pub const GENERAL: Self = Self {
        has_complete_recourse: false,
        hedges_many_integers: true,
        starts_among_scenarios: true,
        yields_to_extensive_form: true,
        rounds_by_master: true,
        least_relaxation_gain: None,
        separates_after_pool_cuts: false,
        has_box_cuts: true,
        uses_frank_wolfe: true,
        keeps_scenario_models: true,
        refits_by_cuts: false,
        polishes_integers: true,
        has_hard_blocks: true,
        has_rough_evaluation: true,
        reevaluates_solutions: false,
        most_roundings: 8,
        most_extensive_entries: 3e6,
        extensive_share: 0.6,
        trailing_extensive_share: 0.12,
        settled_rounds: 1,
        settled_share_of_run: 0.0,
        search_share_beside_relaxation: 0.35,
        tiny_gap: 0.0,
    };

    /// For a problem whose own cuts and evaluation take microseconds. The benchmarks are the suites `hedging` and
    /// `gaps`.
    pub const FAST: Self = Self {
        has_complete_recourse: true,
        hedges_many_integers: false,
        starts_among_scenarios: false,
        yields_to_extensive_form: false,
        rounds_by_master: false,
        least_relaxation_gain: Some(0.02),
        separates_after_pool_cuts: true,
        has_box_cuts: false,
        uses_frank_wolfe: false,
        keeps_scenario_models: false,
        refits_by_cuts: true,
        polishes_integers: false,
        has_hard_blocks: false,
        has_rough_evaluation: false,
        reevaluates_solutions: true,
        most_roundings: 200,
        most_extensive_entries: 0.0,
        extensive_share: 0.05,
        trailing_extensive_share: 0.05,
        settled_rounds: 10,
        settled_share_of_run: 0.5,
        search_share_beside_relaxation: 0.15,
        tiny_gap: 0.003,
    };
}
