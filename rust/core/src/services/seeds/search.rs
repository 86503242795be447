//! The course of a selection: which sets to draw next, and when the picks are good enough.

use std::ops::Range;

use super::Selection;
use super::cover::{Constraints, Cover, GREEDY_SHARE};
use super::draw::{Drawer, FIRST_SETS, MOST_DOUBLINGS, Round, Tally};
use super::guarantee::{Guarantee, Margin};
use super::huge::{self, Picked};
use crate::engines::sampling::{Estimate, Scenario, Simulator, Start};
use crate::runtime::Job;
use crate::{Error, Result};

/// The guarantee is often met while more sets would still give better seeds. So at the usual effort
/// no round is tested before it has taken this many steps for each vertex and arc, or this many in
/// all, or before it has `LEAST_SETS`. The second pair is for sets of `LARGE` steps or more, each of
/// which tells less for its cost.
const LEAST_STEPS: ((f64, f64), (f64, f64)) = ((14.0, 8e6), (50.0, 30e6));
const LEAST_SETS: usize = 256;
const LARGE: usize = 100;
/// Picks are first judged on as many sets as they should meet this often, which gives their spread
/// within 1.5%.
const JUDGED_HITS: f64 = 4096.0;
/// Cascades are huge if a set takes this part of a pass over the network, and at least this many
/// steps.
const HUGE: (usize, usize) = (1000, 300);
/// A pick that is the first to meet this many sets is not in doubt.
const SURE_HITS: f64 = 8.0;
/// Picks from worlds are tested after `TESTING_STEPS`, once they have met the first number of sets
/// for each pick. They are given up if they still fail after the second, and `LAST_HITS` more.
const HITS_A_PICK: (usize, usize) = (6, 32);
const LAST_HITS: f64 = 1024.0;
const TESTING_STEPS: usize = 1_000_000;
/// They are also given up if worlds and sets differ on their spread by this many standard errors.
const DISAGREEMENT: f64 = 5.0;

/// A [`Tally`] as it comes back from another machine, not yet checked.
pub struct Share<'s> {
    /// The pieces of the round that it is for.
    pub pieces: Range<usize>,
    /// As in the tally.
    pub hits: &'s [usize],
    /// As in the tally.
    pub steps: usize,
    /// The members of its sets, end to end.
    pub members: &'s [u32],
    /// Where each set ends among them.
    pub ends: &'s [u32],
}

/// What the round is for.
enum Stage {
    /// Adding to the collection on which greedy picks.
    Collecting,
    /// Judging what greedy found on that collection, which has doubled so often.
    Judging(Cover, u32),
    /// Adding to a collection that tests the picks from worlds.
    Testing(Picked),
}

/// The next attempt at picking on worlds, if cascades are huge.
#[derive(PartialEq)]
enum Attempt {
    /// At once, for all the picks. It serves if one vertex reaches nearly all that is large.
    Early,
    /// After greedy has picked on sets, for the picks that those left in doubt.
    Late,
    Over,
}

/// A selection under way. It takes in all the pieces of its round, and then finishes the round.
pub struct Search {
    stage: Stage,
    pub(super) round: Round,
    /// Its pieces and hits are this round's, and its steps and sets are those of the collection.
    pub(super) tally: Tally,
    /// How many sets the collection has not kept, because a seed met them.
    met: usize,
    /// The payoff of all the roots.
    total: f64,
    guarantee: Guarantee,
    margin: Margin,
    /// The sets with which the guarantee holds without a test.
    enough: f64,
    most_doublings: u32,
    /// The vertices and arcs of the network.
    size: usize,
    worlds: Attempt,
    failed_before: bool,
}

impl Search {
    /// A search on the sets that the `drawer`, or any like it, draws.
    pub fn new(drawer: &Drawer, guarantee: Guarantee) -> Self {
        let (Simulator { sampler, query, .. }, total) = (drawer.simulator, drawer.roots.total());
        let chosen = Vec::from_iter(query.seeds.vertices());
        let enough = guarantee.enough_sets(&chosen, query.payoff, drawer.constraints, total);
        let enough = enough.max(LEAST_SETS as f64);
        let most = enough.min((FIRST_SETS << MOST_DOUBLINGS) as f64);
        let most_doublings = (most / FIRST_SETS as f64).log2().ceil() as u32;
        Self {
            stage: Stage::Collecting,
            round: Round { doublings: 0, picks: None, keeps: true },
            tally: Tally { hits: vec![0], ..Tally::default() },
            met: 0,
            total,
            guarantee,
            margin: guarantee.margin(most_doublings + 1),
            enough,
            most_doublings,
            size: sampler.graph().vertex_count() + sampler.graph().arc_count(),
            worlds: Attempt::Early,
            failed_before: false,
        }
    }

    /// What to draw next.
    pub fn round(&self) -> &Round {
        &self.round
    }

    /// How many pieces the round needs: none if no seed could reach any payoff.
    pub fn pieces(&self) -> usize {
        if self.total == 0.0 { 0 } else { self.round.pieces() }
    }

