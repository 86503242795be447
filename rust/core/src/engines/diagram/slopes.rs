//! Gradients and gains without evidence. Spread is linear in every chance, that of being a seed
//! included, so both are derivatives.

use std::convert::identity;

use super::NodeId;
use super::batch::{Batch, Increases, Room, worths};
use super::digits::{Difference, Differences, Tolerance, sharpen};
use super::order::Variable;
use crate::Result;
use crate::number::{DoubleDouble, Dual, Number, Packed, Wide};
use crate::process::{By, Model, Query, total};

/// What doubles give for one row.
pub(super) struct First {
    value: f64,
    estimates: Vec<Difference>,
    tolerance: Tolerance,
    /// If it needs 32 digits: whether it needs them throughout.
    pub longer: Option<bool>,
}

/// One row of a batch.
struct Row<'r> {
    batch: Batch<'r>,
    query: &'r Query<'r>,
}

struct Slopes<'s> {
    row: Row<'s>,
    /// Its derivative by each level with 32 digits, if it needs them.
    longer: Vec<DoubleDouble>,
}

fn has_both_signs(query: &Query) -> bool {
    let worths = query.payoff.unwrap_or_default();
    worths.iter().any(|&worth| worth > 0.0) && worths.iter().any(|&worth| worth < 0.0)
}

impl Batch<'_> {
    fn is_cascade(&self) -> bool {
        self.diagram.model == Model::Cascade
    }

    /// The sweeps in doubles, which take `values` for their own.
    pub(super) fn first_slopes<P: Packed<One = f64>>(self, values: &mut [P]) -> Result<Vec<First>> {
        let low_slope = -f64::from(self.is_cascade());
        let term = identity(
            #[inline(always)]
            move |arrival: P, low: P, high: P| {
                let low = low.scaled(low_slope);
                Dual([arrival * (high + low), arrival * (high - low)])
            },
        );
        let mut sweep =
            |change| self.view.slopes(values, &self.worths(change), self.weights(), term, self.job);
        let mut sums = sweep(identity)?;
        if self.rows.iter().any(has_both_signs) {
            sums.iter_mut().zip(sweep(f64::abs)?).for_each(|(sum, size)| sum.0[1] = size.0[1]);
        }
        let (roots, levels) = (self.view.at_roots(values), self.view.level_count());
        let first = |(lane, query): (usize, &Query)| {
            let sums = Vec::from_iter(sums.iter().map(|sum| sum.lane(lane)));
            let chances = Vec::from_iter(roots.iter().map(|root| root.lane(lane)));
            let estimates = Row { batch: self, query }.estimates(&sums);
            let tolerance = Tolerance::on(self.view, self.job);
            let is_blunt = estimates.iter().any(|each| each.is_blunt(tolerance, levels));
            let longer = is_blunt.then(|| !self.is_cascade() || has_both_signs(query));
            First { value: total(&chances, query.payoff), estimates, tolerance, longer }
        };
        Ok(self.rows.iter().enumerate().map(first).collect())
    }

    /// Each row's results, with more digits than its `first` where it needs them. All must be alike in
    /// what they need.
    pub(super) fn slopes<P: Packed<One = f64>>(
        self,
        first: Vec<First>,
        room: &mut Room,
    ) -> Result<Vec<Increases>> {
        let longer = match first[0].longer {
            Some(throughout) => self.longer::<P>(room.numbers(self.view)?, throughout)?,
            None => Vec::new(),
        };
        let finish = |((lane, query), first): ((usize, &Query), First)| {
            let longer = longer.iter().map(|sum| sum.lane(lane)).collect();
            let slopes = Slopes { row: Row { batch: self, query }, longer };
            let First { value, estimates, tolerance, .. } = first;
            Ok((value, sharpen(estimates, tolerance, self.view.level_count(), &slopes, self.job)?))
        };
        self.rows.iter().enumerate().zip(first).map(finish).collect()
    }

    /// The derivative by each level's high weight.
    fn by_level<T: Number>(
        self,
        values: &mut [T],
        worths: &[T],
        weights: impl Fn(usize) -> [T; 2],
    ) -> Result<Vec<T>> {
        let cascade = self.is_cascade();
        let term = identity(
            #[inline(always)]
            move |arrival: T, low: T, high: T| arrival * if cascade { high - low } else { high },
        );
        self.view.slopes(values, worths, weights, term, self.job)
    }

    /// The same with 32 digits, as ordinary probabilities may need. If only each node's own
    /// difference cancels, they need not be kept `throughout`, which saves two thirds of the time.
    fn longer<P: Packed>(
        self,
        values: &mut [DoubleDouble<P>],
        throughout: bool,
    ) -> Result<Vec<DoubleDouble<P>>> {
        if throughout {
            return self.by_level(values, &self.worths(identity), self.weights());
        }
        let weights = self.weights::<P>();
        let rule = |level| {
            let p = DoubleDouble::exactly(weights(level)[1]);
            #[inline(always)]
            move |value: &mut DoubleDouble<P>, &low: &DoubleDouble<P>, &high: &DoubleDouble<P>| {
                let rise = high - low;
                std::mem::replace(value, low + rise * p).rounded() * rise.rounded()
            }
        };
        let arrivals = bytemuck::cast_slice_mut::<_, [P; 2]>(values);
        self.view.descend(arrivals, &self.worths(identity), &weights, self.job)?;
        values[..NodeId::TERMINALS].copy_from_slice(&[0.0.into(), 1.0.into()]);
        Ok(self.view.fold(values, rule, self.job)?.into_iter().map(DoubleDouble::exactly).collect())
    }
}

