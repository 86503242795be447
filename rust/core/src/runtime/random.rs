//! Random streams that belong to pieces of work and not to threads, so that a result depends on
//! its seed alone.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Random = Xoshiro256PlusPlus;

/// Stream number `index` of `seed`.
pub fn stream(seed: u64, index: u64) -> Random {
    let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
    Random::seed_from_u64(mix(mix(seed) ^ index))
}
