//! Gives each field of a model its types and its form. What has no other Rust form holds any JSON,
//! and its rules are reported as not checked.

use std::collections::BTreeSet;

use super::Faults;
use super::form::{Blank, Layout, RAW, Specifiers};
use super::named::add_named_extensions;
use super::obstacles::{fault_of, has_xml};
use super::types::type_ref;
use crate::concern::Concern;
use crate::definition::{Emptiness, Form, Limit, Max, TypeRef, add_new};
use crate::diagnostic::Diagnostic;
use crate::load::Catalog;
use crate::model::types::{BaseTypes, Field, Origin, Type, TypeKind};

/// `available` has the release's types that can be had, if they are in another crate.
pub fn settle(
    types: &mut BaseTypes,
    catalog: &Catalog,
    available: Option<&BTreeSet<String>>,
    faults: &mut Faults,
    warnings: &mut Vec<Diagnostic>,
) {
    for name in parts(types) {
        let settler = Settler {
            types,
            catalog,
            available,
        };
        let part = &types.types[&name];
        let mut fields = Vec::new();
        for field in &part.fields {
            let mut field = field.clone();
            for loss in settler.fit_to_suffixes(&mut field) {
                let warning = Diagnostic::new(loss)
                    .warning(Concern::ModelForm)
                    .on(&field.element.path)
                    .at(field.element.position.0);
                warnings.push(warning.in_file(part.identity.source()));
            }
            fields.push(settler.field(field));
        }
        types
            .types
            .entry(name.clone())
            .and_modify(|part| part.fields = fields);
    }
    for name in parts(types) {
        if types.types[&name]
            .model()
            .is_some_and(|model| model.is_open)
        {
            add_named_extensions(types, &name);
        }
    }
    let without_xml = Vec::from_iter(
        parts(types)
            .into_iter()
            .filter(|name| !has_xml(types, name)),
    );
    for name in without_xml {
        if let Some(Type {
            origin: Origin::Model(model),
            ..
        }) = types.types.get_mut(&name)
        {
            model.xml = None;
        }
    }
    for part in types.all() {
        if let Some((model, fault)) = part.model().zip(fault_of(types, part)) {
            faults.insert(
                model.key.clone(),
                Diagnostic::new(fault)
                    .on(&model.label)
                    .in_file(part.identity.source()),
            );
        }
    }
}

fn parts(types: &BaseTypes) -> Vec<String> {
    let parts = types.all().filter(|known| known.model().is_some());
    parts.map(|part| part.name.clone()).collect()
}

struct Settler<'s> {
    types: &'s BaseTypes,
    catalog: &'s Catalog,
    available: Option<&'s BTreeSet<String>>,
}

/// Why an element holds any JSON, in words that name the rule which is lost. Empty if it states none.
struct NoForm(String);

