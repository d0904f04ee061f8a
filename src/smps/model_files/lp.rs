//! Reads the CPLEX LP format, as Pyomo and the solvers write it.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::lp_headings::{Headings, begins_objective};
use super::lp_tokens::{Keyword, Token, Tokens, is_keyword};
use super::model::{Constraint, Model, Sense};
use crate::smps::lines::{INFINITE, Parsed, finite, limit, quoted};
use crate::{Diagnostic, Result};

pub(in crate::smps) fn parse(path: &Path, text: &str) -> Result<Model> {
    let mut reader = Reader { tokens: Tokens::new(text), model: Model::default(), headings: Headings::new(text) };
    reader.sections().map_err(|fault| fault.in_file(path).at_line(reader.tokens.line()))?;
    reader.model.expand_semi().map_err(|fault| fault.in_file(path))?;
    reader.model.reinterpreted |= reader.model.column_names.names.iter().any(|name| name.contains(['+', '-']));
    Ok(reader.model)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    model: Model,
    headings: Headings<'a>,
}

/// Terms with each column once, and a constant.
type Sum = (Vec<(usize, f64)>, f64);

fn reversed(sense: Sense) -> Sense {
    match sense {
        Sense::AtMost => Sense::AtLeast,
        Sense::AtLeast => Sense::AtMost,
        other => other,
    }
}

impl<'a> Reader<'a> {
    fn sections(&mut self) -> Parsed {
        let Token::Keyword(Keyword::Objective { maximise }) = self.tokens.peek() else {
            if matches!(self.tokens.peek(), Token::Label(label) if is_keyword(label)) {
                let message = "this seems to be lp_solve's LP format, which is not supported";
                return Err(Diagnostic::new(message, "write the model as MPS, or in CPLEX's LP format"));
            }
            return Err(self.expected("`min` or `max`"));
        };
        self.tokens.advance();
        self.model.maximise = maximise;
        self.model.lp_objective = Some(self.label().unwrap_or_else(|| "obj".to_owned()));
        if begins_objective(&self.tokens) {
            self.tokens.take_as_name();
            self.model.reinterpreted = true;
        }
        let (terms, constant) = self.sum()?;
        terms.into_iter().for_each(|(column, cost)| self.model.columns[column].cost = cost);
        self.model.offset = constant;
        loop {
            if self.headings.is_variable(&self.tokens, &self.model.column_names)? {
                self.tokens.take_as_name();
                self.model.reinterpreted = true;
            }
            match (self.tokens.peek(), self.headings.section()) {
                (Token::Keyword(Keyword::End), _) => {
                    self.tokens.advance();
                    let is_last = self.tokens.peek() == Token::EndOfFile;
                    return if is_last { Ok(()) } else { Err(self.expected("nothing after `end`")) };
                }
                (Token::Keyword(Keyword::Unsupported(name)), _) => {
                    let remedy = "state the model with linear rows, bounds and integer variables";
                    return Err(Diagnostic::new(format!("the section `{name}` is not supported"), remedy));
                }
                (Token::EndOfFile, _) => {
                    let message = "the file ends without `end`, so it may be cut short";
                    return Err(Diagnostic::new(message, "write it again, or add the line `end` if it is whole"));
                }
                (Token::Keyword(Keyword::Objective { .. }), _) => return Err(self.expected("only one objective")),
                (Token::Keyword(keyword), _) => {
                    self.headings.enter(keyword, self.tokens.text());
                    self.tokens.advance();
                }
                (_, Some(Keyword::Rows)) => self.row()?,
                (_, Some(Keyword::Bounds)) => self.bound()?,
                (_, Some(kind)) => self.declare(kind)?,
                (_, None) => return Err(self.expected("+, - or `subject to`")),
            }
        }
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let message = match self.tokens.peek() {
            Token::Other("[" | "^" | "*") => "quadratic terms are not supported".to_owned(),
            Token::Other("/*") => return Diagnostic::new("the comment never ends", "close it with */"),
            Token::Other("->" | "<->") => "indicator constraints are not supported".to_owned(),
            Token::EndOfFile => "the file ends too early".to_owned(),
            _ => format!("{} is not expected here", quoted(self.tokens.text())),
        };
        Diagnostic::new(message, format!("write {wanted}"))
    }

    fn label(&mut self) -> Option<String> {
        let (name, after) = self.label_ahead()?;
        self.tokens = after;
        Some(name.to_owned())
    }

    /// The label ahead, and the tokens after it. `c1:25` is a label and a number, unless a variable has that name.
    fn label_ahead(&self) -> Option<(&'a str, Tokens<'a>)> {
        match self.tokens.peek() {
            Token::Label(name) => Some((name, self.tokens.following())),
            _ => self.tokens.split_label().filter(|_| self.model.column_names.get(self.tokens.text()).is_none()),
        }
    }

