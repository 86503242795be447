#![no_main]

#[path = "../../core/tests/decoder/trial.rs"]
mod trial;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    trial::trial(bytes);
});
