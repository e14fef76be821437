//! Regular expressions as Java runs them, since that is what profiles' authors test with.
//!
//! Each is translated for one of two engines. The light one takes linear time. The full one has
//! look-around, back-references and Unicode's properties, and is behind the feature `fancy-regex`.

mod class;
mod compiled;
mod escape;
mod set;
#[cfg(all(test, feature = "fancy-regex"))]
mod tests;
mod translate;

use std::sync::OnceLock;

pub use compiled::{Compiled, Extent};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Light,
    Full,
}

/// A regular expression from a definition, compiled on first use.
pub struct Regex {
    pattern: &'static str,
    /// By extent.
    compiled: [OnceLock<Result<Compiled, &'static str>>; 3],
}

impl Regex {
    pub const fn new(pattern: &'static str) -> Self {
        Self {
            pattern,
            compiled: [const { OnceLock::new() }; 3],
        }
    }

    /// For the generator: the engine that a pattern needs, or why it cannot be used.
    pub fn check(pattern: &str) -> Result<Engine, &'static str> {
        Ok(Compiled::new(pattern, Extent::Whole)?.engine())
    }

    /// For the generator, whose patterns are not static.
    pub fn whole_matcher(pattern: &str) -> Option<impl Fn(&str) -> Option<bool> + use<>> {
        let compiled = Compiled::new(pattern, Extent::Value).ok()?;
        Some(move |text: &str| compiled.is_match(text).ok())
    }

    pub(crate) fn pattern(&self) -> &'static str {
        self.pattern
    }

    /// The pattern in the syntax of Rust's engines.
    #[cfg(feature = "sample")]
    pub(crate) fn translated(&self) -> Option<String> {
        let for_engine = |engine| translate::translate(self.pattern, engine, true).ok();
        Some(
            for_engine(Engine::Light)
                .or_else(|| for_engine(Engine::Full))?
                .text,
        )
    }

    /// Fails with the reason why that cannot be told.
    pub(crate) fn matches_whole(&self, text: &str) -> Result<bool, &'static str> {
        self.compiled(Extent::Value)?.is_match(text)
    }

    pub(crate) fn compiled(&self, extent: Extent) -> Result<&Compiled, &'static str> {
        let cell = &self.compiled[extent as usize];
        let compiled = cell.get_or_init(|| Compiled::new(self.pattern, extent));
        compiled.as_ref().map_err(|cause| *cause)
    }
}
