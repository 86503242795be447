//! The spread by simulation: chooses a kernel, and runs it on any shares of a round of samples.

use std::ops::Range;

use super::block::Block;
use super::cascade::Cascade;
use super::{Moments, Sampler, World};
use crate::Result;
use crate::number::BITS;
use crate::process::Query;
use crate::runtime::{Buffer, Job, parallel, stream};

/// What work costs, in about processor cycles. Counted steps, not a clock, choose the kernel.
const CASCADE_CYCLES: f64 = 60.0;
const CASCADE_STEP_CYCLES: f64 = 9.0;
const BLOCK_ITEM_CYCLES: f64 = 110.0;
const BLOCK_STEP_CYCLES: f64 = 20.0;
const PIECE_CYCLES: f64 = 4e5;
/// The cascades that are run only to measure them.
const TRIALS: usize = 32;
/// A share of a survey is a whole table, so it has fewer.
const MOST_SHARES: usize = 1024;
const MOST_TABLES: usize = 64;

/// How samples are run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kernel {
    /// One cascade at a time, which suits small cascades.
    Cascades,
    /// Hundreds of worlds at once, which suits cascades that cover much of the network.
    Blocks,
    /// One world at a time, into the table of a [`Survey`](super::Survey).
    Sums,
}

/// The samples from `start` to `end`. A thread takes a *piece* of them at a time, and a machine a
/// range of *shares*, which are whole pieces. Neither depends on who does the work.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    /// How they are run.
    pub kernel: Kernel,
    /// The samples in a piece.
    pub piece: usize,
    /// The number of the first sample.
    pub start: usize,
    /// The number after that of the last.
    pub end: usize,
}

impl Round {
    /// Rounds end where pieces do, so a sample does not depend on when the error was tested.
    pub(super) fn until(self, target: usize, most: usize) -> Self {
        Self { end: target.div_ceil(self.piece).saturating_mul(self.piece).min(most), ..self }
    }

    fn pieces(&self) -> usize {
        (self.end - self.start).div_ceil(self.piece)
    }

    fn pieces_a_share(&self) -> usize {
        let most = if self.kernel == Kernel::Sums { MOST_TABLES } else { MOST_SHARES };
        self.pieces().div_ceil(most).max(1)
    }

    /// The pieces of some `shares`, and how many make a share.
    pub(super) fn pieces_of(&self, shares: Range<usize>) -> (Range<usize>, usize) {
        let each = self.pieces_a_share();
        (shares.start * each..self.pieces().min(shares.end * each), each)
    }

    /// The number of shares.
    pub fn shares(&self) -> usize {
        self.pieces().div_ceil(self.pieces_a_share())
    }

    /// Where the piece `at` begins.
    pub(super) fn sample(&self, at: usize) -> usize {
        at.saturating_mul(self.piece).saturating_add(self.start).min(self.end)
    }
}

/// Counts for each vertex and then for each size, which take time only where they are not 0.
struct Tally<'j> {
    counts: Buffer<'j, u64>,
    counted: Buffer<'j, u32>,
    len: usize,
}

impl<'j> Tally<'j> {
    fn new(vertices: usize, job: &'j Job) -> Result<Self> {
        let len = 2 * vertices + 1;
        Ok(Self { counts: job.zeroed(len)?, counted: job.zeroed(len)?, len: 0 })
    }

    #[inline(always)]
    fn add(&mut self, v: usize, count: u64) {
        if self.counts[v] == 0 {
            self.counted[self.len] = v as u32;
            self.len += 1;
        }
        self.counts[v] += count;
    }
}

