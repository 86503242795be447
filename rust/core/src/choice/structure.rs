//! What was chosen and built. Where its digits run out, or it cannot serve a question, it turns to
//! another engine; and unless its method was named, a stand-in answers what it is quicker at.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use super::stand_in::{RowsQuestion, StandIn, if_able};
use super::{Choice, Method};
use crate::engines::chunks::Encoder;
use crate::engines::{Engine, Exact, Profile, Report, Request};
use crate::graph::Digraph;
use crate::number::{Odds, Wide};
use crate::process::{By, Model, Query, Rows, Scope, SeedPattern};
use crate::runtime::{ErrorBound, Job, Recent};
use crate::{Error, Result};

/// What a question is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum About {
    /// The spread from the seeds of its query.
    Seeds,
    /// That from other seeds too.
    AnySeeds,
    /// The sizes of the cascades.
    Sizes,
}

/// An [`Exact`] from any engine, with the way to the others.
pub struct Structure {
    /// Of the engine that built it.
    pub profile: Profile,
    /// Why that engine was chosen.
    pub reason: String,
    exact: Box<dyn Exact>,
    model: Model,
    choice: Choice,
    /// The latest structure that was built for what it could not answer, and whether that was for digits.
    other: Recent<(SeedPattern, bool), Structure>,
    stand_in: Option<StandIn>,
}

impl Structure {
    pub(super) fn new(
        choice: Choice,
        engine: &dyn Engine,
        exact: Box<dyn Exact>,
        model: Model,
        reason: String,
    ) -> Self {
        let (profile, other) = (engine.profile(), Recent::default());
        Self { profile, reason, exact, model, choice, other, stand_in: None }
    }

    /// Lets another engine answer wherever that is much quicker, with the same relative precision.
    /// `request` is what this was built for.
    pub fn with_stand_in(self, request: &Request, job: &Job) -> Result<Self> {
        if !self.profile.keeps_its_work {
            return Ok(self);
        }
        let engines = self.choice.serving(request);
        Ok(Self { stand_in: StandIn::new(&engines, &*self.exact, request, job)?, ..self })
    }

    /// The bytes for each vertex and arc that a query takes beside what its job counts.
    pub fn scratch(&self) -> usize {
        self.profile.scratch.max(self.stand_in.as_ref().map_or(0, |it| it.profile.scratch))
    }

