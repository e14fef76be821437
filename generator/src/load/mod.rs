//! The first stage: files and packages in, one catalog of definitions out. Differences between
//! releases end here.

mod catalog;
mod contained;
pub mod core_index;
mod element;
pub mod errata;
pub mod files;
mod keys;
mod limits;
pub mod packages;
mod parts;
mod search;
mod structure;
mod terminology;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub use catalog::Catalog;
use fhirgen_runtime::runtime::tree::{Tree, decode};
use files::{File, Package};
use packages::Packages;

use crate::Release;
use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Result};

/// What an input holds.
#[derive(Default)]
pub struct Contents {
    pub definitions: Vec<Definition>,
    pub packages: Vec<Package>,
    /// The profiles that an ImplementationGuide demands of every resource of their type.
    pub globals: BTreeSet<String>,
    /// Each FHIR version that is stated, with a file that states it.
    versions: BTreeMap<String, String>,
    pub warnings: Vec<Diagnostic>,
    /// What the definitions say to no effect.
    pub slips: Vec<Diagnostic>,
    origin: Origin,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Origin {
    /// The user names it, and can mend it.
    #[default]
    User,
    /// It is a dependency of a package, or the core.
    Published,
}

/// Reads the inputs, and beside them the `with` inputs and all that the packages among both depend on.
pub fn read_all(
    inputs: &[PathBuf],
    with: &[PathBuf],
    options: &packages::Options,
) -> Result<(Contents, Contents)> {
    let source = Packages::new(options);
    let located = |inputs: &[PathBuf]| {
        let locate = |input: &PathBuf| match packages::named(input) {
            Some((name, version)) => source.folder(name, version)?.map_err(|cause| {
                Diagnostic::usage(format!("cannot get {name}#{version}: {cause}"))
            }),
            None => Ok(input.clone()),
        };
        read(&inputs.iter().map(locate).collect::<Result<Vec<_>>>()?)
    };
    let mut inputs = located(inputs)?;
    let mut with = located(with)?;
    let given = || inputs.packages.iter().chain(&with.packages);
    let mut pending: Vec<(String, String)> = given()
        .flat_map(|package| package.dependencies.clone())
        .collect();
    // A package that the user gives stands for every version of it.
    let names: BTreeSet<String> = given().map(|package| package.name.clone()).collect();
    let mut seen = BTreeSet::new();
    let mut lacking = BTreeSet::new();
    while let Some((name, version)) = pending.pop() {
        // An examples package has nothing that a guide builds on, beside copies of the core.
        if files::is_core_package(&name)
            || files::is_examples_package(&name)
            || names.contains(&name)
            || !seen.insert((name.clone(), version.clone()))
        {
            continue;
        }
        match source.folder(&name, &version)? {
            Ok(folder) => {
                let mut more = read_from(&[folder], Origin::Published)?;
                more.definitions
                    .retain(|definition| !definition.is_core_type());
                pending.extend(
                    more.packages
                        .into_iter()
                        .flat_map(|package| package.dependencies),
                );
                with.definitions.extend(more.definitions);
            }
            Err(cause) => {
                lacking.insert(format!("{name}#{version}: {cause}"));
            }
        }
    }
    if !lacking.is_empty() {
        inputs.warnings.push(lacking.into_iter().fold(
            Diagnostic::new("some packages that the inputs depend on are not at hand"),
            Diagnostic::note,
        ));
    }
    Ok((inputs, with))
}

pub fn read(inputs: &[PathBuf]) -> Result<Contents> {
    read_from(inputs, Origin::User)
}

fn read_from(inputs: &[PathBuf], origin: Origin) -> Result<Contents> {
    let mut contents = Contents::default();
    for input in inputs {
        let (before, (files, package)) = (contents.definitions.len(), files::read(input)?);
        let mut of_input = Contents {
            origin,
            ..Contents::default()
        };
        files.iter().try_for_each(|file| of_input.add_file(file))?;
        // A package's word goes before that of its files, which often keep an older version.
        if let Some(version) = package.as_ref().and_then(Package::fhir_version) {
            of_input.versions = BTreeMap::from([(version, input.display().to_string())]);
        }
        contents.definitions.extend(of_input.definitions);
        contents.versions.extend(of_input.versions);
        contents.globals.extend(of_input.globals);
        contents.warnings.extend(of_input.warnings);
        contents.slips.extend(of_input.slips);
        contents.packages.extend(package);
        if contents.definitions.len() == before && contents.globals.is_empty() {
            contents.warnings.push(
                Diagnostic::new(
                    "there is no StructureDefinition, ValueSet, CodeSystem or SearchParameter here",
                )
                .in_file(&input.display().to_string()),
            );
        }
    }
    Ok(contents)
}

impl Contents {
    fn add_file(&mut self, file: &File) -> Result<()> {
        let text = decode(&file.bytes);
        let parsed = text
            .as_ref()
            .map_err(|error| Diagnostic::new(error.to_string()))
            .and_then(|text| Ok((text, Tree::parse(text)?)));
        match parsed.map_err(|error| error.in_file(&file.name)) {
            Ok((text, tree)) if tree.child("resourceType").is_some() || !file.is_named => {
                self.add_resource(&tree, text, file).map_err(|error| error.in_file(&file.name))
            }
            Ok(_) => Err(Diagnostic::new(
                "this is no FHIR resource: it has no `resourceType`, or is not in FHIR's XML namespace",
            )
            .in_file(&file.name)),
            Err(error) if file.is_named || file.looks_like_definition() => Err(error),
            Err(error) => {
                self.warnings.push(error.note("The file does not look like a definition, and is passed over."));
                Ok(())
            }
        }
    }

