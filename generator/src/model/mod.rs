//! The third stage: what was selected and all that it needs, as elements, each with the account
//! of its constraints.

pub mod account;
mod binding;
mod build;
pub mod code_systems;
mod compose;
pub mod cross_version;
mod discriminator;
pub mod element;
pub mod expansion;
mod filter;
mod finding;
mod gather;
mod invariant;
mod limits;
pub mod logical;
mod path;
mod profile;
pub mod question;
mod references;
mod remainder;
pub mod search;
pub mod sieve;
mod slicing;
pub mod table;
pub mod terminology;
pub mod types;
mod values;
mod variant;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use account::{Constraint, Invariant};
use build::{Builder, Notes, Subject};
use element::{Element, Profile};
use expansion::Expansion;
use gather::Gatherer;
use search::Search;
use table::{ItemRule, ListRules, Need};
use types::{BaseTypes, Type};

use crate::diagnostic::{Diagnostic, Result};
pub use crate::load::Lineage;
pub use crate::load::errata::Implied;
use crate::snapshot::Snapshots;

/// What the user asked for.
#[derive(Default)]
pub struct Selection {
    pub resources: BTreeSet<String>,
    /// Profiles by URL, and whether failing to build each one is an error.
    pub profiles: BTreeMap<String, bool>,
    /// Logical models and their profiles, by URL. Failing to build one is never an error.
    pub models: BTreeSet<String>,
    /// Those of them that no Rust can be made of, and why.
    pub refused_models: BTreeMap<String, Diagnostic>,
    /// The release's types that the models hold.
    pub held: BTreeSet<String>,
    /// For a package that has nothing but terminology: its value sets, which get constants.
    pub value_sets: BTreeSet<String>,
    /// Validation should know the profiles that are only there to be resolved against.
    pub checks_all_profiles: bool,
    /// The inputs' search parameters bring no resource that nothing else does.
    pub omits_searched: bool,
    /// The resources that can be had, if the base types are in another crate.
    pub offered: Option<BTreeSet<String>>,
    /// The profiles that no Rust can be made of, and why.
    pub refused: BTreeMap<String, Diagnostic>,
    pub foreign: Foreign,
}

/// Other crates, each with the profiles that it has types for.
pub type Foreign = Vec<(String, BTreeMap<String, Lineage>)>;

impl Selection {
    fn may_add(&self, resource: &str) -> bool {
        let offered = self.offered.as_ref();
        offered.is_none_or(|offered| offered.contains(resource))
    }
}

pub struct Model {
    pub types: BaseTypes,
    /// The base types to generate, backbone elements and abstract types included.
    pub base: BTreeMap<String, BaseType>,
    /// The elements of the primitives and the abstract types, which have no struct to hold them.
    pub inner: BTreeMap<String, Vec<Element>>,
    pub profiles: BTreeMap<String, Profile>,
    /// The profiles that get a type.
    pub typed: BTreeSet<String>,
    /// The selected ones that could not be built, and why.
    pub broken: BTreeMap<String, Diagnostic>,
    /// The typed profiles whose types are in other crates, by crate.
    pub foreign: Foreign,
    /// How many definitions the selected profiles name that are not at hand.
    pub missing: usize,
    /// The profiles that the base types' validation knows, and those that the guide's knows.
    pub base_checks: BTreeSet<String>,
    pub guide_checks: BTreeSet<String>,
    pub value_sets: BTreeMap<String, Rc<Expansion>>,
    /// Those that get constants although nothing is bound to them.
    pub selected_value_sets: BTreeSet<String>,
    /// Those that keep their names beside a pinned version, even if nothing is bound to them.
    pub senior_value_sets: BTreeSet<String>,
    /// The key of the value set that each binding of a base type means.
    pub base_bindings: BTreeMap<String, String>,
    pub base_cross_version: cross_version::Table,
    pub guide_cross_version: cross_version::Table,
    /// Empty if the base types are in another crate.
    pub base_code_systems: code_systems::Table,
    pub guide_code_systems: code_systems::Table,
    pub implied: Vec<Implied>,
    pub base_search: Search,
    /// For the resources that the inputs add parameters to, if there are profile types.
    pub guide_search: Search,
    /// The crate has profile types at its root, and the base types apart from them.
    pub has_guide: bool,
    /// The logical models and their profiles, with all that they need. They are kept apart, so that
    /// they change no name and no check of the rest.
    pub logical: Option<Box<Model>>,
}

