//! Eight numbers side by side, one for each subset of the first three vertices; and tables of
//! products over subsets.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::number::{Number, two_sum, vectorized};

/// The vertices that the lanes of a pack stand for.
pub const LOW: usize = 3;
pub const LANES: usize = 1 << LOW;

/// Short numbers of several words are stored word by word, so that one vector holds the same word
/// of every lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Pack<T>([T; LANES]);

// SAFETY: zero bits are a value of each lane.
unsafe impl<T: Number> Zeroable for Pack<T> {}
// SAFETY: a number is made of whole 64-bit words, so eight of them leave no padding.
unsafe impl<T: Number> Pod for Pack<T> {}

impl<T: Number> Pack<T> {
    const WORDS: usize = size_of::<T>() / size_of::<f64>();
    const BY_WORD: bool = T::SHORT && Self::WORDS > 1;

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> T {
        if const { !Self::BY_WORD } {
            return self.0[lane];
        }
        let mut value = [T::zeroed()];
        for word in 0..Self::WORDS {
            cast_slice_mut::<T, f64>(&mut value)[word] = cast_slice(&self.0)[word * LANES + lane];
        }
        value[0]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: T) {
        if const { !Self::BY_WORD } {
            return self.0[lane] = value;
        }
        for word in 0..Self::WORDS {
            cast_slice_mut::<T, f64>(&mut self.0)[word * LANES + lane] = cast_slice(&[value])[word];
        }
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> T) -> Self {
        const { assert!(size_of::<Self>() == LANES * size_of::<T>()) };
        let mut pack = Self::zeroed();
        for lane in 0..LANES {
            pack.set(lane, value(lane));
        }
        pack
    }

    #[inline(always)]
    pub fn all(value: T) -> Self {
        Self::from_fn(
            #[inline(always)]
            |_| value,
        )
    }

    #[inline(always)]
    pub fn lanes(&self) -> [T; LANES] {
        let mut lanes = [T::zeroed(); LANES];
        for (lane, value) in lanes.iter_mut().enumerate() {
            *value = self.lane(lane);
        }
        lanes
    }

    /// For long numbers, where inlining would only lengthen the build.
    #[inline(never)]
    fn slowly(&self, other: &Self, operation: fn(T, T) -> T) -> Self {
        Self::from_fn(|lane| operation(self.lane(lane), other.lane(lane)))
    }

    /// Adds `factor` times `other`. Only the lanes that are subsets of `within` need to be right.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: T, other: &Self, within: usize) {
        for lane in 0..LANES {
            if T::SHORT || lane & within == lane {
                self.set(lane, self.lane(lane) + factor * other.lane(lane));
            }
        }
    }

    #[inline]
    pub fn sum(self) -> T {
        self.lanes().into_iter().fold(T::zeroed(), T::add)
    }

    /// With 0 in each lane that is not a subset of `SET`.
    #[inline(always)]
    pub fn subsets_of<const SET: usize>(self) -> Self {
        self.or(0.0, |lane| lane & SET == lane)
    }

    /// Its own lanes where `kept` holds, and `other` in the rest.
    #[inline(always)]
    pub fn or(self, other: f64, kept: impl Fn(usize) -> bool) -> Self {
        let other = T::from(other);
        Self::from_fn(
            #[inline(always)]
            |lane| if kept(lane) { self.lane(lane) } else { other },
        )
    }
}

impl<T: Number> From<f64> for Pack<T> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::all(value.into())
    }
}

impl<T: Number> Number for Pack<T> {
    #[inline(always)]
    fn is_zero(self) -> bool {
        (0..LANES).all(|lane| self.lane(lane).is_zero())
    }

    #[inline(always)]
    fn dispatch(kernel: impl FnOnce()) {
        if const { T::SHORT } { vectorized(kernel) } else { kernel() }
    }
}

macro_rules! lane_by_lane {
    ($($operation:ident $method:ident),*) => {$(
        impl<T: Number> $operation for Pack<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                if const { !T::SHORT } {
                    return self.slowly(&other, T::$method);
                }
                Self::from_fn(
                    #[inline(always)]
                    |lane| self.lane(lane).$method(other.lane(lane)),
                )
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul);

/// A sum that keeps what its additions round away, so that its error does not grow with its length.
#[derive(Clone, Copy, Zeroable, Pod)]
#[repr(transparent)]
pub struct Total<N>([N; 2]);

impl<N: Number> Total<N> {
    #[inline(always)]
    pub fn plus(self, term: N) -> Self {
        let (sum, lost) = two_sum(self.0[0], term);
        Self([sum, self.0[1] + lost])
    }

    /// What it leaves of `whole`.
    #[inline(always)]
    pub fn rest_of(self, whole: N) -> N {
        whole - self.0[0] - self.0[1]
    }
}

/// Keeps the compiler from vectorizing the loop that calls it. In a loop over packs it would take
/// one lane from each of eight packs, with gathers that cost more than all the arithmetic.
#[inline(always)]
pub fn pack_by_pack() {
    std::hint::black_box(());
}

/// The subsets of `set`, ascending, which is the order of a table over them.
#[inline(always)]
pub fn subsets(set: usize) -> impl Iterator<Item = usize> {
    let mut next = 0usize;
    (0..1usize << set.count_ones()).map(move |_| {
        let own = next;
        next = next.wrapping_sub(set) & set;
        own
    })
}

/// The members of `set`, ascending.
#[inline(always)]
pub fn members(mut set: usize) -> impl Iterator<Item = usize> {
    (0..set.count_ones()).map(move |_| {
        let member = set.trailing_zeros() as usize;
        set &= set - 1;
        member
    })
}

/// How the terms of a table are put together.
#[derive(Clone, Copy, PartialEq)]
pub enum Join {
    Product,
    Sum,
}

impl Join {
    /// The term that changes nothing.
    pub fn nothing<N: Number>(self) -> N {
        f64::from(self == Self::Product).into()
    }

    #[inline(always)]
    pub fn of<N: Number>(self, a: N, b: N) -> N {
        if self == Self::Product { a * b } else { a + b }
    }

    /// The derivative by one term, from that by the whole and the `other` term.
    #[inline(always)]
    pub fn slope<N: Number>(self, by_whole: N, other: N) -> N {
        if self == Self::Product { by_whole * other } else { by_whole }
    }

    /// Fills `table` with `first` joined to each subset of the `terms`, and gives what it filled.
    #[inline(always)]
    pub fn table<N: Number>(
        self,
        first: N,
        terms: impl Iterator<Item = N>,
        table: &mut [N],
    ) -> usize {
        let mut len = 1;
        table[0] = first;
        for term in terms {
            let (without, with) = table[..2 * len].split_at_mut(len);
            for (with, &without) in with.iter_mut().zip(&*without) {
                *with = self.of(without, term);
                pack_by_pack();
            }
            len *= 2;
        }
        len
    }

    /// From the `slopes` by each entry of such a `table`: the slope by each of its `terms`, which
    /// takes its place. That by the first entry is left at the start of `slopes`.
    #[inline(always)]
    pub fn undo<N: Number>(self, table: &[N], terms: &mut [N], slopes: &mut [N]) {
        for (at, term) in terms.iter_mut().enumerate().rev() {
            let ((without, with), mut sum) = (slopes[..2 << at].split_at_mut(1 << at), N::zeroed());
            for ((without, &with), &entry) in without.iter_mut().zip(&*with).zip(table) {
                (*without, sum) =
                    (*without + self.slope(with, *term), sum + self.slope(with, entry));
                pack_by_pack();
            }
            *term = sum;
        }
    }
}