    /// As [`Exact::gradient`], for one of many calls with the same seeds and evidence. What its own
    /// engine keeps from the first then pays, so no other stands in.
    pub fn repeated_gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)> {
        self.answer((query, About::Seeds), job, &mut |exact| exact.gradient(query, by, job))
    }

    fn leading(&self, query: &Query, by: Option<By>) -> Option<&StandIn> {
        self.stand_in.as_ref().filter(|stand_in| stand_in.leads(&*self.exact, query, by))
    }

    /// The answer of the stand-in if it leads and is able, and else its own.
    fn soonest<T>(
        &self,
        (query, by): (&Query, By),
        job: &Job,
        question: &mut dyn FnMut(&dyn Exact) -> Result<T>,
    ) -> Result<T> {
        let stand_in = self.leading(query, Some(by));
        let early = stand_in.map(|it| if_able(question(noted(&*it.exact, query, job))));
        let about = if by == By::Seed { About::AnySeeds } else { About::Seeds };
        early.transpose()?.flatten().map_or_else(|| self.answer((query, about), job, question), Ok)
    }

    /// The same for each row.
    fn rows<T: Send>(
        &self,
        (query, by): (&Query, Option<By>),
        job: &Job,
        question: RowsQuestion<T>,
    ) -> Result<Vec<T>> {
        let own = |rows: Range<usize>| {
            self.answer((query, About::Seeds), job, &mut |exact| question(exact, rows.clone()))
        };
        match self.leading(query, by) {
            Some(stand_in) => {
                noted(&*stand_in.exact, query, job);
                stand_in.rows(query.p.len(), question, &own, job)
            }
            None => own(0..query.p.len()),
        }
    }

    /// The engine's own type, for what only that can answer.
    pub fn downcast<T: Exact>(&self) -> Option<&T> {
        (&*self.exact as &dyn Any).downcast_ref()
    }

    /// The answer to `question`, from its own engine if that can give it.
    fn answer<T>(
        &self,
        (query, about): (&Query, About),
        job: &Job,
        question: &mut dyn FnMut(&dyn Exact) -> Result<T>,
    ) -> Result<T> {
        let (first, title) = match question(noted(&*self.exact, query, job)) {
            Err(error @ (Error::Precision | Error::Unserved(_))) => (error, self.profile.title),
            answer => return answer,
        };
        let pattern = match about {
            About::AnySeeds => SeedPattern::any(self.graph().vertex_count()),
            About::Seeds | About::Sizes => query.seeds.pattern(),
        };
        let other = self.other((pattern, first == Error::Precision), query, job);
        let answer = other
            .and_then(|other| question(noted(&*other.ok_or(first.clone())?.exact, query, job)));
        answer.map_err(|error| match (error, first) {
            (Error::TooLarge(excess), Error::Precision) => Error::Unresolved(format!(
                "the chance is too small for {title} with all the digits that fit, and a method that \
                 has no such limit does not fit either ({excess}); use fewer observations"
            )),
            (Error::Unserved(_), Error::Precision) => Error::Precision,
            (Error::TooLarge(excess), Error::Unserved(why)) if self.model == Model::Threshold && about != About::Sizes => {
                Error::Unserved(format!("{why}. Another method would serve, but {excess}"))
            }
            (other, _) => other,
        })
    }

    /// A structure for these seeds from another engine: one that keeps its digits, if that is what
    /// is wanted, and else the cheapest.
    fn other(
        &self,
        key: (SeedPattern, bool),
        query: &Query,
        job: &Job,
    ) -> Result<Option<Arc<Self>>> {
        if let Some(other) = self.other.get(&key) {
            return Ok(Some(other));
        }
        // The old one must not compete for memory.
        self.other.clear();
        let request = Request {
            p: (!query.p.is_empty()).then(|| query.p.row(0)),
            failing: query.vertex_p.is_some(),
            evidence: query.evidence.clone(),
            ..Request::new(self.graph().clone(), self.model, Scope::Seeds(key.0.clone()))
        };
        let mut engines = self.choice.serving(&request);
        engines.retain(|engine| {
            engine.profile().name != self.profile.name && (engine.profile().relative || !key.1)
        });
        if engines.is_empty() {
            return Ok(None);
        }
        let built = self.choice.build_among(engines, &request, Method::Cheapest, job)?;
        Ok(Some(self.other.put(key, built, 1, 0)))
    }
}

/// `exact`, once the job knows what its rounding may do to an answer to `query`.
fn noted<'e>(exact: &'e dyn Exact, query: &Query, job: &Job) -> &'e dyn Exact {
    job.note_error(|| {
        let relative = exact.relative_error(query);
        ErrorBound { absolute: relative * query.cancelling_payoff(), relative }
    });
    exact
}

impl Exact for Structure {
    fn graph(&self) -> &Arc<Digraph> {
        self.exact.graph()
    }

    fn width(&self) -> usize {
        self.exact.width()
    }

    fn size(&self) -> Option<usize> {
        self.exact.size()
    }

    /// Evidence may call for another build, which nobody can foresee.
    fn work(&self, query: &Query) -> usize {
        if self.profile.relative && self.model == Model::Cascade || query.evidence.is_empty() {
            self.exact
                .work(query)
                .max(self.leading(query, None).map_or(0, |it| it.exact.work(query)))
        } else {
            usize::MAX
        }
    }

    fn noise(&self, size: f64) -> f64 {
        self.exact.noise(size)
    }

