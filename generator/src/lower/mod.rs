//! The fourth stage: Rust names, shapes and boxing for the model.

mod base;
mod code_systems;
mod codes;
mod cross_version;
mod definitions;
pub mod docs;
mod everyday;
mod former;
mod goals;
mod guide;
mod inheritance;
pub mod invariant;
pub mod ir;
mod markdown;
mod models;
mod must_support;
pub mod names;
mod overview;
mod patterns;
mod profile;
mod search;
mod statements;
mod typed;
mod versions;
mod words;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use codes::{Codes, Use};
use ir::{Crate, Home, Layer, Module, Queries, Table};
use typed::{Typed, type_names};

use crate::definition::Identity;
use crate::definition::version::Precedence;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::table::Need;
use crate::model::types::{Type, TypeKind};
use crate::spelling::Spelling;

/// How types, modules and constants are named.
#[derive(Clone, Default)]
pub struct Naming {
    /// From the manifest: for a type by its URL, and for a field by `URL#id`.
    pub renames: BTreeMap<String, String>,
    pub spelling: Spelling,
}

/// Accents are folded unless a released name would then be lost.
pub fn lower(
    model: &Model,
    renames: &BTreeMap<String, String>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Crate> {
    let spelt = |spelling| {
        let naming = Naming {
            renames: renames.clone(),
            spelling,
        };
        let mut warnings = Vec::new();
        lower_with(model, &naming, &mut warnings).map(|krate| (krate, warnings))
    };
    let released = spelt(Spelling::Released);
    let folded = spelt(Spelling::Folded);
    let (krate, of_names) = match (released, folded) {
        (Ok(released), Ok((folded, of_names))) => match former::with_aliases(folded, &released.0) {
            Some(krate) => (krate, of_names),
            None => released,
        },
        (released, _) => released?,
    };
    warnings.extend(of_names);
    Ok(krate)
}

fn lower_with(model: &Model, naming: &Naming, warnings: &mut Vec<Diagnostic>) -> Result<Crate> {
    let bound = model
        .types
        .all()
        .flat_map(|base_type| &base_type.fields)
        .filter_map(|field| base::bound(model, field));
    let selected = model.selected_value_sets.iter().map(String::as_str);
    let selected = selected.filter(|key| model.value_sets[*key].has_constants());
    let urls = bound.map(|(_, url)| url).chain(selected.clone());
    let of_base = Naming {
        spelling: naming.spelling,
        ..Naming::default()
    };
    let mut base_codes = Codes::new(model, Home::Base, urls, &of_base)?;
    selected.for_each(|key| base_codes.mark(Use::Constants, key));
    let generated = || model.base.keys().filter_map(|name| model.types.get(name));
    let structs = generated().filter(|known| known.is_struct());
    let mut structs = structs
        .map(|known| (known.name.clone(), base::path(known)))
        .collect();
    let roots = generated().filter(|known| known.is_struct() && known.kind != TypeKind::Backbone);
    let modules: Vec<Module> = roots
        .map(|root| base::module(model, &mut base_codes, &structs, root))
        .collect();
    let abstracts = || generated().filter(|known| known.is_abstract);
    let primitives =
        || generated().filter(|known| known.kind == TypeKind::Primitive && !known.is_abstract);
    let needs_of = |known: &Type| model.base[&known.name].needs();
    let (mut typed, guide_codes) = guide::types(model, &base_codes, &structs, naming, warnings)?;
    let at_root = match model.has_guide {
        true => typed
            .modules
            .values()
            .map(|module| module.name.clone())
            .collect(),
        false => modules.iter().map(|module| module.name.clone()).collect(),
    };
    let neighbours = models::Neighbours {
        base_codes: &base_codes,
        structs: &mut structs,
        guide: &mut typed,
        at_root,
    };
    let models = match &model.logical {
        Some(logical) => Some(
            models::lower(logical, neighbours, naming, warnings)
                .map_err(|fault| of_a_model(fault, logical))?,
        ),
        None => None,
    };
    let guide = match model.has_guide {
        true => Some(guide::lower(model, typed, &guide_codes, &base_codes)?),
        false => None,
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
        models,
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

/// No fault of the logical models ends generation. One that is no single model's costs them one by one.
fn of_a_model(fault: Diagnostic, logical: &Model) -> Diagnostic {
    let mut models = logical
        .typed
        .iter()
        .filter(|key| logical.is_model(&logical.profiles[*key]));
    match (fault.profile(), models.next()) {
        (None, Some(key)) => fault.of_profile(key),
        _ => fault,
    }
}

fn registry(model: &Model, definitions: &BTreeMap<String, Table>) -> Vec<String> {
    let mut sorted = Vec::from_iter(definitions.keys().cloned());
    sorted.sort_by_cached_key(|key| {
        let profile = &model.profiles[key];
        let version = profile.pin().map(|pin| Reverse(Precedence::of(pin)));
        (&profile.identity.url, version)
    });
    sorted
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
    let checks = definitions::checks(model, checks, &modules);
    let definitions = definitions::tables(home, &modules, &checks);
    let entries = search.iter().flat_map(|queries| &queries.entries);
    let searched = entries.filter_map(|entry| entry.binding.as_deref());
    let bound = needs
        .iter()
        .chain(&of_checks)
        .filter_map(|need| need.value_set());
    let value_sets = codes::tables(model, bound.chain(searched));
    Ok(Layer {
        goals: goals::text(model, needs.iter().chain(&of_checks)),
        globals: definitions
            .keys()
            .filter(|key| model.profiles[*key].usage.is_global)
            .cloned()
            .collect(),
        registry: registry(model, &definitions),
        cross_version: cross_version::text(match home {
            Home::Base => &model.base_cross_version,
            Home::Guide | Home::Models => &model.guide_cross_version,
        }),
        code_systems: code_systems::text(match home {
            Home::Base => &model.base_code_systems,
            Home::Guide | Home::Models => &model.guide_code_systems,
        }),
        implied: match home {
            Home::Base => model.implied.clone(),
            Home::Guide | Home::Models => Vec::new(),
        },
        enums: codes.lists(model, Use::Enum)?,
        constants: codes.lists(model, Use::Constants)?,
        modules,
        value_sets,
        checks,
        definitions,
        search,
        ..Layer::default()
    })
}

/// Names for statics that users do not see, from a name and a URL each. A clash cannot fail.
fn private_names<'n>(sources: impl Iterator<Item = (&'n str, &'n str)>) -> Vec<String> {
    let candidates_of = |(index, (name, url)): (usize, (&str, &str))| {
        let sources = std::iter::once(name.to_owned())
            .chain(names::url_sources(url))
            .chain([format!("n{index} {name}")]);
        sources
            .map(|source| names::shouty(&Spelling::Folded.of(&source)))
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
