//! NB-UB and tNB-UB: messages along nonbacktracking walks, one level for each length of path.
//!
//! Only two levels are held. Stopping after level L leaves out the longer paths. Each of those ends
//! in k open arcs, for any k up to L + 1, and the same messages bound the chance of that if they
//! start from every vertex at once. That bound is the allowance for the tail.

use std::ops::Range;

use super::formula::Budget;
use super::reachable::Reachable;
use super::{either, short_paths};
use crate::Result;
use crate::graph::Vertex;
use crate::number::outward::raised;
use crate::runtime::{Buffer, Job, parallel, prefetch};

/// Where all the levels take no more steps than this, only a negligible tail is left out.
const AFFORDABLE: usize = 200_000_000;
const NEGLIGIBLE: f64 = 1e-15;
/// Past those steps and this many allowances, levels go on while each takes this share off.
const PATIENCE: usize = 8;
const PROGRESS: f64 = 1e-4;
/// So few vertices keep their messages in the nearest cache.
const PIECE: usize = 512;
/// How many arcs before its turn the source of a message is fetched.
const LEAD: usize = 48;

/// A slot for each vertex, with the union of its incoming messages. Then one for each arc, with the
/// union of the others into its head. Vertices outside `active` hold zeros.
///
/// Only the way back along an arc reads its slot. So where few arcs have one, the slots that are
/// read lie close together, and stay in the cache.
struct Level<'j> {
    slots: Buffer<'j, f64>,
    active: Range<usize>,
}

struct Walks<'w> {
    part: &'w Reachable,
    /// For each arc, the slot of its tail that leaves out the way back.
    sources: Vec<u32>,
    /// For each vertex, the range that holds the heads of its arcs.
    heads: Vec<Range<u32>>,
    /// For each vertex, whether any arc into it has a way back.
    two_way: Vec<bool>,
    job: &'w Job,
}

/// By vertex of `part`.
pub fn bound(part: &Reachable, depth: usize, job: &Job) -> Result<Vec<f64>> {
    let walks = Walks::new(part, job)?;
    let deepest = depth.saturating_add(1).min(part.longest);
    let budget = Budget::new(depth, part.longest);
    let mut best = walks.run(None, &Budget::new(0, 0))?;
    // The least over all depths, so that neither rounding nor an early stop can loosen it.
    for length in 2..=deepest {
        let start = short_paths::solve(part, length, &budget, job);
        let start = start.map_err(|error| error.about("this depth"))?;
        let exhausted = start.messages.iter().all(|&message| message == 0.0);
        let found = walks.run(Some(start), &budget)?;
        best.iter_mut().zip(found).for_each(|(best, new)| *best = best.min(new));
        if exhausted {
            break;
        }
    }
    Ok(best)
}

impl<'w> Walks<'w> {
    fn new(part: &'w Reachable, job: &'w Job) -> Result<Self> {
        let incoming = &part.incoming;
        let heads = vec![Range { start: u32::MAX, end: 0 }; part.len()];
        let sources = Vec::with_capacity(incoming.items().len());
        let mut walks = Self { part, sources, heads, two_way: vec![false; part.len()], job };
        // Heads ascend, and so does each list, so one cursor a vertex finds every reverse arc.
        let cursor = |u: Vertex| incoming.span(u).start as u32..incoming.span(u).end as u32;
        let mut cursors: Vec<_> = part.all().map(cursor).collect();
        let arcs = incoming.items();
        for v in part.all() {
            for at in incoming.span(v) {
                if let Some([soon, .., later]) = arcs.get(at + LEAD / 4..at + LEAD / 2) {
                    prefetch(&cursors[later.tail.index()]);
                    prefetch(&walks.heads[later.tail.index()]);
                    prefetch(arcs.as_ptr().wrapping_add(cursors[soon.tail.index()].start as usize));
                }
                let u = arcs[at].tail;
                let cursor = &mut cursors[u.index()];
                let next = |cursor: &Range<u32>| {
                    (!cursor.is_empty()).then(|| arcs[cursor.start as usize].tail)
                };
                while next(cursor).is_some_and(|tail| tail < v) {
                    cursor.start += 1;
                }
                let back = next(cursor) == Some(v);
                walks.two_way[v.index()] |= back;
                walks.sources.push(if back { part.len() as u32 + cursor.start } else { u.0 });
                let heads = &mut walks.heads[u.index()];
                *heads = heads.start.min(v.0)..v.0 + 1;
            }
            job.check()?;
        }
        Ok(walks)
    }

