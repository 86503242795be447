//! The kernel: one step's products and sums over a part of its arrangements, and their adjoint.
//!
//! At each depth the walk holds, for every place of the step's vertex, the product of the factors
//! that are finished. So only factors that hold the last walked vertex cost anything for each cell.

use std::marker::PhantomData;
use std::ops::Range;

use super::cursor::{Cursor, Route};
use super::leaves::{self, Cell, Visitor};
use super::shape::{Map, PLACES, Shape};
use crate::number::Number;

/// A number for each place of the step's vertex.
type Row<T> = [T; PLACES];

/// Where a part of a factor starts, and its adjoints.
pub type Block<T> = (usize, Vec<T>);

/// A walk over the arrangements that start with `prefix`.
pub struct Walk<'w, S, T> {
    cursor: Cursor<'w>,
    prefix: &'w [u8],
    sums: bool,
    tables: Vec<&'w [T]>,
    /// By depth.
    products: Vec<Row<T>>,
    /// The next entry of the output.
    next: usize,
    shape: PhantomData<S>,
}

/// What the backward pass works on.
struct Adjoints<'a, T> {
    output: &'a [T],
    factors: Vec<Block<T>>,
    /// Of the products, by depth.
    products: Vec<Row<T>>,
    /// For each factor, the product before it was multiplied in.
    before: Vec<Row<T>>,
}

impl<'w, S: Shape, T: Number> Walk<'w, S, T> {
    pub fn new(route: &'w Route, prefix: &'w [u8], sums: bool, entries: &'w [T]) -> Self {
        let tables = route.factors.iter().map(|table| &entries[table.entries.clone()]).collect();
        let products = vec![[T::from(1.0); PLACES]; route.depth_count() + 1];
        Self {
            cursor: Cursor::new(route),
            prefix,
            sums,
            tables,
            products,
            next: 0,
            shape: PhantomData,
        }
    }

    /// The places of the step's vertex at `depth`.
    #[inline(always)]
    fn places(&self, depth: usize) -> usize {
        S::places(self.cursor.vertex_levels(depth)).min(PLACES)
    }

    /// The places to try for the vertex at `depth`.
    #[inline(always)]
    fn choices(&mut self, depth: usize) -> Range<usize> {
        let all = 0..S::places(self.cursor.prepare(depth));
        self.prefix.get(depth).map_or(all, |&place| place as usize..place as usize + 1)
    }

    /// Places the vertex at `depth`, and tells which place of the step's vertex that split, if any.
    #[inline(always)]
    fn descend(&mut self, depth: usize, place: usize) -> usize {
        let fresh = self.cursor.place::<S>(depth, place);
        if fresh && self.cursor.route.vertex_since[depth + 1] == depth + 1 { place } else { PLACES }
    }

    /// How many factors are left for `leaves` at `depth`; 0 above the last.
    #[inline(always)]
    fn leaf_factors(&self, depth: usize) -> usize {
        let route = self.cursor.route;
        if depth + 1 == route.depth_count() { route.finishing(depth + 1).len() } else { 0 }
    }

    /// The product at `depth`, from the one above and the factors that finish there.
    #[inline(always)]
    fn multiply(&mut self, depth: usize, split: usize, mut before: Option<&mut [Row<T>]>) {
        let places = self.places(depth);
        let (above, own) = self.products.split_at_mut(depth);
        let product = &mut own[0][..places];
        if let Some(above) = above.last() {
            product
                .iter_mut()
                .enumerate()
                .for_each(|(i, x)| *x = above[S::source(split, i) % PLACES]);
        }
        for factor in self.cursor.route.finishing(depth) {
            if let Some(before) = &mut before {
                before[factor][..places].copy_from_slice(product);
            }
            let (start, map) = locate(&self.cursor, depth, factor);
            let entries = &self.tables[factor][start..];
            product
                .iter_mut()
                .zip(map)
                .for_each(|(x, &entry)| *x = *x * entries[usize::from(entry)]);
        }
    }

    /// Fills the walk's part of the output.
    pub fn forward(mut self, output: &mut [T]) {
        self.forward_at(0, PLACES, output);
    }

