//! The trials so far, each weighed by all the ways that were tried, and the mixture that suits them.

use super::{Holding, fitting};
use crate::Result;
use crate::engines::sampling::growth::Course;
use crate::engines::sampling::mixture::{Holds, Mixture, Proposal};
use crate::engines::sampling::surprise::share_of;
use crate::runtime::{Job, Lease};

/// The shares of the samples that go to the broad ways, and to those that draw lighter trials.
const BROAD_SHARE: f64 = 0.1;
const LIGHT_SHARE: f64 = 0.25;
/// Lighter trials count as if the weights had this power.
const TEMPER: f64 = 0.3;
/// The ways that the variance gives least are left out, as long as they have no more than this.
const LEFT_OUT: f64 = 0.002;
/// A trial with less than this share of the weight has no say.
const NEGLIGIBLE: f64 = 1e-8;
/// Plain samples will not do if some would have more than this many times the mean weight.
const HEAVY: f64 = 10.0;
/// Plain samples are quicker, so they may have this many times the variance.
const SLACK: f64 = 3.0;
/// Where the others are far dearer, it is enough that they are worth this many, and that none would
/// weigh as much as ten of those.
const ENOUGH_EFFECTIVE: f64 = 300.0;

struct Way {
    holds: Holds,
    broad: bool,
    trials: usize,
}

struct Trial {
    course: Course,
    /// The logarithm of its weight, had it been a plain sample.
    log: f64,
    payoff: f64,
    /// For each way, the logarithm of how many times likelier that makes it.
    ratios: Vec<f64>,
}

/// The first way holds nothing.
pub struct Pool<'p> {
    vertices: usize,
    ways: Vec<Way>,
    /// The ways again, as they were added together.
    mixtures: Vec<Mixture>,
    /// Only those that weigh anything.
    kept: Vec<Trial>,
    trials: usize,
    job: &'p Job,
    room: Lease<'p>,
}

/// The places of the `count` largest `values` that are not 0, from the largest.
pub fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut places = Vec::from_iter((0..values.len()).filter(|&at| values[at] > 0.0));
    places.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    places.truncate(count);
    places
}

fn log_of_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    top + logs.map(|log| (log - top).exp()).sum::<f64>().ln()
}

/// The trials that have a say.
#[derive(Clone)]
struct Weighed {
    places: Vec<usize>,
    /// They sum to 1.
    weights: Vec<f64>,
    /// For each, how many times likelier each way makes it than all the trials' ways do.
    ratios: Vec<Vec<f64>>,
    /// The logarithm of the mean weight of a plain sample.
    log_mean: f64,
}

impl Weighed {
    /// For each trial, its weight as a sample of this mixture, where the mean is 1.
    fn as_samples(&self, shares: &[f64], trials: usize) -> impl Iterator<Item = f64> {
        self.weights.iter().zip(&self.ratios).map(move |(weight, ratios)| {
            let density: f64 = ratios.iter().zip(shares).map(|(ratio, share)| ratio * share).sum();
            weight * trials as f64 / density.max(1e-100)
        })
    }

    /// The same trials, of which the light ones count for more.
    fn tempered(&self) -> Self {
        let weights = self.weights.iter().map(|weight| weight.powf(TEMPER)).collect();
        Self { weights, ..self.clone() }
    }

    /// The shares of so many `ways` under which the weights vary least, without the smallest.
    fn best_shares(&self, ways: usize) -> Vec<f64> {
        let mut shares = vec![1.0; ways];
        self.improve(&mut shares, 20);
        let mut left_out = 0.0;
        for way in largest(&shares, ways).into_iter().rev() {
            left_out += shares[way];
            shares[way] *= f64::from(left_out > LEFT_OUT);
        }
        self.improve(&mut shares, 5);
        shares
    }

    /// Moves the `shares` towards those under which the samples' weights vary least.
    fn improve(&self, shares: &mut [f64], rounds: usize) {
        for _ in 0..rounds {
            let mut pulls = vec![0.0; shares.len()];
            for (sample, ratios) in self.as_samples(shares, 1).zip(&self.ratios) {
                pulls.iter_mut().zip(ratios).for_each(|(pull, own)| *pull += sample * sample * own);
            }
            shares.iter_mut().zip(pulls).for_each(|(share, pull)| *share *= pull.sqrt());
            let sum: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= sum);
        }
    }
}

