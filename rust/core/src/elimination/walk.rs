//! The kernel: one step's products and sums over a part of its arrangements, and their adjoint.
//!
//! At each depth the walk holds, for every place of the step's vertex, the product of the factors
//! that are finished. So only factors that hold the last walked vertex cost anything for each cell.

use std::marker::PhantomData;

use super::cursor::{Cursor, Route};
use super::shape::{Map, PLACES, Shape};
use crate::number::Number;

/// A number for each place of the step's vertex.
type Row<T> = [T; PLACES];

/// What every walk of one shape and number type looks up.
pub struct Constants<T> {
    /// By the fresh place taken: what each place was before. Place 0 is never fresh, and holds the
    /// identity.
    sources: [Map; PLACES],
    /// By levels: the Euler weight of each place.
    weights: Vec<Row<T>>,
}

impl<T: Number> Constants<T> {
    pub fn new<S: Shape>() -> Self {
        let source = |taken, place| if taken == 0 { place } else { S::source(taken, place) } as u8;
        let weight =
            |levels, place| if S::is_fresh(levels, place) { S::fresh_weight(levels) } else { 1.0 };
        Self {
            sources: std::array::from_fn(|taken| std::array::from_fn(|place| source(taken, place))),
            weights: (0..=S::MOST_VERTICES)
                .map(|levels| std::array::from_fn(|place| weight(levels, place).into()))
                .collect(),
        }
    }
}

/// A walk over the arrangements that start with `prefix`.
pub struct Walk<'w, S, T> {
    cursor: Cursor<'w>,
    constants: &'w Constants<T>,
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
    /// For each factor: where its block starts, and the adjoints of that block.
    factors: Vec<(usize, Vec<T>)>,
    /// Of the products, by depth.
    products: Vec<Row<T>>,
    /// For each factor, the product before it was multiplied in.
    before: Vec<Row<T>>,
}

