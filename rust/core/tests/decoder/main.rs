//! A quick, seeded run of what `make fuzz` does at length.

mod trial;

use liveedge_core::runtime::stream;
use rand::{Rng, RngExt};

#[test]
fn unedited_structures_are_accepted() {
    assert!((0..=u8::MAX).all(|choice| trial::trial(&[choice])));
}

#[test]
fn no_edit_makes_a_decoder_panic_or_allocate_out_of_proportion() {
    let (mut rng, trials) = (stream(0, 0), 30_000);
    let accepted = (0..trials).filter(|_| {
        let mut bytes = vec![0; 1 + 7 * rng.random_range(1..5)];
        rng.fill_bytes(&mut bytes);
        trial::trial(&bytes)
    });
    // Both the checks and the queries behind them must have had their turn.
    assert!((trials / 50..trials / 2).contains(&accepted.count()));
}
