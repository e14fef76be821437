//! What the JSON and XML readers share: storing values and collecting what is wrong with them.
//!
//! Both readers always go on as far as they can. Strict reading then refuses any finding, and
//! lenient reading returns the findings beside the value.

use crate::runtime::issue::error::{Error, ParseError};
use crate::runtime::issue::report::{Issue, Position, Report, Severity, quote};
use crate::runtime::issue::text::distance;
use crate::runtime::value::Bits;
use crate::runtime::value::concept::not_in_value_set;
use crate::runtime::value::info::{FieldInfo, TypeInfo};
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};

pub const MISSING: &str = "this required element is missing";

/// A resource inside another takes as much stack as several plain levels.
pub const RESOURCE_DEPTH: usize = 3;

/// What a text is read as.
#[derive(Clone, Copy)]
pub enum Expected<'n> {
    /// With its type, or `Resource` for any.
    Resource(&'n str),
    Datatype,
    Model,
}

/// Reading cannot go on; the last finding says why.
pub struct Stop;

#[derive(Default)]
pub struct Findings {
    issues: Vec<Issue>,
    offsets: Vec<usize>,
    /// The index of each issue about a misspelt name, with the field that is meant.
    misspelt: Vec<(usize, &'static FieldInfo)>,
}

impl Findings {
    #[inline]
    pub fn count(&self) -> usize {
        self.issues.len()
    }

    #[cold]
    pub fn add(&mut self, offset: usize, key: &'static str, message: impl Into<String>) {
        self.issues.push(Issue::new(Severity::Error, key, message));
        self.offsets.push(offset);
    }

    #[cold]
    pub fn stop(&mut self, offset: usize, key: &'static str, message: impl Into<String>) -> Stop {
        self.add(offset, key, message);
        Stop
    }

    /// Records content that the value has no place for.
    #[cold]
    pub fn lost(&mut self, offset: usize, cause: &str) {
        self.add(offset, "structure", format!("{cause}, so it is not kept"));
    }

    #[cold]
    pub fn unknown(&mut self, offset: usize, name: &str, owner: &TypeInfo) {
        self.lost(offset, &format!("{} is not an element here", quote(name)));
        let near = owner.fields.iter().filter(|field| {
            !field.has_suffix() && field.json_name().len().abs_diff(name.len()) <= 2
        });
        let nearest = near
            .map(|field| (distance(name, field.json_name()), field))
            .min_by_key(|(distance, _)| *distance);
        if let Some((distance, field)) = nearest
            && distance <= (name.len() / 3).min(2)
            && field.json_name() != name.trim_start_matches('_')
            && let Some(issue) = self.issues.last_mut()
        {
            issue.message += &format!("; did you mean `{}`?", field.json_name());
            self.misspelt.push((self.issues.len() - 1, field));
        }
    }

    #[cold]
    pub fn too_deep(&mut self, offset: usize, limit: usize) -> Stop {
        self.stop(
            offset,
            "limit",
            format!("the nesting is deeper than the limit of {limit} levels"),
        )
    }

    /// Paths are built only for findings, on the way back up: each level puts its step before the
    /// paths of those found since it began.
    #[cold]
    pub fn prefix(&mut self, since: usize, step: &str) {
        for issue in &mut self.issues[since..] {
            issue.path.insert_str(0, step);
            issue
                .echoes
                .iter_mut()
                .for_each(|echo| echo.path.insert_str(0, step));
        }
    }

    pub fn store(
        &mut self,
        offset: usize,
        primitive: &mut Primitive,
        info: &PrimitiveInfo,
        text: &str,
    ) {
        let known = primitive.set(text, info);
        if !known || text.is_empty() || !info.format.is_free_text() {
            self.check(offset, info, text);
        }
    }

    fn check(&mut self, offset: usize, info: &PrimitiveInfo, text: &str) {
        match info.codes {
            Some(codes) => self.add(offset, "binding", not_in_value_set(text, codes.url)),
            None => {
                if let Err(cause) = info.format.check(text, info.release) {
                    self.add(
                        offset,
                        "format",
                        ParseError::format(info.info.name, cause).to_string(),
                    );
                }
            }
        }
    }

    #[inline]
    pub fn require(&mut self, offset: usize, info: &TypeInfo, seen: u64) {
        for index in Bits(info.required & !seen) {
            self.missing(offset, &info.fields[index]);
        }
    }

    /// A misspelt name in the element that starts at `offset` is the cause.
    #[cold]
    fn missing(&mut self, offset: usize, field: &FieldInfo) {
        let mut issue = Issue::new(Severity::Error, "required", MISSING);
        issue.path = format!(".{}", field.name);
        let mut inside = self
            .misspelt
            .iter()
            .rev()
            .take_while(|(index, _)| self.offsets[*index] > offset);
        match inside.find(|(index, meant)| {
            std::ptr::eq(*meant, field) && self.issues[*index].path.is_empty()
        }) {
            Some(&(index, _)) => self.issues[index].echoes.push(issue),
            None => {
                self.issues.push(issue);
                self.offsets.push(offset);
            }
        }
    }

    pub fn finish(self, text: &str, outcome: Result<(), Stop>) -> Result<Report, Error> {
        let Self {
            mut issues,
            offsets,
            ..
        } = self;
        if !issues.is_empty() {
            for (issue, position) in issues
                .iter_mut()
                .zip(Position::of_offsets(text.as_bytes(), &offsets))
            {
                issue.position = Some(position);
            }
        }
        match outcome {
            Ok(()) => Ok(Report::new(issues)),
            // What was found before a syntax error is mostly its echo.
            Err(Stop) => Err(Error::from_report(Report::new(Vec::from_iter(
                issues.pop(),
            )))),
        }
    }
}

pub fn wrong_type(found: &str, expected: &str) -> String {
    match expected {
        "Resource" => format!(
            "{} is not a resource type of this FHIR release",
            quote(found)
        ),
        _ => format!(
            "expected the resource type {expected}, found {}",
            quote(found)
        ),
    }
}