    fn add_resource(&mut self, tree: &Tree, text: &str, file: &File) -> Result<()> {
        let definition = match tree.text_of("resourceType") {
            Some("StructureDefinition") => {
                self.versions.extend(
                    tree.text_of("fhirVersion")
                        .map(|version| (version.to_owned(), file.name.clone())),
                );
                Some(Definition::Structure(structure::read(
                    tree, text, &file.name,
                )?))
            }
            // One without a URL cannot be referred to.
            Some("ValueSet") => structure::identity(tree, &file.name).map(|identity| {
                Definition::ValueSet(contained::value_set(tree, &identity, identity.clone()))
            }),
            Some("CodeSystem") => structure::identity(tree, &file.name)
                .map(|identity| Definition::CodeSystem(terminology::code_system(tree, identity))),
            Some("SearchParameter") => {
                let left_out = |error: Diagnostic| {
                    self.warnings.push(
                        error
                            .in_file(&file.name)
                            .note("The search parameter is left out."),
                    )
                };
                search::read(tree, &file.name)
                    .map_err(left_out)
                    .ok()
                    .map(Definition::SearchParameter)
            }
            Some("ImplementationGuide") => {
                let urls = tree.all("global").filter_map(|global| {
                    global
                        .text_of("profile")
                        .or_else(|| global.child("profile")?.text_of("reference"))
                });
                self.globals
                    .extend(urls.map(|url| crate::definition::unversioned(url).to_owned()));
                None
            }
            Some("Bundle") => {
                return tree
                    .all("entry")
                    .filter_map(|entry| entry.child("resource"))
                    .try_for_each(|resource| self.add_resource(resource, text, file));
            }
            _ if tree.child("baseDefinition").is_some() => {
                return Err(Diagnostic::new(
                    "this has a `baseDefinition`, but its `resourceType` is not `StructureDefinition`",
                ));
            }
            _ => None,
        };
        if let Some("StructureDefinition" | "ValueSet" | "CodeSystem") =
            tree.text_of("resourceType")
        {
            self.add_slips(tree, text, file);
        }
        if let Some(definition) = definition {
            self.definitions
                .extend(contained::definitions(tree, definition.identity()));
            self.definitions.push(definition);
        }
        Ok(())
    }

    fn add_slips(&mut self, tree: &Tree, text: &str, file: &File) {
        if self.origin == Origin::Published {
            return;
        }
        let resources = std::iter::once(tree).chain(contained::terminology(tree));
        let (offsets, slips): (Vec<_>, Vec<_>) = resources.flat_map(keys::slips).unzip();
        let text = text.trim_start_matches('\u{FEFF}');
        let positions = fhirgen_runtime::Position::of_offsets(text.as_bytes(), &offsets);
        for (slip, position) in slips.into_iter().zip(positions) {
            self.slips
                .push(slip.at(Some(position.into())).in_file(&file.name));
        }
    }

    /// The release that the inputs agree on, if any of them names one.
    pub fn release(&self) -> Result<Option<Release>> {
        let mut found: Option<(Release, &str)> = None;
        for (version, file) in &self.versions {
            let fault = |message: String| {
                Diagnostic::new(message)
                    .on("fhirVersion")
                    .in_file(file)
                    .note("Choose the release with --fhir, or `fhir` in the manifest.")
            };
            let release = Release::of_version(version)
                .ok_or_else(|| fault(format!("FHIR {version} is not supported")))?;
            match found.replace((release, file)) {
                Some((other, other_file)) if other != release => {
                    return Err(fault(format!(
                        "this is {release}, but {other_file} is {other}"
                    )));
                }
                _ => {}
            }
        }
        Ok(found.map(|(release, _)| release))
    }
}
