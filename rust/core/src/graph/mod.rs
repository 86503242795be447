//! Networks as the algorithms see them: vertices and arcs by index.

mod cascade;
mod components;
mod digraph;
mod disjoint;
mod dominators;
mod flow;
pub(crate) mod pathwidth;
mod unit;

pub use cascade::{Activation, activations};
pub(crate) use components::Components;
pub use digraph::{Adjacency, ArcId, Digraph, Vertex};
pub(crate) use disjoint::DisjointSets;
pub(crate) use dominators::Dominators;
pub(crate) use flow::Flow;
pub use unit::Unit;

/// The bytes for each vertex and arc that making a graph takes.
pub const SCRATCH: usize = 16;
/// The same for a search through it, such as [`activations`].
pub const SEARCH_SCRATCH: usize = 40;
