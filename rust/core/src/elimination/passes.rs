//! Runs a schedule forwards and backwards, with each large step split among threads.
//!
//! A step is split by the places of its first few vertices, in the same way on any number of
//! threads, and the parts' adjoints are added up in order and with compensation.

use std::ops::Range;

use super::cursor::{Completions, Route};
use super::problem::Problem;
use super::schedule::{Schedule, Step};
use super::shape::Shape;
use super::walk::{Block, Walk};
use crate::Result;
use crate::number::{Number, two_sum};
use crate::runtime::{Job, parallel};

/// Steps are split until a part has about this many cells or fewer.
const PART_CELLS: usize = 1 << 14;
/// The parts whose adjoints are held at once, for each thread.
const PARTS_PER_WAVE: usize = 32;

/// The arrangements that start with some places, and their entries of the step's output.
struct Part {
    prefix: Vec<u8>,
    output: Range<usize>,
}

pub struct Passes<'p> {
    problem: &'p Problem,
    completions: Completions,
    job: &'p Job,
}

impl<'p> Passes<'p> {
    /// Fills the `entries` that steps put out, from the vertices' and edges' own, and gives the
    /// totals. With `backward`, the own entries then become the derivatives of their total.
    pub fn run<S: Shape, T: Number>(
        problem: &'p Problem,
        schedule: &'p Schedule,
        entries: &mut [T],
        backward: bool,
        job: &'p Job,
    ) -> Result<Vec<T>> {
        let passes = Self { problem, completions: Completions::new::<S>(), job };
        job.begin("eliminating", schedule.cells() as u64 * if backward { 3 } else { 1 });
        schedule.steps.iter().try_for_each(|step| passes.forward::<S, T>(step, entries))?;
        let totals = schedule
            .totals
            .iter()
            .map(|&at| std::mem::replace(&mut entries[at], 1.0.into()))
            .collect();
        if backward {
            schedule
                .steps
                .iter()
                .rev()
                .try_for_each(|step| passes.backward::<S, T>(step, entries))?;
        }
        Ok(totals)
    }

    fn parts<S: Shape>(&self, step: &Step) -> Vec<Part> {
        let component = |v| self.problem.component(v);
        let mut parts = vec![Part { prefix: Vec::new(), output: 0..step.output.len() }];
        for (depth, &v) in step.walked.iter().enumerate() {
            if step.cells / parts.len() <= PART_CELLS {
                break;
            }
            let later = step.walked[depth + 1..].iter().chain((!step.sums).then_some(&step.vertex));
            let more = later.filter(|&&u| component(u) == component(v)).count();
            let split = |part: &Part| {
                let kin = part
                    .prefix
                    .iter()
                    .zip(&step.walked)
                    .filter(|&(_, &u)| component(u) == component(v));
                let levels = kin.fold(0, |levels, (&place, _)| {
                    levels + usize::from(S::is_fresh(levels, place.into()))
                });
                let others = part.output.len() / self.completions.of(levels, more + 1);
                let (prefix, mut end) = (part.prefix.clone(), part.output.start);
                (0..S::places(levels)).map(move |place| {
                    let start = end;
                    end += others
                        * self
                            .completions
                            .of(levels + usize::from(S::is_fresh(levels, place)), more);
                    Part { prefix: [&prefix[..], &[place as u8]].concat(), output: start..end }
                })
            };
            parts = parts.iter().flat_map(split).collect();
        }
        parts
    }

    fn forward<S: Shape, T: Number>(&self, step: &Step, entries: &mut [T]) -> Result<()> {
        let (route, parts) =
            (Route::new(step, self.problem, &self.completions), self.parts::<S>(step));
        let (inputs, mut output) = entries.split_at_mut(step.output.start);
        let outputs = parts.iter().map(|part| (part, output.split_off_mut(..part.output.len())));
        parallel::each(outputs, |(part, output)| {
            let walk = Walk::<S, T>::new(&route, &part.prefix, step.sums, inputs);
            walk.forward(output.expect("parts divide the output"));
            self.job.advance((step.cells / parts.len()) as u64)
        })
    }

    /// Replaces the step's factors by their adjoints, from the adjoints of its output.
    fn backward<S: Shape, T: Number>(&self, step: &Step, entries: &mut [T]) -> Result<()> {
        let (route, parts) =
            (Route::new(step, self.problem, &self.completions), self.parts::<S>(step));
        let (inputs, output) = entries.split_at_mut(step.output.start);
        let walk = |part: &Part| {
            let walk = Walk::<S, T>::new(&route, &part.prefix, step.sums, inputs);
            let blocks = walk.backward(&output[part.output.clone()]);
            self.job.advance(2 * (step.cells / parts.len()) as u64).map(|()| blocks)
        };
        if let [whole] = &*parts {
            for (table, (_, adjoints)) in route.factors.iter().zip(walk(whole)?) {
                inputs[table.entries.clone()].copy_from_slice(&adjoints);
            }
            return Ok(());
        }

        let sums = route.factors.iter().map(|table| self.job.zeroed::<[T; 2]>(table.entries.len()));
        let mut sums = sums.collect::<Result<Vec<_>>>()?;
        let mut add = |wave: Vec<Vec<Block<T>>>| {
            for blocks in wave {
                for (sums, (start, block)) in sums.iter_mut().zip(blocks) {
                    for ([sum, lost], term) in sums[start..].iter_mut().zip(block) {
                        let (next, error) = two_sum(*sum, term);
                        (*sum, *lost) = (next, *lost + error);
                    }
                }
            }
        };
        let mut finished = Vec::new();
        for wave in parts.chunks(PARTS_PER_WAVE * parallel::threads()) {
            let (next, ()) = parallel::join(|| parallel::map(wave, walk), || add(finished));
            finished = next?;
        }
        add(finished);
        for (table, sums) in route.factors.iter().zip(sums) {
            let pieces =
                inputs[table.entries.clone()].chunks_mut(PART_CELLS).zip(sums.chunks(PART_CELLS));
            parallel::each(pieces, |(entries, sums)| {
                entries.iter_mut().zip(sums).for_each(|(entry, &[sum, lost])| *entry = sum + lost);
                self.job.check()
            })?;
        }
        Ok(())
    }
}
