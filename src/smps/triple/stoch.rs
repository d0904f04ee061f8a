//! Reads the stoch file: SCENARIOS, BLOCKS and INDEP.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::period_names::PeriodNames;
use super::probabilities::check_probabilities;
use super::random::{Changes, Factor, Law, Listed, Randomness, Target};
use super::time::Periods;
use crate::smps::lines::{
    Line, Parsed, Repeats, Sections, finite, limit, malformed, outside_section, quoted, scan, unknown,
};
use crate::smps::model_files::model::{Index, Model, Sense};
use crate::{Diagnostic, Result};

pub(in crate::smps) fn parse(
    path: &Path,
    text: &str,
    core: &Model,
    periods: &Periods,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Randomness> {
    let new = || Reader { core, periods, period_names: PeriodNames::new(&periods.names), state: State::default() };
    let (Reader { period_names, state, .. }, ended) = scan(path, text, new)?;
    let guesses = period_names.warnings().map_err(|fault| fault.in_file(path))?;
    let sixth_field = state
        .first_sixth_field
        .map(|line| Diagnostic::new("the number after the period of an SC line is ignored", "remove it").at_line(line));
    let notes = guesses.into_iter().chain(sixth_field).chain(state.repeats.warning());
    warnings.extend(notes.map(|note| note.in_file(path)));
    let mut random = state.random;
    warnings.extend(check_probabilities(path, &random, ended)?);
    if let Some(early) = random.factors.iter().find(|factor| factor.stage == 0) {
        let message = format!("{} is random in the first period, and is taken as known only after it", early.name);
        let remedy = "give it a later period; the first period's decisions suit all its values";
        warnings.push(Diagnostic::new(message, remedy).in_file(path).at_line(early.line));
    }
    random.factors.iter_mut().for_each(|factor| factor.stage = factor.stage.max(1));
    random.shorten_ancestry();
    Ok(random)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    None,
    Scenarios,
    Blocks,
    Discrete,
    Normal,
    Uniform,
}

/// How an entry combines with the core's value.
#[derive(Clone, Copy, Default)]
enum Mode {
    #[default]
    Replace,
    Add,
    Multiply,
}

type SetAndValue = (usize, f64);

#[derive(Default)]
struct State {
    random: Randomness,
    section: Section,
    mode: Mode,
    /// The set that entries go to.
    open_set: Option<usize>,
    open_factor: Option<usize>,
    slots: FxHashMap<Target, usize>,
    /// For each target, its factor, and the last set that gave it a value with that value.
    owners: Vec<(Option<usize>, Option<SetAndValue>)>,
    /// The number of the line being read.
    line: usize,
    repeats: Repeats,
    first_sixth_field: Option<usize>,
    scenarios: Index,
    blocks: FxHashMap<String, usize>,
    singles: FxHashMap<Vec<Target>, usize>,
}

struct Reader<'a> {
    core: &'a Model,
    periods: &'a Periods,
    period_names: PeriodNames<'a>,
    state: State,
}

impl Sections for Reader<'_> {
    const SUPPORTED: &'static [&'static str] = &["STOCH", "NAME", "SCENARIOS", "BLOCKS", "INDEP"];
    const UNSUPPORTED: &'static [&'static str] = &["NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD"];

    fn header(&mut self, keyword: &str, line: &Line) -> Parsed {
        let state = &mut self.state;
        (state.mode, state.open_set, state.open_factor) = (Mode::Replace, None, None);
        state.section = match keyword {
            "SCENARIOS" => Section::Scenarios,
            "BLOCKS" => Section::Blocks,
            "INDEP" => Section::Discrete,
            _ => return Ok(()),
        };
        for word in &line.fields[1..] {
            match word.to_ascii_uppercase().as_str() {
                "DISCRETE" | "REPLACE" => {}
                "ADD" => state.mode = Mode::Add,
                "MULTIPLY" => state.mode = Mode::Multiply,
                "NORMAL" if keyword == "INDEP" => state.section = Section::Normal,
                "UNIFORM" if keyword == "INDEP" => state.section = Section::Uniform,
                _ => {
                    let remedy = "use DISCRETE, or NORMAL or UNIFORM under INDEP, with REPLACE, ADD or MULTIPLY";
                    return Err(Diagnostic::new(format!("{keyword} {} is not supported", quoted(word)), remedy));
                }
            }
        }
        let (listed, factors) = (!state.random.listed.is_empty(), !state.random.factors.is_empty());
        if if state.section == Section::Scenarios { factors } else { listed } {
            let message = "SCENARIOS together with BLOCKS or INDEP is not supported";
            return Err(Diagnostic::new(message, "write all random data in one of the two ways"));
        }
        Ok(())
    }

    fn data(&mut self, line: &Line) -> Parsed {
        // A column may be called SC or BL; the codes then differ by standing in the first field.
        let first = line.fields[0];
        let is = |code: &str| {
            first.eq_ignore_ascii_case(code) && (line.indent < 4 || self.core.column_names.get(first).is_none())
        };
        self.state.line = line.number;
        let read = match self.state.section {
            Section::None => return Err(outside_section("SCENARIOS, BLOCKS or INDEP")),
            Section::Scenarios if is("SC") => Self::scenario,
            Section::Blocks if is("BL") => Self::block,
            Section::Scenarios | Section::Blocks => return self.entries(line.fields),
            Section::Discrete | Section::Normal | Section::Uniform => Self::independent,
        };
        let joined = self.period_names.begin_line(line.fields);
        read(self, &Line { fields: joined.as_deref().unwrap_or(line.fields), ..*line })
    }
}

