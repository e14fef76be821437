//! Which base types get methods beyond holding data. The runtime has the methods themselves.

use super::ir::{BundleMethods, Field, Holder, Item, Setter, SetterKind, Shape, Ty};
use crate::Release;

/// Each has an arm in the runtime's `constructors!`.
const COMMON_DATATYPES: [&str; 13] = [
    "Address",
    "CodeableConcept",
    "CodeableReference",
    "Coding",
    "ContactPoint",
    "Extension",
    "HumanName",
    "Identifier",
    "Period",
    "Quantity",
    "Range",
    "Ratio",
    "Reference",
];

/// `None` for a datatype that is not among the common ones.
pub fn setters(datatype: &Item) -> Option<Vec<Setter>> {
    let Shape::Struct(fields, _) = &datatype.shape else {
        return None;
    };
    if !COMMON_DATATYPES.contains(&datatype.name.0.as_str()) {
        return None;
    }
    let is_settable = |field: &&Field| match datatype.name.0.as_str() {
        // Its constructors take the URL and the value.
        "Extension" => field.is_extension_list(),
        _ => field.name != "id",
    };
    Some(fields.iter().filter(is_settable).map(setter).collect())
}

fn setter(field: &Field) -> Setter {
    let (kind, item) = match (field.holder, &field.item) {
        (Holder::List | Holder::NonEmpty, item) => (SetterKind::Add, item),
        (Holder::One | Holder::Optional, Ty::Boxed(item)) => (SetterKind::SetBoxed, &**item),
        (Holder::One | Holder::Optional, item) => (SetterKind::Set, item),
    };
    Setter {
        name: format!("with_{}", field.name.trim_start_matches("r#")),
        field: field.name.clone(),
        kind,
        item: item.clone(),
    }
}

pub fn bundle_methods(release: Release, type_name: &str) -> Option<BundleMethods> {
    match (type_name, release) {
        ("Bundle", Release::Stu3) => Some(BundleMethods::WithoutPatch),
        ("Bundle", _) => Some(BundleMethods::All),
        _ => None,
    }
}
