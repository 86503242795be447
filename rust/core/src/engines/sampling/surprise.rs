//! How far from the mean a cascade may lie that is too rare to be among the samples.
//!
//! The variance of the samples says nothing of such a cascade. To allow for the worst that could
//! happen would swell every error on a large network, so a few trial worlds are searched for what
//! is within reach. A *burst* is what one vertex sets off. Upward, bursts are added to a cascade,
//! the likeliest first. Downward, vertices are held back from it, and their bursts are what it
//! loses. A burst counts in full if about one sample should have met it, and less if it is rarer,
//! or so common that the variance has it already.

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::growth::{Growth, Missed};
use super::likelihood::Likelihood;
use super::mixture::Mixture;
use super::scenario::{Extent, Scenario, Start};
use super::sums::Estimate;
use super::trace::{Member, ROOT};
use super::{Moments, Simulator, World};
use crate::graph::{ArcId, Vertex};
use crate::runtime::Job;
use crate::{Error, Result};

/// The chance of a burst is that of one way to it. There may be this many.
const WAYS: f64 = 10.0;
/// The chance of being held, in each of the trial worlds.
const HELD: [f64; 12] = [1.0, 0.7, 0.2, 0.5, 0.1, 0.3, 0.03, 0.5, 0.2, 0.1, 0.3, 0.03];
/// The search takes this many steps, and this share of those that the samples took.
const STEPS: (f64, f64) = (2e4, 1.0 / 4096.0);
/// Sums of squares show no difference below this, or below this share of the mean.
const RESOLVED: (f64, f64) = (1e-140, 1e-5);
/// The trials of a survey and of a pilot are numbered from 0, and these from here.
const FIRST_WORLD: usize = 1 << 40;

/// What the samples may have missed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Surprise {
    /// How far from the mean that may lie.
    pub distance: f64,
    /// How much may hang on an arc or a vertex on which nothing ever did.
    pub hanging: f64,
    /// If all samples were alike: how far below and above them any cascade can lie.
    pub room: Option<[f64; 2]>,
    /// If they only seem alike, as their differences are lost in rounding: the most error that hides.
    pub hidden: f64,
    /// How much more it may weigh than the samples do, as a multiple of their weight.
    pub heavier: f64,
}

impl Surprise {
    /// What was `seen`, with an error that allows for this. One sample has this `share` in it.
    pub(super) fn allowed_for(&self, seen: Estimate, share: f64) -> Estimate {
        Estimate { stderr: seen.stderr.hypot(self.hidden), ..seen }.allowing(share * self.distance)
    }
}

/// How samples were drawn and weighed, and how many of equal weight they are worth.
#[derive(Clone, Copy)]
pub struct Weighed<'w> {
    pub mixture: &'w Mixture,
    pub likelihood: &'w Likelihood<'w>,
    pub effective: f64,
}

/// How much of a burst with this `chance` counts, after so many `samples`, of which this `part`
/// are effective.
pub fn share_of(chance: f64, samples: f64, part: f64) -> f64 {
    let met = chance * samples;
    (WAYS * met).min(WAYS / (met * part)).min(1.0).sqrt()
}

struct Search<'s> {
    scenario: Scenario<'s>,
    growth: Growth<'s>,
    likelihood: Option<&'s Likelihood<'s>>,
    samples: f64,
    /// The part of them that are effective.
    part: f64,
    found: Surprise,
    /// No burst is worth more than this.
    most: f64,
    steps: usize,
}

