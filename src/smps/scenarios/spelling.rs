//! Finds the columns that a list of nonanticipative variables means. Writers spell one variable in several ways.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Diagnostic;
use crate::smps::lines::{Parsed, quoted};
use crate::smps::model_files::model::Index;

/// Shorter words that differ in one letter are different words: `x` and `y`, `Jan` and `Jun`.
const SHORTEST_MISTYPED_WORD: usize = 4;

/// As Pyomo labels a variable in a file: `open[New York]` is `open(New_York)`.
fn pyomo_label(name: &str) -> String {
    let spell = |c| match c {
        '(' | '[' | '{' => '(',
        ')' | ']' | '}' => ')',
        c if c.is_ascii_alphanumeric() => c,
        _ => '_',
    };
    name.chars().map(spell).collect()
}

/// As mpi-sppy compares names, with parentheses and underscores alike.
fn flattened(name: &str) -> String {
    pyomo_label(name).replace(['(', ')'], "_")
}

/// The column of each listed name: the one of that very name, else of Pyomo's label, else of its flattened form.
pub(in crate::smps) fn find_columns(listed: &[&str], columns: &Index) -> Parsed<Vec<Option<usize>>> {
    let mut found: Vec<_> = listed.iter().map(|name| columns.get(name)).collect();
    let spellings: [fn(&str) -> String; 2] = [pyomo_label, flattened];
    for spell in spellings {
        if !found.contains(&None) {
            break;
        }
        let taken: FxHashSet<usize> = found.iter().flatten().copied().collect();
        let mut unlisted = FxHashMap::<String, Vec<usize>>::default();
        for (column, name) in columns.names.iter().enumerate().filter(|(column, _)| !taken.contains(column)) {
            unlisted.entry(spell(name)).or_default().push(column);
        }
        let mut claimed = FxHashMap::default();
        for (name, place) in listed.iter().zip(&mut found).filter(|(_, place)| place.is_none()) {
            let remedy = "list each variable once, as the model's file spells it";
            match *unlisted.get(&spell(name)).map_or(&[][..], Vec::as_slice) {
                [] => {}
                [column] => match claimed.insert(column, name) {
                    None => *place = Some(column),
                    Some(other) => {
                        let [name, other, column] = [name, other, columns.names[column].as_str()].map(quoted);
                        return Err(Diagnostic::new(format!("{other} and {name} both stand for {column}"), remedy));
                    }
                },
                [first, second, ..] => {
                    let [first, second] = [first, second].map(|column| quoted(&columns.names[column]));
                    return Err(Diagnostic::new(format!("{} may be {first} or {second}", quoted(name)), remedy));
                }
            }
        }
    }
    Ok(found)
}

/// What comes before the name's index: `open` of `open(New_York)`, and `x` of `x_1_` and of `x1`.
pub(in crate::smps) fn family(name: &str) -> &str {
    let end = name.find(['(', '[', '{', '#']).or_else(|| name.find(|c: char| c.is_ascii_digit()));
    name[..end.unwrap_or(name.len())].trim_end_matches('_')
}

/// The most alike of the names, however far it is.
pub(in crate::smps) fn most_alike<'a>(name: &str, others: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let short = |name: &str| name.chars().take(100).collect::<String>().to_lowercase();
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(&short(name), &short(other));
    others.take(20_000).map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The runs of letters and of digits, in lower case, without the serial number that linopy puts after a `#`.
fn words(name: &str) -> Vec<String> {
    let name = name.rsplit_once('#').filter(|parts| parts.1.parse::<u64>().is_ok()).map_or(name, |parts| parts.0);
    let letters: Vec<char> = name.to_lowercase().chars().collect();
    let runs = letters.chunk_by(|a, b| (a.is_alphabetic(), a.is_numeric()) == (b.is_alphabetic(), b.is_numeric()));
    runs.filter(|run| run[0].is_alphanumeric()).map(String::from_iter).collect()
}

/// The name with each of its words left open in turn, and that word. Numbers stay: `make(0)` is no slip for `make(1)`.
fn patterns(name: &str) -> Vec<(String, String)> {
    let words = words(name);
    let open = |at: usize| (format!("{} * {}", words[..at].join(" "), words[at + 1..].join(" ")), words[at].clone());
    let mistypable = (0..words.len()).filter(|&at| words[at].starts_with(char::is_alphabetic));
    mistypable.map(open).chain([(words.join(" "), String::new())]).collect()
}

fn is_slip(word: &str, other: &str) -> bool {
    let may_differ = word.len().max(other.len()) >= SHORTEST_MISTYPED_WORD && word.len().abs_diff(other.len()) <= 1;
    word == other || (may_differ && strsim::osa_distance(word, other) == 1)
}

/// Pairs of an absent and an unlisted name that differ only in case, in punctuation, or in one letter of a word.
pub(in crate::smps) fn near_matches<'a>(
    absent: &[&'a str],
    unlisted: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = (&'a str, &'a str)> {
    let mut by_pattern = FxHashMap::<String, Vec<(String, &str)>>::default();
    for &name in absent {
        patterns(name)
            .into_iter()
            .for_each(|(pattern, word)| by_pattern.entry(pattern).or_default().push((word, name)));
    }
    unlisted.flat_map(move |name| {
        let mut near = Vec::new();
        for (pattern, word) in patterns(name) {
            let alike = by_pattern.get(&pattern).into_iter().flatten().filter(|(other, _)| is_slip(&word, other));
            near.extend(alike.map(|&(_, absent)| (absent, name)));
        }
        near
    })
}
