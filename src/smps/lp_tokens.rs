//! Splits an LP file into tokens.

use super::model::Sense;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Keyword {
    Objective { maximise: bool },
    Rows,
    Bounds,
    General,
    Binary,
    SemiContinuous,
    Unsupported(&'static str),
    End,
}

/// Longer spellings come before those that they begin with.
const KEYWORDS: &[(&[&str], Keyword)] = &[
    (&["minimize", "minimise", "minimum", "min"], Keyword::Objective { maximise: false }),
    (&["maximize", "maximise", "maximum", "max"], Keyword::Objective { maximise: true }),
    (&["subject to", "such that", "s.t.", "st.", "st"], Keyword::Rows),
    // Lazy rows hold like any other. Gurobi may say how lazy they are.
    (&["lazy constraints 1", "lazy constraints 2", "lazy constraints 3", "lazy constraints"], Keyword::Rows),
    (&["bounds", "bound"], Keyword::Bounds),
    (&["general constraints"], Keyword::Unsupported("general constraints")),
    (&["user cuts"], Keyword::Unsupported("user cuts")),
    (&["sos"], Keyword::Unsupported("sos")),
    (&["pwlobj", "pwl"], Keyword::Unsupported("pwl")),
    (&["generals", "general", "gen", "integers", "integer"], Keyword::General),
    (&["binaries", "binary", "bin"], Keyword::Binary),
    (&["semi-continuous", "semis", "semi"], Keyword::SemiContinuous),
    (&["end"], Keyword::End),
];

pub(super) fn is_keyword(name: &str) -> bool {
    KEYWORDS.iter().flat_map(|(words, _)| *words).any(|word| word.eq_ignore_ascii_case(name))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Keyword(Keyword),
    /// A name with a colon after it.
    Label(&'a str),
    Name(&'a str),
    Number(&'a str),
    Sign(f64),
    Comparison(Sense),
    Other(&'a str),
    EndOfFile,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    token: Token<'a>,
    text: &'a str,
    line: usize,
    begins_line: bool,
    indents_keywords: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens =
            Self { rest: text, token: Token::EndOfFile, text: "", line: 1, begins_line: true, indents_keywords: false };
        tokens.advance();
        tokens
    }

    pub fn peek(&self) -> Token<'a> {
        self.token
    }

    /// The token ahead, as it is written.
    pub fn text(&self) -> &'a str {
        self.text
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn begins_line(&self) -> bool {
        self.begins_line
    }

    pub fn advance(&mut self) {
        let (is_first, line_before) = (self.text.is_empty(), self.line);
        let mut indented = false;
        while let Some(next) = self.rest.chars().next() {
            let skipped = match next {
                '\\' => self.rest.find('\n').unwrap_or(self.rest.len()),
                '/' if self.rest.starts_with("/*") => match self.rest[2..].find("*/") {
                    Some(length) => length + 4,
                    None => break,
                },
                _ if next.is_whitespace() || next == '\x1a' => next.len_utf8(),
                _ => break,
            };
            self.line +=
                if next == '/' { self.rest[..skipped].matches('\n').count() } else { usize::from(next == '\n') };
            indented = next != '\n';
            self.rest = &self.rest[skipped..];
        }
        self.begins_line = is_first || self.line > line_before;
        self.indents_keywords |= is_first && indented;
        let keyword = if self.begins_line { self.keyword(indented && !self.indents_keywords) } else { None };
        let (token, length) = keyword.unwrap_or_else(|| next_token(self.rest));
        self.token = token;
        (self.text, self.rest) = self.rest.split_at(length);
    }

    /// A variable may be called `bin` or `end`. Writers indent variables and not keywords, so an indented
    /// word is a keyword only if no variable can have that name, or if the file's first keyword is indented too.
    fn keyword(&self, indented: bool) -> Option<(Token<'a>, usize)> {
        let spellings = KEYWORDS.iter().flat_map(|(words, keyword)| words.iter().map(move |word| (*word, *keyword)));
        let mut matching = spellings.filter(|(word, _)| {
            let Some((head, tail)) = self.rest.split_at_checked(word.len()) else { return false };
            head.eq_ignore_ascii_case(word)
                && tail.chars().next().is_none_or(|next| next.is_whitespace() || next == '\\' || tail.starts_with("/*"))
                && !tail.trim_start_matches([' ', '\t']).starts_with([':', '<', '>', '='])
        });
        let (word, keyword) = matching.next()?;
        (!indented || word.contains([' ', '.', '-'])).then_some((Token::Keyword(keyword), word.len()))
    }
}

fn next_token(rest: &str) -> (Token<'_>, usize) {
    let token = match rest.as_bytes() {
        [] => return (Token::EndOfFile, 0),
        [b'<', b'-', b'>', ..] => return (Token::Other("<->"), 3),
        [b'/', b'*', ..] => return (Token::Other("/*"), 2),
        [b'-', b'>', ..] => return (Token::Other("->"), 2),
        [b'<', b'=', ..] | [b'=', b'<', ..] => return (Token::Comparison(Sense::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => return (Token::Comparison(Sense::AtLeast), 2),
        [b'=', b'=', ..] => return (Token::Comparison(Sense::Equal), 2),
        [b'<', ..] => Token::Comparison(Sense::AtMost),
        [b'>', ..] => Token::Comparison(Sense::AtLeast),
        [b'=', ..] => Token::Comparison(Sense::Equal),
        [b'+', ..] => Token::Sign(1.0),
        [b'-', ..] => Token::Sign(-1.0),
        [b'[' | b'^' | b'*' | b':', ..] => Token::Other(&rest[..1]),
        [b'0'..=b'9' | b'.', ..] => {
            let length = number_length(rest.as_bytes());
            return (Token::Number(&rest[..length]), length);
        }
        _ => return word(rest),
    };
    (token, 1)
}

fn number_length(bytes: &[u8]) -> usize {
    let mantissa = bytes.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
    let exponent = match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => mantissa + 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => mantissa + 2,
        _ => return mantissa,
    };
    exponent + bytes[exponent..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn word(rest: &str) -> (Token<'_>, usize) {
    let length = rest.find(|c: char| c.is_whitespace() || "+-<>=:\\^*".contains(c)).unwrap_or(rest.len());
    let begins_comment = rest[..length].ends_with('/') && rest[length..].starts_with('*');
    let length = length - usize::from(begins_comment);
    let (name, tail) = rest.split_at(length);
    match tail.trim_start_matches([' ', '\t']).strip_prefix(':') {
        Some(after) => (Token::Label(name), rest.len() - after.len()),
        None if name.eq_ignore_ascii_case("inf") || name.eq_ignore_ascii_case("infinity") => {
            (Token::Number(name), length)
        }
        None => (Token::Name(name), length),
    }
}
