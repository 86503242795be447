//! The sizes of the next levels, projected from those of the last.
//!
//! The order's forecast counts the partitions that do not cross. A network that is not planar has
//! ten times as many states or more, and only the search itself shows how many. So it looks ahead
//! as it goes, and gives up when a small part of the work that cannot be finished has been done.

/// It looks back and ahead by so many levels for each vertex of the frontier. That is about as long
/// as those vertices stay, and further on the network may be quite different.
const HORIZON: usize = 2;
/// A narrower level says little about a wider one.
const MOST_NARROWER: usize = 3;
/// How the states grow on a level that keeps the width, and shrink as a vertex leaves.
const FILLING: f64 = 1.25;
const THINNING: f64 = 2.5;
/// Wider levels have more partitions that cross. Only so much of that rise is counted on, since
/// refusing what would fit is worse than waiting.
const CAUTION: f64 = 0.7;
/// Marks pass for partitions that cross, but rise more slowly, and so mislead by up to this factor.
const MARKS_DOUBT: f64 = 1.4;

/// The partitions of so many things that do not cross.
pub fn catalan(count: usize) -> f64 {
    (2..=count.min(99)).map(|k| (count + k) as f64 / k as f64).product()
}

/// The logarithm of how many times more partitions there are in all, by Bell's triangle.
fn crossing(count: usize) -> f64 {
    let mut row = vec![1.0];
    for _ in 0..count {
        let last = row[row.len() - 1];
        let sums = row.iter().scan(last, |sum: &mut f64, above| {
            *sum += above;
            Some(*sum)
        });
        row = std::iter::once(last).chain(sums).collect();
    }
    (row[0] / catalan(count)).ln()
}

/// The states that a frontier of some `width` fills up to, if one of the width `seen` had `states`.
fn fullness(states: f64, seen: usize, width: usize) -> f64 {
    let excess = states / catalan(seen);
    let tangled = (excess.ln() / crossing(seen).max(1.0)).clamp(0.0, 1.0);
    excess * catalan(width) * (CAUTION * tangled * (crossing(width) - crossing(seen))).exp()
}

/// The states before each of the next levels. `widths` has the frontier before every level, and
/// `sizes` the states before those that have been come to. They are `marked` if they tell
/// which classes hold a terminal.
pub fn project(widths: &[usize], sizes: &[usize], marked: bool) -> Vec<f64> {
    let now = sizes.len() - 1;
    let horizon = HORIZON * widths[now];
    let telling = (now.saturating_sub(horizon)..=now)
        .filter(|&level| widths[level] + MOST_NARROWER >= widths[now] && sizes[level] > 0);
    let full = |width| {
        let each = telling.clone().map(|level| fullness(sizes[level] as f64, widths[level], width));
        each.fold(0.0, f64::max)
    };
    let ahead = &widths[now..widths.len().min(now + 1 + horizon)];
    let full: Vec<_> = (0..=ahead.iter().copied().max().unwrap_or(0)).map(full).collect();
    let mut states = sizes[now] as f64;
    let next = |pair: &[usize]| {
        states = match pair[1].checked_sub(pair[0]) {
            // A new vertex is joined or not, and nothing else can tell those states apart.
            Some(1..) => 2.0 * states,
            Some(0) => (FILLING * states).min(full[pair[1]]).max(states),
            None => (states / THINNING.powi((pair[0] - pair[1]) as i32)).min(full[pair[1]]),
        };
        if marked { states / MARKS_DOUBT } else { states }
    };
    ahead.windows(2).map(next).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_things_have_42_partitions_that_do_not_cross_among_52() {
        assert!((catalan(5) - 42.0).abs() < 1e-9);
        assert!((crossing(5) - (52.0f64 / 42.0).ln()).abs() < 1e-9);
    }

    #[test]
    fn a_planar_frontier_is_not_projected_past_the_partitions_that_do_not_cross() {
        let widths = [[10; 5].as_slice(), &[11; 30]].concat();
        let sizes = project(&widths, &[16_796; 5], false);
        assert_eq!(sizes[0], 2.0 * 16_796.0);
        assert!((sizes[sizes.len() - 1] - 58_786.0).abs() < 1e-6);
    }
}
