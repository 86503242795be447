//! Answers given evidence, from a forest whose last root is the evidence and whose others are each
//! target together with it.
//!
//! Doubles serve until the evidence is rare; then the same sweeps run on [`Wide`] numbers.

use std::cell::RefCell;
use std::convert::identity;

use super::Forest;
use super::batch::{Batch, Increases, Room, worths};
use super::digits::{Difference, Differences, Tolerance, sharpen};
use super::odds::RARE;
use super::order::Variable;
use crate::number::{DoubleDouble, Number, Packed, Wide};
use crate::process::{By, Query, total};
use crate::runtime::{Buffer, Job, parallel};
use crate::{Error, Result};

impl Forest {
    pub(super) fn weighed<'j, T: Number>(
        &self,
        weights: impl Fn(usize) -> [T; 2],
        job: &'j Job,
    ) -> Result<Buffer<'j, T>> {
        let mut values = job.zeroed(self.nodes().len())?;
        self.weigh(&mut values, weights, job)?;
        Ok(values)
    }

    /// The values of the roots, which came out as `plain` in doubles, without underflow.
    pub(super) fn widened(
        &self,
        plain: &[f64],
        weights: impl Fn(usize) -> [f64; 2],
        job: &Job,
    ) -> Result<Vec<Wide>> {
        if plain[plain.len() - 1] >= RARE {
            return Ok(plain.iter().map(|&value| value.into()).collect());
        }
        Ok(self.at_roots(&self.weighed(|level| weights(level).map(Wide::from), job)?))
    }
}

/// How the expected payoff given the evidence depends on each level. With the level's variable
/// false and true, let z₀ and z₁ be the chance of the evidence, and n₀ and n₁ that times the
/// payoff. By the quotient rule, every derivative and gain is a multiple of n₁z₀ − n₀z₁.
struct Quotient<'q> {
    batch: Batch<'q>,
    query: &'q Query<'q>,
    rare: bool,
    /// Its cofactors with 32 digits, which are worked out for the whole batch.
    longer: &'q dyn Fn() -> Result<Cofactors<DoubleDouble>>,
}

struct Cofactors<T> {
    roots: Vec<T>,
    /// For each level, [n₀, n₁] and [z₀, z₁].
    levels: Vec<([T; 2], [T; 2])>,
}

impl<T: Number> Cofactors<T> {
    fn map<U>(&self, change: impl Fn(T) -> U + Copy) -> Cofactors<U> {
        let levels = self.levels.iter().map(|(n, z)| (n.map(change), z.map(change))).collect();
        Cofactors { roots: self.roots.iter().copied().map(change).collect(), levels }
    }

    fn differences(&self) -> Vec<Wide>
    where
        T: Into<Wide>,
    {
        self.levels.iter().map(|&([n0, n1], [z0, z1])| (n1 * z0 - n0 * z1).into()).collect()
    }
}

impl Batch<'_> {
    /// Each row's results given the evidence. A gain is NaN if the evidence would then be impossible.
    pub(super) fn conditional_slopes<P: Packed<One = f64>>(
        self,
        rooms: &mut [Room; 3],
    ) -> Result<Vec<Increases>> {
        let first = self.cofactors::<P>(&self.worths(identity), self.weights(), rooms)?;
        let shared = RefCell::new((rooms, None));
        let row = |(lane, query)| {
            let longer = || {
                let found = match &mut *shared.borrow_mut() {
                    (_, Some(found)) => found,
                    (rooms, none) => none.insert(self.cofactors(
                        &self.worths(identity),
                        self.weights(),
                        rooms,
                    )?),
                }
                .map(|number: DoubleDouble<P>| number.lane(lane));
                Ok(found)
            };
            let rare = first.roots[self.diagram.graph.vertex_count()].lane(lane) < RARE;
            let quotient = Quotient { batch: self, query, rare, longer: &longer };
            quotient.results(match rare {
                true => quotient.cofactors()?,
                false => first.map(|number| number.lane(lane).into()),
            })
        };
        self.rows.iter().enumerate().map(row).collect()
    }

    fn cofactors<T: Number>(
        self,
        worths: &[T],
        weights: impl Fn(usize) -> [T; 2] + Sync,
        [values, for_payoffs, for_chances]: &mut [Room; 3],
    ) -> Result<Cofactors<T>> {
        let (Self { view, job, .. }, values) = (self, values.numbers(self.view)?);
        view.weigh(values, &weights, job)?;
        let mut only_evidence = vec![T::zeroed(); worths.len()];
        only_evidence.push(1.0.into());
        let of = |worths, room: &mut Room| {
            view.cofactors(worths, &weights, values, room.numbers(view)?, job)
        };
        let (payoffs, chances) = match parallel::threads() {
            1 => (of(worths, for_payoffs), of(&only_evidence, for_payoffs)),
            _ => parallel::join(|| of(worths, for_payoffs), || of(&only_evidence, for_chances)),
        };
        let levels = payoffs?.into_iter().zip(chances?).collect();
        Ok(Cofactors { roots: view.at_roots(values), levels })
    }
}

