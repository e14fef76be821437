//! What lies behind an issue: the fault that it follows from, or what was not at hand.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::runtime::text::hash::QuickHasher;

/// Tells one fault of the data from all others, in one run of validation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fault(u64);

impl Fault {
    /// From the address of an element, and what is wrong with it.
    pub fn new(address: usize, kind: impl Hash) -> Self {
        let mut hasher = QuickHasher::default();
        (address, kind).hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// Why a value does not conform to a profile, or is not known to.
#[derive(Clone, Debug)]
pub struct Cause {
    pub fault: Fault,
    /// From that value, with `resolve()` for each reference on the way.
    pub path: String,
    pub message: String,
    pub lack: Option<Lack>,
    /// How many references and slices lie between.
    pub distance: usize,
}

pub type Causes = Rc<[Cause]>;

impl Cause {
    /// `start` is the way to the value that was asked about.
    pub fn describe(&self, start: &str) -> String {
        match [start, &self.path].concat().trim_start_matches('.') {
            "" => self.message.clone(),
            path => format!("at `{path}`, {}", self.message),
        }
    }
}

/// What a rule needs before it can be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lack {
    Target,
    /// Of the value set with this URL.
    Expansion(&'static str),
    Definition,
}

impl Lack {
    pub fn remedy(self) -> &'static str {
        match self {
            Self::Target => "supply the targets, with `fhir check --resolve` or a `Resolver`",
            Self::Expansion(_) => "supply its codes, with `fhirgen expand` or a `Terminology`",
            Self::Definition => "generate with the package that has it, by `--with`",
        }
    }
}