impl Row<'_> {
    /// The results, but for their factors, from the derivative by each level's high weight.
    /// `minus` is −1, or 1 to add up the sizes of terms.
    fn gather<T: Number>(&self, by_level: impl Iterator<Item = T>, minus: f64) -> Vec<T> {
        let Self { batch: Batch { diagram, by, .. }, query } = *self;
        let mut results = vec![T::zeroed(); by.count(&diagram.graph)];
        for (level, slope) in by_level.enumerate() {
            let found = match diagram.variables[level] {
                // The arc weighs its own chance, times those that its head is open and is no seed.
                Variable::Arc(arc) if !self.batch.is_cascade() => {
                    let (p, head) = (query.p.row(0)[arc.index()], diagram.graph.ends(arc).1);
                    let (open, unseeded) = (query.open(head), 1.0 - query.seeds.chance(head));
                    let [a, b] = match by {
                        By::Arc | By::Edge => [open, unseeded],
                        By::Vertex => [p, unseeded],
                        By::Seed => [minus * p, open],
                    };
                    Some((by.of_arc(arc).unwrap_or(head.index()), slope.scaled(a).scaled(b)))
                }
                _ => diagram.item(level, by).map(|item| (item, slope)),
            };
            found.inspect(|&(item, term)| results[item] = results[item] + term);
        }
        results
    }

    /// A vertex gains only as far as it is no seed yet.
    fn factors(&self) -> Vec<f64> {
        let (graph, unseeded) = (&self.batch.diagram.graph, |v| 1.0 - self.query.seeds.chance(v));
        match self.batch.by {
            By::Seed => graph.vertices().map(unseeded).collect(),
            by => vec![1.0; by.count(graph)],
        }
    }

    /// The first estimates, from each level's `sums` in doubles.
    fn estimates(&self, sums: &[Dual<f64>]) -> Vec<Difference> {
        let values = self.gather(sums.iter().map(|sum| sum.0[0]), -1.0);
        let terms = self.gather(sums.iter().map(|sum| sum.0[1].abs()), 1.0);
        let all = values.into_iter().zip(terms).zip(self.factors());
        all.map(|((v, t), f)| Difference { value: v.into(), terms: t.into(), factor: f.into() })
            .collect()
    }

    fn results<T: Number + Into<Wide>>(&self, by_level: Vec<T>) -> Vec<Wide> {
        self.gather(by_level.into_iter(), -1.0).into_iter().map(T::into).collect()
    }
}

impl Differences for Slopes<'_> {
    fn compute<T: Number + Into<Wide>>(&self) -> Result<Vec<Wide>> {
        let Row { batch: batch @ Batch { diagram, view, job, .. }, query } = self.row;
        let mut values = job.zeroed::<T>(view.nodes().len())?;
        let worths = worths(query, diagram.graph.vertex_count());
        Ok(self.row.results(batch.by_level(&mut values, &worths, diagram.weights(query, 0))?))
    }

    fn in_double_doubles(&self) -> Option<Result<Vec<Wide>>> {
        Some(Ok(self.row.results(self.longer.clone())))
    }
}
