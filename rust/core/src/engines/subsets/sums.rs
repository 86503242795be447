//! Sums of the chances of cascades, and the sums that bound their error.

use bytemuck::Zeroable;

use super::escapes::Table;
use super::pack::{LANES, LOW, Pack};
use super::{Asked, Form};
use crate::Result;
use crate::engines::digits::Real;
use crate::number::{Number, Wide};
use crate::runtime::parallel;

pub struct Sums<T> {
    /// Of the cascades that fit the evidence.
    pub fitting: T,
    /// Of those that lack an active vertex; and with each doubled for every one that it lacks.
    /// By hits they are left out if any vertex is inactive.
    pub lacking: T,
    pub doubled: T,
    /// Of those that fit: with each bit, without it, and with each number of bits.
    pub with: Vec<T>,
    pub without: Vec<T>,
    pub sizes: Vec<T>,
    /// The bits that any of them has, and the chances among them that came out negative.
    pub possible: usize,
    pub negative: Wide,
    /// The expected number of sets that all other vertices escape, which bounds the adjoints of any
    /// event; and with each counted once for every superset, which bounds those of a size.
    pub closed: T,
    pub closed_pairs: T,
}

/// The sums of one slice, lane by lane. Those of `with`, `without` and `sizes` ignore the low bits.
type LaneSums<T> = Sums<Pack<T>>;

impl<T: Number> Sums<T> {
    fn zero(bits: usize) -> Self {
        let zero = T::zeroed();
        Self {
            fitting: zero,
            lacking: zero,
            doubled: zero,
            with: vec![zero; bits],
            without: vec![zero; bits],
            sizes: vec![zero; bits + 1],
            possible: 0,
            negative: Wide::zeroed(),
            closed: zero,
            closed_pairs: zero,
        }
    }

    /// Counts the `chance` of a `set` for each of some `bits`.
    #[inline(always)]
    fn count(&mut self, bits: std::ops::Range<usize>, set: usize, chance: T) {
        for bit in bits {
            let sums = if set >> bit & 1 == 1 { &mut self.with } else { &mut self.without };
            sums[bit] = sums[bit] + chance;
        }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut T> {
        let Self { fitting, lacking, doubled, closed, closed_pairs, with, without, sizes, .. } =
            self;
        let lists = [with, without, sizes].into_iter().flatten();
        [fitting, lacking, doubled, closed, closed_pairs].into_iter().chain(lists)
    }
}

impl<T: Real> Sums<T> {
    /// From f, which is `within`.
    pub fn new(asked: &Asked, form: Form, escapes: &Table<T>, within: &[Pack<T>]) -> Result<Self> {
        let Asked { problem, job, .. } = asked;
        let within = if asked.can_start() { within } else { &within[..1] };
        let fitting_alone = form == Form::Hits && problem.rows.len() > problem.bits;
        let slices = within.chunks(1 << problem.middle).enumerate();
        let slices = parallel::map(slices, |(top, packs)| {
            let mut sums = LaneSums::<T>::zero(problem.bits);
            Pack::<T>::dispatch(
                #[inline(always)]
                || {
                    for (pack, &within) in (top << problem.middle..).zip(packs) {
                        if !fitting_alone || problem.fits(pack << LOW | (LANES - 1)) {
                            sums.add_pack(asked, pack, within, escapes.all_outside(pack));
                        }
                    }
                },
            );
            job.check().map(|()| sums.across_lanes(asked))
        })?;
        let mut total = Self::zero(problem.bits);
        for mut slice in slices {
            total.numbers().zip(slice.numbers()).for_each(|(sum, more)| *sum = *sum + *more);
            total.possible |= slice.possible;
            total.negative = total.negative + slice.negative;
        }
        Ok(total)
    }
}

impl<T: Real> LaneSums<T> {
    #[inline(always)]
    fn add_pack(&mut self, asked: &Asked, pack: usize, within: Pack<T>, escaping: Pack<T>) {
        let Asked { problem, support, .. } = asked;
        let first = pack << LOW;
        let size = pack.count_ones() as usize;
        let doubling = |count: usize| Pack::from(f64::from(1u32 << count));
        self.closed = self.closed + escaping;
        self.closed_pairs = self.closed_pairs + escaping * doubling(problem.bits - LOW - size);
        let chances = within * escaping;
        let lacking = chances.or(0.0, |lane| !problem.fits(first | lane));
        self.lacking = self.lacking + lacking;
        self.doubled = self.doubled + lacking * doubling(problem.lacking(first | (LANES - 1)));
        if !problem.fits(first | (LANES - 1)) {
            return;
        }
        let chances = chances.or(0.0, |lane| problem.fits(first | lane));
        self.fitting = self.fitting + chances;
        self.sizes[size] = self.sizes[size] + chances;
        self.count(LOW..problem.bits, first, chances);
        for lane in (0..LANES).filter(|lane| support[first | lane] && problem.fits(first | lane)) {
            self.possible |= if escaping.lane(lane).is_zero() { 0 } else { first | lane };
            if chances.lane(lane).is_below_zero() {
                self.negative = self.negative + chances.lane(lane).wide();
            }
        }
    }

    fn across_lanes(mut self, asked: &Asked) -> Sums<T> {
        let problem = &asked.problem;
        let doubling = |count: &dyn Fn(usize) -> usize| {
            Pack::from_fn(|lane| f64::from(1u32 << count(lane)).into())
        };
        self.doubled = self.doubled * doubling(&|lane| problem.lacking(lane | !(LANES - 1)));
        self.closed_pairs = self.closed_pairs * doubling(&|lane| LOW - lane.count_ones() as usize);
        let mut sums = Sums::zero(problem.bits);
        sums.numbers().zip(self.numbers()).for_each(|(sum, lanes)| *sum = lanes.sum());
        sums.sizes.fill(T::zeroed());
        for lane in 0..LANES {
            sums.count(0..LOW, lane, self.fitting.lane(lane));
            for (sum, lanes) in sums.sizes[lane.count_ones() as usize..].iter_mut().zip(&self.sizes)
            {
                *sum = *sum + lanes.lane(lane);
            }
        }
        Sums { possible: self.possible, negative: self.negative, ..sums }
    }
}
