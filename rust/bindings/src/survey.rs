//! Surveys: whatever sampling measures beyond plain cascades.

use std::collections::HashMap;

use liveedge_core::engines::sampling::{
    self, Influences, Kernel, Outbreaks, Proposal, SURVEY_SCRATCH, Scenario, Start,
};
use liveedge_core::graph::Vertex;
use liveedge_core::runtime::Job;
use liveedge_core::services::edit::{self, Curve, Part, Stakes};
use liveedge_core::{Error, Result};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Floats, FloatsIn, Span, optional};
use crate::errors::raise;
use crate::process::Unit;
use crate::runner::Runner;
use crate::sampling::{Accuracy, Outcome, Round, Simulator};

#[derive(FromPyObject)]
pub struct Starts<'py> {
    simulator: Simulator<'py>,
    /// Each vertex's weight as a source.
    apart: Option<FloatsIn<'py>>,
    most: Option<usize>,
}

impl Starts<'_> {
    fn run<T: Send>(
        &self,
        runner: &Bound<'_, Runner>,
        task: impl FnOnce(edit::Starts, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (apart, most) = (optional(&self.apart)?, self.most);
        self.simulator.run(
            runner,
            self.simulator.load(usize::MAX, SURVEY_SCRATCH),
            |&simulator, job| {
                let sources = apart.map(|weights| {
                    Vec::from_iter(
                        (0..)
                            .map(Vertex)
                            .zip(weights.iter().copied())
                            .filter(|source| source.1 > 0.0),
                    )
                });
                task(edit::Starts::new(simulator, sources.as_deref(), most, job)?, job)
            },
        )
    }
}

/// Cascades that are followed closely.
#[derive(FromPyObject)]
pub struct Followed<'py> {
    simulator: Simulator<'py>,
    unknown_source: bool,
    steps: Option<usize>,
    gradient: Option<Unit>,
    proposal: Option<FloatsIn<'py>>,
}

impl Followed<'_> {
    /// A job that takes about as long as this many `samples`.
    fn run<T: Send>(
        &self,
        runner: &Bound<'_, Runner>,
        samples: usize,
        task: impl FnOnce(Scenario, &Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        let start = if self.unknown_source { Start::Unknown } else { Start::Seeds };
        let steps = self.steps;
        self.simulator.run(
            runner,
            self.simulator.load(samples, SURVEY_SCRATCH),
            |&simulator, job| task(Scenario::new(simulator, start, steps), job),
        )
    }
}

fn proposal_of(numbers: &Option<FloatsIn>, simulator: &Simulator) -> PyResult<Proposal> {
    let read = |numbers| Proposal::from_numbers(numbers, simulator.graph().vertex_count());
    optional(numbers)?.map_or(Ok(Proposal::default()), read).map_err(raise)
}

