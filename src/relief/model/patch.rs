//! A list kept as its differences from a usual one, so that a little damage takes little memory.

use std::borrow::Cow;

#[derive(Debug, Clone)]
pub(super) enum Patch<T> {
    /// Where most entries differ.
    Whole(Vec<T>),
    /// The places in the usual list that are left out, and the new entries with their places in the result.
    Edits { dropped: Vec<usize>, inserted: Vec<(usize, T)> },
}

impl<T: Copy + PartialEq> Patch<T> {
    /// It is small if both lists are in the order of `is_before`.
    pub fn between(usual: &[T], own: Vec<T>, is_before: impl Fn(&T, &T) -> bool) -> Self {
        let (mut dropped, mut inserted) = (Vec::new(), Vec::new());
        let mut left = usual.iter().enumerate().peekable();
        for (at, entry) in own.iter().enumerate() {
            dropped.extend(std::iter::from_fn(|| left.next_if(|old| is_before(old.1, entry))).map(|old| old.0));
            if left.next_if(|old| old.1 == entry).is_none() {
                inserted.push((at, *entry));
            }
        }
        dropped.extend(left.map(|old| old.0));
        if 2 * (dropped.len() + inserted.len()) > own.len() {
            Self::Whole(own)
        } else {
            Self::Edits { dropped, inserted }
        }
    }

    pub fn apply<'a>(&'a self, usual: &'a [T]) -> Cow<'a, [T]> {
        match self {
            Self::Whole(own) => Cow::Borrowed(own),
            Self::Edits { dropped, inserted } if dropped.is_empty() && inserted.is_empty() => Cow::Borrowed(usual),
            Self::Edits { dropped, inserted } => {
                let (mut own, mut begin) = (Vec::with_capacity(usual.len() + inserted.len()), 0);
                for &end in dropped.iter().chain([&usual.len()]) {
                    own.extend_from_slice(&usual[begin..end]);
                    begin = end + 1;
                }
                inserted.iter().for_each(|&(at, entry)| own.insert(at, entry));
                Cow::Owned(own)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_gives_back_the_list_and_keeps_only_what_differs() {
        let members = |bits: u32| (0..7).filter(|bit| bits >> bit & 1 == 1).collect::<Vec<u32>>();
        for (usual, own) in (0..128).flat_map(|usual| (0..128_u32).map(move |own| (usual, own))) {
            let patch = Patch::between(&members(usual), members(own), |a, b| a < b);
            assert_eq!(patch.apply(&members(usual)), members(own));
            let kept = match patch {
                Patch::Whole(all) => all.len(),
                Patch::Edits { dropped, inserted } => dropped.len() + inserted.len(),
            };
            assert!(kept <= 2 * (usual ^ own).count_ones() as usize);
        }
    }
}
