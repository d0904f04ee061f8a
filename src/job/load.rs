//! Recognises an instance's kind and reads it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rand::SeedableRng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::analysis::{self, OwnDomains, Subject};
use crate::program::Problem;
use crate::relief::{self, Instance, Reading, ReliefProblem, Scenario};
use crate::settings::{Assignment, Settings};
use crate::store::{self, Fingerprint};
use crate::{Diagnostic, Error, Result, smps};

/// A sample from a relief instance has at most as many scenarios as an instance may list, and these rows in all.
const MOST_SAMPLED_SCENARIOS: usize = 200_000;
const MOST_SAMPLED_ROWS: usize = 10_000_000;

pub(crate) struct Loaded {
    pub name: String,
    pub problem: Arc<dyn Problem>,
    /// The same problem, if it is a relief instance.
    pub relief: Option<Relief>,
    pub warnings: Vec<Diagnostic>,
    /// Whether the scenarios are a sample of the instance's.
    pub sampled: bool,
    pub unknown: smps::UnknownColumns,
    own_domains: OwnDomains,
    pub input_hash: String,
    /// Equal for two loads whose solutions and bounds hold for each other.
    pub problem_hash: String,
    /// As it was given.
    pub path: PathBuf,
    /// The scenarios' models as JSON, if they came from memory. `path` is then only their name.
    models: Option<Arc<str>>,
}

impl Loaded {
    /// The same instance under other settings.
    pub(super) fn reload(&self, settings: &Settings) -> Result<Self> {
        match &self.models {
            Some(models) => load_given(&self.name, models, settings),
            None => load(&self.path, settings),
        }
    }

    /// The problem, and how another rank reads it. `settings` are those that it was loaded with.
    pub fn subject(&self, settings: &Settings) -> Subject {
        let path = std::path::absolute(&self.path).ok().map(PathBuf::into_os_string);
        let recipe = postcard::to_stdvec(&(path, toml::to_string(settings).ok(), &self.problem_hash)).ok();
        Subject { problem: Arc::clone(&self.problem), recipe, own_domains: self.own_domains.clone() }
    }
}

/// Reads the problem of [`Loaded::subject`] on another rank.
pub(crate) fn remake(recipe: &[u8]) -> Result<Arc<dyn Problem>> {
    let parts = || {
        let (path, settings, hash): (Option<OsString>, Option<String>, String) = postcard::from_bytes(recipe).ok()?;
        Some((PathBuf::from(path?), toml::from_str(&settings?).ok()?, hash))
    };
    let (path, settings, hash) =
        parts().ok_or_else(|| Error::Failure("rank 0's settings cannot be read".to_owned()))?;
    let remedy = "put the instance where every rank sees the same files";
    let loaded = load(&path, &settings).map_err(|error| match error {
        Error::Input(faults) => Error::Input(
            faults.into_iter().take(1).map(|fault| Diagnostic { remedy: remedy.into(), ..fault }).collect(),
        ),
        other => other,
    })?;
    if loaded.problem_hash != hash {
        return Err(Diagnostic::new("the instance differs from rank 0's", remedy).in_file(path).into());
    }
    Ok(loaded.problem)
}

/// Today's plan, and a note if its routes are not proven best.
pub(super) type Baseline = (relief::Today, Option<String>);

pub(crate) struct Relief {
    pub instance: Arc<Instance>,
    pub problem: Arc<ReliefProblem>,
    /// As in [`Reading`].
    pub(super) people_per_unit: Option<Vec<f64>>,
    pub(super) shortage_factor: f64,
    /// Evaluated when it is first asked for.
    pub(super) today: OnceLock<Option<Baseline>>,
}

