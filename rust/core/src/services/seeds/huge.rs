//! Greedy picks on stored worlds, for cascades so large that few reverse-reachable sets can be had.
//!
//! Each world is worth a set for every vertex outside the giants, which is where all but the first
//! few seeds gain. These picks come with no guarantee, so sets then test them.

use super::cover::{self, Constraints, Coverage};
use crate::engines::sampling::reverse::Roots;
use crate::engines::sampling::snapshots::{Drawn, Giants, Layout, Snapshots, WORLDS, Worlds};
use crate::engines::sampling::{Estimate, Scenario, Simulator, Start};
use crate::graph::Vertex;
use crate::number::vectorized;
use crate::runtime::{Job, parallel, stream};
use crate::{Error, Result};

/// The most blocks, and the most bytes that more than one may take.
const MOST: (usize, usize) = (16, 4 << 30);
/// Greedy gives up after so many steps for each vertex and arc, and this many besides.
const MOST_STEPS: (usize, usize) = (100, 10_000_000);
/// There is plainly a giant if one candidate misses no more than this part of the roots.
const MISSED_BY_ONE: u32 = 10;
/// After picks from sets, worlds take over if those miss no more than this part of the roots.
const MISSED_BY_HEAD: u32 = 20;
/// The snapshots that are kept back to judge the picks.
const JUDGES: usize = 2;
/// The streams of blocks are numbered down from here, far from those of sets.
const STREAMS: u64 = u64::MAX;

/// Picks, and what they come to in worlds that did not guide them.
pub struct Picked {
    pub picks: Vec<Vertex>,
    pub gains: Vec<f64>,
    pub spread: f64,
    pub stderr: f64,
}

/// Picks on about `effort` blocks, after those of a `head` if there is one. There are none if the
/// worlds do not fit in memory, or if so much is left inside the giants that their few roots would
/// decide the picks by luck.
pub fn pick(
    simulator: Simulator,
    roots: &Roots,
    constraints: &Constraints,
    head: Option<&[Vertex]>,
    effort: f64,
    job: &Job,
) -> Result<Option<Picked>> {
    let fitting = MOST.1 / (4 * Snapshots::bytes(simulator.sampler));
    // Half of the first block judges the picks, so the second triples the worlds that guide them.
    let blocks = (effort.ceil() as usize).min(MOST.0).min(fitting).max(1);
    match pick_on(blocks, simulator, roots, constraints, head, job) {
        Err(Error::TooLarge(_)) => Ok(None),
        other => other,
    }
}

fn pick_on(
    blocks: usize,
    simulator: Simulator,
    roots: &Roots,
    constraints: &Constraints,
    head: Option<&[Vertex]>,
    job: &Job,
) -> Result<Option<Picked>> {
    let graph = simulator.sampler.graph();
    job.begin("picking", constraints.count as u64);
    let rng = |number: usize| stream(simulator.entropy, STREAMS - number as u64);
    let (layout, drawn) = parallel::join(
        || Layout::new(simulator.sampler, job),
        || Drawn::new(simulator, &mut rng(0), job),
    );
    let layout = layout?;
    let mut all = drawn?.split(simulator, &layout, job)?;
    for block in 1..blocks {
        all.extend(Drawn::new(simulator, &mut rng(block), job)?.split(simulator, &layout, job)?);
    }
    let guiding = all.split_off(JUDGES).into_iter().zip(blocks..);
    let guides = parallel::map(guiding, |(mut worlds, at)| {
        let giants = worlds.set_giants_aside(roots, &mut rng(at))?;
        Ok((worlds, giants))
    })?;
    if is_left_to_luck(&Vec::from_iter(guides.iter().map(|(_, giants)| giants)), head, constraints)
    {
        return Ok(None);
    }

    let mut picks = head.unwrap_or_default().to_vec();
    let guides = parallel::map(guides, |(worlds, giants)| Guide::new(worlds, giants, &picks))?;
    let most_steps = MOST_STEPS.0 * (graph.vertex_count() + graph.arc_count()) + MOST_STEPS.1;
    let (outside, gains, settled) = Default::default();
    let strengths = &layout.strengths;
    let mut sample = Sample { guides, strengths, outside, gains, settled, most_steps, job };
    let (mut allowed, mut budget) = (constraints.allowed.to_vec(), constraints.budget);
    for v in &picks {
        allowed[v.index()] = false;
        budget = budget.map(|left| left - constraints.cost[v.index()]);
    }
    let count = constraints.count - picks.len();
    let rest = Constraints { allowed: &allowed, count, budget, ..*constraints };
    picks.extend(cover::greedy(&mut sample, &rest)?.picks);

    let judged = parallel::map(&mut all, |judge| {
        let gains = picks.iter().map(|&v| judge.seed(v)).collect::<Result<Vec<_>>>()?;
        Ok((gains, judge.payoffs()))
    })?;
    let gain = |at: usize| {
        judged.iter().map(|(gains, _)| gains[at]).sum::<f64>() / (JUDGES * WORLDS) as f64
    };
    let payoffs = Vec::from_iter(judged.iter().flat_map(|&(_, payoffs)| payoffs));
    let query = &simulator.query.with_seeds(&picks);
    let scenario = Scenario::new(Simulator { query, ..simulator }, Start::Seeds, None);
    let Estimate { mean, stderr } = scenario.estimate(&payoffs, job)?;
    let gains = (0..picks.len()).map(gain).collect();
    Ok(Some(Picked { picks, gains, spread: mean, stderr }))
}