impl Model {
    /// One with nothing selected.
    fn of_types(types: BaseTypes) -> Self {
        Self {
            types,
            base: BTreeMap::new(),
            inner: BTreeMap::new(),
            profiles: BTreeMap::new(),
            typed: BTreeSet::new(),
            broken: BTreeMap::new(),
            foreign: Foreign::new(),
            missing: 0,
            base_checks: BTreeSet::new(),
            guide_checks: BTreeSet::new(),
            value_sets: BTreeMap::new(),
            selected_value_sets: BTreeSet::new(),
            senior_value_sets: BTreeSet::new(),
            base_bindings: BTreeMap::new(),
            base_cross_version: cross_version::Table::new(),
            guide_cross_version: cross_version::Table::new(),
            base_code_systems: code_systems::Table::new(),
            guide_code_systems: code_systems::Table::new(),
            implied: Vec::new(),
            base_search: Search::new(),
            guide_search: Search::new(),
            has_guide: false,
            logical: None,
        }
    }

    /// Whether a profile stands for a logical model itself.
    pub fn is_model(&self, profile: &Profile) -> bool {
        let model = self
            .types
            .get(&profile.type_name)
            .and_then(types::Type::model);
        model.is_some_and(|model| model.key == profile.key)
    }

    /// The resources and datatypes that the inputs add, by URL, in the form that a profile has.
    pub fn added_types(&self) -> BTreeMap<String, Profile> {
        let generated = self.base.keys().filter_map(|name| self.types.get(name));
        let added = generated.filter(|known| {
            !known.identity.is_core() && known.is_struct() && known.owner() == known.name
        });
        let as_profile = |added: &types::Type| Profile {
            root: logical::element_tree(&self.types, &self.base, added),
            ..profile::bare(added.identity.clone(), &added.name, Vec::new())
        };
        added
            .map(|added| (added.identity.url.clone(), as_profile(added)))
            .collect()
    }

    /// This, and the logical models.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.logical.as_deref())
    }

    /// What the tables of all types and profiles refer to.
    pub fn needs(&self) -> impl Iterator<Item = Need<'_>> {
        let of_profiles = self.profiles.values().flat_map(Profile::needs);
        self.base
            .values()
            .flat_map(BaseType::needs)
            .chain(of_profiles)
    }
}

pub struct BaseType {
    pub constraints: Vec<Constraint>,
    /// Their table.
    pub rules: Vec<ItemRule>,
    /// In the order of the type's fields.
    pub fields: Vec<(Element, ListRules)>,
    /// For each field whose type a condition gives, those conditions in their order.
    pub conditions: BTreeMap<String, Vec<Rc<Invariant>>>,
}

impl BaseType {
    pub fn needs(&self) -> Vec<Need<'_>> {
        let of_fields = self.fields.iter().flat_map(|(_, rules)| rules.needs());
        table::needs(&self.rules)
            .into_iter()
            .chain(of_fields)
            .chain(
                self.conditions
                    .values()
                    .flatten()
                    .flat_map(table::invariant_needs),
            )
            .collect()
    }
}

