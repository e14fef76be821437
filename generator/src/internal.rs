//! What the `fhirgen` program and this project's own tests need beyond the library. Not a stable interface.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use fhirgen_runtime::runtime::tree::{Tree, decode};

use crate::definition::{Datum, Definition, InvariantDefinition, Structure, StructureKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::fhirpath::{self, Environment};
use crate::generator::pipeline::Lowered;
use crate::generator::select::{NO_PROFILE, find_profile};
use crate::generator::with_stack;
pub use crate::load::archive::unpack;
pub use crate::load::core_builder::build as build_core_index;
pub use crate::load::packages::{FHIR_REGISTRIES, without_secrets};
use crate::load::source::{Role, Source};
pub use crate::review::diff::{Callers, Section};
pub use crate::review::explain::Extent;
use crate::review::{self, Version};
pub use crate::revision::Revision;
use crate::snapshot::{Snapshots, print};
use crate::{Generator, Manifest, Release, load, lower};

pub fn with_registries(manifest: Manifest, urls: &[String]) -> Manifest {
    if urls.is_empty() {
        return manifest;
    }
    manifest.each(|generator| generator.registries(urls))
}

/// Changes the generator of each crate.
pub fn each(manifest: Manifest, change: impl Fn(Generator) -> Generator) -> Manifest {
    manifest.each(change)
}

/// The warnings that an error comes after, and the error by itself.
pub fn split(error: Diagnostic) -> (Vec<Diagnostic>, Diagnostic) {
    error.split()
}

pub fn manifest_of(generator: Generator, out: PathBuf) -> Manifest {
    Manifest::single(generator, out)
}

/// The definition in `file` as JSON, with the snapshot that its differential gives.
pub fn snapshot(generator: &Generator, file: &Path) -> Result<(String, Vec<Diagnostic>)> {
    with_stack(|| {
        let name = file.display().to_string();
        let source = Source::read(file, Role::Input)?;
        let [only] = &source.loaded[..] else {
            return Err(Diagnostic::new(ONE_DEFINITION).in_file(&name));
        };
        let Definition::Structure(structure) = &only.definition else {
            return Err(Diagnostic::new(ONE_DEFINITION).in_file(&name));
        };
        if structure.differential.is_empty() && !structure.snapshot.is_empty() {
            return Err(
                Diagnostic::new("there is no differential to compute a snapshot from")
                    .on("StructureDefinition.differential")
                    .in_file(&name),
            );
        }
        let loaded = generator.clone().input(file).load()?;
        let catalog = &loaded.catalog;
        let snapshots = Snapshots::new(catalog);
        let mut inputs = catalog
            .inputs
            .iter()
            .filter_map(|key| catalog.structure(key));
        let linked = inputs.find(|input| input.identity.source() == name);
        let structure = linked.unwrap_or(structure);
        let snapshot = snapshots
            .of(structure)
            .map_err(|error| loaded.explained(error))?;
        if let Some(fault) = snapshots.history(structure).fault {
            return Err(loaded.explained(fault));
        }

        let bytes = std::fs::read(file).map_err(|error| Diagnostic::io("read", file, &error))?;
        let text = decode(&bytes)?;
        let json = print::json(&snapshots, Datum::from(&Tree::parse(&text)?), &snapshot)
            .map_err(|error| error.in_file(&name))?;
        let remarks = snapshots.history(structure).warnings(structure);
        Ok((
            json,
            loaded.warnings_with([snapshots.warnings.take(), remarks].concat()),
        ))
    })
}

const ONE_DEFINITION: &str = "the file must hold one StructureDefinition";

/// The snapshot of each input profile that has a differential, by URL, as a StructureDefinition with nothing else.
pub fn snapshots(generator: &Generator) -> Result<BTreeMap<String, Result<String>>> {
    with_stack(|| {
        let catalog = generator.load()?.catalog;
        let snapshots = Snapshots::new(&catalog);
        let inputs = catalog
            .inputs
            .iter()
            .filter_map(|key| catalog.structure(key));
        let mut printed = BTreeMap::new();
        for structure in inputs.filter(|structure| !structure.differential.is_empty()) {
            let empty = Datum::group("", [Datum::leaf("resourceType", "StructureDefinition")]);
            let json = snapshots.of(structure).and_then(|snapshot| {
                match snapshots.history(structure).fault {
                    Some(fault) => Err(fault),
                    None => print::json(&snapshots, empty, &snapshot),
                }
            });
            printed.insert(structure.identity.url.clone(), json);
        }
        Ok(printed)
    })
}

/// The element tree of the profile with this URL or name, or of those in this file.
pub fn explain(
    generator: &Generator,
    wanted: &str,
    extent: Extent,
) -> Result<(String, Vec<Diagnostic>)> {
    with_stack(|| {
        let is_file = !wanted.contains(':')
            && [".json", ".xml", ".tgz"]
                .iter()
                .any(|ending| wanted.ends_with(ending));
        let is_input = is_file
            || Path::new(wanted).exists()
            || load::packages::named(Path::new(wanted)).is_some();
        let mut generator = if is_input {
            generator.clone().input(wanted)
        } else {
            Generator {
                only: vec![wanted.to_owned()],
                ..generator.clone()
            }
        };
        let mut warnings = Vec::new();
        let loaded = generator.load()?;
        let catalog = &loaded.catalog;
        let added = Vec::from_iter(catalog.types().filter(|added| !added.identity.is_core()));
        let keys = if is_input {
            let added = added
                .iter()
                .map(|added| &added.identity.url)
                .filter(|url| catalog.is_input(url));
            let is_wanted = |key: &&String| {
                generator.inputs.len() == 1
                    || catalog
                        .structure(key)
                        .is_some_and(|structure| is_inside(structure.identity.source(), wanted))
            };
            catalog
                .inputs
                .iter()
                .chain(added)
                .filter(is_wanted)
                .cloned()
                .collect()
        } else if find_profile(catalog, wanted).is_err()
            && let Some(resource) = added.iter().find(|added| is_resource_named(added, wanted))
        {
            generator.only.clear();
            generator.resources.push(resource.type_name.clone());
            vec![resource.identity.url.clone()]
        } else {
            let profile = find_profile(catalog, wanted).map_err(|error| loaded.explained(error))?;
            vec![catalog.key_of(profile).to_owned()]
        };
        let version = reviewed(&generator, generator.lower_loaded(loaded)?, &mut warnings);
        let trees: Vec<String> = keys
            .iter()
            .filter_map(|key| review::explain::explain(&version, key, extent))
            .collect();
        if trees.is_empty() {
            Err(Diagnostic::new(format!(
                "`{wanted}` has no profile with a type"
            )))
        } else {
            Ok((trees.join("\n"), warnings))
        }
    })
}

/// Of the errors that several crates give for one name, the least vague is shown.
pub fn vagueness(error: &Diagnostic) -> (bool, bool) {
    let is_unknown = error.message().starts_with(NO_PROFILE);
    (is_unknown, !error.message().ends_with('?'))
}

/// One line of a profile's account.
#[derive(Debug)]
pub struct Entry {
    /// The element's id.
    pub element: String,
    /// What kind of rule it is, and what it says.
    pub name: String,
    pub text: String,
    /// None for what asks nothing of data.
    pub outcome: Option<String>,
}

/// The account of each profile that the generator builds, by URL.
pub fn accounts(generator: &Generator) -> Result<BTreeMap<String, Vec<Entry>>> {
    with_stack(|| {
        let version = Version::of(generator.lower()?, &mut Vec::new());
        let entry = |(element, name, fact): (String, String, review::facts::Fact)| Entry {
            element,
            name,
            text: fact.text,
            outcome: fact.outcome.map(|outcome| format!("{outcome:?}")),
        };
        let accounts = version
            .accounts()
            .map(|(url, facts)| (url.to_owned(), facts.into_iter().map(entry).collect()));
        Ok(accounts.collect())
    })
}

fn is_resource_named(structure: &Structure, wanted: &str) -> bool {
    structure.kind == StructureKind::Resource
        && (structure.type_name == wanted || structure.identity.url == wanted)
}

fn is_inside(file: &str, input: &str) -> bool {
    std::path::absolute(file)
        .ok()
        .zip(std::path::absolute(input).ok())
        .is_some_and(|(file, input)| file.starts_with(input))
}

/// The generators of a manifest's crates that have profiles, by the names of their folders.
pub fn guides_of(manifest: Manifest) -> Vec<(String, Generator)> {
    let guides = manifest
        .crates
        .into_iter()
        .filter(|(generator, _)| generator.inputs.len() + generator.only.len() > 0);
    guides
        .map(|(generator, out)| {
            (
                out.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                generator,
            )
        })
        .collect()
}

#[cfg(feature = "registry")]
pub use crate::expand::{Outcome as Expanded, Request as ExpandRequest, run as expand};

/// The generator of each of a manifest's crates.
pub fn generators_of(manifest: Manifest) -> Vec<Generator> {
    manifest
        .crates
        .into_iter()
        .map(|(generator, _)| generator)
        .collect()
}

/// What changed in each pair of an old and a new version, with the new one's warnings.
pub fn diff(
    pairs: &[[Option<Generator>; 2]],
    finds_instances: bool,
) -> Result<(Vec<Section>, Vec<Diagnostic>)> {
    with_stack(|| {
        let mut sections = Vec::new();
        let mut warnings = Vec::new();
        for [earlier, later] in pairs {
            let version = |side: &Generator| {
                side.lower()
                    .map(|lowered| Version::of(lowered, &mut Vec::new()))
            };
            let old = earlier.as_ref().map(version).transpose()?;
            let new = later
                .as_ref()
                .map(|side| {
                    side.lower()
                        .map(|lowered| reviewed(side, lowered, &mut warnings))
                })
                .transpose()?;
            if let Some(error) = old
                .as_ref()
                .zip(new.as_ref())
                .and_then(|(old, new)| new.newly_broken(old))
            {
                return Err(error.clone());
            }
            let mut changes = review::diff::changes(old.as_ref(), new.as_ref());
            if finds_instances && let (Some(old), Some(new)) = (earlier, later) {
                review::instances::add_evidence(&mut changes, old, new)?;
            }
            sections.extend(changes);
        }
        warnings.sort();
        warnings.dedup();
        Ok((sections, warnings))
    })
}

fn reviewed(
    generator: &Generator,
    mut lowered: Lowered,
    warnings: &mut Vec<Diagnostic>,
) -> Version {
    lowered
        .warnings
        .retain(|warning| !generator.accepts(warning));
    Version::of(lowered, warnings)
}

pub fn report(sections: &[Section], as_markdown: bool) -> String {
    match as_markdown {
        true => review::report::markdown(sections),
        false => review::report::text(sections),
    }
}

/// Whether it has the form `name#version`.
pub fn names_a_package(input: &Path) -> bool {
    load::packages::named(input).is_some()
}

/// A function's name, the resource type that it runs on, and its FHIRPath.
pub type Expression<'e> = (&'e str, &'e str, &'e str);

