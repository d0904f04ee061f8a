//! An axis's range, and its ticks with their labels.

use super::notation::{self, Notation};
use crate::report::words::significant;

/// The height of a log scale's step down to zero, beside that of its decades.
const STEP_TO_ZERO: f64 = 0.2;
const ZERO: &str = "≈ 0";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    /// Linear, with a name at each whole number.
    Named,
    /// Linear, with ticks only at whole numbers.
    Whole,
    Logarithmic,
    /// Logarithmic, with a tick of their own at the lower end for the values up to `noise`. The decades
    /// begin at `least`.
    DownToZero {
        noise: f64,
        least: f64,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
    kind: Kind,
    percent: bool,
    notation: Option<Notation>,
    /// Between the ticks, where they are evenly spaced numbers.
    step: Option<f64>,
    pub ticks: Vec<(f64, String)>,
}

/// The least and the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The least of 1, 2 and 5 times a power of ten that reaches `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|step| *step >= least * 0.999).unwrap_or(10.0 * power)
}

impl Scale {
    /// Exactly this range, unless it is empty.
    pub fn linear(low: f64, high: f64) -> Self {
        Self::stepped(low, high, 0.0)
    }

    /// For counts: no tick falls between whole numbers.
    pub fn whole(low: f64, high: f64) -> Self {
        Self::stepped(low, high.max(low + 1.0), 1.0)
    }

