//! Finds what a definition says to no effect: a misspelt key would otherwise be a rule that is
//! silently missing. The keys come from the core's own definitions of these resources.

use fhirgen_runtime::runtime::tree::Tree;

use super::core_index;
use crate::Release;
use crate::concern::Concern;
use crate::definition::{CORE_PREFIX, Definition, DefinitionKind, ElementDefinition, is_suffix_of};
use crate::diagnostic::{Diagnostic, suggestion};

/// The loader reads the keys of every release, so any release may vouch for one. An index is
/// opened only for a key that those before it lack.
const RELEASES: [Release; 4] = [Release::R4, Release::R5, Release::Stu3, Release::R4b];

/// A warning, with the offset of its key in the text.
pub type Slip = (usize, Diagnostic);

pub fn slips(resource: &Tree) -> Vec<Slip> {
    let mut slips = Vec::new();
    if let Some(type_name) = resource.text_of("resourceType") {
        check(resource, type_name, type_name, &mut slips);
    }
    slips
}

/// `owner` is the name of the tree's type, or the path of a backbone element. `place` is what a
/// warning calls it.
fn check(tree: &Tree, owner: &str, place: &str, slips: &mut Vec<Slip>) {
    for (index, child) in tree.children.iter().enumerate() {
        let key = &*child.name;
        let mut slip = |message: String| {
            slips.push((
                child.offset,
                Diagnostic::new(message)
                    .warning(Concern::UnknownKey)
                    .on(place)
                    .on_subject(key),
            ))
        };
        if matches!(key, "resourceType" | "resourceDefinition" | "fhir_comments") {
            continue;
        }
        let mut meanings = RELEASES
            .into_iter()
            .filter_map(|release| find(release, owner, key));
        let Some(first) = meanings.next() else {
            let known: Vec<String> = RELEASES
                .into_iter()
                .flat_map(|release| keys(release, owner))
                .collect();
            let nearest = suggestion(key, known.iter().map(String::as_str));
            slip(format!(
                "`{key}` is no property of {owner}, and has no effect{nearest}"
            ));
            continue;
        };
        let is_repeated = index > 0 && tree.children[index - 1].name == key;
        let fits = |meaning: &Meaning| {
            (meaning.repeats || !is_repeated) && (meaning.is_primitive() || child.text.is_none())
        };
        let Some(meaning) = std::iter::once(first).chain(meanings).find(fits) else {
            slip(if is_repeated && !first.repeats {
                format!("`{key}` is given more than once, and only the first has an effect")
            } else {
                format!("`{key}` must be an object, so this value has no effect")
            });
            continue;
        };
        if let Some(message) = without_effect(owner, child) {
            slip(message);
        }
        match meaning.type_name {
            // The loader comes to contained resources by itself.
            "Resource" => {}
            "ElementDefinition" => {
                let id = child.text_of("id").or(child.text_of("path"));
                check(child, meaning.type_name, id.unwrap_or(place), slips);
            }
            _ if meaning.is_primitive() => check(child, "Element", place, slips),
            type_name => check(child, type_name, place, slips),
        }
    }
}

/// What is wrong with a part whose key is known.
fn without_effect(owner: &str, part: &Tree) -> Option<String> {
    match (owner, &*part.name) {
        // That of an element is in the element's account.
        ("ElementDefinition", "modifierExtension") => None,
        (_, "modifierExtension") => Some(format!(
            "the modifier extension {} may change what this {owner} means, and has no effect",
            part.text_of("url").unwrap_or_default()
        )),
        ("StructureDefinition", "context") if part.text.is_none() => {
            match (part.text_of("type"), part.text_of("expression")) {
                (_, None) => Some("a context with no `expression` has no effect".into()),
                (Some("element" | "extension" | "fhirpath"), _) => None,
                (kind, Some(expression)) => Some(format!(
                    "`{}` is no type of context, so {expression} is taken to be an element",
                    kind.unwrap_or_default()
                )),
            }
        }
        _ => None,
    }
}

/// What a key stands for.
#[derive(Clone, Copy)]
struct Meaning {
    type_name: &'static str,
    repeats: bool,
}

