//! The way back from the derivatives by each chance of escaping to those by the inputs.
//!
//! That chance is `closed + open × missed`. Under independent cascade `missed` is the product of
//! 1 − p over the arcs from the set, and under linear threshold it is 1 less their weights. Either
//! way it is joined from three small tables, one for each part of the set.

use super::Asked;
use super::pack::{Join, LANES, LOW, Pack, members};
use super::problem::Row;
use crate::Result;
use crate::graph::ArcId;
use crate::number::{Number, others};
use crate::process::{By, Model};
use crate::runtime::Buffer;

/// What one vertex's chance is made of; or the derivatives of something by those.
#[derive(Clone)]
pub struct Terms<T> {
    /// The chances that it is no seed and is closed, and that it is no seed and is open.
    closed: T,
    open: T,
    /// What the seeds' arcs leave of `missed`, and then the term of each bit.
    fed: T,
    bits: Vec<T>,
}

impl<T: Number> Terms<T> {
    pub fn zero(bits: usize) -> Self {
        let zero = T::zeroed();
        Self { closed: zero, open: zero, fed: zero, bits: vec![zero; bits] }
    }

    pub fn add(&mut self, other: &Self) {
        let own =
            [&mut self.closed, &mut self.open, &mut self.fed].into_iter().chain(&mut self.bits);
        own.zip([other.closed, other.open, other.fed].iter().chain(&other.bits))
            .for_each(|(own, &more)| *own = *own + more);
    }
}

/// The terms of every row, with their tables.
pub struct Missed<'m, T> {
    asked: &'m Asked<'m>,
    join: Join,
    terms: Vec<Terms<T>>,
    low: Vec<Pack<T>>,
    middle: Buffer<'m, T>,
}

impl<'m, T: Number> Missed<'m, T> {
    pub fn new(asked: &'m Asked) -> Result<Self> {
        let problem = &asked.problem;
        let join = if asked.model == Model::Cascade { Join::Product } else { Join::Sum };
        let middle = asked.job.zeroed(problem.rows.len() << problem.middle)?;
        let mut made = Self { asked, join, terms: Vec::new(), low: Vec::new(), middle };
        let one = T::from(1.0);
        for (at, row) in problem.rows.iter().enumerate() {
            let [unseeded, open] = made.chances(row);
            let bits = row.arcs.iter().map(|arc| arc.map_or(join.nothing(), |arc| made.term(arc)));
            let terms = Terms {
                closed: unseeded * (one - open),
                open: unseeded * open,
                fed: row.feeds.iter().fold(one, |all, &arc| join.of(all, made.term(arc))),
                bits: bits.collect(),
            };
            let mut bits = terms.bits.iter().copied();
            let mut low = [T::zeroed(); LANES];
            join.table(join.nothing(), bits.by_ref().take(LOW), &mut low);
            let middle = &mut made.middle[at << problem.middle..];
            join.table(join.nothing(), bits.take(problem.middle), middle);
            made.low.push(Pack::from_fn(|lane| low[lane]));
            made.terms.push(terms);
        }
        Ok(made)
    }

    /// The chances that it is no seed, and that it is open.
    fn chances(&self, row: &Row) -> [T; 2] {
        let query = self.asked.query;
        let [seeded, open] =
            row.vertex.map_or([0.0, 1.0], |v| [query.seeds.chance(v), query.open(v)]);
        [T::from(1.0) - seeded.into(), open.into()]
    }

    fn term(&self, arc: ArcId) -> T {
        self.join.nothing::<T>() - self.asked.query.p.row(0)[arc.index()].into()
    }

    /// The terms of the `top` bits of one row, after what the seeds leave.
    fn top_terms(&self, row: usize, top: usize) -> impl Iterator<Item = T> {
        let terms = &self.terms[row];
        let first = LOW + self.asked.problem.middle;
        [terms.fed].into_iter().chain(members(top).map(move |bit| terms.bits[first + bit]))
    }

    /// For each of some terms, the derivative of the join of them all by it.
    fn slopes_of(&self, terms: impl Iterator<Item = T>) -> Vec<T> {
        others(terms.map(|term| if self.join == Join::Product { term } else { 1.0.into() }))
    }

