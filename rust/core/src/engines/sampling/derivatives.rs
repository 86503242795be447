//! The gradient and its errors, from the sums of [`slopes`](super::slopes).
//!
//! The spread given the evidence is N / Z, where Z is the mean weight and N the mean of weight
//! times payoff. The quotient rule joins the mean differences that an item makes to them, and the
//! delta method gives the error. That also allows for an item that mattered seldom, or never.

use super::Simulator;
use super::scenario::Limits;
use super::slopes::{Setting, rows_an_item};
use super::sums::{Estimate, MAIN, Totals, WEIGHTS};
use crate::process::Query;

/// For each item whose derivative is in doubt, the greatest chance that one of its arcs passes a
/// cascade on. `beyond` marks what the seeds reach over any arcs.
fn in_doubt(setting: Setting, limits: &Limits, beyond: &[bool]) -> Vec<Option<f64>> {
    let Simulator { sampler, query, .. } = setting.scenario.simulator;
    let arcs = || sampler.graph().arcs().filter(|&(_, u, _)| beyond[u.index()]);
    let draws = arcs().flat_map(|(arc, _, v)| [sampler.drawn()[arc.index()], sampler.gate(v)]);
    let mut draws = draws.chain(query.seeds.chances().map(|seed| seed.1));
    let mut chances = vec![None; setting.unit.items(sampler.graph())];
    if draws.any(|chance| chance > 0.0 && chance < 1.0) {
        for (arc, u, v) in arcs() {
            if limits.possible[u.index()] < setting.scenario.deadline && limits.sure[v.index()] > 0
            {
                let item = setting.unit.item(v, Some(arc)).expect("it has an arc");
                let chance = chances[item].get_or_insert(0.0);
                *chance = sampler.passing()[arc.index()].max(*chance);
            }
        }
    }
    chances
}

/// The derivative by each item, whose rows start at `first`.
pub fn estimates(setting: Setting, limits: &Limits, totals: Totals, first: usize) -> Vec<Estimate> {
    let Simulator { sampler, query, .. } = setting.scenario.simulator;
    let beyond = sampler.graph().reached(query.seeds.vertices(), |_| true);
    let vertices = sampler.graph().vertices().filter(|v| beyond[v.index()]);
    let worths = vertices.filter(|v| limits.sure[v.index()] > 0).map(|v| query.worth(v).abs());
    let most = totals.share() * worths.clone().sum::<f64>();
    let unseen = totals.share() * worths.fold(totals.surprise.hanging, f64::max);
    let chances = in_doubt(setting, limits, &beyond);
    let surest =
        chances.iter().flatten().filter(|&&chance| chance < 1.0).fold(0.0, |a, b| b.max(a));
    let mut shields = vec![false; chances.len()];
    for &v in &query.evidence.inactive {
        let arcs = sampler.graph().incoming().of(v).iter();
        arcs.filter_map(|arc| setting.unit.item(v, Some(arc.1)))
            .for_each(|item| shields[item] = true);
    }
    let each = chances.iter().enumerate().map(|(item, chance)| {
        let row = first + item * rows_an_item(query);
        let found = estimate(query, totals, row);
        let root = totals.rows[row][2].sqrt() / totals.rows[WEIGHTS][0];
        let shift = match chance {
            None => 0.0,
            Some(chance) if !query.evidence.inactive.is_empty() => {
                // A cascade that stops at a likely arc means more to its derivative than it weighs.
                let stops = setting.holds || shields[item];
                let missed = if stops { unseen / (1.0 - chance.min(surest)) } else { unseen };
                missed.max(totals.share() * found.mean.abs())
            }
            Some(_) if root == 0.0 => unseen,
            Some(_) if !query.evidence.is_empty() && found.stderr == 0.0 => unseen,
            // The samples in which the item mattered may be as few as this error suggests.
            Some(_) if !query.evidence.is_empty() => unseen.min(found.stderr / 3.0),
            // What one of the samples in which the item mattered adds to the mean.
            Some(_) => (root * root / found.mean.abs()).min(root).min(most),
        };
        found.allowing(shift)
    });
    each.collect()
}

/// The derivative whose rows start at `row`.
fn estimate(query: &Query, totals: Totals, row: usize) -> Estimate {
    if query.evidence.is_empty() {
        return totals.estimate(row);
    }
    let ([z, zz, _], [n, nz, nn]) = (totals.rows[WEIGHTS], totals.rows[MAIN]);
    let [[a, az, aa], [b, bz, bb], [an, bn, ab]] = [0, 1, 2].map(|part| totals.rows[row + part]);
    let (spread, growth) = (n / z, b / z);
    let mean = (a - spread * b) / z;
    // A world's residual is a − spread·b − growth·n + rest·z.
    let (of_b, of_n, of_z) = (-spread, -growth, growth * spread - mean);
    let squares = [aa, of_b * of_b * bb, of_n * of_n * nn, of_z * of_z * zz];
    let crossed =
        [of_b * ab, of_n * an, of_z * az, of_b * of_n * bn, of_b * of_z * bz, of_n * of_z * nz];
    let terms: Vec<_> = squares.into_iter().chain(crossed.map(|term| 2.0 * term)).collect();
    Estimate { mean, stderr: totals.stderr(&terms) }
}
