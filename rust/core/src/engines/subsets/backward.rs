//! The derivatives of a mean over cascades, by running the forward pass backwards.
//!
//! The *adjoint* of a set is the derivative of that mean by its f. It is the set's own weight, less
//! what its term takes from the f of each superset. So sets go from the largest to the smallest,
//! and a thread takes one slice of them.

use bytemuck::Zeroable;

use super::Asked;
use super::escapes::Table;
use super::forward::combine;
use super::pack::{Join, LANES, LOW, Pack, members, pack_by_pack, subsets};
use super::terms::{Missed, Slopes, Terms};
use crate::Result;
use crate::engines::digits::Real;
use crate::number::{Number, Wide, others};
use crate::process::By;
use crate::runtime::{Buffer, Job, parallel};

/// What each set of a pack is worth.
pub type Worths<'w, T> = &'w (dyn Fn(usize) -> Pack<T> + Sync);

/// Products of the chances of some free bits, and the derivatives by each.
struct Products<'p, T> {
    chances: Vec<Pack<T>>,
    table: Buffer<'p, Pack<T>>,
    slopes: Buffer<'p, Pack<T>>,
}

impl<'p, T: Real> Products<'p, T> {
    fn new(bits: usize, job: &'p Job) -> Result<Self> {
        Ok(Self {
            chances: Vec::new(),
            table: job.zeroed(1 << bits)?,
            slopes: job.zeroed(1 << bits)?,
        })
    }

    /// For the sets of one `pack`, and the `free` bits from the bit `first` on.
    #[inline(always)]
    fn fill(&mut self, factors: &Table<T>, pack: usize, first: usize, free: usize) {
        self.chances.clear();
        for bit in members(free) {
            self.chances.push(factors.of(first + bit, pack));
        }
        let len = Join::Product.table(1.0.into(), self.chances.iter().copied(), &mut self.table);
        self.slopes[..len].fill(0.0.into());
    }

    /// Takes the slope by each free bit's chance off its entry of `all`.
    #[inline(always)]
    fn undo(&mut self, all: &mut [Pack<T>], free: usize) {
        Join::Product.undo(&self.table, &mut self.chances, &mut self.slopes);
        for (bit, &slope) in members(free).zip(&self.chances) {
            all[bit] = all[bit] - slope;
        }
    }

    /// Goes through the supersets of the pack `middle` in one slice of `adjoints`. For each of
    /// their lanes it sums the adjoints, each times the product for the middle bits between.
    #[inline(always)]
    fn pull(&self, adjoints: &[Pack<T>], middle: usize) -> [Pack<T>; LANES] {
        let mut sums = [Pack::zeroed(); LANES];
        for (more, product) in subsets((adjoints.len() - 1) & !middle).zip(&*self.table) {
            let adjoints = &adjoints[middle | more];
            for (other, sum) in sums.iter_mut().enumerate() {
                sum.add_scaled(adjoints.lane(other), product, other);
                pack_by_pack();
            }
        }
        sums
    }

    /// Through the same supersets, whose top bits have the product `outer`: adds the derivative by
    /// each entry of the table.
    #[inline(always)]
    fn add_slopes(
        &mut self,
        (adjoints, middle): (&[Pack<T>], usize),
        outer: Pack<T>,
        mut factors: [Pack<T>; LANES],
    ) {
        for factor in &mut factors {
            *factor = *factor * outer;
            pack_by_pack();
        }
        for (more, own) in subsets((adjoints.len() - 1) & !middle).zip(&mut *self.slopes) {
            let adjoints = &adjoints[middle | more];
            *own = *own + combine(adjoints, &factors, |other, lane| other & lane == lane);
            pack_by_pack();
        }
    }
}

/// One backward pass.
pub struct Pass<'p, T> {
    pub asked: &'p Asked<'p>,
    pub escapes: &'p Table<'p, T>,
    /// Those of the forward pass.
    pub factors: &'p Table<'p, T>,
    /// f.
    pub within: &'p [Pack<T>],
    pub worths: Worths<'p, T>,
}

