//! Finds a problem's files and loads their text.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::lines::{Parsed, quoted};
use crate::{Diagnostic, Error, Result};

const MAX_BYTES: u64 = 512 << 20;
/// Model files shrink some 10 to 50 times; what unpacks to far more is no model.
const MAX_GZIP_RATIO: u64 = 200;
const UNPACKED_AT_ANY_RATIO: u64 = 16 << 20;

const CORE: &[&str] = &["cor", "core", "mps"];
const TIME: &[&str] = &["tim", "time"];
const STOCH: &[&str] = &["sto", "stoch", "stoc"];
const LP: &[&str] = &["lp"];
const LIST: &[&str] = &["smps"];
const GIVEN: &str = "models.jsonl";
const NONANTS: &str = "_nonants.json";

pub(super) enum Layout {
    /// The core, time and stoch files.
    Triple([PathBuf; 3]),
    Folder(Vec<ScenarioFiles>),
    /// See [`given_file`].
    Given(PathBuf),
}

pub(super) struct ScenarioFiles {
    pub name: String,
    pub model: PathBuf,
    pub nonants: PathBuf,
    pub rho: Option<PathBuf>,
}

/// Whether `path` is meant as an SMPS problem or a folder of per-scenario models, complete or not.
pub(crate) fn recognises(path: &Path) -> bool {
    let ours = |file: &Path| is_nonants(file) || [CORE, TIME, STOCH, LP, LIST].iter().any(|kind| is_kind(file, kind));
    if given_file(path).is_some() {
        true
    } else if path.is_dir() {
        !path.join("instance.toml").exists() && listing(path).is_ok_and(|files| files.iter().any(|file| ours(file)))
    } else {
        ours(path)
    }
}

/// The file that the Python package wrote its models to, if `path` is that or its folder.
pub(crate) fn given_file(path: &Path) -> Option<PathBuf> {
    Some(if path.ends_with(GIVEN) { path.to_owned() } else { path.join(GIVEN) }).filter(|file| file.is_file())
}

pub(super) fn locate(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Layout> {
    if let Err(error) = fs::metadata(path) {
        return Err(unreadable(path, &error));
    }
    if let Some(file) = given_file(path) {
        return Ok(Layout::Given(file));
    }
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(Path::new("")) };
    let files = listing(folder)?;
    let of_kind = |kind| files.iter().filter(|file| is_kind(file, kind)).collect::<Vec<_>>();
    let of_a_scenario = |file: &Path| files.contains(&folder.join(format!("{}{NONANTS}", stem(file))));
    if is_nonants(path) || of_a_scenario(path) || (path.is_dir() && files.iter().any(|file| is_nonants(file))) {
        return scenario_files(folder, &files, warnings).map(Layout::Folder);
    }
    let (lists, stochs) = (of_kind(LIST), of_kind(STOCH));
    let anchor = match (stochs.as_slice(), lists.as_slice()) {
        _ if !path.is_dir() => path,
        ([], [list]) => list.as_path(),
        ([], _) => return Err(missing("stoch", STOCH).in_file(path).into()),
        ([first, others @ ..], _) => match others.iter().find(|other| stem(other) != stem(first)) {
            None => first.as_path(),
            Some(other) => {
                let message = format!("the folder holds several problems, such as {} and {}", stem(first), stem(other));
                return Err(Diagnostic::new(message, "name the stoch file of one of them").in_file(path).into());
            }
        },
    };
    if is_kind(anchor, LIST) {
        return listed_triple(anchor, folder).map(Layout::Triple);
    }
    let has_mps_core = is_kind(anchor, CORE) || !of_kind(CORE).is_empty();
    let cores = if has_mps_core && !is_kind(anchor, LP) { CORE } else { LP };
    let mut find = |role, kind, usual| match of_kind(kind).as_slice() {
        _ if is_kind(anchor, kind) => Ok(anchor.to_owned()),
        [] => Err(missing(role, usual).in_file(path)),
        candidates => companion(anchor, role, candidates, warnings).map_err(|fault| fault.in_file(path)),
    };
    Ok(Layout::Triple([find("core", cores, CORE)?, find("time", TIME, TIME)?, find("stoch", STOCH, STOCH)?]))
}

