//! Gives libFuzzer's bytes to every parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    goshawk::read_anything(bytes);
});