fn probability(field: &str) -> Parsed<f64> {
    let value = finite(field)?;
    if !(0.0..=1.0 + 1e-6).contains(&value) {
        return Err(Diagnostic::new(format!("{} is no probability", quoted(field)), "give a number from 0 to 1"));
    }
    Ok(value)
}

impl Reader<'_> {
    fn period(&mut self, name: &str) -> Parsed<usize> {
        self.period_names.stage(name, self.state.line)
    }

    fn open_set(&mut self) -> usize {
        self.state.random.sets.push(Changes::default());
        *self.state.open_set.insert(self.state.random.sets.len() - 1)
    }

    fn scenario(&mut self, line: &Line) -> Parsed {
        // Opened first, so that the entries under a faulty line are not blamed as well.
        let set = self.open_set();
        let (name, parent, chance, stage) = match line.fields[1..] {
            [name, parent, chance, period] => (name, parent, chance, self.period(period)),
            [name, parent, chance, period, bound] if limit(bound).is_ok() => {
                self.state.first_sixth_field.get_or_insert(line.number);
                (name, parent, chance, self.period(period))
            }
            [name, parent, chance] if self.periods.count() == 2 => (name, parent, chance, Ok(1)),
            _ => return Err(malformed("SC, the scenario's name, its parent, its probability and its period")),
        };
        let state = &mut self.state;
        let parent = match state.scenarios.get(parent) {
            None if parent.trim_matches(['\'', '"']).eq_ignore_ascii_case("ROOT") => Ok(None),
            None => Err(unknown("parent scenario", parent, &state.scenarios.names)),
            found => Ok(found),
        };
        if state.scenarios.get(name).is_some() {
            return Err(Diagnostic::new(format!("the scenario {} is given twice", quoted(name)), "rename one"));
        }
        state.scenarios.intern(name);
        let (parent, stage, probability) = (parent?, stage?, probability(chance)?);
        state.random.sets[set].parent = parent;
        state.random.listed.push(Listed { name: name.to_owned(), probability, parent, stage });
        Ok(())
    }

    fn block(&mut self, line: &Line) -> Parsed {
        let set = self.open_set();
        self.state.open_factor = None;
        let (name, stage, chance) = match line.fields[1..] {
            [name, period, chance] => (name, self.period(period)?, chance),
            [name, chance] if self.periods.count() == 2 => (name, 1, chance),
            _ => return Err(malformed("BL, the block's name, its period and its probability")),
        };
        let new = self.state.random.factors.len();
        let factor = *self.state.blocks.entry(name.to_owned()).or_insert(new);
        let law = Law::Discrete(vec![(set, probability(chance).unwrap_or(0.0))]);
        let first =
            self.extend(factor, Factor { name: format!("block {}", quoted(name)), line: line.number, stage, law });
        // A block's later outcomes list only what differs from its first.
        self.state.random.sets[set].parent = first?;
        probability(chance).map(drop)
    }

    /// Makes `more` the factor at `position`, or adds its outcome to that factor and gives the factor's first set.
    fn extend(&mut self, position: usize, more: Factor) -> Parsed<Option<usize>> {
        self.state.open_factor = Some(position);
        let Some(factor) = self.state.random.factors.get_mut(position) else {
            self.state.random.factors.push(more);
            return Ok(None);
        };
        match (&mut factor.law, more.law) {
            (Law::Discrete(outcomes), Law::Discrete(outcome)) if factor.stage == more.stage => {
                outcomes.extend(outcome);
                Ok(Some(outcomes[0].0))
            }
            _ => {
                let message = format!("{} has another period or distribution on line {}", more.name, factor.line);
                Err(Diagnostic::new(message, "give it one period and one distribution"))
            }
        }
    }

    fn entries(&mut self, fields: &[&str]) -> Parsed {
        let set = self.state.open_set.ok_or_else(|| outside_section("that begins with SC or BL"))?;
        let (targets, rest) = self.targets(fields)?;
        match *rest {
            [value] => self.change(set, &targets, value),
            [value, row, second] if fields.len() == 5 => {
                self.change(set, &targets, value)?;
                self.change(set, &self.targets(&[fields[0], row, second])?.0, second)
            }
            _ => Err(malformed("a column or the right-hand side's name, then one or two pairs of row and value")),
        }
    }

    fn independent(&mut self, line: &Line) -> Parsed {
        let (targets, rest) = self.targets(line.fields)?;
        let (first, stage, second) = match *rest {
            [first, period, second] => (first, self.period(period)?, second),
            [first, second] => (first, targets.iter().map(|&target| self.stage_of(target)).max().unwrap_or(1), second),
            _ => return Err(malformed("a column, a row, a value, a period and a probability")),
        };
        let new = self.state.random.factors.len();
        let Some(&target) = targets.first() else { return Ok(()) };
        let name = quoted(&line.fields[..line.fields.len() - rest.len()].join(" "));
        let (law, set) = if self.state.section == Section::Discrete {
            let set = self.open_set();
            (Law::Discrete(vec![(set, probability(second)?)]), Some(set))
        } else {
            let (normal, first, second) = (self.state.section == Section::Normal, finite(first)?, finite(second)?);
            if second < if normal { 0.0 } else { first } {
                let remedy =
                    if normal { "give a mean and a variance of 0 or more" } else { "give the lower end first" };
                return Err(Diagnostic::new(format!("the distribution of {name} has a negative spread"), remedy));
            }
            let (shift, spread) = (self.combine(target, first), if normal { second.sqrt() } else { second - first });
            let scale = if let Mode::Multiply = self.state.mode { self.combine(target, spread) } else { spread };
            Sense::Equal.check(shift + scale)?;
            self.state.open_factor = Some(*self.state.singles.get(&targets).unwrap_or(&new));
            let targets = targets.iter().map(|&target| self.claim(target)).collect::<Parsed<_>>()?;
            (Law::Continuous { targets, normal, shift, scale }, None)
        };
        let factor = *self.state.singles.entry(targets.clone()).or_insert(new);
        self.extend(factor, Factor { name, line: line.number, stage, law })?;
        set.map_or(Ok(()), |set| self.change(set, &targets, first))
    }

    fn stage_of(&self, target: Target) -> usize {
        let row = target.row().map(|row| self.periods.of_row[row]);
        row.max(target.column().map(|column| self.periods.of_column[column])).unwrap_or(self.periods.count() - 1)
    }

    /// The numbers that a line's first fields name, and its other fields. A free row has none that matter.
    fn targets<'f>(&self, fields: &'f [&'f str]) -> Parsed<(Vec<Target>, &'f [&'f str])> {
        let core = self.core;
        let [first, second, rest @ ..] = fields else { return Err(malformed("a column, a row and a value")) };
        let column = core.column_names.get(first);
        let row = core.row_names.get(second);
        let is = |word: &str| first.eq_ignore_ascii_case(word);
        if column.is_none() || row.is_none() {
            if ["UP", "LO", "FX"].into_iter().any(is) {
                return self.bound_targets(fields);
            }
            if column.is_none() && ["FR", "MI", "PL", "BV", "LI", "UI", "SC", "SI"].into_iter().any(is) {
                let message = format!("a random bound of type {} is not supported", quoted(first));
                return Err(Diagnostic::new(message, "use UP, LO or FX, with 1e30 for no limit"));
            }
        }
        let row = row.ok_or_else(|| unknown("row", second, &core.row_names.names))?;
        let (is_rhs, is_range) = (core.rhs_sets.get(first).is_some(), core.range_sets.get(first).is_some());
        if usize::from(column.is_some()) + usize::from(is_rhs) + usize::from(is_range) > 1 {
            let message = format!("{} names more than one of a column, a right-hand side and a range", quoted(first));
            return Err(Diagnostic::new(message, "rename one of them in the core"));
        }
        let like =
            |sets: &Index, usual: &[&str]| sets.names.iter().take(8).any(|set| is(set)) || usual.iter().any(|w| is(w));
        let is_objective = Some(row) == core.objective;
        let target = match column {
            Some(column) if is_objective => Target::Cost(column),
            Some(column) => Target::Coefficient(row, column),
            None if !is_range && (is_rhs || like(&core.rhs_sets, &["RHS", "RHS1", "RIGHT"])) => {
                if is_objective {
                    Target::Constant
                } else {
                    Target::Rhs(row)
                }
            }
            None if is_range || like(&core.range_sets, &["RANGES", "RANGE", "RNG"]) => Target::Range(row),
            None => return Err(unknown("column or right-hand side", first, &core.column_names.names)),
        };
        let matters = target.row().is_none_or(|row| core.rows[row].sense != Sense::Free);
        Ok((if matters { vec![target] } else { Vec::new() }, rest))
    }

    fn bound_targets<'f>(&self, fields: &'f [&'f str]) -> Parsed<(Vec<Target>, &'f [&'f str])> {
        let names = &self.core.column_names;
        let has_set = fields.len() > 3 && (names.get(fields[2]).is_some() || limit(fields[2]).is_err());
        let position = 1 + usize::from(has_set);
        let column = names.find("column", fields[position])?;
        if self.core.columns[column].semi {
            let message =
                format!("a random bound on the semi-continuous {} is not supported", quoted(fields[position]));
            return Err(Diagnostic::new(message, "state it with a binary column and two rows"));
        }
        let targets = match fields[0].to_ascii_uppercase().as_str() {
            "LO" => vec![Target::Lower(column)],
            "UP" => vec![Target::Upper(column)],
            _ => vec![Target::Lower(column), Target::Upper(column)],
        };
        Ok((targets, &fields[position + 1..]))
    }

    fn combine(&self, target: Target, value: f64) -> f64 {
        match self.state.mode {
            Mode::Replace => value,
            Mode::Add => target.value_in(self.core) + value,
            Mode::Multiply => target.value_in(self.core) * value,
        }
    }

    /// The target's position, once it is known to belong to no other factor than the open one.
    fn claim(&mut self, target: Target) -> Parsed<usize> {
        self.period_names.note_number(self.stage_of(target));
        let state = &mut self.state;
        let slot = *state.slots.entry(target).or_insert_with(|| {
            state.random.targets.push(target);
            state.owners.push((state.open_factor, None));
            state.owners.len() - 1
        });
        match state.owners[slot].0.zip(state.open_factor).filter(|(owner, open)| owner != open) {
            None => Ok(slot),
            Some((owner, _)) => {
                let owner = state.random.factors.get(owner).map_or("another entry", |factor| &factor.name);
                Err(Diagnostic::new(format!("this number is random in {owner} too"), "give it one distribution"))
            }
        }
    }

    fn change(&mut self, set: usize, targets: &[Target], field: &str) -> Parsed {
        for &target in targets {
            let sense = match target {
                Target::Lower(_) => Sense::AtLeast,
                Target::Upper(_) => Sense::AtMost,
                Target::Rhs(row) => self.core.rows[row].sense,
                Target::Range(_) => Sense::Free,
                Target::Constant | Target::Cost(_) | Target::Coefficient(..) => Sense::Equal,
            };
            let value = sense.check(self.combine(target, limit(field)?))?;
            let slot = self.claim(target)?;
            let State { owners, repeats, line, random, .. } = &mut self.state;
            match owners[slot].1.replace((set, value)).filter(|earlier| earlier.0 == set) {
                Some(earlier) => {
                    repeats.add(earlier.1 == value, *line, || "for one outcome, this number".to_owned())?
                }
                None => random.sets[set].values.push((slot, value)),
            }
        }
        Ok(())
    }
}
