//! Networks as the algorithms see them: vertices and arcs by index.

mod cascade;
mod components;
mod digraph;
mod disjoint;
mod dominators;

pub use cascade::{Activation, activations};
pub use components::Components;
pub use digraph::{Adjacency, ArcId, Digraph, Vertex};
pub use disjoint::DisjointSets;
pub use dominators::Dominators;
