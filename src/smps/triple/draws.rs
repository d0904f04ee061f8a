//! Grows the scenario tree from the random data, whole or as a sample.

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::random::{Factor, Law, Randomness};
use crate::Diagnostic;
use crate::program::{Leaf, Tree};
use crate::smps::lines::Parsed;

/// The most scenarios that BLOCKS and INDEP are multiplied out to.
const MAX_COMBINATIONS: f64 = 1e5;
const MAX_SCENARIOS: usize = 1_000_000;
/// The most scenarios × (stages + independent factors), which is what the tree keeps.
const MAX_TREE_CELLS: f64 = 3e7;
/// The most scenarios × random numbers, which is the work of one look at every scenario.
const MAX_RANDOM_VALUES: f64 = 2e9;

/// Sets of changes, each with its probability.
type Outcomes<'a> = &'a [(usize, f64)];

/// What becomes known at one node, on top of what its parent knows.
#[derive(Default, Clone)]
pub(in crate::smps) struct Draw {
    pub parent: Option<usize>,
    pub sets: Vec<usize>,
    pub values: Vec<(usize, f64)>,
}

pub(in crate::smps) struct Scenarios {
    pub tree: Tree,
    /// Ends with one for each scenario, in the tree's order.
    draws: Vec<Draw>,
}

impl Scenarios {
    /// `widths` holds the number of columns in each stage.
    pub fn new(random: &Randomness, widths: &[usize], sample: Option<usize>, seed: u64) -> Parsed<Self> {
        check_size(random, widths.len(), sample)?;
        let mut grown = Self { tree: Tree { widths: vec![widths[0]], scenarios: Vec::new() }, draws: Vec::new() };
        match sample {
            _ if !random.factors.is_empty() => grown.multiply(random, widths, sample, seed)?,
            None => grown.list(random, widths),
            Some(count) => {
                let weights = random.listed.iter().map(|scenario| scenario.probability);
                let picks = pick(weights, widths.len(), count, seed)?;
                grown.tree = Tree::two_stage(widths[0], sample_leaves(count));
                grown.draws = picks.into_iter().map(|set| Draw { sets: vec![set], ..Draw::default() }).collect();
            }
        }
        Ok(grown)
    }

    /// Writes the scenario's random numbers over `values`, which holds those of the core.
    pub fn apply(&self, random: &Randomness, scenario: usize, values: &mut [f64]) {
        let leaf = &self.draws[self.draws.len() - self.tree.scenarios.len() + scenario];
        for draw in std::iter::successors(Some(leaf), |draw| Some(&self.draws[draw.parent?])) {
            let changes = draw.sets.iter().flat_map(|&set| random.inherited(set));
            changes.chain(draw.values.iter().copied()).for_each(|(slot, value)| values[slot] = value);
        }
    }

    fn add_node(&mut self, width: usize) -> usize {
        self.tree.widths.push(width);
        self.tree.widths.len() - 1
    }

    fn list(&mut self, random: &Randomness, widths: &[usize]) {
        // The nodes of the core's own path, which scenarios that leave ROOT late have in common.
        let mut core_path = vec![0];
        let depth = widths.len() - 1;
        for (set, scenario) in random.listed.iter().enumerate() {
            let shared = scenario.stage.max(1);
            while scenario.parent.is_none() && core_path.len() < shared {
                core_path.push(self.add_node(widths[core_path.len()]));
            }
            let mut path = scenario.parent.map_or(&core_path, |parent| &self.tree.scenarios[parent].path).clone();
            path.truncate(shared);
            path.extend(widths[shared..depth].iter().map(|&width| self.add_node(width)));
            self.tree.scenarios.push(Leaf { name: scenario.name.clone(), probability: scenario.probability, path });
            self.draws.push(Draw { sets: vec![set], ..Draw::default() });
        }
    }