/// Whether the `head`, or else the best candidate, misses too many of the roots that could be reached.
fn is_left_to_luck(giants: &[&Giants], head: Option<&[Vertex]>, constraints: &Constraints) -> bool {
    let reached = |vertices: &[Vertex]| {
        let roots = |giants: &&Giants| {
            vertices.iter().fold(0, |all, v| all | giants.ancestors[v.index()]).count_ones()
        };
        giants.iter().map(roots).sum::<u32>()
    };
    let candidates = Vec::from_iter(constraints.candidates());
    let (met, missed) = match head {
        Some(head) => (reached(head), MISSED_BY_HEAD),
        None => (candidates.chunks(1).map(reached).max().unwrap_or(0), MISSED_BY_ONE),
    };
    ((reached(&candidates) - met) * missed) as usize > WORLDS * giants.len()
}

/// Worlds that guide the picks.
struct Guide<'j> {
    worlds: Snapshots<'j>,
    giants: Giants,
    /// The worlds whose root no pick reaches.
    open: Worlds,
    /// Before greedy's first pick: those worlds, the marks, and a guess at each gain outside the giants.
    start: (Worlds, Vec<Worlds>, Vec<f64>),
}

impl<'j> Guide<'j> {
    fn new(mut worlds: Snapshots<'j>, giants: Giants, head: &[Vertex]) -> Result<Self> {
        head.iter().try_for_each(|&v| worlds.seed(v).map(drop))?;
        let open = head.iter().fold(Worlds::MAX, |open, v| open & !giants.ancestors[v.index()]);
        let start = (open, worlds.marks().to_vec(), worlds.guess_gains()?);
        Ok(Self { worlds, giants, open, start })
    }

    /// The open worlds in which `v` reaches the root.
    #[inline(always)]
    fn roots(&self, v: Vertex) -> Worlds {
        self.giants.ancestors[v.index()] & self.open
    }
}

struct Sample<'j> {
    guides: Vec<Guide<'j>>,
    strengths: &'j [f32],
    /// By vertex: its gain outside the giants when that was last asked, and its whole gain.
    outside: Vec<f64>,
    gains: Vec<f64>,
    /// By vertex, whether its gain is exact. Those for which it is are listed.
    settled: (Vec<bool>, Vec<Vertex>),
    most_steps: usize,
    job: &'j Job,
}

impl Sample<'_> {
    #[inline(always)]
    fn whole_gain(&self, v: Vertex) -> f64 {
        let mut inside = 0.0;
        for guide in &self.guides {
            inside += guide.giants.worth * f64::from(guide.roots(v).count_ones());
        }
        // Many vertices may reach every root. The strongest is the safest, so it gets up to half a
        // root more.
        let bonus = f64::from(self.strengths[v.index()]) / (2 * WORLDS * self.guides.len()) as f64;
        self.outside[v.index()] + inside * (1.0 + bonus)
    }

    fn add_up_gains(&mut self) {
        self.gains.resize(self.outside.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                for v in 0..self.outside.len() {
                    self.gains[v] = self.whole_gain(Vertex(v as u32));
                }
            },
        );
    }
}

impl Coverage for Sample<'_> {
    fn restart(&mut self) {
        let n = self.strengths.len();
        (self.outside, self.settled) = (vec![0.0; n], (vec![false; n], Vec::new()));
        for Guide { worlds, start: (first_open, marks, guesses), open, .. } in &mut self.guides {
            worlds.marks().copy_from_slice(marks);
            *open = *first_open;
            self.outside.iter_mut().zip(guesses).for_each(|(sum, guess)| *sum += *guess);
        }
        self.add_up_gains();
    }

    fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// Guesses bound nothing.
    fn most(&self, _: &Constraints) -> f64 {
        f64::INFINITY
    }

    fn settle(&mut self, v: Vertex) -> Result<()> {
        if std::mem::replace(&mut self.settled.0[v.index()], true) {
            return Ok(());
        }
        self.settled.1.push(v);
        let outside = parallel::map(&mut self.guides, |guide| guide.worlds.gain(v))?;
        self.outside[v.index()] = outside.iter().sum();
        self.gains[v.index()] = self.whole_gain(v);
        match self.guides[0].worlds.steps() > self.most_steps {
            true => Err(Error::too_large("the cascades outside the giants are large too")),
            false => Ok(()),
        }
    }

    fn take(&mut self, v: Vertex) -> Result<bool> {
        let any = self.guides.iter().any(|guide| guide.roots(v) != 0);
        parallel::each(&mut self.guides, |guide| {
            guide.open &= !guide.roots(v);
            guide.worlds.seed(v).map(drop)
        })?;
        self.settled.1.drain(..).for_each(|v| self.settled.0[v.index()] = false);
        if any {
            self.add_up_gains();
        }
        self.job.advance(1).map(|()| any)
    }
}
