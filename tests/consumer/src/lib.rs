//! The tests are in `tests/`. The examples of the docs run from here.

// The runtime's macros have some, which must not count against a crate that includes generated code.
#![forbid(unsafe_code)]

include!(concat!(env!("OUT_DIR"), "/clinic.rs"));
include!(concat!(env!("OUT_DIR"), "/r5.rs"));
include!(concat!(env!("OUT_DIR"), "/stu3.rs"));

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/cookbook.md")]
#[doc = include_str!("../../../docs/mapping.md")]
#[doc = include_str!("../../../docs/models.md")]
#[doc = include_str!("../../../docs/reading.md")]
#[doc = include_str!("../../../docs/samples.md")]
#[doc = include_str!("../../../docs/search.md")]
#[doc = include_str!("../../../docs/tutorial.md")]
#[doc = include_str!("../../../docs/using.md")]
#[doc = include_str!("../../../docs/validation.md")]
#[doc = include_str!("../../../docs/codes.md")]
struct Docs;

#[cfg(doctest)]
#[doc = include_str!(concat!(env!("OUT_DIR"), "/front-pages.md"))]
struct FrontPages;
