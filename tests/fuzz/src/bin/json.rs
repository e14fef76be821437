//! The JSON reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::read(bytes);
    if let Ok(text) = str::from_utf8(bytes)
        && fhirgen_r4::Resource::from_json(text).is_ok()
    {
        serde_json::from_str::<serde_json::Value>(text.trim_start_matches('\u{FEFF}'))
            .map(drop)
            .or_else(|error| {
                if error.to_string().contains("out of range") {
                    Ok(())
                } else {
                    Err(error)
                }
            })
            .unwrap();
    }
});
