//! Sends a shared value to a rank once, and after that only its place in a ring that both sides keep alike.
//!
//! A task's field opts in with `#[serde(with = "crate::pool::shared")]`.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The places of all ranks together. The more ranks, the fewer values each one sees.
const PLACES: usize = 1024;

#[derive(Default)]
pub(super) struct Ring {
    /// Holding a value also keeps its address from being used again.
    values: Vec<Option<Arc<dyn Any + Send + Sync>>>,
    by_address: FxHashMap<usize, usize>,
    next: usize,
}

thread_local! {
    /// Serde has no way to pass state down to a field.
    static RING: RefCell<Ring> = RefCell::default();
}

impl Ring {
    pub fn new(ranks: usize) -> Self {
        Self { values: vec![None; (PLACES / ranks).max(16)], ..Self::default() }
    }

    /// Encodes or decodes one message. Both sides must take the same messages in the same order.
    pub fn during<T>(&mut self, code: impl FnOnce() -> T) -> T {
        RING.set(std::mem::take(self));
        let result = code();
        *self = RING.take();
        result
    }

    /// The value's place, and whether it is new there.
    fn place_of(&mut self, value: Arc<dyn Any + Send + Sync>) -> (usize, bool) {
        let address = |value: &Arc<dyn Any + Send + Sync>| Arc::as_ptr(value).addr();
        if let Some(&place) = self.by_address.get(&address(&value)) {
            return (place, false);
        }
        let place = self.next;
        self.next = (place + 1) % self.values.len();
        self.by_address.insert(address(&value), place);
        if let Some(old) = self.values[place].replace(value) {
            self.by_address.remove(&address(&old));
        }
        (place, true)
    }
}

pub(crate) fn serialize<T, S>(value: &Arc<T>, serializer: S) -> Result<S::Ok, S::Error>
where
    T: Serialize + Send + Sync + 'static,
    S: Serializer,
{
    let (place, is_new) = RING.with_borrow_mut(|ring| ring.place_of(value.clone()));
    (place, is_new.then_some(&**value)).serialize(serializer)
}

pub(crate) fn deserialize<'de, T, D>(deserializer: D) -> Result<Arc<T>, D::Error>
where
    T: DeserializeOwned + Send + Sync + 'static,
    D: Deserializer<'de>,
{
    let (place, new) = <(usize, Option<T>)>::deserialize(deserializer)?;
    let held = RING.with_borrow_mut(|ring| {
        let held = ring.values.get_mut(place)?;
        if let Some(new) = new {
            *held = Some(Arc::new(new));
        }
        held.clone()?.downcast().ok()
    });
    held.ok_or_else(|| D::Error::custom("a shared value is missing"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Letter(#[serde(with = "super")] Arc<Vec<usize>>);

    #[test]
    fn a_value_is_sent_once_and_again_after_it_has_left_the_ring() {
        let (mut sender, mut receiver) = (Ring::new(PLACES), Ring::new(PLACES));
        let mut sent_bytes = |value: &Arc<Vec<usize>>| {
            let bytes = sender.during(|| postcard::to_stdvec(&Letter(Arc::clone(value)))).unwrap();
            assert_eq!(receiver.during(|| postcard::from_bytes::<Letter>(&bytes)).unwrap().0, *value);
            bytes.len()
        };
        let first = Arc::new(vec![7; 100]);
        assert_eq!([sent_bytes(&first), sent_bytes(&first)], [103, 2]);
        (0..40).for_each(|other| assert_eq!(sent_bytes(&Arc::new(vec![other; 100])), 103));
        assert_eq!(sent_bytes(&first), 103);
    }
}