impl<'p> Pool<'p> {
    pub fn new(vertices: usize, job: &'p Job) -> Result<Self> {
        let room = job.lease(0)?;
        let (ways, mixtures, kept) = Default::default();
        Ok(Self { vertices, ways, mixtures, kept, trials: 0, job, room })
    }

    pub fn trials(&self) -> usize {
        self.trials
    }

    pub fn course(&self, at: usize) -> &Course {
        &self.kept[at].course
    }

    /// The ways that were added last.
    pub fn latest(&self) -> &Mixture {
        self.mixtures.last().expect("trials begin with ways")
    }

    /// Adds those of some `ways` that are new, and counts them.
    pub fn begin(&mut self, ways: Vec<Holds>, broad: bool) -> Result<usize> {
        let mut added = Vec::new();
        for holds in ways {
            if self.ways.iter().all(|way| way.holds != holds) {
                added.push((0.0, holds.clone()));
                self.ways.push(Way { holds, broad, trials: 0 });
            }
        }
        let listed: usize = added.iter().map(|(_, holds)| holds.listed.len()).sum();
        self.room.grow(4 * self.vertices + 8 * (listed + self.kept.len()) * (added.len() + 2))?;
        let mixture = Mixture::new(&added, self.vertices);
        for trial in self.kept.iter_mut().filter(|_| !added.is_empty()) {
            mixture.weigh(&trial.course, &mut trial.ratios);
            self.job.check()?;
        }
        self.mixtures.push(mixture);
        Ok(added.len())
    }

    /// Takes a trial of one of the latest ways, with the logarithm of its weight as a plain sample.
    pub fn add(&mut self, way: usize, course: &Course, log: f64, payoff: f64) -> Result<()> {
        let first = self.ways.len() - self.latest().ways();
        self.ways[first + way].trials += 1;
        self.trials += 1;
        let mut ratios = Vec::new();
        let mut mixtures = self.mixtures.iter().filter(|mixture| mixture.ways() > 0);
        if log.is_finite() && mixtures.all(|mixture| mixture.weigh(course, &mut ratios)) {
            let bytes = 4 * course.entered.len() + 20 * course.escaped.len() + 8 * ratios.len();
            self.room.grow(size_of::<Trial>() + bytes)?;
            self.kept.push(Trial { course: course.clone(), log, payoff, ratios });
        }
        Ok(())
    }

    fn weighed(&self) -> Weighed {
        let shares = self.ways.iter().map(|way| (way.trials as f64 / self.trials as f64).ln());
        let shares = Vec::from_iter(shares);
        let densities = Vec::from_iter(self.kept.iter().map(|trial| {
            log_of_sum(trial.ratios.iter().zip(&shares).map(|(ratio, share)| ratio + share))
        }));
        let logs = self.kept.iter().zip(&densities).map(|(trial, density)| trial.log - density);
        let log_sum = log_of_sum(logs.clone());
        let weights = logs.map(|log| (log - log_sum).exp()).enumerate();
        let (places, weights): (Vec<_>, _) = weights.filter(|own| own.1 > NEGLIGIBLE).unzip();
        let ratios = places.iter().map(|&at| {
            self.kept[at].ratios.iter().map(|ratio| (ratio - densities[at]).exp()).collect()
        });
        let ratios = ratios.collect();
        Weighed { places, weights, ratios, log_mean: log_sum - (self.trials as f64).ln() }
    }

    /// Each kept trial's share of the weight.
    pub fn weights(&self) -> Vec<f64> {
        let Weighed { places, weights, .. } = self.weighed();
        let mut all = vec![0.0; self.kept.len()];
        places.into_iter().zip(weights).for_each(|(at, weight)| all[at] = weight);
        all
    }

