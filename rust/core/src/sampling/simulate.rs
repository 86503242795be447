//! The spread by simulation: chooses a kernel, and runs it on any shares of a round of samples.

use std::ops::Range;

use super::block::Block;
use super::cascade::Cascade;
use super::{Moments, Sampler};
use crate::Result;
use crate::exact::Seeds;
use crate::number::BITS;
use crate::runtime::{Buffer, Job, parallel, stream};

/// What work costs, in about processor cycles. Counted steps, not a clock, choose the kernel.
const CASCADE_CYCLES: f64 = 60.0;
const CASCADE_STEP_CYCLES: f64 = 9.0;
const BLOCK_ITEM_CYCLES: f64 = 110.0;
const BLOCK_STEP_CYCLES: f64 = 20.0;
const PIECE_CYCLES: f64 = 4e5;
/// The cascades that are run only to measure them.
const TRIALS: usize = 32;
const MOST_SHARES: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kernel {
    Cascades,
    Blocks,
}

/// The samples from `start` to `end`. A thread takes a *piece* of them at a time, and a machine a
/// range of *shares*, which are whole pieces. Neither depends on who does the work.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    pub kernel: Kernel,
    pub piece: usize,
    pub start: usize,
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
        self.pieces().div_ceil(MOST_SHARES).max(1)
    }

    pub fn shares(&self) -> usize {
        self.pieces().div_ceil(self.pieces_a_share())
    }

    /// Where the piece `at` begins.
    fn sample(&self, at: usize) -> usize {
        at.saturating_mul(self.piece).saturating_add(self.start).min(self.end)
    }
}

/// Counts by vertex, which take time only for the vertices that are counted.
struct Tally<'j> {
    counts: Buffer<'j, u64>,
    counted: Buffer<'j, u32>,
    len: usize,
}

impl<'j> Tally<'j> {
    fn new(vertices: usize, job: &'j Job) -> Result<Self> {
        Ok(Self { counts: job.zeroed(vertices)?, counted: job.zeroed(vertices)?, len: 0 })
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

/// What to simulate. The samples are numbered, and `seed` decides every one of them.
#[derive(Clone, Copy)]
pub struct Simulator<'s> {
    pub sampler: &'s Sampler,
    pub seeds: &'s Seeds,
    pub payoff: Option<&'s [f64]>,
    pub seed: u64,
}

impl Simulator<'_> {
    /// The payoffs in each of `shares`, and in how many of their samples each vertex was reached.
    pub fn run(
        &self,
        round: Round,
        shares: Range<usize>,
        job: &Job,
    ) -> Result<(Vec<Moments>, Vec<u64>)> {
        let (n, each) = (self.sampler.graph.vertex_count(), round.pieces_a_share());
        let pieces = shares.start * each..round.pieces().min(shares.end * each);
        job.begin("simulating", round.end as u64);
        job.advance(round.sample(pieces.start) as u64)?;
        let mut crew = parallel::crew(pieces.len(), || {
            let worker = match round.kernel {
                Kernel::Cascades => Worker::Cascades(Cascade::new(n, job)?),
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
        let Self { sampler, seeds, .. } = *self;
        let (n, links) = (sampler.graph.vertex_count(), sampler.links(job)?);
        let blocks = samples.div_ceil(BITS);
        let drawing = BLOCK_ITEM_CYCLES * (n + links.items().len()) as f64;

        let (mut cascade, mut cycles, mut trials) = (Cascade::new(n, job)?, 0.0, 0.0);
        for trial in 0..TRIALS.min(samples.div_ceil(16)) {
            let tried = cascade.run(links, sampler.world(!self.seed, trial), seeds, job)?;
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
            block.draw(sampler, (seeds, BITS), &mut stream(!self.seed, 0), job)?;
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
        let Self { sampler, seeds, payoff, seed } = *self;
        let mut values = Vec::with_capacity(samples.len());
        match worker {
            Worker::Cascades(cascade) => {
                for sample in samples {
                    cascade.run(sampler.links(job)?, sampler.world(seed, sample), seeds, job)?;
                    let reached = cascade.reached();
                    reached.iter().for_each(|&v| tally.add(v as usize, 1));
                    values.push(payoff.map_or(reached.len() as f64, |payoff| {
                        reached.iter().map(|&v| payoff[v as usize]).sum()
                    }));
                }
            }
            Worker::Blocks(block) => {
                for first in samples.clone().step_by(BITS) {
                    let (worlds, rng) =
                        (BITS.min(samples.end - first), &mut stream(seed, first as u64));
                    block.draw(sampler, (seeds, worlds), rng, job)?;
                    block.spread(sampler, seeds, usize::MAX, job)?;
                    values.extend(&block.payoffs(payoff, |v, count| tally.add(v, count))[..worlds]);
                }
            }
        }
        Ok(Moments::of(&values))
    }

    /// No cascade has a payoff outside these.
    pub(super) fn extent(&self) -> (f64, f64) {
        let (graph, p) = (&self.sampler.graph, &self.sampler.p);
        let always = graph.reached(self.seeds.pattern().certain, |arc| p[arc.index()] >= 1.0);
        let ever = graph.reached(self.seeds.vertices(), |arc| p[arc.index()] > 0.0);
        let (mut least, mut most) = (0.0, 0.0);
        for v in (0..ever.len()).filter(|&v| ever[v]) {
            let worth = self.payoff.map_or(1.0, |payoff| payoff[v]);
            least += if always[v] { worth } else { worth.min(0.0) };
            most += if always[v] { worth } else { worth.max(0.0) };
        }
        (least, most)
    }
}
