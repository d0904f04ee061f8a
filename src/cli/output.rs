//! Results to stdout, all else to stderr, and no panic if either is closed.

use std::io::{self, ErrorKind, Write};

use crate::{Diagnostic, Error, Result};

/// Prints a result as whole lines.
pub(super) fn say(text: &str) -> Result<()> {
    stream(|out| writeln!(out, "{}", printable(text.trim_end())))
}

/// Writes to stdout. A reader that has gone away has had all it wants.
pub(super) fn stream(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match fill(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::io("standard output", error)),
        _ => Ok(()),
    }
}

pub(super) fn note(text: &str) {
    // If stderr fails, there is nowhere left to say so.
    drop(io::stderr().write_all(format!("{}\n", printable(text)).as_bytes()));
}

pub(super) fn warn(warnings: &[Diagnostic]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

pub(super) fn error(error: &Error) {
    match error {
        Error::Input(faults) => faults.iter().for_each(|fault| note(&format!("error: {fault}"))),
        other => note(&format!("error: {other}")),
    }
}

/// Keeps a name from steering the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// With thousands separators and two decimals, or as many more as seven digits need.
pub(super) fn amount(value: f64) -> String {
    let whole_digits = if value == 0.0 { 7.0 } else { value.abs().log10().floor() + 1.0 };
    let text = format!("{:.*}", (7.0 - whole_digits).clamp(2.0, 12.0) as usize, value.abs());
    let Some((whole, fraction)) = text.split_once('.') else { return value.to_string() };
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}.{:0<2}", if value < 0.0 { "-" } else { "" }, groups.join(","), fraction.trim_end_matches('0'))
}

/// The name that a method, phase or status has in files.
pub(super) fn word(value: impl serde::Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn amounts_keep_cents_and_small_values_keep_their_digits() {
        let shown = [25_579_638.216, -1598.98333, 0.0, 999_999.999, 0.000_123_456_78, 100.0].map(super::amount);
        assert_eq!(shown, ["25,579,638.22", "-1,598.983", "0.00", "1,000,000.00", "0.0001234568", "100.00"]);
    }
}