/// A module for the generator's crate with a function for each expression that compiles, and the
/// error of each one that does not.
pub fn compile_expressions(
    generator: &Generator,
    expressions: &[Expression],
) -> Result<(String, Vec<(String, String)>)> {
    with_stack(|| {
        let Lowered { model, krate, .. } = generator.lower()?;
        let mut compiled = Vec::new();
        let mut errors = Vec::new();
        for &(name, resource, text) in expressions {
            let environment = Environment {
                types: &model.types,
                context: Types::fhir([resource]),
                resource: Some(resource),
                profiles: None,
                choice: None,
                is_search: false,
            };
            let is_linked = |part: &&fhirpath::typed::Expr| match &part.kind {
                fhirpath::typed::Kind::MemberOf(_, url) => krate.base.value_sets.contains_key(url),
                fhirpath::typed::Kind::ConformsTo(_, url) => {
                    krate.base.definitions.contains_key(url)
                }
                _ => true,
            };
            match fhirpath::parse(text).and_then(|syntax| fhirpath::check(&syntax, &environment)) {
                Ok(expr) if expr.walk().iter().all(is_linked) => {
                    compiled.push(lower::invariant::evaluation(name, &expr))
                }
                Ok(_) => errors.push((name.to_owned(), "a definition is not at hand".to_owned())),
                Err(error) => errors.push((name.to_owned(), error.message)),
            }
        }
        Ok((crate::emit::evaluations(&krate, &compiled)?, errors))
    })
}