    /// The values, with a margin on both sides.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values).unwrap_or((0.0, 1.0));
        Self::linear(low - 0.07 * (high - low), high + 0.07 * (high - low))
    }

    /// The values and zero, with a margin on the far side.
    pub fn from_zero(values: impl IntoIterator<Item = f64>) -> Self {
        match extent(values.into_iter().chain([0.0])) {
            Some((low, high)) if low < high => Self::linear(low * 1.07, high * 1.07),
            _ => Self::linear(0.0, 1.0),
        }
    }

    /// A tick for each name, at 0, 1, 2 and so on.
    pub fn named(names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = names.into_iter().enumerate().map(|(at, name)| (at as f64, name)).collect();
        Self {
            low: -0.6,
            high: ticks.len() as f64 - 0.4,
            kind: Kind::Named,
            percent: false,
            notation: None,
            step: None,
            ticks,
        }
    }

    /// For a low panel: every second tick, if there are many.
    pub fn sparse(mut self) -> Self {
        if self.ticks.len() > 4 {
            self.ticks = self.ticks.into_iter().step_by(2).collect();
        }
        self
    }

    fn stepped(low: f64, high: f64, least_step: f64) -> Self {
        let size = low.abs().max(high.abs());
        let margin = if size > 1e-100 { 0.01 * size } else { 1.0 };
        let empty = high - low <= (1e-9 * size).max(1e-100);
        let (low, high) = if empty { (low - margin, high + margin) } else { (low, high) };
        let step = round_step((high - low) / 6.0).max(least_step);
        let first = (low / step - 1e-9).ceil();
        let values = (0..12).map(|at| (first + f64::from(at)) * step).filter(|value| *value <= high + step * 1e-9);
        let (kind, ticks) = (if least_step > 0.0 { Kind::Whole } else { Kind::Linear }, unlabelled(values));
        Self { low, high, kind, percent: false, notation: None, step: Some(step), ticks }.labelled()
    }

    /// From a round number below the positive values to one above.
    pub fn logarithmic(values: impl IntoIterator<Item = f64>) -> Self {
        let (least, most) = extent(values.into_iter().filter(|value| *value > 0.0)).unwrap_or((0.01, 1.0));
        let low = 1.0 / round_step(1.1 / least.clamp(1e-100, 1e100));
        let high = round_step(most.clamp(1e-100, 1e100).max(2.0 * low));
        Self::decades(low, high)
    }

    /// From the least positive value to the greatest.
    pub fn tightly_logarithmic(values: &[f64]) -> Self {
        let loose = Self::logarithmic(values.iter().copied());
        let ends = extent(values.iter().copied().filter(|value| *value > 0.0));
        ends.and_then(|(low, high)| loose.within(Some(low), Some(high))).unwrap_or(loose)
    }

    /// A log scale on which the values up to `noise`, if there are any, have a tick of their own below the others.
    pub fn down_to_zero(values: &[f64], noise: f64) -> Self {
        let scale = Self::logarithmic(values.iter().copied().filter(|value| *value > noise));
        if values.iter().any(|value| *value <= noise) { scale.with_zero(noise) } else { scale }
    }

    fn with_zero(mut self, noise: f64) -> Self {
        self.kind = Kind::DownToZero { noise, least: self.low };
        self.low *= (self.low / self.high).powf(STEP_TO_ZERO);
        // A tick at the noise itself would be drawn on the zero.
        self.ticks.retain(|tick| tick.0 > 1.001 * noise);
        self.ticks.insert(0, (0.0, String::new()));
        self.labelled()
    }

    /// Where the decades break off above the zero.
    pub fn break_position(&self) -> Option<f64> {
        matches!(self.kind, Kind::DownToZero { .. }).then_some(0.5 * STEP_TO_ZERO / (1.0 + STEP_TO_ZERO))
    }

    fn decades(low: f64, high: f64) -> Self {
        let (first, last) = (low.log10().floor() as i32, (high.log10() + 1e-9).floor() as i32);
        let decades = (high / low).log10();
        let (factors, stride): (&[f64], i32) =
            if decades < 1.75 { (&[1.0, 2.0, 5.0], 1) } else { (&[1.0], (decades / 4.5).ceil() as i32) };
        let powers = (first..=last).filter(|power| power % stride == 0);
        let values = powers.flat_map(|power| factors.iter().map(move |factor| factor * 10_f64.powi(power)));
        let ticks = unlabelled(values.filter(|value| (0.999 * low..1.001 * high).contains(value)));
        // A narrow range has too few round numbers.
        if ticks.len() < 2 && decades < 1.0 {
            return Self { low, high, kind: Kind::Logarithmic, ..Self::linear(low, high) };
        }
        Self { low, high, kind: Kind::Logarithmic, percent: false, notation: None, step: None, ticks }.labelled()
    }

    /// The same kind of scale between other ends, unless they leave no room.
    pub fn within(&self, low: Option<f64>, high: Option<f64>) -> Option<Self> {
        let (from, to) = (low.unwrap_or(self.low).clamp(-1e100, 1e100), high.unwrap_or(self.high).clamp(-1e100, 1e100));
        if to - from <= (1e-9 * from.abs().max(to.abs())).max(1e-100) {
            return None;
        }
        let scale = match self.kind {
            Kind::Linear | Kind::Named => Self::linear(from, to),
            Kind::Whole => Self::stepped(from, to, 1.0),
            Kind::DownToZero { noise, least } if low.is_none() => {
                (least < to).then(|| Self::decades(least, to).with_zero(noise))?
            }
            Kind::Logarithmic | Kind::DownToZero { .. } => Self::decades(from.max(1e-100), to),
        };
        Some(scale.labelled_like(self))
    }

    pub fn is_logarithmic(&self) -> bool {
        matches!(self.kind, Kind::Logarithmic | Kind::DownToZero { .. })
    }

    pub fn labelled_like(self, other: &Self) -> Self {
        Self { percent: other.percent, notation: other.notation, ..self }.labelled()
    }

    /// Labels the ticks of shares as percentages.
    pub fn in_percent(self) -> Self {
        Self { percent: true, ..self }.labelled()
    }

    pub fn in_notation(self, notation: Option<Notation>) -> Self {
        Self { notation, ..self }.labelled()
    }

    /// The power of ten that the labels leave out.
    pub fn power(&self) -> i32 {
        let has_power = self.step.is_some() && !self.percent;
        if has_power { notation::shared_power(self.notation, self.low.abs().max(self.high.abs())) } else { 0 }
    }

    /// That power, as it stands at the end of the axis.
    pub fn factor(&self) -> Option<String> {
        (self.power() != 0).then(|| format!("×{}", notation::power_of_ten(self.power())))
    }

    fn labelled(mut self) -> Self {
        let (least, most) =
            extent(self.ticks.iter().map(|tick| tick.0).filter(|&value| value > 0.0)).unwrap_or((1.0, 1.0));
        let (unit, is_plain) = (10_f64.powi(self.power()), notation::is_plain(self.notation, least, most));
        for (value, label) in self.ticks.iter_mut().filter(|_| self.kind != Kind::Named) {
            *label = match (self.kind, self.step) {
                (Kind::DownToZero { noise, .. }, _) if *value == 0.0 => if noise > 0.0 { ZERO } else { "0" }.to_owned(),
                _ if self.percent => significant(*value * 100.0, 4) + "%",
                (_, Some(step)) => notation::stepped(*value / unit, step / unit),
                _ if is_plain => significant(*value, 1),
                _ => notation::scientific(*value),
            };
        }
        self
    }

    /// 0 at the lower end and 1 at the upper.
    pub fn position(&self, value: f64) -> f64 {
        match self.kind {
            Kind::Linear | Kind::Named | Kind::Whole => (value - self.low) / (self.high - self.low),
            Kind::DownToZero { noise, .. } if value <= noise => 0.0,
            _ => (value.max(f64::MIN_POSITIVE).ln() - self.low.ln()) / (self.high.ln() - self.low.ln()),
        }
    }

    pub fn holds(&self, value: f64) -> bool {
        (-1e-6..=1.0 + 1e-6).contains(&self.position(value))
    }

    pub fn value_at(&self, position: f64) -> f64 {
        if self.is_logarithmic() {
            self.low * (self.high / self.low).powf(position)
        } else {
            self.low + (self.high - self.low) * position
        }
    }
}

fn unlabelled(values: impl Iterator<Item = f64>) -> Vec<(f64, String)> {
    values.map(|value| (value, String::new())).collect()
}
