//! Choosing arcs to cut or add, and measuring the outcome.

use liveedge_core::edit::{self, Candidate, Sizes, Study, Unit};
use liveedge_core::graph::Vertex;
use liveedge_core::runtime::Job;
use liveedge_core::sampling::Moments;
use liveedge_core::{Error, Result};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::arrays::{Chances, FloatsIn};
use crate::large::Sampler;
use crate::runner::{LARGE, Runner};

/// The sampler, the sources with their weights, the number of worlds and their seed.
type Setting = (Py<Sampler>, Chances, usize, u64);
type Indices<'py> = PyReadonlyArray1<'py, u32>;
/// Means, and their standard errors.
type Estimates = (Vec<f64>, Vec<f64>);

fn run<T: Send>(
    runner: &Bound<'_, Runner>,
    (sampler, sources, worlds, seed): Setting,
    task: impl FnOnce(&Study, &Job) -> Result<T> + Send,
) -> PyResult<T> {
    let sources: Vec<_> = sources.into_iter().map(|(v, weight)| (Vertex(v), weight)).collect();
    let sampler = &sampler.get().0;
    runner
        .get()
        .run(runner.py(), LARGE, |job| task(&Study::new(sampler, &sources, worlds, seed)?, job))
}

fn parse_unit(name: &str) -> Result<Unit> {
    match name {
        "arc" => Ok(Unit::Arc),
        "edge" => Ok(Unit::Edge),
        "vertex" => Ok(Unit::Vertex),
        _ => Err(Error::Input(format!("there is no unit {name:?}"))),
    }
}

/// The items to cut, and their losses on the sample.
#[pyfunction]
fn choose_cuts(
    runner: &Bound<'_, Runner>,
    setting: Setting,
    unit: &str,
    allowed: PyReadonlyArray1<bool>,
    count: usize,
) -> PyResult<(Vec<u32>, Vec<f64>)> {
    let allowed = allowed.as_slice()?;
    run(runner, setting, |study, job| {
        Ok(edit::cut(study, parse_unit(unit)?, allowed, count, job)?.into_iter().unzip())
    })
}

/// The candidates to add, and their gains on the sample. `rounds` asks for least labels.
#[pyfunction]
fn choose_additions(
    runner: &Bound<'_, Runner>,
    setting: Setting,
    candidates: (Indices, Indices, FloatsIn),
    rounds: Option<usize>,
    count: usize,
) -> PyResult<(Vec<u32>, Vec<f64>)> {
    let ends = candidates.0.as_slice()?.iter().zip(candidates.1.as_slice()?);
    let rows = ends.zip(candidates.2.as_slice()?);
    let sizes = rounds.map_or(Sizes::Exact, |rounds| Sizes::LeastLabel { rounds });
    run(runner, setting, |study, job| {
        let candidates: Vec<_> = rows
            .map(|((&u, &v), &weight)| Candidate { tail: Vertex(u), head: Vertex(v), weight })
            .collect();
        let gains = edit::gains(study, &candidates, sizes, job)?;
        let taken = edit::take_fitting(study, &candidates, &gains, count);
        Ok(taken.into_iter().map(|i| (i, gains[i as usize])).unzip())
    })
}

/// Susceptibility before and after each of the `cuts`, and what each takes off.
#[pyfunction]
fn measure_cuts(
    runner: &Bound<'_, Runner>,
    setting: Setting,
    unit: &str,
    cuts: Vec<u32>,
) -> PyResult<(Estimates, Estimates)> {
    let split = |all: Vec<Moments>| all.iter().map(|each| (each.mean, each.stderr())).unzip();
    run(runner, setting, |study, job| {
        let curve = edit::curve(study, parse_unit(unit)?, &cuts, job)?;
        Ok((split(curve.levels), split(curve.drops)))
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(choose_cuts, module)?)?;
    module.add_function(wrap_pyfunction!(choose_additions, module)?)?;
    module.add_function(wrap_pyfunction!(measure_cuts, module)?)
}
