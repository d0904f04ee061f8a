//! Finds which columns and rows of two scenarios' models are the same ones.
//!
//! A name settles that, unless it only counts the rows: `c[1]` may be about another town in each scenario.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mip, Names};

/// The scenario that the others are matched to.
pub(super) struct Pattern<'a> {
    mip: &'a Mip,
    /// Of the first stage, whose columns come first in every scenario.
    width: usize,
    counted_rows: Option<&'a [String]>,
    columns: FxHashMap<&'a str, usize>,
    rows: FxHashMap<&'a str, usize>,
    shapes: Vec<Shape>,
}

/// A row without its right-hand side.
struct Shape {
    outline: Outline,
    coefficients: Vec<u64>,
}

#[derive(PartialEq, Eq, Hash)]
struct Outline {
    /// The name without its digits.
    stem: String,
    sides: [bool; 2],
    /// The pattern's, in rising order.
    columns: Vec<usize>,
}

impl Shape {
    fn of(mip: &Mip, row: usize, name: &str, column_of: impl Fn(usize) -> usize) -> Self {
        let mut terms: Vec<_> = mip.row(row).iter().map(|&(column, a)| (column_of(column), a.to_bits())).collect();
        terms.sort_unstable();
        let (columns, coefficients) = terms.into_iter().unzip();
        let stem = name.replace(|c: char| c.is_ascii_digit(), "");
        Self { outline: Outline { stem, sides: sides(mip, row), columns }, coefficients }
    }

    fn key(&self) -> (&Outline, &[u64]) {
        (&self.outline, &self.coefficients)
    }

    /// Whether zero coefficients would explain all that the two differ in.
    fn is_nested_with(&self, other: &Self) -> bool {
        let (own, other) = (&self.outline, &other.outline);
        let within = |a: &Outline, b: &Outline| a.columns.iter().all(|column| b.columns.binary_search(column).is_ok());
        own.sides == other.sides && (within(own, other) || within(other, own))
    }
}

fn sides(mip: &Mip, row: usize) -> [bool; 2] {
    [mip.row_lower[row].is_finite(), mip.row_upper[row].is_finite()]
}

impl<'a> Pattern<'a> {
    /// `None` if a name is used twice.
    pub fn new(mip: &'a Mip, names: &'a Names, width: usize, counted_rows: Option<&'a [String]>) -> Option<Self> {
        let places = |names: &'a [String], start: usize| {
            let places: FxHashMap<_, _> = names.iter().map(String::as_str).zip(start..).collect();
            (places.len() == names.len()).then_some(places)
        };
        let (columns, rows) = (places(&names.columns[width..], width)?, places(&names.rows, 0)?);
        let shapes = names.rows.iter().enumerate().map(|(row, name)| Shape::of(mip, row, name, |own| own)).collect();
        Some(Self { mip, width, counted_rows, columns, rows, shapes })
    }

    /// The pattern's column and row for each of this scenario's. It may lack columns, and no rows.
    pub fn pair(&self, mip: &Mip, names: &Names) -> Option<(Vec<usize>, Vec<usize>)> {
        let later = names.columns[self.width..].iter().map(|name| self.columns.get(name.as_str()).copied());
        let column_of: Vec<_> = (0..self.width).map(Some).chain(later).collect::<Option<_>>()?;
        let mut row_of: Vec<_> = names.rows.iter().map(|name| self.rows.get(name.as_str()).copied()).collect();
        let counted = names.rows.iter().enumerate().filter(|(_, name)| self.is_counted(name));
        let shapes = counted.map(|(row, name)| (row, Shape::of(mip, row, name, |own| column_of[own])));
        self.pair_counted(shapes.collect(), &mut row_of)?;
        let row_of: Vec<_> = row_of.into_iter().collect::<Option<_>>()?;
        // A limit from above and one from below have no mean.
        let is_opposite = |(own, &row): (usize, &usize)| {
            let ([lower, upper], other) = (sides(mip, own), sides(self.mip, row));
            lower != upper && other == [upper, lower]
        };
        let is_whole = row_of.len() == self.mip.rows() && FxHashSet::from_iter(&row_of).len() == row_of.len();
        (is_whole && !row_of.iter().enumerate().any(is_opposite)).then_some((column_of, row_of))
    }

    fn is_counted(&self, name: &str) -> bool {
        match self.counted_rows {
            Some(beginnings) => beginnings.iter().any(|beginning| name.starts_with(beginning)),
            None => name.chars().rfind(|c| c.is_alphanumeric()).is_some_and(|last| last.is_ascii_digit()),
        }
    }

    /// Confirms or corrects the namesakes in `row_of`, for the rows whose names only count them.
    fn pair_counted(&self, mut own: Vec<(usize, Shape)>, row_of: &mut [Option<usize>]) -> Option<()> {
        own.retain(|(row, shape)| row_of[*row].is_none_or(|namesake| self.shapes[namesake].key() != shape.key()));
        if own.is_empty() {
            return Some(());
        }
        let mut is_open = vec![true; self.shapes.len()];
        row_of.iter().flatten().for_each(|&namesake| is_open[namesake] = false);
        own.iter().filter_map(|(row, _)| row_of[*row]).for_each(|namesake| is_open[namesake] = true);
        let (mut by_outline, mut keys) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (row, shape) in self.shapes.iter().enumerate().filter(|(row, _)| is_open[*row]) {
            by_outline.entry(&shape.outline).or_default().push(row);
            keys.insert(shape.key());
        }
        let (mut moved, mut guessed) = (false, false);
        for (row, shape) in &own {
            let namesake = row_of[*row].map(|namesake| &self.shapes[namesake]);
            match by_outline.get(&shape.outline).map_or(&[][..], Vec::as_slice) {
                &[only] => moved |= row_of[*row].replace(only) != Some(only),
                // It has another row's very coefficients, so the rows may have changed places.
                _ if keys.contains(&shape.key()) => return None,
                _ if namesake?.is_nested_with(shape) => guessed = true,
                _ => return None,
            }
        }
        (!(moved && guessed)).then_some(())
    }
}
