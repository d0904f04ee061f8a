//! The signs of currencies. Nothing is ever converted, so a second currency is a likely slip.

use super::fold;

/// Each sign that is not a code, and the codes and words that it may stand for. Longer signs come first.
const SIGNS: [(&str, &[&str]); 12] = [
    ("US$", &["usd", "dollar"]),
    ("CA$", &["cad", "dollar"]),
    ("MX$", &["mxn", "peso"]),
    ("R$", &["brl", "real"]),
    ("C$", &["cad", "nio", "dollar", "córdoba"]),
    ("A$", &["aud", "dollar"]),
    ("$", &["usd", "cad", "aud", "nzd", "mxn", "cop", "xcd", "jmd", "fjd", "dollar", "peso"]),
    ("€", &["eur"]),
    ("£", &["gbp", "pound"]),
    ("¥", &["jpy", "cny", "yen", "yuan"]),
    ("₹", &["inr", "rupee"]),
    ("₱", &["php", "peso"]),
];
const CODES: [&str; 24] = [
    "USD", "EUR", "GBP", "CAD", "MXN", "CHF", "JPY", "INR", "AUD", "NZD", "CNY", "BRL", "COP", "PHP", "NPR", "NIO",
    "IRR", "MGA", "XCD", "KES", "BDT", "IDR", "PKR", "XOF",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Currency(u8);

impl Currency {
    fn all() -> impl Iterator<Item = Self> {
        (0..(SIGNS.len() + CODES.len()) as u8).map(Self)
    }

    pub fn sign(self) -> &'static str {
        let at = usize::from(self.0);
        SIGNS.get(at).map_or_else(|| CODES[at - SIGNS.len()], |sign| sign.0)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|currency| currency.sign().eq_ignore_ascii_case(name))
    }

    /// The first that occurs anywhere in the text.
    pub fn within(text: &str) -> Option<Self> {
        Self::all().find(|currency| text.contains(currency.sign()))
    }

    /// Takes a sign off either end.
    pub fn strip(text: &mut &str) -> bool {
        let mut signs = Self::all().map(Self::sign);
        let bare = signs.find_map(|sign| text.strip_prefix(sign).or_else(|| text.strip_suffix(sign)));
        bare.inspect(|bare| *text = bare.trim()).is_some()
    }

    /// Whether `label`, which is a sign or the user's own words, may mean this currency.
    pub fn may_be(self, label: &str) -> bool {
        let means = |sign: &str, words: &str| {
            let meanings = SIGNS.iter().find(|known| known.0 == sign).map_or(&[][..], |known| known.1);
            meanings.iter().any(|meaning| fold(words).contains(meaning))
        };
        let has_sign = |one: &str, other: &str| fold(one).contains(&fold(other));
        has_sign(label, self.sign())
            || has_sign(self.sign(), label)
            || means(self.sign(), label)
            || means(label, self.sign())
            || (self.sign() == "USD" && (label.contains("US$") || has_sign(label, "dollar")))
    }
}
