//! Networks as the algorithms see them: vertices and arcs by index.

mod cascade;
mod digraph;
mod dominators;

pub use cascade::{Activation, activations};
pub use digraph::{Adjacency, ArcId, Digraph, Vertex};
pub use dominators::Dominators;