impl<'w, S: Shape, T: Number> Walk<'w, S, T> {
    pub fn new(
        route: &'w Route,
        constants: &'w Constants<T>,
        prefix: &'w [u8],
        sums: bool,
        entries: &'w [T],
    ) -> Self {
        let tables = route.factors.iter().map(|table| &entries[table.entries.clone()]).collect();
        let products = vec![[T::from(1.0); PLACES]; route.depth_count() + 1];
        Self {
            cursor: Cursor::new(route),
            constants,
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
    fn choices(&mut self, depth: usize) -> std::ops::Range<usize> {
        let levels = self.cursor.prepare(depth);
        self.prefix
            .get(depth)
            .map_or(0..S::places(levels), |&place| place as usize..place as usize + 1)
    }

    /// Places the vertex at `depth`, and tells what each place of the step's vertex was before.
    #[inline(always)]
    fn descend(&mut self, depth: usize, place: usize) -> &'w Map {
        let sources = &self.constants.sources;
        let fresh = self.cursor.place::<S>(depth, place);
        let same_component = self.cursor.route.vertex_since[depth + 1] == depth + 1;
        &sources[if fresh && same_component { place % PLACES } else { 0 }]
    }

    /// Where a finished factor's entries start, and which of them each place takes.
    #[inline(always)]
    fn locate(&self, depth: usize, factor: usize) -> (usize, &Map) {
        let since = self.cursor.route.vertex_since[depth];
        (self.cursor.view(depth, factor).start, &self.cursor.view(since, factor).map)
    }

    /// The product at `depth`, from the one above and the factors that finish there.
    #[inline(always)]
    fn multiply(&mut self, depth: usize, sources: &Map, mut before: Option<&mut [Row<T>]>) {
        let places = self.places(depth);
        let mut products = std::mem::take(&mut self.products);
        let (above, product) = products.split_at_mut(depth);
        if let Some(above) = above.last() {
            (0..places).for_each(|i| product[0][i] = above[usize::from(sources[i]) % PLACES]);
        }
        for factor in self.cursor.route.finishing(depth) {
            let (start, map) = self.locate(depth, factor);
            let entries = &self.tables[factor][start..];
            for i in 0..places {
                if let Some(before) = &mut before {
                    before[factor][i] = product[0][i];
                }
                product[0][i] = product[0][i] * entries[usize::from(map[i])];
            }
        }
        self.products = products;
    }

    /// Fills the walk's part of the output.
    pub fn forward(mut self, output: &mut [T]) {
        let identity = &self.constants.sources[0];
        self.multiply(0, identity, None);
        if self.cursor.route.depth_count() == 0 {
            self.emit(0, output)
        } else {
            self.forward_below(0, output)
        }
    }

    fn forward_below(&mut self, depth: usize, output: &mut [T]) {
        T::dispatch(
            #[inline(always)]
            || {
                let last = depth + 1 == self.cursor.route.depth_count();
                let fused = last && self.sums && self.cursor.route.finishing(depth + 1).len() <= 2;
                for place in self.choices(depth) {
                    let sources = self.descend(depth, place);
                    match (fused, self.cursor.route.finishing(depth + 1).len()) {
                        (true, 1) => self.forward_leaf::<1>(depth + 1, sources, output),
                        (true, _) => self.forward_leaf::<2>(depth + 1, sources, output),
                        (false, _) => {
                            self.multiply(depth + 1, sources, None);
                            if last {
                                self.emit(depth + 1, output)
                            } else {
                                self.forward_below(depth + 1, output)
                            }
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn emit(&mut self, depth: usize, output: &mut [T]) {
        let product = &self.products[depth][..self.places(depth)];
        if self.sums {
            let weights = &self.constants.weights[self.cursor.vertex_levels(depth)];
            output[self.next] = product
                .iter()
                .zip(weights)
                .fold(T::zeroed(), |sum, (&x, &weight)| sum + x * weight);
            self.next += 1;
        } else {
            output[self.next..][..product.len()].copy_from_slice(product);
            self.next += product.len();
        }
    }

    /// `multiply` and `emit` in one loop, for the usual case of `N` last factors.
    #[inline(always)]
    fn forward_leaf<const N: usize>(&mut self, depth: usize, sources: &Map, output: &mut [T]) {
        let (above, weights) =
            (&self.products[depth - 1], &self.constants.weights[self.cursor.vertex_levels(depth)]);
        let factors: [_; N] = std::array::from_fn(|factor| {
            let (start, map) = self.locate(depth, factor);
            (&self.tables[factor][start..], map)
        });
        let mut sum = T::zeroed();
        for i in 0..self.places(depth) {
            let term = above[usize::from(sources[i]) % PLACES] * weights[i];
            sum = sum
                + factors
                    .iter()
                    .fold(term, |term, (entries, map)| term * entries[usize::from(map[i])]);
        }
        output[self.next] = sum;
        self.next += 1;
    }

    /// From the adjoints of the walk's part of the output: for each factor, the start of the
    /// entries that the walk met, and what it adds to their adjoints.
    pub fn backward(mut self, output: &[T]) -> Vec<(usize, Vec<T>)> {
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
        self.backward_at(0, &self.constants.sources[0], &mut adjoints);
        adjoints.factors
    }

    /// Adds to the adjoints of the factors that finish at `depth` or deeper, and of the product above.
    fn backward_at(&mut self, depth: usize, sources: &Map, adjoints: &mut Adjoints<T>) {
        T::dispatch(
            #[inline(always)]
            || {
                let places = self.places(depth);
                self.multiply(depth, sources, Some(&mut adjoints.before));
                if depth == self.cursor.route.depth_count() {
                    let weights = &self.constants.weights[self.cursor.vertex_levels(depth)];
                    for (i, own) in adjoints.products[depth][..places].iter_mut().enumerate() {
                        *own = if self.sums {
                            adjoints.output[self.next] * weights[i]
                        } else {
                            adjoints.output[self.next + i]
                        };
                    }
                    self.next += if self.sums { 1 } else { places };
                } else {
                    adjoints.products[depth][..places].fill(T::zeroed());
                    let last = depth + 1 == self.cursor.route.depth_count() && self.sums;
                    for place in self.choices(depth) {
                        let sources = self.descend(depth, place);
                        match (last, self.cursor.route.finishing(depth + 1).len()) {
                            (true, 1) => self.backward_leaf::<1>(depth + 1, sources, adjoints),
                            (true, 2) => self.backward_leaf::<2>(depth + 1, sources, adjoints),
                            _ => self.backward_at(depth + 1, sources, adjoints),
                        }
                    }
                }

                let (above, own) = adjoints.products.split_at_mut(depth);
                for factor in self.cursor.route.finishing(depth).rev() {
                    let (start, map) = self.locate(depth, factor);
                    let (first, sums) = &mut adjoints.factors[factor];
                    let (entries, sums) =
                        (&self.tables[factor][start..], &mut sums[start - *first..]);
                    for (i, own) in own[0][..places].iter_mut().enumerate() {
                        let entry = usize::from(map[i]);
                        sums[entry] = sums[entry] + *own * adjoints.before[factor][i];
                        *own = *own * entries[entry];
                    }
                }
                if let Some(above) = above.last_mut() {
                    for (&own, &source) in own[0][..places].iter().zip(sources) {
                        let sum = &mut above[usize::from(source) % PLACES];
                        *sum = *sum + own;
                    }
                }
            },
        );
    }

    /// `backward_at` the last depth in one loop, for the usual case of `N` last factors.
    #[inline(always)]
    fn backward_leaf<const N: usize>(
        &mut self,
        depth: usize,
        sources: &Map,
        adjoints: &mut Adjoints<T>,
    ) {
        let (above, weights) =
            (&self.products[depth - 1], &self.constants.weights[self.cursor.vertex_levels(depth)]);
        let (outer, above_sums) = (adjoints.output[self.next], &mut adjoints.products[depth - 1]);
        let mut blocks = adjoints.factors.iter_mut();
        let mut factors: [_; N] = std::array::from_fn(|factor| {
            let (start, map) = self.locate(depth, factor);
            let (first, sums) = blocks.next().expect("the last factors come first");
            (&self.tables[factor][start..], map, &mut sums[start - *first..])
        });
        for i in 0..self.places(depth) {
            let (source, own) = (usize::from(sources[i]) % PLACES, outer * weights[i]);
            let values: [T; N] =
                std::array::from_fn(|f| factors[f].0[usize::from(factors[f].1[i])]);
            above_sums[source] =
                above_sums[source] + values.iter().fold(own, |all, &value| all * value);
            let through = own * above[source];
            for (f, (_, map, sums)) in factors.iter_mut().enumerate() {
                let others = (0..N)
                    .filter(|&other| other != f)
                    .fold(through, |all, other| all * values[other]);
                sums[usize::from(map[i])] = sums[usize::from(map[i])] + others;
            }
        }
        self.next += 1;
    }
}
