//! Splits an LP file into tokens.

use super::model::Sense;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::smps) enum Keyword {
    Objective { maximise: bool },
    Rows,
    Bounds,
    General,
    Binary,
    SemiContinuous,
    Unsupported(&'static str),
    End,
}

/// How far a bracket's partner is looked for.
const LONGEST_NAME: usize = 1_000;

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

pub(in crate::smps) fn is_keyword(name: &str) -> bool {
    KEYWORDS.iter().flat_map(|(words, _)| *words).any(|word| word.eq_ignore_ascii_case(name))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::smps) enum Token<'a> {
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
pub(in crate::smps) struct Tokens<'a> {
    /// The text from the token ahead on, and after it.
    ahead: &'a str,
    rest: &'a str,
    token: Token<'a>,
    line: usize,
    begins_line: bool,
    /// The blanks before the token ahead, and before the file's first.
    indent: usize,
    margin: Option<usize>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let token = Token::EndOfFile;
        Self { ahead: text, rest: text, token, line: 1, begins_line: true, indent: 0, margin: None }.following()
    }

    pub fn peek(&self) -> Token<'a> {
        self.token
    }

    /// The token ahead, as it is written.
    pub fn text(&self) -> &'a str {
        &self.ahead[..self.ahead.len() - self.rest.len()]
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn begins_line(&self) -> bool {
        self.begins_line
    }

    /// Whether the token ahead begins its line further in than the file's first keyword.
    pub fn is_indented(&self) -> bool {
        self.begins_line && Some(self.indent) > self.margin
    }

    /// The tokens after the one ahead.
    pub fn following(&self) -> Self {
        let mut following = self.clone();
        following.advance();
        following
    }

    /// Takes the keyword ahead for a variable's name.
    pub fn take_as_name(&mut self) {
        self.token = Token::Name(self.text());
    }

    /// The name ahead as a label and a number, as `c1:25` may be, if it can be read so.
    pub fn split_label(&self) -> Option<(&'a str, Self)> {
        let Token::Name(name) = self.token else { return None };
        let (label, after) = name.split_once(':')?;
        let is_plain = !after.contains(':') && label.matches(['(', '[']).count() == label.matches([')', ']']).count();
        is_plain.then(|| (label, Self { rest: &self.ahead[label.len() + 1..], ..self.clone() }.following()))
    }

    pub fn advance(&mut self) {
        let line_before = self.line;
        self.indent = 0;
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
            self.indent = if next == '\n' { 0 } else { self.indent + 1 };
            self.rest = &self.rest[skipped..];
        }
        self.begins_line = self.margin.is_none() || self.line > line_before;
        let margin = *self.margin.get_or_insert(self.indent);
        let keyword = if self.begins_line { self.keyword(self.indent > 0 && margin == 0) } else { None };
        let (token, length) = keyword.unwrap_or_else(|| next_token(self.rest));
        (self.token, self.ahead, self.rest) = (token, self.rest, &self.rest[length..]);
    }

    /// A variable may be called `bin` or `end`. Most writers indent variables and not keywords, so an indented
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

/// A name ends at a blank or an operator, unless that is within its brackets or is the colon of a time of day.
fn name_length(rest: &str) -> usize {
    let (mut depth, mut cut) = (0_usize, None);
    for (at, c) in rest.char_indices() {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => {
                depth = depth.saturating_sub(1);
                cut = cut.filter(|_| depth > 0);
            }
            ':' if is_clock_colon(rest.as_bytes(), at) => {}
            '+' | '-' | '<' | '>' | '=' | ':' | '^' | '*' if depth > 0 => cut = cut.or(Some(at)),
            '+' | '-' | '<' | '>' | '=' | ':' | '^' | '*' => return at,
            _ if c.is_whitespace() || c == '\\' || (depth > 0 && at > LONGEST_NAME) => return cut.unwrap_or(at),
            _ => {}
        }
    }
    cut.unwrap_or(rest.len())
}

fn is_clock_colon(bytes: &[u8], at: usize) -> bool {
    let digits_after = bytes[at + 1..].iter().take(3).take_while(|byte| byte.is_ascii_digit()).count();
    bytes[..at].last().is_some_and(u8::is_ascii_digit) && digits_after == 2
}

fn word(rest: &str) -> (Token<'_>, usize) {
    let length = name_length(rest);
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
