//! How the numbers on an axis are written.

use serde::Deserialize;

use crate::report::words::{grouped, significant};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Notation {
    Plain,
    Scientific,
}

/// Beyond these, plain ticks would not fit beside a panel even if they are asked for.
const WRITABLE: std::ops::Range<f64> = 1e-6..1e15;

/// Whether an axis whose numbers have these sizes is written without powers of ten.
pub(super) fn is_plain(notation: Option<Notation>, least: f64, most: f64) -> bool {
    match notation {
        Some(Notation::Plain) => WRITABLE.contains(&least) && WRITABLE.contains(&most),
        Some(Notation::Scientific) => false,
        None => least >= 0.999e-4 && most < 1e6,
    }
}

/// The power of ten that a linear axis's ticks share. Unless it is asked for, it is a multiple of 3.
pub(super) fn shared_power(notation: Option<Notation>, largest: f64) -> i32 {
    let power = (largest.log10() + 1e-9).floor() as i32;
    match notation {
        _ if is_plain(notation, largest, largest) => 0,
        Some(Notation::Scientific) => power,
        _ => 3 * power.div_euclid(3),
    }
}

/// With digits enough to tell ticks `step` apart.
pub(super) fn stepped(value: f64, step: f64) -> String {
    let decimals = (-(step.log10() + 1e-9).floor()).clamp(0.0, 15.0) as usize;
    if value.abs() < step * 1e-6 { "0".into() } else { grouped(value, decimals).replacen('-', "−", 1) }
}

/// `10⁻³` or `2×10⁶`, for a positive number with one digit.
pub(super) fn scientific(value: f64) -> String {
    let power = (value.log10() + 1e-9).floor() as i32;
    match (value / 10_f64.powi(power)).round() {
        digit if power == 0 => digit.to_string(),
        1.0 => power_of_ten(power),
        digit => format!("{digit}×{}", power_of_ten(power)),
    }
}

pub(super) fn power_of_ten(power: i32) -> String {
    let raised = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| raised[digit as usize]);
    "10".chars().chain(power.to_string().chars().map(raise)).collect()
}

/// A value in a legend or a note, with at least this many digits.
pub(crate) fn plain(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() || (1e-4..1e12).contains(&value.abs()) {
        return significant(value, digits).replacen('-', "−", 1);
    }
    let power = (value.abs().log10() + 1e-9).floor() as i32;
    match significant(value / 10_f64.powi(power), digits).as_str() {
        "1" => power_of_ten(power),
        factor => format!("{}×{}", factor.replacen('-', "−", 1), power_of_ten(power)),
    }
}
