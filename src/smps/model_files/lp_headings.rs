//! Tells an LP file's headings from variables that are called `gen`, `bin` or `st`, which PuLP does not indent.

use super::lp_tokens::{Keyword, Token, Tokens};
use super::model::Index;
use crate::Diagnostic;
use crate::smps::lines::{Parsed, quoted};

/// What the file has shown of its headings so far.
pub(in crate::smps) struct Headings<'a> {
    /// Each section's kind and spelling.
    sections: Vec<(Keyword, &'a str)>,
    section_is_empty: bool,
    /// Whether the names in lists of integers are indented.
    indents_names: bool,
}

impl<'a> Headings<'a> {
    pub fn new(text: &str) -> Self {
        // HiGHS indents names, and its empty lists give no other sign of that.
        let indents_names = text.starts_with("\\ File written by HiGHS");
        Self { sections: Vec::new(), section_is_empty: true, indents_names }
    }

    pub fn section(&self) -> Option<Keyword> {
        self.sections.last().map(|section| section.0)
    }

    pub fn enter(&mut self, keyword: Keyword, spelling: &'a str) {
        self.sections.push((keyword, spelling));
        self.section_is_empty = true;
    }

    /// The token ahead is a name in a list of integers.
    pub fn note_declared(&mut self, tokens: &Tokens) {
        self.section_is_empty = false;
        if tokens.begins_line() {
            self.indents_names = tokens.is_indented();
        }
    }

    /// Whether the token ahead spells a keyword and means a variable. It is refused if it may be either.
    pub fn is_variable(&self, tokens: &Tokens, columns: &Index) -> Parsed<bool> {
        let (Token::Keyword(keyword), Some(&(section, heading))) = (tokens.peek(), self.sections.last()) else {
            return Ok(false);
        };
        let (word, next) = (tokens.text(), tokens.following());
        let (is_known, on_its_line) = (columns.get(word).is_some(), (!next.begins_line()).then_some(next.peek()));
        match section {
            _ if word.contains([' ', '.', '-']) => Ok(false),
            Keyword::Rows => {
                Ok(matches!(on_its_line, Some(Token::Sign(_))) && (is_known || keyword != Keyword::Bounds))
            }
            Keyword::Bounds => Ok(on_its_line.is_some() && next.text().eq_ignore_ascii_case("free")),
            _ if !is_known => Ok(false),
            _ if keyword == Keyword::End => Ok(next.peek() != Token::EndOfFile),
            _ if tokens.is_indented() => Ok(true),
            _ if self.indents_names || next.is_indented() => Ok(false),
            _ if !self.may_begin(keyword) || differ_in_style(word, heading) => Ok(true),
            // As a heading it would leave a list empty.
            _ if self.section_is_empty || next.peek() == Token::Keyword(Keyword::End) => Ok(true),
            _ => Err(Diagnostic::new(
                format!("{} may be a heading or the variable of that name", quoted(word)),
                "indent the names in the lists of integers, or rename the variable",
            )),
        }
    }

    /// Whether this section can still come, after a list of integers.
    fn may_begin(&self, keyword: Keyword) -> bool {
        matches!(keyword, Keyword::Bounds | Keyword::General | Keyword::Binary | Keyword::SemiContinuous)
            && self.sections.iter().all(|section| section.0 != keyword)
    }
}

/// Whether the token ahead spells a keyword and is the objective's first variable: no list of integers comes so early.
pub(in crate::smps) fn begins_objective(tokens: &Tokens) -> bool {
    let is_list = matches!(tokens.peek(), Token::Keyword(Keyword::General | Keyword::Binary | Keyword::SemiContinuous));
    is_list && matches!(tokens.following().peek(), Token::Sign(_) | Token::Keyword(Keyword::Rows))
}

/// Whether one writer would not spell its headings in both ways: in other case, or short beside PuLP's long ones.
fn differ_in_style(word: &str, heading: &str) -> bool {
    let case = |text: &str| text.bytes().take(2).map(|byte| byte.is_ascii_uppercase()).collect::<Vec<_>>();
    case(word) != case(heading) || (["Generals", "Binaries"].contains(&heading) && word != "Binaries")
}