/// The derivatives of the sum of each cascade's worth times its chance, and what bounds their error.
pub struct Derivatives<T> {
    pub slopes: Vec<T>,
    /// The sum of the sizes of all the adjoints.
    pub adjoints: Wide,
    /// For each row: the sum if its vertex could not be reached, and the adjoint of it alone.
    pub extremes: Vec<T>,
}

/// One slice under way.
struct Slice<'s, T> {
    pass: &'s Pass<'s, T>,
    top: usize,
    adjoints: &'s mut [Pack<T>],
    finished: &'s [&'s [Pack<T>]],
    inner: Products<'s, T>,
    outer: Products<'s, T>,
    /// For each row, the derivative by its chance for the present pack.
    by_row: Vec<Pack<T>>,
    slopes: Slopes<'s, T>,
    unreached: Vec<Pack<T>>,
}

impl<T: Real> Slice<'_, T> {
    #[inline(always)]
    fn solve_pack(&mut self, middle: usize) {
        let Pass { asked, escapes, factors: table, within, worths } = *self.pass;
        let problem = &asked.problem;
        let pack = self.top << problem.middle | middle;
        let first_top = LOW + problem.middle;
        let free = (self.adjoints.len() - 1) & !middle;
        let free_top = (self.finished.len() - 1) & !self.top;
        // A set that has no chance passes on its adjoint, but adds nothing to a derivative.
        let counts = !within[pack].is_zero();
        self.inner.fill(table, pack, LOW, free);
        self.outer.fill(table, pack, first_top, free_top);
        let factors = table.lane_factors(pack);
        let mut pulled = [Pack::<T>::zeroed(); LANES];
        for (at, more) in subsets(free_top).enumerate() {
            let above = if more == 0 { &*self.adjoints } else { self.finished[self.top | more] };
            let outer = self.outer.table[at];
            let sums = self.inner.pull(above, middle);
            for (pulled, &sum) in pulled.iter_mut().zip(&sums) {
                *pulled = *pulled + sum * outer;
                pack_by_pack();
            }
            if counts {
                self.outer.slopes[at] = dot(&sums, &factors);
                self.inner.add_slopes((above, middle), outer, factors);
            }
        }

        let worths = worths(pack);
        let weight = if worths.is_zero() { worths } else { worths * escapes.all_outside(pack) };
        let own = finish(weight - dot(&pulled, &factors), &factors);
        self.adjoints[middle] = own;
        if !counts {
            return;
        }
        self.take_own_slopes(pack, worths);
        self.inner.undo(&mut self.by_row[LOW..], free);
        self.outer.undo(&mut self.by_row[first_top..], free_top);
        let low = [table.outside(0, pack), table.outside(1, pack), table.outside(2, pack)];
        for (other, &pulled) in pulled.iter().enumerate() {
            let pulled = (pulled + Pack::all(own.lane(other))).or(0.0, |lane| other & lane == lane);
            for bit in members(other) {
                let mut slope = pulled;
                for rest in members(other ^ 1 << bit) {
                    slope = slope * low[rest];
                }
                self.by_row[bit] = self.by_row[bit] - slope;
            }
        }
        for (row, &slope) in self.by_row.iter().enumerate() {
            if problem.leaves_out(row, pack << LOW) {
                let slope = (slope * within[pack]).or(0.0, |lane| problem.leaves_out(row, lane));
                self.slopes.add(row, middle, slope);
            }
        }
    }

    /// Starts the derivative by each row's chance with that of the pack's own weight.
    #[inline(never)]
    fn take_own_slopes(&mut self, pack: usize, worths: Pack<T>) {
        let Pass { asked, escapes, within, .. } = *self.pass;
        if worths.is_zero() {
            return self.by_row.fill(worths);
        }
        let rows = (0..self.by_row.len()).filter(|&row| asked.problem.leaves_out(row, pack << LOW));
        let rest = others(rows.clone().map(|row| escapes.outside(row, pack)));
        for (row, rest) in rows.zip(rest) {
            self.by_row[row] = (worths * rest).or(0.0, |lane| asked.problem.leaves_out(row, lane));
            self.unreached[row] = self.unreached[row] + self.by_row[row] * within[pack];
        }
    }
}