    fn reach(
        &self,
        query: &Query,
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        self.answer((query, About::Seeds), job, &mut |exact| {
            exact.reach(query, outputs, report, job)
        })
    }

    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.rows((query, None), job, &|exact, rows| exact.spread(&query.part(rows), job))
    }

    fn marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.rows((query, None), job, &|exact, rows| exact.marginals(&query.part(rows), job))
    }

    fn least_marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.answer((query, About::Seeds), job, &mut |exact| exact.least_marginals(query, job))
    }

    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>> {
        self.rows((query, None), job, &|exact, rows| exact.probability(&query.part(rows), job))
    }

    fn sizes(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.answer((query, About::Sizes), job, &mut |exact| exact.sizes(query, job))
    }

    fn odds(&self, query: &Query, job: &Job) -> Result<Odds> {
        self.answer((query, About::Seeds), job, &mut |exact| exact.odds(query, job))
    }

    fn importance(&self, query: &Query, by: By, job: &Job) -> Result<Vec<Wide>> {
        let about = if by == By::Seed { About::AnySeeds } else { About::Seeds };
        self.answer((query, about), job, &mut |exact| exact.importance(query, by, job))
    }

    fn gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)> {
        self.soonest((query, by), job, &mut |exact| exact.gradient(query, by, job))
    }

    fn gradients(
        &self,
        query: &Query,
        payoffs: Option<Rows>,
        by: By,
        job: &Job,
    ) -> Result<Vec<f64>> {
        self.rows((query, Some(by)), job, &|exact, rows| {
            let payoffs = payoffs.map(|payoffs| payoffs.part(rows.clone()));
            exact.gradients(&query.part(rows), payoffs, by, job)
        })
    }

    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.soonest((query, By::Seed), job, &mut |exact| exact.gains(query, job))
    }

    fn matrix(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.soonest((query, By::Seed), job, &mut |exact| exact.matrix(query, job))
    }

    fn encoder(&self) -> Encoder {
        self.exact.encoder()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::diagram::Diagrams;
    use crate::engines::elimination::Elimination;
    use crate::process::Evidence;
    use crate::testing::{Network, assert_close};

    /// A structure whose digits run out on every question.
    struct Blunt(Arc<Digraph>);

    impl Exact for Blunt {
        fn graph(&self) -> &Arc<Digraph> {
            &self.0
        }

        fn width(&self) -> usize {
            0
        }

        fn reach(&self, _: &Query, _: &mut [&mut [f64]], _: Report, _: &Job) -> Result<()> {
            Err(Error::Precision)
        }

        fn probability(&self, _: &Query, _: &Job) -> Result<Vec<Wide>> {
            Err(Error::Precision)
        }

        fn gradient(&self, _: &Query, _: By, _: &Job) -> Result<(f64, Vec<f64>)> {
            Err(Error::Precision)
        }

        fn gains(&self, _: &Query, _: &Job) -> Result<Vec<f64>> {
            Err(Error::Precision)
        }

        fn encoder(&self) -> Encoder {
            Encoder::new(&self.0, Vec::new(), None)
        }
    }

    fn blunt(network: &Network, choice: Choice) -> Structure {
        let exact = Box::new(Blunt(network.graph()));
        Structure::new(choice, &Elimination, exact, network.model, String::new())
    }

    #[test]
    fn every_question_turns_to_an_engine_with_more_digits() {
        let (network, job) = (Network::random(Model::Cascade, 0), Job::unlimited());
        let structure = blunt(&network, Choice(&[&Elimination, &Diagrams]));
        network.check(&structure, &[0], &job);

        let matrix: Vec<_> = (0..5).flat_map(|source| network.marginals(&[source])).collect();
        assert_close(&structure.matrix(&network.query(&[]), &job).unwrap(), &matrix, 1e-12);

        let query = Query { evidence: Evidence::new(&[1], &[], 5).unwrap(), ..network.query(&[0]) };
        let chance = structure.probability(&query, &job).unwrap()[0];
        assert_close(&[chance.ln()], &[network.marginals(&[0])[1].ln()], 1e-12);
    }

    #[test]
    fn without_such_an_engine_or_room_for_it_the_error_says_which() {
        let network = Network::random(Model::Cascade, 0);
        let ask = |choice, job| blunt(&network, choice).marginals(&network.query(&[0]), &job);
        assert_eq!(ask(Choice(&[&Elimination]), Job::unlimited()), Err(Error::Precision));
        assert!(matches!(ask(Choice::default(), Job::new(64)), Err(Error::Unresolved(_))));
    }
}