impl Meaning {
    fn is_primitive(self) -> bool {
        self.type_name.starts_with(char::is_lowercase)
    }
}

fn find(release: Release, owner: &str, key: &str) -> Option<Meaning> {
    fields(release, owner).find_map(|(name, element)| {
        let mut codes = element.types.iter().map(|allowed| allowed.code.as_str());
        let type_name = match name.strip_suffix("[x]") {
            Some(stem) => {
                let suffix = key
                    .strip_prefix(stem)
                    .filter(|suffix| suffix.starts_with(char::is_uppercase))?;
                codes.find(|code| is_suffix_of(suffix, code))?
            }
            None if name != key => return None,
            None => match (&element.content_reference, codes.next()) {
                (Some(path), _) => path,
                (None, Some("BackboneElement" | "Element")) => &element.path,
                (None, code) => code?,
            },
        };
        Some(Meaning {
            type_name,
            repeats: element.repeats(),
        })
    })
}

fn keys(release: Release, owner: &str) -> Vec<String> {
    let mut keys = Vec::new();
    for (name, element) in fields(release, owner) {
        match name.strip_suffix("[x]") {
            Some(stem) => keys.extend(element.types.iter().map(|allowed| {
                let (first, rest) = allowed.code.split_at_checked(1).unwrap_or_default();
                format!("{stem}{}{rest}", first.to_uppercase())
            })),
            None => keys.push(name.to_owned()),
        }
    }
    keys
}

/// The name and the definition of each element directly inside `owner`.
fn fields(
    release: Release,
    owner: &str,
) -> impl Iterator<Item = (&'static str, &'static ElementDefinition)> {
    let type_name = owner.split('.').next().unwrap_or(owner);
    let url = format!("{CORE_PREFIX}{type_name}");
    let types = core_index::of(release).get(&DefinitionKind::Type);
    let elements = match types.and_then(|types| types.get(url.as_str())?.definition()) {
        Some(Definition::Structure(structure)) => &structure.snapshot[..],
        _ => &[],
    };
    elements.iter().filter_map(move |element| {
        let name = element.path.strip_prefix(owner)?.strip_prefix('.')?;
        (!name.contains('.')).then_some((name, element))
    })
}

#[cfg(test)]
mod tests {
    use super::{Tree, slips};

    fn messages(json: &str) -> Vec<String> {
        let slips = slips(&Tree::parse(json).unwrap());
        slips.iter().map(|(_, slip)| slip.to_string()).collect()
    }

    fn of_element(keys: &str) -> Vec<String> {
        messages(&format!(
            r#"{{"resourceType": "StructureDefinition", "differential": {{"element": [{{"id": "A.b", {keys}}}]}}}}"#
        ))
    }

    #[test]
    fn the_keys_of_every_release_are_known() {
        let keys =
            r#""binding": {"valueSetUri": "a"}, "mustHaveValue": true, "_short": {"id": "a"}"#;
        assert_eq!(of_element(keys), [""; 0]);
    }

    #[test]
    fn a_slip_is_named_with_its_element_and_the_nearest_key() {
        for (keys, part) in [
            (
                r#""slicing": {"discriminator": [{"Path": "a"}]}"#,
                "did you mean `path`?",
            ),
            (r#""fixedUrn": "a""#, "did you mean `fixedUri`?"),
            (
                r#""patternCoding": {"sytem": "a"}"#,
                "did you mean `system`?",
            ),
            (r#""max": ["1", "2"]"#, "more than once"),
            (r#""binding": "required""#, "must be an object"),
        ] {
            let found = of_element(keys);
            assert!(
                matches!(&found[..], [only] if only.starts_with("A.b: ") && only.contains(part)),
                "{found:?}"
            );
        }
    }

    #[test]
    fn elements_that_nest_are_followed() {
        let found =
            messages(r#"{"resourceType": "CodeSystem", "concept": [{"concept": [{"cod": "a"}]}]}"#);
        assert!(found.len() == 1 && found[0].contains("`code`"), "{found:?}");
    }
}
