//! Splits points into neighbourhoods.

/// Orders `members` along the coordinate in which their `positions` spread most, and splits them after `first`.
pub(crate) fn halve<'a>(
    members: &'a mut [usize],
    positions: &[Vec<f64>],
    first: usize,
) -> (&'a mut [usize], &'a mut [usize]) {
    let spread = |axis: usize| {
        let mean = members.iter().map(|&m| positions[m][axis]).sum::<f64>() / members.len() as f64;
        members.iter().map(|&m| (positions[m][axis] - mean).abs()).sum::<f64>()
    };
    let axes = members.first().map_or(0, |&member| positions[member].len());
    if let Some(axis) = (0..axes).max_by(|&a, &b| spread(a).total_cmp(&spread(b))) {
        members.sort_by(|&a, &b| positions[a][axis].total_cmp(&positions[b][axis]));
    }
    members.split_at_mut(first)
}
