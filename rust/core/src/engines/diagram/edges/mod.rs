//! The diagram of one undirected event, with a variable for each edge and not for each arc.
//!
//! `reduction` leaves a core of links, `order` arranges them, and `partitions` is the problem that
//! the builder solves. For one answer, a sweep follows the same states and keeps no diagram.
//! `growth` lets either give up early.

mod codec;
mod growth;
mod order;
mod partitions;
mod reduction;

use std::sync::Arc;

use super::odds::{RARE, Root};
use super::{Forest, builder};
use crate::engines::chunks::Encoder;
use crate::engines::{Draft, Exact, Forecast, Report, Request};
use crate::graph::Digraph;
use crate::number::{Number, Odds, Wide, others};
use crate::process::{By, Event, Query};
use crate::runtime::{Job, Recent, describe_bytes};
use crate::{Error, Excess, Result};
use order::{Outlook, Search};
use partitions::{Partitions, Passage};
use reduction::Reduction;

/// What a state takes on one thread, in a sweep and in a build.
const SECONDS: [f64; 2] = [3e-8, 6e-8];
/// What a sweep holds for each state of its largest level, and a build for every state.
const BYTES: [f64; 2] = [100.0, 16.0];
/// A forecast of memory may be this many times too high.
const DOUBT: f64 = 30.0;

pub struct Connection {
    graph: Arc<Digraph>,
    event: Event,
    core: Reduction,
    width: usize,
    /// What was built and is stored, and whether it has gates: levels for vertices that fail.
    kept: Option<(bool, Arc<Forest>)>,
    /// What a query needed beyond that.
    later: Recent<bool, Forest>,
}

/// A connection whose diagram is yet to be built, if it ever is.
pub struct Sketch {
    connection: Connection,
    search: Search,
    gates: bool,
    once: bool,
}

impl Connection {
    pub fn plan(request: &Request, event: &Event, job: &Job) -> Result<Sketch> {
        let (graph, event) = (request.graph.clone(), event.clone());
        let mut core = Reduction::new(&graph, &event, job)?;
        let search = Search::new(&mut core, graph.vertex_count(), request.failing, job)?;
        let (width, later) = (search.best.width, Recent::default());
        let connection = Self { graph, event, core, width, kept: None, later };
        Ok(Sketch { connection, search, gates: request.failing, once: request.once })
    }

    fn build(&self, gates: bool, job: &Job) -> Result<Forest> {
        let passage = Passage::new(&self.graph, &self.core, gates)?;
        let built = match passage.mixed {
            true => builder::build(&Partitions::<2>(&passage), usize::MAX, job),
            false => builder::build(&Partitions::<1>(&passage), usize::MAX, job),
        };
        Ok(built?.forest)
    }

    /// The odds of every part; whether `query` takes gates; and the forest for that, if it is built.
    fn prepare(&self, query: &Query, by: By) -> Result<(Vec<Odds>, bool, Option<Arc<Forest>>)> {
        if query.evidence != self.event.evidence() || query.seeds.pattern() != self.event.pattern()
        {
            return Err(one_event());
        }
        let equal = query.p.row(0).chunks(2).all(|ways| ways[0] == ways[ways.len() - 1]);
        if !equal || matches!(by, By::Arc | By::Seed) {
            let why = "this was built over edges, so each needs one probability for both ways";
            return Err(Error::Input(why.into()));
        }
        let mut plain = self.core.links.iter().flat_map(|link| link.vertices());
        let gates =
            plain.any(|v| (by == By::Vertex || query.open(v) < 1.0) && !self.core.is_marked(v));
        let (gates, forest) = match self.kept.clone().filter(|&(has, _)| has || !gates) {
            Some((has, forest)) => (has, Some(forest)),
            None => (gates, self.later.get(&gates)),
        };
        Ok((self.core.odds(&self.graph, query), gates, forest))
    }

    fn required(&self, parts: &[Odds]) -> Odds {
        self.core.required.iter().fold(1.0.into(), |all: Odds, &part| all.and(parts[part as usize]))
    }

    /// Whether a query is about the event's complement.
    fn is_flipped(query: &Query) -> bool {
        !query.evidence.inactive.is_empty()
    }
}

fn one_event() -> Error {
    Error::Input(
        "this was built for the reliability of its terminals, and answers nothing else".into(),
    )
}

fn of_levels(passage: &Passage, parts: &[Odds]) -> Vec<Odds> {
    passage.levels.iter().map(|level| parts[level.part as usize]).collect()
}

fn sweep<T: Number + Into<Wide>>(passage: &Passage, levels: &[Odds], job: &Job) -> Result<Odds> {
    let weights = |level: usize| levels[level].weights::<T>();
    let [fails, holds] = match passage.mixed {
        true => builder::sweep(&Partitions::<2>(passage), weights, job)?,
        false => builder::sweep(&Partitions::<1>(passage), weights, job)?,
    };
    let (holds, fails, one) = (holds.into(), fails.into(), Wide::from(1.0));
    Ok(if holds < fails {
        Odds { holds, fails: one - holds }
    } else {
        Odds { holds: one - fails, fails }
    })
}

