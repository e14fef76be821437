//! Puts the definitions of all sources and of the core in one order.

use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::Catalog;
use super::entry::{Content, Entry, Origin, read};
use super::lineage::turns;
use super::resolve::{Scope, depths};
use crate::Release;
use crate::concern::Concern;
use crate::definition::version::Precedence;
use crate::definition::{CORE_PREFIX, Definition, DefinitionKind, Namespace};
use crate::diagnostic::Diagnostic;
use crate::load::contents::Loaded;
use crate::load::source::{Role, Source};
use crate::load::{base_name, core_index};

/// What all entries of one source have in common.
struct Provenance {
    origin: Origin,
    package_version: Option<String>,
    is_of_examples: bool,
    is_of_other_release: bool,
}

impl Catalog {
    pub fn new(release: Release, sources: Vec<Source>) -> Self {
        let places = 0..sources.len();
        let mut catalog = Self {
            release,
            entries: Vec::new(),
            versions: BTreeMap::new(),
            contained: RefCell::default(),
            twins: RefCell::default(),
            scopes: places
                .clone()
                .map(|place| Scope::of(&sources, place))
                .collect(),
            depths: depths(&sources),
            answers: BTreeMap::new(),
            answers_shape_types: false,
            lacks_terminology: lacks_terminology(&sources),
            inputs: BTreeSet::new(),
            parameters: BTreeSet::new(),
            globals: BTreeSet::new(),
            unreadable: Vec::new(),
            warnings: RefCell::default(),
        };
        let provenances: Vec<_> = places
            .zip(turns(&sources))
            .map(|(place, turn)| Provenance::of(&sources, place, turn, release))
            .collect();
        let mut globals = Vec::new();
        catalog.add_core();
        for (mut source, provenance) in sources.into_iter().zip(provenances) {
            if source.role == Role::Input {
                globals.extend(std::mem::take(&mut source.globals));
            }
            catalog.add_source(source, &provenance);
        }
        let mut versions = std::mem::take(&mut catalog.versions);
        for (url, entries) in versions.values_mut().flatten() {
            catalog.settle(url, entries);
        }
        catalog.versions = versions;
        catalog.list_inputs();
        globals
            .iter()
            .for_each(|canonical| catalog.add_global(canonical));
        catalog
    }

    fn add_global(&mut self, canonical: &str) {
        let stand_in = self.stand_in(Namespace::Structure, canonical);
        let warning = stand_in.map(|stand_in| {
            stand_in
                .stands_in_for(canonical)
                .on("ImplementationGuide.global")
        });
        self.warnings.get_mut().extend(warning);
        self.globals
            .insert(self.key(Namespace::Structure, canonical).to_owned());
    }

    fn add_core(&mut self) {
        for (kind, entries) in core_index::of(self.release) {
            for (url, content) in entries {
                let mut entry = Entry::new(Content::Core(content));
                entry.may_be_type = *kind == DefinitionKind::Type;
                self.add(Namespace::of_kind(*kind), url, entry);
            }
        }
    }

    fn add(&mut self, namespace: Namespace, url: &str, entry: Entry) {
        let urls = self.versions.entry(namespace).or_default();
        urls.entry(url.to_owned())
            .or_default()
            .push(self.entries.len());
        self.entries.push(entry);
    }

    fn add_source(&mut self, source: Source, provenance: &Provenance) {
        let warnings = self.warnings.get_mut();
        warnings.extend(source.warnings);
        match source.role {
            Role::Input => self.unreadable.extend(source.unreadable),
            Role::With | Role::Dependency => {
                warnings.extend(source.unreadable.into_iter().map(Diagnostic::left_out));
            }
        }
        for loaded in source.loaded {
            let namespace = Namespace::of(&loaded.definition);
            let url = loaded.definition.identity().url.clone();
            if let Definition::ValueSet(set) = &loaded.definition
                && set.answers.is_some()
            {
                self.answers.entry(url).or_default().push(set.clone());
                continue;
            }
            let is_type = loaded.definition.kind() == DefinitionKind::Type;
            self.add_given(namespace, &url, is_type, Content::Read(loaded), provenance);
        }
        for listed in source.listed {
            let namespace = listed.namespace;
            let url = listed.url.clone();
            let may_be_type = listed.type_name.as_ref().is_some_and(|name| {
                let of_core = format!("{CORE_PREFIX}{name}");
                url == of_core || !self.is_in_core(Namespace::Structure, &of_core)
            });
            let content = Content::Listed(listed, OnceCell::new());
            self.add_given(namespace, &url, may_be_type, content, provenance);
        }
    }