fn missing(role: &str, kind: &[&str]) -> Diagnostic {
    let remedy = format!(
        "put a core, a time and a stoch file of one name in one folder, or give each scenario's model a NAME{NONANTS}"
    );
    Diagnostic::new(format!("found no {role} file (.{})", kind.join(", .")), remedy)
}

/// The candidate that belongs to `anchor`. Of several with one name, the first is taken: `.cor` before `.mps`.
fn companion(anchor: &Path, role: &str, candidates: &[&PathBuf], warnings: &mut Vec<Diagnostic>) -> Parsed<PathBuf> {
    let name = stem(anchor).to_ascii_lowercase();
    let names: Vec<String> = candidates.iter().map(|file| stem(file).to_ascii_lowercase()).collect();
    if let Some(namesake) = names.iter().position(|other| *other == name) {
        return Ok(candidates[namesake].clone());
    }
    // A name must not end inside a number: `model_50` does not match `model_500`.
    let is_digit = |c: char| c.is_ascii_digit();
    let begins = |other: &String| {
        name.strip_prefix(other).is_some_and(|rest| !(other.ends_with(is_digit) && rest.starts_with(is_digit)))
    };
    let longest = (0..names.len()).rev().filter(|&at| begins(&names[at])).max_by_key(|&at| names[at].len());
    let (chosen, reason) = match (longest, names.iter().position(|other| *other != names[0])) {
        (_, None) => (0, "the folder has none of another name"),
        (Some(longest), _) => (longest, "that name begins with this one"),
        (None, Some(other)) => {
            let [first, other] = [0, other].map(|at| file_name(candidates[at]));
            let message =
                format!("several files may be the {role} file of {}, such as {first} and {other}", stem(anchor));
            return Err(Diagnostic::new(message, "give the three files one name, or list them in a NAME.smps"));
        }
    };
    let message = format!("taken as the {role} file of {}, as {reason}", stem(anchor));
    warnings.push(Diagnostic::new(message, "give the three files one name").in_file(candidates[chosen]));
    Ok(candidates[chosen].clone())
}

/// The files that SCIP's list names, one to a line. Their extensions give their roles, or else their order does.
fn listed_triple(list: &Path, folder: &Path) -> Result<[PathBuf; 3]> {
    let text = load(list)?;
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('*'));
    let refuse = |message: String| {
        Diagnostic::new(message, "name the core, the time and the stoch file, each on a line").in_file(list)
    };
    let find = |(number, name): (usize, &str)| {
        let file = Some(folder.join(name)).filter(|file| file.is_file());
        file.ok_or_else(|| refuse(format!("there is no file {}", quoted(name))).at_line(number))
    };
    let files: Vec<PathBuf> = lines.map(find).collect::<Parsed<_>>()?;
    let count = files.len();
    let mut files: [PathBuf; 3] = files.try_into().map_err(|_| refuse(format!("the list names {count} files")))?;
    for (place, kind) in [(1, TIME), (2, STOCH)] {
        if let Some(found) = files.iter().position(|file| is_kind(file, kind)) {
            files.swap(place, found);
        }
    }
    Ok(files)
}

