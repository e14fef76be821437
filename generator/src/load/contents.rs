//! Reads the definitions in files.

use std::collections::{BTreeMap, BTreeSet};

use fhirgen_runtime::runtime::tree::{Tree, decode};

use super::files::File;
use super::package::Requirement;
use super::positions::Positions;
use super::{contained, keys, search, structure, terminology};
use crate::concern::Concern;
use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Result};

#[derive(Default)]
pub struct Contents {
    pub loaded: Vec<Loaded>,
    /// Each FHIR version that a definition states, with a file that states it.
    pub versions: BTreeMap<String, String>,
    pub guide: Guide,
    pub warnings: Vec<Diagnostic>,
    /// Why each file, or entry of a Bundle, is left out.
    pub unreadable: Vec<Diagnostic>,
    /// The user can mend these files, so it is told what they say to no effect.
    tells_slips: bool,
}

/// A definition, with those inside it.
#[derive(Clone, PartialEq)]
pub struct Loaded {
    pub definition: Definition,
    pub contained: Vec<Definition>,
}

/// What the ImplementationGuides say.
#[derive(Default)]
pub struct Guide {
    /// The profiles that every resource of their type must conform to.
    pub globals: BTreeSet<String>,
    pub requirements: Vec<Requirement>,
    pub versions: BTreeMap<String, String>,
}

impl Contents {
    pub fn telling_slips() -> Self {
        Self {
            tells_slips: true,
            ..Self::default()
        }
    }

    /// Fails only for a file that was given by name.
    pub fn add_file(&mut self, file: &File) -> Result<()> {
        match self.read(file).map_err(|error| error.in_file(&file.name)) {
            Err(error) if file.is_named => return Err(error),
            Err(error) => self.unreadable.push(error),
            Ok(()) => {}
        }
        Ok(())
    }

    fn read(&mut self, file: &File) -> Result<()> {
        let bytes = file.bytes()?;
        let text = decode(&bytes);
        let parsed = text
            .as_ref()
            .map_err(|error| Diagnostic::new(error.to_string()))
            .and_then(|text| Ok((text, Tree::parse(text)?)));
        match parsed {
            Ok((text, tree)) if tree.child("resourceType").is_some() || !file.is_named => {
                self.add_resource(&tree, &Positions::new(text), &file.name)
            }
            Ok(_) => Err(Diagnostic::new(
                "this is no FHIR resource: it has no `resourceType`, or is not in FHIR's XML namespace",
            )),
            Err(error) if file.is_named || file.looks_like_definition() => Err(error),
            Err(error) => {
                let note = "The file does not look like a definition, and is passed over.";
                self.warnings.push(
                    error
                        .in_file(&file.name)
                        .note(note)
                        .warning(Concern::UnreadFile),
                );
                Ok(())
            }
        }
    }

    fn add_resource(&mut self, tree: &Tree, positions: &Positions, file: &str) -> Result<()> {
        let identity = || structure::identity(tree, file);
        let definition = match tree.text_of("resourceType") {
            Some("StructureDefinition") => {
                self.add_slips(tree, positions, file);
                let structure = structure::read(tree, positions, file)?;
                self.versions.extend(stated_version(tree, file));
                Some(Definition::Structure(structure))
            }
            // One without a URL cannot be referred to.
            Some("ValueSet") => {
                self.add_slips(tree, positions, file);
                identity().map(|identity| {
                    Definition::ValueSet(contained::value_set(tree, &identity, identity.clone()))
                })
            }
            Some("CodeSystem") => {
                self.add_slips(tree, positions, file);
                identity().map(|identity| {
                    Definition::CodeSystem(terminology::code_system(tree, identity))
                })
            }
            Some("SearchParameter") => self.search_parameter(tree, file),
            Some("ImplementationGuide") => {
                self.guide.add(tree, file);
                self.warn_of_unnamed_dependencies(tree, positions, file);
                None
            }
            Some("Bundle") => {
                self.add_entries(tree, positions, file);
                None
            }
            _ if tree.child("baseDefinition").is_some() => {
                return Err(Diagnostic::new(
                    "this has a `baseDefinition`, but its `resourceType` is not `StructureDefinition`",
                ));
            }
            _ => None,
        };
        self.loaded.extend(definition.map(|definition| Loaded {
            contained: contained::definitions(tree, definition.identity()),
            definition,
        }));
        Ok(())
    }

    fn search_parameter(&mut self, tree: &Tree, file: &str) -> Option<Definition> {
        match search::read(tree, file) {
            Ok(parameter) => Some(Definition::SearchParameter(parameter)),
            Err(error) => {
                let note = "The search parameter is left out.";
                self.warnings.push(
                    error
                        .in_file(file)
                        .note(note)
                        .warning(Concern::SearchParameter),
                );
                None
            }
        }
    }

    fn warn_of_unnamed_dependencies(&mut self, guide: &Tree, positions: &Positions, file: &str) {
        for dependency in guide.all("dependsOn") {
            if self.tells_slips && dependency.child("packageId").is_none() {
                let warning =
                    Diagnostic::new("the dependency has no `packageId`, so it is not fetched")
                        .warning(Concern::UnnamedDependency);
                let position = positions.at(dependency.offset);
                self.warnings.push(
                    warning
                        .on("ImplementationGuide.dependsOn")
                        .at(position)
                        .in_file(file),
                );
            }
        }
    }

    fn add_entries(&mut self, bundle: &Tree, positions: &Positions, file: &str) {
        for resource in bundle.all("entry").flat_map(|entry| entry.all("resource")) {
            if let Err(error) = self.add_resource(resource, positions, file) {
                let placed = error.at(positions.at(resource.offset)).in_file(file);
                self.unreadable.push(placed);
            }
        }
    }

    fn add_slips(&mut self, tree: &Tree, positions: &Positions, file: &str) {
        if !self.tells_slips {
            return;
        }
        let resources = std::iter::once(tree).chain(contained::terminology(tree));
        for (offset, slip) in resources.flat_map(keys::slips) {
            self.warnings
                .push(slip.at(positions.at(offset)).in_file(file));
        }
    }
}

impl Guide {
    fn add(&mut self, tree: &Tree, file: &str) {
        let globals = tree.all("global").filter_map(|global| {
            global
                .text_of("profile")
                .or_else(|| global.child("profile")?.text_of("reference"))
        });
        self.globals.extend(globals.map(str::to_owned));
        let requirements = tree.all("dependsOn").filter_map(|dependency| {
            let name = dependency.text_of("packageId")?;
            Some(Requirement::new(name, dependency.text_of("version")))
        });
        self.requirements.extend(requirements);
        self.versions.extend(stated_version(tree, file));
    }
}

fn stated_version(tree: &Tree, file: &str) -> Option<(String, String)> {
    Some((tree.text_of("fhirVersion")?.to_owned(), file.to_owned()))
}
