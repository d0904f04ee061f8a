//! What the three SMPS files share: lines, fields, numbers and the collecting of faults.

use std::path::Path;

use crate::error::nearest;
use crate::{Diagnostic, Error, Result};

const MAX_FAULTS: usize = 20;
const MAX_LINE_BYTES: usize = 1 << 16;
/// Bounds and right-hand sides from this size on mean "no limit", as in HiGHS and CPLEX.
pub(super) const INFINITE: f64 = 1e20;
/// The words that may follow a section's keyword, and that show an indented line to be a header.
const QUALIFIERS: &[&str] = &[
    "DISCRETE", "NORMAL", "UNIFORM", "REPLACE", "ADD", "MULTIPLY", "IMPLICIT", "EXPLICIT", "LP", "IP", "MAX", "MIN",
    "MAXIMIZE", "MINIMIZE", "MAXIMISE", "MINIMISE",
];
/// Where the six fields of fixed MPS lie.
const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

/// The outcome of reading one line. The caller adds the file and the line's number.
pub(super) type Parsed<T = ()> = std::result::Result<T, Diagnostic>;

pub(super) struct Line<'a> {
    pub number: usize,
    /// Blanks before the first field.
    pub indent: usize,
    pub fields: &'a [&'a str],
}

/// A reader of one kind of file.
pub(super) trait Sections {
    /// The words that begin a section.
    const SUPPORTED: &[&str];
    /// Sections that the format knows and this reader does not.
    const UNSUPPORTED: &[&str];

    fn header(&mut self, keyword: &str, line: &Line) -> Parsed;
    fn data(&mut self, line: &Line) -> Parsed;

    /// Whether a data line may be a single word at this point.
    fn takes_lone_word(&self) -> bool {
        false
    }
}

/// Feeds `text` to a new reader as free format and, failing that, as fixed format, whose names may hold blanks.
/// Also tells whether ENDATA was met.
pub(super) fn scan<S: Sections>(path: &Path, text: &str, new: impl Fn() -> S) -> Result<(S, bool)> {
    let attempt = |fixed| {
        let mut reader = new();
        feed(text, fixed, &mut reader).map(|ended| (reader, ended))
    };
    attempt(false).or_else(|free| {
        attempt(true).map_err(|fixed| {
            let faults = if fixed[0].line > free[0].line { fixed } else { free };
            Error::Input(faults.into_iter().map(|fault| fault.in_file(path)).collect())
        })
    })
}