    fn forward_at(&mut self, depth: usize, split: usize, output: &mut [T]) {
        self.multiply(depth, split, None);
        match self.leaf_factors(depth) {
            1 => self.forward_leaves::<1>(depth, output),
            2 => self.forward_leaves::<2>(depth, output),
            3 => self.forward_leaves::<3>(depth, output),
            _ if depth < self.cursor.route.depth_count() => {
                for place in self.choices(depth) {
                    let split = self.descend(depth, place);
                    self.forward_at(depth + 1, split, output);
                }
            }
            _ => {
                let mut visitor =
                    Forward::new(&self.products[depth], [], self.sums, output, &mut self.next);
                leaves::visit_last::<S>(self.cursor.vertex_levels(depth), &mut visitor);
            }
        }
    }

    #[inline(always)]
    fn leaf_tables<const N: usize>(&self, depth: usize) -> [&'w [T]; N] {
        let mut tables = [&[][..]; N];
        for (factor, table) in tables.iter_mut().enumerate() {
            *table = &self.tables[factor][self.cursor.view(depth, factor).start..];
        }
        tables
    }

    fn forward_leaves<const N: usize>(&mut self, depth: usize, output: &mut [T]) {
        T::dispatch(
            #[inline(always)]
            || {
                let tables = self.leaf_tables::<N>(depth);
                let mut visitor =
                    Forward::new(&self.products[depth], tables, self.sums, output, &mut self.next);
                leaves::visit::<S, N>(&mut self.cursor, depth, &mut visitor);
            },
        );
    }

    /// From the adjoints of the walk's part of the output, what it adds to those of each factor.
    pub fn backward(mut self, output: &[T]) -> Vec<Block<T>> {
        for (depth, &place) in self.prefix.iter().enumerate() {
            self.cursor.prepare(depth);
            self.cursor.place::<S>(depth, place.into());
        }
        let blocks =
            (0..self.tables.len()).map(|factor| self.cursor.block::<S>(self.prefix.len(), factor));
        let mut adjoints = Adjoints {
            output,
            factors: blocks.map(|block| (block.start, vec![T::zeroed(); block.len()])).collect(),
            products: vec![[T::zeroed(); PLACES]; self.products.len()],
            before: vec![[T::zeroed(); PLACES]; self.tables.len()],
        };
        self.backward_at(0, PLACES, &mut adjoints);
        adjoints.factors
    }

    /// Adds to the adjoints of the factors that finish at `depth` or deeper, and of the product above.
    fn backward_at(&mut self, depth: usize, split: usize, adjoints: &mut Adjoints<T>) {
        let places = self.places(depth);
        self.multiply(depth, split, Some(&mut adjoints.before));
        adjoints.products[depth][..places].fill(T::zeroed());
        match self.leaf_factors(depth) {
            1 => self.backward_leaves::<1>(depth, adjoints),
            2 => self.backward_leaves::<2>(depth, adjoints),
            3 => self.backward_leaves::<3>(depth, adjoints),
            _ if depth < self.cursor.route.depth_count() => {
                for place in self.choices(depth) {
                    let split = self.descend(depth, place);
                    self.backward_at(depth + 1, split, adjoints);
                }
            }
            _ => {
                let forward = Forward::new(
                    &self.products[depth],
                    [],
                    self.sums,
                    adjoints.output,
                    &mut self.next,
                );
                let mut visitor =
                    Backward { forward, product: &mut adjoints.products[depth], factors: [] };
                leaves::visit_last::<S>(self.cursor.vertex_levels(depth), &mut visitor);
            }
        }

        let (above, own) = adjoints.products.split_at_mut(depth);
        let own = &mut own[0][..places];
        for factor in self.cursor.route.finishing(depth).rev() {
            let (start, map) = locate(&self.cursor, depth, factor);
            let (first, sums) = &mut adjoints.factors[factor];
            let (entries, sums) = (&self.tables[factor][start..], &mut sums[start - *first..]);
            for ((own, &before), &entry) in own.iter_mut().zip(&adjoints.before[factor]).zip(map) {
                sums[usize::from(entry)] = sums[usize::from(entry)] + *own * before;
                *own = *own * entries[usize::from(entry)];
            }
        }
        if let Some(above) = above.last_mut() {
            for (i, &own) in own.iter().enumerate() {
                let sum = &mut above[S::source(split, i) % PLACES];
                *sum = *sum + own;
            }
        }
    }

