//! What every exact structure answers.

use std::any::Any;
use std::sync::Arc;

use super::chunks::Encoder;
use crate::graph::Digraph;
use crate::number::outward::lowered;
use crate::number::{LANES, Odds, Wide};
use crate::process::{By, Query, Rows, Seeds, total};
use crate::runtime::Job;
use crate::{Error, Result};

/// The most error that an exact chance may have, or a payoff beside the largest.
pub const TOLERANCE: f64 = 1e-10;
/// A row's answer may depend on its batch of this many rows, and on no others. So a matrix that is
/// split between batches gives the same digits.
pub const BATCH: usize = LANES;

/// Takes each vertex's chance of being reached, and fills the output for that row.
pub type Report<'r> = &'r (dyn Fn(&[f64], &mut [f64]) + Sync);

type Reach<'r> = &'r dyn Fn(&mut [&mut [f64]], Report) -> Result<()>;

/// The expected payoff of each row, from what serves as [`Exact::reach`].
pub(super) fn spreads(query: &Query, job: &Job, reach: Reach) -> Result<Vec<f64>> {
    let mut spreads = job.zeroed(query.p.len())?;
    let mut outputs: Vec<_> = spreads.chunks_mut(1).collect();
    reach(&mut outputs, &|chances, sum| sum[0] = total(chances, query.payoff))?;
    Ok(spreads.into_vec())
}

/// A structure that depends on topology alone and answers for any probabilities.
///
/// A chance or a derivative that rounding leaves no way to tell from 0 is given as −0.
pub trait Exact: Any + Send + Sync {
    /// The topology that it was built for.
    fn graph(&self) -> &Arc<Digraph>;

    /// The most vertices that the method had to handle together.
    fn width(&self) -> usize;

    /// How many of its engine's units it holds, if it keeps its work.
    fn size(&self) -> Option<usize> {
        None
    }

    /// About the nanoseconds that the spread for `query` will take. Short calls wake no thread.
    fn work(&self, _query: &Query) -> usize {
        usize::MAX
    }

    /// About the nanoseconds for one row of `query`, or for derivatives `by` these chances, if nothing
    /// was asked before. It depends neither on what was, nor on the probabilities of the arcs.
    fn first_work(&self, _query: &Query, _by: Option<By>) -> f64 {
        f64::INFINITY
    }

    /// Below this, the digits of an answer of this `size` are rounding. Both are in units of the
    /// largest payoff.
    fn noise(&self, _size: f64) -> f64 {
        0.0
    }

    /// The share of an answer to `query` that may be rounding, beside any error that the engine
    /// notes in the job.
    fn relative_error(&self, _query: &Query) -> f64 {
        2.0 * f64::EPSILON
    }

    /// Gives `report` each vertex's chance of being reached, with the output for that row of
    /// probabilities.
    fn reach(
        &self,
        query: &Query,
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()>;

    /// The expected payoff, for each row of probabilities.
    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        spreads(query, job, &|outputs, report| self.reach(query, outputs, report, job))
    }

    /// Each vertex's chance of being reached, row after row.
    fn marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let n @ 1.. = self.graph().vertex_count() else { return Ok(Vec::new()) };
        let mut table = job.zeroed(query.p.len() * n)?;
        let mut rows: Vec<_> = table.chunks_mut(n).collect();
        self.reach(query, &mut rows, &|chances, row| row.copy_from_slice(chances), job)?;
        Ok(table.into_vec())
    }

    /// Without evidence, and for one row: chances that are sure not to pass the true ones.
    fn least_marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let chances = self.marginals(query, job)?.into_iter();
        Ok(chances.map(|chance| lowered(chance - TOLERANCE, 4).max(0.0)).collect())
    }

    /// The chance of the evidence, for each row of probabilities.
    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>>;

    /// For the first row: the chances that the evidence holds and fails, each to nine digits.
    fn odds(&self, _query: &Query, _job: &Job) -> Result<Odds> {
        Err(Error::Unserved("this method gives no reliability".into()))
    }

    /// For the first row: the derivatives of the chance of the evidence, which Birnbaum (1969) calls
    /// *importance*. Those within a millionth of the greatest have nine digits.
    fn importance(&self, _query: &Query, _by: By, _job: &Job) -> Result<Vec<Wide>> {
        Err(Error::Unserved("this method gives no importance".into()))
    }

    /// For the first row: the chance of each number of vertices reached, from 0 to all.
    fn sizes(&self, _query: &Query, _job: &Job) -> Result<Vec<f64>> {
        Err(Error::Unserved("this method gives no sizes".into()))
    }

    /// The expected payoff for the first row, and its derivative `by` arc, edge or vertex.
    fn gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)>;

    /// The derivatives for each row, one after another. `payoffs` has a row for each of them, in
    /// place of the payoff of `query`.
    fn gradients(
        &self,
        query: &Query,
        payoffs: Option<Rows>,
        by: By,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let mut table = job.buffer();
        for row in 0..query.p.len() {
            table.extend(self.gradient(&query.row_worth(row, payoffs), by, job)?.1.into_iter())?;
        }
        Ok(table.into_vec())
    }

    /// For each vertex, how much more the payoff is with it as a seed too, given the same
    /// evidence; NaN where that would make the evidence impossible.
    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>>;

    /// The chance that each source alone reaches each target, source after source. Only the
    /// probabilities of `query` count.
    fn matrix(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let mut table = job.buffer();
        for source in 0..self.graph().vertex_count() {
            let from = Query { seeds: Seeds::one(source), ..query.clone() };
            table.extend(self.marginals(&from, job)?.into_iter())?;
        }
        Ok(table.into_vec())
    }

    /// Its stored bytes, which [`Engine::decode`](super::Engine::decode) reads.
    fn encoder(&self) -> Encoder;
}
