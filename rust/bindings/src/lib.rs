//! The `liveedge._core` extension: converts arrays, releases the GIL, and relays progress and
//! Ctrl-C. No algorithm lives here.

use pyo3::prelude::*;

mod arrays;
mod chunks;
mod edit;
mod errors;
mod exact;
mod graph;
mod large;
mod runner;
mod simulation;
mod text;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<runner::Runner>()?;
    edit::register(module)?;
    exact::register(module)?;
    graph::register(module)?;
    large::register(module)?;
    simulation::register(module)?;
    text::register(module)?;
    Ok(())
}
