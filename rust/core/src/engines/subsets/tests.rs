//! The bounds on rounding hold, and ordinary queries take one run on doubles.

use rand::RngExt;

use super::problem::Problem;
use super::solution::Solution;
use super::{Asked, Subsets};
use crate::engines::digits::Real;
use crate::number::{DoubleDouble, Long, Wide};
use crate::process::{By, Evidence, Model, Query, Seeds};
use crate::runtime::{Job, stream};
use crate::testing::Network;

const MODELS: [Model; 2] = [Model::Cascade, Model::Threshold];

/// Every arc among so many vertices. Under linear threshold they share their head's weight.
fn clique(vertices: u32, model: Model, mut p: impl FnMut() -> f64) -> Network {
    let pairs = (0..vertices).flat_map(|u| (0..vertices).map(move |v| (u, v)));
    let arcs: Vec<_> = pairs.filter(|(u, v)| u != v).collect();
    let share = if model == Model::Threshold { f64::from(vertices - 1) } else { 1.0 };
    let p = arcs.iter().map(|_| p() / share).collect();
    Network { vertices: vertices as usize, arcs, p, model }
}

/// Sums and derivatives, each with the bound on its error.
fn bounded<T: Real>(asked: &Asked, by: By) -> Vec<(T, Wide)> {
    let solution = Solution::<T>::new(asked, 1).unwrap();
    let sums = &solution.sums;
    let events = sums.without.iter().chain([&sums.fitting]);
    let events = events.map(|&sum| (sum, solution.error().of(sum.wide())));
    let sizes = sums.sizes.iter().map(|&sum| (sum, solution.size_error().of(sum.wide())));
    let slopes = solution.likelihood(by).unwrap();
    events.chain(sizes).chain(slopes.values.into_iter().zip(slopes.errors)).collect()
}

fn assert_within_bounds<T: Real>(found: Vec<(T, Wide)>, truth: &[(Long<12>, Wide)]) {
    for ((value, bound), &(truth, _)) in found.into_iter().zip(truth) {
        let high = f64::from(value.wide());
        let low = f64::from((value - high.into()).wide());
        let error = (truth - high.into() - low.into()).wide().abs();
        assert!(error <= bound, "{high:e} is off by {error:?}, and its bound is {bound:?}");
    }
}

#[test]
fn no_error_passes_its_bound() {
    let job = Job::unlimited();
    for entropy in 0..96 {
        let mut rng = stream(entropy, 0);
        let vertices = rng.random_range(4..9);
        let scale = [1e-9, 1e-3, 0.05, 0.3, 1.0][rng.random_range(0..5)];
        let near_one = rng.random_bool(0.25);
        // Equal probabilities make the sets of one size round alike, which is the worst case.
        let equal = rng.random_bool(0.5).then(|| rng.random_range(0.1..1.0));
        let network = clique(vertices, MODELS[entropy as usize % 2], || {
            let p = scale * equal.unwrap_or_else(|| rng.random_range(0.1..1.0));
            if near_one { 1.0 - p } else { p }
        });
        let graph = network.graph();
        let active = Vec::from_iter(1..rng.random_range(1..vertices));
        let inactive = Vec::from_iter(rng.random_bool(0.5).then_some(vertices - 1));
        let open = Vec::from_iter((0..vertices).map(|v| if v % 3 == 2 { 0.9 } else { 1.0 }));
        let seeded = [1.0, 0.3, 0.0][rng.random_range(0..3)];
        let query = Query {
            seeds: Seeds::new([(0, seeded)], network.vertices).unwrap(),
            vertex_p: Some(&open),
            evidence: Evidence::new(&active, &inactive, network.vertices).unwrap(),
            ..network.query(&[])
        };
        let by = [By::Arc, By::Vertex, By::Seed][rng.random_range(0..3)];
        let asked = |rare: bool| {
            let pattern = query.pattern_for(by, network.vertices);
            let problem = Problem::new(&graph, pattern, &query).unwrap();
            let asked = Asked::new(&graph, network.model, problem, &query, &job).unwrap();
            rare.then(|| asked.mark_rare());
            asked
        };
        let truth = bounded::<Long<12>>(&asked(true), by);
        assert_within_bounds(bounded::<f64>(&asked(false), by), &truth);
        assert_within_bounds(bounded::<DoubleDouble>(&asked(false), by), &truth);
        assert_within_bounds(bounded::<DoubleDouble>(&asked(true), by), &truth);
    }
}

#[test]
fn ordinary_queries_need_neither_a_second_run_nor_more_digits() {
    let job = Job::unlimited();
    for (model, most) in MODELS.into_iter().flat_map(|model| [(model, 0.05), (model, 0.5)]) {
        let mut rng = stream(0, 0);
        let network = clique(12, model, || rng.random_range(most / 10.0..most));
        let graph = network.graph();
        for (active, inactive) in [(&[][..], &[][..]), (&[1], &[]), (&[], &[2])] {
            let evidence = Evidence::new(active, inactive, 12).unwrap();
            let query = Query { evidence, ..network.query(&[0]) };
            let problem = Problem::new(&graph, query.seeds.pattern(), &query).unwrap();
            let asked = Asked::new(&graph, model, problem, &query, &job).unwrap();
            assert!(Solution::<f64>::new(&asked, 0).unwrap().divisor().is_ok());
            network.build(&Subsets, &job).gradient(&query, By::Arc, &job).unwrap();
            assert_eq!(job.progress().phase, "summing subsets");
        }
    }
}

#[test]
fn the_sources_of_a_rare_outbreak_take_one_backward_pass_that_reports_and_can_be_stopped() {
    let job = Job::unlimited();
    let network = clique(9, Model::Cascade, || 1e-9);
    let evidence = Evidence::new(&Vec::from_iter(0..9), &[], 9).unwrap();
    let query = Query { evidence, ..network.query(&[]) };
    let exact = network.build(&Subsets, &job);
    // To first order, the cascade is one of Cayley's 9⁷ trees.
    for likelihood in exact.importance(&query, By::Seed, &job).unwrap() {
        assert!((f64::from(likelihood) / (9f64.powi(7) * 1e-72) - 1.0).abs() < 1e-7);
    }
    assert_eq!((job.progress().done, job.progress().total), (2, 2));
    job.cancel();
    assert_eq!(exact.importance(&query, By::Seed, &job), Err(crate::Error::Interrupted));
}

#[test]
fn both_models_have_the_marginals_and_gradients_of_enumeration() {
    let job = Job::unlimited();
    for model in MODELS {
        for network in (0..6).map(|entropy| Network::random(model, entropy)) {
            let exact = network.build(&Subsets, &job);
            network.check(&*exact, &[0], &job);
            network.check(&*exact, &[1, 3], &job);
        }
    }
}
