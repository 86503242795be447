//! A network's topology, held on the Rust side.

use std::sync::Arc;

use liveedge_core::diagram::relevant_arcs;
use liveedge_core::graph::{Digraph, Vertex, activations};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::runner::{LARGE, Runner};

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

    fn relevant_arcs(
        &self,
        py: Python<'_>,
        runner: &Runner,
        source: u32,
        target: u32,
    ) -> PyResult<Vec<u32>> {
        let arcs = runner
            .run(py, LARGE, |job| relevant_arcs(&self.0, Vertex(source), Vertex(target), job))?;
        Ok(arcs.iter().map(|arc| arc.0).collect())
    }

    fn activations(
        &self,
        runner: &Runner,
        seeds: Vec<u32>,
        live: PyReadonlyArray1<'_, bool>,
    ) -> PyResult<Vec<(u32, Option<u32>, u32)>> {
        let (py, live) = (live.py(), live.as_slice()?);
        let seeds: Vec<_> = seeds.into_iter().map(Vertex).collect();
        let found = runner.run(py, live.len(), |_| Ok(activations(&self.0, &seeds, live)))?;
        Ok(found.into_iter().map(|(v, by, step)| (v.0, by.map(|by| by.0), step)).collect())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Graph>()
}
