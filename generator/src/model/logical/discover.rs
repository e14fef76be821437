//! Finds the logical models that a selection needs, and names their types.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use heck::{ToLowerCamelCase, ToUpperCamelCase};

use super::Faults;
use super::form::RAW;
use crate::definition::{ExtensionStyle, Form, Structure, StructureKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::types::BaseTypes;
use crate::snapshot::{Node, Snapshots};

const CDA_NAMESPACES: [&str; 2] = ["urn:hl7-org:v3", "urn:hl7-org:sdtc"];

/// A logical model that is no profile.
pub struct Found<'c> {
    pub key: &'c str,
    pub structure: &'c Structure,
    pub root: Rc<Node>,
    /// What it and its ancestors say of themselves.
    pub form: Form,
    /// Of its type.
    pub name: String,
}

/// The selected models, those that these and the selected profiles name, and the named extensions that
/// they can take. What cannot be built goes to `faults`.
pub fn models<'c>(
    snapshots: &Snapshots<'c>,
    core: &BaseTypes,
    selected: &BTreeSet<String>,
    faults: &mut Faults,
) -> Vec<Found<'c>> {
    let catalog = snapshots.catalog;
    let mut pending = Vec::from_iter(selected.iter().filter_map(|key| catalog.structure(key)));
    let mut seen = BTreeSet::new();
    let mut found = BTreeMap::new();
    let mut has_extensions = false;
    while let Some(structure) = pending.pop() {
        let key = catalog.key_of(structure);
        if !structure.is_logical() || faults.contains_key(key) || !seen.insert(key) {
            continue;
        }
        let form = form_of(snapshots, structure);
        match snapshot(snapshots, structure, &form) {
            Ok(root) => {
                pending.extend(catalog.base_of(structure));
                pending.extend(named_in(snapshots, &root));
                if !has_extensions && is_open(&root, &form) {
                    has_extensions = true;
                    pending.extend(named_extensions(snapshots));
                }
                if !structure.is_constraint {
                    found.insert(
                        key,
                        Found {
                            key,
                            structure,
                            root,
                            form,
                            name: String::new(),
                        },
                    );
                }
            }
            Err(fault) => {
                faults.insert(key.to_owned(), fault.in_file(structure.identity.source()));
            }
        }
    }
    let mut found = Vec::from_iter(found.into_values());
    give_names(&mut found, core);
    found
}

/// What stands on the definition, and on its root element. Names are not inherited.
pub fn form_of<'c>(snapshots: &Snapshots<'c>, structure: &'c Structure) -> Form {
    let mut form = Form::default();
    for ancestor in Vec::from_iter(snapshots.ancestry(structure))
        .into_iter()
        .rev()
    {
        form.json_name = None;
        form.xml_name = None;
        form.overlay(&ancestor.outside.form);
        let roots = ancestor
            .snapshot
            .first()
            .into_iter()
            .chain(ancestor.differential.first());
        for root in roots.filter(|element| !element.path.contains('.')) {
            form.overlay(root.form());
        }
    }
    form
}

fn snapshot<'c>(
    snapshots: &Snapshots<'c>,
    structure: &'c Structure,
    form: &Form,
) -> Result<Rc<Node>> {
    let namespace = form.xml_namespace.as_deref().unwrap_or_default();
    let is_cda_url = |url: &str| url.starts_with("http://hl7.org/cda/");
    if CDA_NAMESPACES.contains(&namespace) || structure.base.as_deref().is_some_and(is_cda_url) {
        return Err(Diagnostic::new(
            "this is a part of CDA, which fhirgen does not support",
        ));
    }
    if snapshots
        .ancestry(structure)
        .any(|ancestor| ancestor.kind == StructureKind::Primitive)
    {
        return Err(Diagnostic::new(
            "a logical model that derives from a primitive type is no object, and gets no type",
        ));
    }
    if structure.type_name.is_empty() {
        return Err(Diagnostic::new("it has no elements").on("StructureDefinition.differential"));
    }
    snapshots.of(structure)
}

/// The definitions that give its elements their types.
fn named_in<'c>(snapshots: &Snapshots<'c>, root: &Node) -> Vec<&'c Structure> {
    let catalog = snapshots.catalog;
    let mut elements = Vec::new();
    root.flatten("", &mut elements);
    let mut named = Vec::new();
    for (_, Node { element, .. }) in elements {
        let specified = element
            .form()
            .specifiers
            .iter()
            .map(|specifier| &specifier.type_code);
        let codes = element
            .types
            .iter()
            .map(|allowed| &allowed.code)
            .chain(specified);
        named.extend(codes.filter_map(|code| catalog.type_named(code)));
        let profiles = element.types.iter().flat_map(|allowed| &allowed.profiles);
        named.extend(
            profiles
                .chain(&element.content_profile)
                .filter_map(|url| catalog.structure(url)),
        );
    }
    named
}

/// Whether any object of it takes named extensions.
fn is_open(root: &Node, form: &Form) -> bool {
    let mut elements = Vec::new();
    root.flatten("", &mut elements);
    let mut forms = elements
        .iter()
        .map(|(_, node)| node.element.form())
        .chain([form]);
    forms.any(|form| form.extension_style == Some(ExtensionStyle::Named))
}

/// Data names no version of an extension, so each is taken in the version that its URL means.
fn named_extensions<'c>(snapshots: &Snapshots<'c>) -> Vec<&'c Structure> {
    let catalog = snapshots.catalog;
    let is_extension = |model: &&'c Structure| {
        !model.is_constraint
            && catalog.key_of(model) == model.identity.url
            && form_of(snapshots, model).json_name.is_some()
    };
    catalog.models().filter(is_extension).collect()
}

/// After the start of its paths, unless FHIR or another model has that name.
fn give_names(models: &mut [Found], core: &BaseTypes) {
    let mut taken = BTreeSet::from([RAW.to_owned(), "Base".to_owned(), "Self".to_owned()]);
    for model in models {
        let words = model
            .structure
            .type_name
            .replace(|c: char| !c.is_ascii_alphanumeric(), " ");
        let wanted = match words.to_upper_camel_case() {
            name if name.starts_with(|first: char| first.is_ascii_alphabetic()) => name,
            name => format!("Model{name}"),
        };
        let numbered = (2..).map(|number| format!("{wanted}Model{number}"));
        let mut names = [wanted.clone(), format!("{wanted}Model")]
            .into_iter()
            .chain(numbered);
        // A choice has one variant for both `date` and `Date`.
        let is_core = |name: &String| {
            core.get(name)
                .or(core.get(&name.to_lower_camel_case()))
                .is_some()
        };
        let is_free = |name: &String| !is_core(name) && taken.insert(name.clone());
        model.name = names.find(is_free).unwrap_or_default();
    }
}
