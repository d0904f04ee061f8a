//! One `key = value`, from a file or the command line.

use std::path::PathBuf;

use toml::Value;

use crate::Diagnostic;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Assignment {
    /// The parts of a dotted key.
    pub key: Vec<String>,
    pub value: Value,
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
}

impl Assignment {
    pub(super) fn new(key: Vec<String>, value: Value) -> Self {
        Self { key, value, file: None, line: None }
    }

    pub fn of(key: &str, value: impl Into<Value>) -> Self {
        Self::new(split_key(key), value.into())
    }

    /// Reads `key=value`, where the value is TOML or a bare word.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let mut quoted = false;
        let divides = |c: char| {
            quoted ^= c == '"';
            c == '=' && !quoted
        };
        match text.split_once(divides).map(|(key, value)| (key.trim(), value.trim())) {
            Some((key, value)) if !key.is_empty() && !value.is_empty() => Ok(Self::of(key, parse_value(value))),
            _ => Err(Diagnostic::new(
                format!("`{text}` does not give a key and a value"),
                "write KEY=VALUE, such as model.lateral=false",
            )),
        }
    }

    pub fn dotted_key(&self) -> String {
        self.key.join(".")
    }

    /// The same, with a table taken apart into its values.
    pub(super) fn leaves(mut self) -> Vec<Self> {
        // No first part has a dot of its own, so `"ph.rho" = 2` can only mean `ph.rho = 2`.
        if let Some(first) = self.key.first().filter(|first| first.contains('.')).cloned() {
            self.key.splice(..1, split_key(&first));
        }
        let Value::Table(table) = self.value else { return vec![self] };
        let child = |(name, value)| {
            let key = self.key.iter().cloned().chain([name]).collect();
            Self { key, value, file: self.file.clone(), line: self.line }
        };
        table.into_iter().map(child).flat_map(Self::leaves).collect()
    }

    /// Puts `fault` where this assignment was written.
    pub fn locate(&self, fault: Diagnostic) -> Diagnostic {
        Diagnostic { file: self.file.clone(), line: self.line, ..fault }
    }
}

/// Splits at the dots outside double quotes. Unlike in TOML, a name with spaces or accents needs no quotes.
fn split_key(key: &str) -> Vec<String> {
    let mut quoted = false;
    let divides = |c: char| {
        quoted ^= c == '"';
        c == '.' && !quoted
    };
    key.split(divides).map(|part| part.trim().trim_matches('"').to_owned()).collect()
}

/// A shell takes quotes away, so what is not TOML is text, also inside a list.
fn parse_value(text: &str) -> Value {
    if let Ok(value) = text.parse::<Value>()
        && !value.is_datetime()
    {
        return value;
    }
    if let Some(items) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|s| !s.contains('[')) {
        return Value::Array(items.split(',').map(|item| parse_value(item.trim())).collect());
    }
    // TOML refuses `.5` and `5.`.
    match text.parse::<f64>() {
        Ok(number) if text.contains('.') => Value::Float(number),
        _ => Value::String(text.to_owned()),
    }
}
