//! From the bytes of a file to text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Diagnostic, Result};

const MAX_BYTES: u64 = 256 << 20;

/// Reads UTF-8, UTF-16, UTF-32 or Windows-1252. The text has no byte-order mark, and its lines end in `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let text = without_fence(read_bytes(path).and_then(decode).map_err(|fault| fault.in_file(path))?);
    let is_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    Ok(if is_toml { with_plain_spaces(&text) } else { text })
}

/// Text pasted from a web page may keep its Markdown fence. The first line stays, empty, so that lines count the same.
fn without_fence(text: String) -> String {
    let inner = text.strip_prefix("```").and_then(|rest| rest[rest.find('\n')?..].trim_end().strip_suffix("```"));
    inner.map(str::to_owned).unwrap_or(text)
}

/// Pasted TOML has no-break spaces round its keys, which TOML forbids. Those after a quote may be meant, and stay.
fn with_plain_spaces(text: &str) -> String {
    let mend = |line: &str| {
        let (bare, rest) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
        bare.replace('\u{A0}', " ") + rest
    };
    text.split_inclusive('\n').map(mend).collect()
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => Diagnostic::new("there is no such file", "check the path, or create the file"),
        _ => Diagnostic::new(format!("cannot be read: {error}"), "name a file that you may read"),
    };
    let too_large = || {
        let message = format!("is larger than the limit of {} MiB", MAX_BYTES >> 20);
        Diagnostic::new(message, "check that it is the right file, and drop the rows and columns that are not used")
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_BYTES {
        return Err(too_large());
    }
    // A pipe reports no length, so the read is limited too.
    let mut bytes = Vec::new();
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn decode(bytes: Vec<u8>) -> Result<String, Diagnostic> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Diagnostic::new("is a workbook or an archive, not text", "save the sheet as CSV"));
    }
    if bytes.starts_with(b"\x1F\x8B") {
        return Err(Diagnostic::new("is compressed with gzip", "unpack it first"));
    }
    let text = characters(bytes)
        .ok_or_else(|| Diagnostic::new("is cut short or damaged: it is not valid Unicode", "save it again as UTF-8"))?;
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    let mut text = if text.contains("\r\r\n") { text.replace("\r\r\n", "\n") } else { text.replace("\r\n", "\n") };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if let Some(at) = text.find('\0') {
        let line = text[..at].matches('\n').count() + 1;
        return Err(Diagnostic::new("holds binary data, not text", "save it as plain text in UTF-8").at_line(line));
    }
    Ok(text)
}

fn characters(bytes: Vec<u8>) -> Option<String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") {
        return utf32(&bytes, u32::from_le_bytes);
    }
    if bytes.starts_with(b"\0\0\xFE\xFF") {
        return utf32(&bytes, u32::from_be_bytes);
    }
    if let Some(encoding) = Encoding::for_bom(&bytes).map(|found| found.0).or_else(|| unmarked_utf16(&bytes)) {
        return encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(Into::into);
    }
    Some(String::from_utf8(bytes).unwrap_or_else(|error| {
        // Line by line, because rows pasted from an older file leave the rest in UTF-8.
        let lines = error.as_bytes().split_inclusive(|&byte| byte == b'\n');
        lines.map(|line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode(line).0, Into::into)).collect()
    }))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes.chunks(4).map(|chunk| char::from_u32(unit(chunk.try_into().ok()?))).collect()
}

/// Mostly Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}
