//! The marginals or the gradients of a batch of rows, from one pair of passes in lanes.
//!
//! Each lane is then read, and its error judged, as if it had been worked out alone.

use super::Plan;
use super::answers::{Asked, Gradient, Marginals};
use super::case::Setting;
use super::integral::{Integral, Terms};
use super::precision::{self, Noise};
use crate::engines::BATCH;
use crate::engines::batches::{FEWEST_LANES, in_batches};
use crate::engines::digits::{Question, Real, is_faint, largest};
use crate::number::{DoubleDouble, Dual, Lanes, Outlined, Packed};
use crate::process::{By, Query, Rows};
use crate::runtime::{Job, parallel};
use crate::{Error, Result};

type Answer = (f64, Vec<f64>);
/// For each row, its answer if that has enough digits.
type Found<A> = Vec<Option<A>>;
/// A try at all rows of a batch, with one kind of number.
type Stage<Q> = fn(&[Q]) -> Result<Found<<Q as Question>::Answer>>;

impl Plan {
    /// For every row, one after another.
    pub(super) fn gradient_rows(
        &self,
        matrix @ (query, _): (&Query, Option<Rows>),
        by: By,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let setting = |rows: &Query| self.setting(query.seeds.pattern(), rows, Some(by), job);
        let work = |(): &mut (), batch: &Query, rows: &[Query]| {
            self.gradient_batch(&setting(batch)?, rows, by, job)
        };
        // No batch takes larger tables than the whole matrix would.
        let largest = setting(query)?;
        let bytes = largest.schedule().numbers() * size_of::<Dual<Lanes>>();
        let fitting =
            if largest.schedule().is_serial() { job.available() / bytes.max(1) } else { 1 };
        let mut crew = parallel::crew(fitting.min(query.p.len().div_ceil(BATCH)), || Ok(()))?;
        in_batches(matrix, BATCH, &mut crew, &work, job)
    }

    fn gradient_batch(
        &self,
        setting: &Setting,
        rows: &[Query],
        by: By,
        job: &Job,
    ) -> Result<Vec<Vec<f64>>> {
        let question = |row| Ok(Gradient(self.asked(setting, row, job), self.facts(row)?, by));
        let questions = rows.iter().map(question).collect::<Result<Vec<_>>>()?;
        let stages: [Stage<Gradient>; 2] = [
            |all| gradients_in::<_, Dual<Lanes>>(all),
            |all| gradients_in::<_, Outlined<Dual<DoubleDouble<Lanes>>>>(all),
        ];
        let clamped = |(row, (_, mut gradient)): (&Query, Answer)| {
            row.clamp_increases(&mut gradient);
            gradient
        };
        Ok(rows
            .iter()
            .zip(self.answer_batch(&questions, |question| question.0, &stages)?)
            .map(clamped)
            .collect())
    }

    /// The marginals of a batch without evidence, or of one row with any.
    pub(super) fn marginal_batch(&self, questions: &[Marginals]) -> Result<Vec<Vec<f64>>> {
        let stages: [Stage<Marginals>; 2] = [
            |all| marginals_in_doubles(all),
            |all| marginals_in::<Outlined<DoubleDouble<Lanes>>>(all),
        ];
        // Unless it stands in, the rows that doubles leave are faint, and lanes would not keep them.
        let stages = &stages[..1 + usize::from(self.stands_in)];
        self.answer_batch(questions, |question| question.0, stages)
    }

    /// Goes through the `stages` while enough rows lack an answer, and then takes those one by one.
    fn answer_batch<'a, Q: Question>(
        &self,
        questions: &[Q],
        asked: impl Fn(&Q) -> Asked<'a>,
        stages: &[Stage<Q>],
    ) -> Result<Vec<Q::Answer>> {
        let mut found: Found<Q::Answer> = questions.iter().map(|_| None).collect();
        let are_many =
            |found: &Found<_>| found.iter().filter(|row| row.is_none()).count() >= FEWEST_LANES;
        for (done, stage) in (1..).zip(stages) {
            if !are_many(&found) {
                break;
            }
            match stage(questions) {
                Err(Error::TooLarge(_)) => break,
                more => found = found.into_iter().zip(more?).map(|(a, b)| a.or(b)).collect(),
            }
            // For so many rows, what it stands in for is quicker than longer numbers.
            if self.stands_in && done == stages.len() && are_many(&found) {
                return Err(Error::Precision);
            }
        }
        let finish = |(question, found): (&Q, Option<_>)| {
            let asked = asked(question);
            let found = found.inspect(|_| asked.job.note_error(|| asked.promised()));
            found.map_or_else(|| asked.answer(question, 1), Ok)
        };
        questions.iter().zip(found).map(finish).collect()
    }
}

