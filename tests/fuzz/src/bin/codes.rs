//! UCUM and the other grammars of codes, and conversions between units.

#![no_main]

use fhirgen_r4::runtime::codes::BuiltIn::{self, *};
use fhirgen_r4::runtime::codes::ucum::{Decimal, Scale};

const SYSTEMS: [BuiltIn; 8] = [
    Ucum,
    Language,
    MediaType,
    Currency,
    Country,
    Subdivision,
    Snomed,
    Loinc,
];

// The lines are two codes and a number.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.split('\n');
    let [code, other, number] = [(); 3].map(|()| lines.next().unwrap_or_default());
    for system in SYSTEMS {
        let is_valid = system.check(code).is_ok();
        if system.ignores_case() {
            assert_eq!(system.check(&code.to_ascii_uppercase()).is_ok(), is_valid);
        }
    }
    let Some(from) = Scale::parse(code) else {
        return;
    };
    let value = Decimal::parse(number).unwrap_or_default();
    from.magnitude(value);
    if let Some(to) = Scale::parse(other) {
        assert_eq!(from.fits(&to).is_ok(), to.fits(&from).is_ok());
        assert!(from.convert(value, &to).is_err() || from.fits(&to).is_ok());
    }
});
