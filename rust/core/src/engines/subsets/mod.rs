//! Exact answers on small networks of any density, by going through the sets that may be reached.
//!
//! Let c_v(S) be the chance that v *escapes* the set S: it is no seed, and nothing in S activates it.
//! Let f(S) be the chance that all of S is reached from within S. Then
//!
//! ```text
//! f(S) = 1 − Σ over T ⊊ S of f(T) · Π over v in S∖T of c_v(T)
//! P(the cascade is S) = f(S) · Π over v outside S of c_v(S)
//! ```
//!
//! That is 3ⁿ *pairs* of sets for n undecided vertices. It holds under both models, and is the
//! triangular system of Ball, "A unified approach to the distribution of total size and total area
//! under the trajectory of infectives in epidemic models" (1986), on a network.
//!
//! Inclusion and exclusion over S turns that into a second [`Form`] of the same shape, whose terms
//! are as small as f itself:
//!
//! ```text
//! f(S) = − Σ over T ⊊ S of f(T) · Π over v in S∖T of (c_v(T) − 1)
//! ```
//!
//! `problem` finds the undecided vertices, `escapes` tabulates c, `forward` solves for f and `sums`
//! adds up the cascades. `backward` and `terms` differentiate that, and `rounding` bounds the error.
//! `solution` puts those together, and `queries` reads the answers.

mod asked;
mod backward;
mod escapes;
mod forward;
mod pack;
mod problem;
mod queries;
mod rounding;
mod solution;
mod sums;
mod terms;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::chunks::{Decoded, damaged};
use super::{Budget, Draft, Engine, Exact, Forecast, Profile, Request};
use crate::graph::Digraph;
use crate::process::{Model, SeedPattern};
use crate::runtime::Job;
use crate::{Error, Result};
use asked::Asked;
use problem::{check_count, undecided};

/// The first word of its description.
const SUBSETS: u32 = 5;
/// What a pair takes on one thread.
const PAIR_SECONDS: f64 = 3e-10;
/// The tables of one number for each set that a gradient holds.
const TABLES: f64 = 4.0;
/// With more undecided vertices it takes minutes, so it has to be asked for by name.
const MOST_UNASKED: usize = 23;
/// With fewer undecided vertices any method is quick, and with more this one may not be.
const QUICK_WIDTHS: RangeInclusive<usize> = 7..=14;
/// A rival that is this quick is good enough, and may tell more.
const SHORT_SECONDS: f64 = 0.5;

/// Which of the two equations gives f.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// The first. Its error is absolute, and hardly grows with the number of vertices.
    Escapes,
    /// The second. Its error is relative, but 3ⁿ times that of one term.
    Hits,
}

/// The engine of subsets. It serves both models, for a pattern of seeds.
///
/// ```
/// use liveedge_core::engines::{Budget, Engine, Request, subsets::Subsets};
/// use liveedge_core::process::{Model, Query, Scope, SeedPattern, Seeds};
/// use liveedge_core::{graph::Digraph, runtime::Job};
///
/// let (graph, job) = (Digraph::new(3, [(0, 1), (1, 2)])?.into(), Job::unlimited());
/// let request = Request::new(graph, Model::Cascade, Scope::Seeds(SeedPattern::any(3)));
/// let exact = Subsets.draft(&request, Budget::ANY, &job)?.build(&job)?;
/// assert_eq!(exact.sizes(&Query::new(Seeds::one(0), &[0.5, 0.5]), &job)?, [0.0, 0.5, 0.25, 0.25]);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub struct Subsets;

/// Both the draft and the structure, since each query fills its own tables.
struct Sets {
    graph: Arc<Digraph>,
    model: Model,
    pattern: SeedPattern,
    /// The undecided vertices.
    width: usize,
}

impl Sets {
    fn new(request: &Request) -> Result<Self> {
        let pattern = request.scope.pattern();
        let pattern = pattern
            .ok_or_else(|| Error::Input("subsets do not serve all pairs; use a diagram".into()))?;
        let width = undecided(&request.graph, &pattern, &request.observed().inactive).len();
        Ok(Self { graph: request.graph.clone(), model: request.model, pattern, width })
    }

    /// Whether to be the first choice, for one question about cases who mostly met. The others may
    /// need far more digits than they can foresee, and this never takes long.
    fn is_dense_outbreak(&self, request: &Request) -> bool {
        request.once
            && !request.evidence.active.is_empty()
            && QUICK_WIDTHS.contains(&self.width)
            && 2 * self.graph.arc_count() >= self.width * self.width
    }

    fn description(&self) -> Vec<u32> {
        [SUBSETS, (self.model == Model::Threshold).into()]
            .into_iter()
            .chain(self.pattern.words())
            .collect()
    }
}

impl Engine for Subsets {
    fn profile(&self) -> Profile {
        Profile {
            name: "subsets",
            title: "subsets",
            unit: "pairs",
            keeps_its_work: false,
            relative: false,
            margin: 1.0,
            scratch: 100,
        }
    }

    fn refusal(&self, request: &Request) -> Option<String> {
        request
            .scope
            .pattern()
            .is_none()
            .then(|| Sets::new(request).err())
            .flatten()
            .map(|why| why.to_string())
    }

    fn rival_seconds(&self, request: &Request) -> f64 {
        match Sets::new(request) {
            Ok(sets) if sets.is_dense_outbreak(request) => -0.5,
            // It comes last, however many arcs there are.
            Ok(sets) if sets.width <= MOST_UNASKED => {
                (SHORT_SECONDS / (1 + request.graph.arc_count()) as f64).max(1e-4)
            }
            _ => f64::INFINITY,
        }
    }

    fn draft(&self, request: &Request, _: Budget, _: &Job) -> Result<Box<dyn Draft>> {
        let sets = Sets::new(request)?;
        check_count(sets.width).map(|()| Box::new(sets) as _)
    }

    fn decode(&self, request: &Request, words: Decoded, _: &Job) -> Result<Box<dyn Exact>> {
        let sets = Sets::new(request)?;
        let whole =
            words.description == sets.description() && words.body.len() == Decoded::HEADROOM;
        if whole { Ok(Box::new(sets)) } else { Err(damaged("it was built with other options")) }
    }
}

impl Draft for Sets {
    fn forecast(&self) -> Forecast {
        let (width, size) = (self.width, 3f64.powi(self.width as i32));
        let bytes = TABLES * (width as f64).exp2() * size_of::<f64>() as f64;
        Forecast { width, size, bytes, seconds: size * PAIR_SECONDS, symmetric: false }
    }

    fn check_fits(&self, job: &Job) -> Result<()> {
        job.lease(self.forecast().bytes as usize).map(drop)
    }

    fn build(self: Box<Self>, _: &Job) -> Result<Box<dyn Exact>> {
        Ok(self)
    }
}
