//! The algorithms of liveedge. Vertices and arcs are indices here; labels stay in Python.

pub mod error;
pub mod graph;
pub mod runtime;
pub mod text;

pub use error::{Error, Result};
