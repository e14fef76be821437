//! Builds elements from snapshots.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use super::account::{Outcome, Rule};
use super::element::{Element, Flags, Supported};
use super::logical::{Blank, FieldForm};
use super::table::ItemRule;
use super::terminology::Terminology;
use super::types::{BaseTypes, Field, Type};
use crate::definition::{Limit, Max, Retained, Structure, TypeRef};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::snapshot::{Node, Snapshots, growth};

/// How many named elements are written out inside each other. Deeper ones are checked by reference.
const MAX_NAMED: usize = 6;

/// The same for how many of them one profile has inside others, which grows as a power of the depth.
const MAX_NESTED_NAMED: usize = 200;

pub struct Builder<'b> {
    pub snapshots: &'b Snapshots<'b>,
    pub types: &'b BaseTypes,
    pub terminology: Terminology<'b>,
    type_rules: RefCell<HashMap<String, Rc<Vec<ItemRule>>>>,
    /// How many steps the search for a discriminator's value has taken.
    pub(super) search_steps: Cell<usize>,
}

/// The definition being built, and the way to the element at hand.
#[derive(Clone, Copy)]
pub struct Subject<'s> {
    /// The profile, or none for a base type.
    pub structure: Option<&'s Structure>,
    /// The type of `%resource`, if it is known.
    pub resource: Option<&'s str>,
    pub notes: &'s Notes,
    /// The named elements that this one is inside.
    pub named: &'s [Named],
}

/// An element of a profile, whose rules another element takes.
#[derive(Clone)]
pub struct Named {
    /// `URL#id`
    pub key: String,
    /// For an element that names itself, its backbone type. Its rules hold wherever that nests.
    pub recurs_in: Option<String>,
}

/// What there is to say about a definition.
#[derive(Default)]
pub struct Notes {
    pub warnings: RefCell<BTreeSet<Diagnostic>>,
    /// URLs that are not at hand, by what they stand for.
    pub missing: RefCell<BTreeMap<&'static str, BTreeSet<String>>>,
    /// How many named elements were written out inside others.
    nested_named: Cell<usize>,
    /// How many more elements the profile may have. A base type has no limit.
    room: Cell<Option<usize>>,
}

impl Notes {
    pub fn allow(&self, elements: usize) {
        self.room.set(Some(elements));
    }

    fn count_element(&self) -> Result<()> {
        if let Some(room) = self.room.get() {
            self.allow(room.checked_sub(1).ok_or_else(growth::too_large)?);
        }
        Ok(())
    }
}

impl<'s> Subject<'s> {
    pub fn new(types: &BaseTypes, type_name: &'s str, notes: &'s Notes) -> Self {
        let is_model = types
            .get(type_name)
            .is_some_and(|known| known.model().is_some());
        let resource = (is_model || types.is_resource(type_name)).then_some(type_name);
        Self {
            structure: None,
            resource,
            notes,
            named: &[],
        }
    }

    pub fn warn(self, warning: Diagnostic) {
        self.notes.warnings.borrow_mut().insert(warning);
    }

    pub fn misses(self, what: &'static str, url: &str) {
        let mut missing = self.notes.missing.borrow_mut();
        missing.entry(what).or_default().insert(url.to_owned());
    }
}

impl<'b> Builder<'b> {
    pub fn new(snapshots: &'b Snapshots<'b>, types: &'b BaseTypes) -> Self {
        Self {
            snapshots,
            types,
            terminology: Terminology::new(snapshots.catalog),
            type_rules: RefCell::default(),
            search_steps: Cell::new(0),
        }
    }

