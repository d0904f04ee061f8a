//! The basis without its loose rows: the basic columns on the tight rows, kept as a dense inverse.

const MOST: usize = 700;
const OUTSIDE: usize = usize::MAX;
/// Smaller entries are rounding errors, and dropping them keeps the work sparse.
pub(super) const NOISE: f64 = 1e-13;

#[derive(Clone)]
pub(super) struct Kernel {
    pub basic: Vec<usize>,
    pub tight: Vec<usize>,
    /// By variable: its place in `basic`, or for a row in `tight`.
    place: Vec<usize>,
    width: usize,
    /// By basic column: its change for a unit change of each tight row.
    inverse: Vec<Vec<f64>>,
    pub steps: usize,
}

impl Kernel {
    pub fn new(width: usize) -> Self {
        Self { basic: Vec::new(), tight: Vec::new(), place: vec![OUTSIDE; width], width, inverse: Vec::new(), steps: 0 }
    }

    pub fn clear(&mut self) {
        self.basic.clear();
        self.tight.clear();
        self.inverse.clear();
        self.place.fill(OUTSIDE);
    }

    pub fn is_full(&self) -> bool {
        self.basic.len() >= MOST
    }

    pub fn bytes(&self) -> usize {
        8 * self.inverse.iter().map(Vec::capacity).sum::<usize>()
    }

    pub fn place(&self, variable: usize) -> Option<usize> {
        Some(self.place[variable]).filter(|&place| place != OUTSIDE)
    }

    pub fn is_basic(&self, variable: usize) -> bool {
        (self.place[variable] != OUTSIDE) == (variable < self.width)
    }

    pub fn add_row(&mut self) {
        self.place.push(OUTSIDE);
    }

    /// Returns whether the basis survives, which it does if only loose rows go.
    pub fn keep_rows(&mut self, kept: &[bool]) -> bool {
        let survives = self.tight.iter().all(|&row| kept[row]);
        if !survives {
            self.clear();
        }
        let places = self.place.split_off(self.width);
        for (place, _) in places.into_iter().zip(kept).filter(|pair| *pair.1) {
            if place != OUTSIDE {
                self.tight[place] = self.place.len() - self.width;
            }
            self.place.push(place);
        }
        survives
    }

    /// By tight row: the change of a weighted sum of basic columns, given by place, for a unit change of that row.
    pub fn combine_rows(&mut self, weights: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut sum = vec![0.0; self.tight.len()];
        for (place, weight) in weights.filter(|weight| weight.1 != 0.0) {
            sum.iter_mut().zip(&self.inverse[place]).for_each(|(sum, entry)| *sum += weight * entry);
            self.steps += sum.len() / 3;
        }
        sum
    }

    /// By basic column: its change when the tight rows change by these.
    pub fn apply(&mut self, changes: &[f64]) -> Vec<f64> {
        let sparse: Vec<_> = changes.iter().copied().enumerate().filter(|change| change.1 != 0.0).collect();
        self.steps += changes.len() * (2 + sparse.len().min(changes.len() / 3));
        if 3 * sparse.len() < changes.len() {
            return self
                .inverse
                .iter()
                .map(|row| sparse.iter().map(|&(place, change)| row[place] * change).sum())
                .collect();
        }
        self.inverse.iter().map(|row| dot(row, changes)).collect()
    }

    /// `row` is the leaving variable's row of the inverse, `column` the entering variable's column of the tableau, and
    /// `pivot` the entry that they share.
    pub fn exchange(&mut self, leaving: usize, entering: usize, row: &[f64], column: &[f64], pivot: f64) {
        let (leaves_row, enters_column) = (leaving >= self.width, entering < self.width);
        for (entries, factor) in self.inverse.iter_mut().zip(column.iter().map(|follows| follows / pivot)) {
            if factor != 0.0 {
                entries.iter_mut().zip(row).for_each(|(entry, follows)| *entry -= factor * follows);
                self.steps += row.len() / 3;
            }
            entries.extend(leaves_row.then_some(factor));
        }
        self.steps += 4 * row.len();
        if leaves_row {
            self.place[leaving] = self.tight.len();
            self.tight.push(leaving - self.width);
        }
        if enters_column {
            self.place[entering] = self.basic.len();
            self.basic.push(entering);
            self.inverse
                .push(row.iter().map(|follows| -follows / pivot).chain(leaves_row.then_some(1.0 / pivot)).collect());
        } else {
            let place = std::mem::replace(&mut self.place[entering], OUTSIDE);
            self.inverse.iter_mut().for_each(|entries| _ = entries.swap_remove(place));
            self.tight.swap_remove(place);
            self.tight.get(place).into_iter().for_each(|&moved| self.place[self.width + moved] = place);
        }
        if !leaves_row {
            let place = std::mem::replace(&mut self.place[leaving], OUTSIDE);
            self.inverse.swap_remove(place);
            self.basic.swap_remove(place);
            self.basic.get(place).into_iter().for_each(|&moved| self.place[moved] = place);
        }
    }
}

/// Four sums at once, which the compiler can keep in vector registers.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