pub(crate) fn load(path: &Path, settings: &Settings) -> Result<Loaded> {
    let refuse = |message: String| {
        let remedy = "give a relief folder (with instance.toml) or workbook, a folder or one file of an SMPS triple, or a folder \
                      of per-scenario LP or MPS files; `hedgerow init DIR` writes an example";
        Error::from(Diagnostic::new(message, remedy).in_file(path))
    };
    path.metadata().map_err(|error| refuse(format!("cannot be read: {error}")))?;
    let loaded = match relief_folder(path) {
        Some(folder) => load_relief(folder, settings),
        None if smps::recognises(path) => load_program(path, None, settings),
        None => Err(refuse("this is not an instance of any known kind".to_owned())),
    }?;
    analysis::check(&*loaded.problem, settings).map(|()| loaded)
}

/// The settings that come with an instance. Models that came from Python keep every value, to be loaded back there.
pub(crate) fn own_settings(path: &Path) -> Vec<Assignment> {
    match smps::given_file(path) {
        Some(_) => vec![Assignment::of("output.scenarios", true)],
        None => relief::own_settings(path),
    }
}

/// Takes the scenarios' models from JSON.
pub(crate) fn load_given(name: &str, models: &str, settings: &Settings) -> Result<Loaded> {
    let loaded = load_program(Path::new(name), Some(models), settings)?;
    analysis::check(&*loaded.problem, settings).map(|()| loaded)
}

