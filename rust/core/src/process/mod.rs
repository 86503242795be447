//! What spreads, described once for every engine.
//!
//! Each arc of a graph is *live* or not, at random, as the [`Model`] says. A cascade reaches
//! whatever the [`Seeds`] reach along live arcs. A [`Query`] adds the probabilities, what each
//! vertex is worth, and the [`Evidence`].
//!
//! This is the live-edge form of Kempe, Kleinberg and Tardos (2003).

mod event;
mod facts;
mod leftover;
mod narrow;
mod query;
mod seeds;
mod suspects;

pub use event::Event;
pub use facts::Facts;
pub use leftover::Leftover;
pub use narrow::{Narrowed, Sighting};
pub use query::{By, Evidence, Query, Rows, total};
pub use seeds::{Scope, SeedPattern, Seeds};
pub use suspects::suspects;

/// How live arcs are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// Independent cascade: each arc is live with its own probability.
    Cascade,
    /// Linear threshold: each vertex has at most one live arc into it, chosen by weight.
    Threshold,
}
