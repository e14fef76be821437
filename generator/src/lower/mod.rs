//! The fourth stage: Rust names, shapes and boxing for the model.

mod base;
mod code_systems;
mod codes;
mod cross_version;
pub mod docs;
mod everyday;
mod goals;
pub mod invariant;
pub mod ir;
mod must_support;
pub mod names;
mod overview;
mod patterns;
mod profile;
mod search;
mod versions;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use codes::{Codes, Use};
use ir::{Crate, Definition, Home, Layer, Module, Path, Queries, Root};
use versions::Applicant;

use crate::definition::version::Precedence;
use crate::definition::{Identity, unversioned};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::element::Profile;
use crate::model::table::Need;
use crate::model::types::{Type, TypeKind};
use crate::model::{Lineage, Model, type_dependencies};

/// New names from the manifest: for a type by its URL, and for a field by `URL#id`.
pub type Renames = BTreeMap<String, String>;

pub fn lower(model: &Model, renames: &Renames, warnings: &mut Vec<Diagnostic>) -> Result<Crate> {
    let bound = model
        .types
        .all()
        .flat_map(|base_type| &base_type.fields)
        .filter_map(|field| base::bound(model, field));
    let selected = model.selected_value_sets.iter().map(String::as_str);
    let selected = selected.filter(|key| model.value_sets[*key].has_constants());
    let urls = bound.map(|(_, url)| url).chain(selected.clone());
    let mut base_codes = Codes::new(model, Home::Base, urls, &Renames::new())?;
    selected.for_each(|key| base_codes.mark(Use::Constants, key));
    let generated = || model.base.keys().filter_map(|name| model.types.get(name));
    let structs = generated().filter(|known| known.is_struct());
    let structs = structs
        .map(|known| (known.name.clone(), base::path(known)))
        .collect();
    let roots = generated().filter(|known| known.is_struct() && known.kind != TypeKind::Backbone);
    let modules = roots
        .map(|root| base::module(model, &mut base_codes, &structs, root))
        .collect();
    let abstracts = || generated().filter(|known| known.is_abstract);
    let primitives =
        || generated().filter(|known| known.kind == TypeKind::Primitive && !known.is_abstract);
    let needs_of = |known: &Type| model.base[&known.name].needs();
    let guide = if model.typed.is_empty() {
        None
    } else {
        Some(guide(model, &base_codes, &structs, renames, warnings)?)
    };
    let search = search::queries(model, &base_codes, &model.base_search)?;
    let needs = generated().flat_map(needs_of).collect();
    let mut krate = Crate {
        needs_full_regex: false,
        overview: overview::overview(model, guide.as_ref()),
        release: model.types.release,
        base: layer(
            model,
            Home::Base,
            modules,
            &base_codes,
            &model.base_checks,
            search,
            needs,
        )?,
        guide,
        primitives: primitives()
            .map(|known| base::primitive(model, known))
            .collect(),
        primitive_functions: invariant::functions(primitives().flat_map(needs_of), &structs),
        abstracts: abstracts()
            .map(|known| (names::shouty(&known.name), base::info(model, known)))
            .collect(),
        abstract_functions: invariant::functions(abstracts().flat_map(needs_of), &structs),
        schema: base::schema(&model.types),
        derives: Vec::new(),
        foreign: model.foreign.iter().map(|(name, _)| name.clone()).collect(),
        structs,
    };
    krate.needs_full_regex = patterns::need_full_engine(model, &krate);
    Ok(krate)
}

