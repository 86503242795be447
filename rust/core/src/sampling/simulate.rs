//! The spread by simulation: chooses a kernel, and runs it until the goal is met.

use std::ops::Range;

use super::block::{self, Block};
use super::cascade::Cascade;
use super::{Moments, Sampler};
use crate::exact::Seeds;
use crate::number::BITS;
use crate::runtime::{Buffer, Job, parallel, stream};
use crate::{Error, Result};

/// What work costs, in about processor cycles. Counted steps, not a clock, choose the kernel.
const CASCADE_CYCLES: f64 = 60.0;
const CASCADE_STEP_CYCLES: f64 = 9.0;
const BLOCK_ITEM_CYCLES: f64 = 110.0;
const BLOCK_STEP_CYCLES: f64 = 20.0;
const PIECE_CYCLES: f64 = 4e5;
/// The cascades that are run only to measure them.
const TRIALS: usize = 32;
/// The samples before a wanted error is first tested.
const FIRST_ROUND: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kernel {
    Cascades,
    Blocks,
}

/// When to stop: at `samples`, or once the interval is within either error.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub samples: usize,
    /// Half-widths of the interval; 0 where none is wanted.
    pub error: f64,
    pub relative_error: f64,
    /// The chance that the interval may miss, and the normal quantile that goes with it.
    pub risk: f64,
    pub quantile: f64,
}

pub struct Simulation {
    pub moments: Moments,
    pub interval: (f64, f64),
    /// In how many samples each vertex was reached.
    pub counts: Vec<u64>,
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

struct Run<'r> {
    sampler: &'r Sampler,
    seeds: &'r Seeds,
    payoff: Option<&'r [f64]>,
    seed: u64,
    job: &'r Job,
}

/// Estimates the expected payoff. `kernel` overrides the choice of the faster one.
pub fn simulate(
    sampler: &Sampler,
    (seeds, payoff): (&Seeds, Option<&[f64]>),
    goal: Goal,
    kernel: Option<Kernel>,
    seed: u64,
    job: &Job,
) -> Result<Simulation> {
    let run = Run { sampler, seeds, payoff, seed, job };
    let open_ended = goal.error > 0.0 || goal.relative_error > 0.0;
    let mut target = if open_ended { goal.samples.min(FIRST_ROUND) } else { goal.samples };
    job.begin("simulating", target as u64);
    let (kernel, piece, spans) = run.choose(target, kernel)?;
    let n = sampler.graph.vertex_count();
    let mut crew = parallel::crew(goal.samples.div_ceil(piece), || {
        let worker = match kernel {
            Kernel::Cascades => Worker::Cascades(Cascade::new(n, job)?),
            Kernel::Blocks => Worker::Blocks(Block::new(sampler, job)?),
        };
        Ok((worker, Tally::new(n, job)?))
    })?;

    let (mut moments, mut done, mut extent) = (Moments::default(), 0, None);
    let interval = loop {
        // Rounds end where pieces do, so a sample does not depend on when the error was tested.
        target = target.div_ceil(piece).saturating_mul(piece).min(goal.samples);
        job.begin("simulating", target as u64);
        job.advance(done as u64)?;
        let work = |(worker, tally): &mut (Worker, Tally), at: usize| {
            run.piece(worker, tally, &spans, at * piece..target.min((at + 1) * piece))
        };
        parallel::in_order(&mut crew, done / piece..target.div_ceil(piece), work, |part| {
            moments.merge(part);
            job.advance(part.count as u64)
        })?;
        done = target;

        let (mean, constant) = (moments.mean, moments.is_constant());
        let (below, above) = if constant {
            // Equal samples show no variance, but an outcome that none of them met can only be rare.
            let (least, most) = *extent.get_or_insert_with(|| run.extent());
            let unseen = -(goal.risk.ln() / moments.count).exp_m1();
            (unseen * (mean - least).max(0.0), unseen * (most - mean).max(0.0))
        } else {
            (goal.quantile * moments.stderr(), goal.quantile * moments.stderr())
        };
        let (half, wanted) = (below.max(above), goal.error.max(goal.relative_error * mean.abs()));
        if done == goal.samples || half <= wanted {
            break (mean - below, mean + above);
        }
        if wanted == 0.0 && goal.samples == usize::MAX && done >= 1 << 30 {
            return Err(Error::Input("the mean is 0, so no relative error can be met".into()));
        }
        let growth = if constant { half / wanted } else { (half / wanted).powi(2) };
        target = (done as f64 * (1.02 * growth).min(16.0)) as usize;
    };

    let mut tallies = crew.into_iter().map(|(_, tally)| tally);
    let mut counts = tallies.next().expect("a crew is never empty").counts.into_vec();
    for tally in tallies {
        for &v in &tally.counted[..tally.len] {
            counts[v as usize] += tally.counts[v as usize];
        }
    }
    Ok(Simulation { moments, interval, counts })
}

impl Run<'_> {
    /// The faster kernel for about this many `samples`, the samples of a piece, and what blocks
    /// draw with. The trials have worlds of their own, so the choice cannot bias the estimate.
    fn choose(&self, samples: usize, forced: Option<Kernel>) -> Result<(Kernel, usize, Vec<u32>)> {
        let Self { sampler, seeds, job, .. } = *self;
        let (n, links) = (sampler.graph.vertex_count(), sampler.links());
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
        let cascades = (Kernel::Cascades, (PIECE_CYCLES / cycles).ceil() as usize, Vec::new());

        // The steps that a block may take to spread, and still be the faster.
        let spare = (cycles * samples as f64 / blocks as f64 - drawing) / BLOCK_STEP_CYCLES;
        let promising = spare > 2.0 * links.items().len() as f64;
        if forced.map_or(!promising, |kernel| kernel == Kernel::Cascades) {
            return Ok(cascades);
        }
        let (Ok(mut block), Ok(_tally)) = (Block::new(sampler, job), Tally::new(n, job)) else {
            return Ok(cascades);
        };
        let spans = block::spans(sampler);
        // Long thin cascades arrive at a vertex in many waves, which only a trial shows.
        if forced.is_none() && blocks >= 8 {
            block.draw(sampler, &spans, (seeds, BITS), &mut stream(!self.seed, 0), job)?;
            if block.spread(sampler, seeds, spare as usize, job)? > spare as usize {
                return Ok(cascades);
            }
        }
        Ok((Kernel::Blocks, BITS * (PIECE_CYCLES / drawing).clamp(1.0, 8.0) as usize, spans))
    }

    fn piece(
        &self,
        worker: &mut Worker,
        tally: &mut Tally,
        spans: &[u32],
        samples: Range<usize>,
    ) -> Result<Moments> {
        let Self { sampler, seeds, payoff, seed, job } = *self;
        let mut values = Vec::with_capacity(samples.len());
        match worker {
            Worker::Cascades(cascade) => {
                for sample in samples {
                    cascade.run(sampler.links(), sampler.world(seed, sample), seeds, job)?;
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
                    block.draw(sampler, spans, (seeds, worlds), rng, job)?;
                    block.spread(sampler, seeds, usize::MAX, job)?;
                    values.extend(&block.payoffs(payoff, |v, count| tally.add(v, count))[..worlds]);
                }
            }
        }
        Ok(Moments::of(&values))
    }

    /// No cascade has a payoff outside these.
    fn extent(&self) -> (f64, f64) {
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
