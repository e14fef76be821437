//! What the form of a model's field means for the rules that are stated on it.

use std::collections::BTreeMap;
use std::rc::Rc;

use fhirgen_runtime::runtime::rt::{Format, JsonType};

use super::form::{Layout, RAW};
use super::types::type_ref;
use crate::definition::{
    ElementDefinition, Emptiness, Form, IdExpectation, InvariantDefinition, Limit, Max, Retained,
    TypeRef, add_new,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::{Expr, Kind, Types};
use crate::model::account::Invariant;
use crate::model::build::{Builder, Notes, Subject};
use crate::model::table::SliceTest;
use crate::model::types::{BaseTypes, Field, Type};
use crate::snapshot::Node;

pub const OTHER_FORM: &str = "a wire form that differs from the model's";

impl Builder<'_> {
    /// Has an element of a model, or of a profile of one, speak of the types that its field holds. Returns
    /// false if those are not known, so that no slice of it can be told.
    pub(in crate::model) fn fit_to_model(&self, node: &mut Node, field: &Field) -> bool {
        if !self.types.has_models() {
            return true;
        }
        add_limits(&mut node.element, field);
        self.note_other_blanks(node, field);
        for allowed in &mut node.element.types {
            if let Some(known) = self.types.get(&allowed.code) {
                allowed.code.clone_from(&known.name);
            }
        }
        if let (Some(_), [only]) = (&node.element.content_reference, &field.element.types[..]) {
            node.element.types = vec![type_ref(&only.code)];
        }
        match &field.form.layout {
            Layout::Plain => self.keep_declared_model(node, field),
            Layout::OneResource => {}
            Layout::Untagged => self.add_lookalikes(&mut node.element, field),
            Layout::Specified(_) => {
                node.element.types = self.specified_types(&node.element.types, field)
            }
            Layout::Keyed(_) => {
                let pair = field
                    .type_names()
                    .next()
                    .and_then(|name| self.types.get(name));
                node.children
                    .retain(|child| pair.is_some_and(|pair| pair.field(child.stem()).is_some()));
            }
            Layout::Raw | Layout::Further => {
                leave_unchecked(node, field);
                return false;
            }
        }
        true
    }

    /// `null` and `[]` stand where there is no item to report on, so the parent has the report.
    fn note_other_blanks(&self, node: &mut Node, field: &Field) {
        let owners = Vec::from_iter(field.type_names().filter_map(|name| self.types.get(name)));
        for child in &node.children {
            let differs = |declared: &Field| {
                let mut stated = std::iter::once(child).chain(&child.slices);
                stated.any(|stated| has_other_blanks(stated.element.form(), declared))
            };
            let mut declared = owners.iter().filter_map(|owner| owner.field(child.stem()));
            if declared.any(differs) {
                let rule = format!(
                    "other rules than the model's for `null` or an empty list as `{}`",
                    child.stem()
                );
                add_new(&mut node.element.limits, [Limit::Unsupported(rule)]);
            }
        }
    }

    /// JSON does not say which model an element is, so a profile cannot have it be a derived one.
    fn keep_declared_model(&self, node: &mut Node, field: &Field) {
        let element = &mut node.element;
        for allowed in &mut element.types {
            let is_model = self.types.get(&allowed.code).is_some_and(Type::is_model);
            let is_declared = field
                .type_names()
                .any(|name| self.types.derives(name, &allowed.code));
            let parent = field
                .type_names()
                .find(|name| self.types.derives(&allowed.code, name));
            if let (true, false, Some(parent)) = (is_model, is_declared, parent) {
                let rule = format!("the type {} in the place of {parent}", allowed.code);
                element.limits.push(Limit::Unsupported(rule));
                *allowed = type_ref(parent);
                let has_field = |name: &str| {
                    self.types
                        .get(parent)
                        .is_some_and(|known| known.field(name).is_some())
                };
                node.children.retain(|child| has_field(child.stem()));
            }
        }
    }

    /// The model picks the type of a choice with no suffix. Where a profile allows a string or a
    /// decimal, it allows those values too that the model takes for a date or an integer.
    fn add_lookalikes(&self, element: &mut ElementDefinition, field: &Field) {
        let allows = |name: &str| element.types.iter().any(|allowed| allowed.code == name);
        let is_lookalike = |name: &&str| match Format::named(name).map(Format::json_type) {
            Some(JsonType::String) => allows("string"),
            Some(JsonType::Number) => allows("decimal"),
            Some(JsonType::Boolean) | None => false,
        };
        let lookalikes = field
            .type_names()
            .filter(is_lookalike)
            .filter(|name| !allows(name));
        let lookalikes = Vec::from_iter(lookalikes.map(type_ref));
        element.types.extend(lookalikes);
    }

    /// Those of the field's types that are, or derive from, a stated one.
    fn specified_types(&self, stated: &[TypeRef], field: &Field) -> Vec<TypeRef> {
        let is_declared = |allowed: &TypeRef| {
            let mut declared = field.stated.iter().flat_map(|stated| &stated.element.types);
            declared.any(|declared| {
                self.types
                    .get(&declared.code)
                    .map_or(&declared.code, |known| &known.name)
                    == &allowed.code
            })
        };
        let narrowed = |name: &str| {
            let is_for = |allowed: &&TypeRef| {
                self.types.derives(name, &allowed.code) || is_declared(allowed)
            };
            let allowed = stated
                .iter()
                .find(|allowed| allowed.code == name)
                .or_else(|| stated.iter().find(is_for));
            let allowed = allowed
                .cloned()
                .or_else(|| stated.is_empty().then(TypeRef::default))?;
            Some(TypeRef {
                code: name.to_owned(),
                ..allowed
            })
        };
        field.type_names().filter_map(narrowed).collect()
    }

    /// The conditions of each field whose type they give. A model cannot be read without them.
    pub(in crate::model) fn conditions(
        &self,
        owner: &Type,
        subject: Subject,
    ) -> Result<BTreeMap<String, Vec<Rc<Invariant>>>> {
        let mut all = BTreeMap::new();
        for field in &owner.fields {
            let Layout::Specified(specifiers) = &field.form.layout else {
                continue;
            };
            let compile = |(condition, type_name): &(String, String)| {
                let compiled = self.condition(owner, condition, type_name, subject);
                compiled.map_err(|fault| fault.on(&field.element.path).at(field.element.position.0))
            };
            let conditions = specifiers.cases.iter().map(compile);
            all.insert(field.name.clone(), conditions.collect::<Result<_>>()?);
        }
        Ok(all)
    }

    /// HL7's validator starts a condition at the element's parent, and its guide says at the root.
    fn condition(
        &self,
        owner: &Type,
        condition: &str,
        type_name: &str,
        subject: Subject,
    ) -> Result<Rc<Invariant>> {
        let compile = |expression: &str, subject: Subject| {
            let definition = InvariantDefinition {
                key: type_name.to_owned(),
                human: condition.to_owned(),
                expression: Some(expression.to_owned()),
                ..InvariantDefinition::default()
            };
            let context = Types::fhir([owner.name.as_str()]);
            self.invariant(&definition, context, subject, None, owner.label())
        };
        let unheard = Notes::default();
        let on_trial = Subject {
            notes: &unheard,
            ..subject
        };
        let of_root = format!("%resource.where({condition}).exists()");
        match &compile(condition, on_trial).compiled {
            Ok(_) => Ok(compile(condition, subject)),
            Err(_) if compile(&of_root, on_trial).compiled.is_ok() => {
                Ok(compile(&of_root, subject))
            }
            Err(cause) => Err(Diagnostic::new(format!(
                "its type depends on `{condition}`, which cannot be compiled: {cause}"
            ))),
        }
    }
}