fn feed<S: Sections>(text: &str, fixed: bool, reader: &mut S) -> Result<bool, Vec<Diagnostic>> {
    let (mut faults, mut fields, mut ended) = (Vec::new(), Vec::new(), false);
    let mut margin = None;
    for (number, raw) in (1..).zip(text.lines()) {
        // DOS editors end a file with Ctrl-Z, and tapes padded it with zeros.
        let raw = raw.trim_end_matches([' ', '\t', '\r', '\x1a', '\0']);
        let content = raw.trim_ascii_start();
        if content.is_empty() || raw.starts_with('*') || content.starts_with("* ") || content == "*" {
            continue;
        }
        if raw.len() > MAX_LINE_BYTES {
            let message = format!("the line is longer than {MAX_LINE_BYTES} bytes");
            faults.push(Diagnostic::new(message, "check that this is an SMPS file").at_line(number));
            break;
        }
        let indent = raw.len() - content.len();
        fields.clear();
        match (fixed && indent > 0).then(|| fixed_fields(raw)).flatten() {
            Some(found) => fields.extend(found),
            None => fields.extend(content.split_ascii_whitespace().take_while(|field| *field != "$")),
        }
        let Some(first) = fields.first() else { continue };
        let line = Line { number, indent, fields: &fields };
        let among = |words: &[&'static str]| words.iter().copied().find(|word| word.eq_ignore_ascii_case(first));
        // Free format lets data begin in the first column, even data whose first field is the word RHS.
        let may_be_header = if indent == 0 {
            fields.len() < 3 || among(&["RHS", "RANGES"]).is_none()
        } else {
            let is_qualifier = |field: &&str| QUALIFIERS.iter().any(|word| word.eq_ignore_ascii_case(field));
            let is_qualified = fields.len() > 1 && fields[1..].iter().all(is_qualifier);
            let takes_qualifiers = among(&["SCENARIOS", "BLOCKS", "INDEP", "PERIODS", "OBJSENSE"]).is_some();
            (takes_qualifiers && is_qualified) || margin.is_none_or(|margin| indent <= margin && fields.len() < 3)
        };
        // The file's first line is a header, so it shows how far headers are indented.
        margin.get_or_insert(indent);
        let lone_word = fields.len() == 1 && !reader.takes_lone_word();
        let fatal = if among(&["ENDATA", "ENDDATA"]).is_some() && fields.len() == 1 {
            ended = true;
            Ok(())
        } else if ended {
            Err(Diagnostic::new("there is text after ENDATA", "remove it, or begin its lines with * as comments"))
        } else if let Some(keyword) = among(S::SUPPORTED).filter(|_| may_be_header || lone_word) {
            reader.header(keyword, &line)
        } else if may_be_header && (lone_word || among(S::UNSUPPORTED).is_some()) {
            let remedy = format!("state the problem with the sections {}", S::SUPPORTED.join(", "));
            Err(Diagnostic::new(format!("the section {} is not supported", quoted(first)), remedy))
        } else {
            faults.extend(reader.data(&line).err().map(|fault| fault.at_line(number)));
            Ok(())
        };
        let stop = fatal.is_err();
        faults.extend(fatal.err().map(|fault| fault.at_line(number)));
        if stop || faults.len() >= MAX_FAULTS {
            break;
        }
    }
    if faults.is_empty() { Ok(ended) } else { Err(faults) }
}

/// The line's fields by position, if nothing stands between them.
fn fixed_fields(raw: &str) -> Option<Vec<&str>> {
    let part = |from: usize, to: usize| raw.get(from.min(raw.len())..to.min(raw.len())).map(str::trim_ascii);
    let (mut fields, mut end) = (Vec::new(), 0);
    for (from, to) in FIXED_FIELDS {
        part(end, from).filter(|gap| gap.is_empty())?;
        let field = part(from, to).filter(|field| !field.contains('\t'))?;
        if field.starts_with('$') && (from == 14 || from == 39) {
            return Some(fields);
        }
        fields.extend(Some(field).filter(|field| !field.is_empty()));
        end = to;
    }
    // Columns 73 to 80 numbered the punched cards.
    (raw.len() <= 80 && part(end, 72)?.is_empty()).then_some(fields)
}

/// A number that may be infinite. Fortran's `1D3` is read too.
pub(super) fn limit(field: &str) -> Parsed<f64> {
    match field.parse::<f64>().or_else(|_| field.replace(['d', 'D'], "e").parse()) {
        Ok(value) if value.abs() >= INFINITE => Ok(f64::INFINITY.copysign(value)),
        Ok(value) if !value.is_nan() => Ok(value),
        _ => Err(Diagnostic::new(format!("{} is not a number", quoted(field)), "write it like 12, -0.5 or 1e6")),
    }
}

pub(super) fn finite(field: &str) -> Parsed<f64> {
    let value = limit(field)?;
    if value.is_infinite() {
        return Err(Diagnostic::new(format!("{} is too large here", quoted(field)), "give a number below 1e20"));
    }
    Ok(value)
}

/// Text from a file, short and free of control characters, for a message.
pub(super) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(80).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(80).is_some() { "…" } else { "" })
}

pub(super) fn unknown(kind: &str, name: &str, known: &[String]) -> Diagnostic {
    // Likeness is costly, and a hint is not worth a wait.
    let candidates = known.iter().take(5_000).map(String::as_str).filter(|other| other.len().max(name.len()) <= 64);
    let remedy = match nearest(name, candidates) {
        Some(other) => format!("did you mean {}?", quoted(other)),
        None => format!("declare the {kind}, or correct its name"),
    };
    Diagnostic::new(format!("unknown {kind} {}", quoted(name)), remedy)
}

pub(super) fn malformed(shape: &str) -> Diagnostic {
    Diagnostic::new("the line does not have the fields that its section needs", format!("write {shape}"))
}

/// Numbers that a file gives again with the same value.
#[derive(Default)]
pub(super) struct Repeats {
    first_line: Option<usize>,
    count: usize,
}

impl Repeats {
    /// Notes that `what` is given again, and refuses another value.
    pub fn add(&mut self, is_same: bool, line: usize, what: impl FnOnce() -> String) -> Parsed {
        if !is_same {
            return Err(twice(what()));
        }
        self.first_line.get_or_insert(line);
        self.count += 1;
        Ok(())
    }

    /// Some solvers add up repeated coefficients, so the user hears that they count once.
    pub fn warning(&self) -> Option<Diagnostic> {
        let message = format!("a number is given again with the same value, and counts once ({} in all)", self.count);
        Some(
            Diagnostic::new(message, "remove the repeats, or write their sum if that is meant")
                .at_line(self.first_line?),
        )
    }
}

pub(super) fn twice(what: String) -> Diagnostic {
    Diagnostic::new(format!("{what} is given twice"), "keep one of the two")
}

pub(super) fn outside_section(expected: &str) -> Diagnostic {
    Diagnostic::new("the line belongs to no section", format!("put a line {expected} before it"))
}
