//! The chance f(S) that each set is reached from within.
//!
//! Each finished set adds its term to all its supersets. Those terms are products over subsets of
//! the other vertices, so they fill a table by doubling. A thread takes one slice of supersets,
//! which stays in its cache while every smaller slice adds to it.

use bytemuck::Zeroable;

use super::escapes::Table;
use super::pack::{Join, LANES, LOW, Pack, Total, members, pack_by_pack, subsets};
use super::{Asked, Form};
use crate::Result;
use crate::engines::digits::Real;
use crate::number::Number;
use crate::runtime::{Buffer, parallel};

/// The terms of so many packs are added plainly, and their sum then goes to a [`Total`].
pub const BLOCK: usize = 32;

/// The sum of each of the `weights` times its one of the `packs`, whose lanes outside `used` are 0.
#[inline(always)]
pub fn combine<T: Real>(
    weights: &Pack<T>,
    packs: &[Pack<T>; LANES],
    used: impl Fn(usize, usize) -> bool,
) -> Pack<T> {
    if const { !T::SHORT } {
        // Most factors are 0, which only vector units multiply for free.
        return Pack::from_fn(|lane| {
            let terms = (0..LANES).filter(|&at| used(at, lane));
            terms.fold(T::zeroed(), |sum, at| sum + weights.lane(at) * packs[at].lane(lane))
        });
    }
    let weights = weights.lanes();
    Pack::from_fn(
        #[inline(always)]
        |lane| {
            let mut terms = weights;
            for (term, pack) in terms.iter_mut().zip(packs) {
                *term = *term * pack.lane(lane);
            }
            let [a, b, c, d, e, f, g, h] = terms;
            ((a + b) + (c + d)) + ((e + f) + (g + h))
        },
    )
}

/// One slice under way.
struct Slice<'s, T> {
    asked: &'s Asked<'s>,
    form: Form,
    scale: f64,
    factors: &'s Table<'s, T>,
    top: usize,
    /// At first the sums of the latest terms of subsets, and in the end f.
    packs: &'s mut [Pack<T>],
    earlier: Buffer<'s, Total<Pack<T>>>,
    products: Buffer<'s, Pack<T>>,
}

impl<T: Real> Slice<'_, T> {
    /// Adds the terms of the sets whose top is `top`, which are the `finished`, or else its own.
    #[inline(always)]
    fn add(&mut self, top: usize, finished: Option<&[Pack<T>]>) {
        let count = self.packs.len();
        let own = usize::from(finished.is_none());
        for block in (0..count).step_by(BLOCK) {
            let mut added = false;
            for middle in block..count.min(block + BLOCK) {
                added |= self.add_pack(top, middle, finished.map(|packs| &packs[middle]));
            }
            for more in subsets((count - 1) & !block & !(BLOCK - 1)).skip(own).filter(|_| added) {
                let start = block | more;
                let latest = self.packs[start..].iter_mut().take(BLOCK);
                for (latest, total) in latest.zip(&mut self.earlier[start..]) {
                    *total = total.plus(std::mem::replace(latest, Pack::zeroed()));
                    pack_by_pack();
                }
            }
        }
    }

    /// Adds the terms of one pack, and tells whether it had any.
    #[inline(always)]
    fn add_pack(&mut self, top: usize, middle: usize, finished: Option<&Pack<T>>) -> bool {
        if finished.is_some_and(|pack| pack.is_zero()) {
            return false;
        }
        let table = self.factors;
        let middle_bits = self.asked.problem.middle;
        let pack = top << middle_bits | middle;
        let by_superset = table.lane_factors(pack);
        let mut factors = [Pack::zeroed(); LANES];
        for (lane, factors) in factors.iter_mut().enumerate() {
            *factors = Pack::from_fn(
                #[inline(always)]
                |other| by_superset[other].lane(lane),
            );
        }
        let mut first = match finished {
            Some(&pack) => pack,
            None => self.finish(middle, &factors),
        };
        if first.is_zero() {
            return false;
        }
        for bit in members(self.top & !top) {
            first = first * table.of(LOW + middle_bits + bit, pack);
        }
        let free = (self.packs.len() - 1) & !middle;
        let chances = members(free).map(
            #[inline(always)]
            |bit| table.of(LOW + bit, pack),
        );
        let len = Join::Product.table(first, chances, &mut self.products);
        let own = usize::from(finished.is_none());
        let mut more = if finished.is_some() { 0 } else { free & free.wrapping_neg() };
        for products in &self.products[own..len] {
            let sums = &mut self.packs[middle | more];
            *sums = *sums + combine(products, &factors, |lane, other| other & lane == lane);
            more = more.wrapping_sub(free) & free;
            pack_by_pack();
        }
        true
    }

    /// Turns the sums of one pack into f, lane after lane.
    #[inline(never)]
    fn finish(&mut self, middle: usize, factors: &[Pack<T>; LANES]) -> Pack<T> {
        let first = (self.top * self.packs.len() + middle) << LOW;
        let support = &self.asked.support[first..][..LANES];
        let whole =
            Pack::from(self.scale).or(0.0, |lane| self.form == Form::Escapes || first + lane == 0);
        let mut own = (self.earlier[middle].rest_of(whole) - self.packs[middle]).lanes();
        for lane in 0..LANES {
            if !support[lane] {
                own[lane] = T::zeroed();
                continue;
            }
            for other in (lane + 1..LANES).filter(|other| other & lane == lane) {
                own[other] = own[other] - own[lane] * factors[lane].lane(other);
            }
        }
        self.packs[middle] = Pack::from_fn(|lane| own[lane]);
        self.packs[middle]
    }
}

/// f for every set times `scale`, which is 0 outside the support. The `factors` are those of the `form`.
pub fn solve<'j, T: Real>(
    asked: &Asked<'j>,
    form: Form,
    scale: f64,
    factors: &Table<T>,
) -> Result<Buffer<'j, Pack<T>>> {
    let Asked { problem, job, .. } = asked;
    let mut all = job.zeroed::<Pack<T>>(1 << (problem.bits - LOW))?;
    if !asked.can_start() {
        all[0].set(0, scale.into());
        return Ok(all);
    }
    let mut waiting: Vec<_> = all.chunks_mut(1 << problem.middle).collect();
    let mut finished: Vec<&[Pack<T>]> = vec![&[]; waiting.len()];
    for layer in problem.layers() {
        let slices =
            Vec::from_iter(layer.into_iter().map(|top| (top, std::mem::take(&mut waiting[top]))));
        let done = parallel::map(slices, |(top, packs)| {
            let earlier = job.zeroed(packs.len())?;
            let products = job.zeroed(packs.len())?;
            let mut slice =
                Slice { asked, form, scale, factors, top, packs: &mut *packs, earlier, products };
            for below in subsets(top) {
                Pack::<T>::dispatch(
                    #[inline(always)]
                    || slice.add(below, (below != top).then(|| finished[below])),
                );
                job.advance(1)?;
            }
            drop(slice);
            Ok((top, &*packs))
        })?;
        done.into_iter().for_each(|(top, packs)| finished[top] = packs);
    }
    Ok(all)
}
