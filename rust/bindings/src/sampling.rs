//! Estimates from samples. The shares of a simulation's rounds may run wherever Python sends them.

use liveedge_core::Result;
use liveedge_core::engines::sampling::{self, Estimate, Kernel};
use liveedge_core::graph::Digraph;
use liveedge_core::runtime::Job;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Floats, FloatsIn, Span, optional};
use crate::graph::Graph;
use crate::process::{Model, Query};
use crate::runner::{Load, Runner, run};

#[pyclass(frozen, module = "liveedge._core")]
pub struct Sampler(pub sampling::Sampler);

#[pymethods]
impl Sampler {
    #[new]
    #[pyo3(signature = (runner, graph, p, vertex_p, model))]
    fn new(
        runner: &Bound<'_, Runner>,
        graph: &Graph,
        p: FloatsIn,
        vertex_p: Option<FloatsIn>,
        model: Model,
    ) -> PyResult<Self> {
        let (p, load) = (p.as_slice()?, Load::on(&graph.0, sampling::SCRATCH).lasting(0));
        let vertex_p = optional(&vertex_p)?;
        run(runner, load, |_| {
            let sampler = sampling::Sampler::new(graph.0.clone(), p.to_vec(), model.0)?;
            sampler.with_vertex_p(vertex_p).map(Self)
        })
    }
}

#[derive(FromPyObject)]
pub struct Simulator<'py> {
    sampler: Bound<'py, Sampler>,
    query: Query<'py>,
    entropy: u64,
}

impl Simulator<'_> {
    pub fn graph(&self) -> &Digraph {
        self.sampler.get().0.graph()
    }

    /// A job that takes about as long as this many `samples`.
    pub fn load(&self, samples: usize, scratch: usize) -> Load {
        let size = self.graph().vertex_count() + self.graph().arc_count();
        Load::of(size, scratch).lasting(samples.saturating_mul(size + 1))
    }

    pub fn run<T: Send>(
        &self,
        runner: &Bound<'_, Runner>,
        load: Load,
        task: impl FnOnce(&sampling::Simulator, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (sampler, query, entropy) =
            (&self.sampler.get().0, &self.query.on(self.graph())?, self.entropy);
        run(runner, load, |job| task(&sampling::Simulator { sampler, query, entropy }, job))
    }
}

#[derive(FromPyObject)]
pub struct Accuracy {
    samples: Option<usize>,
    error: f64,
    relative_error: f64,
    risk: f64,
    quantile: f64,
}

impl From<Accuracy> for sampling::Accuracy {
    fn from(Accuracy { samples, error, relative_error, risk, quantile }: Accuracy) -> Self {
        Self { samples: samples.unwrap_or(usize::MAX), error, relative_error, risk, quantile }
    }
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Round {
    blocks: bool,
    piece: usize,
    start: usize,
    end: usize,
    shares: usize,
}

fn kernel(blocks: bool) -> Kernel {
    if blocks { Kernel::Blocks } else { Kernel::Cascades }
}

impl Round {
    pub fn next(rule: &sampling::StoppingRule) -> Option<Self> {
        let round @ sampling::Round { kernel, piece, start, end } = rule.round?;
        Some(Self { blocks: kernel == Kernel::Blocks, piece, start, end, shares: round.shares() })
    }

    pub fn of(&self, kernel: Kernel) -> sampling::Round {
        sampling::Round { kernel, piece: self.piece, start: self.start, end: self.end }
    }
}

#[derive(IntoPyObject)]
pub struct Outcome {
    samples: usize,
    mean: f64,
    stderr: f64,
    interval: (f64, f64),
}

impl From<&sampling::StoppingRule> for Outcome {
    fn from(rule: &sampling::StoppingRule) -> Self {
        let Estimate { mean, stderr } = rule.estimate;
        Self { samples: rule.samples, mean, stderr, interval: rule.interval }
    }
}

#[pyclass(module = "liveedge._core")]
pub struct StoppingRule(sampling::StoppingRule);

#[pymethods]
impl StoppingRule {
    /// `blocks` forces a kernel.
    #[new]
    #[pyo3(signature = (runner, simulator, accuracy, blocks=None))]
    fn new(
        runner: &Bound<'_, Runner>,
        simulator: Simulator,
        accuracy: Accuracy,
        blocks: Option<bool>,
    ) -> PyResult<Self> {
        let accuracy = sampling::Accuracy::from(accuracy);
        let first = simulator.run(
            runner,
            simulator.load(accuracy.samples.min(64), sampling::SCRATCH),
            |simulator, job| simulator.first_round(accuracy.first_round(), blocks.map(kernel), job),
        )?;
        Ok(Self(sampling::StoppingRule::new(accuracy, first)))
    }

    /// What to run next, unless the samples are enough.
    #[getter]
    fn round(&self) -> Option<Round> {
        Round::next(&self.0)
    }

    #[getter]
    fn outcome(&self) -> Outcome {
        (&self.0).into()
    }

    fn absorb(
        &mut self,
        runner: &Bound<'_, Runner>,
        simulator: Simulator,
        moments: FloatsIn,
    ) -> PyResult<()> {
        let moments = bytemuck::cast_slice(moments.as_slice()?);
        simulator.run(runner, simulator.load(1, sampling::SCRATCH), |simulator, job| {
            self.0.absorb(simulator, moments, job)
        })
    }
}

#[derive(IntoPyObject)]
pub struct Shares<'py> {
    /// Those of each share, end to end.
    moments: Floats<'py>,
    /// How often each vertex was reached, and then how often each size.
    counts: Bound<'py, PyArray1<u64>>,
}

#[pyfunction]
pub fn run_shares<'py>(
    runner: &Bound<'py, Runner>,
    simulator: Simulator,
    round: Round,
    shares: Span,
) -> PyResult<Shares<'py>> {
    let (round, py) = (round.of(kernel(round.blocks)), runner.py());
    let (moments, counts) = simulator.run(
        runner,
        simulator.load(round.end - round.start, sampling::SCRATCH),
        |simulator, job| simulator.run(round, shares.range(), job),
    )?;
    let moments = PyArray1::from_slice(py, bytemuck::cast_slice(&moments));
    Ok(Shares { moments, counts: counts.into_pyarray(py) })
}
