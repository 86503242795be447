//! Each vertex's chance of escaping each set, or of being hit by it.
//!
//! Each is put together from three small tables, one for each part of the set, by adding and
//! multiplying numbers of one sign. So it keeps its relative precision however small it is.

use bytemuck::{Pod, Zeroable};

use super::Asked;
use super::pack::{LANES, LOW, Pack, Total};
use super::problem::{Problem, Row};
use crate::Result;
use crate::engines::digits::Real;
use crate::graph::ArcId;
use crate::number::{DoubleDouble, Number, Wide};
use crate::process::{Leftover, Model};
use crate::runtime::Buffer;

/// The map from x to `offset + scale × x`, as `[offset, scale]`.
#[derive(Clone, Copy, Zeroable, Pod)]
#[repr(transparent)]
struct Affine<T>([T; 2]);

impl<T: Number> Affine<T> {
    fn plus(offset: T) -> Self {
        Self([offset, 1.0.into()])
    }

    fn times(scale: T) -> Self {
        Self([T::zeroed(), scale])
    }

    #[inline(always)]
    fn at(self, x: T) -> T {
        self.0[0] + self.0[1] * x
    }

    #[inline(always)]
    fn after(self, inner: Self) -> Self {
        Self([self.at(inner.0[0]), self.0[1] * inner.0[1]])
    }
}

/// Which chance is tabulated.
#[derive(Clone, Copy)]
enum Kind {
    Escape,
    /// That less 1, which is minus the chance of being hit.
    Hit,
}

/// One row's chance: `innermost`, put through a map for each bit and then through `outermost`.
struct Formula<T> {
    outermost: Affine<T>,
    /// For a set without the bit, and for one with it; `None` changes nothing.
    bits: Vec<[Option<Affine<T>>; 2]>,
    innermost: T,
}

impl<T: Number> Formula<T> {
    fn new(asked: &Asked, row: &Row, kind: Kind) -> Self {
        let one = T::from(1.0);
        let zero = T::zeroed();
        let seeded = T::from(row.vertex.map_or(0.0, |v| asked.query.seeds.chance(v)));
        let open = T::from(row.vertex.map_or(1.0, |v| asked.query.open(v)));
        let exposed = (one - seeded) * open;
        let weights = Weights::new(asked, row);
        let maps = |arc: ArcId| {
            let p = weights.of(arc);
            match (kind, asked.model) {
                (Kind::Escape, Model::Cascade) => [None, Some(Affine::times(one - p))],
                (Kind::Escape, Model::Threshold) => [Some(Affine::plus(p)), None],
                (Kind::Hit, Model::Cascade) => [None, Some(Affine([p, one - p]))],
                (Kind::Hit, Model::Threshold) => [None, Some(Affine::plus(p))],
            }
        };
        let (own, innermost) = match kind {
            Kind::Escape => (Affine([(one - seeded) * (one - open), exposed]), weights.rest),
            Kind::Hit => (Affine([zero - seeded, zero - exposed]), zero),
        };
        let outermost = row.feeds.iter().filter_map(|&arc| maps(arc)[1]).fold(own, Affine::after);
        let bits = row.arcs.iter().map(|arc| arc.map_or([None; 2], maps)).collect();
        Self { outermost, bits, innermost }
    }

    /// `first`, after the maps of each subset of some `bits`.
    fn maps(&self, first: Affine<T>, bits: std::ops::Range<usize>) -> Vec<Affine<T>> {
        let mut maps = vec![first];
        for sides in &self.bits[bits] {
            let side = |inner: Option<Affine<T>>| {
                maps.iter().map(move |&map| inner.map_or(map, |inner| map.after(inner)))
            };
            maps = side(sides[0]).chain(side(sides[1])).collect();
        }
        maps
    }
}

/// The probabilities of the arcs into one vertex.
struct Weights<'w, T> {
    p: &'w [f64],
    /// Where threshold weights leave nothing, the heaviest takes up their rounding.
    heaviest: Option<(ArcId, T)>,
    /// Under linear threshold, the chance that it takes no arc from a vertex that can be reached.
    /// Otherwise 1.
    rest: T,
}

impl<'w, T: Number> Weights<'w, T> {
    fn new(asked: &Asked<'w>, row: &Row) -> Self {
        let p = asked.query.p.row(0);
        let mut made = Self { p, heaviest: None, rest: 1.0.into() };
        let Some(v) = row.vertex.filter(|_| asked.model == Model::Threshold) else { return made };
        let arcs = || asked.graph.incoming().of(v).iter().map(|&(_, arc)| arc);
        let left_by_all_but = |spared: Option<ArcId>| {
            let weights =
                arcs().filter(|&arc| Some(arc) != spared).map(|arc| p[arc.index()].into());
            weights.fold(Total::zeroed(), Total::plus).rest_of(T::from(1.0))
        };
        let left = if Leftover::of(arcs().map(|arc| p[arc.index()])).is_nothing() {
            let heaviest = arcs().max_by(|a, b| p[a.index()].total_cmp(&p[b.index()]));
            made.heaviest = heaviest.map(|arc| (arc, left_by_all_but(heaviest)));
            T::zeroed()
        } else {
            left_by_all_but(None)
        };
        made.rest = row.others.iter().fold(left, |rest, &arc| rest + made.of(arc));
        made
    }