enum Worker<'j> {
    Cascades(Cascade<'j>),
    Blocks(Block<'j>),
}

/// Estimates the spread as the mean payoff of random cascades. The samples are numbered, and
/// `entropy` decides every one of them.
///
/// The estimate is that of Kempe, Kleinberg and Tardos, "Maximizing the spread of influence through
/// a social network" (2003).
///
/// ```
/// use liveedge_core::engines::sampling::{Moments, Sampler, Simulator};
/// use liveedge_core::process::{Model, Query, Seeds};
/// use liveedge_core::{graph::Digraph, runtime::Job};
///
/// // The spread along this path is 1 + 1/2 + 1/4.
/// let (graph, p, job) = (Digraph::new(3, [(0, 1), (1, 2)])?, [0.5, 0.5], Job::unlimited());
/// let sampler = Sampler::new(graph.into(), p.to_vec(), Model::Cascade)?;
/// let simulator = Simulator { sampler: &sampler, query: &Query::new(Seeds::one(0), &p), entropy: 0 };
/// let round = simulator.first_round(10_000, None, &job)?;
/// let (shares, _) = simulator.run(round, 0..round.shares(), &job)?;
/// let mut all = Moments::default();
/// shares.into_iter().for_each(|share| all.merge(share));
/// assert!((all.mean - 1.75).abs() < 0.05);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Simulator<'s> {
    /// The network, laid out with the probabilities of the query.
    pub sampler: &'s Sampler,
    /// What is asked.
    pub query: &'s Query<'s>,
    /// The source of all draws.
    pub entropy: u64,
}

