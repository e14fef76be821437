//! Named extensions: the further keys that an object of a model may have.

use heck::{ToLowerCamelCase, ToSnakeCase};

use super::form::{FieldForm, Layout, ModelType, RAW};
use super::obstacles::ambiguous_key;
use super::types::{bare, type_ref};
use crate::definition::{ElementDefinition, Max};
use crate::model::types::{BaseTypes, Field, MAX_FIELDS, Origin, Type, TypeKind};

/// A field for each model that has a name as an extension, and one for all other keys.
pub fn add_named_extensions(types: &mut BaseTypes, name: &str) {
    let mut owner = types.types[name].clone();
    let further = owner
        .fields
        .iter()
        .position(|field| field.form.layout == Layout::Further);
    let further = further.map(|place| owner.fields.remove(place));
    let free_name = if owner.field("extension").is_some() {
        "namedExtension"
    } else {
        "extension"
    };
    let field_name = further.as_ref().map_or(free_name, |field| &field.name);
    for field in typed_fields(types, &owner) {
        // The list of all other keys needs a place and a name too.
        let has_room = owner.fields.len() + 1 < MAX_FIELDS;
        if has_room && !is_alike(&field.name, field_name) && is_free(&owner, &field) {
            owner.fields.push(field);
        }
    }
    let pair = pair_type(&owner, field_name);
    let mut field = synthetic(
        &owner,
        field_name,
        &pair.name,
        "The named extensions that have no field of their own",
    );
    field.element.max = Some(Max::Many);
    field.form.layout = Layout::Further;
    if let Some(stated) = further.and_then(|field| field.stated) {
        field.element.form.clone_from(&stated.element.form);
        field.stated = Some(stated);
        field
            .stated
            .iter_mut()
            .for_each(|stated| stated.element.short.clone_from(&field.element.short));
    }
    owner.fields.push(field);
    owner.nested.push(pair.name.clone());
    types.types.insert(pair.name.clone(), pair);
    types.types.insert(owner.name.clone(), owner);
}

/// Of two models with one key, neither can be told to be meant.
fn typed_fields(types: &BaseTypes, owner: &Type) -> Vec<Field> {
    let extensions = Vec::from_iter(
        types
            .all()
            .filter_map(|known| Some((known, known.model()?.extension.as_ref()?))),
    );
    let mut fields = Vec::new();
    for (extension, (key, max)) in &extensions {
        let claims = extensions.iter().filter(|(_, (other, _))| other == key);
        let name = key
            .replace(|c: char| !c.is_alphanumeric(), " ")
            .to_lower_camel_case();
        if claims.count() == 1 && !extension.fields.is_empty() && !name.is_empty() {
            let mut field = synthetic(owner, &name, &extension.name, &extension.short);
            field.element.max = Some(*max);
            field.form.json_name = Some(key.clone());
            fields.push(field);
        }
    }
    fields
}

/// Whether nothing in `owner` has the field's name, or its key in JSON.
fn is_free(owner: &Type, field: &Field) -> bool {
    let mut joined = owner.clone();
    joined.fields.push(field.clone());
    let has_name = |other: &Field| {
        let names = ["", "writesNull_", "writesEmpty_"].map(|note| format!("{note}{}", other.name));
        names.iter().any(|name| is_alike(name, &field.name))
    };
    !owner.fields.iter().any(has_name) && ambiguous_key(&joined).is_none()
}

/// Whether two names have the same words, as `patientID` and `patientId` do.
fn is_alike(left: &str, right: &str) -> bool {
    let words = |name: &str| {
        name.replace(|c: char| !c.is_ascii_alphanumeric(), " ")
            .to_snake_case()
    };
    words(left) == words(right)
}

fn pair_type(owner: &Type, field_name: &str) -> Type {
    let model = ModelType {
        key: owner
            .model()
            .map(|model| model.key.clone())
            .unwrap_or_default(),
        label: format!("{}.{field_name}", owner.label()),
        ..ModelType::default()
    };
    let mut pair = Type {
        short: "A named extension whose definition was not at hand".into(),
        origin: Origin::Model(Box::new(model)),
        ..bare(
            &format!("{}.{field_name}", owner.name),
            TypeKind::Backbone,
            owner.identity.clone(),
        )
    };
    let name = synthetic(&pair, "name", "string", "Its key in the JSON object");
    let value = Field {
        form: FieldForm {
            layout: Layout::Raw,
            ..FieldForm::default()
        },
        ..synthetic(&pair, "value", RAW, "Its value, as it was written")
    };
    pair.fields = vec![name, value];
    pair.fields
        .iter_mut()
        .for_each(|field| field.element.min = Some(1));
    pair
}

/// An optional field that no definition states.
fn synthetic(owner: &Type, name: &str, type_name: &str, short: &str) -> Field {
    let element = ElementDefinition {
        path: format!("{}.{name}", owner.label()),
        short: Some(short.to_owned()),
        max: Some(Max::ONE),
        types: vec![type_ref(type_name)],
        ..ElementDefinition::default()
    };
    Field::new(name, false, element)
}
