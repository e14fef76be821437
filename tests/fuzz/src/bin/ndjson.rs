//! The NDJSON reader, and queries on what it reads.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let first = bytes
        .split(|&byte| byte == b'\n')
        .next()
        .unwrap_or_default();
    let query = fhirgen_r4::search::parse(&String::from_utf8_lossy(first));
    for resource in fhirgen_r4::Reader::new()
        .max_size(1500)
        .ndjson::<fhirgen_r4::Resource, _>(bytes)
        .lenient()
        .flatten()
    {
        let _ = query.as_ref().map(|query| query.select([&resource.0]));
    }
});
