//! The first stage: files and packages in, one catalog of definitions out. Differences between
//! releases end here.

pub mod archive;
mod binding;
mod catalog;
mod contained;
mod contents;
pub mod core_builder;
pub mod core_index;
pub mod cross_version;
pub mod dependencies;
mod element;
pub mod errata;
pub mod expansion;
mod files;
mod form;
mod index;
mod keys;
mod limits;
mod package;
pub mod packages;
mod parts;
mod positions;
mod search;
pub mod source;
mod structure;
mod terminology;

pub use catalog::{Catalog, Lineage, Profiled};
pub use files::base_name;