    /// The product of the signs ahead, if there are any.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Token::Sign(sign) = self.tokens.peek() {
            product = Some(product.unwrap_or(1.0) * sign);
            self.tokens.advance();
        }
        product
    }

    fn number(&mut self) -> Parsed<f64> {
        let sign = self.signs().unwrap_or(1.0);
        let Token::Number(text) = self.tokens.peek() else { return Err(self.expected("a number")) };
        let value = limit(text)?;
        self.tokens.advance();
        Ok(sign * value)
    }

    fn comparison(&mut self) -> Parsed<Sense> {
        let Token::Comparison(sense) = self.tokens.peek() else { return Err(self.expected("<=, >= or =")) };
        self.tokens.advance();
        Ok(sense)
    }

    fn variable(&mut self) -> Parsed<usize> {
        let Token::Name(name) = self.tokens.peek() else { return Err(self.expected("a variable")) };
        self.tokens.advance();
        Ok(self.model.column(name))
    }

    /// A number and a comparison ahead, as in `2 <= x`, turned round to be read from the variable's side.
    fn leading_limit(&mut self) -> Option<(Sense, f64)> {
        let start = self.tokens.clone();
        let sign = self.signs().unwrap_or(1.0);
        if let Token::Number(text) = self.tokens.peek() {
            self.tokens.advance();
            if let (Ok(value), Token::Comparison(sense)) = (limit(text), self.tokens.peek()) {
                self.tokens.advance();
                return Some((reversed(sense), sign * value));
            }
        }
        self.tokens = start;
        None
    }

    fn sum(&mut self) -> Parsed<Sum> {
        let (mut terms, mut constant) = (Vec::<(usize, f64)>::new(), 0.0);
        let mut places = FxHashMap::default();
        let mut sign = self.signs();
        if sign.is_none() && matches!(self.tokens.peek(), Token::Number(_) | Token::Name(_)) {
            sign = Some(1.0);
        }
        while let Some(mut factor) = sign {
            let has_number = matches!(self.tokens.peek(), Token::Number(_));
            if has_number {
                factor *= finite(self.tokens.text())?;
                self.tokens.advance();
            }
            let begins_row = || self.tokens.begins_line() && self.label_ahead().is_some();
            if has_number && (!matches!(self.tokens.peek(), Token::Name(_)) || begins_row()) {
                constant += factor;
            } else {
                let column = self.variable()?;
                let place = *places.entry(column).or_insert(terms.len());
                terms.resize(terms.len().max(place + 1), (column, 0.0));
                terms[place].1 += factor;
            }
            sign = self.signs();
        }
        Ok((terms, constant))
    }

    fn row(&mut self) -> Parsed {
        let name = self.label().unwrap_or_else(|| format!("R{}", self.model.rows.len() + 1));
        let mut limits = Vec::from_iter(self.leading_limit());
        let (terms, constant) = self.sum()?;
        if limits.is_empty() || matches!(self.tokens.peek(), Token::Comparison(_)) {
            limits.push((self.comparison()?, self.number()?));
            // What follows on the same line would be taken for the next row, and this one misread.
            if !self.tokens.begins_line() && self.tokens.peek() != Token::EndOfFile && self.label_ahead().is_none() {
                return Err(self.expected("the variables on the left and one number on the right"));
            }
        }
        for (sense, value) in limits {
            let rhs = sense.check(value)? - if value.abs() < INFINITE { constant } else { 0.0 };
            self.model.add_row(&name, Constraint::new(sense, rhs, terms.clone()));
        }
        Ok(())
    }

    fn bound(&mut self) -> Parsed {
        let mut limits = Vec::from_iter(self.leading_limit());
        let column = self.variable()?;
        match self.tokens.peek() {
            Token::Name(word) if limits.is_empty() && word.eq_ignore_ascii_case("free") => {
                self.tokens.advance();
                limits = vec![(Sense::AtLeast, f64::NEG_INFINITY), (Sense::AtMost, f64::INFINITY)];
            }
            Token::Comparison(_) => limits.push((self.comparison()?, self.number()?)),
            _ if limits.is_empty() => return Err(self.expected("<=, >=, = or `free`")),
            _ => {}
        }
        let own = &mut self.model.columns[column];
        for (sense, value) in limits {
            sense.check(value)?;
            own.lower = if sense == Sense::AtMost { own.lower } else { value };
            own.upper = if sense == Sense::AtLeast { own.upper } else { value };
        }
        Ok(())
    }

    fn declare(&mut self, kind: Keyword) -> Parsed {
        if is_keyword(self.tokens.text()) && self.model.column_names.get(self.tokens.text()).is_none() {
            return Err(self.expected("a section's keyword at the very start of its line"));
        }
        self.headings.note_declared(&self.tokens);
        let column = self.variable()?;
        let own = &mut self.model.columns[column];
        own.semi |= kind == Keyword::SemiContinuous;
        own.integer |= kind != Keyword::SemiContinuous;
        if kind == Keyword::Binary {
            (own.lower, own.upper) = (own.lower.max(0.0), own.upper.min(1.0));
        }
        Ok(())
    }
}
