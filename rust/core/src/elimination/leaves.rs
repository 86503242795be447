//! The last depth of a walk, where nearly all the cells are.
//!
//! The last walked vertex and the step's own are placed together here, straight from the maps one
//! depth above, so a cell costs a few instructions for each of `N` factors and nothing is stored.

use super::cursor::Cursor;
use super::shape::{EMPTY_MAP, Map, PLACES, Shape};

/// One arrangement of all of a step's vertices.
#[derive(Clone, Copy)]
pub struct Cell<const N: usize> {
    /// The place of the step's vertex before the last walked vertex was placed, and after.
    pub source: usize,
    pub place: usize,
    pub weight: f64,
    /// Its entry in each factor, from the factor's start at the depth above.
    pub entries: [usize; N],
}

/// What a pass does with cells. The cells of one leaf differ only in the step's own vertex.
pub trait Visitor<const N: usize> {
    fn cell(&mut self, cell: Cell<N>);
    fn end_leaf(&mut self, places: usize);
}

/// Visits the cells below `depth`, the last, where the first `N` factors are the unfinished ones.
#[inline(always)]
pub fn visit<S: Shape, const N: usize>(
    cursor: &mut Cursor,
    depth: usize,
    visitor: &mut impl Visitor<N>,
) {
    let (levels, own_levels) = (cursor.prepare(depth), cursor.vertex_levels(depth));
    let same_component = cursor.route.vertex_since[depth + 1] == depth + 1;
    let mut maps: [Map; N] = [EMPTY_MAP; N];
    for (factor, map) in maps.iter_mut().enumerate() {
        *map = cursor.view(cursor.route.vertex_since[depth], factor).map;
    }
    let sources = S::places(own_levels).min(PLACES);
    let mut weights = [1.0; PLACES];
    (0..sources).for_each(|source| weights[source] = S::weight(own_levels, source));

    for taken in 0..S::places(levels).min(PLACES) {
        let fresh = same_component && S::is_fresh(levels, taken);
        let (mut starts, mut splits) = ([0; N], [0; N]);
        for factor in 0..N {
            let (start, own_fresh) = cursor.offset::<S>(depth, factor, taken);
            (starts[factor], splits[factor]) =
                (start, usize::MAX * usize::from(own_fresh & same_component));
        }
        // Within a fresh place, the loop takes the cell where both vertices share the new level.
        let weight = weights[taken];
        weights[taken] = if fresh { 1.0 } else { weight };
        for source in 0..sources {
            let mut entries = starts;
            for ((entry, map), split) in entries.iter_mut().zip(&maps).zip(splits) {
                let own = usize::from(map[source]);
                *entry += own + (split & S::shift(source, taken, own, map[taken].into()));
            }
            let place = source + if fresh { S::shift(source, taken, source, taken) } else { 0 };
            visitor.cell(Cell { source, place, weight: weights[source], entries });
        }
        weights[taken] = weight;
        if fresh {
            for &beside in S::BESIDE {
                let mut entries = starts;
                for (entry, map) in entries.iter_mut().zip(&maps) {
                    *entry += usize::from(map[taken]) + beside;
                }
                let weight = S::weight(levels + 1, taken + beside);
                visitor.cell(Cell { source: taken, place: taken + beside, weight, entries });
            }
        }
        visitor.end_leaf(sources + usize::from(fresh) * S::BESIDE.len());
    }
}

/// Visits the one leaf of a walk that has placed every vertex but the step's own.
#[inline(always)]
pub fn visit_last<S: Shape>(levels: usize, visitor: &mut impl Visitor<0>) {
    for place in 0..S::places(levels) {
        visitor.cell(Cell { source: place, place, weight: S::weight(levels, place), entries: [] });
    }
    visitor.end_leaf(S::places(levels));
}
