//! Networks as the algorithms see them: vertices and arcs by index.

mod digraph;

pub use digraph::{Adjacency, ArcId, Digraph, Vertex};
