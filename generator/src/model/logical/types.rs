//! Adds logical models to a release's types, each element that has elements as a type of its own.

use std::collections::BTreeSet;

use super::account::of_whole;
use super::discover::Found;
use super::form::{FieldForm, Layout, ModelType, RAW, Xml};
use crate::concern::Concern;
use crate::definition::{
    ElementDefinition, ExtensionStyle, Form, Identity, InvariantDefinition, Limit, Max,
    StructureKind, TypeRef, add_new,
};
use crate::diagnostic::Diagnostic;
use crate::model::types::{BaseTypes, Field, Origin, Type, TypeKind};
use crate::snapshot::{Node, Snapshots};

const FHIR_NAMESPACE: &str = "http://hl7.org/fhir";

/// The types are not settled yet: their fields have the types that the definitions state.
pub fn with_models(
    snapshots: &Snapshots,
    core: &BaseTypes,
    models: &[Found],
    warnings: &mut Vec<Diagnostic>,
) -> BaseTypes {
    let mut types = core.clone();
    types.types.insert(
        RAW.into(),
        Type {
            is_abstract: true,
            ..bare(RAW, TypeKind::Complex, Identity::default())
        },
    );
    for model in models {
        types
            .aliases
            .insert(model.key.to_owned(), model.name.clone());
    }
    for model in models {
        let others = model
            .structure
            .outside
            .type_code
            .iter()
            .chain([&model.structure.type_name]);
        for alias in others {
            types
                .aliases
                .entry(alias.clone())
                .or_insert_with(|| model.name.clone());
        }
    }
    for model in models {
        Adder {
            snapshots,
            types: &mut types,
            model,
            warnings,
        }
        .root();
    }
    types
}