/// Each is told from the others by its fields.
#[derive(FromPyObject)]
pub enum Measure<'py> {
    Outbreaks(Followed<'py>),
    Stakes { starts: Starts<'py>, unit: Unit, large: Option<f64>, backward: bool },
    Curve { starts: Starts<'py>, unit: Unit, cuts: Vec<u32> },
    Influences { simulator: Simulator<'py> },
    Sources { observed: Simulator<'py>, proposal: Option<FloatsIn<'py>> },
}

type Task<'t> = &'t mut (dyn FnMut(&dyn sampling::Measure, &Job) -> Result<()> + Send);

impl Measure<'_> {
    fn run(&self, runner: &Bound<'_, Runner>, task: Task) -> PyResult<()> {
        let load = |simulator: &Simulator| simulator.load(usize::MAX, SURVEY_SCRATCH);
        match *self {
            Self::Outbreaks(ref followed @ Followed { steps, gradient, .. }) => {
                let proposal = proposal_of(&followed.proposal, &followed.simulator)?;
                let gradient = gradient.map(|unit| unit.0);
                followed.run(runner, usize::MAX, |scenario, job| {
                    task(&Outbreaks::new(scenario, steps, gradient, &proposal, job)?, job)
                })
            }
            Self::Stakes { ref starts, unit, large, backward } => {
                starts.run(runner, |starts, job| {
                    let part = large
                        .map_or(Part::Whole, if backward { Part::Backward } else { Part::Forward });
                    task(&Stakes { starts, unit: unit.0, part }, job)
                })
            }
            Self::Curve { ref starts, unit, ref cuts } => {
                starts.run(runner, |starts, job| task(&Curve::new(starts, unit.0, cuts)?, job))
            }
            Self::Sources { ref observed, ref proposal } => {
                let proposal = proposal_of(proposal, observed)?;
                observed.run(runner, load(observed), |&simulator, job| {
                    task(&sampling::Sources::new(simulator, &proposal, job)?, job)
                })
            }
            Self::Influences { ref simulator } => {
                simulator.run(runner, load(simulator), |&simulator, job| {
                    task(&Influences(simulator), job)
                })
            }
        }
    }
}

#[derive(IntoPyObject)]
pub struct Estimates<'py> {
    mean: Floats<'py>,
    stderr: Floats<'py>,
}

type Findings<'py> = HashMap<&'static str, Estimates<'py>>;

fn arrays(py: Python<'_>, findings: sampling::Findings) -> Findings<'_> {
    let arrays = |all: Vec<sampling::Estimate>| Estimates {
        mean: PyArray1::from_iter(py, all.iter().map(|each| each.mean)),
        stderr: PyArray1::from_iter(py, all.iter().map(|each| each.stderr)),
    };
    findings.into_iter().map(|(name, all)| (name, arrays(all))).collect()
}

#[pyclass(module = "liveedge._core")]
pub struct Survey(sampling::Survey);

#[pymethods]
impl Survey {
    #[new]
    fn new(runner: &Bound<'_, Runner>, measure: Measure, accuracy: Accuracy) -> PyResult<Self> {
        let (accuracy, mut made) = (accuracy.into(), None);
        measure.run(runner, &mut |measure, job| {
            sampling::Survey::new(measure, accuracy, job).map(|survey| made = Some(survey))
        })?;
        Ok(Self(made.expect("the task has run")))
    }

    #[getter]
    fn round(&self) -> Option<Round> {
        Round::next(&self.0.rule)
    }

    #[getter]
    fn outcome(&self) -> Outcome {
        (&self.0.rule).into()
    }

    #[getter]
    fn cost(&self) -> usize {
        self.0.cost
    }

    /// Adds what `survey_shares` gave for one share.
    fn absorb(&mut self, share: FloatsIn) -> PyResult<()> {
        self.0.absorb(bytemuck::cast_slice(share.as_slice()?)).map_err(raise)
    }

    /// Ends the round, having first run it if it is to run `here`. After the last, it gives the findings.
    fn finish<'py>(
        &mut self,
        runner: &Bound<'py, Runner>,
        measure: Measure,
        here: bool,
    ) -> PyResult<Findings<'py>> {
        let (survey, mut findings) = (&mut self.0, Vec::new());
        measure.run(runner, &mut |measure, job| {
            if here {
                survey.run(measure, job)?;
            }
            survey.judge(measure, job)?;
            findings.extend(survey.rule.round.map_or_else(|| survey.read(measure), |_| Vec::new()));
            Ok(())
        })?;
        Ok(arrays(runner.py(), findings))
    }
}

/// The sums of some shares of a round, an array for each.
#[pyfunction]
pub fn survey_shares<'py>(
    runner: &Bound<'py, Runner>,
    measure: Measure,
    round: Round,
    shares: Span,
) -> PyResult<Vec<Floats<'py>>> {
    let (round, mut found) = (round.of(Kernel::Sums), Vec::<Vec<f64>>::new());
    measure.run(runner, &mut |measure, job| {
        let mut room = job.lease(0)?;
        sampling::Survey::run_shares(measure, round, shares.range(), job, &mut |share| {
            room.grow(size_of_val(share)).map(|()| found.push(bytemuck::cast_slice(share).to_vec()))
        })
    })?;
    Ok(found.into_iter().map(|share| share.into_pyarray(runner.py())).collect())
}

/// Whether the evidence has any chance by the deadline.
#[pyfunction]
pub fn is_possible(runner: &Bound<'_, Runner>, followed: Followed) -> PyResult<bool> {
    followed.run(runner, 1, Outbreaks::is_possible)
}

/// How best to draw about so many `samples` of a measure that has evidence.
#[pyfunction]
pub fn propose<'py>(
    runner: &Bound<'py, Runner>,
    measure: Measure,
    samples: usize,
) -> PyResult<Floats<'py>> {
    let proposal = match measure {
        Measure::Outbreaks(followed) => {
            let gradient = followed.gradient.map(|unit| unit.0);
            followed.run(runner, usize::MAX, |scenario, job| {
                Outbreaks::propose(scenario, gradient, samples, job)
            })
        }
        Measure::Sources { observed, .. } => {
            observed.run(runner, observed.load(usize::MAX, SURVEY_SCRATCH), |&simulator, job| {
                sampling::Sources::propose(simulator, samples, job)
            })
        }
        _ => Err(raise(Error::Input("this measure takes no evidence".into()))),
    };
    Ok(proposal?.to_numbers().into_pyarray(runner.py()))
}

/// The chances of vertices and sizes, from the `counts` that `run_shares` gave for so many `samples`.
#[pyfunction]
pub fn counted<'py>(
    runner: &Bound<'py, Runner>,
    simulator: Simulator,
    counts: PyReadonlyArray1<u64>,
    samples: usize,
) -> PyResult<Findings<'py>> {
    let counts = counts.as_slice()?;
    let findings = simulator.run(runner, simulator.load(1, SURVEY_SCRATCH), |&simulator, _| {
        Ok(Scenario::new(simulator, Start::Seeds, None).counted(counts, samples))
    });
    Ok(arrays(runner.py(), findings?))
}