    pub(super) fn is_in_core(&self, namespace: Namespace, url: &str) -> bool {
        let mut entries = self.entries_of(namespace, url).iter();
        entries.any(|&entry| self.entries[entry].origin.is_none())
    }

    fn add_given(
        &mut self,
        namespace: Namespace,
        url: &str,
        may_be_type: bool,
        content: Content,
        provenance: &Provenance,
    ) {
        let role = provenance.origin.role;
        // Only the user can redefine one of HL7's types, and nobody a primitive one, which the runtime implements.
        if let Some(name) = url.strip_prefix(CORE_PREFIX)
            && may_be_type
            && ((role == Role::Dependency && !self.is_additional(url, &content))
                || (name.starts_with(char::is_lowercase) && self.is_in_core(namespace, url)))
        {
            return;
        }
        let mut entry = Entry::new(content);
        entry.origin = Some(provenance.origin);
        entry.may_be_type = may_be_type;
        entry.version = match entry.stated_version() {
            Some(version) => Some(version.to_owned()),
            None => provenance.package_version.clone(),
        };
        let other_release = entry
            .stated_version()
            .and_then(Release::of_publication)
            .filter(|number| !self.release.version().starts_with(number));
        let is_of_other_release = (other_release.is_some()
            && url.starts_with("http://hl7.org/fhir/"))
            || (provenance.is_of_other_release && role == Role::Dependency);
        let is_other_core = is_of_other_release && self.is_in_core(namespace, url);
        entry.is_copy = is_other_core || (provenance.is_of_examples && role != Role::Input);
        if is_other_core && provenance.origin.is_loose {
            let message = format!(
                "this is another release's {url}, so it replaces nothing in {}, and counts only where its version is pinned",
                self.release
            );
            let warning = Diagnostic::new(message)
                .warning(Concern::OtherRelease)
                .in_file(entry.file());
            self.warnings.get_mut().push(warning);
        }
        self.add(namespace, url, entry);
    }

    /// HL7 gives the resources that it adds a URL like the core's. Only their content tells them from another release's.
    fn is_additional(&self, url: &str, content: &Content) -> bool {
        let says_so = |loaded: &Loaded| matches!(&loaded.definition, Definition::Structure(structure) if structure.outside.is_additional);
        !self.is_in_core(Namespace::Structure, url)
            && match content {
                Content::Core(_) => false,
                Content::Read(loaded) => says_so(loaded),
                Content::Listed(listed, _) => read(listed).is_ok_and(|loaded| says_so(&loaded)),
            }
    }

    /// Orders the entries of one URL, finds which of them replace others, and gives each its key.
    fn settle(&mut self, url: &str, entries: &mut Vec<usize>) {
        if let [only] = entries[..] {
            return url.clone_into(&mut self.entries[only].key);
        }
        entries.sort_by_cached_key(|&entry| self.preference(&self.entries[entry]));
        self.drop_clashes(url, entries);
        for &entry in entries.iter() {
            let replacer = entries
                .iter()
                .copied()
                .find(|&other| self.entries[other].replaces(&self.entries[entry], self.release));
            self.entries[entry].replaced_by = replacer;
        }
        // What replaces the core may be replaced in turn.
        for &entry in entries.iter() {
            while let Some(replacer) = self.entries[entry].replaced_by
                && let Some(next) = self.entries[replacer].replaced_by
            {
                self.entries[entry].replaced_by = Some(next);
            }
        }
        self.give_keys(url, entries);
    }

    fn give_keys(&mut self, url: &str, entries: &[usize]) {
        let mut by_version: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        let in_effect = entries
            .iter()
            .map(|&entry| self.entries[entry].replaced_by.unwrap_or(entry));
        for entry in Vec::from_iter(in_effect) {
            let is_first = by_version.is_empty();
            let version = self.entries[entry].version().unwrap_or_default().to_owned();
            let earlier = by_version.entry(version.clone()).or_default();
            if earlier.contains(&entry) {
                continue;
            }
            self.entries[entry].key = match earlier.len() {
                _ if is_first => url.to_owned(),
                0 if !version.is_empty() => format!("{url}|{version}"),
                count => format!("{url}|{version}+{}", count + 1),
            };
            self.entries[entry].same_version.clone_from(earlier);
            earlier.push(entry);
        }
    }

    /// The order in which a URL's versions count for the core, and wherever a package's own
    /// dependencies do not have the URL.
    fn preference(&self, entry: &Entry) -> impl Ord + use<> {
        let is_before_core = entry
            .origin
            .is_some_and(|origin| origin.role != Role::Dependency || origin.succeeds_core);
        (
            entry.is_copy,
            !is_before_core,
            entry.origin.map(|origin| self.depths[origin.source]),
            Reverse(Precedence::of(entry.version().unwrap_or_default())),
            entry.origin.is_none_or(|origin| !origin.is_loose),
            base_name(entry.file()).to_owned(),
        )
    }