impl Draft for Sketch {
    fn forecast(&self) -> Forecast {
        let (Outlook { width, states, peak }, form) = (self.search.best, usize::from(!self.once));
        let (bytes, seconds) = ([peak, states][form] * BYTES[form], states * SECONDS[form]);
        Forecast { width, size: states, bytes, seconds, symmetric: true }
    }

    /// Only now is the order final, and so only now can it be seen not to fit.
    fn build(mut self: Box<Self>, job: &Job) -> Result<Box<dyn Exact>> {
        self.search.finish(&mut self.connection.core, job)?;
        self.check_memory(job)?;
        let Self { mut connection, search, gates, once } = *self;
        connection.width = search.best.width;
        if !once {
            connection.kept = Some((gates, Arc::new(connection.build(gates, job)?)));
        }
        Ok(Box::new(connection))
    }
}

impl Sketch {
    fn check_memory(&self, job: &Job) -> Result<()> {
        let (Forecast { width, bytes, .. }, allowed) = (self.forecast(), job.available() as f64);
        Passage::new(&self.connection.graph, &self.connection.core, false)?;
        if bytes <= DOUBT * allowed {
            return Ok(());
        }
        let [needs, allowed] = [bytes, allowed].map(describe_bytes);
        let why = format!(
            "the best order found has width {width}, and needs about {needs} where {allowed} is allowed"
        );
        Err(Error::TooLarge(Excess { why, needed: bytes / DOUBT }))
    }
}

impl Exact for Connection {
    fn graph(&self) -> &Arc<Digraph> {
        &self.graph
    }

    fn width(&self) -> usize {
        self.width
    }

    fn size(&self) -> Option<usize> {
        self.kept.as_ref().map(|(_, forest)| forest.size())
    }

    fn relative_error(&self, _: &Query) -> f64 {
        (8 + self.core.joints.len() + self.core.required.len() + self.core.links.len()) as f64
            * f64::EPSILON
    }

    fn odds(&self, query: &Query, job: &Job) -> Result<Odds> {
        let (parts, gates, forest) = self.prepare(query, By::Edge)?;
        let passage = Passage::new(&self.graph, &self.core, gates)?;
        let levels = of_levels(&passage, &parts);
        let core = match &forest {
            Some(forest) => Root { forest, levels, job }.odds()?,
            None => match sweep::<f64>(&passage, &levels, job)? {
                // The weights are positive, so what underflows is less than a rounding of this.
                odds if odds.holds.min(odds.fails) >= (RARE * RARE).into() => odds,
                _ => sweep::<Wide>(&passage, &levels, job)?,
            },
        };
        let odds = self.required(&parts).and(core);
        Ok(if Self::is_flipped(query) { odds.flipped() } else { odds })
    }

    fn importance(&self, query: &Query, by: By, job: &Job) -> Result<Vec<Wide>> {
        let (parts, gates, forest) = self.prepare(query, by)?;
        let passage = Passage::new(&self.graph, &self.core, gates)?;
        let forest = &*match forest {
            Some(forest) => forest,
            None => self.later.put(gates, self.build(gates, job)?, 1, 0),
        };
        let root = Root { forest, levels: of_levels(&passage, &parts), job };
        let mut slopes = vec![Wide::from(0.0); parts.len()];
        let (required, core) = (self.required(&parts).holds, root.odds()?.holds);
        for (level, slope) in passage.levels.iter().zip(root.importance()?) {
            slopes[level.part as usize] = slope * required;
        }
        let rest = others(self.core.required.iter().map(|&part| parts[part as usize].holds));
        for (&part, rest) in self.core.required.iter().zip(rest) {
            slopes[part as usize] = rest * core;
        }
        self.core.hand_down(&parts, &mut slopes);
        let first = if by == By::Edge { 0 } else { self.graph.arc_count() / 2 };
        let sign = if Self::is_flipped(query) { -1.0 } else { 1.0 };
        Ok(slopes[first..]
            .iter()
            .take(by.count(&self.graph))
            .map(|slope| slope.scaled(sign))
            .collect())
    }

    fn reach(&self, _: &Query, _: &mut [&mut [f64]], _: Report, _: &Job) -> Result<()> {
        Err(one_event())
    }

    fn probability(&self, _: &Query, _: &Job) -> Result<Vec<Wide>> {
        Err(one_event())
    }

    fn gradient(&self, _: &Query, _: By, _: &Job) -> Result<(f64, Vec<f64>)> {
        Err(one_event())
    }

    fn gains(&self, _: &Query, _: &Job) -> Result<Vec<f64>> {
        Err(one_event())
    }

    fn encoder(&self) -> Encoder {
        self.encode()
    }
}
