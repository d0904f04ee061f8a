//! What HiGHS can say of a model without solving it.

use super::handle::Handle;
use super::units::Units;
use super::{Clock, Step};
use crate::program::Mip;

/// HiGHS's `iis_strategy` for an irreducible subsystem with few rows.
const FEW_ROWS: i32 = 6;

fn loaded(mip: &Mip, clock: &Clock) -> Step<Handle> {
    let mut handle = Handle::new(&Units::of(mip).scaled(mip))?;
    handle.set_option("time_limit", clock.seconds_left())?;
    Ok(handle)
}

/// The coefficients that are left after presolve, or all of them where presolve fails.
pub(crate) fn presolved_entries(mip: &Mip, clock: &Clock) -> usize {
    let presolve = || {
        let mut handle = loaded(mip, clock).ok()?;
        handle.set_integers(|column| mip.integer[column]).ok()?;
        handle.presolved_entries()
    };
    presolve().unwrap_or(mip.entries.len())
}

/// Rows that cannot hold together within the columns' bounds, though any fewer can. It is empty where only the
/// integers are at fault.
pub(crate) fn conflicting_rows(mip: &Mip, clock: &Clock) -> Step<Vec<usize>> {
    let mut handle = loaded(&Mip { cost: vec![0.0; mip.columns()], ..mip.clone() }, clock)?;
    handle.set_option("iis_strategy", FEW_ROWS)?;
    handle.set_option("iis_time_limit", clock.seconds_left())?;
    let mut rows = handle.conflicting_rows();
    rows.sort_unstable();
    Ok(rows)
}
