//! Reads HL7's tooling extensions. Nothing here fails: what cannot be followed is listed, and only
//! matters where a logical model is built.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::{extension_value, suffix};
use crate::definition::{CORE_PREFIX, Emptiness, ExtensionStyle, Form, IdExpectation, Specifier};

const TOOLS_PREFIX: &str = "http://hl7.org/fhir/tools/StructureDefinition/";

/// They are for rendering and publishing, or are read elsewhere, and ask nothing more of data.
const WITHOUT_RULE: [&str; 14] = [
    "additional-binding",
    "additional-resource",
    "binding-definition",
    "binding-style",
    "ig-",
    "inherit-obligations",
    "logical-target",
    "no-binding",
    "obligation",
    "profile-mapping",
    "profile-summary",
    "select-by-map",
    "snapshot-",
    "view-hint",
];

/// Before they moved to the tools' guide, these were among the core's extensions.
const ONCE_IN_CORE: [&str; 6] = [
    "elementdefinition-dateformat",
    "elementdefinition-defaulttype",
    "elementdefinition-json-name",
    "elementdefinition-namespace",
    "elementdefinition-xml-name",
    "structuredefinition-xml-no-order",
];

/// Of a StructureDefinition, or of an element with its types.
pub fn read(tree: &Tree) -> Form {
    let mut form = Form::default();
    let owners = std::iter::once(tree).chain(tree.all("type"));
    for extension in owners.flat_map(|owner| owner.all("extension")) {
        let url = extension.text_of("url").unwrap_or_default();
        if let Some(name) = tooling_name(url)
            && follow(&mut form, name, extension).is_none()
        {
            form.unfollowed.push(format!("the extension {url}"));
        }
    }
    let forms = tree
        .all("representation")
        .filter_map(|form| form.text.as_deref());
    let others = forms.filter(|&form| form != "xmlAttr");
    form.unfollowed_xml
        .extend(others.map(|form| format!("the representation {form}")));
    form
}

/// The end of the URL, without the start that only some versions of the extension have.
fn tooling_name(url: &str) -> Option<&str> {
    let of_core = || {
        url.strip_prefix(CORE_PREFIX)
            .filter(|name| ONCE_IN_CORE.contains(name))
    };
    let name = url.strip_prefix(TOOLS_PREFIX).or_else(of_core)?;
    let mut starts = ["elementdefinition-", "structuredefinition-"].into_iter();
    Some(
        starts
            .find_map(|start| name.strip_prefix(start))
            .unwrap_or(name),
    )
}

/// `None` for an extension, or a value of one, that is not known.
fn follow(form: &mut Form, name: &str, extension: &Tree) -> Option<()> {
    let mut children = extension.children.iter();
    let value = children.find(|child| suffix(&child.name, "value").is_some());
    let value = value.and_then(|value| value.text.as_deref());
    let text = || value.filter(|text| !text.is_empty()).map(str::to_owned);
    let flag = || value?.parse::<bool>().ok();
    match name {
        "json-name" => form.json_name = Some(text()?),
        "json-property-key" => form.key = Some(text()?),
        "json-nullable" => form.is_nullable = Some(flag()?),
        "json-primitive-choice" => form.is_untagged = Some(flag()?),
        "json-suppress-resourcetype" => form.suppresses_resource_type = Some(flag()?),
        "implied-string-prefix" => form.prefix = Some(text()?),
        "json-empty-behavior" => form.emptiness = Some(emptiness(value?)?),
        "id-expectation" => form.id = Some(id_expectation(value?)?),
        "extension-style" => form.extension_style = Some(extension_style(value?)?),
        "type-specifier" => form.specifiers.push(Specifier {
            condition: extension_value(extension, "condition")?.to_owned(),
            type_code: extension_value(extension, "type")?.to_owned(),
        }),
        "date-format" | "dateformat" => {
            form.has_date_format = true;
            return None;
        }
        "xml-name" => form.xml_name = Some(text()?),
        "xml-namespace" | "namespace" => form.xml_namespace = Some(text()?),
        "xml-no-order" | "xml-choice-group" if flag() == Some(false) => {}
        "xml-no-order" | "xml-choice-group" | "defaulttype" | "logical-container" => {
            form.unfollowed_xml
                .push(format!("the extension {}", extension.text_of("url")?));
        }
        _ if WITHOUT_RULE.iter().any(|start| name.starts_with(start)) => {}
        _ => return None,
    }
    Some(())
}

fn emptiness(code: &str) -> Option<Emptiness> {
    match code {
        "absent" => Some(Emptiness::Absent),
        "present" => Some(Emptiness::Present),
        "either" => Some(Emptiness::Either),
        _ => None,
    }
}

fn id_expectation(code: &str) -> Option<IdExpectation> {
    match code {
        "optional" => Some(IdExpectation::Optional),
        "required" => Some(IdExpectation::Required),
        "prohibited" => Some(IdExpectation::Prohibited),
        _ => None,
    }
}

fn extension_style(code: &str) -> Option<ExtensionStyle> {
    match code {
        "none" => Some(ExtensionStyle::None),
        "fhir-extensions" => Some(ExtensionStyle::Fhir),
        "named-elements" => Some(ExtensionStyle::Named),
        _ => None,
    }
}