impl Scenario<'_> {
    /// The spread from the `payoffs` of some plain cascades, with an error that allows for a surprise.
    pub(crate) fn estimate(&self, payoffs: &[f64], job: &Job) -> Result<Estimate> {
        // Their squares must not underflow.
        let scale = payoffs.iter().fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most));
        let scale = scale.log2().round().exp2();
        let found = Moments::of(&Vec::from_iter(payoffs.iter().map(|own| own / scale))).estimate();
        let seen = Estimate { mean: scale * found.mean, stderr: scale * found.stderr };
        let surprise = self.surprise(seen, payoffs.len(), None, job)?;
        Ok(surprise.allowed_for(seen, 1.0 / payoffs.len() as f64))
    }

    /// What so many `samples` may have missed, if they came to this `estimate`.
    pub(super) fn surprise(
        &self,
        estimate: Estimate,
        samples: usize,
        weighed: Option<Weighed>,
        job: &Job,
    ) -> Result<Surprise> {
        let worths = self.simulator.query.payoff.map(|payoff| payoff.iter().map(|x| x.abs()).sum());
        let most = worths.unwrap_or(self.simulator.sampler.graph().vertex_count() as f64);
        let mut found = match self.search(samples as f64, most, weighed, job) {
            Err(Error::TooLarge(_)) => {
                Surprise { distance: most, hanging: most, ..Surprise::default() }
            }
            found => found?,
        };
        if weighed.is_some_and(|weighed| weighed.mixture.ways() > 0) {
            // The evidence makes up for the rarity of stopping early.
            found.distance = found.distance.max(estimate.mean.abs());
        }
        if estimate.stderr == 0.0 {
            let Extent { least, most, stake } = self.limits().extent(self.deadline);
            let room = [estimate.mean - least, most - estimate.mean];
            let room = room.map(|side| if stake > 0.0 { side.max(0.0) } else { 0.0 });
            let farthest = room[0].max(room[1]);
            found.distance = found.distance.min(farthest).max(stake);
            if stake > 0.0 && farthest < RESOLVED.0.max(RESOLVED.1 * estimate.mean.abs()) {
                // No variance is greater than the product of the two sides (Bhatia and Davis, 2000).
                found.hidden = room[0].sqrt() * room[1].sqrt() / (samples as f64).sqrt();
            }
            found.room = Some(room).filter(|_| found.hidden == 0.0);
        } else if !self.simulator.query.evidence.inactive.is_empty() {
            // Samples of next to no weight may be all that differ.
            found.distance = found.distance.max(self.limits().extent(self.deadline).stake);
        }
        Ok(found)
    }

    fn search(
        &self,
        samples: f64,
        most: f64,
        weighed: Option<Weighed>,
        job: &Job,
    ) -> Result<Surprise> {
        let mut search = Search {
            scenario: *self,
            growth: Growth::new(*self, job)?,
            likelihood: weighed.map(|weighed| weighed.likelihood),
            part: weighed.map_or(1.0, |weighed| weighed.effective / samples),
            samples,
            found: Surprise::default(),
            most,
            steps: 0,
        };
        let mut plain = 0;
        for (trial, held) in HELD.into_iter().enumerate() {
            let world = self.simulator.world(FIRST_WORLD + trial, true);
            let steps = match weighed {
                Some(weighed) => weighed.mixture.draw(&mut search.growth, world)?.0,
                None => search.growth.run_plain(world)?,
            };
            plain += steps;
            let allowed = STEPS.0 + STEPS.1 * samples * plain as f64 / (trial + 1) as f64;
            search.steps += steps;
            if weighed.is_none_or(|weighed| weighed.mixture.ways() == 0) {
                search.bottlenecks()?;
            }
            search.upward(world, search.steps + allowed as usize / 4)?;
            search.downward(world, held)?;
            if search.steps as f64 > allowed {
                break;
            }
        }
        Ok(search.found)
    }
}

