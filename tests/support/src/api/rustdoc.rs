//! The part of rustdoc's JSON that the guard reads.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

/// Lets a stable toolchain write JSON. Both sides of a comparison come from the same one.
pub const UNSTABLE: (&str, &str) = ("RUSTC_BOOTSTRAP", "1");
pub const FLAGS: [&str; 4] = [
    "-Zunstable-options",
    "--output-format=json",
    "--document-hidden-items",
    "--cap-lints=allow",
];

pub type Id = u64;

/// A type, bound or signature. It is only ever compared as a whole, so it has no types of its own.
pub type Syntax = serde_json::Value;

#[derive(Deserialize)]
pub struct Crate {
    pub root: Id,
    pub index: HashMap<Id, Item>,
    pub paths: HashMap<Id, Origin>,
}

impl Crate {
    pub fn read(file: &Path) -> Result<Self> {
        let failure = || format!("cannot read {}", file.display());
        serde_json::from_slice(&std::fs::read(file).with_context(failure)?).with_context(failure)
    }

    pub fn items<'c>(&'c self, ids: &'c [Id]) -> impl Iterator<Item = &'c Item> {
        ids.iter().filter_map(|id| self.index.get(id))
    }
}

/// Where an item is defined.
#[derive(Deserialize)]
pub struct Origin {
    pub crate_id: u32,
    pub path: Vec<String>,
}

#[derive(Deserialize)]
pub struct Item {
    pub id: Id,
    name: Option<String>,
    attrs: Vec<Syntax>,
    pub inner: Kind,
}

impl Item {
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    pub fn is_hidden(&self) -> bool {
        self.attrs
            .iter()
            .any(|attribute| attribute["other"] == "#[doc(hidden)]")
    }

    pub fn is_exhaustive(&self) -> bool {
        self.attrs
            .iter()
            .all(|attribute| attribute != "non_exhaustive")
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Module {
        items: Vec<Id>,
    },
    Use {
        name: String,
        id: Option<Id>,
        is_glob: bool,
    },
    ExternCrate {},
    Struct {
        kind: Fields,
        generics: Syntax,
        impls: Vec<Id>,
    },
    StructField(Syntax),
    Enum {
        variants: Vec<Id>,
        generics: Syntax,
        impls: Vec<Id>,
    },
    Variant {
        kind: Fields,
    },
    Trait {
        items: Vec<Id>,
        generics: Syntax,
        bounds: Vec<Syntax>,
        is_dyn_compatible: bool,
    },
    Impl(Implementation),
    Function(Function),
    AssocType(Syntax),
    AssocConst(Constant),
    Constant(Constant),
    Static(Constant),
    TypeAlias(Syntax),
    Macro(Syntax),
}

/// A field that is private has no id.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Fields {
    Tuple {
        tuple: Vec<Option<Id>>,
    },
    Named {
        #[serde(alias = "struct")]
        plain: NamedFields,
    },
    Unit(serde::de::IgnoredAny),
}

#[derive(Deserialize)]
pub struct NamedFields {
    pub fields: Vec<Id>,
    pub has_stripped_fields: bool,
}

#[derive(Deserialize)]
pub struct Implementation {
    #[serde(rename = "trait")]
    pub of_trait: Option<TraitPath>,
    #[serde(rename = "for")]
    pub for_type: Syntax,
    pub generics: Syntax,
    pub items: Vec<Id>,
    pub is_negative: bool,
    pub is_synthetic: bool,
    pub blanket_impl: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
pub struct TraitPath {
    pub id: Id,
    pub args: Syntax,
}

#[derive(Deserialize)]
pub struct Function {
    pub sig: Signature,
    pub generics: Syntax,
    pub header: Header,
    pub has_body: bool,
}

#[derive(Deserialize)]
pub struct Signature {
    pub inputs: Vec<(String, Syntax)>,
    pub output: Syntax,
}

#[derive(Deserialize)]
pub struct Header {
    pub is_const: bool,
    pub is_unsafe: bool,
    pub is_async: bool,
}

#[derive(Deserialize)]
pub struct Constant {
    #[serde(rename = "type")]
    pub of_type: Syntax,
    /// In a trait, the default.
    #[serde(default)]
    pub value: Option<String>,
}
