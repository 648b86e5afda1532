//! Runs the trial that `FUZZ_PARSER` names under libFuzzer. Start it with `fuzz/run`.

#![no_main]

use std::sync::LazyLock;

use rankplace::fuzz::{Trial, trial};

static TRIAL: LazyLock<&Trial> =
    LazyLock::new(|| trial(&std::env::var("FUZZ_PARSER").unwrap_or_default()).expect("FUZZ_PARSER names a parser"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TRIAL.run(&String::from_utf8_lossy(bytes));
});
