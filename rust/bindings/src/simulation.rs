//! A simulation's course, and the shares of its rounds, which Python may run anywhere.

use liveedge_core::Result;
use liveedge_core::exact::Seeds;
use liveedge_core::runtime::Job;
use liveedge_core::sampling::{self, Goal, Kernel, Round, Simulator};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Chances, Floats, FloatsIn, optional};
use crate::large::Sampler;
use crate::runner::Runner;

/// The sampler, the seeds, the payoffs and the seed of the samples.
#[derive(FromPyObject)]
struct Subject<'py>(Bound<'py, Sampler>, Chances, Option<FloatsIn<'py>>, u64);

/// The fields of a `Round`, with whether its kernel is blocks.
type RoundFields = (bool, usize, usize, usize);

fn kernel(blocks: bool) -> Kernel {
    if blocks { Kernel::Blocks } else { Kernel::Cascades }
}

impl Subject<'_> {
    /// Runs a task that takes about as long as this many `samples`.
    fn run<T: Send>(
        &self,
        runner: &Runner,
        samples: usize,
        task: impl FnOnce(&Simulator, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (sampler, seeds, payoff, seed) = (&self.0.get().0, &self.1, optional(&self.2)?, self.3);
        let (n, arcs) = (sampler.graph().vertex_count(), sampler.graph().arc_count());
        runner.run(self.0.py(), samples.saturating_mul(n + arcs + 1), |job| {
            let seeds = &Seeds::new(seeds.iter().copied(), n)?;
            task(&Simulator { sampler, seeds, payoff, seed }, job)
        })
    }
}

#[pyclass(module = "liveedge._core")]
struct Course(sampling::Course);

#[pymethods]
impl Course {
    /// `goal` has the fields of a `Goal`, in order, and `blocks` forces a kernel.
    #[new]
    #[pyo3(signature = (runner, subject, goal, blocks=None))]
    fn new(
        runner: &Runner,
        subject: Subject,
        goal: (Option<usize>, f64, f64, f64, f64),
        blocks: Option<bool>,
    ) -> PyResult<Self> {
        let (samples, error, relative_error, risk, quantile) = goal;
        let samples = samples.unwrap_or(usize::MAX);
        let goal = Goal { samples, error, relative_error, risk, quantile };
        let first = subject.run(runner, samples.min(64), |simulator, job| {
            simulator.first_round(goal.first_round(), blocks.map(kernel), job)
        })?;
        Ok(Self(sampling::Course::new(goal, first)))
    }

    /// The next round and the number of its shares, unless the goal is met.
    #[getter]
    fn round(&self) -> Option<(RoundFields, usize)> {
        let round @ Round { kernel, piece, start, end } = self.0.round?;
        Some(((kernel == Kernel::Blocks, piece, start, end), round.shares()))
    }

    /// The samples, the mean, its standard error and the interval.
    #[getter]
    fn outcome(&self) -> (f64, f64, f64, (f64, f64)) {
        let moments = self.0.moments;
        (moments.count, moments.mean, moments.stderr(), self.0.interval)
    }

    fn absorb(&mut self, runner: &Runner, subject: Subject, moments: FloatsIn) -> PyResult<()> {
        let moments = moments.as_slice()?;
        subject
            .run(runner, 1, |simulator, _| self.0.absorb(simulator, bytemuck::cast_slice(moments)))
    }
}

/// The moments of a range of shares, end to end, and how often each vertex was reached in them.
#[pyfunction]
fn run_shares<'py>(
    runner: &Bound<'py, Runner>,
    subject: Subject,
    round: RoundFields,
    shares: (usize, usize),
) -> PyResult<(Floats<'py>, Bound<'py, PyArray1<u64>>)> {
    let ((blocks, piece, start, end), py) = (round, runner.py());
    let round = Round { kernel: kernel(blocks), piece, start, end };
    let (moments, counts) = subject.run(runner.get(), end - start, |simulator, job| {
        simulator.run(round, shares.0..shares.1, job)
    })?;
    Ok((PyArray1::from_slice(py, bytemuck::cast_slice(&moments)), counts.into_pyarray(py)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Course>()?;
    module.add_function(wrap_pyfunction!(run_shares, module)?)
}
