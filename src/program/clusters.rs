//! Splits points into neighbourhoods.

/// A direction near the principal one parts points as well as that one does.
const POWER_ITERATIONS: usize = 5;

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

/// Parts weighted points by the plane through their mean that is square to the direction in which they spread most.
/// Returns their weighted spread in that direction, and the side of each.
pub(crate) fn bisect(points: &[(f64, &[f64])]) -> (f64, Vec<bool>) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (axes, total) =
        (points.first().map_or(0, |point| point.1.len()), points.iter().map(|point| point.0).sum::<f64>());
    let mean: Vec<_> =
        (0..axes).map(|axis| points.iter().map(|(weight, at)| weight * at[axis]).sum::<f64>() / total).collect();
    let centred: Vec<Vec<_>> =
        points.iter().map(|point| point.1.iter().zip(&mean).map(|(own, mean)| own - mean).collect()).collect();
    let mut direction = centred.iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).cloned().unwrap_or_default();
    for _ in 0..POWER_ITERATIONS {
        let mut next = vec![0.0; axes];
        for (point, &(weight, _)) in centred.iter().zip(points) {
            let along = weight * dot(point, &direction);
            next.iter_mut().zip(point).for_each(|(sum, own)| *sum += along * own);
        }
        let length = dot(&next, &next).sqrt().max(f64::MIN_POSITIVE);
        direction = next.into_iter().map(|own| own / length).collect();
    }
    let along: Vec<_> = centred.iter().map(|point| dot(point, &direction)).collect();
    let spread = along.iter().zip(points).map(|(along, point)| point.0 * along.abs()).sum();
    (spread, along.into_iter().map(|along| along > 0.0).collect())
}