impl Search<'_> {
    /// Takes in a burst. The second chance is that of all but one of the things that it needs.
    fn note(&mut self, payoff: f64, [chance, but_one]: [f64; 2]) {
        self.found.distance =
            self.found.distance.max(share_of(chance, self.samples, self.part) * payoff.abs());
        self.found.hanging =
            self.found.hanging.max(share_of(but_one, self.samples, self.part) * payoff.abs());
    }

    /// Enters `vertex` at this `step`, with all that it sets off. It gives the place of the first
    /// of them, and their payoff.
    fn burst(&mut self, world: World, vertex: Vertex, step: u32) -> Result<(usize, f64)> {
        let trace = &mut self.growth.trace;
        let first = trace.enter(Member { vertex, parent: ROOT, arc: ArcId(0), step }) as usize;
        self.steps += trace.spread(first, None, |_, link| world.has(link))?;
        let query = self.scenario.simulator.query;
        Ok((first, trace.members[first..].iter().map(|member| query.worth(member.vertex)).sum()))
    }

    /// Takes in what the cascade at hand would lose with any one vertex.
    fn bottlenecks(&mut self) -> Result<()> {
        let Simulator { sampler, query, .. } = self.scenario.simulator;
        let mut dominators = Vec::new();
        self.growth.trace.dominators(&mut dominators)?;
        let members = &self.growth.trace.members;
        let mut payoffs = Vec::from_iter(members.iter().map(|member| query.worth(member.vertex)));
        let mut sizes = vec![1; members.len()];
        for (at, &above) in dominators.iter().enumerate().skip(1).rev() {
            payoffs[above as usize] += payoffs[at];
            sizes[above as usize] += sizes[at];
        }
        // In this order, those that a member dominates follow it, from its start to its end.
        let mut starts = vec![0; members.len()];
        let mut free = vec![1; members.len()];
        for (at, &above) in dominators.iter().enumerate().skip(1) {
            starts[at] = free[above as usize];
            free[above as usize] += sizes[at];
            free[at] = starts[at] + 1;
        }
        for (at, payoff) in payoffs.into_iter().enumerate().skip(1) {
            let trace = &self.growth.trace;
            let v = trace.members[at].vertex;
            if payoff.abs() > self.found.distance {
                let below = starts[at]..starts[at] + sizes[at];
                let is_before =
                    |u| trace.has_spread(u) && !below.contains(&starts[trace.place(u) as usize]);
                let arcs = sampler.graph().incoming().of(v).iter().filter(|arc| is_before(arc.0));
                let missed = arcs.fold(Missed::new(sampler), |all, arc| all.and(sampler, arc.1));
                let chance = (1.0 - query.seeds.chance(v)) * missed.escape(sampler, v);
                self.note(payoff, [chance * f64::from(self.scenario.start == Start::Seeds); 2]);
            }
        }
        Ok(())
    }

    /// Adds bursts to the cascade at hand, until the steps have come to `limit`.
    fn upward(&mut self, world: World, limit: usize) -> Result<()> {
        let sampler = self.scenario.simulator.sampler;
        // Positive numbers are in the order of their bits.
        let offer =
            |chance: f64, before: f64, v, step| (chance.to_bits(), before.to_bits(), v, step);
        let seeds = self.scenario.simulator.query.seeds.chances().filter(|seed| seed.1 < 1.0);
        let mut offers: BinaryHeap<_> = seeds.map(|(v, chance)| offer(chance, 1.0, v, 0)).collect();
        let mut first = 1;
        let mut chance = 1.0;
        while self.steps < limit {
            let trace = &self.growth.trace;
            for tail in trace.members[first..].iter().filter(|tail| trace.has_spread(tail.vertex)) {
                let links = trace.links().of(tail.vertex);
                for link in links.iter().filter(|link| trace.place(link.head) == ROOT) {
                    let own = chance * sampler.passing()[link.arc.index()];
                    offers.push(offer(own, chance, link.head, tail.step + 1));
                }
                self.steps += links.len();
                if self.steps >= limit {
                    break;
                }
            }
            let mut next = std::iter::from_fn(|| offers.pop());
            let Some((own, before, v, step)) = next.find(|offer| trace.place(offer.2) == ROOT)
            else {
                break;
            };
            let chances = [own, before].map(f64::from_bits);
            if share_of(chances[0], self.samples, 0.0) * self.most <= self.found.distance {
                break;
            }
            let payoff;
            (first, payoff) = self.burst(world, v, step)?;
            // What would reach an inactive vertex weighs little.
            let members = &self.growth.trace.members[first..];
            let spared = self.likelihood.map_or(1.0, |likelihood| likelihood.spared(members));
            self.note(spared * payoff, chances);
            chance = spared * chances[0];
        }
        Ok(())
    }

    /// Runs a cascade in which vertices have this chance to be `held`, and adds their bursts.
    fn downward(&mut self, world: World, held: f64) -> Result<()> {
        self.steps += self.growth.run(world, |_| held)?;
        let escapes = HashMap::<Vertex, f64>::from_iter(self.growth.course.escaped.iter().copied());
        // The held vertices that the cascade would have entered, each with the step.
        let trace = &self.growth.trace;
        let seeded = world.seeded(&self.scenario.simulator.query.seeds).map(|v| (v, 0));
        let mut stopped = Vec::from_iter(seeded.filter(|(v, _)| escapes.contains_key(v)));
        for tail in trace.spreaders() {
            let links = trace.links().of(tail.vertex).iter();
            let live = links.filter(|link| trace.place(link.head) == ROOT && world.has(link));
            stopped.extend(live.map(|link| (link.head, tail.step + 1)));
        }
        for (v, step) in stopped {
            if self.growth.trace.place(v) == ROOT {
                let (first, payoff) = self.burst(world, v, step)?;
                let members = self.growth.trace.members[first..].iter();
                let mut but_one = 1.0;
                let mut least = 1.0;
                for &escape in members.filter_map(|member| escapes.get(&member.vertex)) {
                    but_one *= escape.max(least);
                    least = escape.min(least);
                }
                self.note(payoff, [but_one * least, but_one]);
            }
        }
        Ok(())
    }
}
