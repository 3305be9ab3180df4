//! Every target in one binary. `FUZZ_TARGET` names the one to run.

#![no_main]

use std::sync::LazyLock;

use swarmrec::fuzzing::{feed, files, filter, model};

static TARGET: LazyLock<fn(&[u8])> =
    LazyLock::new(|| match std::env::var("FUZZ_TARGET").as_deref() {
        Ok("text") => files::file,
        Ok("parquet") => files::parquet,
        Ok("zip") => files::zip,
        Ok("workbook") => files::workbook,
        Ok("model") => model::model,
        Ok("feed") => feed::feed,
        Ok("filter") => filter::filter,
        other => panic!("FUZZ_TARGET names no target: {other:?}"),
    });

libfuzzer_sys::fuzz_target!(init: files::allow_caught_panics(), |input: &[u8]| TARGET(input));