/// Whether the text parses as FHIRPath.
pub fn parses(expression: &str) -> bool {
    fhirpath::parse(expression)
        .map_err(|error| error.diagnostic(expression))
        .is_ok()
}

/// The expression that is compiled for a published one.
pub fn corrected(key: &str, expression: &str) -> Option<String> {
    let constraint = InvariantDefinition {
        key: key.into(),
        expression: Some(expression.into()),
        ..InvariantDefinition::default()
    };
    load::errata::expression(&constraint).map(|(corrected, _)| corrected)
}

/// How many of a release's search parameters have an expression, and those of them that cannot be matched.
pub fn search_faults(release: Release) -> Result<(usize, Vec<Diagnostic>)> {
    with_stack(|| {
        let generator = Generator::new().fhir(release).resources(["all"]);
        let model = generator.lower()?.model;
        let all = || model.base_search.values().flatten();
        Ok((
            all()
                .filter(|parameter| parameter.fault.is_some() || !parameter.branches.is_empty())
                .count(),
            all()
                .filter_map(|parameter| parameter.fault.clone())
                .collect(),
        ))
    })
}

/// The errata that apply to no invariant of any release, by key.
pub fn unused_errata() -> Vec<&'static str> {
    let structures = Release::ALL
        .into_iter()
        .flat_map(|release| {
            load::core_index::of(release)
                .values()
                .flat_map(|entries| entries.values())
        })
        .filter_map(|entry| match entry.definition()? {
            Definition::Structure(structure) => Some(structure),
            _ => None,
        });
    let of_elements = structures
        .clone()
        .flat_map(|structure| &structure.snapshot)
        .flat_map(|element| &element.invariants);
    let of_contexts = structures
        .flat_map(|structure| &structure.context_invariants)
        .map(|text| ("extension", text));
    let constraints: Vec<_> = of_elements
        .filter_map(|invariant| Some((invariant.key.as_str(), invariant.expression.as_ref()?)))
        .chain(of_contexts)
        .collect();
    let applies = |erratum: &&load::errata::Erratum| {
        constraints
            .iter()
            .any(|(key, text)| erratum.apply(key, text).is_some_and(|new| new != **text))
    };
    load::errata::INVARIANTS
        .iter()
        .filter(|erratum| !applies(erratum))
        .map(|erratum| erratum.key)
        .collect()
}