impl Settler<'_> {
    /// A choice whose keys end with its types cannot hold any JSON, and has no one key for a blank.
    /// Takes out the types that it cannot hold, and says what that means for data.
    fn fit_to_suffixes(&self, field: &mut Field) -> Vec<String> {
        let form = field.element.form().clone();
        let types = &field.element.types;
        let is_resource = |allowed: &TypeRef| {
            self.known(allowed)
                .is_ok_and(|known| self.types.is_resource(&known.code))
        };
        let is_choice = field.is_choice || (types.len() > 1 && !types.iter().all(is_resource));
        if !is_choice || form.is_untagged == Some(true) || !form.specifiers.is_empty() {
            return Vec::new();
        }
        let fits = |allowed: &TypeRef| {
            !is_resource(allowed)
                && self
                    .known(allowed)
                    .is_ok_and(|known| self.is_available(&known.code))
        };
        let (kept, lost): (Vec<_>, Vec<_>) = types.iter().cloned().partition(fits);
        let mut losses = Vec::from_iter(lost.iter().map(|allowed| {
            format!("a choice cannot hold the type {}, which is a resource, an abstract type of FHIR or not at hand, so the key with its suffix is read as an unknown one", allowed.code)
        }));
        if kept.is_empty() {
            if let Some(stated) = &mut field.stated
                && !lost.is_empty()
            {
                let rule = "the suffix of a choice that has no type left, whose key has none";
                stated.element.limits.push(Limit::Unsupported(rule.into()));
            }
            return losses;
        }
        if form.is_nullable == Some(true) {
            losses.push(
                "json-nullable is not followed on a choice with suffixes, so `null` is refused"
                    .into(),
            );
        }
        if field.repeats()
            && form
                .emptiness
                .is_some_and(|emptiness| emptiness != Emptiness::Absent)
        {
            losses.push("json-empty-behavior is not followed on a choice with suffixes, so an empty list is refused, and none is asked for".into());
        }
        field.is_choice = true;
        field.element.types = kept;
        losses
    }

    fn field(&self, mut field: Field) -> Field {
        let form = field.element.form().clone();
        if field.form.layout == Layout::Further {
            return field;
        }
        let mut unfollowed = Vec::new();
        match self.layout(&mut field, &form) {
            Ok(layout) => field.form.layout = layout,
            Err(NoForm(rule)) => {
                // A keyed object, or a choice, is one JSON value however many items it has.
                if form.key.is_some() {
                    hold_one(&mut field);
                }
                field.form.layout = Layout::Raw;
                field.is_choice = false;
                field.element.types = vec![type_ref(RAW)];
                field.element.binding = None;
                unfollowed.extend((!rule.is_empty()).then_some(rule));
            }
        }
        field.form.json_name = form.json_name.clone().filter(|name| *name != field.name);
        field.form.xml_name = form.xml_name.clone().filter(|name| *name != field.name);
        blanks(&mut field, &form);
        if field.type_names().all(|name| self.is_text(name)) {
            field.form.prefix = form.prefix;
        } else if form.prefix.is_some() {
            unfollowed.push("an implied prefix on what is no text".into());
        }
        if let Some(stated) = &mut field.stated {
            stated
                .element
                .limits
                .extend(unfollowed.into_iter().map(Limit::Unsupported));
        }
        field
    }

    /// Also sets the field's types.
    fn layout(&self, field: &mut Field, form: &Form) -> Result<Layout, NoForm> {
        if !form.specifiers.is_empty() {
            return self.specified(field, form);
        }
        let is_open = |allowed: &TypeRef| {
            let known = self.types.get(&allowed.code);
            allowed.code == "Base"
                || known.is_some_and(|known| known.is_abstract && known.kind != TypeKind::Resource)
        };
        if field.element.types.iter().all(is_open) {
            let stated = field.type_names().find(|name| *name != "Base");
            return Err(NoForm(match (&form.key, stated) {
                (Some(_), _) => "a keyed object with no key and value".into(),
                (None, Some(name)) => format!("the abstract type {name}"),
                (None, None) => String::new(),
            }));
        }
        let mut types: Vec<TypeRef> = Vec::new();
        for allowed in &field.element.types {
            let allowed = self.known(allowed)?;
            if types.iter().all(|earlier| earlier.code != allowed.code) {
                types.push(allowed);
            }
        }
        if let Some(stated) = &mut field.stated {
            stated.element.types.clone_from(&types);
        }
        field.is_choice |= types.len() > 1;
        field.element.types = types;
        if self.types.holds_resources(field) {
            return self.resources(field);
        }
        if let Some(missing) = field.type_names().find(|name| !self.is_available(name)) {
            return Err(NoForm(format!(
                "the type {missing}, which the base crate lacks or which is abstract"
            )));
        }
        match (&form.key, form.is_untagged == Some(true) && field.is_choice) {
            (Some(key), _) => self.keyed(field, key),
            (None, true) if field.type_names().all(|name| self.is_primitive(name)) => {
                Ok(Layout::Untagged)
            }
            (None, true) => Err(NoForm(
                "a choice with no suffix among types that are not primitive".into(),
            )),
            (None, false) => Ok(Layout::Plain),
        }
    }

    /// A code may be the URL of a model, or of a profile.
    fn known(&self, allowed: &TypeRef) -> Result<TypeRef, NoForm> {
        if let Some(known) = self.types.get(&allowed.code) {
            return Ok(TypeRef {
                code: known.name.clone(),
                ..allowed.clone()
            });
        }
        let profile = self
            .catalog
            .structure(&allowed.code)
            .filter(|profile| profile.is_constraint);
        let code = profile.and_then(|profile| match profile.is_logical() {
            true => profile.outside.type_code.as_ref(),
            false => Some(&profile.type_name),
        });
        match code.and_then(|code| self.types.get(code)) {
            Some(known) => Ok(TypeRef {
                code: known.name.clone(),
                profiles: vec![allowed.code.clone()],
                ..allowed.clone()
            }),
            None => Err(NoForm(format!(
                "the type {}, which is not at hand or is left out",
                allowed.code
            ))),
        }
    }

    fn resources(&self, field: &mut Field) -> Result<Layout, NoForm> {
        if field.element.form().key.is_some()
            || !field.type_names().all(|name| self.types.is_resource(name))
        {
            return Err(NoForm("a choice among resources and other types".into()));
        }
        field.is_choice = false;
        match &field.element.types[..] {
            [only] if self.is_available(&only.code) => Ok(Layout::OneResource),
            _ => {
                field.element.types = vec![type_ref("Resource")];
                Ok(Layout::Plain)
            }
        }
    }

    fn keyed(&self, field: &Field, key: &str) -> Result<Layout, NoForm> {
        let pair = field
            .type_names()
            .next()
            .and_then(|name| self.types.get(name));
        let is_pair = pair.is_some_and(|pair| {
            let is_fit = |part: &Field| {
                let form = part.element.form();
                let has_suffix = (part.is_choice || part.element.types.len() > 1)
                    && form.is_untagged != Some(true)
                    && form.specifiers.is_empty()
                    && !self.types.holds_resources(part);
                let is_key = !part.repeats()
                    && part.type_names().all(|name| self.is_primitive(name))
                    && part.element.types.len() == 1;
                part.element.min() > 0 && !has_suffix && (part.name != key || is_key)
            };
            pair.model().is_some_and(|model| !model.is_open)
                && pair.field(key).is_some()
                && pair.fields.len() == 2
                && pair.fields.iter().all(is_fit)
        });
        if is_pair && field.repeats() && !field.is_choice {
            Ok(Layout::Keyed(key.to_owned()))
        } else {
            Err(NoForm(format!(
                "a keyed object whose items are not pairs of `{key}` and one value"
            )))
        }
    }

    fn specified(&self, field: &mut Field, form: &Form) -> Result<Layout, NoForm> {
        let mut cases = Vec::new();
        let mut types = Vec::new();
        for specifier in &form.specifiers {
            let code = specifier
                .type_code
                .strip_prefix(crate::definition::CORE_PREFIX);
            let allowed = self.known(&type_ref(code.unwrap_or(&specifier.type_code)))?;
            if !self.can_be_picked(&allowed.code) || !allowed.profiles.is_empty() {
                return Err(NoForm(format!(
                    "a condition that picks {}, which is abstract, or no logical model or datatype",
                    specifier.type_code
                )));
            }
            cases.push((specifier.condition.clone(), allowed.code.clone()));
            add_new(&mut types, [allowed.code]);
        }
        let otherwise = match &field.element.types[..] {
            [only] => self.types.get(&only.code),
            _ => None,
        };
        let otherwise = otherwise.filter(|known| self.can_be_picked(&known.name));
        let otherwise = otherwise.map(|known| known.name.clone());
        add_new(&mut types, otherwise.clone());
        if form.key.is_some() {
            return Err(NoForm("a keyed object whose type a condition picks".into()));
        }
        field.is_choice = true;
        field.element.types = types.iter().map(|name| type_ref(name)).collect();
        Ok(Layout::Specified(Specifiers { cases, otherwise }))
    }

    fn can_be_picked(&self, name: &str) -> bool {
        let model = self.types.get(name).and_then(Type::model);
        self.is_available(name)
            && !self.types.is_resource(name)
            && !model.is_some_and(|model| model.is_abstract)
    }

    /// Whether the crate can name a Rust type for it.
    fn is_available(&self, name: &str) -> bool {
        self.types.get(name).is_some_and(|known| {
            !known.is_abstract
                && (known.model().is_some()
                    || self
                        .available
                        .is_none_or(|available| available.contains(name)))
        })
    }

    fn is_primitive(&self, name: &str) -> bool {
        self.types
            .get(name)
            .is_some_and(|known| known.kind == TypeKind::Primitive)
    }

    fn is_text(&self, name: &str) -> bool {
        self.types.derives(name, "string") || self.types.derives(name, "uri")
    }
}

fn hold_one(field: &mut Field) {
    let stated = field.stated.iter_mut().map(|stated| &mut stated.element);
    for element in stated.chain([&mut field.element]) {
        element.min = Some(element.min().min(1));
        element.max = Some(element.max().min(Max::ONE));
        element.base = None;
    }
}

/// What JSON has where the field has no items. The reference validator takes `{}` for a keyed object.
fn blanks(field: &mut Field, form: &Form) {
    let is_keyed = matches!(field.form.layout, Layout::Keyed(_));
    let has_one_key = !(field.is_choice && field.form.layout == Layout::Plain);
    field.form.empty = match form.emptiness {
        _ if !field.repeats() || !has_one_key => Blank::Never,
        Some(Emptiness::Present) => Blank::Always,
        Some(Emptiness::Either) => Blank::Noted,
        None if is_keyed => Blank::Noted,
        Some(Emptiness::Absent) | None => Blank::Never,
    };
    field.form.null = match form.is_nullable == Some(true) && has_one_key {
        true if field.element.min() > 0 && field.form.empty == Blank::Never => Blank::Always,
        true => Blank::Noted,
        false => Blank::Never,
    };
}
