//! Networks as the algorithms see them: vertices and arcs by index.

mod cascade;
mod components;
mod digraph;
mod dominators;

pub use cascade::{Activation, activations};
pub use components::Components;
pub use digraph::{Adjacency, ArcId, Digraph, Vertex};
pub use dominators::Dominators;
