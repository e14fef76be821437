//! Grows a draft by the rule tables, in two phases. Imposing a rule adds what it pins: required
//! slices, fixed values, patterns and discriminators. Completing an item adds all the rest.

mod bundle;
mod complete;
mod datatypes;
mod impose;
mod items;
mod links;
mod recognise;
mod slices;
mod vary;

pub use items::{MANY_TYPES, admits};
pub use slices::slices_of;
