//! One number, as a spreadsheet shows it.

use super::currency::Currency;
use super::quoted;
use crate::error::Diagnostic;

/// Larger values are slips or stand-ins for infinity, and would ruin the solver's arithmetic.
const LARGEST: f64 = 1e15;

/// A formula's rounding may carry its result so far past the end of a range.
const NOISE: f64 = 1e-12;

/// What a number stands for, which sets its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Any finite value.
    Signed,
    /// A quantity, cost or distance.
    Amount,
    /// An amount, or a time such as `2:30`.
    Hours,
    /// From 0 to 1, or a percentage.
    Share,
    /// Not negative, or a percentage.
    Weight,
    Latitude,
    Longitude,
}

impl Kind {
    pub fn of_distance(unit: &str) -> Self {
        if unit == "hour" { Self::Hours } else { Self::Amount }
    }

    pub fn check(self, value: f64) -> Result<f64, Diagnostic> {
        let (low, high, remedy) = match self {
            Self::Signed => (f64::MIN, f64::MAX, "write a finite number"),
            Self::Amount | Self::Hours | Self::Weight => {
                (0.0, LARGEST, "write a number from 0 to 1e15, in a larger unit if need be")
            }
            Self::Share => (0.0, 1.0, "write a share such as 0.8, or a percentage with its sign such as 80%"),
            Self::Latitude => (-90.0, 90.0, "write decimal degrees, and check that lat and lon are not swapped"),
            Self::Longitude => (-180.0, 180.0, "write decimal degrees, negative west of Greenwich"),
        };
        let message = match self {
            // Adding zero turns −0 into 0.
            _ if (low..=high).contains(&value) => return Ok(value + 0.0),
            _ if (low - NOISE..=high + NOISE).contains(&value) => return Ok(value.clamp(low, high)),
            _ if !value.is_finite() => "the number is not finite".to_owned(),
            Self::Amount | Self::Hours | Self::Weight if value < 0.0 => {
                format!("{} is negative", super::number_text(value))
            }
            Self::Amount | Self::Hours | Self::Weight => format!("{value:e} is too large"),
            _ => format!("{} is outside {low} to {high}", super::number_text(value)),
        };
        Err(Diagnostic::new(message, remedy))
    }
}

/// The values that a text has with a decimal point and with a decimal comma.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    /// `in_percent` says that the column's header carries the percent sign.
    pub fn of(text: &str, kind: Kind, in_percent: bool) -> Self {
        // Nearly every number is plain, and takes this short cut.
        if !in_percent && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            match text.rfind('.') {
                None => return Self { point: text.parse().ok(), comma: text.parse().ok() },
                Some(at) if text.len() - at != ".000".len() => return Self { point: text.parse().ok(), comma: None },
                Some(_) => {}
            }
        }
        if let Some(hours) = (kind == Kind::Hours).then(|| clock_hours(text)).flatten() {
            return Self { point: Some(hours), comma: Some(hours) };
        }
        let text: &str = &text.chars().map(half_width).collect::<String>();
        Parts::of(text, kind, in_percent)
            .map_or_else(Self::default, |parts| Self { point: parts.value('.', ','), comma: parts.value(',', '.') })
    }

    /// The value, or both values where the text alone does not decide.
    pub fn settle(self, text: &str, kind: Kind) -> Result<Settled, Diagnostic> {
        match (self.point, self.comma) {
            (None, None) => Err(not_a_number(text)),
            (Some(point), Some(comma)) if point != comma => Ok(Settled::Either { point, comma }),
            (Some(value), _) | (_, Some(value)) => kind.check(value).map(Settled::Value),
        }
    }
}

/// `2:30` or `2:30:00` as 2.5.
fn clock_hours(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let sixtieths = |part: &str| part.parse::<u8>().ok().filter(|&count| count < 60 && part.len() == 2).map(f64::from);
    Some(f64::from(hours.parse::<u32>().ok()?) + (60.0 * sixtieths(minutes)? + sixtieths(seconds)?) / 3600.0)
}

/// Whether the text is a number in any spelling.
pub(super) fn is_number(text: &str) -> bool {
    Readings::of(text, Kind::Signed, false) != Readings::default() || clock_hours(text).is_some()
}

pub(super) enum Settled {
    Value(f64),
    Either { point: f64, comma: f64 },
}

/// Reads a number that stands alone in a format with a decimal point, such as a TOML string.
pub(crate) fn parse_number(text: &str, kind: Kind) -> Result<f64, Diagnostic> {
    match Readings::of(text, kind, false).settle(text, kind)? {
        Settled::Value(value) => Ok(value),
        Settled::Either { point, .. } if !text.contains(',') => kind.check(point),
        Settled::Either { point, comma } => Err(ambiguous(text, point, comma)),
    }
}