    /// Of two inputs that give one version different content, outside different packages, the first counts.
    fn drop_clashes(&mut self, url: &str, entries: &mut Vec<usize>) {
        let mut firsts = BTreeMap::new();
        entries.retain(|&place| {
            let entry = &self.entries[place];
            let (Some(origin), Content::Read(loaded)) = (entry.origin, &entry.content) else {
                return true;
            };
            let package = (!origin.is_loose).then_some(origin.source);
            let first = *firsts
                .entry((origin.role, package, entry.version()))
                .or_insert(place);
            if origin.role == Role::Input
                && let Content::Read(kept) = &self.entries[first].content
                && kept != loaded
            {
                let message = format!(
                    "{url} is also defined, differently, in {}",
                    self.entries[first].file()
                );
                let clash = Diagnostic::new(message).in_file(entry.file());
                match loaded.definition {
                    Definition::Structure(_) => self.unreadable.push(clash),
                    _ => self.warnings.get_mut().push(
                        clash
                            .note("That one is used.")
                            .warning(Concern::DefinedTwice),
                    ),
                }
            }
            first == place
        });
    }

    fn list_inputs(&mut self) {
        let mut inputs = BTreeSet::new();
        let mut parameters = BTreeSet::new();
        for &place in self.versions.values().flat_map(BTreeMap::values).flatten() {
            let entry = &self.entries[place];
            let Content::Read(loaded) = &entry.content else {
                continue;
            };
            self.list_contained(place, loaded);
            let key = || self.entries[self.representative(place)].key.clone();
            match (entry.role(), loaded.definition.kind()) {
                (Some(Role::Input), DefinitionKind::Profile) => {
                    inputs.insert(key());
                }
                (Some(Role::Input), DefinitionKind::SearchParameter) if !key().contains('|') => {
                    parameters.insert(key());
                }
                _ => {}
            }
        }
        self.inputs = inputs;
        self.parameters = parameters;
    }
}

fn lacks_terminology(sources: &[Source]) -> bool {
    let is_terminology = |name: &str| base_name(name) == "hl7.terminology";
    let mut packages = sources.iter().flat_map(|source| &source.package);
    let mut requirements = packages.clone().flat_map(|package| &package.requirements);
    requirements.any(|requirement| is_terminology(&requirement.name))
        && !packages.any(|package| is_terminology(&package.name))
}

impl Provenance {
    fn of(sources: &[Source], place: usize, turn: usize, release: Release) -> Self {
        let role = sources[place].role;
        let package = sources[place].package.as_ref();
        let named = sources
            .iter()
            .filter(|source| source.role != Role::Dependency);
        let mut named = named.flat_map(|source| &source.package);
        let stated =
            package.and_then(|package| Release::of_version(package.fhir_version.as_ref()?));
        Self {
            origin: Origin {
                source: place,
                turn,
                role,
                is_loose: package.is_none_or(|package| package.name.is_empty()),
                succeeds_core: package.is_some_and(|package| package.succeeds_core()),
                is_second_copy: role == Role::Dependency
                    && package.is_some_and(|package| named.any(|other| other.name == package.name)),
            },
            package_version: package
                .map(|package| package.version.clone())
                .filter(|version| !version.is_empty()),
            is_of_examples: package.is_some_and(|package| package.is_of_examples()),
            is_of_other_release: stated.is_some_and(|stated| stated != release),
        }
    }
}

impl Entry {
    fn new(content: Content) -> Self {
        Self {
            key: String::new(),
            version: None,
            origin: None,
            is_copy: false,
            replaced_by: None,
            same_version: Vec::new(),
            may_be_type: false,
            is_pinned: Cell::new(false),
            content,
            linked: OnceCell::new(),
        }
    }

    /// Whether this takes the other's place even where that one is pinned, or is in the referrer's package.
    fn replaces(&self, other: &Self, release: Release) -> bool {
        let Some(origin) = self.origin else {
            return false;
        };
        match other.origin {
            _ if self.is_copy => false,
            // HL7's expansions come as the core's value sets once more.
            None if self.version() == Some(release.version()) => true,
            None => origin.role != Role::Dependency && !origin.succeeds_core,
            // The user mends one file of a package.
            Some(of_other) => {
                origin.is_loose
                    && (origin.role, false) < (of_other.role, !of_other.is_loose)
                    && self
                        .version()
                        .is_none_or(|version| other.version() == Some(version))
            }
        }
    }
}