pub fn build(
    snapshots: &Snapshots,
    types: BaseTypes,
    mut selection: Selection,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Model> {
    let (logical, mut left_out) = logical::build(snapshots, &types, &selection, warnings);
    selection.held = logical.as_ref().map(logical::held).unwrap_or_default();
    let selection = &selection;
    let mut gatherer = Gatherer::new(
        Builder::new(snapshots, &types),
        &selection.refused,
        warnings,
    );
    let typed = gatherer.typed(selection)?;
    let has_guide = !typed.is_empty() || (logical.is_some() && selection.offered.is_some());
    let mut broken: BTreeMap<_, _> = gatherer
        .built
        .iter()
        .filter_map(|(url, built)| Some((url.clone(), built.as_ref().err()?.clone())))
        .collect();
    broken.append(&mut left_out);
    let mut guide_checks = gatherer.closure(typed.iter().cloned());
    gatherer.warn_of_snapshots(guide_checks.iter().chain(selection.profiles.keys()));
    let mut extended = search::extended(snapshots.catalog, &types);
    if selection.omits_searched {
        let names = gatherer.base_types(selection, &guide_checks, &BTreeSet::new());
        extended.retain(|name| names.contains(name));
    }
    let names = gatherer.base_types(selection, &guide_checks, &extended);
    let searched = names
        .iter()
        .filter(|name| {
            types.resources().any(|resource| resource.name == **name) || *name == "Resource"
        })
        .cloned()
        .collect();
    let base_search = search::build(snapshots.catalog, &types, &searched, !has_guide);
    let guide_search = if has_guide {
        search::build(snapshots.catalog, &types, &extended, true)
    } else {
        Search::new()
    };
    let faults = base_search
        .values()
        .chain(guide_search.values())
        .flatten()
        .filter_map(|parameter| parameter.fault.clone());
    gatherer.warnings.extend(faults.filter(|fault| {
        !fault
            .file()
            .is_some_and(|file| file.starts_with("http://hl7.org/fhir/SearchParameter/"))
    }));
    let base = names
        .iter()
        .filter_map(|name| types.get(name))
        .map(|base_type| {
            Ok((
                base_type.name.clone(),
                gatherer.base_type(base_type, &Notes::default())?,
            ))
        })
        .collect::<Result<BTreeMap<_, _>>>()?;

    let inner_of = |known: &Type| {
        let notes = Notes::default();
        let subject = Subject::new(&types, known.owner(), &notes);
        let elements = gatherer.builder.base_elements(known, subject).ok()?;
        Some((known.name.clone(), elements))
    };
    let inner = types
        .all()
        .filter(|known| !known.is_struct())
        .filter_map(inner_of)
        .collect();

    let (core, given) = gatherer.applicable(selection, &names);
    let base_needs = || base.values().flat_map(BaseType::needs);
    let used = base_needs().filter_map(Need::profile).map(str::to_owned);
    let mut implied: Vec<Implied> = crate::load::errata::implied_profiles(types.release).collect();
    implied.retain(|implied| {
        names.contains(implied.type_name)
            && gatherer.builder.usable_profile(&implied.profile).is_some()
    });
    let of_codes = implied.iter().map(|implied| implied.profile.clone());
    let mut base_checks = gatherer.closure(used.chain(core).chain(of_codes));
    let given = gatherer.closure(given);
    if has_guide {
        &mut guide_checks
    } else {
        &mut base_checks
    }
    .extend(given);

    let wanted = typed
        .iter()
        .chain(selection.profiles.keys())
        .cloned()
        .collect();
    let (profiles, missing) = gatherer.finish(&wanted, &(&base_checks | &guide_checks));
    let base_bindings = gatherer.base_bindings();
    let senior_value_sets: BTreeSet<String> = typed
        .iter()
        .flat_map(|key| snapshots.catalog.senior_value_sets(key))
        .map(str::to_owned)
        .collect();
    let named = base_bindings
        .values()
        .chain(&senior_value_sets)
        .chain(&selection.value_sets);
    let value_sets = gatherer.value_sets(named, &base, &profiles, &typed);
    let base_cross_version = cross_version::of_types(names.iter(), types.release);
    let of_guide = guide_checks.iter().map(|key| &profiles[key]);
    let guide_cross_version =
        cross_version::of_profiles(of_guide, &base_cross_version, types.release);
    let mut base_code_systems = match selection.offered {
        Some(_) => code_systems::Table::new(),
        None => code_systems::of_core(snapshots.catalog),
    };
    let mut guide_code_systems = code_systems::of_inputs(snapshots.catalog);
    for set in value_sets.values() {
        code_systems::add_other_versions(&mut guide_code_systems, snapshots.catalog, set);
    }
    if !has_guide {
        base_code_systems.append(&mut guide_code_systems);
    }
    Ok(Model {
        base_code_systems,
        guide_code_systems,
        implied,
        base_cross_version,
        guide_cross_version,
        base_bindings,
        selected_value_sets: selection.value_sets.clone(),
        senior_value_sets,
        missing,
        types,
        base,
        inner,
        profiles,
        typed,
        broken,
        foreign: selection.foreign.clone(),
        base_checks,
        guide_checks,
        value_sets,
        base_search,
        guide_search,
        has_guide,
        logical: logical.map(Box::new),
    })
}

/// The profiles whose types a profile's type may use.
pub fn type_dependencies(profile: &Profile) -> BTreeSet<&str> {
    let variants = profile
        .root
        .walk()
        .into_iter()
        .filter(|element| element.held_max > crate::definition::Max::ZERO)
        .flat_map(|element| &element.variants);
    // Base types keep Quantity for SimpleQuantity, and so do profiles that only inherit it.
    let of_elements = variants
        .filter(|variant| variant.profiles().len() == 1 && !variant.inherits_profiles)
        .flat_map(|variant| variant.profiles());
    profile
        .ancestors
        .iter()
        .chain(of_elements)
        .map(String::as_str)
        .collect()
}
