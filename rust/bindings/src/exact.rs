//! The structures of the exact methods, and their queries.

use std::any::Any;
use std::sync::mpsc::sync_channel;

use liveedge_core::diagram::{Blueprint, Diagram, Scope};
use liveedge_core::exact::chunks::{Decoder, Encoder};
use liveedge_core::exact::{Exact, Pattern, Query, Rows, Seeds};
use liveedge_core::graph::{Digraph, Vertex};
use liveedge_core::order::Variable;
use liveedge_core::runtime::Job;
use liveedge_core::{Error, Result};
use num_bigint::BigUint;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::{fault, raise};
use crate::graph::Graph;
use crate::runner::{LARGE, Runner};

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Chances = Vec<(u32, f64)>;

/// The model, whether it is for all pairs, and the seeds if they are fixed.
#[derive(FromPyObject)]
struct Recipe(String, bool, Option<Chances>);

impl Recipe {
    fn scope(self, graph: &Digraph) -> Result<Scope> {
        let n = graph.vertex_count();
        match self {
            Self(model, ..) if model != "ic" => Err(Error::Input(format!("no model {model:?}"))),
            Self(_, true, _) => Ok(Scope::Pairs),
            Self(_, _, None) => Ok(Scope::Seeds(Pattern::any(n))),
            Self(_, _, Some(seeds)) => Ok(Scope::Seeds(Seeds::new(seeds, n)?.pattern())),
        }
    }
}

/// Seeds, a vector or a matrix of probabilities, and payoffs.
#[derive(FromPyObject)]
struct Question<'py>(Chances, PyReadonlyArrayDyn<'py, f64>, Option<PyReadonlyArray1<'py, f64>>);

impl Question<'_> {
    fn query(&self, graph: &Digraph) -> PyResult<Query<'_>> {
        let Self(seeds, p, payoff) = self;
        Ok(Query {
            seeds: Seeds::new(seeds.iter().copied(), graph.vertex_count()).map_err(raise)?,
            p: Rows::new(p.as_slice()?, if p.ndim() == 2 { p.shape()[0] } else { 1 }),
            payoff: payoff.as_ref().map(|payoff| payoff.as_slice()).transpose()?,
        })
    }
}

#[pyclass(frozen, module = "liveedge._core")]
struct Structure(Box<dyn Exact>);

impl Structure {
    fn diagram(&self) -> PyResult<&Diagram> {
        let diagram = (&*self.0 as &dyn Any).downcast_ref();
        diagram.ok_or_else(|| raise(Error::Input("only a diagram can answer this".into())))
    }

    fn ask<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        question: &Question,
        answer: impl FnOnce(&dyn Exact, &Query, &Job) -> Result<Vec<f64>> + Send,
    ) -> PyResult<Floats<'py>> {
        let query = question.query(self.0.graph())?;
        let values = runner.run(py, self.0.work(&query), |job| answer(&*self.0, &query, job))?;
        Ok(values.into_pyarray(py))
    }
}

#[pymethods]
impl Structure {
    #[staticmethod]
    fn build(py: Python<'_>, runner: &Runner, graph: &Graph, recipe: Recipe) -> PyResult<Self> {
        let diagram = runner.run(py, LARGE, |job| {
            Blueprint::new(graph.0.clone(), recipe.scope(&graph.0)?, job)?.build(job)
        })?;
        Ok(Self(Box::new(diagram)))
    }

    #[staticmethod]
    fn decode(
        py: Python<'_>,
        runner: &Runner,
        graph: &Graph,
        recipe: Recipe,
        chunks: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let job = runner.job();
        let decoder = receive(chunks, &job)?;
        let diagram = runner.run(py, LARGE, |job| {
            let words = decoder.finish(&graph.0)?;
            Diagram::decode(graph.0.clone(), recipe.scope(&graph.0)?, words, job)
        })?;
        Ok(Self(Box::new(diagram)))
    }

    fn encode(&self, py: Python<'_>) -> Chunks {
        Chunks { encoder: py.detach(|| self.0.encoder()), next: 0 }
    }

    #[getter]
    fn width(&self) -> usize {
        self.0.width()
    }

    #[getter]
    fn size(&self) -> PyResult<usize> {
        Ok(self.diagram()?.forest().size())
    }

    /// For each level: whether it tests an arc, and the index of the arc or the seed.
    #[getter]
    fn order(&self) -> PyResult<Vec<(bool, u32)>> {
        let pair = |variable: &Variable| match *variable {
            Variable::Arc(arc) => (true, arc.0),
            Variable::Seed(v) => (false, v.0),
        };
        Ok(self.diagram()?.variables().iter().map(pair).collect())
    }

    fn spread<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        query: Question,
    ) -> PyResult<Floats<'py>> {
        self.ask(py, runner, &query, |exact, query, job| exact.spread(query, job))
    }

    fn marginals<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        query: Question,
    ) -> PyResult<Floats<'py>> {
        self.ask(py, runner, &query, |exact, query, job| exact.marginals(query, job))
    }

    fn matrix<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        p: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Floats<'py>> {
        let p = p.as_slice()?;
        Ok(runner.run(py, LARGE, |job| self.0.matrix(p, job))?.into_pyarray(py))
    }

    fn count(
        &self,
        py: Python<'_>,
        runner: &Runner,
        seeds: Chances,
        target: u32,
    ) -> PyResult<BigUint> {
        let diagram = self.diagram()?;
        let seeds = Seeds::new(seeds, diagram.graph().vertex_count()).map_err(raise)?;
        runner.run(py, LARGE, |job| diagram.count(&seeds, Vertex(target), job))
    }
}

/// Feeds `chunks` to a decoder. It has a thread of its own, so that the next chunk is being read
/// while this one is checked and copied.
fn receive<'j>(chunks: &Bound<'_, PyAny>, job: &'j Job) -> PyResult<Decoder<'j>> {
    let py = chunks.py();
    let (sender, receiver) = sync_channel::<PyBackedBytes>(2);
    let decode = move || {
        let mut decoder = Decoder::new(job)?;
        receiver.iter().try_for_each(|chunk| decoder.push(&chunk))?;
        Ok(decoder)
    };
    std::thread::scope(move |scope| {
        let decoding = std::thread::Builder::new().spawn_scoped(scope, decode)?;
        for chunk in chunks.try_iter()? {
            let bytes = chunk?.extract()?;
            if py.detach(|| sender.send(bytes)).is_err() {
                break; // the decoder has found damage
            }
            py.check_signals()?;
        }
        drop(sender);
        py.detach(|| decoding.join()).map_err(|panic| fault(&*panic))?.map_err(raise)
    })
}

#[pyclass(module = "liveedge._core")]
struct Chunks {
    encoder: Encoder,
    next: usize,
}

#[pymethods]
impl Chunks {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Option<Vec<u8>> {
        self.next += 1;
        py.detach(|| self.encoder.chunk(self.next - 1))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Structure>()?;
    module.add_class::<Chunks>()
}