    /// The arcs into some `vertices`.
    fn arcs(&self, vertices: &Range<usize>) -> Range<usize> {
        self.part.incoming.start(vertices.start)..self.part.incoming.start(vertices.end)
    }

    /// The steps that a level takes over some `vertices`.
    fn steps(&self, vertices: &Range<usize>) -> usize {
        vertices.len() + self.arcs(vertices).len()
    }

    fn level(&self) -> Result<Level<'w>> {
        Ok(Level { slots: self.job.zeroed(self.steps(&(0..self.part.len())))?, active: 0..0 })
    }

    /// Makes `level` from the `message` on each arc into the vertices `heads`, and gives the range
    /// of those that it sends to in turn.
    fn gather(
        &self,
        level: &mut Level,
        heads: Range<usize>,
        message: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Range<usize>> {
        let (unions, others) = level.slots.split_at_mut(self.part.len());
        let stale = std::mem::replace(&mut level.active, heads.clone());
        for part in [stale.start..stale.end.min(heads.start), stale.start.max(heads.end)..stale.end]
        {
            if !part.is_empty() {
                others[self.arcs(&part)].fill(0.0);
                unions[part].fill(0.0);
            }
        }
        let mut rest = &mut others[self.arcs(&heads)];
        let pieces = heads.clone().step_by(PIECE).zip(unions[heads].chunks_mut(PIECE));
        let pieces = pieces.map(|(first, unions)| {
            let piece = first..first + unions.len();
            let others = rest.split_off_mut(..self.arcs(&piece).len());
            (piece, unions, others.expect("slots are contiguous"))
        });
        let spans = parallel::map(pieces, |(piece, unions, others)| {
            let (mut first, mut end) = (u32::MAX, 0);
            // Gathered in one long loop, since the misses of many vertices can then overlap.
            let arcs = self.arcs(&piece);
            let messages: Vec<_> = arcs.clone().map(&message).collect();
            for (v, union) in piece.zip(unions) {
                let own = self.part.incoming.span(Vertex(v as u32));
                let own = own.start - arcs.start..own.end - arcs.start;
                *union = match self.two_way[v] {
                    true => unite(&messages[own.clone()], &mut others[own]),
                    false => union_of(&messages[own]),
                };
                if *union > 0.0 {
                    (first, end) = (first.min(self.heads[v].start), end.max(self.heads[v].end));
                }
            }
            self.job.check().map(|()| (first, end))
        })?;
        let (first, end) =
            spans.into_iter().fold((u32::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(first.min(end) as usize..end as usize)
    }

    /// Replaces the first of `levels` by the next one.
    fn advance(
        &self,
        [now, spare]: &mut [Level<'w>; 2],
        heads: Range<usize>,
    ) -> Result<Range<usize>> {
        let (arcs, before) = (self.part.incoming.items(), &*now.slots);
        let next = self.gather(spare, heads, |arc| {
            if let Some(&soon) = self.sources.get(arc + LEAD) {
                prefetch(before.as_ptr().wrapping_add(soon as usize));
            }
            arcs[arc].p * before[self.sources[arc] as usize]
        })?;
        std::mem::swap(now, spare);
        Ok(next)
    }

    /// The bound from the root, or from exact chances for the paths up to some length.
    fn run(&self, start: Option<short_paths::Start>, budget: &Budget) -> Result<Vec<f64>> {
        let (part, job) = (self.part, self.job);
        let everyone = 0..part.len();
        let size = self.steps(&everyone);
        budget.spend(size)?;
        let mut levels = [self.level()?, self.level()?];
        let (mut partial, first, mut heads) = match start {
            None => {
                let from_root = |arc: usize| match part.incoming.items()[arc] {
                    arc if arc.tail == super::reachable::ROOT => arc.p,
                    _ => 0.0,
                };
                let seeds = 0..part.distance.partition_point(|&distance| distance <= 1);
                (vec![0.0; part.len()], 1, self.gather(&mut levels[0], seeds, from_root)?)
            }
            Some(short_paths::Start { length, within, messages }) => {
                let heads = self.gather(&mut levels[0], everyone.clone(), |arc| messages[arc])?;
                (within, length + 1, heads)
            }
        };

        let affordable = size.saturating_mul(part.longest) <= AFFORDABLE;
        let mut tails = [self.level()?, self.level()?];
        tails[0].slots.fill(1.0);
        tails[0].active = everyone.clone();
        let (mut best, mut best_sum) = (vec![1.0f64; part.len()], f64::INFINITY);
        let (mut steps, mut allowances) = (0, 0);
        job.begin("upper bound", part.longest as u64);
        for length in first..=part.longest {
            for v in levels[0].active.clone() {
                let arriving = levels[0].slots[v];
                if arriving > 0.0 {
                    partial[v] = raised(either(partial[v], arriving), 2);
                }
            }
            if heads.is_empty() || length == part.longest {
                break;
            }
            // The allowance costs a whole sweep, so it waits until the levels have cost as much.
            steps += self.steps(&levels[0].active);
            budget.spend(self.steps(&levels[0].active))?;
            if steps >= (allowances + 1) * size {
                self.advance(&mut tails, everyone.clone())?;
                allowances += 1;
                let (mut known, mut allowed, mut sum) = (0.0, 0.0, 0.0);
                for (v, (best, &partial)) in best.iter_mut().zip(&partial).enumerate().skip(1) {
                    let allowance = tails[0].slots[v] * (1.0 - partial);
                    let with_tail = raised(partial + allowance, 2);
                    *best = if affordable { with_tail } else { best.min(with_tail) };
                    (known, allowed, sum) = (known + partial, allowed + allowance, sum + *best);
                }
                let stalled = steps > AFFORDABLE
                    && allowances >= PATIENCE
                    && sum > best_sum * (1.0 - PROGRESS);
                if allowed <= NEGLIGIBLE * known || stalled {
                    return Ok(best);
                }
                best_sum = sum;
            }
            heads = self.advance(&mut levels, heads)?;
            job.advance(1)?;
        }
        if !affordable {
            partial.iter_mut().zip(best).for_each(|(partial, best)| *partial = partial.min(best));
        }
        Ok(partial)
    }
}

/// Each union rounds its sum. Products, and each message, round only their own share of it.
const MORE_ROUNDINGS: usize = 4;

#[inline(always)]
fn union_of(messages: &[f64]) -> f64 {
    raised(messages.iter().copied().fold(0.0, either), messages.len() + MORE_ROUNDINGS)
}

/// The union of some `messages`. It fills `others` with that of all but each, since dividing one
/// out of the union would fail where it is 1.
#[inline(always)]
pub fn unite(messages: &[f64], others: &mut [f64]) -> f64 {
    let roundings = messages.len() + MORE_ROUNDINGS;
    let mut before = 0.0;
    for (slot, &message) in others.iter_mut().zip(messages) {
        *slot = before;
        before = either(before, message);
    }
    let mut after = 0.0;
    for (slot, &message) in others.iter_mut().zip(messages).rev() {
        *slot = raised(either(*slot, after), roundings);
        after = either(after, message);
    }
    raised(before, roundings)
}