fn guide<'m>(
    model: &'m Model,
    base_codes: &Codes,
    structs: &BTreeMap<String, Path>,
    renames: &Renames,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Layer> {
    let typed: Vec<&Profile> = model.typed.iter().map(|url| &model.profiles[url]).collect();
    let is_local = |key: &str| {
        model
            .foreign
            .iter()
            .all(|(_, profiles)| !profiles.contains_key(key))
    };
    let local = typed.iter().filter(|profile| is_local(&profile.key));
    let local: Vec<_> = local.map(|profile| (*profile, &profile.lineage)).collect();
    let mut type_names = type_names(&local, renames, warnings)?;
    for (name, lineages) in &model.foreign {
        let with_lineage = |profile: &&'m Profile| Some((*profile, lineages.get(&profile.key)?));
        let profiles: Vec<_> = typed.iter().filter_map(with_lineage).collect();
        let paths = self::type_names(&profiles, renames, &mut Vec::new())?.into_iter();
        type_names.extend(paths.map(|(url, path)| {
            (
                url,
                Path {
                    module: format!("{name}::{}", path.module),
                    ..path
                },
            )
        }));
    }
    let bound: Vec<(Use, &str)> = typed
        .iter()
        .flat_map(|typed_profile| profile::narrowed_bindings(model, typed_profile))
        .collect();
    let is_beside_bound = |senior: &&str| {
        bound
            .iter()
            .any(|(_, key)| unversioned(key) == unversioned(senior))
    };
    let seniors = model.senior_value_sets.iter().map(String::as_str);
    let mut codes = Codes::new(
        model,
        Home::Guide,
        bound
            .iter()
            .map(|(_, url)| *url)
            .chain(seniors.filter(is_beside_bound)),
        renames,
    )?;
    // Constants serve an element that keeps its base type too; an enum is made where a field has it.
    bound
        .iter()
        .filter(|(usage, _)| *usage == Use::Constants)
        .for_each(|(usage, url)| codes.mark(*usage, url));

    // A profile is lowered after those whose types it may use. Of two that use each other, neither does.
    let reach: BTreeMap<&str, BTreeSet<&str>> = model
        .typed
        .iter()
        .map(|url| (url.as_str(), reachable(model, url)))
        .collect();
    let mut order: Vec<&str> = reach.keys().copied().collect();
    order.sort_by_key(|url| reach[url].iter().filter(|other| other != &url).count());
    let mut modules = BTreeMap::new();
    for url in order {
        let usable = reach[url]
            .iter()
            .copied()
            .filter(|other| !reach[other].contains(url))
            .collect();
        let context = profile::Surroundings {
            model,
            base_codes,
            structs,
            type_names: &type_names,
            renames,
            lowered: &modules,
            usable,
        };
        let module =
            profile::lower(&context, &mut codes, &model.profiles[url]).map_err(|error| {
                error
                    .in_file(model.profiles[url].identity.source())
                    .of_profile(url)
            })?;
        modules.insert(url.to_owned(), module);
    }
    let mut modules: Vec<Module> = modules.into_values().collect();
    modules.sort_by(|left, right| left.name.cmp(&right.name));
    modules.retain(|module| !module.name.contains("::"));
    let needs = local
        .iter()
        .flat_map(|(profile, _)| profile.needs())
        .collect();
    let search = search::queries(model, base_codes, &model.guide_search)?;
    let mut layer = layer(
        model,
        Home::Guide,
        modules,
        &codes,
        &(&model.guide_checks - &model.typed),
        search,
        needs,
    )?;
    let definition = |(url, path): (&String, &Path)| {
        (
            url.clone(),
            Path {
                name: "DEFINITION".into(),
                is_exported: false,
                ..path.clone()
            },
        )
    };
    layer.definitions.extend(
        type_names
            .iter()
            .filter(|(url, _)| !is_local(url))
            .map(definition),
    );
    layer.registry = registry(model, &layer.definitions);
    Ok(layer)
}

fn registry(model: &Model, definitions: &BTreeMap<String, Path>) -> Vec<Path> {
    let mut sorted = Vec::from_iter(definitions);
    sorted.sort_by_cached_key(|(key, _)| {
        let profile = &model.profiles[*key];
        let version = profile.pin().map(|pin| Reverse(Precedence::of(pin)));
        (&profile.identity.url, version)
    });
    sorted.into_iter().map(|(_, path)| path.clone()).collect()
}

/// Profiles are named after their `name`, and those that share one after their URLs.
fn type_names(
    profiles: &[(&Profile, &Lineage)],
    renames: &Renames,
    warnings: &mut Vec<Diagnostic>,
) -> Result<BTreeMap<String, Path>> {
    let applicants: Vec<Applicant> = profiles
        .iter()
        .map(|(profile, lineage)| Applicant {
            key: &profile.key,
            lineage,
            yields: profile.is_mended,
        })
        .collect();
    let chosen =
        versions::name(&applicants, renames, names::profile_type).map_err(|(one, other)| {
            let one = &profiles[one].0.identity;
            let other = &profiles[other].0.identity;
            Diagnostic::new(format!(
                "{} and {} get the same name; rename one in the manifest",
                one.url, other.url
            ))
            .in_file(one.source())
        })?;
    let mut paths = BTreeMap::new();
    for ((profile, _), versions::Named { name, wanted }) in profiles.iter().zip(chosen) {
        if name != wanted {
            warnings.push(
                Diagnostic::new(format!(
                    "another profile is also named {wanted}, so this one's type is {name}, after its URL"
                ))
                .in_file(profile.identity.source()),
            );
        }
        paths.insert(
            profile.key.clone(),
            Path {
                home: Home::Guide,
                module: names::module(&name),
                name,
                is_exported: true,
            },
        );
    }
    Ok(paths)
}

