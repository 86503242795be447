//! The `liveedge._core` extension: converts arrays, releases the GIL, and relays progress and
//! Ctrl-C. No algorithm lives here.
//!
//! What comes in is read by attribute from a named tuple, and what goes out is a dictionary.
//! python/liveedge/_core.pyi has the types of both.

use pyo3::prelude::*;

mod arrays;
mod chunks;
mod edit;
mod errors;
mod exact;
mod graph;
mod likelihood;
mod process;
mod runner;
mod sampling;
mod seeds;
mod services;
mod survey;
mod text;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        chunks::Chunks,
        edit::{add_scores, choose_additions, choose_cuts, score_additions},
        exact::{Structure, engines, forecasts, quick_engine, slow_engines},
        graph::Graph,
        likelihood::Likelihood,
        runner::Runner,
        sampling::{Sampler, StoppingRule, run_shares},
        seeds::{SeedSearch, draw_sets, select_seeds},
        services::{bound_marginals, count_descendants},
        survey::{Survey, counted, is_possible, propose, survey_shares},
        text::{parse_entry, parse_number, read_edges, read_matrix, sample_rows},
    };

    #[pymodule_export]
    const BATCH: usize = liveedge_core::engines::BATCH;
    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