fn has_other_blanks(stated: &Form, field: &Field) -> bool {
    let declared = field.element.form();
    let usual = match field.form.layout {
        Layout::Keyed(_) => Emptiness::Either,
        _ => Emptiness::Absent,
    };
    let is_nullable = declared.is_nullable == Some(true);
    let emptiness = declared.emptiness.unwrap_or(usual);
    stated
        .is_nullable
        .is_some_and(|stated| stated != is_nullable)
        || stated.emptiness.is_some_and(|stated| stated != emptiness)
}

/// The tooling extensions that are rules, and those that are not followed.
fn add_limits(element: &mut ElementDefinition, field: &Field) {
    let Some(form) = element.form.clone() else {
        return;
    };
    let of_id = match form.id {
        Some(IdExpectation::Required) => Some(Limit::HasId(true)),
        Some(IdExpectation::Prohibited) => Some(Limit::HasId(false)),
        Some(IdExpectation::Optional) | None => None,
    };
    let wire = |form: &Form| Form {
        id: None,
        is_nullable: None,
        emptiness: None,
        unfollowed: Vec::new(),
        ..form.clone()
    };
    let is_root = field.name.is_empty();
    let change =
        (!is_root && wire(&form) != wire(field.element.form())).then(|| OTHER_FORM.to_owned());
    let unfollowed = form
        .unfollowed
        .into_iter()
        .chain(change)
        .map(Limit::Unsupported);
    add_new(&mut element.limits, of_id.into_iter().chain(unfollowed));
}

