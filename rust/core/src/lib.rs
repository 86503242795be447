//! The algorithms of liveedge. Vertices and arcs are indices here; labels stay in Python.

pub mod choice;
pub mod diagram;
pub mod elimination;
pub mod error;
pub mod exact;
pub mod graph;
pub mod number;
pub mod order;
pub mod runtime;
#[cfg(test)]
mod testing;
pub mod text;

pub use error::{Error, Result};