    /// The steps that the sets of the collection have taken. The round will take about as many.
    pub fn steps(&self) -> usize {
        self.tally.steps
    }

    /// Adds the next pieces of the round, or fails if the `share` cannot be those.
    pub fn absorb(&mut self, share: Share, constraints: &Constraints, job: &Job) -> Result<()> {
        let Share { pieces, hits, steps, members, ends } = share;
        let sets = hits.iter().try_fold(ends.len(), |sum, &hits| sum.checked_add(hits));
        let fits = pieces.start == self.tally.pieces.end
            && (pieces.start..=self.pieces()).contains(&pieces.end)
            && hits.len() == self.tally.hits.len()
            && sets.is_some_and(|sets| sets <= self.round.sets(pieces.clone()).len())
            && (self.round.keeps || ends.is_empty())
            && ends.is_sorted()
            && ends.last().map_or(0, |&end| end as usize) == members.len()
            && members.iter().all(|&v| constraints.allowed.get(v as usize) == Some(&true));
        if !fits {
            return Err(Error::Input("these are not the next sets of the round".into()));
        }
        let tally = &mut self.tally;
        tally.sets.extend(members, ends, &mut job.lease(tally.sets.bytes())?)?;
        tally.hits.iter_mut().zip(hits).for_each(|(sum, hits)| *sum += hits);
        (tally.pieces.end, tally.steps) = (pieces.end, tally.steps.saturating_add(steps));
        Ok(())
    }

    /// Ends the round. It gives the selection, or else there is a new round.
    pub fn finish(&mut self, drawer: &Drawer) -> Result<Option<Selection>> {
        if self.tally.pieces.end != self.pieces() {
            return Err(Error::Input("some sets of the round are missing".into()));
        }
        if self.total == 0.0 {
            let picks = self.tally.sets.cover(drawer.constraints, drawer.job)?.picks;
            let picked = Picked { gains: vec![0.0; picks.len()], picks, spread: 0.0, stderr: 0.0 };
            return Ok(Some(picked.within(0.0, 0.0, 1.0, 0)));
        }
        self.met += if self.round.keeps { self.tally.hits[0] } else { 0 };
        match std::mem::replace(&mut self.stage, Stage::Collecting) {
            Stage::Collecting => self.collected(drawer).map(|()| None),
            Stage::Judging(cover, doublings) => self.judged(cover, doublings, drawer),
            Stage::Testing(picked) => self.tested(picked, drawer),
        }
    }

    /// Goes on to a round of the `stage`.
    fn go_to(&mut self, stage: Stage, doublings: u32) -> Result<()> {
        if doublings > self.most_doublings {
            return Err(Error::too_large(
                "the spread is too small a part of the payoff to be sampled",
            ));
        }
        let (picks, keeps) = match &stage {
            Stage::Collecting => (None, true),
            Stage::Judging(cover, _) => (Some(cover.picks.clone()), false),
            Stage::Testing(picked) => (Some(picked.picks.clone()), true),
        };
        if keeps && doublings == 0 {
            (self.tally, self.met) = Default::default();
        }
        (self.stage, self.round) = (stage, Round { doublings, picks, keeps });
        (self.tally.pieces, self.tally.hits) = (0..0, vec![0; self.round.places()]);
        Ok(())
    }

    fn collected(&mut self, drawer: &Drawer) -> Result<()> {
        let Drawer { simulator, ref roots, constraints, job, .. } = *drawer;
        let (sets, steps, doublings) = (self.round.size(), self.tally.steps, self.round.doublings);
        let effort = self.guarantee.effort();
        let is_large = steps / sets >= LARGE;
        let is_huge = steps >= self.size / 4 && steps / sets >= (self.size / HUGE.0).max(HUGE.1);
        let on_worlds = |head| huge::pick(simulator, roots, constraints, head, effort, job);
        if is_huge && constraints.count > 0 && self.worlds == Attempt::Early {
            self.worlds = Attempt::Late;
            if let Some(picked) = on_worlds(None)? {
                return self.go_to(Stage::Testing(picked), 0);
            }
        }
        let (each, most) = if is_large { LEAST_STEPS.1 } else { LEAST_STEPS.0 };
        let least_steps = (each * self.size as f64).min(most) * effort;
        if sets as f64 >= self.enough || sets >= LEAST_SETS && steps as f64 >= least_steps {
            let cover = self.tally.sets.cover(constraints, job)?;
            let sure = cover.gains.iter().take_while(|&&gain| gain >= SURE_HITS).count();
            if is_huge && sure < cover.picks.len() && self.worlds == Attempt::Late {
                self.worlds = Attempt::Over;
                if let Some(picked) = on_worlds(Some(&cover.picks[..sure]))? {
                    return self.go_to(Stage::Testing(picked), 0);
                }
            }
            let spare = (self.met as f64 + cover.covered) / (JUDGED_HITS * effort.powi(2).max(1.0));
            let halvings = if self.failed_before { 0 } else { spare.log2() as u32 };
            return self.go_to(Stage::Judging(cover, doublings), doublings - halvings);
        }
        // Greedy will need this room. Until then, it is there for shares that wait.
        job.lease(self.tally.sets.bytes_to_cover())?;
        self.go_to(Stage::Collecting, doublings + 1)
    }

