//! Multiplies a design out into runs, and checks each before any is solved.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use toml::Value;

use super::design::{Axis, Case, Design};
use crate::job::{self, GivenStart, Loaded, slug};
use crate::report::{self, OrderedPlot};
use crate::settings::{Assignment, Document, Settings};
use crate::store::Fingerprint;
use crate::{Diagnostic, Error, Result, text};

const MOST_RUNS: usize = 10_000;

pub(crate) struct Experiment {
    /// The file's name without its extension.
    pub name: String,
    pub title: String,
    /// Each after those that it starts from.
    pub runs: Vec<PlannedRun>,
    pub plots: Vec<OrderedPlot>,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) struct PlannedRun {
    /// Made of what sets the run apart, so it stays the same when others are added.
    pub name: String,
    /// Indices of the runs whose solutions it starts from.
    pub starts: Vec<usize>,
    /// What sets it apart in a legend, but for its seed.
    pub(super) label: String,
    pub(super) path: PathBuf,
    pub(super) instance: String,
    pub(super) case: String,
    pub(super) sweep: Vec<(String, Value)>,
    pub(super) settings: Settings,
    /// The indices of its instance, method and seed. A run starts only from others of its series.
    series: [usize; 3],
    /// The index of its value in each sweep.
    position: Vec<usize>,
}

impl Experiment {
    /// Reads the file and every instance under every setting that changes it. `overrides` win over `[settings]`.
    pub fn read(path: &Path, overrides: &[Assignment]) -> Result<Self> {
        let document = Document::read(path)?;
        let mut faults = Vec::new();
        let design = Design::read(&document, &mut faults);
        let mut runs = expand(&design, overrides, &mut faults).map_err(|fault| fault.in_file(path))?;
        let warnings = check_inputs(&runs, &mut faults)?;
        if !faults.is_empty() {
            return Err(Error::Input(distinct(faults)));
        }
        name_apart(&mut runs);
        label_apart(&mut runs);
        link_starts(&mut runs, &design.cases);
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            title: design.title.unwrap_or_else(|| name.clone()),
            name,
            runs,
            plots: design.plots,
            warnings: distinct(warnings),
        })
    }
}

fn expand(
    design: &Design,
    overrides: &[Assignment],
    faults: &mut Vec<Diagnostic>,
) -> Result<Vec<PlannedRun>, Diagnostic> {
    // The instance, each sweep, the method and the seed.
    let lengths = |case: &Case| -> Vec<usize> {
        let axes = case.sweep.iter().chain([&design.methods, &design.seeds]).map(Vec::len);
        [design.instances.len()].into_iter().chain(axes).map(|length| length.max(1)).collect()
    };
    let count: f64 = design.cases.iter().map(|case| lengths(case).iter().map(|&n| n as f64).product::<f64>()).sum();
    if count > MOST_RUNS as f64 {
        let message = format!("the experiment has {count} runs, and the limit is {MOST_RUNS}");
        return Err(Diagnostic::new(message, "sweep fewer values, or split the file"));
    }
    let labels = instance_labels(&design.instances);
    let own: Vec<_> = design.instances.iter().map(|path| crate::relief::own_settings(path)).collect();
    let mut runs = Vec::new();
    for case in &design.cases {
        faults.extend(overruled(design, case, overrides));
        for indices in combinations(&lengths(case)) {
            let [instance, position @ .., method, seed] = &indices[..] else { continue };
            let swept: Vec<&Assignment> = case.sweep.iter().zip(position).map(|(axis, &at)| &axis[at]).collect();
            let listed = design.methods.get(*method).into_iter().chain(design.seeds.get(*seed));
            let general =
                own.get(*instance).into_iter().flatten().chain(&design.settings).chain(&case.settings).chain(overrides);
            let all: Vec<Assignment> = general.chain(swept.iter().copied()).chain(listed).cloned().collect();
            match (Settings::default().with(&all), design.instances.get(*instance)) {
                (Ok(settings), Some(path)) => runs.push(PlannedRun {
                    name: String::new(),
                    label: String::new(),
                    starts: Vec::new(),
                    path: path.clone(),
                    instance: labels[*instance].clone(),
                    case: case.name.clone(),
                    sweep: swept.iter().map(|swept| (swept.dotted_key(), swept.value.clone())).collect(),
                    settings,
                    series: [*instance, *method, *seed],
                    position: position.to_vec(),
                }),
                (Ok(_), None) => {}
                (Err(Error::Input(found)), _) => faults.extend(found),
                (Err(other), _) => faults.push(Diagnostic::new(other.to_string(), "correct the settings")),
            }
        }
    }
    Ok(runs)
}

/// Every list of indices below `lengths`, with the last one changing fastest.
fn combinations(lengths: &[usize]) -> Vec<Vec<usize>> {
    lengths.iter().fold(vec![Vec::new()], |heads, &length| {
        heads.iter().flat_map(|head| (0..length).map(move |index| [&head[..], &[index]].concat())).collect()
    })
}

/// A fault for each value that a list of values would silently replace.
fn overruled(design: &Design, case: &Case, overrides: &[Assignment]) -> Vec<Diagnostic> {
    let firsts = |axes: &[&Axis]| axes.iter().filter_map(|axis| axis.first()).cloned().collect::<Vec<_>>();
    let (swept, listed) = (firsts(&case.sweep.iter().collect::<Vec<_>>()), firsts(&[&design.methods, &design.seeds]));
    let among = |lists: &[Assignment], one: &Assignment| lists.iter().any(|list| list.key == one.key);
    let fixed = case.settings.iter().chain(overrides).filter(|one| among(&swept, one) || among(&listed, one));
    let fault = |one: &Assignment| {
        let message = format!("`{}` is set here, and the experiment also lists values for it", one.dotted_key());
        one.locate(Diagnostic::new(message, "keep one of the two"))
    };
    fixed.chain(swept.iter().filter(|one| among(&listed, one))).map(fault).collect()
}

