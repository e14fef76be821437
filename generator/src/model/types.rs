//! A release's resources and datatypes, with backbone elements as types of their own.

use std::collections::{BTreeMap, BTreeSet};

use super::logical::{Blank, FieldForm, Layout, ModelType};
use crate::Release;
use crate::definition::{
    Binding, CORE_PREFIX, ElementDefinition, Identity, InvariantDefinition, Limit, Max, Structure,
    StructureKind, TypeRef,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::errata;
use crate::snapshot::{Node, Snapshots};
use crate::spelling::Spelling;

pub const RESOURCE_DEFINITION: &str = "resourceDefinition";

/// The runtime keeps one bit for each field.
pub(super) const MAX_FIELDS: usize = 64;

#[derive(Clone)]
pub struct BaseTypes {
    pub release: Release,
    /// By name, or by path for backbone elements.
    pub(super) types: BTreeMap<String, Type>,
    /// The other names and the URLs by which definitions call a logical model.
    pub(super) aliases: BTreeMap<String, String>,
    /// That of fields, variants and methods, for which Rust has no aliases.
    pub spelling: Spelling,
    /// The URL of each type of an input or a dependency that is left out, and why.
    pub faults: Vec<(String, Diagnostic)>,
}

#[derive(Clone)]
pub struct Type {
    pub name: String,
    pub kind: TypeKind,
    pub is_abstract: bool,
    pub base: Option<String>,
    /// The definition that this type is, or is a part of.
    pub identity: Identity,
    pub short: String,
    pub fields: Vec<Field>,
    /// With those of concrete ancestors, and without those of abstract ones.
    pub invariants: Vec<InvariantDefinition>,
    /// Of its root, as that of an Age's units.
    pub binding: Option<Binding>,
    /// What a primitive's definition says of its value.
    pub value_limits: Vec<Limit>,
    /// The backbone elements directly inside, in order.
    pub nested: Vec<String>,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    /// FHIR's own, or a datatype or backbone element of an input.
    Plain,
    /// A resource from outside the core, with whether it says that it is an additional one.
    Added {
        is_declared: bool,
    },
    Model(Box<ModelType>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Primitive,
    Complex,
    Resource,
    Backbone,
}

#[derive(Clone)]
pub struct Field {
    /// Without `[x]`.
    pub name: String,
    pub is_choice: bool,
    /// The type of a backbone element is its path here.
    pub element: ElementDefinition,
    /// The element as it is stated, where that has rules which `element` cannot show.
    pub stated: Option<Box<Node>>,
    pub form: FieldForm,
}

impl Field {
    pub fn new(name: &str, is_choice: bool, element: ElementDefinition) -> Self {
        Self {
            name: name.to_owned(),
            is_choice,
            element,
            stated: None,
            form: FieldForm::default(),
        }
    }

    pub fn repeats(&self) -> bool {
        self.element.repeats()
    }

    /// Whether it must have an item. One that may be `null` need not.
    pub fn is_required(&self) -> bool {
        self.element.min() > 0 && self.form.null == Blank::Never
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.element
            .types
            .iter()
            .map(|type_ref| type_ref.code.as_str())
    }

    pub fn wire_name(&self) -> String {
        let has_types_in_path = self.is_choice && !matches!(self.form.layout, Layout::Specified(_));
        format!(
            "{}{}",
            self.name,
            if has_types_in_path { "[x]" } else { "" }
        )
    }
}

impl Type {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn model(&self) -> Option<&ModelType> {
        match &self.origin {
            Origin::Model(model) => Some(model),
            Origin::Plain | Origin::Added { .. } => None,
        }
    }

    /// Its path, as its definition has it.
    pub fn label(&self) -> &str {
        self.model().map_or(&self.name, |model| &model.label)
    }

    pub fn is_struct(&self) -> bool {
        !self.is_abstract && self.kind != TypeKind::Primitive
    }

    /// Gives a resource from outside the core its `resourceDefinition`.
    fn name_its_definition(&mut self, structure: &Structure) {
        if self.field(RESOURCE_DEFINITION).is_some() || self.fields.len() >= MAX_FIELDS {
            return;
        }
        let element = ElementDefinition {
            path: format!("{}.{RESOURCE_DEFINITION}", self.name),
            short: Some("The canonical URL of this resource's definition, with its version".into()),
            max: Some(Max::ONE),
            types: vec![TypeRef {
                code: "uri".into(),
                ..TypeRef::default()
            }],
            is_attribute: true,
            ..ElementDefinition::default()
        };
        self.fields
            .insert(0, Field::new(RESOURCE_DEFINITION, false, element));
        self.origin = Origin::Added {
            is_declared: structure.outside.is_additional,
        };
    }

    /// What a resource from outside the core has as its `resourceDefinition`.
    pub fn resource_definition(&self) -> Option<String> {
        let Identity { url, version, .. } = &self.identity;
        match (&self.origin, version) {
            (Origin::Added { .. }, Some(version)) => Some(format!("{url}|{version}")),
            (Origin::Added { .. }, None) => Some(url.clone()),
            (Origin::Plain | Origin::Model(_), _) => None,
        }
    }

    /// The resource or datatype that this type is, or is a part of.
    pub fn owner(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }
}

impl BaseTypes {
    pub fn new(snapshots: &Snapshots) -> Result<Self> {
        let mut base = Self {
            release: snapshots.catalog.release,
            types: BTreeMap::new(),
            aliases: BTreeMap::new(),
            spelling: Spelling::Released,
            faults: Vec::new(),
        };
        let (of_release, added): (Vec<_>, Vec<_>) = snapshots
            .catalog
            .types()
            .partition(|structure| structure.identity.url.starts_with(CORE_PREFIX));
        for structure in of_release {
            base.add_type(structure, snapshots)?;
        }
        for structure in added {
            if let Err(fault) = base.add_type(structure, snapshots) {
                base.faults.push((structure.identity.url.clone(), fault));
            }
        }
        // Leaving one type out may leave another without the type of an element.
        while let Some((faulty, fault)) = base.first_fault() {
            if faulty.url.starts_with(CORE_PREFIX) {
                return Err(fault);
            }
            base.types.retain(|_, known| known.identity != faulty);
            base.faults.push((faulty.url, fault));
        }
        base.drop_inherited_invariants();
        Ok(base)
    }

    fn add_type<'c>(&mut self, structure: &'c Structure, snapshots: &Snapshots<'c>) -> Result<()> {
        let kind = match structure.kind {
            StructureKind::Primitive => TypeKind::Primitive,
            StructureKind::Resource => TypeKind::Resource,
            _ => TypeKind::Complex,
        };
        if self
            .types
            .get(&structure.type_name)
            .is_some_and(|known| known.identity.is_core())
        {
            let message = format!(
                "{} has a type {} already",
                self.release, structure.type_name
            );
            return Err(Diagnostic::new(message).in_file(structure.identity.source()));
        }
        let parent = snapshots.catalog.base_of(structure);
        let parent = parent.map(|parent| parent.type_name.clone());
        self.add(structure, &*snapshots.of(structure)?, kind, parent);
        let is_of_release = snapshots.catalog.is_of_release(structure);
        if let Some(added) = self.types.get_mut(&structure.type_name)
            && kind == TypeKind::Resource
            && !is_of_release
            && !added.is_abstract
        {
            added.name_its_definition(structure);
        }
        Ok(())
    }

    fn first_fault(&self) -> Option<(Identity, Diagnostic)> {
        self.types.values().find_map(|known| {
            let fault = self.verify(known).err()?;
            Some((
                known.identity.clone(),
                fault.in_file(known.identity.source()),
            ))
        })
    }

    fn add(&mut self, structure: &Structure, node: &Node, kind: TypeKind, base: Option<String>) {
        let mut added = Type {
            name: node.element.path.clone(),
            kind,
            is_abstract: structure.is_abstract && kind != TypeKind::Backbone,
            base,
            identity: structure.identity.clone(),
            short: node.element.short.clone().unwrap_or_default(),
            fields: Vec::new(),
            invariants: node
                .element
                .invariants
                .iter()
                .filter(|invariant| !errata::is_misplaced(structure, &node.element.path, invariant))
                .cloned()
                .collect(),
            binding: node
                .element
                .binding
                .clone()
                .filter(|_| kind == TypeKind::Complex),
            value_limits: Vec::new(),
            nested: Vec::new(),
            origin: Origin::Plain,
        };
        for child in &node.children {
            let mut element = child.element.clone();
            element
                .base
                .get_or_insert((element.path.clone(), element.min(), element.max()));
            if kind == TypeKind::Primitive && child.name == "value" {
                added.value_limits = element.limits;
                continue;
            }
            let backbone = (!child.children.is_empty()).then(|| {
                self.add(
                    structure,
                    child,
                    TypeKind::Backbone,
                    element.types.first().map(|declared| declared.code.clone()),
                );
                added.nested.push(element.path.clone());
                element.path.clone()
            });
            if let Some(code) = backbone.or(element.content_reference.take()) {
                element.types = vec![TypeRef {
                    code,
                    ..Default::default()
                }];
            }
            if element.form().shapes_json() {
                element.limits.push(Limit::Unsupported(
                    "the tooling extensions of a logical model, on a type of FHIR's".into(),
                ));
            }
            let is_sliced = !child.slices.is_empty() && !structure.identity.is_core();
            let sliced = is_sliced.then(|| Node {
                element: element.clone(),
                children: Vec::new(),
                ..child.clone()
            });
            added.fields.push(Field {
                stated: sliced.map(Box::new),
                ..Field::new(child.stem(), child.is_choice(), element)
            });
        }
        self.types.insert(added.name.clone(), added);
    }

    /// Snapshots repeat ele-1 and its like everywhere. Each rule is kept only where it is declared.
    fn drop_inherited_invariants(&mut self) {
        let of_owners = |owners: Vec<&Type>| -> Vec<InvariantDefinition> {
            owners
                .iter()
                .flat_map(|owner| &owner.invariants)
                .cloned()
                .collect()
        };
        let of_field = |field: &Field| {
            let names = field.type_names().chain(["Element"]);
            of_owners(names.flat_map(|name| self.ancestry(name)).collect())
        };
        let mut inherited = Vec::new();
        for owner in self.types.values() {
            let ancestors = self.ancestry(&owner.name).skip(1);
            let of_type = of_owners(ancestors.filter(|ancestor| ancestor.is_abstract).collect());
            inherited.push((
                of_type,
                owner.fields.iter().map(of_field).collect::<Vec<_>>(),
            ));
        }
        let remove = |invariants: &mut Vec<InvariantDefinition>,
                      mut known: Vec<InvariantDefinition>| {
            invariants.retain(|invariant| {
                let is_new = !known.iter().any(|other| invariant.is_covered_by(other));
                known.push(invariant.clone());
                is_new
            });
        };
        for (owner, (of_type, of_fields)) in self.types.values_mut().zip(inherited) {
            remove(&mut owner.invariants, of_type);
            for (field, known) in owner.fields.iter_mut().zip(of_fields) {
                remove(&mut field.element.invariants, known);
            }
        }
    }

    /// Only a type from an input can fail this.
    fn verify(&self, base_type: &Type) -> Result<()> {
        let is_word = |name: &str| {
            name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric())
        };
        if base_type.fields.len() > MAX_FIELDS
            || !is_word(base_type.owner())
            || (base_type.kind == TypeKind::Primitive && !base_type.identity.is_core())
            || (base_type.is_struct() && base_type.base.is_none())
        {
            return Err(Diagnostic::new(format!(
                "a new type must be complex, have a base, a plain name and at most {MAX_FIELDS} elements"
            ))
            .on(&base_type.name));
        }
        let is_usable = |name: &str| {
            self.get(name)
                .is_some_and(|target| !target.is_abstract || target.kind == TypeKind::Resource)
        };
        for field in &base_type.fields {
            if let Some(name) = field.type_names().find(|name| !is_usable(name)) {
                let message = format!(
                    "the element's type {name} is no FHIR resource or concrete datatype that is at hand"
                );
                return Err(Diagnostic::new(message).on(&field.element.path));
            }
        }
        let is_sound = |field: &&Field| {
            is_word(&field.name)
                && (field.element.types.len() == 1
                    || (field.is_choice && field.element.max() == Max::ONE))
        };
        match base_type.fields.iter().find(|field| !is_sound(field) || field.element.types.is_empty()) {
            Some(field) => Err(Diagnostic::new(
                "the element needs a plain name and one type, or several as a choice that does not repeat",
            )
            .on(&field.element.path)),
            None => Ok(()),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Type> {
        self.types
            .get(name)
            .or_else(|| self.types.get(self.aliases.get(name)?))
    }

    /// These types, and every type that they reach.
    pub fn reach(&self, names: impl IntoIterator<Item = String>) -> BTreeSet<String> {
        let mut pending = Vec::from_iter(names);
        let mut found = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if let Some(base_type) = self.get(&name)
                && found.insert(base_type.name.clone())
            {
                let fields = base_type.fields.iter().flat_map(|field| field.type_names());
                pending.extend(
                    fields
                        .chain(base_type.base.as_deref())
                        .chain([base_type.owner()])
                        .map(str::to_owned),
                );
            }
        }
        found
    }

    /// The types that a crate with these resources has.
    pub fn with_resources(&self, resources: &BTreeSet<String>) -> BTreeSet<String> {
        let has_all = self
            .resources()
            .all(|resource| resources.contains(&resource.name));
        let always = self
            .all()
            .filter(|known| known.kind == TypeKind::Primitive || (has_all && known.is_struct()));
        let names =
            always
                .map(|known| known.name.as_str())
                .chain(["Extension", "Meta", "Resource"]);
        self.reach(names.map(str::to_owned).chain(resources.iter().cloned()))
    }

    pub fn all(&self) -> impl Iterator<Item = &Type> {
        self.types.values()
    }

    pub fn resources(&self) -> impl Iterator<Item = &Type> {
        self.all()
            .filter(|base_type| base_type.kind == TypeKind::Resource && !base_type.is_abstract)
    }

    /// A type and its ancestors, nearest first.
    pub fn ancestry(&self, name: &str) -> impl Iterator<Item = &Type> {
        std::iter::successors(self.get(name), |child| self.get(child.base.as_ref()?)).take(32)
    }

    pub fn derives(&self, name: &str, ancestor: &str) -> bool {
        self.ancestry(name)
            .any(|base_type| base_type.name == ancestor)
    }

    /// A type, and if it is abstract, every type that an item of it can have.
    pub fn with_subtypes(&self, name: &str) -> Vec<&Type> {
        match self.get(name) {
            Some(found) if found.is_abstract => self
                .all()
                .filter(|other| self.derives(&other.name, name))
                .collect(),
            found => found.into_iter().collect(),
        }
    }

    /// A type and the backbone elements inside it, in the specification's order.
    pub fn with_nested(&self, name: &str) -> Vec<&Type> {
        self.get(name)
            .into_iter()
            .flat_map(|found| {
                std::iter::once(found)
                    .chain(found.nested.iter().flat_map(|path| self.with_nested(path)))
            })
            .collect()
    }

    pub fn is_resource(&self, name: &str) -> bool {
        self.get(name)
            .is_some_and(|found| found.kind == TypeKind::Resource)
    }

    /// Whether its Rust type is the enum of all resources.
    pub fn holds_any_resource(&self, field: &Field) -> bool {
        self.holds_resources(field) && field.form.layout != Layout::OneResource
    }

    pub fn holds_resources(&self, field: &Field) -> bool {
        field.type_names().any(|name| self.is_resource(name))
    }
}
