//! Reads an element's binding, with the additional ones in each of their forms.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::{coded, extension_value, extension_values, extensions};
use crate::definition::{Binding, Conditional, Strength};
use crate::diagnostic::Result;

/// One more binding, as it is written.
#[derive(Default)]
struct Additional<'a, 't> {
    purpose: Option<&'a str>,
    value_set: Option<&'a str>,
    /// Each is a UsageContext.
    usages: Vec<Option<&'a Tree<'t>>>,
    /// It is about any one item of the element, and not about each.
    is_for_any: bool,
}

pub fn read(tree: &Tree) -> Result<Binding> {
    let reference = || tree.child("valueSetReference")?.text_of("reference");
    let value_set = tree
        .text_of("valueSet")
        .or(tree.text_of("valueSetUri"))
        .or_else(reference);
    let mut binding = Binding {
        strength: coded(tree, "strength", &Strength::CODES)?,
        value_set: value_set.map(str::to_owned),
        ..Binding::default()
    };
    let stated = tree.all("additional").map(|more| Additional {
        purpose: more.text_of("purpose"),
        value_set: more.text_of("valueSet"),
        usages: more.all("usage").map(Some).collect(),
        is_for_any: more.text_of("any") == Some("true"),
    });
    let backported = extensions(tree, "additional-binding")
        .chain(extensions(
            tree,
            "extension-ElementDefinition.binding.additional",
        ))
        .map(|more| Additional {
            purpose: extension_value(more, "purpose"),
            value_set: extension_value(more, "valueSet"),
            usages: extensions(more, "usage")
                .map(|usage| usage.child("valueUsageContext"))
                .collect(),
            is_for_any: extension_value(more, "any") == Some("true"),
        });
    let maximum = extension_values(tree, "elementdefinition-maxValueSet").map(|url| Additional {
        purpose: Some("maximum"),
        value_set: Some(url),
        ..Additional::default()
    });
    for more in stated.chain(backported).chain(maximum) {
        add(&mut binding, more);
    }
    Ok(binding)
}

fn add(binding: &mut Binding, more: Additional) {
    let Some(value_set) = more.value_set.map(str::to_owned) else {
        return;
    };
    let has_condition = more.is_for_any || !more.usages.is_empty();
    let strength = match more.purpose {
        Some("maximum") if !has_condition => return binding.maximum.push(value_set),
        Some("required" | "maximum") => Strength::Required,
        // Older records may have other codes than the current ones, and data does not tell its age.
        Some("extensible" | "current") => Strength::Extensible,
        // The other purposes are about systems and user interfaces, not about data.
        _ => return,
    };
    if !has_condition {
        return binding.additional.push((strength, value_set));
    }
    let condition = match more.usages[..] {
        [Some(usage)] if !more.is_for_any => condition(usage),
        _ => None,
    };
    binding.conditional.push(Conditional {
        strength,
        value_set,
        condition,
    });
}

/// For a usage whose code is the path of one of the resource's concepts, such as `Observation.category`.
fn condition(usage: &Tree) -> Option<String> {
    let (resource, path) = usage.child("code")?.text_of("code")?.split_once('.')?;
    let is_name =
        |step: &str| !step.is_empty() && step.bytes().all(|byte| byte.is_ascii_alphabetic());
    if !resource.starts_with(char::is_uppercase) || !path.split('.').all(is_name) {
        return None;
    }
    let literal = |text: &str| text.replace('\\', "\\\\").replace('\'', "\\'");
    let test = |coding: &Tree| {
        let system = literal(coding.text_of("system")?);
        let code = literal(coding.text_of("code")?);
        Some(format!("(system = '{system}' and code = '{code}')"))
    };
    let tests: Vec<String> = usage
        .child("valueCodeableConcept")?
        .all("coding")
        .map(test)
        .collect::<Option<_>>()?;
    (!tests.is_empty()).then(|| format!("%resource.{path}.coding.exists({})", tests.join(" or ")))
}
