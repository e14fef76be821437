//! What a profile states, and the functions of its invariants.

use std::rc::Rc;

use super::{
    Datum, Docs, Expression, Home, Invariant, ItemRule, Membership, Parameter, Path, SlicingRules,
    Usage,
};

/// The file of a profile that has rules but no type.
pub struct Check {
    pub module: String,
    /// The canonical URL and version.
    pub source: String,
    pub definition: Definition,
    pub functions: Functions,
}

/// Where a profile's `DEFINITION` is.
#[derive(Clone)]
pub struct Table {
    pub home: Home,
    pub module: String,
    /// The module is inside `checks`.
    pub is_check: bool,
}

pub struct Definition {
    pub key: String,
    pub url: String,
    pub version: String,
    pub name: String,
    pub type_name: String,
    /// The key of the profile whose statements come before these.
    pub parent: Option<String>,
    pub statements: Vec<Statement>,
    /// The patterns that a constructor can refer to, inherited ones too.
    pub patterns: Vec<Pattern>,
    pub usage: Usage,
    pub must_support: Option<MustSupport>,
    /// The id and the type of each slice of a choice whose name does not tell its type.
    pub type_slices: Vec<(String, String)>,
}

#[derive(Clone, PartialEq)]
pub struct Statement {
    pub path: String,
    pub word: Word,
}

pub struct Pattern {
    pub path: String,
    /// The Rust name of the element that has it.
    pub field: String,
    pub value: Datum,
}

/// See the runtime's `Says`.
#[derive(Clone, PartialEq)]
pub enum Word {
    Min(u32),
    Max(u32),
    Sliced(SlicingRules),
    Ordered,
    Order(Vec<String>),
    By(Vec<String>),
    /// With the key of its definition.
    Extension(String),
    Picked(Membership),
    /// A check, or a "not checked".
    Rule(ItemRule),
    Without(String),
}

/// The ids of a profile's must-support elements.
#[derive(Debug, PartialEq)]
pub enum MustSupport {
    Listed(Vec<String>),
    /// Those of the profile with this key, and each run of new ones with the id that it follows.
    Inherited {
        parent: String,
        runs: Vec<(String, Vec<String>)>,
    },
}

/// The invariants of one file, each with its function.
#[derive(Default)]
pub struct Functions(pub Vec<(Rc<Invariant>, Function)>);

impl Functions {
    pub fn find(&self, wanted: &Invariant) -> Option<&Function> {
        let is_same = |known: &Invariant| {
            known == wanted
                && known.focus == wanted.focus
                && known.is_on_resource == wanted.is_on_resource
                && known.compiled == wanted.compiled
        };
        let found = self.0.iter().find(|(known, _)| is_same(known));
        found.map(|(_, function)| function)
    }

    pub fn all(&self) -> impl Iterator<Item = &Function> {
        self.0.iter().map(|(_, function)| function)
    }
}

/// A FHIRPath expression in Rust.
pub struct Function {
    pub name: String,
    pub docs: Docs,
    /// The struct that it takes. Without one, it takes any item.
    pub focus: Option<Path>,
    pub parameter: Parameter,
    pub scope: Parameter,
    /// The name and the text of each regular expression that it uses.
    pub patterns: Vec<(String, String)>,
    pub body: Expression,
}

impl Function {
    pub fn takes_scope(&self) -> bool {
        self.scope != Parameter::Ignored
    }
}