#[inline(always)]
fn dot<T: Real>(first: &[Pack<T>; LANES], second: &[Pack<T>; LANES]) -> Pack<T> {
    let mut sum = Pack::zeroed();
    for (&a, &b) in first.iter().zip(second) {
        sum = sum + a * b;
        pack_by_pack();
    }
    sum
}

/// The adjoints of one pack, from all but what its own lanes take from one another.
#[inline(never)]
fn finish<T: Real>(pack: Pack<T>, factors: &[Pack<T>; LANES]) -> Pack<T> {
    let mut own = pack.lanes();
    for other in (0..LANES).rev() {
        for lane in (0..other).filter(|lane| other & lane == *lane) {
            own[lane] = own[lane] - own[other] * factors[other].lane(lane);
        }
    }
    Pack::from_fn(|lane| own[lane])
}

impl<T: Real> Pass<'_, T> {
    /// Fills the `adjoints` of the slice `top`, which are 0, from the `finished` slices above it.
    /// It gives each row's derivatives, and the sum if the row's vertex could not be reached.
    fn slice(
        &self,
        missed: &Missed<T>,
        top: usize,
        adjoints: &mut [Pack<T>],
        finished: &[&[Pack<T>]],
    ) -> Result<Vec<(Terms<T>, T)>> {
        let Asked { problem, job, .. } = self.asked;
        let mut slice = Slice {
            pass: self,
            top,
            adjoints,
            finished,
            inner: Products::new(problem.middle, job)?,
            outer: Products::new(problem.top, job)?,
            by_row: vec![Pack::zeroed(); problem.rows.len()],
            slopes: Slopes::new(missed, top)?,
            unreached: vec![Pack::zeroed(); problem.rows.len()],
        };
        for middle in (0..1 << problem.middle).rev() {
            Pack::<T>::dispatch(
                #[inline(always)]
                || slice.solve_pack(middle),
            );
            job.check()?;
        }
        job.advance(2 << (problem.top - top.count_ones() as usize))?;
        let unreached = slice.unreached.into_iter().map(Pack::sum);
        Ok(slice.slopes.finish().into_iter().zip(unreached).collect())
    }

    pub fn run(&self, by: By) -> Result<Derivatives<T>> {
        let Asked { problem, job, .. } = self.asked;
        let missed = Missed::new(self.asked)?;
        let mut all = job.zeroed(self.within.len())?;
        let mut total = vec![Terms::zero(problem.bits); problem.rows.len()];
        let mut extremes = vec![T::zeroed(); problem.rows.len()];
        let mut waiting: Vec<_> = all.chunks_mut(1 << problem.middle).collect();
        let mut finished: Vec<&[Pack<T>]> = vec![&[]; waiting.len()];
        for layer in problem.layers().rev() {
            let numbers = layer.len() * total.len() * (problem.bits + 4);
            let _found = job.lease(numbers * size_of::<T>())?;
            let slices = layer.into_iter().map(|top| (top, std::mem::take(&mut waiting[top])));
            let done = parallel::map(Vec::from_iter(slices), |(top, packs)| {
                Ok((top, self.slice(&missed, top, packs, &finished)?, &*packs))
            })?;
            for (top, found, packs) in done {
                finished[top] = packs;
                for (row, (terms, unreached)) in found.into_iter().enumerate() {
                    total[row].add(&terms);
                    extremes[row] = extremes[row] + unreached;
                }
            }
        }
        for (bit, sum) in extremes[..problem.bits].iter_mut().enumerate() {
            *sum = *sum + all[1 << bit >> LOW].lane((1 << bit) % LANES);
        }
        let sizes = all.iter().flat_map(Pack::lanes).map(|adjoint| adjoint.wide().abs());
        let adjoints = sizes.fold(Wide::zeroed(), |sum, size| sum + size);
        Ok(Derivatives { slopes: missed.inputs(&total, by), adjoints, extremes })
    }
}
