//! The order of a core's links, and a forecast of its states.

use super::growth::catalan;
use super::partitions::SLOTS;
use super::reduction::{Link, Reduction};
use crate::Result;
use crate::graph::pathwidth::{Skeleton, beam};
use crate::runtime::Job;

/// Steps of search that one predicted state earns, those of the first round for each link, and the
/// most of any round.
const STEPS_PER_STATE: f64 = 0.05;
const FIRST_STEPS_PER_LINK: usize = 300;
const MOST_STEPS: f64 = 2e7;
/// No further search brings an order of this width within the slots.
const HOPELESS_WIDTH: usize = 2 * SLOTS + 6;
/// How many more states there are for each frontier vertex that may be closed.
const PER_GATE: f64 = 1.15;

/// What an order promises.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outlook {
    pub width: usize,
    pub states: f64,
    /// Those of the largest level.
    pub peak: f64,
}

/// A search for a good order, which can be taken further.
pub struct Search {
    vertex_count: usize,
    gates: bool,
    /// Those of the next round.
    steps: usize,
    pub best: Outlook,
}

impl Search {
    /// Puts the links of `core` in a first order, which is enough for a forecast.
    pub fn new(core: &mut Reduction, vertex_count: usize, gates: bool, job: &Job) -> Result<Self> {
        let steps = FIRST_STEPS_PER_LINK * core.links.len();
        let best = outlook(&core.links, core, vertex_count, gates);
        let mut search = Self { vertex_count, gates, steps, best };
        search.round(core, job).map(|()| search)
    }

    /// Goes on for as long as the states earn.
    pub fn finish(&mut self, core: &mut Reduction, job: &Job) -> Result<()> {
        while self.is_worth_more() {
            self.round(core, job)?;
        }
        Ok(())
    }

    fn is_worth_more(&self) -> bool {
        self.best.width <= HOPELESS_WIDTH
            && (2.0 * self.steps as f64) < (STEPS_PER_STATE * self.best.states).min(MOST_STEPS)
    }

    fn round(&mut self, core: &mut Reduction, job: &Job) -> Result<()> {
        job.begin("ordering", 1);
        let Some(part) = Skeleton::parts(&core.links, self.vertex_count, job)?.pop() else {
            return Ok(());
        };
        let sequences = beam::search(&part.neighbours, self.steps, job)?;
        for sequence in sequences.into_iter().chain([part.depth_first(job)?]) {
            let along = part.links_along(&sequence, job)?.into_iter();
            let mut links: Vec<_> = along.map(|link| part.restore(link)).collect();
            for _ in 0..2 {
                let found = outlook(&links, core, self.vertex_count, self.gates);
                if found.states < self.best.states {
                    (self.best, core.links) = (found, links.clone());
                }
                links.reverse();
            }
        }
        self.steps *= 2;
        Ok(())
    }
}

/// It counts the partitions that do not cross, which are all that occur in a planar network. Others
/// have more, by a factor that only the search shows.
fn outlook(links: &[Link], core: &Reduction, vertex_count: usize, gates: bool) -> Outlook {
    let (mut left, mut met) = (vec![0u32; vertex_count], vec![false; vertex_count]);
    links.iter().flat_map(|link| link.vertices()).for_each(|v| left[v.index()] += 1);
    let (mut found, mut width, mut marked, mut plain) = (Outlook::default(), 0, 0, 0);
    for link in links {
        for v in link.vertices().filter(|v| !std::mem::replace(&mut met[v.index()], true)) {
            width += 1;
            *(if core.is_marked(v) { &mut marked } else { &mut plain }) += 1;
        }
        found.width = found.width.max(width);
        for v in link.vertices() {
            left[v.index()] -= 1;
            width -= usize::from(left[v.index()] == 0);
        }
        // Each marked vertex may be in any class, of which there are about half the width.
        let classes = (width as f64 / 2.0).max(1.0);
        let marks = classes.powi(marked.min(plain)).min(classes.exp2());
        let closed = if gates { PER_GATE.powi(plain.min(width as i32)) } else { 1.0 };
        let too_wide = if found.width > SLOTS { 16.0 } else { 1.0 };
        let states = catalan(width) * marks * closed * too_wide;
        (found.states, found.peak) = (found.states + states, found.peak.max(states));
    }
    found
}