    fn multiply(&mut self, random: &Randomness, widths: &[usize], sample: Option<usize>, seed: u64) -> Parsed {
        let mut by_stage = vec![Vec::new(); widths.len()];
        random.factors.iter().for_each(|factor| by_stage[factor.stage].push(factor));
        let random_stages = by_stage.iter().filter(|factors| !factors.is_empty()).count();
        let mut branchings = sample.map(|count| branchings(count, random_stages)).transpose()?.map(Vec::into_iter);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        // What is certain is drawn once, at the root.
        self.draws.push(Draw::default());
        let mut level = vec![(Some(0), 1.0, vec![0])];
        for (stage, factors) in by_stage.iter().enumerate().skip(1) {
            let children = branchings.as_mut().filter(|_| !factors.is_empty()).and_then(Iterator::next);
            let width = (stage + 1 < widths.len()).then(|| widths[stage]);
            let joint = if children.is_none() { combinations(factors) } else { Vec::new() };
            if let [(certain, probability)] = &joint[..] {
                self.draws[0].sets.extend(&certain.sets);
                for (_, reach, path) in &mut level {
                    *reach *= probability;
                    path.extend(width.map(|width| self.add_node(width)));
                }
                continue;
            }
            let sampler = Sampler::new(factors)?;
            let mut next = Vec::new();
            for (parent, reach, path) in level {
                let outcomes = match children {
                    Some(count) => (0..count).map(|_| (sampler.draw(&mut rng), 1.0)).collect(),
                    None => joint.clone(),
                };
                for (draw, probability) in outcomes {
                    let mut path = path.clone();
                    path.extend(width.map(|width| self.add_node(width)));
                    next.push((Some(self.draws.len()), reach * probability, path));
                    self.draws.push(Draw { parent, ..draw });
                }
            }
            level = next;
        }
        let leaves: Vec<_> = match sample {
            Some(count) => sample_leaves(count).collect(),
            None => (1..).zip(&level).map(|(number, end)| (format!("scenario{number}"), end.1)).collect(),
        };
        let leaf = |((name, probability), (_, _, path))| Leaf { name, probability, path };
        self.tree.scenarios = leaves.into_iter().zip(level).map(leaf).collect();
        Ok(())
    }
}

fn check_size(random: &Randomness, stages: usize, sample: Option<usize>) -> Parsed {
    let remedy = "solve a seeded sample of N scenarios with sample.scenarios=N";
    let size = random.size();
    if sample.is_none() && !random.factors.is_empty() && size > MAX_COMBINATIONS {
        let message = match random.factors.iter().find(|factor| matches!(factor.law, Law::Continuous { .. })) {
            Some(factor) => format!("{} has a continuous distribution, whose scenarios cannot be listed", factor.name),
            None => {
                let size = match size {
                    ..1e15 => format!("{size}"),
                    ..=f64::MAX => format!("{size:.3e}"),
                    _ => "more than 1e308".to_owned(),
                };
                format!("the distribution has {size} scenarios, and at most {MAX_COMBINATIONS} are listed")
            }
        };
        return Err(Diagnostic::new(message, remedy));
    }
    sample.map_or(Ok(()), check_sample)?;
    let count = sample.map_or(size, |count| count as f64);
    let numbers = random.targets.len();
    if count > MAX_SCENARIOS as f64
        || count * (stages + random.factors.len()) as f64 > MAX_TREE_CELLS
        || count * numbers as f64 > MAX_RANDOM_VALUES
    {
        let message = format!("a tree of {count} scenarios, {stages} stages and {numbers} random numbers is too large");
        return Err(Diagnostic::new(message, "take fewer scenarios, for instance with sample.scenarios=N"));
    }
    Ok(())
}

fn check_sample(count: usize) -> Parsed {
    if !(1..=MAX_SCENARIOS).contains(&count) {
        return Err(Diagnostic::new("`sample.scenarios` is out of range", format!("give 1 to {MAX_SCENARIOS}")));
    }
    Ok(())
}

/// The names and probabilities of a sample.
pub(in crate::smps) fn sample_leaves(count: usize) -> impl Iterator<Item = (String, f64)> {
    (1..=count).map(move |number| (format!("sample{number}"), 1.0 / count as f64))
}