    fn of(&self, arc: ArcId) -> T {
        match self.heaviest {
            Some((heaviest, weight)) if heaviest == arc => weight,
            _ => self.p[arc.index()].into(),
        }
    }
}

/// The chance that all the settled rows escape.
pub fn settled_chance(asked: &Asked) -> Wide {
    let chances = asked.problem.settled.iter().map(|row| {
        let formula = Formula::<Wide>::new(asked, row, Kind::Escape);
        formula.outermost.at(formula.innermost)
    });
    chances.fold(1.0.into(), |all, own| all * own)
}

/// One chance for each row and each set.
pub struct Table<'t, T> {
    problem: &'t Problem,
    /// By the top of the set, or by its middle, and then by row.
    top: Buffer<'t, Affine<T>>,
    middle: Buffer<'t, Affine<T>>,
    low: Vec<Pack<T>>,
}

impl<'t, T: Real> Table<'t, T> {
    /// The chance that each row escapes.
    pub fn escapes(asked: &'t Asked) -> Result<Self> {
        Self::rounded_once(asked, &asked.problem.rows, Kind::Escape)
    }

    /// Minus the chance that each undecided vertex is hit.
    pub fn hits(asked: &'t Asked) -> Result<Self> {
        Self::rounded_once(asked, &asked.problem.rows[..asked.problem.bits], Kind::Hit)
    }

    /// Doubles are made from longer numbers, so that the error bound need not count every arc.
    fn rounded_once(asked: &'t Asked, rows: &[Row], kind: Kind) -> Result<Self> {
        if const { T::PRECISION == f64::PRECISION } {
            Self::new(asked, rows, kind, |entry: DoubleDouble| entry.rounded().into())
        } else {
            Self::new(asked, rows, kind, |entry: T| entry)
        }
    }
}

impl<'t> Table<'t, Wide> {
    /// Chances of escaping that never underflow, and so are 0 only where they truly are.
    pub fn wide_escapes(asked: &'t Asked) -> Result<Self> {
        Self::new(asked, &asked.problem.rows, Kind::Escape, |entry: Wide| entry)
    }
}

impl<'t, T: Number> Table<'t, T> {
    fn new<U: Number>(asked: &'t Asked, rows: &[Row], kind: Kind, to: fn(U) -> T) -> Result<Self> {
        let Asked { problem, job, .. } = asked;
        let mut top = job.zeroed(rows.len() << problem.top)?;
        let mut middle = job.zeroed(rows.len() << problem.middle)?;
        let mut low = Vec::new();
        let first_top = LOW + problem.middle;
        let nothing = Affine::plus(U::zeroed());
        for (at, row) in rows.iter().enumerate() {
            let formula = Formula::<U>::new(asked, row, kind);
            let fill = |table: &mut [Affine<T>], first, bits| {
                let entries = table[at..].iter_mut().step_by(rows.len());
                for (entry, map) in entries.zip(formula.maps(first, bits)) {
                    *entry = Affine(map.0.map(to));
                }
            };
            fill(&mut top, formula.outermost, first_top..problem.bits);
            fill(&mut middle, nothing, LOW..first_top);
            let lanes = formula.maps(nothing, 0..LOW);
            low.push(Pack::from_fn(|lane| to(lanes[lane].at(formula.innermost))));
            job.check()?;
        }
        Ok(Self { problem, top, middle, low })
    }

    /// The chance of `row` for each set of one pack.
    #[inline(always)]
    pub fn of(&self, row: usize, pack: usize) -> Pack<T> {
        let rows = self.low.len();
        let top = self.top[(pack >> self.problem.middle) * rows + row];
        let middle = self.middle[(pack & ((1 << self.problem.middle) - 1)) * rows + row];
        let Affine([offset, scale]) = top.after(middle);
        Pack::all(offset) + Pack::all(scale) * self.low[row]
    }

    /// That, or 1 where the row is in the set.
    #[inline(always)]
    pub fn outside(&self, row: usize, pack: usize) -> Pack<T> {
        if row < LOW {
            self.of(row, pack).or(1.0, |lane| lane >> row & 1 == 0)
        } else if !self.problem.leaves_out(row, pack << LOW) {
            1.0.into()
        } else {
            self.of(row, pack)
        }
    }

    /// The product of the chances of all the rows outside each set of one pack.
    #[inline(always)]
    pub fn all_outside(&self, pack: usize) -> Pack<T> {
        let mut product = Pack::from(1.0);
        for row in (0..self.low.len()).filter(|&row| self.problem.leaves_out(row, pack << LOW)) {
            product = product * self.outside(row, pack);
        }
        product
    }

    /// For each lane of a pack of supersets, the factor on it of each lane of this pack of subsets:
    /// the product of the chances of the low vertices between the two.
    #[inline(always)]
    pub fn lane_factors(&self, pack: usize) -> [Pack<T>; LANES] {
        let a = self.outside(0, pack);
        let b = self.outside(1, pack);
        let c = self.outside(2, pack);
        let both = a * b;
        // A subset has no factor on a lane that lacks one of its members.
        [
            Pack::from(1.0).subsets_of::<0>(),
            a.subsets_of::<1>(),
            b.subsets_of::<2>(),
            both.subsets_of::<3>(),
            c.subsets_of::<4>(),
            (a * c).subsets_of::<5>(),
            (b * c).subsets_of::<6>(),
            both * c,
        ]
    }
}
