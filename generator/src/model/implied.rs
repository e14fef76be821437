//! The core profiles that the specification demands of a resource for its code alone.

use crate::Release;
use crate::definition::CORE_PREFIX;

/// A profile that a resource must meet for having a code.
#[derive(Clone)]
pub struct Implied {
    pub key: &'static str,
    pub type_name: &'static str,
    /// Beneath this field, a code outside its binding is only a warning.
    pub lenient: &'static str,
    pub system: &'static str,
    pub code: &'static str,
    pub profile: String,
}

/// observation-vitalsigns.html demands these of whoever records a vital sign by its code.
pub fn implied_profiles(release: Release) -> impl Iterator<Item = Implied> {
    let of_release: &[_] = match release {
        Release::Stu3 => &[
            ("59408-5", "oxygensat"),
            ("8287-5", "headcircum"),
            ("8306-3", "bodylength"),
        ],
        _ => &[("2708-6", "oxygensat"), ("9843-4", "headcircum")],
    };
    let of_all = &[
        ("85353-1", "vitalspanel"),
        ("9279-1", "resprate"),
        ("8867-4", "heartrate"),
        ("8310-5", "bodytemp"),
        ("8302-2", "bodyheight"),
        ("29463-7", "bodyweight"),
        ("39156-5", "bmi"),
        ("85354-9", "bp"),
    ];
    of_all.iter().chain(of_release).map(|(code, name)| Implied {
        key: "vital-signs",
        type_name: "Observation",
        // R4 demands a vital sign's unit of every component, such as a flow of oxygen. R5 does not.
        lenient: "component",
        system: "http://loinc.org",
        code,
        profile: format!("{CORE_PREFIX}{name}"),
    })
}
