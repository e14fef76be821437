//! Invents the texts of primitives and the codes of concepts, within their rules.

mod codes;
mod concepts;
mod pattern;
mod scale;
mod text;
mod words;

pub use pattern::matching;
pub use scale::{compare, shifted};
pub use text::with_length;
pub use words::INVENTED_SYSTEM;