    /// The picks of the `cover`, if the round's hits show them to be good enough.
    fn judged(
        &mut self,
        cover: Cover,
        doublings: u32,
        drawer: &Drawer,
    ) -> Result<Option<Selection>> {
        let (hits, count, collected) =
            (&self.tally.hits, self.round.size(), FIRST_SETS << doublings);
        let (met, unit) = (hits.iter().sum::<usize>() as f64, self.total / count as f64);
        let (covered, best) = (self.met as f64 + cover.covered, self.met as f64 + cover.bound);
        let (lower, upper) = (self.margin.lower(met) * unit, self.upper(best, collected));
        // Under a budget greedy may be unable to show its usual share, even without sampling.
        let wanted = GREEDY_SHARE.min(covered / best) - self.guarantee.epsilon;
        let certain = collected as f64 >= self.enough;
        if lower < wanted * upper && !certain {
            self.failed_before = true;
            return self.go_to(Stage::Collecting, doublings + 1).map(|()| None);
        }
        let promised = if certain && drawer.constraints.budget.is_none() { wanted } else { 0.0 };
        let (spread, mut stderr) = self.estimate(met);
        if met == 0.0 || met == count as f64 {
            let query = &drawer.simulator.query.with_seeds(&cover.picks);
            let scenario =
                Scenario::new(Simulator { query, ..drawer.simulator }, Start::Seeds, None);
            let is_it = |payoff: f64| (payoff - spread).abs() <= 1e-12 * spread;
            stderr = if scenario.certain_payoff().is_some_and(is_it) { 0.0 } else { stderr };
        }
        let picked = Picked {
            picks: cover.picks,
            gains: hits[1..].iter().map(|&hits| hits as f64 * unit).collect(),
            spread,
            stderr,
        };
        Ok(Some(picked.within(lower, upper, promised, collected + count)))
    }

    /// The picks from worlds, if the collection shows them to be good enough. It gives both bounds,
    /// since no choice meets more than these picks do and the best additions to them would.
    fn tested(&mut self, picked: Picked, drawer: &Drawer) -> Result<Option<Selection>> {
        let (constraints, met, count) = (drawer.constraints, self.met as f64, self.round.size());
        let (picks, doublings) = (picked.picks.len(), self.round.doublings);
        let mut is_last = doublings == self.most_doublings
            || met >= (HITS_A_PICK.1 * picks) as f64 + LAST_HITS * self.guarantee.effort().powi(2);
        if is_last || self.tally.steps >= TESTING_STEPS && self.met >= HITS_A_PICK.0 * picks {
            let best = met + constraints.most(&self.tally.sets.counts(constraints.allowed.len()));
            let lower = self.margin.lower(met) * self.total / count as f64;
            let upper = self.upper(best, count);
            // A few hundred worlds can miss a rare outcome of great worth, which the sets then show.
            let (spread, (by_sets, stderr)) = (picked.spread.min(self.total), self.estimate(met));
            let doubt = DISAGREEMENT * stderr.hypot(picked.stderr).max(self.total / count as f64);
            if (spread - by_sets).abs() > doubt || !(lower..=upper).contains(&spread) {
                is_last = true;
            } else if lower >= (GREEDY_SHARE - self.guarantee.epsilon) * upper {
                return Ok(Some(Picked { spread, ..picked }.within(lower, upper, 0.0, count)));
            }
        }
        match is_last {
            true => {
                self.worlds = Attempt::Over;
                self.go_to(Stage::Collecting, 0).map(|()| None)
            }
            false => self.go_to(Stage::Testing(picked), doublings + 1).map(|()| None),
        }
    }

    /// The spread and its standard error, if so many of the round's sets were `met`.
    fn estimate(&self, met: f64) -> (f64, f64) {
        let count = self.round.size() as f64;
        let share = met / count;
        let seen = Estimate { mean: share, stderr: (share * (1.0 - share) / count).sqrt() };
        (self.total * share, self.total * seen.allowing((1.0 - 2.0 * share) / count).stderr)
    }

    /// The bound on the optimum, if no choice meets more than `best` of so many `sets`.
    fn upper(&self, best: f64, sets: usize) -> f64 {
        (self.margin.upper(best) / sets as f64).min(1.0) * self.total
    }
}

impl Picked {
    /// With these bounds, and a share of the optimum that is `promised` whatever they are.
    fn within(self, lower: f64, upper: f64, promised: f64, sets: usize) -> Selection {
        let Self { picks, gains, spread, stderr } = self;
        let guarantee = (lower / upper).max(promised);
        Selection { picks, gains, spread, stderr, lower, upper, guarantee, sets }
    }
}