impl Quotient<'_> {
    fn cofactors<T: Number>(&self) -> Result<Cofactors<T>> {
        let Self { batch: batch @ Batch { diagram, job, .. }, query, .. } = *self;
        let worths = worths(query, diagram.graph.vertex_count());
        batch.cofactors(&worths, diagram.weights(query, 0), &mut [(); 3].map(|()| Room::new(job)))
    }

    fn results(
        &self,
        Cofactors { roots, levels: cofactors }: Cofactors<Wide>,
    ) -> Result<Increases> {
        let Self { batch: Batch { diagram, view, by, job, .. }, query, .. } = *self;
        let worths = query.worths(diagram.graph.vertex_count());
        let (value, evidence) = (total(&given(&roots)?, Some(&worths)), roots[worths.len()]);

        // Payoffs of both signs cancel within n, which their sizes alone then bound.
        let signed = worths.iter().any(|&worth| worth < 0.0);
        let most = Wide::from(2.0 * worths.iter().map(|worth| worth.abs()).sum::<f64>());
        let first = cofactors.iter().enumerate().map(|(level, &([n0, n1], [z0, z1]))| {
            let factor = match (by, diagram.variables[level]) {
                _ if view.level(level).is_empty() => 0.0.into(),
                _ if by != By::Seed && diagram.item(level, by).is_some() => {
                    Wide::from(1.0) / evidence / evidence
                }
                (By::Seed, Variable::Seed(v)) if !z1.is_zero() => {
                    Wide::from(1.0 - query.seeds.chance(v)) / evidence / z1
                }
                _ => 0.0.into(),
            };
            let terms = if signed { most * z0 * z1 } else { n1 * z0 + n0 * z1 };
            Difference { value: n1 * z0 - n0 * z1, terms, factor }
        });
        let by_level =
            sharpen(first.collect(), Tolerance::on(view, job), view.level_count(), self, job)?;

        let mut results = vec![0.0; by.count(&diagram.graph)];
        for (level, (result, (_, [_, z1]))) in by_level.into_iter().zip(cofactors).enumerate() {
            let result = if by == By::Seed && z1.is_zero() { f64::NAN } else { result };
            diagram.item(level, by).inspect(|&item| results[item] += result);
        }
        Ok((value, results))
    }
}

impl Differences for Quotient<'_> {
    fn compute<T: Number + Into<Wide>>(&self) -> Result<Vec<Wide>> {
        Ok(self.cofactors::<T>()?.differences())
    }

    fn in_double_doubles(&self) -> Option<Result<Vec<Wide>>> {
        (!self.rare).then(|| Ok((self.longer)()?.differences()))
    }
}

/// Each target's chance given the evidence, from the values of the roots.
pub(super) fn given(roots: &[Wide]) -> Result<Vec<f64>> {
    match roots {
        [joint @ .., evidence] if !evidence.is_zero() => {
            Ok(joint.iter().map(|&joint| f64::from(joint / *evidence).min(1.0)).collect())
        }
        _ => Err(Error::Impossible),
    }
}
