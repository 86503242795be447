//! What unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests that draw the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}