    /// New ways: some that are fitted to all the trials by their `weights`, and some to the parts
    /// that the most useful ways draw.
    pub fn fitted(&self, weights: &[f64]) -> Vec<Holds> {
        let fit = |weights: &[f64]| {
            let heaviest = largest(weights, fitting::MOST_TRIALS).into_iter();
            fitting::fit(&Vec::from_iter(heaviest.map(|at| (weights[at], self.course(at)))))
        };
        if self.kept.is_empty() {
            return Vec::new();
        }
        let weighed = self.weighed();
        let mut shares = vec![1.0; self.ways.len()];
        weighed.improve(&mut shares, 10);
        let mut ways = vec![fit(weights)];
        for way in largest(&shares, 3) {
            let mut own = vec![0.0; weights.len()];
            let samples = weighed.as_samples(&shares, 1).zip(&weighed.ratios);
            for (&at, (sample, ratios)) in weighed.places.iter().zip(samples) {
                own[at] = sample * ratios[way];
            }
            ways.push(fit(&own));
        }
        ways
    }

    /// What the trials advise for so many `samples`.
    pub fn proposal(self, samples: f64, holding: Holding) -> Proposal {
        let count = self.ways.len();
        if self.kept.is_empty() {
            let ways = self.ways.into_iter().filter(|_| holding != Holding::Barred);
            let ways = ways.map(|way| (1.0 / count as f64, way.holds));
            return Proposal { ways: ways.collect(), ..Proposal::default() };
        }
        let weighed = self.weighed();
        let shares = self.shares(&weighed);
        let squares = |shares: &[f64], most: f64| -> [f64; 2] {
            let each = weighed.as_samples(shares, self.trials).zip(&weighed.weights);
            each.fold([0.0; 2], |[squares, missed], (sample, weight)| match sample <= most {
                true => [squares + weight * sample, missed],
                false => [squares, missed + weight],
            })
        };
        let spare = if holding == Holding::Dear { samples / ENOUGH_EFFECTIVE } else { 0.0 };
        let [plain, missed] = squares(&[1.0], HEAVY * spare.max(1.0));
        let [mixed, _] = squares(&shares, f64::INFINITY);
        let allowed = (SLACK * mixed).max(spare);
        let stays_plain = holding == Holding::Barred || missed * samples < 0.1 && plain <= allowed;
        let taken: &[f64] = if stays_plain { &[1.0] } else { &shares };
        let each = weighed.as_samples(taken, self.trials).zip(&weighed.weights);
        let heaviest = each.map(|(own, weight)| own * share_of(weight / own, samples, 0.0));
        let heaviest = heaviest.fold(0.0, f64::max);
        let ways = shares.into_iter().zip(self.ways.into_iter().map(|way| way.holds));
        let error = weighed.weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let payoffs =
            || weighed.places.iter().map(|&at| self.kept[at].payoff).zip(&weighed.weights);
        let mean: f64 = payoffs().map(|(payoff, weight)| payoff * weight).sum();
        let distances =
            payoffs().map(|(own, &weight)| (own - mean).abs() * share_of(weight, samples, 0.0));
        Proposal {
            distance: distances.fold(0.0, f64::max),
            ways: ways.filter(|&(share, _)| share > 0.0 && !stays_plain).collect(),
            heaviest,
            unit: weighed.log_mean,
            least_mean: (-0.3 - 5.0 * error).exp(),
        }
    }

    /// Mostly the shares of least variance. A light trial may stand for many like it, and the trials
    /// may have missed something, so the rest go to the ways that draw those, and to the broad ways.
    fn shares(&self, weighed: &Weighed) -> Vec<f64> {
        let best = weighed.best_shares(self.ways.len());
        let light = weighed.tempered().best_shares(self.ways.len());
        let broad = BROAD_SHARE / self.ways.iter().filter(|way| way.broad).count() as f64;
        let each = self.ways.iter().zip(best).zip(light).map(|((way, best), light)| {
            let rest = LIGHT_SHARE * light + broad * f64::from(way.broad);
            (1.0 - BROAD_SHARE - LIGHT_SHARE) * best + rest
        });
        each.collect()
    }
}
