//! The way down: every reachable state, and how each leads to the next.
//!
//! States are numbered within a step and a set of open ends, after the two terminals.

use super::{End, Growth, Next, Open, Problem, Step, for_each_open};
use crate::engines::diagram::forest::NodeId;
use crate::engines::diagram::intern::{Key, intern};
use crate::graph::Vertex;
use crate::runtime::{Buffer, Job};
use crate::{Error, Excess, Result};

/// Numbers of states, for each set of open ends.
pub(super) type Links<'j> = [Buffer<'j, u32>; 4];

pub(super) enum Record<'j> {
    /// Two links for each state: where false and true lead.
    Test { level: usize, links: Links<'j> },
    /// One link for each state with `end` open, to a state with it chosen.
    Choose { end: End, vertex: Vertex, links: Links<'j> },
}

/// The unreduced diagrams.
pub(super) struct Trace<'j> {
    pub open: Open,
    pub starts: Vec<u32>,
    pub records: Vec<Record<'j>>,
    /// The states that the reduction will visit, counted once for each choice.
    pub work: u64,
}

pub(super) fn search<'j, P: Problem>(
    problem: &P,
    most_states: usize,
    job: &'j Job,
) -> Result<Trace<'j>> {
    let steps = problem.steps();
    let mut offers = [0u64; 2];
    let mut open = Open(0);
    for step in steps {
        if let Step::Choose { end, .. } = *step {
            offers[end as usize] += 1;
            open = open.with(end);
        }
    }

    let mut states = Open::ALL.map(|_| job.buffer());
    let starts = problem.starts();
    let starts = advance(&mut states[open.0], starts.len(), job, |i| starts[i])?.into_vec();
    let mut trace = Trace { open, starts, records: Vec::with_capacity(steps.len()), work: 0 };
    let (mut next_level, mut met) = (0, 0usize);

    // A level takes its states and the next ones, and each state leaves two links.
    let mut growth = Growth::new(3 * size_of::<P::State>(), 2 * size_of::<u32>(), job);
    job.begin("searching", steps.len() as u64);
    for &step in steps {
        let mut links = Open::ALL.map(|_| job.buffer());
        let record = match step {
            Step::Test { level } => {
                let count = states.iter().map(|above| above.len()).sum();
                growth.check(problem, count)?;
                met += count;
                if met > most_states {
                    return Err(Error::TooLarge(Excess {
                        why: "its search grows too fast".into(),
                        needed: 0.0,
                    }));
                }
                let sets = Open::ALL.into_iter().zip(&mut states).zip(&mut links);
                let sets = sets.filter(|((_, above), _)| !above.is_empty()).collect::<Vec<_>>();
                let work = for_each_open(sets, count, |((open, states), links)| {
                    let above = std::mem::replace(states, job.buffer());
                    *links = advance(
                        states,
                        2 * above.len(),
                        job,
                        #[inline(always)]
                        |i| problem.test(level, open, &above[i / 2], i % 2 == 1),
                    )?;
                    Ok(above.len() as u64 * choice_count(open, offers))
                })?;
                trace.work += work.iter().sum::<u64>();
                next_level = level + 1;
                Record::Test { level, links }
            }
            Step::Choose { end, vertex } => {
                offers[end as usize] -= 1;
                for open in Open::ALL.into_iter().filter(|open| open.has(end)) {
                    let waiting = std::mem::replace(&mut states[open.0], job.buffer());
                    let rest = open.without(end);
                    links[open.0] = advance(&mut states[rest.0], waiting.len(), job, |i| {
                        problem.choose(next_level, rest, &waiting[i], end, vertex)
                    })?;
                    if offers[end as usize] > 0 {
                        states[open.0] = waiting;
                    }
                }
                Record::Choose { end, vertex, links }
            }
        };
        trace.records.push(record);
        job.advance(1)?;
    }
    assert!(states.iter().all(|left| left.is_empty()), "a state outlived the last level");
    Ok(trace)
}

/// Appends the distinct states among `next(0..count)` to `states`, and links to each.
fn advance<'j, S: Key>(
    states: &mut Buffer<S>,
    count: usize,
    job: &'j Job,
    next: impl Fn(usize) -> Next<S> + Sync,
) -> Result<Buffer<'j, u32>> {
    let mut links = job.zeroed(count)?;
    if count > 0 {
        intern(
            &mut links,
            states,
            NodeId::TERMINALS,
            job,
            #[inline(always)]
            |i| next(i).item(),
        )?;
    }
    Ok(links)
}

/// The ways to choose the `open` ends from the offers that are left.
fn choice_count(open: Open, offers: [u64; 2]) -> u64 {
    let ends = [End::Source, End::Target].into_iter();
    ends.filter(|&end| open.has(end)).map(|end| offers[end as usize]).product()
}
