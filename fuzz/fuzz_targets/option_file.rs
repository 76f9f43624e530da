//! The parser of `ipopt.opt`. It is compiled in, not reached through `IpoptSolve`, which would write to any
//! `output_file` that an input names.
#![no_main]

extern crate self as strsim;

#[allow(dead_code, reason = "only the parser is used")]
#[path = "../../src/ffi/ipopt/options/mod.rs"]
mod options;

use npasa::{Error, Solver, Value};
use options::Options;

/// Ranks the suggestions for an unknown name. The real distance to every name would take nearly all of the time.
fn levenshtein(a: &str, b: &str) -> usize {
    a.len().abs_diff(b.len())
}

fn parse(bytes: &[u8]) -> Result<Options, (usize, String)> {
    let mut options = Options::default();
    options.parse(bytes).map(|()| options)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let parsed = parse(bytes);
    match &parsed {
        Ok(options) => options.configure(&mut Solver::new()).expect("the solver takes what the file may say"),
        Err((line, cause)) => {
            let lines = 1 + bytes.iter().filter(|byte| b"\r\n".contains(byte)).count();
            assert!((1..=lines).contains(line) && !cause.is_empty(), "line {line} of {lines}: {cause}");
        }
    }
    if let Ok(text) = str::from_utf8(bytes)
        && !text.contains('\r')
    {
        let from_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(parse(from_windows.as_bytes()), parsed);
        assert_eq!(parse(&from_windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), parsed);
    }
});
