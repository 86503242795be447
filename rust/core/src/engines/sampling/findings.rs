//! The chances of vertices and of sizes, from their sums. Only a chance that is certain has no error.

use super::hanging::plus;
use super::scenario::{Limits, Scenario};
use super::sums::{Estimate, Row, Totals, WEIGHTS};
use super::survey::Findings;
use crate::graph::Vertex;

/// The `rows` are those of each vertex, and then of each size from 0.
pub fn chances(limits: &Limits, totals: Totals, rows: &[Row]) -> Findings {
    let (marginals, sizes) = rows.split_at(rows.len() / 2);
    // The chance of at least each size, whose error does not follow from those of the sizes.
    let mut tails = sizes.to_vec();
    (1..tails.len())
        .rev()
        .for_each(|size| tails[size - 1] = plus(tails[size - 1], tails[size], 1.0));
    let read = |rows: &[Row], in_doubt: &dyn Fn(usize) -> bool| {
        let each = rows.iter().enumerate().map(|(at, &row)| {
            let found = totals.estimate_of(row);
            match in_doubt(at) {
                true => found.allowing(totals.share() * (1.0 - 2.0 * found.mean)),
                false => Estimate { stderr: 0.0, ..found },
            }
        });
        each.collect()
    };
    let [fewest, most] = limits.sizes();
    vec![
        ("marginals", read(marginals, &|v| limits.is_undecided(Vertex(v as u32)))),
        ("sizes", read(sizes, &|size| fewest < most && (fewest..=most).contains(&size))),
        ("tails", read(&tails, &|size| (fewest + 1..=most).contains(&size))),
    ]
}

impl Scenario<'_> {
    /// The same from the `counts` of so many plain cascades.
    pub fn counted(&self, counts: &[u64], samples: usize) -> Findings {
        let rows = Vec::from_iter(counts.iter().map(|&count| [count as f64; 3]));
        let mut weights = [[0.0; 3]; WEIGHTS + 1];
        weights[WEIGHTS] = [samples as f64; 3];
        let totals = Totals { rows: &weights, samples, surprise: Default::default() };
        chances(&self.limits(), totals, &rows)
    }
}
