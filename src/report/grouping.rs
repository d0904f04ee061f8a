//! Puts runs into groups, and picks the run that stands for a group.

use crate::store::Record;

/// The run with the median objective, the worse of two, among those that have one; or else any.
pub(super) fn median<'a>(records: impl Iterator<Item = &'a Record>) -> Option<&'a Record> {
    let all: Vec<&Record> = records.collect();
    let cost = |record: &'a Record| Some((record.objective? * if record.maximises { -1.0 } else { 1.0 }, record));
    let mut solved: Vec<(f64, &Record)> = all.iter().copied().filter_map(cost).collect();
    solved.sort_by(|a, b| a.0.total_cmp(&b.0));
    solved.get(solved.len() / 2).map(|run| run.1).or(all.first().copied())
}

/// The items with equal keys together, in the order in which the keys first occur.
pub(super) fn grouped<T, K: PartialEq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let key = key(&item);
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups.into_iter().map(|group| group.1).collect()
}
