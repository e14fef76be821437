//! The front half of the FHIRPath compiler: text to a syntax tree, and that to a typed tree.
//! `lower::invariant` turns the typed tree into Rust.

mod check;
pub mod functions;
mod lexer;
mod parser;
pub mod syntax;
pub mod typed;

use std::ops::Range;

pub use check::{Environment, FoundSlice, Profiles, check};
pub use parser::parse;

use crate::diagnostic::Diagnostic;

/// A syntax or type error, with the bytes of the expression that it is about.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub message: String,
    pub span: Range<usize>,
}

impl Error {
    fn new(span: &Range<usize>, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span: span.clone(),
        }
    }

    /// Shows the expression with the place underlined.
    pub fn diagnostic(&self, expression: &str) -> Diagnostic {
        const CONTEXT: usize = 60;

        let flat = |range: Range<usize>| {
            expression
                .get(range)
                .unwrap_or_default()
                .chars()
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect::<Vec<_>>()
        };
        let before = flat(0..self.span.start);
        let within = flat(self.span.clone());
        let after = flat(self.span.end..expression.len());
        let before = &before[before.len().saturating_sub(CONTEXT)..];
        let within = &within[..within.len().min(CONTEXT)];
        let line: String = before
            .iter()
            .chain(within)
            .chain(after.iter().take(CONTEXT))
            .collect();
        let marks = format!(
            "{}{}",
            " ".repeat(before.len()),
            "^".repeat(within.len().max(1))
        );
        Diagnostic::new(&self.message).note(line).note(marks)
    }
}