fn reachable<'m>(model: &'m Model, url: &str) -> BTreeSet<&'m str> {
    let next = |url: &str| {
        type_dependencies(&model.profiles[url])
            .into_iter()
            .filter(|other| model.typed.contains(*other))
    };
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(next(url));
    while let Some(url) = pending.pop() {
        if found.insert(url) {
            pending.extend(next(url));
        }
    }
    found
}

/// `needs` are those of the modules' tables.
fn layer(
    model: &Model,
    home: Home,
    modules: Vec<Module>,
    codes: &Codes,
    checks: &BTreeSet<String>,
    search: Vec<Queries>,
    needs: Vec<Need>,
) -> Result<Layer> {
    let of_checks: Vec<Need> = checks
        .iter()
        .flat_map(|url| model.profiles[url].needs())
        .collect();
    let static_names = private_names(
        checks
            .iter()
            .map(|url| (url.rsplit('/').next().unwrap_or(url), url.as_str())),
    );
    let checks: Vec<Definition> = checks
        .iter()
        .zip(static_names)
        .map(|(url, name)| definition(&model.profiles[url], name))
        .collect();
    let path = |module: &str, definition: &Definition| {
        (
            definition.key.clone(),
            Path {
                home,
                module: module.into(),
                name: definition.static_name.clone(),
                is_exported: false,
            },
        )
    };
    let mut definitions: BTreeMap<_, _> = checks
        .iter()
        .map(|definition| path("checks", definition))
        .collect();
    for module in &modules {
        if let Root::Profile { definition, .. } = &module.root {
            definitions.extend([path(&module.name, definition)]);
        }
    }
    let entries = search.iter().flat_map(|queries| &queries.entries);
    let searched = entries.filter_map(|entry| entry.binding.as_deref());
    let bound = needs
        .iter()
        .chain(&of_checks)
        .filter_map(|need| need.value_set());
    let value_sets = codes::tables(model, bound.chain(searched));
    Ok(Layer {
        goals: goals::text(model, needs.iter().chain(&of_checks)),
        // Profiles that are only checked may be for types that were not generated, or whose feature is off.
        check_functions: invariant::functions(of_checks, &BTreeMap::new()),
        globals: definitions
            .iter()
            .filter(|(url, _)| model.profiles[*url].usage.is_global)
            .map(|(_, path)| path.clone())
            .collect(),
        registry: registry(model, &definitions),
        cross_version: cross_version::text(match home {
            Home::Base => &model.base_cross_version,
            Home::Guide => &model.guide_cross_version,
        }),
        code_systems: code_systems::text(match home {
            Home::Base => &model.base_code_systems,
            Home::Guide => &model.guide_code_systems,
        }),
        implied: match home {
            Home::Base => model.implied.clone(),
            Home::Guide => Vec::new(),
        },
        enums: codes.lists(model, Use::Enum)?,
        constants: codes.lists(model, Use::Constants)?,
        modules,
        value_sets,
        checks,
        definitions,
        search,
    })
}

fn definition(profile: &Profile, static_name: String) -> Definition {
    Definition {
        static_name,
        key: profile.key.clone(),
        url: profile.identity.url.clone(),
        version: profile
            .pin()
            .or(profile.identity.version.as_deref())
            .unwrap_or_default()
            .to_owned(),
        name: profile.identity.name.clone(),
        type_name: profile.type_name.clone(),
        rules: profile.rules.clone(),
        usage: profile.usage.clone(),
        must_support: profile.must_support.clone(),
        type_slices: must_support::type_slices(profile),
    }
}

/// Names for statics that users do not see, from a name and a URL each. A clash cannot fail.
fn private_names<'n>(sources: impl Iterator<Item = (&'n str, &'n str)>) -> Vec<String> {
    let candidates_of = |(index, (name, url)): (usize, (&str, &str))| {
        let sources = std::iter::once(name.to_owned())
            .chain(names::url_sources(url))
            .chain([format!("n{index} {name}")]);
        sources
            .map(|source| names::shouty(&source))
            .filter(|name| {
                !matches!(
                    name.as_str(),
                    "REGISTRY" | "SCHEMA" | "PATTERN" | "PROFILES"
                )
            })
            .collect()
    };
    let candidates: Vec<Vec<String>> = sources.enumerate().map(candidates_of).collect();
    names::distinct(&candidates).unwrap_or_else(|_| {
        candidates
            .into_iter()
            .filter_map(|mut choices| choices.pop())
            .collect()
    })
}

fn source(identity: &Identity) -> String {
    docs::printable(&format!(
        "{} {}",
        identity.url,
        identity.version.as_deref().unwrap_or_default()
    ))
}
