//! Names that match whatever their letter case and spacing.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::{quoted, suggest};
use crate::error::Diagnostic;

const LONGEST_NAME: usize = 200;

/// Characters that come along with pasted text and cannot be seen.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{AD}' | '\u{202A}'..='\u{202E}')
}

pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// The form in which names are compared. It undoes what word processors do to apostrophes and hyphens.
pub(crate) fn fold(name: &str) -> String {
    let plain = |c| match c {
        '’' | '‘' => '\'',
        '“' | '”' => '"',
        '‐' | '–' | '—' => '-',
        c => c,
    };
    let name: String = name.nfkc().filter(|&c| !is_invisible(c)).map(plain).collect();
    // Through upper case, so that ß matches SS.
    name.to_uppercase().to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The form in which headers and keys are compared: `Fixed cost`, `fixedCost` and `fixed_cost` are one.
pub(crate) fn fold_key(key: &str) -> String {
    fold(key).replace([' ', '_', '-'], "")
}

const TOTALS: [&str; 10] =
    ["total", "totals", "subtotal", "sum", "totale", "totaux", "suma", "somme", "summe", "gesamt"];

/// Whether this is what a spreadsheet calls the row that adds up the others.
pub(crate) fn is_total(name: &str) -> bool {
    let name = fold(name);
    TOTALS.contains(&name.trim_end_matches(':').trim_start_matches("grand "))
}

/// Whether a row of totals might have this name, as something else might too.
pub(super) fn may_be_total(name: &str) -> bool {
    let is_telling = |word: &str| TOTALS.contains(&word) || ["all", "overall", "combined"].contains(&word);
    fold(name).split(|c: char| !c.is_alphanumeric()).any(is_telling)
}

/// Stands in a cell for a formula that was never worked out.
pub(super) const UNCALCULATED: &str = "#UNCALCULATED!";

/// The fault of a cell that holds a spreadsheet's error, such as `#N/A` or `#REF!`, in place of a value.
pub(super) fn error_value(text: &str) -> Option<Diagnostic> {
    if text == UNCALCULATED {
        let remedy = "open the workbook in a spreadsheet program, have it work out all formulas (Ctrl+Alt+F9 in \
                      Excel, Ctrl+Shift+F9 in LibreOffice), and save it";
        return Some(Diagnostic::new("the formula was saved without its result", remedy));
    }
    let word = text.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?']));
    let is_error = ["#N/A", "#N/D", "#NV"].contains(&text)
        || word.is_some_and(|word| word.contains(char::is_uppercase) && !word.contains(char::is_lowercase))
        || text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok());
    let message = || format!("{} is a spreadsheet's error, not a value", quoted(text));
    is_error.then(|| Diagnostic::new(message(), "mend the formula that gave it, or type the value"))
}

/// Refuses what cannot serve as the name of a node, scenario, commodity or size.
pub(crate) fn check_name(name: &str, kind: &str) -> Result<(), Diagnostic> {
    if let Some(fault) = error_value(name) {
        Err(fault)
    } else if name.chars().nth(LONGEST_NAME).is_some() {
        let message = format!("the {kind} name {} is longer than {LONGEST_NAME} characters", quoted(name));
        Err(Diagnostic::new(message, "shorten it, or look for a missing separator"))
    } else if fold(name).is_empty() {
        Err(Diagnostic::new(format!("the {kind} has no name"), "give it one, or remove it"))
    } else if name.contains(char::is_control) {
        let message = format!("the {kind} name {} holds a line break or a control character", quoted(name));
        Err(Diagnostic::new(message, "type the name again on one line"))
    } else {
        Ok(())
    }
}

/// The names of one kind of thing, in order.
#[derive(Debug)]
pub(crate) struct NameIndex {
    kind: &'static str,
    /// Where a new name would be declared.
    home: &'static str,
    names: Vec<String>,
    exact: FxHashMap<String, usize>,
    folded: FxHashMap<String, usize>,
}

impl NameIndex {
    pub fn new(kind: &'static str, home: &'static str, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut index =
            Self { kind, home, names: Vec::new(), exact: FxHashMap::default(), folded: FxHashMap::default() };
        names.into_iter().for_each(|name| index.push(name.as_ref()));
        index
    }

    pub fn push(&mut self, name: &str) {
        self.exact.insert(name.to_owned(), self.names.len());
        self.folded.insert(fold(name), self.names.len());
        self.names.push(name.to_owned());
    }

    pub fn kind(&self) -> &'static str {
        self.kind
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).or_else(|| self.folded.get(&fold(name))).copied()
    }

    /// One name, or several with commas between them.
    pub fn find_listed(&self, text: &str) -> Option<Vec<usize>> {
        self.find(text).map(|at| vec![at]).or_else(|| text.split(',').map(|name| self.find(name)).collect())
    }

    /// The fault of using a name that is not here.
    pub fn unknown(&self, name: &str) -> Diagnostic {
        let Self { kind, home, .. } = self;
        if name.is_empty() {
            return Diagnostic::new(format!("the {kind} is missing"), format!("name a {kind} of {home} in every row"));
        }
        let remedy = if is_total(name) {
            "remove the row of totals".to_owned()
        } else if (1..=6).contains(&self.names.len()) {
            format!("use one of {} from {home}", self.names().map(quoted).collect::<Vec<_>>().join(", "))
        } else {
            format!("use a name from {home}, or add it there")
        };
        Diagnostic::new(format!("unknown {kind} {}", quoted(name)), suggest(name, self.names(), &remedy))
    }
}