    fn backward_leaves<const N: usize>(&mut self, depth: usize, adjoints: &mut Adjoints<T>) {
        T::dispatch(
            #[inline(always)]
            || {
                let mut factors: [&mut [T]; N] = [(); N].map(|()| Default::default());
                for (factor, (own, (first, sums))) in
                    factors.iter_mut().zip(&mut adjoints.factors).enumerate()
                {
                    *own = &mut sums[self.cursor.view(depth, factor).start - *first..];
                }
                let tables = self.leaf_tables::<N>(depth);
                let forward = Forward::new(
                    &self.products[depth],
                    tables,
                    self.sums,
                    adjoints.output,
                    &mut self.next,
                );
                let mut visitor =
                    Backward { forward, product: &mut adjoints.products[depth], factors };
                leaves::visit::<S, N>(&mut self.cursor, depth, &mut visitor);
            },
        );
    }
}

/// Where a finished factor's entries start, and which of them each place takes.
#[inline(always)]
fn locate<'c>(cursor: &'c Cursor, depth: usize, factor: usize) -> (usize, &'c Map) {
    (cursor.view(depth, factor).start, &cursor.view(cursor.route.vertex_since[depth], factor).map)
}

/// The forward pass over cells. The backward pass has one too, with adjoints as its `output`.
struct Forward<'v, T, O, const N: usize> {
    product: &'v Row<T>,
    tables: [&'v [T]; N],
    sums: bool,
    sum: T,
    output: O,
    next: &'v mut usize,
}

impl<'v, T: Number, O, const N: usize> Forward<'v, T, O, N> {
    #[inline(always)]
    fn new(
        product: &'v Row<T>,
        tables: [&'v [T]; N],
        sums: bool,
        output: O,
        next: &'v mut usize,
    ) -> Self {
        Self { product, tables, sums, sum: T::zeroed(), output, next }
    }
}

impl<T: Number, const N: usize> Visitor<N> for Forward<'_, T, &mut [T], N> {
    #[inline(always)]
    fn cell(&mut self, cell: Cell<N>) {
        let mut term = self.product[cell.source % PLACES];
        for factor in 0..N {
            term = term * self.tables[factor][cell.entries[factor]];
        }
        if self.sums {
            self.sum = self.sum + term.scaled(cell.weight);
        } else {
            self.output[*self.next + cell.place] = term;
        }
    }

    #[inline(always)]
    fn end_leaf(&mut self, places: usize) {
        if self.sums {
            self.output[*self.next] = std::mem::replace(&mut self.sum, T::zeroed());
        }
        *self.next += if self.sums { 1 } else { places };
    }
}

struct Backward<'v, T, const N: usize> {
    forward: Forward<'v, T, &'v [T], N>,
    /// The adjoints of the product and of the factors.
    product: &'v mut Row<T>,
    factors: [&'v mut [T]; N],
}

impl<T: Number, const N: usize> Visitor<N> for Backward<'_, T, N> {
    #[inline(always)]
    fn cell(&mut self, cell: Cell<N>) {
        let Forward { product, tables, sums, output, next, .. } = &self.forward;
        let mut after =
            if *sums { output[**next].scaled(cell.weight) } else { output[**next + cell.place] };
        // Products from both sides, since a factor may be zero.
        let (mut before, mut values) = ([product[cell.source % PLACES]; N], [T::zeroed(); N]);
        for factor in 0..N {
            values[factor] = tables[factor][cell.entries[factor]];
            if factor + 1 < N {
                before[factor + 1] = before[factor] * values[factor];
            }
        }
        for factor in (0..N).rev() {
            let sum = &mut self.factors[factor][cell.entries[factor]];
            (*sum, after) = (*sum + before[factor] * after, after * values[factor]);
        }
        self.product[cell.source % PLACES] = self.product[cell.source % PLACES] + after;
    }

    #[inline(always)]
    fn end_leaf(&mut self, places: usize) {
        *self.forward.next += if self.forward.sums { 1 } else { places };
    }
}