fn relief_folder(path: &Path) -> Option<&Path> {
    if path.is_file() && path.ends_with("instance.toml") {
        return path.parent().map(|folder| if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    }
    if relief::is_instance_file(path) {
        return Some(path);
    }
    // With its tables alone it is still meant as one, and the reader names what is missing.
    let has = |name: &str| path.join(name).exists();
    (has("instance.toml") || ((has("nodes.csv") || has("demand.csv")) && !smps::recognises(path))).then_some(path)
}

/// A relief instance and its warnings, without the model, which on thousands of nodes takes far longer to build.
/// None if `path` is of another kind.
pub(crate) fn read_relief(path: &Path, settings: &Settings) -> Option<Result<(Instance, Vec<Diagnostic>)>> {
    let folder = relief_folder(path).filter(|folder| folder.exists())?;
    Some(sampled_instance(folder, settings).map(|reading| (reading.instance, reading.warnings)))
}

fn sampled_instance(folder: &Path, settings: &Settings) -> Result<Reading> {
    let mut reading = relief::read_in_full(folder, settings)?;
    let instance = &mut reading.instance;
    match settings.sample.scenarios {
        Some(count) if settings.sample.storms => *instance = relief::resample_storms(instance, count, settings.seed)?,
        Some(count) => instance.scenarios = draw(&instance.scenarios, count, settings.seed)?,
        None => {}
    }
    Ok(reading)
}

fn load_relief(folder: &Path, settings: &Settings) -> Result<Loaded> {
    let Reading { instance, warnings, people_per_unit, shortage_factor } = sampled_instance(folder, settings)?;
    // Where no stock may move, the barred moves change nothing, and so must not change the hash.
    let files = match instance.rules.may_move || instance.barred_moves.is_empty() {
        true => store::instance_copy(&instance),
        false => store::instance_copy(&Instance { barred_moves: Vec::new(), ..instance.clone() }),
    };
    let input_hash =
        files.iter().fold(Fingerprint::default(), |hash, (name, text)| hash.with(name).with(text)).finish();
    let rules = &instance.rules;
    let mut rules = json!([
        rules.lenders,
        rules.lenders_per_warehouse,
        rules.existing,
        rules.closed,
        rules.budget,
        rules.max_warehouses
    ]);
    // Only where they are set, so that the hash of a problem without them is that of its earlier checkpoints.
    let options = |rules: &relief::Rules| json!([rules.suppliers, rules.must_cover, rules.may_buy, rules.may_move]);
    if options(&instance.rules) != options(&relief::Rules::default()) {
        rules = json!([rules, options(&instance.rules)]);
    }
    if let Some(relief::Fairness { share, weight }) = instance.rules.fairness {
        rules = json!([rules, "fairness", share, weight]);
    }
    if instance.rules.may_move && !instance.barred_moves.is_empty() {
        rules = json!([rules, "barred moves"]);
    }
    let instance = Arc::new(instance);
    let problem = Arc::new(ReliefProblem::new(instance.clone()));
    Ok(Loaded {
        name: instance.name.clone(),
        problem: problem.clone(),
        relief: Some(Relief { instance, problem, people_per_unit, shortage_factor, today: OnceLock::new() }),
        warnings,
        sampled: settings.sample.scenarios.is_some(),
        problem_hash: problem_hash(&input_hash, &rules, settings),
        path: folder.to_owned(),
        models: None,
        unknown: smps::UnknownColumns::default(),
        own_domains: OwnDomains::default(),
        input_hash,
    })
}

fn load_program(path: &Path, models: Option<&str>, settings: &Settings) -> Result<Loaded> {
    let foreign = |key: &String| {
        let message = format!("`{key}` is a setting of relief instances, and this is not one");
        Diagnostic::new(message, "remove the setting").in_file(path)
    };
    let faults: Vec<_> = settings.relief_keys()?.iter().map(foreign).collect();
    if !faults.is_empty() {
        return Err(Error::Input(faults));
    }
    let read = match models {
        Some(models) => smps::read_given(&path.to_string_lossy(), models, settings),
        None => smps::read(path, settings),
    }?;
    let of_models = models.map(smps::identity).into_iter().fold(Fingerprint::default(), Fingerprint::with);
    let input_hash = read.files.iter().try_fold(of_models, |hash, file| hash.with_file(file))?.finish();
    let sample = json!(read.sampled.then_some((settings.sample.scenarios, settings.seed)));
    let variant = if read.reinterpreted { json!([sample, "reinterpreted"]) } else { sample };
    Ok(Loaded {
        name: read.name,
        problem: read.problem,
        relief: None,
        warnings: read.warnings,
        sampled: read.sampled,
        unknown: read.unknown,
        own_domains: read.own_domains,
        problem_hash: problem_hash(&input_hash, &variant, settings),
        path: path.to_owned(),
        models: models.map(Arc::from),
        input_hash,
    })
}

fn problem_hash(input_hash: &str, variant: &serde_json::Value, settings: &Settings) -> String {
    let risk = (settings.risk.cvar_weight > 0.0).then_some((settings.risk.cvar_weight, settings.risk.cvar_level));
    Fingerprint::default().with(input_hash).with(json!([variant, risk]).to_string()).finish()
}

/// `count` equally likely scenarios, drawn with replacement.
fn draw(scenarios: &[Scenario], count: usize, seed: u64) -> Result<Vec<Scenario>> {
    let weights = WeightedIndex::new(scenarios.iter().map(|scenario| scenario.probability));
    let weights = weights.map_err(|error| Error::Failure(format!("cannot sample the scenarios: {error}")))?;
    let drawn: Vec<&Scenario> =
        weights.sample_iter(ChaCha8Rng::seed_from_u64(seed)).take(count).map(|at| &scenarios[at]).collect();
    let rows: usize = drawn.iter().map(|scenario| scenario.rows()).sum();
    if count > MOST_SAMPLED_SCENARIOS || rows > MOST_SAMPLED_ROWS {
        let message = format!(
            "the sample has {count} scenarios with {rows} rows of demand and damage, and the limits are \
             {MOST_SAMPLED_SCENARIOS} and {MOST_SAMPLED_ROWS}"
        );
        return Err(Diagnostic::new(message, "lower `sample.scenarios`").into());
    }
    let copy = |(at, scenario): (usize, &Scenario)| Scenario {
        name: format!("{} #{}", scenario.name, at + 1),
        probability: 1.0 / count as f64,
        ..scenario.clone()
    };
    Ok(drawn.into_iter().enumerate().map(copy).collect())
}
