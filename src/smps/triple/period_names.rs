//! Matches the periods that a stoch file names to those of the time file.

use crate::Diagnostic;
use crate::smps::lines::{Parsed, quoted, unknown};
use crate::smps::model_files::model::Index;

/// The most words of a period's name that a stoch file in free format may have.
const MOST_WORDS: usize = 4;

pub(in crate::smps) struct PeriodNames<'a> {
    known: &'a Index,
    have_blanks: bool,
    guessed: Index,
    /// In the order of `guessed`.
    guesses: Vec<Guess>,
    /// The guess that the numbers now being read come under.
    open_guess: Option<usize>,
}

struct Guess {
    stage: usize,
    line: usize,
    /// The first stage that has one of the numbers given under this name.
    earliest: Option<usize>,
}

impl<'a> PeriodNames<'a> {
    pub fn new(known: &'a Index) -> Self {
        let have_blanks = known.names.iter().any(|name| name.contains(' '));
        Self { known, have_blanks, guessed: Index::default(), guesses: Vec::new(), open_guess: None }
    }

    /// Begins a line that may name a period. If that name has blanks, gives the fields with its words as one.
    pub fn begin_line<'f>(&mut self, fields: &[&'f str]) -> Option<Vec<&'f str>>
    where
        'a: 'f,
    {
        self.open_guess = None;
        if !self.have_blanks {
            return None;
        }
        let mut spans = (2..fields.len()).flat_map(|from| (2..=MOST_WORDS).rev().map(move |words| from..from + words));
        spans.find_map(|span| {
            let name = self.known.names[self.position(&fields.get(span.clone())?.join(" "))?].as_str();
            Some([&fields[..span.start], &[name], &fields[span.end..]].concat())
        })
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.known.get(name).or_else(|| self.known.names.iter().position(|other| other.eq_ignore_ascii_case(name)))
    }

    pub fn stage(&mut self, name: &str, line: usize) -> Parsed<usize> {
        if let Some(stage) = self.position(name) {
            return Ok(stage);
        }
        let stage = self.guess(name).ok_or_else(|| unknown("period", name, &self.known.names))?;
        if *self.open_guess.insert(self.guessed.intern(name)) == self.guesses.len() {
            self.guesses.push(Guess { stage, line, earliest: None });
        }
        Ok(stage)
    }

    /// Of two periods, only the second can be random. Of more, the one whose name ends with the same number.
    fn guess(&self, name: &str) -> Option<usize> {
        if self.known.names.len() == 2 {
            return Some(1);
        }
        let number = |name: &str| name.rsplit(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok();
        let wanted = number(name)?;
        let mut alike = (0..self.known.names.len()).filter(|&stage| number(&self.known.names[stage]) == Some(wanted));
        alike.next().filter(|_| alike.next().is_none())
    }

    /// Notes that a random number of this stage is given under the period last named.
    pub fn note_number(&mut self, stage: usize) {
        if let Some(guess) = self.open_guess.map(|open| &mut self.guesses[open]) {
            guess.earliest = Some(guess.earliest.map_or(stage, |earliest| earliest.min(stage)));
        }
    }

    /// A warning for each guess. The two files may count from 0 and from 1, so the numbers must bear a guess out.
    pub fn warnings(&self) -> Parsed<Vec<Diagnostic>> {
        let judge = |(name, guess): (&String, &Guess)| {
            let (name, taken) = (quoted(name), quoted(&self.known.names[guess.stage]));
            let note = |message| Diagnostic::new(message, "give the period one name in both files").at_line(guess.line);
            match guess.earliest.filter(|earliest| *earliest.max(&1) != guess.stage.max(1)) {
                None => Ok(note(format!("the time file has no period {name}, so it is taken as {taken}"))),
                Some(earliest) => Err(note(format!(
                    "unknown period {name}: its number suggests {taken}, but its data begin in {}",
                    quoted(&self.known.names[earliest])
                ))),
            }
        };
        self.guessed.names.iter().zip(&self.guesses).map(judge).collect()
    }
}
