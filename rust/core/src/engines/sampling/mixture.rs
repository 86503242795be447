//! Several ways to hold vertices back, of which each sample takes one at random.
//!
//! A sample is weighed by its chance under all the ways together, which is the *balance heuristic*
//! of Veach and Guibas (1995). So a way that suits nothing costs only its share of the samples, and
//! a cascade that any one of them draws often enough cannot have a large weight.

use super::World;
use super::growth::{Course, Growth};
use super::world::Purpose;
use crate::graph::Vertex;
use crate::{Error, Result};

/// A product is moved into its logarithm before it gets smaller than this.
const SMALL: f64 = 1e-100;
/// A smaller chance of escaping counts as none, so that no product underflows.
const LEAST_ESCAPE: f64 = 1e-200;

/// One way to draw cascades: each vertex's chance of being held, which is below 1.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Holds {
    /// That of every vertex which is not listed.
    pub usual: f64,
    pub listed: Vec<(Vertex, f64)>,
}

/// How to draw the cascades of a simulation with inactive vertices. By default, as they come.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Proposal {
    /// Each way, with its share of the samples. If there is none, no vertex is held.
    pub(super) ways: Vec<(f64, Holds)>,
    /// The logarithm of the weight that is to count as 1.
    pub(super) unit: f64,
    /// The mean weight is all but certain to be at least this.
    pub(super) least_mean: f64,
    /// How far from the mean the payoffs of trials lay that the samples may miss.
    pub(super) distance: f64,
    /// The greatest weight of those trials, as samples.
    pub(super) heaviest: f64,
}

impl Proposal {
    /// A form that can be sent to another machine.
    pub fn to_numbers(&self) -> Vec<f64> {
        let mut numbers = vec![self.unit, self.least_mean, self.distance, self.heaviest];
        for (share, Holds { usual, listed }) in &self.ways {
            numbers.extend([*share, *usual, listed.len() as f64]);
            numbers.extend(listed.iter().flat_map(|&(v, chance)| [v.0.into(), chance]));
        }
        numbers
    }

    /// Reads that form back, for a network of so many `vertices`.
    pub fn from_numbers(numbers: &[f64], vertices: usize) -> Result<Self> {
        let read = || {
            let (&[unit, least_mean, distance, heaviest], mut rest) =
                numbers.split_first_chunk()?;
            let mut ways = Vec::new();
            while let Some((&[share, usual, count], after)) = rest.split_first_chunk() {
                let pairs;
                (pairs, rest) = after.split_at_checked((count as usize).checked_mul(2)?)?;
                let listed = pairs.chunks(2).map(|pair| {
                    ((pair[0] as usize) < vertices).then_some((Vertex(pair[0] as u32), pair[1]))
                });
                ways.push((share, Holds { usual, listed: listed.collect::<Option<_>>()? }));
            }
            rest.is_empty().then_some(Self { ways, unit, least_mean, distance, heaviest })
        };
        read().ok_or_else(|| Error::Input("this is not a proposal for this network".into()))
    }
}

/// Some [`Holds`], laid out so that one pass over a course weighs it under all of them.
pub struct Mixture {
    shares: Vec<f64>,
    /// By vertex: its row. Row 0 has the usual chances.
    rows: Vec<u32>,
    /// In each row, the chance under each way.
    chances: Vec<f64>,
}

impl Mixture {
    pub fn new(ways: &[(f64, Holds)], vertices: usize) -> Self {
        let count = ways.len();
        let mut rows = vec![0; if count > 0 { vertices } else { 0 }];
        let mut chances = Vec::from_iter(ways.iter().map(|(_, holds)| holds.usual));
        for (way, (_, holds)) in ways.iter().enumerate() {
            for &(v, chance) in &holds.listed {
                if rows[v.index()] == 0 {
                    rows[v.index()] = (chances.len() / count) as u32;
                    chances.extend_from_within(..count);
                }
                chances[rows[v.index()] as usize * count + way] = chance;
            }
        }
        Self { shares: ways.iter().map(|&(share, _)| share).collect(), rows, chances }
    }

    /// The number of ways. With none, cascades are drawn as they come.
    pub fn ways(&self) -> usize {
        self.shares.len()
    }

    #[inline(always)]
    fn row(&self, row: u32) -> &[f64] {
        &self.chances[row as usize * self.ways()..][..self.ways()]
    }

    /// Runs a cascade in one `way`, and gives its steps.
    pub fn run(&self, way: usize, growth: &mut Growth, world: World) -> Result<usize> {
        growth.run(world, |v| self.row(self.rows[v.index()])[way])
    }

    /// Runs a cascade in any way. It gives the steps, and the logarithm of the factor that makes
    /// up for the vertices that were held.
    pub fn draw(&self, growth: &mut Growth, world: World) -> Result<(usize, f64)> {
        if self.ways() == 0 {
            return Ok((growth.run_plain(world)?, 0.0));
        }
        let mut draw = world.uniform(Purpose::Way, Vertex(0));
        let way = self.shares.iter().position(|share| {
            draw -= share;
            draw < 0.0
        });
        let steps = self.run(way.unwrap_or(0), growth, world)?;
        let mut logs = Vec::with_capacity(self.ways());
        if !self.weigh(&growth.course, &mut logs) {
            return Ok((steps, f64::NEG_INFINITY));
        }
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let terms = logs.iter().zip(&self.shares).map(|(log, share)| share * (log - top).exp());
        Ok((steps, -top - terms.sum::<f64>().ln()))
    }

    /// Appends to `logs`, for each way, the logarithm of how many times likelier it makes the
    /// `course`. It does not if a vertex was held that could not have escaped, and then says so.
    pub fn weigh(&self, course: &Course, logs: &mut Vec<f64>) -> bool {
        if course.escaped.iter().any(|&(_, escape)| escape < LEAST_ESCAPE) {
            return false;
        }
        // Each is a factor and a logarithm. The last is that of holding nothing.
        let mut products = vec![[1.0, 0.0]; self.ways() + 1];
        let times = |[factor, log]: &mut [f64; 2], more: f64| {
            *factor *= more;
            if *factor < SMALL {
                *log += std::mem::replace(factor, 1.0).ln();
            }
        };
        let mut usual = 0.0;
        for row in course.entered.iter().map(|v| self.rows[v.index()]) {
            if row == 0 {
                usual += 1.0;
            } else {
                products
                    .iter_mut()
                    .zip(self.row(row))
                    .for_each(|(own, held)| times(own, 1.0 - held));
            }
        }
        for &(v, escape) in &course.escaped {
            for (own, held) in products.iter_mut().zip(self.row(self.rows[v.index()])) {
                times(own, held + (1.0 - held) * escape);
            }
            times(&mut products[self.ways()], escape);
        }
        let whole = |&[factor, log]: &[f64; 2]| log + factor.ln();
        let plain = whole(&products[self.ways()]);
        let each = products.iter().zip(self.row(0));
        logs.extend(each.map(|(own, held)| whole(own) + usual * (-held).ln_1p() - plain));
        true
    }
}