fn scenario_files(folder: &Path, files: &[PathBuf], warnings: &mut Vec<Diagnostic>) -> Result<Vec<ScenarioFiles>> {
    let mut models = std::collections::BTreeMap::new();
    for kind in ["lp", "mps"] {
        models.extend(files.iter().rev().filter(|file| is_kind(file, &[kind])).map(|file| (stem(file), file)));
    }
    let mut scenarios = Vec::new();
    for nonants in files.iter().filter(|file| is_nonants(file)) {
        let name = file_name(nonants).strip_suffix(NONANTS).unwrap_or_default().to_owned();
        let model = models.remove(&name).ok_or_else(|| {
            let message = format!("found neither {name}.mps nor {name}.lp");
            Diagnostic::new(message, "put the scenario's model beside this file").in_file(nonants)
        })?;
        let rho = Some(folder.join(format!("{name}_rho.csv"))).filter(|file| file.is_file());
        scenarios.push(ScenarioFiles { name, model: model.clone(), nonants: nonants.clone(), rho });
    }
    for (name, model) in models {
        let message = format!("not read, as there is no {name}{NONANTS}");
        warnings.push(Diagnostic::new(message, "add that file if this model is a scenario").in_file(model));
    }
    // Shorter names first, so that scen2 comes before scen10.
    scenarios.sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
    Ok(scenarios)
}

/// The folder's files in order of name, without hidden ones such as the `._` copies that macOS leaves.
fn listing(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = fs::read_dir(listed).map_err(|error| unreadable(listed, &error))?;
    let mut files: Vec<_> = entries.flatten().map(|entry| folder.join(entry.file_name())).collect();
    files.retain(|file| file.is_file() && !file_name(file).starts_with('.'));
    files.sort();
    Ok(files)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn is_nonants(path: &Path) -> bool {
    file_name(path).ends_with(NONANTS)
}

fn without_gz(path: &Path) -> PathBuf {
    let packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if packed { path.with_extension("") } else { path.to_owned() }
}

pub(super) fn is_kind(path: &Path, extensions: &[&str]) -> bool {
    without_gz(path).extension().is_some_and(|own| extensions.iter().any(|other| own.eq_ignore_ascii_case(other)))
}

pub(super) fn stem(path: &Path) -> String {
    without_gz(path).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Diagnostic::new(format!("cannot be read: {error}"), "check the path and its permissions").in_file(path).into()
}

/// The text of a file, unpacked if it is gzip, whatever its name.
pub(super) fn load(path: &Path) -> Result<String> {
    let refuse = |message: String, remedy: &str| Error::from(Diagnostic::new(message, remedy).in_file(path));
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().map_err(|error| unreadable(path, &error))?.len();
    if size > MAX_BYTES {
        let message = format!("the file has {} MiB, and the limit is {} MiB", size >> 20, MAX_BYTES >> 20);
        return Err(refuse(message, "list fewer scenarios, or write them as BLOCKS or INDEP"));
    }
    let mut bytes = Vec::new();
    file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let damaged = |error| refuse(format!("the gzip data are damaged: {error}"), "fetch or pack the file again");
        let limit = (size * MAX_GZIP_RATIO).clamp(UNPACKED_AT_ANY_RATIO, MAX_BYTES);
        let unpack = || MultiGzDecoder::new(bytes.as_slice()).take(limit + 1);
        // Measured before it is kept, so that a bomb costs no memory.
        let length = io::copy(&mut unpack(), &mut io::sink()).map_err(damaged)?;
        if length > limit {
            let message = format!("the file unpacks to more than {} MiB, the limit for its size", limit >> 20);
            return Err(refuse(message, "if it is a model of at most 512 MiB, unpack it first"));
        }
        let mut unpacked = Vec::with_capacity(length as usize);
        unpack().read_to_end(&mut unpacked).map_err(damaged)?;
        bytes = unpacked;
    }
    Ok(decode(bytes))
}

fn decode(bytes: Vec<u8>) -> String {
    let text = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode_with_bom_removal(&bytes).0.into_owned(),
        // Line by line, so that an odd byte in a comment leaves the names of other lines alone.
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let lines = error.as_bytes().split_inclusive(|&byte| byte == b'\n');
            lines.map(|line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode(line).0, Into::into)).collect()
        }),
    };
    if text.contains('\n') { text } else { text.replace('\r', "\n") }
}