/// Draws `count` of a two-stage problem's listed scenarios, with replacement.
pub(in crate::smps) fn pick(
    weights: impl Iterator<Item = f64>,
    stages: usize,
    count: usize,
    seed: u64,
) -> Parsed<Vec<usize>> {
    check_sample(count)?;
    if stages > 2 {
        let message = format!("sampling from a listed tree of {stages} stages is not supported");
        return Err(Diagnostic::new(message, "leave out sample.scenarios, or state the data as BLOCKS or INDEP"));
    }
    Ok(ChaCha8Rng::seed_from_u64(seed).sample_iter(weighted(weights)?).take(count).collect())
}

fn weighted(weights: impl Iterator<Item = f64>) -> Parsed<WeightedIndex<f64>> {
    WeightedIndex::new(weights).map_err(|error| Diagnostic::new(error.to_string(), "correct the probabilities"))
}

/// Splits `count` into one factor for each random stage, as even as it gets and the largest first.
fn branchings(count: usize, stages: usize) -> Parsed<Vec<usize>> {
    let (mut primes, mut rest) = (Vec::new(), count);
    for divisor in 2..=count {
        while rest % divisor == 0 {
            primes.push(divisor);
            rest /= divisor;
        }
    }
    // A node with a single child would know its future, and the optimum would be too good.
    if stages > 1 && primes.len() < stages {
        let message = format!("a sample of {count} scenarios cannot branch in each of {stages} random stages");
        let each = (count as f64).powf(1.0 / stages as f64).round().max(2.0);
        let remedy = format!("give a product of {stages} numbers above 1, such as {}", each.powi(stages as i32));
        return Err(Diagnostic::new(message, remedy));
    }
    let mut branchings = vec![1; stages];
    for prime in primes.into_iter().rev() {
        branchings[stages - 1] *= prime;
        branchings.sort_unstable_by(|a, b| b.cmp(a));
    }
    Ok(branchings)
}

/// Every joint outcome of discrete factors, with its probability. The last factor varies fastest.
fn combinations(factors: &[&Factor]) -> Vec<(Draw, f64)> {
    let laws = factors.iter().filter_map(|factor| match &factor.law {
        Law::Discrete(outcomes) => Some(outcomes),
        Law::Continuous { .. } => None,
    });
    let combination = |mut number: usize| {
        let (mut draw, mut probability) = (Draw::default(), 1.0);
        for outcomes in laws.clone().rev() {
            let (set, chance) = outcomes[number % outcomes.len()];
            number /= outcomes.len();
            draw.sets.push(set);
            probability *= chance;
        }
        (draw, probability)
    };
    (0..laws.clone().map(Vec::len).product()).map(combination).collect()
}

/// Draws the factors of one stage.
struct Sampler<'a> {
    discrete: Vec<(Outcomes<'a>, WeightedIndex<f64>)>,
    factors: &'a [&'a Factor],
}

impl<'a> Sampler<'a> {
    fn new(factors: &'a [&'a Factor]) -> Parsed<Self> {
        let mut discrete = Vec::new();
        for factor in factors {
            if let Law::Discrete(outcomes) = &factor.law {
                discrete.push((outcomes.as_slice(), weighted(outcomes.iter().map(|outcome| outcome.1))?));
            }
        }
        Ok(Self { discrete, factors })
    }

    fn draw(&self, rng: &mut ChaCha8Rng) -> Draw {
        let sets = self.discrete.iter().map(|(outcomes, weights)| outcomes[rng.sample(weights)].0).collect();
        let mut values = Vec::new();
        for factor in self.factors {
            if let Law::Continuous { targets, normal, shift, scale } = &factor.law {
                let standard: f64 = if *normal { rng.sample(StandardNormal) } else { rng.random() };
                values.extend(targets.iter().map(|&slot| (slot, shift + scale * standard)));
            }
        }
        Draw { parent: None, sets, values }
    }
}
