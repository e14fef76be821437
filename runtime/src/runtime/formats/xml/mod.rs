//! FHIR's XML format.

pub mod events;
pub mod narrative;
mod read;
mod syntax;
mod write;
pub mod xhtml;

pub use read::read;
pub use write::write;

use crate::runtime::text::has;
use crate::runtime::value::info::TypeInfo;

pub const FHIR: &str = "http://hl7.org/fhir";
pub const XHTML: &str = "http://www.w3.org/1999/xhtml";

/// The offset of the first character that XML 1.0 cannot hold, even as a reference.
fn first_forbidden(text: &str) -> Option<usize> {
    let suspect = |byte: u8| {
        ((byte < 0x20) & (byte != b'\t') & (byte != b'\n') & (byte != b'\r')) | (byte == 0xEF)
    };
    has(text.as_bytes(), suspect)
        .then(|| text.find(|character| !is_xml_char(character)))
        .flatten()
}

fn is_xml_char(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Appends text as an attribute's value. Parsers turn raw tabs and line ends there into spaces.
fn push_escaped(out: &mut String, mut text: &str) {
    let is_special =
        |byte| (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == b'"') | (byte < b' ');
    while has(text.as_bytes(), is_special)
        && let Some(at) = text.bytes().position(is_special)
    {
        out.push_str(&text[..at]);
        out.push_str(match text.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\t' => "&#9;",
            b'\n' => "&#10;",
            _ => "&#13;",
        });
        text = &text[at + 1..];
    }
    out.push_str(text);
}

fn no_model_form(model: &TypeInfo) -> String {
    format!(
        "the logical model {} has no XML form; use JSON",
        model.label()
    )
}