    /// The name of the type that a definition is or constrains. A logical model has one only where models are built.
    pub fn type_name(&self, structure: &'b Structure) -> &'b str {
        let model = self.snapshots.model_of(structure);
        let known = model.and_then(|model| self.types.get(self.snapshots.catalog.key_of(model)));
        known.map_or(&structure.type_name, |known| &known.name)
    }

    /// Each field of a base type, as an element.
    pub fn base_elements(&self, owner: &Type, subject: Subject) -> Result<Vec<Element>> {
        let element = |field: &Field| {
            let plain = || Node {
                name: field.wire_name(),
                element: field.element.clone(),
                ..Node::default()
            };
            let node = field.stated.as_deref().cloned().unwrap_or_else(plain);
            self.element(node, field, owner.label(), subject)
        };
        owner.fields.iter().map(element).collect()
    }

    /// What a base type demands of its fields, which a profile need not repeat.
    pub(super) fn type_rules(&self, name: &str) -> Rc<Vec<ItemRule>> {
        if let Some(rules) = self.type_rules.borrow().get(name) {
            return rules.clone();
        }
        let notes = Notes::default();
        let elements = self.types.get(name).and_then(|owner| {
            self.base_elements(owner, Subject::new(self.types, owner.owner(), &notes))
                .ok()
        });
        let rules = elements
            .iter()
            .flatten()
            .map(|element| ItemRule::Child(element.name.clone(), self.list_rules(element)));
        let rules = Rc::new(rules.collect::<Vec<_>>());
        self.type_rules
            .borrow_mut()
            .insert(name.to_owned(), rules.clone());
        rules
    }

    /// `field` is what the base type has in the node's place. A type may name an element of a
    /// profile, whose rules are then written out here.
    pub(super) fn element(
        &self,
        mut node: Node,
        field: &Field,
        parent: &str,
        subject: Subject,
    ) -> Result<Element> {
        let Some((id, profile)) = self.named_element(&node, subject) else {
            return self.plain_element(node, field, parent, subject);
        };
        let place = |error: Diagnostic| error.on(&node.id(parent));
        let mut other = profile
            .find(&id)
            .ok_or_else(|| {
                place(Diagnostic::new(format!(
                    "the element refers to `{id}`, which does not exist"
                )))
            })?
            .clone();
        let key = node.element.types[0].named_elements.remove(0);
        node.element.types[0].profiles.clear();
        let mut recurs_in = None;
        for allowed in other
            .element
            .types
            .iter_mut()
            .filter(|allowed| allowed.named_elements == [key.clone()])
        {
            allowed.profiles.clear();
            allowed.named_elements.clear();
            recurs_in = field.type_names().next().map(str::to_owned);
        }
        self.snapshots.inherit_item_rules(&mut node, &other)?;
        node.element
            .retained
            .extend(slicing_entries(&key, &profile));
        let named = [subject.named, &[Named { key, recurs_in }]].concat();
        self.plain_element(
            node,
            field,
            parent,
            Subject {
                named: &named,
                ..subject
            },
        )
    }

    /// The id of the one element that a node names, with its profile, if it is to be written out.
    fn named_element(&self, node: &Node, subject: Subject) -> Option<(String, Rc<Node>)> {
        let [allowed] = &node.element.types[..] else {
            return None;
        };
        let id = allowed.named_element()?;
        let is_open = subject
            .named
            .iter()
            .any(|named| named.key == allowed.named_elements[0]);
        if is_open || subject.named.len() >= MAX_NAMED {
            return None;
        }
        if !subject.named.is_empty() {
            subject.notes.nested_named.update(|count| count + 1);
            if subject.notes.nested_named.get() > MAX_NESTED_NAMED {
                return None;
            }
        }
        Some((
            id.to_owned(),
            self.snapshots
                .of_shaping_profile(allowed.profiles.first()?)?,
        ))
    }

    fn plain_element(
        &self,
        mut node: Node,
        field: &Field,
        parent: &str,
        subject: Subject,
    ) -> Result<Element> {
        let id = node.id(parent);
        let position = node.element.position.0;
        let place = |error: Diagnostic| error.on(&id).at(position);
        subject.notes.count_element()?;
        let mut slices = std::mem::take(&mut node.slices);
        for slice in &mut slices {
            self.snapshots
                .inherit_item_rules(slice, &node)
                .map_err(place)?;
            self.fit_to_model(slice, field);
            name_backbone(slice, field);
        }
        if !self.fit_to_model(&mut node, field) && !slices.is_empty() {
            slices.clear();
            node.element.limits.push(Limit::Unsupported(
                "slices of content whose type is not known".into(),
            ));
        }
        name_backbone(&mut node, field);
        let are_variants = field.is_choice
            && have_one_type_each(&slices)
            && !self.are_picked_by_value(&node, &slices);
        let (type_slices, slicing) = if are_variants {
            (slices, None)
        } else {
            (
                Vec::new(),
                self.slicing(&node, slices, field, parent, subject)
                    .map_err(place)?,
            )
        };
        let variants = self
            .variants(&node, &type_slices, field, parent, subject)
            .map_err(place)?;
        let type_names: Vec<&str> = variants
            .iter()
            .map(|variant| variant.type_name.as_str())
            .collect();

        let mut constraints = Vec::new();
        if !field.type_names().all(|name| type_names.contains(&name)) {
            let is_concrete =
                |name: &&str| self.types.get(name).is_some_and(|known| !known.is_abstract);
            let outcome = Outcome::typed_if(type_names.iter().all(is_concrete));
            constraints.push(
                Rule::Types(type_names.iter().map(ToString::to_string).collect()).with(outcome),
            );
        }
        for retained in &node.element.retained {
            if let Retained::Types(names) = retained {
                constraints.push(Rule::Types(names.clone()).with(Outcome::Checked));
            }
        }
        let context = if field.is_choice {
            Types::fhir(field.type_names())
        } else {
            Types::fhir(type_names.iter().copied())
        };
        constraints.extend(self.invariants(&node, &[], &context, subject, &id));

        let nodes = || std::iter::once(&node).chain(&type_slices);
        let flag = |of: fn(&Node) -> Option<bool>| nodes().any(|node| of(node) == Some(true));
        let needed = |min| slicing.as_ref().map_or(0, |slicing| slicing.needed(min));
        let held_max = if variants.is_empty() {
            Max::ZERO
        } else {
            node.element.max()
        };
        Ok(Element {
            name: field.name.clone(),
            short: node.element.short.clone().unwrap_or_default(),
            min: nodes()
                .map(|node| node.element.checked_min())
                .fold(needed(|slice| slice.min), u32::max),
            held_min: match field.form.null {
                Blank::Never => nodes()
                    .map(Node::held_min)
                    .fold(needed(|slice| slice.held_min), u32::max),
                Blank::Always | Blank::Noted => 0,
            },
            max: held_max.min(node.element.checked_max()),
            held_max,
            flags: Flags {
                must_support: flag(|node| node.element.must_support),
                is_modifier: flag(|node| node.element.is_modifier),
                is_summary: flag(|node| node.element.is_summary),
            },
            supported: supported(&node, &type_slices, &type_names, parent),
            // How a list is written is said once, on the list.
            form: if field.repeats() && node.element.slice_name.is_some() {
                FieldForm::default()
            } else {
                field.form.clone()
            },
            constraints,
            variants,
            slicing,
            id,
        })
    }
}

/// A choice is must-support if it is marked so, or if each of its types is.
fn supported(node: &Node, type_slices: &[Node], types: &[&str], parent: &str) -> Vec<Supported> {
    let is_marked = |node: &Node| node.element.must_support == Some(true);
    let slices: Vec<Supported> = type_slices
        .iter()
        .filter(|slice| is_marked(slice))
        .map(|slice| Supported {
            id: slice.id(parent),
            type_name: Some(slice.element.types[0].code.clone()),
        })
        .collect();
    let has_slice = |name: &&str| {
        slices
            .iter()
            .any(|slice| slice.type_name.as_deref() == Some(name))
    };
    let is_whole = is_marked(node) || (!slices.is_empty() && types.iter().all(has_slice));
    let whole = is_whole.then(|| Supported {
        id: node.id(parent),
        type_name: None,
    });
    whole.into_iter().chain(slices).collect()
}

/// An element in a slice has the rules of its counterpart in the slicing entry too. `key` is its `URL#id`.
pub(super) fn slicing_entries(key: &str, profile: &Node) -> Vec<Retained> {
    let Some((url, id)) = key.rsplit_once('#') else {
        return Vec::new();
    };
    let steps: Vec<&str> = id.split('.').collect();
    let mut entries = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let Some((entry, _)) = step.rsplit_once([':', '/']) else {
            continue;
        };
        let mut steps = steps.clone();
        steps[index] = entry;
        let id = steps.join(".");
        if profile.find(&id).is_some() {
            entries.push(Retained::Profiles(None, vec![format!("{url}#{id}")]));
        }
    }
    entries
}

/// A backbone element's type is known by its path.
fn name_backbone(node: &mut Node, field: &Field) {
    let Some(path) = field.type_names().find(|name| name.contains('.')) else {
        return;
    };
    let stated = node.element.types.first().cloned().unwrap_or_default();
    node.element.types = vec![TypeRef {
        code: path.to_owned(),
        ..stated
    }];
}

/// Such slices of a choice are its variants.
fn have_one_type_each(slices: &[Node]) -> bool {
    let mut seen = BTreeSet::new();
    slices
        .iter()
        .all(|slice| matches!(&slice.element.types[..], [only] if seen.insert(&only.code)))
}
