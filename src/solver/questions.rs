//! What HiGHS can say of a model without solving it.

use super::handle::Handle;
use super::units::Units;
use super::{Clock, Model, Step};
use crate::program::{Mip, directions, is_ray};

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

/// A direction in which the cost falls without end while the first `held` columns stay as they are.
pub(crate) fn ray(mip: &Mip, held: usize, clock: &Clock) -> Option<Vec<f64>> {
    if mip.least_objective().is_finite() {
        return None;
    }
    let cone = directions(mip, held);
    let direction = cone.snapped(Model::for_one_solve(cone.clone()).solve_linear(clock).ok()?.values?);
    is_ray(&cone, &direction).then_some(direction)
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