pub(super) fn ambiguous(text: &str, point: f64, comma: f64) -> Diagnostic {
    let (large, small) = if point.abs() > comma.abs() { (point, comma) } else { (comma, point) };
    Diagnostic::new(
        format!(
            "{} is ambiguous: it is {large} with a thousands separator, or {small} with a decimal mark",
            quoted(text)
        ),
        format!("save the numbers without thousands separators, or with one more decimal: {large} or {small:.4}"),
    )
}

fn not_a_number(text: &str) -> Diagnostic {
    if text.is_empty() {
        return Diagnostic::new("the number is missing", "fill it in, with 0 if that is meant");
    }
    if text.parse::<f64>().is_ok() {
        return Diagnostic::new(format!("{} is not a finite number", quoted(text)), "write a number such as 1234.5");
    }
    let remedy = match text {
        _ if text.contains('%') => "write the amount itself; only shares and weights may be percentages",
        _ if clock_hours(text).is_some() => "write a number; a time is read only as a distance in hours",
        _ if text.starts_with(['#', '=']) => "mend the spreadsheet's formula, and save its value",
        _ => "write a number such as 1234.5, with no unit",
    };
    Diagnostic::new(format!("{} is not a number", quoted(text)), remedy)
}

/// A number without its ornaments.
struct Parts<'a> {
    negative: bool,
    digits: &'a str,
    exponent: i32,
    scientific: bool,
}

impl<'a> Parts<'a> {
    fn of(text: &'a str, kind: Kind, in_percent: bool) -> Option<Self> {
        // A leading apostrophe is how a spreadsheet marks a number stored as text.
        let mut rest = text.trim().trim_start_matches('\'');
        let (mut signs, mut negative) = (0, false);
        let mut money = Currency::strip(&mut rest);
        if let Some(inner) = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
            (rest, signs, negative) = (inner.trim(), 1, true);
        }
        if money && rest == "-" {
            // The accounting format's zero.
            return Some(Self { negative: false, digits: "0", exponent: 0, scientific: false });
        }
        if let Some(unsigned) = rest.strip_prefix(['-', '−', '–', '+']) {
            (negative, signs) = (!rest.starts_with('+'), signs + 1);
            rest = unsigned.trim_start();
        }
        if let Some(unsigned) = rest.strip_suffix('-') {
            (rest, signs, negative) = (unsigned, signs + 1, true);
        }
        money = money || Currency::strip(&mut rest);
        let compass = match kind {
            Kind::Latitude => Some(['N', 'S']),
            Kind::Longitude => Some(['E', 'W']),
            _ => None,
        };
        if let Some(letters) = compass {
            if let Some(degrees) = rest.strip_suffix(letters) {
                (negative, signs) = (rest.ends_with(letters[1]), signs + 1);
                rest = degrees.trim_end();
            }
            rest = rest.trim_end_matches('°');
        }
        let percent = rest.strip_suffix('%').inspect(|number| rest = number.trim_end()).is_some() || in_percent;
        if signs > 1 || (percent && (money || !matches!(kind, Kind::Share | Kind::Weight | Kind::Signed))) {
            return None;
        }
        let (digits, exponent) = match rest.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, exponent.parse::<i32>().ok()?),
            None => (rest, 0),
        };
        // No thousands separator goes with an exponent, so a lone mark before one is the decimal mark.
        let scientific = digits.len() < rest.len();
        if scientific && digits.matches(['.', ',']).count() > 1 {
            return None;
        }
        Some(Self { negative, digits, exponent: exponent.saturating_sub(if percent { 2 } else { 0 }), scientific })
    }

    fn value(&self, decimal: char, thousands: char) -> Option<f64> {
        let (whole, fraction) = self.digits.split_once(decimal).unwrap_or((self.digits, ""));
        let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        if !all_digits(fraction) || (whole.is_empty() && fraction.is_empty()) {
            return None;
        }
        let separator = |c: char| c == thousands || matches!(c, ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}' | '\'' | '’');
        let groups: Vec<&str> = whole.split(separator).collect();
        if !groups.iter().all(|group| all_digits(group)) {
            return None;
        }
        if let [first, middle @ .., last] = groups.as_slice() {
            // Groups of two before the last are the Indian way: 12,34,567.
            let regular = [2, 3].iter().any(|&n| first.len() <= n && middle.iter().all(|group| group.len() == n));
            if self.scientific || !regular || first.is_empty() || first.starts_with('0') || last.len() != 3 {
                return None;
            }
        }
        // Parsed once from decimal text, so that 14.2% is exactly 0.142.
        let sign = if self.negative { "-" } else { "" };
        format!("{sign}0{}.{fraction}e{}", groups.concat(), self.exponent).parse().ok()
    }
}

/// East Asian keyboards type digits and signs in full width.
fn half_width(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xFEE0) as u8) } else { c }
}
