//! The FHIRPath parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    fhirgen::internal::parses(text);
});
