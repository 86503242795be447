//! Choosing arcs to cut or add, and measuring the outcome.

use liveedge_core::edit::{self, Candidate, Sizes, Study, Unit};
use liveedge_core::graph::Vertex;
use liveedge_core::runtime::Job;
use liveedge_core::sampling::Moments;
use liveedge_core::{Error, Result};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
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

/// The tails, heads and weights of the arcs that may be added.
#[derive(FromPyObject)]
struct Candidates<'py>(Indices<'py>, Indices<'py>, FloatsIn<'py>);

impl Candidates<'_> {
    fn rows(&self) -> PyResult<impl Iterator<Item = Candidate> + Send> {
        let ends = self.0.as_slice()?.iter().zip(self.1.as_slice()?);
        let row = |((&u, &v), &weight)| Candidate { tail: Vertex(u), head: Vertex(v), weight };
        Ok(ends.zip(self.2.as_slice()?).map(row))
    }
}

/// The low and the high half of each candidate's score in a range of `worlds`. `rounds` asks for
/// least labels.
#[pyfunction]
fn score_additions<'py>(
    runner: &Bound<'py, Runner>,
    setting: Setting,
    candidates: Candidates,
    rounds: Option<usize>,
    worlds: (usize, usize),
) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let rows = candidates.rows()?;
    let sizes = rounds.map_or(Sizes::Exact, |rounds| Sizes::LeastLabel { rounds });
    let halves: Vec<_> = run(runner, setting, |study, job| {
        let scores = edit::scores(study, &Vec::from_iter(rows), sizes, worlds.0..worlds.1, job)?;
        Ok(scores.into_iter().flat_map(|score| [score as u64, (score >> 64) as u64]).collect())
    })?;
    Ok(halves.into_pyarray(runner.py()))
}

/// The candidates to add, and their gains on the sample, from their `scores` in all of it.
#[pyfunction]
fn choose_additions(
    runner: &Bound<'_, Runner>,
    setting: Setting,
    candidates: Candidates,
    scores: PyReadonlyArray1<u64>,
    count: usize,
) -> PyResult<(Vec<u32>, Vec<f64>)> {
    let (rows, halves) = (candidates.rows()?, scores.as_slice()?.as_chunks().0);
    let scores = halves.iter().map(|&[low, high]| i128::from(high) << 64 | i128::from(low));
    run(runner, setting, |study, _| {
        let candidates = Vec::from_iter(rows);
        let gains = edit::gains(study, &candidates, scores);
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
    module.add_function(wrap_pyfunction!(score_additions, module)?)?;
    module.add_function(wrap_pyfunction!(choose_additions, module)?)?;
    module.add_function(wrap_pyfunction!(measure_cuts, module)?)
}
