//! Every definition at hand, by URL. An input overrides a `with` input, and either one the core.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::core_index::{self, Index};
use super::packages::version_matches;
use crate::Release;
use crate::definition::{
    CORE_PREFIX, CodeSystem, Definition, DefinitionKind, SearchParameter, Structure, ValueSet,
    unversioned,
};
use crate::diagnostic::{Diagnostic, Result};

pub struct Catalog {
    pub release: Release,
    core: &'static Index,
    given: BTreeMap<DefinitionKind, BTreeMap<String, Definition>>,
    /// The definitions that an input took the place of. It may still derive from one.
    overridden: BTreeMap<String, Definition>,
    /// The URLs of the profiles among the inputs.
    pub inputs: BTreeSet<String>,
    /// The same for search parameters.
    pub parameters: BTreeSet<String>,
    pub globals: BTreeSet<String>,
}

impl Catalog {
    pub fn new(
        release: Release,
        inputs: Vec<Definition>,
        with: Vec<Definition>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let urls = |kind| {
            inputs
                .iter()
                .filter(|definition| definition.kind() == kind)
                .map(|definition| definition.identity().url.clone())
                .collect()
        };
        let profiles = urls(DefinitionKind::Profile);
        let parameters = urls(DefinitionKind::SearchParameter);
        let core = core_index::of(release);
        let (contained, inputs): (Vec<_>, Vec<_>) =
            inputs.into_iter().partition(Definition::is_contained);
        let (more_contained, with): (Vec<_>, Vec<_>) =
            with.into_iter().partition(Definition::is_contained);
        let mut given: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        let mut overridden = BTreeMap::new();
        for ((kind, url), definition) in unique(with, false, warnings)?
            .into_iter()
            .chain(unique(inputs, true, warnings)?)
        {
            if is_copy_of_primitive(core, &definition) {
                continue;
            }
            if let Some(earlier) = given
                .entry(kind)
                .or_default()
                .insert(url.clone(), definition)
            {
                overridden.insert(url, earlier);
            }
        }
        // What stands inside one definition replaces nothing outside it.
        for ((kind, url), definition) in
            unique([contained, more_contained].concat(), false, warnings)?
        {
            if core
                .get(&kind)
                .is_none_or(|entries| !entries.contains_key(url.as_str()))
            {
                given
                    .entry(kind)
                    .or_default()
                    .entry(url)
                    .or_insert(definition);
            }
        }
        Ok(Self {
            release,
            core,
            overridden,
            given,
            inputs: profiles,
            parameters,
            globals: BTreeSet::new(),
        })
    }

    fn find(&self, kind: DefinitionKind, canonical: &str) -> Option<&Definition> {
        let url = unversioned(canonical);
        self.given
            .get(&kind)
            .and_then(|given| given.get(self.key(kind, canonical)))
            .or_else(|| self.core.get(&kind)?.get(url)?.definition())
    }

    /// The URL under which a definition is kept: with its version only if that is not the highest at hand.
    pub fn key<'k>(&'k self, kind: DefinitionKind, canonical: &'k str) -> &'k str {
        let Some(((url, wanted), given)) = canonical.split_once('|').zip(self.given.get(&kind))
        else {
            return unversioned(canonical);
        };
        let mut versions = given
            .range::<str, _>((std::ops::Bound::Included(url), std::ops::Bound::Unbounded))
            .take_while(|(key, _)| key.starts_with(url));
        let fits = |definition: &Definition| {
            definition.identity().url == url
                && definition
                    .identity()
                    .version
                    .as_ref()
                    .is_some_and(|version| version_matches(wanted, version))
        };
        versions
            .find(|(_, definition)| fits(definition))
            .map_or(url, |(key, _)| key)
    }

    fn urls(&self, kind: DefinitionKind) -> BTreeSet<&str> {
        let given = self
            .given
            .get(&kind)
            .into_iter()
            .flat_map(BTreeMap::keys)
            .map(|key| unversioned(key));
        given
            .chain(
                self.core
                    .get(&kind)
                    .into_iter()
                    .flat_map(BTreeMap::keys)
                    .copied(),
            )
            .collect()
    }

    pub fn structure(&self, canonical: &str) -> Option<&Structure> {
        match self
            .find(DefinitionKind::Profile, canonical)
            .or_else(|| self.find(DefinitionKind::Type, canonical))?
        {
            Definition::Structure(structure) => Some(structure),
            _ => None,
        }
    }

