//! The upper bound: each cut arc becomes an independent chance that its head is a seed.
//!
//! That chance, the arc's *message*, is at least its probability times the chance that its tail is
//! reached without passing its head. A path's last cut arc parts it into two pieces that share no
//! arc and no vertex. By the inequality of van den Berg and Kesten (1985), drawing the first pieces
//! apart from the second makes a whole path no less likely, and by Harris's, so does drawing the
//! first pieces apart from each other.
//!
//! The same holds in the network without a vertex, which sends no messages. So a tail's bound
//! without the message from the head gives a new message. Every message is valid at every moment,
//! whatever is kept, so they only fall, and each subnetwork starts from what the last one left.

use super::Setting;
use super::edges::Edges;
use super::kept::Kept;
use crate::Result;
use crate::graph::Vertex;
use crate::number::outward::raised;
use crate::services::bounds::either;
use crate::services::bounds::reachable::ROOT;
use crate::services::bounds::upper::unite;

/// Rounds on one subnetwork stop after so many, or when one takes less than this share off.
const MOST_ROUNDS: u64 = 24;
const PROGRESS: f64 = 1e-3;

struct Messages<'s> {
    setting: &'s Setting<'s>,
    /// For each vertex, a bound on its chance of being reached. Then for each arc, one on the
    /// chance that its head is reached without passing its tail.
    bounds: Vec<f64>,
    /// For each arc, which of `bounds` its message comes from.
    sources: Vec<u32>,
}

/// By vertex of the part: the best from subnetworks up to this `width`.
pub fn bound(edges: &Edges, width: usize) -> Result<Vec<f64>> {
    let (setting, count) = (edges.setting, edges.setting.part.len());
    let (mut messages, detours) = (Messages::new(setting)?, edges.detours()?);
    let (none, nothing) = (vec![false; messages.sources.len()], vec![0.0; count]);
    messages.settle(|messages| messages.sweep(&none, &nothing))?;
    for width in 1..=width {
        let ranked = edges.for_upper(&messages.bounds[..count], &detours)?;
        let kept = Kept::choose(setting, &ranked, width)?;
        let exact = kept.build(&messages.seeded(&kept))?;
        messages.settle(|messages| {
            let (seeded, mut inner) = (messages.seeded(&kept), nothing.clone());
            let chances = kept.greatest(&exact, &seeded)?;
            // A vertex is missed if it is no seed and, independently, no other seed reaches it.
            for ((v, seeded), chance) in kept.vertices.iter().zip(seeded).zip(chances) {
                inner[v.index()] = match seeded < 1.0 {
                    true => raised((chance - seeded).max(0.0) / (1.0 - seeded), 3),
                    false => 1.0,
                };
            }
            messages.sweep(&kept.arcs, &inner)
        })?;
    }
    messages.bounds.truncate(count);
    Ok(messages.bounds)
}

impl<'s> Messages<'s> {
    fn new(setting: &'s Setting<'s>) -> Result<Self> {
        let part = setting.part;
        let sources = part.all().flat_map(|v| {
            part.incoming.of(v).iter().map(move |arc| {
                part.arc(v, arc.tail).map_or(arc.tail.0, |back| (part.len() + back) as u32)
            })
        });
        let sources: Vec<_> = setting.job.gather(sources)?;
        Ok(Self { setting, bounds: vec![1.0; part.len() + sources.len()], sources })
    }

    /// Repeats a `round` until it takes little off the payoff.
    fn settle(&mut self, mut round: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let Setting { worth, job, first_in_doubt, .. } = self.setting;
        let total = |bounds: &[f64]| -> f64 {
            worth.iter().zip(bounds).skip(first_in_doubt.index()).map(|(a, b)| a * b).sum()
        };
        for done in 0..MOST_ROUNDS {
            // An engine may have begun a phase of its own.
            job.begin("upper bound", MOST_ROUNDS);
            job.advance(done)?;
            let before = total(&self.bounds);
            round(self)?;
            if total(&self.bounds) >= before * (1.0 - PROGRESS) {
                break;
            }
        }
        Ok(())
    }

    /// The message on each arc into `v`, or 0 if the arc is from the root or is `left_out`.
    fn arriving(&self, v: Vertex, left_out: impl Fn(usize) -> bool) -> impl Iterator<Item = f64> {
        let incoming = &self.setting.part.incoming;
        incoming.span(v).zip(incoming.of(v)).map(move |(at, arc)| {
            let silent = { arc.tail } == ROOT || left_out(at);
            if silent { 0.0 } else { arc.p * self.bounds[self.sources[at] as usize] }
        })
    }

    /// The chance that `v` is a seed, or is open and gets one of some messages with this `union`.
    fn started(&self, v: Vertex) -> impl Fn(f64) -> f64 + use<> {
        let (own, open) = (self.setting.part.seeded(v), self.setting.open[v.index()]);
        move |union| raised(either(own, open * union), 4)
    }

    /// For each vertex of `kept`, the chance of being a seed that stands for its cut arcs too.
    fn seeded(&self, kept: &Kept) -> Vec<f64> {
        let chance = |&v: &Vertex| {
            let union = self.arriving(v, |at| kept.arcs[at]).fold(0.0, either);
            self.started(v)(raised(union, self.setting.part.incoming.of(v).len() + 4))
        };
        kept.vertices.iter().map(chance).collect()
    }

    /// Lowers every bound, on a way inwards and one outwards. `inner` bounds the chance that
    /// `kept` arcs reach each vertex, if it is no seed and gets no message itself.
    fn sweep(&mut self, kept: &[bool], inner: &[f64]) -> Result<()> {
        let Setting { part, job, .. } = self.setting;
        let (mut messages, mut unions) = (Vec::new(), Vec::new());
        let vertices = (1..part.len() as u32).map(Vertex);
        for v in vertices.clone().rev().chain(vertices) {
            let (arcs, started) = (part.incoming.span(v), self.started(v));
            // Cutting the kept arcs too is at times the better way to leave one of them out.
            let ways = 1 + usize::from(kept[arcs.clone()].contains(&true));
            for keeping in [false, true].into_iter().take(ways) {
                messages.clear();
                messages.extend(self.arriving(v, |at| keeping && kept[at]));
                unions.resize(messages.len() + 1, 0.0);
                unions[0] = unite(&messages, &mut unions[1..]);
                let inner = if keeping { inner[v.index()] } else { 0.0 };
                let slots = [v.index()].into_iter().chain(arcs.clone().map(|at| part.len() + at));
                for (slot, &union) in slots.zip(&unions) {
                    let bound = raised(either(inner, started(union)), 3);
                    self.bounds[slot] = self.bounds[slot].min(bound);
                }
            }
            job.check()?;
        }
        Ok(())
    }
}
