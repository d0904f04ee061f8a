//! Keeps each algorithm's constants in one struct, with the reason beside every value.
//!
//! Work is counted in steps so that runs repeat, and a unit of it is about a microsecond. No bound or objective depends
//! on a tuned value for its truth. `docs/how-to/contributing.md` names the benchmarks that judge a change to one.

/// Declares a struct, and a constant `TUNING` that has the given values. A field without a doc comment does not
/// compile.
macro_rules! tuning {
    ($(#[$about:meta])+ struct $name:ident { $($(#[$reason:meta])+ $field:ident: $kind:ty = $value:expr,)+ }) => {
        $(#[$about])+
        struct $name {
            $($(#[$reason])+ $field: $kind,)+
        }

        const TUNING: $name = $name { $($field: $value,)+ };
    };
}

pub(crate) use tuning;