/// Each instance's file name, with as many of its folders as tell it from the others.
fn instance_labels(paths: &[PathBuf]) -> Vec<String> {
    let paths: Vec<PathBuf> = paths.iter().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone())).collect();
    let tail =
        |path: &Path, parts: usize| path.iter().skip(path.iter().count().saturating_sub(parts)).collect::<PathBuf>();
    let label = |path: &PathBuf| {
        let unique =
            |parts: &usize| paths.iter().all(|other| other == path || tail(other, *parts) != tail(path, *parts));
        tail(path, (1..=path.iter().count()).find(unique).unwrap_or(1)).to_string_lossy().into_owned()
    };
    paths.iter().map(label).collect()
}

/// Loads each different problem once, and returns the warnings.
fn check_inputs(runs: &[PlannedRun], faults: &mut Vec<Diagnostic>) -> Result<Vec<Diagnostic>> {
    let (mut problems, mut warnings) = (BTreeSet::new(), Vec::new());
    let mut keep = |result: Result<Vec<Diagnostic>>| {
        match result {
            Ok(found) => warnings.extend(found),
            Err(Error::Input(found)) => faults.extend(found),
            Err(other) => return Err(other),
        }
        Ok(())
    };
    for PlannedRun { path, settings, .. } in runs {
        let Settings { model, instance, sample, analysis, risk, .. } = settings.clone();
        let read_with = Settings { model, instance, sample, analysis, risk, ..Settings::default() };
        let start = settings.search.start_file.as_deref();
        if problems.insert((path, read_with.to_toml()?, start)) {
            let with_start =
                |loaded: Loaded| start.map(|file| GivenStart::read(&loaded, file)).transpose().map(|_| loaded.warnings);
            keep(job::load(path, settings).and_then(with_start))?;
        }
    }
    for file in runs.iter().filter_map(|run| run.settings.ph.rho_file.as_ref()).collect::<BTreeSet<_>>() {
        keep(text::read_named_values(file).map(|_| Vec::new()))?;
    }
    Ok(warnings)
}

fn distinct(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = BTreeSet::new();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.to_string()));
    diagnostics
}

/// A swept value as a cell shows it: text without its quotes.
pub(super) fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn name_apart(runs: &mut [PlannedRun]) {
    let mut taken = BTreeSet::new();
    for run in runs {
        let swept =
            run.sweep.iter().map(|(key, value)| format!("{}-{}", key.rsplit('.').next().unwrap_or(key), plain(value)));
        let method = Value::try_from(run.settings.method).map(|method| plain(&method)).unwrap_or_default();
        let parts: Vec<String> = [run.instance.clone(), run.case.clone()]
            .into_iter()
            .chain(swept)
            .chain([method, format!("seed{}", run.settings.seed)])
            .filter(|part| !part.is_empty())
            .collect();
        let whole = parts.iter().map(|part| slug(part)).collect::<Vec<_>>().join("_");
        run.name = whole.char_indices().take_while(|&(at, _)| at < 150).map(|(_, c)| c).collect();
        // Some file systems take no notice of letter case.
        let stem = run.name.clone();
        while !taken.insert(run.name.to_lowercase()) {
            let hash = parts.iter().fold(Fingerprint::default().with(&run.name), Fingerprint::with).finish();
            run.name = format!("{stem}_{}", &hash[..8]);
        }
    }
}

fn label_apart(runs: &mut [PlannedRun]) {
    let parts = |run: &PlannedRun| {
        let method = Value::try_from(run.settings.method).map(|method| plain(&method)).unwrap_or_default();
        let swept = run.sweep.iter().zip(report::sweep_labels(&run.sweep)).filter(|(swept, _)| swept.0 != "method");
        [run.instance.clone(), run.case.clone(), method].into_iter().chain(swept.map(|pair| pair.1)).collect()
    };
    let all: Vec<Vec<String>> = runs.iter().map(parts).collect();
    for (run, own) in runs.iter_mut().zip(&all) {
        let telling = own.iter().filter(|part| !part.is_empty() && all.iter().any(|other| !other.contains(part)));
        run.label = telling.cloned().reduce(|label, part| format!("{label}, {part}")).unwrap_or(run.instance.clone());
    }
}

fn link_starts(runs: &mut [PlannedRun], cases: &[Case]) {
    for index in 0..runs.len() {
        let run = &runs[index];
        let Some(case) = cases.iter().find(|case| case.name == run.case) else { continue };
        let is_start = |other: &PlannedRun| {
            if other.case == run.case {
                let steps = run.position.iter().zip(&other.position);
                let behind: Option<usize> = steps.map(|(own, other)| own.checked_sub(*other)).sum();
                return case.start_from_previous && behind == Some(1);
            }
            let agrees = |(key, value): &(String, Value)| run.sweep.iter().all(|own| own.0 != *key || own.1 == *value);
            case.start_from.as_ref() == Some(&other.case) && other.sweep.iter().all(agrees)
        };
        let starts = (0..index).filter(|&other| runs[other].series == run.series && is_start(&runs[other])).collect();
        runs[index].starts = starts;
    }
}
