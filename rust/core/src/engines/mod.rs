//! The ways to answer a [`Query`](crate::process::Query), each in a folder of its own.
//!
//! An exact [`Engine`] says what it serves, and makes a [`Draft`], which forecasts its cost before
//! anything large is allocated. The draft builds an [`Exact`], which answers. [`ENGINES`] names
//! them all. [`sampling`] serves any network, builds nothing, and gives estimates instead.

mod batches;
pub mod chunks;
pub mod diagram;
mod digits;
pub mod elimination;
mod exact;
mod printing;
pub mod sampling;
pub mod subsets;

use std::sync::Arc;

pub use exact::{BATCH, Exact, Report, TOLERANCE};

use crate::Result;
use crate::graph::{Digraph, Vertex};
use crate::process::{Evidence, Model, Scope};
use crate::runtime::Job;

/// Every exact engine. Where one is too narrow for a network, those after it are worth a try.
pub static ENGINES: &[&dyn Engine] =
    &[&diagram::Diagrams, &elimination::Elimination, &subsets::Subsets];

/// What to build.
#[derive(Clone)]
pub struct Request<'r> {
    /// The topology.
    pub graph: Arc<Digraph>,
    /// How its live arcs are drawn.
    pub model: Model,
    /// The seed sets to answer for.
    pub scope: Scope,
    /// The probabilities to expect, if they are known. What is built must serve any.
    pub p: Option<&'r [f64]>,
    /// Whether to expect vertices that fail. What is built must serve them either way.
    pub failing: bool,
    /// Whether to expect only one question, so that nothing is worth keeping.
    pub once: bool,
    /// The evidence to expect. What is built serves any, but only this has been planned for, so it
    /// is not to be stored.
    pub evidence: Evidence,
    /// An order of elimination to start from, if a narrow one is known. It holds once each vertex
    /// that the seeds may or may not reach.
    pub order: Option<&'r [Vertex]>,
}

impl Request<'_> {
    /// One that expects nothing in particular.
    pub fn new(graph: Arc<Digraph>, model: Model, scope: Scope) -> Self {
        Self {
            graph,
            model,
            scope,
            p: None,
            failing: false,
            once: false,
            evidence: Evidence::default(),
            order: None,
        }
    }

    /// The evidence that its queries will have.
    pub fn observed(&self) -> Evidence {
        match &self.scope {
            Scope::Event(event) => event.evidence(),
            _ => self.evidence.clone(),
        }
    }
}

/// What an engine says of itself.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    /// What users give as `method`, and what a store records.
    pub name: &'static str,
    /// What a message calls it, as in "too large for a diagram".
    pub title: &'static str,
    /// What [`Forecast::size`] counts.
    pub unit: &'static str,
    /// Whether the build does most of the work, so that later queries are far quicker.
    pub keeps_its_work: bool,
    /// Whether an answer keeps its digits however small it is. If not, its error is within
    /// [`TOLERANCE`], or it fails with [`Error::Precision`](crate::Error::Precision).
    pub relative: bool,
    /// The factor by which its forecast must beat another: 1 if it is counted, more if it is rough.
    pub margin: f64,
    /// The bytes for each vertex and arc that a query takes beside what its job counts.
    pub scratch: usize,
}

/// The most that a structure may take and still be of use. A search need not strive past it.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// As in [`Forecast::seconds`].
    pub seconds: f64,
    /// As in [`Forecast::bytes`].
    pub bytes: f64,
}

impl Budget {
    /// For a structure that is wanted at any cost.
    pub const ANY: Self = Self { seconds: f64::INFINITY, bytes: f64::INFINITY };
    /// For one that nobody would mind waiting for.
    pub const SHORT: Self = Self { seconds: 2.4, ..Self::ANY };
}

/// What one engine would take.
#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    /// The most vertices that it handles together.
    pub width: usize,
    /// In the engine's own [`Profile::unit`].
    pub size: f64,
    /// For the build and the first answer.
    pub bytes: f64,
    /// On one thread, for the build and the first answer.
    pub seconds: f64,
    /// Whether it holds only for probabilities that are the same both ways.
    pub symmetric: bool,
}

/// An exact method.
pub trait Engine: Sync {
    /// Its name and its traits.
    fn profile(&self) -> Profile;

    /// Why it cannot serve `request` at any size, if it cannot.
    fn refusal(&self, _request: &Request) -> Option<String> {
        None
    }

    /// It is worth a draft only against a rival that takes this many seconds for each arc. The
    /// engine with the least is drafted first, and one with infinity only if it is named.
    fn rival_seconds(&self, _request: &Request) -> f64 {
        0.0
    }

    /// Plans a structure for a request that it serves.
    fn draft(&self, request: &Request, budget: Budget, job: &Job) -> Result<Box<dyn Draft>>;

    /// The structure whose [`Exact::encoder`] wrote `words`, which are not to be trusted.
    fn decode(
        &self,
        request: &Request,
        words: chunks::Decoded,
        job: &Job,
    ) -> Result<Box<dyn Exact>>;

    /// A structure that may answer in place of one that keeps its relative precision, and whose
    /// queries take up to so many `seconds`. It takes next to no time to build or memory to keep.
    /// Each of its chances has ten digits of its own and each derivative nine, or else it fails with
    /// [`Error::Precision`](crate::Error::Precision).
    fn stand_in(
        &self,
        _request: &Request,
        _seconds: f64,
        _job: &Job,
    ) -> Result<Option<Box<dyn Exact>>> {
        Ok(None)
    }

    /// A forecast for each form that it can take, for people to compare.
    fn forecasts(&self, request: &Request, job: &Job) -> Vec<Result<Forecast>> {
        vec![self.draft(request, Budget::SHORT, job).map(|draft| draft.forecast())]
    }

    /// Whether a build and so many `gradients` would take at most `seconds`.
    fn is_quick(&self, request: &Request, gradients: f64, seconds: f64, job: &Job) -> Result<bool> {
        let times = match self.profile().keeps_its_work {
            true => 1.0 + gradients / 16.0,
            false => 2.0 * gradients,
        };
        let budget = Budget { seconds: seconds / times, ..Budget::ANY };
        Ok(self.draft(request, budget, job)?.forecast().seconds < budget.seconds)
    }
}

/// A structure that is planned but not yet built.
pub trait Draft {
    /// What it will take.
    fn forecast(&self) -> Forecast;

    /// Fails if it is already known not to fit in the memory of `job`.
    fn check_fits(&self, _job: &Job) -> Result<()> {
        Ok(())
    }

    /// Does the work.
    fn build(self: Box<Self>, job: &Job) -> Result<Box<dyn Exact>>;
}