/// The marginals of a batch without evidence, for the rows to which doubles give enough digits.
/// One measure of the error serves them all.
fn marginals_in_doubles(questions: &[Marginals]) -> Result<Found<Vec<f64>>> {
    let Asked { setting, job, .. } = questions[0].0;
    let terms: Vec<_> = questions.iter().map(|question| Terms::of(question.0.query)).collect();
    let integral = Integral::<Lanes>::new(setting, Terms::packed(&terms), job)?;
    let mut noise = vec![Noise::least::<f64>(setting); integral.totals.len()];
    if precision::measure(&mut noise, &integral, |lanes| largest(&lanes.0).into()).is_err() {
        return Ok(vec![None; questions.len()]);
    }
    let shares: Vec<_> = integral.vertices().collect();
    let row = |(lane, question @ Marginals(asked, facts)): (usize, &Marginals)| {
        let estimates = shares.iter().map(|(v, part, shares)| {
            (*v, shares.reached.0[lane] / shares.total.0[lane], noise[*part], 1.0.into())
        });
        if_sound(question, asked.settle(facts, &Vec::from_iter(estimates)))
    };
    questions.iter().enumerate().map(row).collect()
}

fn marginals_in<P: Packed<One: Real>>(questions: &[Marginals]) -> Result<Found<Vec<f64>>> {
    let rows: Vec<_> = questions.iter().map(|question| question.0).collect();
    in_lanes::<P, _>(&rows, |asked| Terms::of(asked.query), &|lane, integral, scales| {
        if_sound(&questions[lane], questions[lane].read(&integral, scales))
    })
}

fn gradients_in<T: Real, P: Packed<One = Dual<T>>>(
    questions: &[Gradient],
) -> Result<Found<Answer>> {
    let rows: Vec<_> = questions.iter().map(|question| question.0).collect();
    in_lanes::<P, _>(&rows, Asked::payoff_terms, &|lane, integral, scales| {
        let found = rows[lane].judge_payoffs(integral, scales);
        if_sound(&questions[lane], found.and_then(|found| questions[lane].read(&found)))
    })
}

/// Takes a lane with its integral and its scales.
type Read<'r, T, A> = &'r dyn Fn(usize, Integral<T>, Vec<f64>) -> Result<Option<A>>;

/// One pair of passes for all `rows`, each with its own `terms`.
fn in_lanes<'a, P: Packed, A>(
    rows: &[Asked<'a>],
    terms: fn(&Asked<'a>) -> Terms<'a, P::One>,
    read: Read<P::One, A>,
) -> Result<Found<A>> {
    let Asked { setting, job, .. } = rows[0];
    let plain: Vec<_> = rows.iter().map(|asked| Terms::of(asked.query)).collect();
    let scaling = rows[0].scaling::<Lanes>(Terms::packed(&plain))?;
    let each: Vec<_> = rows.iter().map(terms).collect();
    let all = Integral::<P>::new(setting, Terms::packed(&each), job)?;
    let row = |(lane, asked): (usize, &Asked<'a>)| {
        let scaling = scaling.as_ref().map(|all| all.iter().map(|each| each.lane(lane)).collect());
        read(lane, all.lane(lane, terms(asked), job)?, asked.scales_from(scaling))
    };
    rows.iter().enumerate().map(row).collect()
}

/// The `answer`, if it has enough digits.
fn if_sound<Q: Question>(question: &Q, answer: Result<Q::Answer>) -> Result<Option<Q::Answer>> {
    match answer {
        Ok(answer) => Ok(Some(answer).filter(|it| !question.size(it).is_some_and(is_faint))),
        Err(Error::Precision) => Ok(None),
        Err(error) => Err(error),
    }
}