struct Adder<'a, 'c> {
    snapshots: &'a Snapshots<'c>,
    types: &'a mut BaseTypes,
    model: &'a Found<'a>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Adder<'_, '_> {
    fn root(&mut self) {
        let Found {
            structure,
            root,
            form,
            name,
            ..
        } = self.model;
        let catalog = self.snapshots.catalog;
        let parent = self
            .snapshots
            .ancestry(structure)
            .skip(1)
            .find(|ancestor| !ancestor.is_constraint);
        let base = parent.map(|parent| match parent.is_logical() {
            true => catalog.key_of(parent),
            false => &parent.type_name,
        });
        let mut added = self.structure(name, root, form, base);
        added.short = structure
            .identity
            .title
            .clone()
            .or(root.element.short.clone())
            .unwrap_or_default();
        if let Origin::Model(model) = &mut added.origin {
            model.description = structure
                .outside
                .description
                .0
                .clone()
                .or(model.description.take());
            model.is_abstract = structure.is_abstract;
            model.has_resource_type =
                form.suppresses_resource_type != Some(true) && root.child("resourceType").is_none();
            model.extension = form
                .json_name
                .clone()
                .map(|name| (name, root.element.max()));
        }
        self.types.types.insert(name.clone(), added);
    }

    /// `base` is a type's code, or a model's key.
    fn structure(&mut self, name: &str, node: &Node, form: &Form, base: Option<&str>) -> Type {
        let kind = if name.contains('.') {
            TypeKind::Backbone
        } else {
            TypeKind::Complex
        };
        let mut added = bare(name, kind, self.model.structure.identity.clone());
        added.base = base.and_then(|base| self.name_of(base));
        added.short = short(&node.element);
        // The runtime asks every part of a model for content.
        added.invariants = node
            .element
            .invariants
            .iter()
            .filter(|invariant| !asks_for_content(invariant))
            .cloned()
            .collect();
        let mut model = ModelType {
            key: self.model.key.to_owned(),
            label: node.element.path.clone(),
            description: definition(&node.element),
            is_open: form.extension_style == Some(ExtensionStyle::Named),
            xml: self.xml(node, form),
            ..ModelType::default()
        };
        for child in &node.children {
            let mut field = self.field(&mut added, child);
            let is_list = field.type_names().eq(["Extension"]) && field.name == "extension";
            if is_list && form.extension_style == Some(ExtensionStyle::None) {
                field
                    .stated
                    .iter_mut()
                    .for_each(|stated| stated.element.max = Some(Max::ZERO));
            }
            model.is_open |= field.form.layout == Layout::Further;
            if self.xml(child, child.element.form()).is_none() {
                model.xml = None;
            }
            added.fields.push(field);
        }
        if let Some(key) = &form.key {
            keep_pair(&mut added, key);
        }
        Type {
            origin: Origin::Model(Box::new(model)),
            ..added
        }
    }

    /// A part of a model that derives from a primitive is an object all the same.
    fn name_of(&self, code: &str) -> Option<String> {
        match self.types.types.get(code) {
            Some(known) if known.kind == TypeKind::Primitive => Some("Element".into()),
            Some(known) if known.model().is_none() => Some(known.name.clone()),
            _ => self.types.aliases.get(code).cloned(),
        }
    }

    /// `None`, with a warning, if the element has an XML form that is not followed.
    fn xml(&mut self, node: &Node, form: &Form) -> Option<Xml> {
        let namespace = self
            .model
            .form
            .xml_namespace
            .as_deref()
            .unwrap_or(FHIR_NAMESPACE);
        let mut unfollowed = form.unfollowed_xml.clone();
        if let Some(other) = form
            .xml_namespace
            .as_deref()
            .filter(|other| *other != namespace || *other == "noNamespace")
        {
            unfollowed.push(format!("the XML namespace {other}"));
        }
        for what in &unfollowed {
            let warning = Diagnostic::new(format!(
                "{what} is not followed, so the model has no XML form"
            ));
            let warning = warning
                .warning(Concern::ModelForm)
                .on(&node.element.path)
                .at(node.element.position.0);
            self.warnings
                .push(warning.in_file(self.model.structure.identity.source()));
        }
        let name = form.xml_name.as_deref().unwrap_or(node.stem());
        let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.'));
        (unfollowed.is_empty() && is_name).then(|| Xml {
            namespace: namespace.to_owned(),
            name: name.to_owned(),
        })
    }

    fn field(&mut self, owner: &mut Type, node: &Node) -> Field {
        let node = &self.as_held(node);
        let mut stated = node.clone();
        let element = &mut stated.element;
        element.short = Some(short(element));
        // A derived model may let an element repeat.
        let most = element
            .base
            .as_ref()
            .map_or(element.max(), |base| base.2.max(element.max()));
        element.base = Some((element.path.clone(), element.min(), most));
        let name = format!("{}.{}", owner.name, node.stem());
        let form = node.element.form();
        let mut layout = Layout::Plain;
        if let Some(target) = self.target(&node.element) {
            stated.element.content_reference = None;
            stated.element.types = vec![type_ref(&target)];
            if !std::mem::take(&mut stated.children).is_empty() {
                stated.element.limits.push(Limit::Unsupported(
                    "elements inside a content reference".into(),
                ));
            }
        } else if self.has_elements_of_its_own(node) {
            let declared = node
                .element
                .types
                .first()
                .map(|declared| declared.code.as_str());
            let mut inner_form = self.form_of_type(declared);
            inner_form.overlay(form);
            let inner = self.structure(&name, node, &inner_form, declared);
            let lost = self.lost_with_type(&node.element).into_iter();
            stated.element.limits.extend(lost.map(Limit::Unsupported));
            self.types.types.insert(name.clone(), inner);
            owner.nested.push(name.clone());
            stated.children.clear();
            stated.element.types = vec![TypeRef {
                code: name,
                ..node.element.types.first().cloned().unwrap_or_default()
            }];
        } else if form.extension_style == Some(ExtensionStyle::Named)
            && node
                .element
                .types
                .iter()
                .all(|allowed| allowed.code == "Base")
        {
            if most > Max::ONE {
                layout = Layout::Further;
            } else {
                let inner = self.structure(&name, node, form, None);
                self.types.types.insert(name.clone(), inner);
                owner.nested.push(name.clone());
                stated.element.types = vec![type_ref(&name)];
            }
        }
        Field {
            form: FieldForm {
                layout,
                ..FieldForm::default()
            },
            stated: Some(Box::new(stated.clone())),
            ..Field::new(node.stem(), node.is_choice(), stated.element)
        }
    }

    /// A date in a format of its own is text, and a bare `Element` has the elements of that type.
    fn as_held(&self, node: &Node) -> Node {
        let mut held = node.clone();
        let form = node.element.form();
        let types = &mut held.element.types;
        if form.has_date_format && !node.is_choice() {
            *types = vec![type_ref("string")];
        }
        let is_element = matches!(&types[..], [only] if matches!(only.code.as_str(), "Element" | "BackboneElement"));
        if is_element
            && form.specifiers.is_empty()
            && form.key.is_none()
            && self.snapshots.expand(&mut held).is_err()
        {
            return node.clone();
        }
        held
    }

    /// The rules that an element cannot keep where it adds elements to its declared type, and so is that no more.
    fn lost_with_type(&self, element: &ElementDefinition) -> Vec<String> {
        let Some(declared) = element.types.first() else {
            return Vec::new();
        };
        let code = &declared.code;
        let Ok(root) = self.snapshots.of_type(code) else {
            return vec![format!("the type {code}, which is not at hand")];
        };
        let mut lost = Vec::new();
        if let Some(structure) = self.snapshots.catalog.type_named(code)
            && structure.is_logical()
        {
            lost = of_whole(self.snapshots, structure, &root.element);
        }
        let is_bound = element
            .binding
            .as_ref()
            .is_some_and(|binding| binding.enforced().next().is_some());
        if is_bound || !declared.targets.is_empty() {
            lost.push(format!(
                "the binding or the targets of a {code} with further elements"
            ));
        }
        lost
    }

    /// The name of the type that a content reference leads to.
    fn target(&self, element: &ElementDefinition) -> Option<String> {
        let path = element.content_reference.as_ref()?;
        let (root, rest) = path.split_once('.').unwrap_or((path, ""));
        let model = self
            .snapshots
            .model_referred_to(element)
            .map(|model| self.snapshots.catalog.key_of(model));
        let name = match model {
            None if root == self.model.structure.type_name => self.model.name.clone(),
            _ => self
                .name_of(model.unwrap_or(root))
                .unwrap_or_else(|| root.to_owned()),
        };
        Some(if rest.is_empty() {
            name
        } else {
            format!("{name}.{}", rest.replace("[x]", ""))
        })
    }

    /// The children of other elements only constrain those that their type has.
    fn has_elements_of_its_own(&self, node: &Node) -> bool {
        if node.children.is_empty() || !node.element.form().specifiers.is_empty() {
            return false;
        }
        let code = match &node.element.types[..] {
            [] => return true,
            [only] => &only.code,
            _ => return false,
        };
        let declared = self.snapshots.catalog.type_named(code);
        let (Some(declared), Ok(snapshot)) = (declared, self.snapshots.of_type(code)) else {
            return true;
        };
        let is_open = declared.is_abstract && declared.kind != StructureKind::Resource;
        is_open
            || node
                .children
                .iter()
                .any(|child| snapshot.child(child.stem()).is_none())
    }

    /// An element with elements of its own has the extensions that its declared type has.
    fn form_of_type(&self, code: Option<&str>) -> Form {
        let declared = code.and_then(|code| self.snapshots.catalog.type_named(code));
        let mut ancestors = declared
            .into_iter()
            .flat_map(|declared| self.snapshots.ancestry(declared));
        Form {
            extension_style: ancestors.find_map(|ancestor| ancestor.outside.form.extension_style),
            ..Form::default()
        }
    }
}

/// A keyed object has a key and a value for each item, and no place for what the item's type adds.
fn keep_pair(pair: &mut Type, key: &str) {
    let inherited = BTreeSet::from(["id", "extension", "modifierExtension"]);
    if pair.fields.len() > 2 {
        pair.fields.retain(|field| {
            field.name == key || field.element.min() > 0 || !inherited.contains(field.name.as_str())
        });
    }
    let has_two = pair.fields.len() == 2;
    for field in pair
        .fields
        .iter_mut()
        .filter(|field| has_two && field.element.min() == 0)
    {
        field.element.min = Some(1);
    }
}

fn asks_for_content(invariant: &InvariantDefinition) -> bool {
    let expression = invariant.expression.as_deref().unwrap_or_default();
    invariant.key == "ele-1" && expression.contains("children().count()")
}

pub fn bare(name: &str, kind: TypeKind, identity: Identity) -> Type {
    Type {
        name: name.to_owned(),
        kind,
        is_abstract: false,
        base: None,
        identity,
        short: String::new(),
        fields: Vec::new(),
        invariants: Vec::new(),
        binding: None,
        value_limits: Vec::new(),
        nested: Vec::new(),
        origin: Origin::Plain,
    }
}

pub fn type_ref(code: &str) -> TypeRef {
    TypeRef {
        code: code.to_owned(),
        ..TypeRef::default()
    }
}

fn short(element: &ElementDefinition) -> String {
    let label = || prose(element, "label").or_else(|| prose(element, "definition"));
    element.short.clone().or_else(label).unwrap_or_default()
}

/// What the definition of an element says, unless its short label has the same words.
pub fn definition(element: &ElementDefinition) -> Option<String> {
    let words = |text: &str| text.trim().trim_end_matches('.').to_lowercase();
    prose(element, "definition").filter(|text| words(text) != words(&short(element)))
}

fn prose(element: &ElementDefinition, name: &str) -> Option<String> {
    element
        .other
        .0
        .iter()
        .find(|datum| datum.name == name)?
        .text
        .clone()
}

impl BaseTypes {
    /// The field at the id of an element in a model.
    pub fn field_at(&self, model: &str, id: &str) -> Option<&Field> {
        let mut found = None;
        let mut owner = self.get(model);
        for step in id.split('.').skip(1) {
            let name = step.split(':').next()?.trim_end_matches("[x]");
            let field = owner?.field(name)?;
            owner = self.get(field.type_names().next()?);
            found = Some(field);
        }
        found
    }

    /// For a logical model, itself and those that hold it or one that derives from it.
    pub fn models_around(&self, name: &str) -> Vec<&str> {
        let mut around = Vec::from_iter(
            self.get(name)
                .filter(|known| known.is_model())
                .map(|known| known.name.as_str()),
        );
        let mut next = 0;
        while let Some(&inner) = around.get(next) {
            let holds = |known: &&Type| {
                let mut held = known
                    .fields
                    .iter()
                    .flat_map(Field::type_names)
                    .chain(known.base.as_deref());
                known.model().is_some() && held.any(|other| other == inner)
            };
            add_new(&mut around, self.all().filter(holds).map(Type::owner));
            next += 1;
        }
        around
    }
}