    /// The definition that this one derives from.
    pub fn base_of(&self, structure: &Structure) -> Option<&Structure> {
        let url = structure.base.as_deref()?;
        let base = self.structure(url)?;
        if !std::ptr::eq(base, structure) {
            return Some(base);
        }
        let url = unversioned(url);
        let of_core = || {
            self.core
                .get(&DefinitionKind::Profile)?
                .get(url)?
                .definition()
        };
        match self.overridden.get(url).or_else(of_core) {
            Some(Definition::Structure(overridden)) if overridden != structure => Some(overridden),
            _ => Some(base),
        }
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
    }

    pub fn types(&self) -> impl Iterator<Item = &Structure> {
        self.urls(DefinitionKind::Type)
            .into_iter()
            .filter_map(|url| self.structure(url))
    }

    pub fn profiles(&self) -> impl Iterator<Item = &Structure> {
        self.urls(DefinitionKind::Profile)
            .into_iter()
            .filter_map(|url| self.structure(url))
    }

    pub fn value_set(&self, canonical: &str) -> Option<&ValueSet> {
        if let Definition::ValueSet(set) = self.find(DefinitionKind::ValueSet, canonical)? {
            Some(set)
        } else {
            None
        }
    }

    pub fn search_parameter(&self, canonical: &str) -> Option<&SearchParameter> {
        if let Definition::SearchParameter(parameter) =
            self.find(DefinitionKind::SearchParameter, canonical)?
        {
            Some(parameter)
        } else {
            None
        }
    }

    pub fn search_parameters(&self) -> impl Iterator<Item = &SearchParameter> {
        self.urls(DefinitionKind::SearchParameter)
            .into_iter()
            .filter_map(|url| self.search_parameter(url))
    }

    pub fn code_system(&self, canonical: &str) -> Option<&CodeSystem> {
        if let Definition::CodeSystem(system) = self.find(DefinitionKind::CodeSystem, canonical)? {
            Some(system)
        } else {
            None
        }
    }
}

/// The runtime implements the primitive types, so no input can redefine one.
fn is_copy_of_primitive(core: &Index, definition: &Definition) -> bool {
    let Definition::Structure(structure) = definition else {
        return false;
    };
    let url = structure.identity.url.as_str();
    structure.kind == crate::definition::StructureKind::Primitive
        && core
            .get(&DefinitionKind::Type)
            .is_some_and(|types| types.contains_key(url))
}

/// The highest version of each definition by its URL, and the others by `url|version`. Two
/// different ones of the same version are an error among the `strict` inputs' profiles.
fn unique(
    mut definitions: Vec<Definition>,
    strict: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<BTreeMap<(DefinitionKind, String), Definition>> {
    let version = |definition: &Definition| -> Vec<u64> {
        let text = definition.identity().version.as_deref().unwrap_or_default();
        text.split(|c: char| !c.is_ascii_digit())
            .filter_map(|number| number.parse().ok())
            .collect()
    };
    definitions.sort_by_cached_key(|definition| {
        (
            std::cmp::Reverse(version(definition)),
            definition
                .identity()
                .source()
                .rsplit(['/', '\\'])
                .next()
                .map(str::to_owned),
        )
    });
    let mut unique = BTreeMap::new();
    for definition in definitions {
        let identity = definition.identity();
        let highest = unique
            .get(&(definition.kind(), identity.url.clone()))
            .map(Definition::identity);
        let key = match &identity.version {
            Some(version) if highest.is_some_and(|highest| highest.version != identity.version) => {
                format!("{}|{version}", identity.url)
            }
            _ => identity.url.clone(),
        };
        let kept: &Definition = match unique.entry((definition.kind(), key)) {
            Entry::Occupied(kept) => kept.into_mut(),
            Entry::Vacant(place) => {
                place.insert(definition);
                continue;
            }
        };
        let clash = || {
            Diagnostic::new(format!(
                "{} is also defined, differently, in {}",
                identity.url,
                kept.identity().source()
            ))
            .in_file(identity.source())
        };
        match kept {
            _ if *kept == definition || !strict => {}
            Definition::Structure(_) if kept.identity().version == identity.version => {
                return Err(clash());
            }
            _ => warnings.push(clash().note("That one is used.")),
        }
    }
    Ok(unique)
}
