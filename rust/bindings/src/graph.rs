//! A network's topology, held on the Rust side.

use std::sync::Arc;

use liveedge_core::graph::Digraph;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::runner::Runner;

#[pyclass(frozen, module = "liveedge._core")]
pub struct Graph(pub Arc<Digraph>);

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python<'_>,
        runner: &Runner,
        vertex_count: usize,
        tails: PyReadonlyArray1<'_, u32>,
        heads: PyReadonlyArray1<'_, u32>,
    ) -> PyResult<Self> {
        let (tails, heads) = (tails.as_slice()?, heads.as_slice()?);
        let arcs = tails.iter().copied().zip(heads.iter().copied());
        let graph = runner.run(py, tails.len(), |_| Digraph::new(vertex_count, arcs))?;
        Ok(Self(Arc::new(graph)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Graph>()
}