    /// The derivatives `by` some inputs, from those by the terms of each row.
    pub fn inputs(&self, slopes: &[Terms<T>], by: By) -> Vec<T> {
        let mut found = vec![T::zeroed(); by.count(self.asked.graph)];
        for (row, slopes) in self.asked.problem.rows.iter().zip(slopes) {
            let Some(v) = row.vertex else { continue };
            let [unseeded, open] = self.chances(row);
            let rest = self.slopes_of(row.feeds.iter().map(|&arc| self.term(arc)));
            let feeds = row.feeds.iter().zip(rest).map(|(&arc, rest)| (arc, slopes.fed * rest));
            let arcs = row.arcs.iter().zip(&slopes.bits);
            let arcs = arcs.filter_map(|(arc, &slope)| Some(((*arc)?, slope)));
            for (arc, slope) in arcs.chain(feeds) {
                by.of_arc(arc).inspect(|&item| found[item] = found[item] - slope);
            }
            let rise = slopes.open - slopes.closed;
            match by {
                By::Vertex => found[v.index()] = unseeded * rise,
                By::Seed => found[v.index()] = T::zeroed() - slopes.closed - open * rise,
                By::Arc | By::Edge => {}
            }
        }
        found
    }
}

/// One row's sums over a slice, lane by lane.
#[derive(Clone)]
struct RowSums<T> {
    /// The top terms of the row, joined.
    top: T,
    /// Of the derivatives by its chance, and of those each times what its middle joins to `low`.
    plain: Pack<T>,
    joined: Pack<T>,
}

/// The derivatives by the three tables of each row, within one slice.
pub struct Slopes<'s, T> {
    missed: &'s Missed<'s, T>,
    top: usize,
    rows: Vec<RowSums<T>>,
    /// By each entry of the middle tables, but for the factors that the whole slice shares.
    middle: Buffer<'s, T>,
}

impl<'s, T: Number> Slopes<'s, T> {
    pub fn new(missed: &'s Missed<'s, T>, top: usize) -> Result<Self> {
        let join = missed.join;
        let row = |row| RowSums {
            top: missed.top_terms(row, top).fold(join.nothing(), |all, term| join.of(all, term)),
            plain: 0.0.into(),
            joined: 0.0.into(),
        };
        let rows = (0..missed.terms.len()).map(row).collect();
        Ok(Self { missed, top, rows, middle: missed.asked.job.zeroed(missed.middle.len())? })
    }

    /// Takes the `slope` by the chance that `row` escapes the sets of one pack.
    #[inline(always)]
    pub fn add(&mut self, row: usize, middle: usize, slope: Pack<T>) {
        let Missed { asked, join, low, .. } = self.missed;
        let at = (row << asked.problem.middle) + middle;
        let sums = &mut self.rows[row];
        sums.plain = sums.plain + slope;
        sums.joined = sums.joined + slope * Pack::all(self.missed.middle[at]);
        self.middle[at] = join.slope(slope, low[row]).sum();
    }

    pub fn finish(mut self) -> Vec<Terms<T>> {
        let missed @ &Missed { join, asked, .. } = self.missed;
        let first_top = LOW + asked.problem.middle;
        let len = 1 << asked.problem.middle;
        let mut found = missed.terms.clone();
        for (row, (own, sums)) in found.iter_mut().zip(&self.rows).enumerate() {
            // The derivatives by the low table and by the top, but for the factor `open`.
            let (by_low, by_top, by_open) = match join {
                Join::Product => {
                    let by_top = (sums.joined * missed.low[row]).sum();
                    (sums.joined * Pack::all(sums.top), by_top, by_top * sums.top)
                }
                Join::Sum => {
                    let rest = sums.plain * (Pack::all(sums.top) + missed.low[row]);
                    (sums.plain, sums.plain.sum(), (sums.joined + rest).sum())
                }
            };
            let (low, rest) = own.bits.split_at_mut(LOW);
            let (middle, top) = rest.split_at_mut(first_top - LOW);
            join.undo(&missed.low[row].lanes(), low, &mut by_low.lanes());
            join.undo(&missed.middle[row * len..], middle, &mut self.middle[row * len..]);
            middle.iter_mut().for_each(|slope| *slope = join.slope(*slope, sums.top));
            let rest = missed.slopes_of(missed.top_terms(row, self.top));
            top.fill(T::zeroed());
            members(self.top).zip(&rest[1..]).for_each(|(bit, &rest)| top[bit] = by_top * rest);
            own.bits.iter_mut().for_each(|slope| *slope = *slope * own.open);
            own.fed = by_top * rest[0] * own.open;
            own.closed = sums.plain.sum();
            own.open = by_open;
        }
        found
    }
}