impl Simulator<'_> {
    /// The payoffs in each of `shares`, and in how many of their samples each vertex was reached,
    /// followed by how many had each size from 0.
    pub fn run(
        &self,
        round: Round,
        shares: Range<usize>,
        job: &Job,
    ) -> Result<(Vec<Moments>, Vec<u64>)> {
        let (n, (pieces, each)) =
            (self.sampler.graph.vertex_count(), round.pieces_of(shares.clone()));
        job.begin("simulating", round.end as u64);
        job.advance(round.sample(pieces.start) as u64)?;
        let mut crew = parallel::crew(pieces.len(), || {
            let worker = match round.kernel {
                Kernel::Cascades | Kernel::Sums => Worker::Cascades(Cascade::new(n, job)?),
                Kernel::Blocks => Worker::Blocks(Block::new(self.sampler, job)?),
            };
            Ok((worker, Tally::new(n, job)?))
        })?;

        let mut moments = vec![Moments::default(); shares.len()];
        let work = |(worker, tally): &mut (Worker, Tally), at: usize| {
            Ok((at, self.piece(worker, tally, round.sample(at)..round.sample(at + 1), job)?))
        };
        parallel::in_order(&mut crew, pieces, work, |(at, part)| {
            moments[at / each - shares.start].merge(part);
            job.advance(part.count as u64)
        })?;

        let mut tallies = crew.into_iter().map(|(_, tally)| tally);
        let mut counts = tallies.next().expect("a crew is never empty").counts.into_vec();
        for tally in tallies {
            for &v in &tally.counted[..tally.len] {
                counts[v as usize] += tally.counts[v as usize];
            }
        }
        Ok((moments, counts))
    }

    /// A first round of `samples`, with the faster kernel unless one is `forced`. The trials have
    /// worlds of their own, so the choice cannot bias the estimate.
    pub fn first_round(&self, samples: usize, forced: Option<Kernel>, job: &Job) -> Result<Round> {
        let round = |kernel, piece| Round { kernel, piece, start: 0, end: samples };
        let (sampler, seeds) = (self.sampler, &self.query.seeds);
        let (n, links) = (sampler.graph.vertex_count(), sampler.links(job)?);
        let blocks = samples.div_ceil(BITS);
        let drawing = BLOCK_ITEM_CYCLES * (n + links.items().len()) as f64;

        let (mut cascade, mut cycles, mut trials) = (Cascade::new(n, job)?, 0.0, 0.0);
        for trial in 0..TRIALS.min(samples.div_ceil(16)) {
            let tried = cascade.run(links, self.world(trial, true), seeds, job)?;
            let steps = tried + cascade.reached().len();
            cycles += CASCADE_CYCLES + CASCADE_STEP_CYCLES * steps as f64;
            trials += 1.0;
            if cycles > drawing + PIECE_CYCLES {
                break;
            }
        }
        drop(cascade);
        let cycles = cycles / trials;
        let cascades = round(Kernel::Cascades, (PIECE_CYCLES / cycles).ceil() as usize);

        // The steps that a block may take to spread, and still be the faster.
        let spare = (cycles * samples as f64 / blocks as f64 - drawing) / BLOCK_STEP_CYCLES;
        let promising = spare > 2.0 * links.items().len() as f64;
        if forced.map_or(!promising, |kernel| kernel == Kernel::Cascades) {
            return Ok(cascades);
        }
        let (Ok(mut block), Ok(_tally)) = (Block::new(sampler, job), Tally::new(n, job)) else {
            return Ok(cascades);
        };
        // Long thin cascades arrive at a vertex in many waves, which only a trial shows.
        if forced.is_none() && blocks >= 8 {
            block.draw(sampler, (seeds, BITS), &mut stream(!self.entropy, 0), job)?;
            if block.spread(sampler, seeds, spare as usize, job)? > spare as usize {
                return Ok(cascades);
            }
        }
        Ok(round(Kernel::Blocks, BITS * (PIECE_CYCLES / drawing).clamp(1.0, 8.0) as usize))
    }

    fn piece(
        &self,
        worker: &mut Worker,
        tally: &mut Tally,
        samples: Range<usize>,
        job: &Job,
    ) -> Result<Moments> {
        let Self { sampler, query: &Query { ref seeds, payoff, .. }, entropy } = *self;
        let (mut values, n) = (Vec::with_capacity(samples.len()), sampler.graph.vertex_count());
        match worker {
            Worker::Cascades(cascade) => {
                for sample in samples {
                    cascade.run(sampler.links(job)?, sampler.world(entropy, sample), seeds, job)?;
                    let reached = cascade.reached();
                    reached.iter().for_each(|&v| tally.add(v as usize, 1));
                    tally.add(n + reached.len(), 1);
                    values.push(payoff.map_or(reached.len() as f64, |payoff| {
                        reached.iter().map(|&v| payoff[v as usize]).sum()
                    }));
                }
            }
            Worker::Blocks(block) => {
                for first in samples.clone().step_by(BITS) {
                    let (worlds, rng) =
                        (BITS.min(samples.end - first), &mut stream(entropy, first as u64));
                    block.draw(sampler, (seeds, worlds), rng, job)?;
                    block.spread(sampler, seeds, usize::MAX, job)?;
                    let payoffs = block.payoffs(payoff, |v, count| tally.add(v, count));
                    let sizes = if payoff.is_some() { block.sizes() } else { payoffs };
                    sizes[..worlds].iter().for_each(|&size| tally.add(n + size as usize, 1));
                    values.extend(&payoffs[..worlds]);
                }
            }
        }
        Ok(Moments::of(&values))
    }

    /// World number `index`. A `trial` has worlds of its own.
    pub(crate) fn world(&self, index: usize, trial: bool) -> World {
        self.sampler.world(if trial { !self.entropy } else { self.entropy }, index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::process::Model;
    use crate::testing::{Network, assert_close, on_threads};

    /// Not a whole number of blocks.
    const SAMPLES: usize = 20_000;

    fn simulate(network: &Network, kernel: Kernel) -> (Vec<Moments>, Vec<u64>) {
        let (sampler, query, job) = (&network.sampler(), &network.query(&[0]), Job::unlimited());
        let simulator = Simulator { sampler, query, entropy: 1 };
        let round = simulator.first_round(SAMPLES, Some(kernel), &job).unwrap();
        assert_eq!(round.kernel, kernel);
        simulator.run(round, 0..round.shares(), &job).unwrap()
    }

    #[test]
    fn both_kernels_reach_vertices_as_often_as_enumeration_says() {
        for kernel in [Kernel::Cascades, Kernel::Blocks] {
            for model in [Model::Cascade, Model::Threshold] {
                for network in (0..3).map(|entropy| Network::random(model, entropy)) {
                    let (_, counts) = simulate(&network, kernel);
                    assert_eq!(counts[0], SAMPLES as u64);
                    let shares: Vec<_> = counts[..network.vertices]
                        .iter()
                        .map(|&n| n as f64 / SAMPLES as f64)
                        .collect();
                    // Four standard errors, at the most that they can be.
                    assert_close(&shares, &network.marginals(&[0]), 2.0 / (SAMPLES as f64).sqrt());
                }
            }
        }
    }

    #[test]
    fn the_samples_do_not_depend_on_the_threads() {
        let network = Network::random(Model::Cascade, 0);
        for kernel in [Kernel::Cascades, Kernel::Blocks] {
            assert_eq!(on_threads(3, || simulate(&network, kernel)), simulate(&network, kernel));
        }
    }
}
