//! Every definition at hand, in every version.
//!
//! A canonical means what [`Catalog::resolve`] says for the package that it stands in. A definition
//! is linked when it is first used: where its own package means another version than everyone
//! else does, that version is pinned. So the later stages look a canonical up by itself, and know
//! each definition by its *key*: the URL for the version that the URL alone leads to, and
//! `URL|version` for the others.

mod build;
mod entry;
mod lineage;
mod link;
mod resolve;
mod terminology;
mod written;

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use entry::{Content, Entry};
pub use lineage::Lineage;
use resolve::{Found, Scope};

use super::source::Role;
use crate::Release;
use crate::definition::{
    CORE_PREFIX, CodeSystem, Definition, DefinitionKind, Identity, Namespace, SearchParameter,
    Structure, ValueSet, unversioned,
};
use crate::diagnostic::Diagnostic;

pub struct Catalog {
    pub release: Release,
    entries: Vec<Entry>,
    /// The entries of each URL, the preferred one first.
    versions: BTreeMap<Namespace, BTreeMap<String, Vec<usize>>>,
    /// The definitions inside those that have been read, by URL: an entry, and a place in it.
    contained: RefCell<BTreeMap<(Namespace, String), Vec<Inside>>>,
    /// Whether two entries say the very same, for each pair that has been compared.
    twins: RefCell<BTreeMap<(usize, usize), bool>>,
    /// One for each source.
    scopes: Vec<Scope>,
    /// How far each source is from the user.
    depths: Vec<u32>,
    /// The files of `fhirgen expand`, by URL. They take no value set's place.
    answers: BTreeMap<String, Vec<ValueSet>>,
    /// Whether those make enums.
    pub answers_shape_types: bool,
    /// An input depends on hl7.terminology, and no version of it is at hand.
    pub lacks_terminology: bool,
    /// The keys of the profiles among the inputs.
    pub inputs: BTreeSet<String>,
    /// The same for search parameters.
    pub parameters: BTreeSet<String>,
    /// The keys of the profiles that an ImplementationGuide demands of every resource of their type.
    pub globals: BTreeSet<String>,
    /// Why each input file that is left out could not be taken.
    pub unreadable: Vec<Diagnostic>,
    /// It grows as definitions are read.
    pub warnings: RefCell<Vec<Diagnostic>>,
}

#[derive(Clone, Copy)]
struct Inside {
    entry: usize,
    place: usize,
}

/// What is known of a profile without reading it.
pub struct Profiled<'c> {
    pub key: &'c str,
    pub type_name: &'c str,
    pub is_core: bool,
    pub is_of_dependency: bool,
}

impl Catalog {
    fn find(&self, namespace: Namespace, canonical: &str) -> Option<&Definition> {
        match self.resolve(namespace, canonical, None) {
            Some(found) => self
                .of_other_release(&found, namespace, canonical)
                .or_else(|| self.definition(found.entry)),
            None => Some(self.find_contained(namespace, canonical)?.1),
        }
    }

