//! A translated pattern in the engine that it needs.

use std::borrow::Cow;

use super::Engine;
use super::translate::{Fault, Translation, translate};

const LACKS_ENGINE: &str = "the regular expression needs the Cargo feature `fancy-regex`";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Anywhere,
    Whole,
    /// The whole, outside FHIRPath: `.` matches no line break.
    Value,
}

pub struct Compiled {
    program: Program,
    /// The name of each group, from the first.
    groups: Vec<Option<String>>,
}

enum Program {
    Light {
        regex: regex_lite::Regex,
        /// Java's `$` also holds before a last line break, which this engine cannot say.
        has_loose_end: bool,
    },
    #[cfg(feature = "fancy-regex")]
    Full(Box<fancy_regex::Regex>),
}

impl Compiled {
    pub fn new(pattern: &str, extent: Extent) -> Result<Self, &'static str> {
        let translated = |engine| {
            let mut translation = translate(pattern, engine, extent == Extent::Value)?;
            if extent != Extent::Anywhere {
                translation.text = format!(r"\A(?:{})\z", translation.text);
                translation.has_loose_end = false;
            }
            Ok(translation)
        };
        match translated(Engine::Light).and_then(Self::light) {
            Err(Fault::NeedsFullEngine) => translated(Engine::Full).and_then(Self::full),
            outcome => outcome,
        }
        .map_err(|fault| match fault {
            Fault::Invalid(cause) => cause,
            Fault::NeedsFullEngine => LACKS_ENGINE,
        })
    }

    fn light(translation: Translation) -> Result<Self, Fault> {
        let regex = regex_lite::RegexBuilder::new(&translation.text)
            .size_limit(1 << 22)
            .build()
            .map_err(|_| Fault::NeedsFullEngine)?;
        Ok(Self {
            program: Program::Light {
                regex,
                has_loose_end: translation.has_loose_end,
            },
            groups: translation.groups,
        })
    }

    #[cfg(feature = "fancy-regex")]
    fn full(translation: Translation) -> Result<Self, Fault> {
        const MAX_STEPS: usize = 1_000_000;

        let regex = fancy_regex::RegexBuilder::new(&translation.text)
            .backtrack_limit(MAX_STEPS)
            .build()
            .map_err(|_| {
                Fault::Invalid("it has an unknown property, or a look-behind, a reference or a size that is not supported")
            })?;
        Ok(Self {
            program: Program::Full(Box::new(regex)),
            groups: translation.groups,
        })
    }

    #[cfg(not(feature = "fancy-regex"))]
    fn full(_: Translation) -> Result<Self, Fault> {
        Err(Fault::NeedsFullEngine)
    }

    pub fn engine(&self) -> Engine {
        match self.program {
            Program::Light { .. } => Engine::Light,
            #[cfg(feature = "fancy-regex")]
            Program::Full(_) => Engine::Full,
        }
    }

    pub fn is_match(&self, text: &str) -> Result<bool, &'static str> {
        match &self.program {
            Program::Light {
                regex,
                has_loose_end,
            } => {
                let is_match_before_break =
                    || before_last_break(text).is_some_and(|line| regex.is_match(line));
                Ok(regex.is_match(text) || (*has_loose_end && is_match_before_break()))
            }
            #[cfg(feature = "fancy-regex")]
            Program::Full(regex) => regex.is_match(text).map_err(too_many_steps),
        }
    }

    pub fn replace_all<'t>(&self, text: &'t str, by: &str) -> Result<Cow<'t, str>, &'static str> {
        let by = self.replacement(by);
        match &self.program {
            Program::Light {
                has_loose_end: true,
                ..
            } if before_last_break(text).is_some() => {
                Err("a replacement at `$` is not made in text that ends with a line break")
            }
            Program::Light { regex, .. } => Ok(regex.replace_all(text, &by)),
            #[cfg(feature = "fancy-regex")]
            Program::Full(regex) => regex.try_replacen(text, 0, &by).map_err(too_many_steps),
        }
    }

    /// From Java's `$1`, `${name}` and `\$` to the engines' `${1}` and `$$`.
    fn replacement(&self, mut by: &str) -> String {
        let mut out = String::new();
        loop {
            if let Some((number, rest)) = by.strip_prefix('$').and_then(|rest| self.group(rest)) {
                out += &format!("${{{number}}}");
                by = rest;
                continue;
            }
            let mut characters = by.strip_prefix('\\').unwrap_or(by).chars();
            match characters.next() {
                Some('$') => out += "$$",
                Some(character) => out.push(character),
                None => return out,
            }
            by = characters.as_str();
        }
    }

    /// The group that the text starts by naming, and the rest. A number is as long as it can be.
    fn group<'t>(&self, text: &'t str) -> Option<(usize, &'t str)> {
        if let Some((name, rest)) = text.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
            let index = self
                .groups
                .iter()
                .position(|known| known.as_deref() == Some(name));
            return Some((index.map(|index| index + 1).or(name.parse().ok())?, rest));
        }
        let digits = text.bytes().take(4).take_while(u8::is_ascii_digit).count();
        (1..=digits).rev().find_map(|length| {
            let number = text[..length].parse().ok()?;
            (number <= self.groups.len()).then(|| (number, &text[length..]))
        })
    }
}

#[cfg(feature = "fancy-regex")]
fn too_many_steps(_: fancy_regex::Error) -> &'static str {
    "the regular expression takes too many steps on this value"
}

fn before_last_break(text: &str) -> Option<&str> {
    text.strip_suffix("\r\n")
        .or_else(|| text.strip_suffix(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']))
}
