//! What the exact methods have in common: the questions, and the envelope of their stored bytes.

pub mod chunks;
mod query;
mod seeds;

use std::any::Any;

pub use query::{Evidence, Model, Query, Rows, total};
pub use seeds::{Pattern, Seeds};

use crate::Result;
use crate::graph::Digraph;
use crate::number::Wide;
use crate::runtime::Job;

/// A structure that depends on topology alone and answers for any probabilities.
pub trait Exact: Any + Send + Sync {
    fn graph(&self) -> &Digraph;

    /// The most vertices that the method had to handle together.
    fn width(&self) -> usize;

    /// About the nanoseconds that `query` will take.
    fn work(&self, query: &Query) -> usize;

    /// The expected payoff, for each row of probabilities.
    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>>;

    /// Each vertex's chance of being reached, row after row.
    fn marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>>;

    /// The chance of the evidence, for each row of probabilities.
    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>>;

    /// The expected payoff for the first row, and its derivative by each arc's probability.
    fn gradient(&self, query: &Query, job: &Job) -> Result<(f64, Vec<f64>)>;

    /// For each vertex, how much more the payoff is with it as a seed too, given the same
    /// evidence; NaN where that would make the evidence impossible.
    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>>;

    /// The chance that each source alone reaches each target, source after source.
    fn matrix(&self, p: &[f64], job: &Job) -> Result<Vec<f64>>;

    fn encoder(&self) -> chunks::Encoder;
}