    /// A pin can name the core's codes as another release has them, and those are built in too.
    fn of_other_release(
        &self,
        found: &Found,
        namespace: Namespace,
        canonical: &str,
    ) -> Option<&'static Definition> {
        let kind = match namespace {
            Namespace::ValueSet if found.is_stand_in => DefinitionKind::ValueSet,
            Namespace::CodeSystem if found.is_stand_in => DefinitionKind::CodeSystem,
            _ => return None,
        };
        let release = Release::ALL
            .into_iter()
            .find(|release| release.is_pinned_in(canonical))?;
        super::core_index::of(release)
            .get(&kind)?
            .get(unversioned(canonical))?
            .definition()
    }

    /// What stands inside one definition replaces nothing outside it. Also tells whether it is the
    /// first with its URL.
    fn find_contained(&self, namespace: Namespace, canonical: &str) -> Option<(bool, &Definition)> {
        let (url, pin) = canonical.split_once('|').unwrap_or((canonical, ""));
        let places = self
            .contained
            .borrow()
            .get(&(namespace, url.to_owned()))?
            .clone();
        let definitions: Vec<&Definition> = places
            .iter()
            .filter_map(|inside| self.linked(inside.entry)?.contained.get(inside.place))
            .collect();
        let is_pinned = |found: &&Definition| found.identity().version.as_deref() == Some(pin);
        let place = definitions.iter().position(is_pinned).unwrap_or(0);
        Some((place == 0, definitions.get(place)?))
    }

    /// The key of what a canonical leads to, or its URL if that is not at hand.
    pub fn key<'k>(&'k self, namespace: Namespace, canonical: &'k str) -> &'k str {
        match self.resolve(namespace, canonical, None) {
            Some(found)
                if self
                    .of_other_release(&found, namespace, canonical)
                    .is_some() =>
            {
                canonical
            }
            Some(found) => &self.entries[found.entry].key,
            None => match self.find_contained(namespace, canonical) {
                Some((false, _)) => canonical,
                Some((true, _)) | None => unversioned(canonical),
            },
        }
    }

    /// The keys of a URL's versions, but for the one that it leads to by itself.
    pub fn other_keys(&self, namespace: Namespace, url: &str) -> impl Iterator<Item = &str> {
        let entries = self
            .entries_of(namespace, url)
            .iter()
            .map(|&entry| &self.entries[entry]);
        entries
            .filter(|entry| !entry.is_copy && entry.key.contains('|'))
            .map(|entry| entry.key.as_str())
    }

    /// The key of a profile, or of one of its elements as `canonical#id`.
    pub fn profile_key<'k>(&'k self, canonical: &'k str) -> Cow<'k, str> {
        match self.split_element(canonical) {
            (profile, Some(id)) => {
                format!("{}#{id}", self.key(Namespace::Structure, profile)).into()
            }
            (profile, None) => self.key(Namespace::Structure, profile).into(),
        }
    }

    /// A profile's canonical, and the id of an element if one follows it.
    pub fn split_element<'k>(&self, canonical: &'k str) -> (&'k str, Option<&'k str>) {
        match canonical.rsplit_once('#') {
            Some((profile, id)) if self.entries_of(Namespace::Structure, canonical).is_empty() => {
                (profile, Some(id))
            }
            _ => (canonical, None),
        }
    }

    fn entries_of(&self, namespace: Namespace, url: &str) -> &[usize] {
        let found = self.versions.get(&namespace).and_then(|urls| urls.get(url));
        found.map_or(&[], Vec::as_slice)
    }

    fn entry_of(&self, structure: &Structure) -> Option<usize> {
        let is_it = |definition: Option<&Definition>| matches!(definition, Some(Definition::Structure(known)) if std::ptr::eq(known, structure));
        let entries = self.entries_of(Namespace::Structure, &structure.identity.url);
        let mut entries = entries.iter().copied();
        entries.find(|&entry| is_it(self.entries[entry].if_read()))
    }

    pub fn key_of<'k>(&'k self, structure: &'k Structure) -> &'k str {
        match self.entry_of(structure) {
            Some(entry) => &self.entries[self.representative(entry)].key,
            None => &structure.identity.url,
        }
    }

    /// The definition that a canonical leads to only because the version that it names is not at hand.
    pub fn stand_in(&self, namespace: Namespace, canonical: &str) -> Option<&Identity> {
        let found = self.resolve(namespace, canonical, None)?;
        if !found.is_stand_in
            || self
                .of_other_release(&found, namespace, canonical)
                .is_some()
        {
            return None;
        }
        Some(self.definition(found.entry)?.identity())
    }

    pub fn identity(&self, namespace: Namespace, canonical: &str) -> Option<&Identity> {
        Some(self.find(namespace, canonical)?.identity())
    }

    pub fn structure(&self, canonical: &str) -> Option<&Structure> {
        match self.find(Namespace::Structure, canonical)? {
            Definition::Structure(structure) => Some(structure),
            _ => None,
        }
    }

    /// The definition that this one derives from. It may be the one whose URL this one has taken over.
    pub fn base_of(&self, structure: &Structure) -> Option<&Structure> {
        let base = self.structure(structure.base.as_deref()?)?;
        if !std::ptr::eq(base, structure) {
            return Some(base);
        }
        let entries = self.entries_of(Namespace::Structure, &structure.identity.url);
        let later = entries
            .iter()
            .skip_while(|&&entry| Some(entry) != self.entry_of(structure));
        let mut others = later.filter_map(|&entry| match self.definition(entry)? {
            Definition::Structure(other) if other != structure => Some(other),
            _ => None,
        });
        others.next().or(Some(base))
    }

    /// Whether the release's core has a definition with its URL.
    pub fn is_of_release(&self, structure: &Structure) -> bool {
        self.is_in_core(Namespace::Structure, &structure.identity.url)
    }

    pub fn is_input(&self, url: &str) -> bool {
        let found = self.resolve(Namespace::Structure, url, None);
        found.is_some_and(|found| self.entries[found.entry].role() == Some(Role::Input))
    }

    /// Whether the URL is that of a type, and not of a profile.
    pub fn is_type(&self, canonical: &str) -> bool {
        self.structure(canonical)
            .is_some_and(|structure| !structure.is_constraint)
    }

    /// The definition of a resource or datatype, by its name.
    pub fn type_named(&self, name: &str) -> Option<&Structure> {
        let custom = || {
            self.types()
                .find(|structure| !structure.identity.is_core() && structure.type_name == name)
        };
        self.structure(&format!("{CORE_PREFIX}{name}"))
            .filter(|structure| !structure.is_constraint)
            .or_else(|| self.structure(name))
            .or_else(custom)
            .or_else(|| self.model_with_code(name))
    }

    /// A logical model among the inputs whose `type` is not its URL.
    fn model_with_code(&self, code: &str) -> Option<&Structure> {
        let mut inputs = self.inputs.iter().filter_map(|key| self.structure(key));
        inputs.find(|input| {
            input.is_logical()
                && !input.is_constraint
                && input.outside.type_code.as_deref() == Some(code)
        })
    }

    pub fn types(&self) -> impl Iterator<Item = &Structure> {
        let entries = self.in_namespace(Namespace::Structure);
        entries
            .filter(|entry| entry.may_be_type && !entry.key.contains('|'))
            .filter_map(|entry| match self.find(Namespace::Structure, &entry.key)? {
                definition if definition.kind() != DefinitionKind::Type => None,
                Definition::Structure(structure) => Some(structure),
                _ => None,
            })
    }

    /// Every version of every profile, and now and then a type. Logical models are not among them.
    pub fn profiles(&self) -> impl Iterator<Item = Profiled<'_>> {
        self.in_namespace(Namespace::Structure).filter_map(|entry| {
            Some(Profiled {
                key: &entry.key,
                type_name: entry.type_name()?,
                is_core: matches!(entry.content, Content::Core(_)),
                is_of_dependency: entry.is_of_dependency(),
            })
        })
    }

    /// Every version of every logical model, and of every profile of one.
    pub fn models(&self) -> impl Iterator<Item = &Structure> {
        let entries = self.in_namespace(Namespace::Structure);
        let others = entries.filter(|entry| entry.type_name().is_none());
        others
            .filter_map(|entry| self.structure(&entry.key))
            .filter(|structure| structure.is_logical())
    }

    fn in_namespace(&self, namespace: Namespace) -> impl Iterator<Item = &Entry> {
        let urls = self
            .versions
            .get(&namespace)
            .into_iter()
            .flat_map(BTreeMap::values);
        let entries = urls.flatten().map(|&entry| &self.entries[entry]);
        entries.filter(|entry| entry.replaced_by.is_none())
    }

    pub fn value_set(&self, canonical: &str) -> Option<&ValueSet> {
        match self.find(Namespace::ValueSet, canonical)? {
            Definition::ValueSet(set) => Some(set),
            _ => None,
        }
    }

    pub fn code_system(&self, canonical: &str) -> Option<&CodeSystem> {
        match self.find(Namespace::CodeSystem, canonical)? {
            Definition::CodeSystem(system) => Some(system),
            _ => None,
        }
    }

    pub fn search_parameter(&self, canonical: &str) -> Option<&SearchParameter> {
        match self.find(Namespace::SearchParameter, canonical)? {
            Definition::SearchParameter(parameter) => Some(parameter),
            _ => None,
        }
    }

    /// The core's search parameters, but for those that an input takes the place of.
    pub fn core_parameters(&self) -> impl Iterator<Item = &SearchParameter> {
        let core = super::core_index::of(self.release).get(&DefinitionKind::SearchParameter);
        core.into_iter()
            .flatten()
            .filter(|(url, _)| !self.parameters.contains(**url))
            .filter_map(|(_, entry)| match entry.definition()? {
                Definition::SearchParameter(parameter) => Some(parameter),
                _ => None,
            })
    }

    /// The keys of the value sets in the inputs that are packages.
    pub fn published_value_sets(&self) -> impl Iterator<Item = &str> {
        let is_published = |origin: entry::Origin| origin.role == Role::Input && !origin.is_loose;
        let entries = self.in_namespace(Namespace::ValueSet);
        entries
            .filter(move |entry| entry.origin.is_some_and(is_published))
            .map(|entry| self.key(Namespace::ValueSet, &entry.key))
    }

    pub fn input_parameters(&self) -> impl Iterator<Item = &SearchParameter> {
        let keys = self.parameters.iter();
        keys.filter_map(|key| self.search_parameter(key))
    }
}
