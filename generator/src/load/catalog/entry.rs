//! One version of one definition, from one source. It is read when it is first asked for.

use std::cell::{Cell, OnceCell};

use super::{Catalog, Inside};
use crate::definition::{Definition, Namespace, StructureKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::contents::{Contents, Loaded};
use crate::load::core_index;
use crate::load::index::Listed;
use crate::load::source::Role;

pub struct Entry {
    pub key: String,
    /// What it states, or else what its package does.
    pub version: Option<String>,
    /// None for the core.
    pub origin: Option<Origin>,
    /// It is from an examples package, or is a core definition as another release has it. Only a
    /// pin leads to it, unless there is no other.
    pub is_copy: bool,
    /// The entry that everything which would lead to this one leads to.
    pub replaced_by: Option<usize>,
    /// The preferred entries that have its version too.
    pub same_version: Vec<usize>,
    pub may_be_type: bool,
    /// Some definition names this version in so many words.
    pub is_pinned: Cell<bool>,
    pub content: Content,
    pub linked: OnceCell<Option<Loaded>>,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub source: usize,
    pub role: Role,
    /// It is in no package.
    pub is_loose: bool,
    /// Its package is one of those to which HL7 has moved the core's definitions.
    pub succeeds_core: bool,
    /// Its package is a dependency, of which the user names another version.
    pub is_second_copy: bool,
    /// Its source's place in the order in which the first release read them.
    pub turn: usize,
}

pub enum Content {
    Core(&'static core_index::Entry),
    Read(Loaded),
    Listed(Listed, OnceCell<Option<Loaded>>),
}

impl Entry {
    pub fn role(&self) -> Option<Role> {
        Some(self.origin?.role)
    }

    pub fn is_of_dependency(&self) -> bool {
        self.role() == Some(Role::Dependency)
    }

    pub fn file(&self) -> &str {
        match &self.content {
            Content::Core(_) => "",
            Content::Read(loaded) => loaded.definition.identity().source(),
            Content::Listed(listed, _) => &listed.file.name,
        }
    }

    pub fn stated_version(&self) -> Option<&str> {
        match &self.content {
            Content::Core(entry) => entry.definition()?.identity().version.as_deref(),
            Content::Read(loaded) => loaded.definition.identity().version.as_deref(),
            Content::Listed(listed, _) => listed.version.as_deref(),
        }
    }

    /// The core has its versions inside its definitions, which are not parsed before they are needed.
    pub fn version(&self) -> Option<&str> {
        self.version.as_deref().or_else(|| self.stated_version())
    }

    /// The type that a profile constrains.
    pub fn type_name(&self) -> Option<&str> {
        let definition = match &self.content {
            Content::Listed(listed, _) => return listed.type_name.as_deref(),
            Content::Core(_) if self.may_be_type => return None,
            Content::Core(entry) => entry.definition()?,
            Content::Read(loaded) => &loaded.definition,
        };
        match definition {
            Definition::Structure(structure) if structure.kind != StructureKind::Logical => {
                Some(&structure.type_name)
            }
            _ => None,
        }
    }

    /// What [`Catalog::definition`] has given, with nothing read for the asking.
    pub fn if_read(&self) -> Option<&Definition> {
        match &self.content {
            Content::Core(entry) => entry.definition(),
            Content::Read(_) | Content::Listed(..) => {
                Some(&self.linked.get()?.as_ref()?.definition)
            }
        }
    }
}

impl Catalog {
    /// The core's URLs are resolved like those of no package.
    pub(super) fn as_referrer(&self, entry: usize) -> Option<&Entry> {
        Some(&self.entries[entry]).filter(|entry| entry.origin.is_some())
    }

    pub(super) fn definition(&self, entry: usize) -> Option<&Definition> {
        match &self.entries[entry].content {
            Content::Core(entry) => entry.definition(),
            Content::Read(_) | Content::Listed(..) => Some(&self.linked(entry)?.definition),
        }
    }

    pub(super) fn linked(&self, entry: usize) -> Option<&Loaded> {
        let link = || Some(self.link(self.as_written(entry)?.clone(), entry));
        self.entries[entry].linked.get_or_init(link).as_ref()
    }

    /// None for the core, and for what cannot be read.
    pub(super) fn as_written(&self, entry: usize) -> Option<&Loaded> {
        let (listed, loaded) = match &self.entries[entry].content {
            Content::Core(_) => return None,
            Content::Read(loaded) => return Some(loaded),
            Content::Listed(listed, loaded) => (listed, loaded),
        };
        let read = || match read(listed) {
            Ok(loaded) => {
                self.list_contained(entry, &loaded);
                Some(loaded)
            }
            Err(error) => {
                self.warnings.borrow_mut().push(error.left_out());
                None
            }
        };
        loaded.get_or_init(read).as_ref()
    }

    pub(super) fn list_contained(&self, entry: usize, loaded: &Loaded) {
        let mut contained = self.contained.borrow_mut();
        for (place, definition) in loaded.contained.iter().enumerate() {
            let name = (Namespace::of(definition), definition.identity().url.clone());
            contained
                .entry(name)
                .or_default()
                .push(Inside { entry, place });
        }
    }
}

pub(super) fn read(listed: &Listed) -> Result<Loaded> {
    let mut contents = Contents::default();
    contents.add_file(&listed.file)?;
    let is_it = |loaded: &mut Loaded| loaded.definition.identity().url == listed.url;
    let loaded = contents.loaded.pop_if(is_it);
    loaded.ok_or_else(|| {
        let cause = contents
            .unreadable
            .into_iter()
            .chain(contents.warnings)
            .next();
        cause.unwrap_or_else(|| {
            let message = format!(
                "its package's index says that it defines {}, but it does not",
                listed.url
            );
            Diagnostic::new(message).in_file(&listed.file.name)
        })
    })
}