/// Only how often it stands, and what its parent says of that, can be checked.
fn leave_unchecked(node: &mut Node, field: &Field) {
    let element = &mut node.element;
    let declared = field
        .stated
        .as_ref()
        .map_or(&field.element, |stated| &stated.element);
    let is_own = declared.types == element.types;
    let is_any = |allowed: &TypeRef| {
        matches!(
            allowed.code.as_str(),
            "Base" | "Element" | "BackboneElement" | RAW
        ) && allowed.profiles.is_empty()
    };
    let (kept, lost): (Vec<_>, Vec<_>) = element
        .limits
        .drain(..)
        .partition(|limit| matches!(limit, Limit::Unsupported(_)));
    let is_count = |retained: &Retained| matches!(retained, Retained::Min(_) | Retained::Max(_));
    let is_counted =
        field.form.layout == Layout::Further && (element.min() > 0 || element.max() < Max::Many);
    let has_rules = !lost.is_empty()
        || !node.children.is_empty()
        || !(is_own || element.types.iter().all(is_any))
        || element.fixed.is_some()
        || element.pattern.is_some()
        || element
            .binding
            .as_ref()
            .is_some_and(|binding| binding.enforced().next().is_some())
        || !element.retained.iter().all(is_count)
        || is_counted;
    element.limits = kept;
    if has_rules && element.limits.is_empty() {
        element.limits.push(Limit::Unsupported(
            "rules on content whose type is not known".into(),
        ));
    }
    element.retained.retain(is_count);
    element.fixed = None;
    element.pattern = None;
    element.binding = None;
    element.slicing = None;
    element.types.clone_from(&field.element.types);
    node.children.clear();
    // The named extensions that have fields are not among its items.
    if field.form.layout == Layout::Further {
        element.min = Some(0);
    } else if !field.repeats() {
        element.min = Some(element.min().min(1));
        element.max = Some(element.max().min(Max::ONE));
    }
}

/// An invariant can count the items of raw JSON, and cannot look inside them.
pub fn without_raw_content(expr: Expr) -> Result<Expr> {
    let is_raw = |part: &Expr| part.types.fhir_names().any(|name| name == RAW);
    let looks_inside = |outer: &&Expr| match &outer.kind {
        Kind::Call(function, _, arguments)
            if arguments.is_empty() && matches!(function.name, "exists" | "empty" | "count") =>
        {
            false
        }
        _ => outer.parts().into_iter().any(is_raw),
    };
    if is_raw(&expr) || expr.walk().iter().any(looks_inside) {
        return Err(Diagnostic::new(
            "it looks into an element whose type is not known",
        ));
    }
    Ok(expr)
}

impl BaseTypes {
    fn has_models(&self) -> bool {
        !self.aliases.is_empty()
    }

    /// Definitions name a model by its URL, and the runtime knows the name of its type.
    pub(in crate::model) fn name_models_in(&self, tests: &mut [SliceTest]) {
        for test in tests {
            match test {
                SliceTest::HasType(names) => {
                    for name in names {
                        if let Some(known) = self.get(name) {
                            name.clone_from(&known.name);
                        }
                    }
                }
                SliceTest::Any(_, inner)
                | SliceTest::IfPresent(_, inner)
                | SliceTest::Not(inner)
                | SliceTest::Resolved(inner) => self.name_models_in(inner),
                SliceTest::Equals(_)
                | SliceTest::HasPattern(_)
                | SliceTest::IsIn(_)
                | SliceTest::ConformsTo(_)
                | SliceTest::PointsAt(_)
                | SliceTest::Undecidable(_) => {}
            }
        }
    }
}
