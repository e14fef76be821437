//! Checks the extensions that stand for the elements of other releases.

use super::base::Trail;
use super::extension::{is_context, is_surplus};
use super::registry::Registry;
use super::walker::Walker;
use crate::runtime::issue::report::quote;
use crate::runtime::value::node::Node;

/// Types and backbone elements of other releases, one to a line and in order:
/// `Path 4.3,5.0 name:Type|@Path name+*:Reference>Target|Target`.
///
/// An element has a value of one of its types, or the elements of an `@Path` as parts. After its
/// name, `+` marks a required one, `*` a list, `!` a modifier and `=` a required binding.
pub struct CrossVersion(pub &'static str);

/// One element of such a line.
#[derive(Clone, Copy)]
pub struct Carried {
    release: &'static str,
    name: &'static str,
    marks: &'static str,
    forms: &'static str,
    targets: &'static str,
}

impl CrossVersion {
    fn elements(&self, release: &str, path: &str) -> Option<impl Iterator<Item = Carried> + use<>> {
        let lines = self.0[self.first_line_from(path)..].lines();
        let of_path = lines.map_while(|line| line.strip_prefix(path)?.strip_prefix(' '));
        of_path
            .filter_map(|line| line.split_once(' '))
            .find_map(|(releases, elements)| {
                let release = releases.split(',').find(|known| *known == release)?;
                Some(
                    elements
                        .split(' ')
                        .filter_map(move |element| Carried::parse(element, release)),
                )
            })
    }

    /// Where the first line starts that is not below `path`. The text is ASCII.
    fn first_line_from(&self, path: &str) -> usize {
        let mut range = 0..self.0.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            let start = self.0[..middle].rfind('\n').map_or(0, |end| end + 1);
            let line = self.0[start..]
                .split_inclusive('\n')
                .next()
                .unwrap_or_default();
            if line.split(' ').next() < Some(path) {
                range.start = start + line.len();
            } else {
                range.end = start;
            }
        }
        range.start
    }
}

impl Registry {
    /// The element that an extension's URL stands for.
    pub(super) fn carried(&self, url: &str) -> Option<Carried> {
        let (release, path) = split(url)?;
        let (path, name) = path.rsplit_once('.')?;
        self.elements(release, path)?
            .into_iter()
            .find(|element| element.is_named(name))
    }

    fn elements(&self, release: &str, path: &str) -> Option<Vec<Carried>> {
        match self.cross_version.elements(release, path) {
            Some(elements) => Some(elements.collect()),
            None => self
                .parents
                .iter()
                .find_map(|parent| parent.elements(release, path)),
        }
    }
}

fn split(url: &str) -> Option<(&str, &str)> {
    url.strip_prefix("http://hl7.org/fhir/")?
        .split_once("/StructureDefinition/extension-")
}

impl Carried {
    fn parse(text: &'static str, release: &'static str) -> Option<Self> {
        let (head, tail) = text.split_once(':')?;
        let name = head.trim_end_matches(['+', '*', '!', '=']);
        let (forms, targets) = tail.split_once('>').unwrap_or((tail, ""));
        Some(Self {
            release,
            name,
            marks: &head[name.len()..],
            forms,
            targets,
        })
    }

    fn is_named(&self, name: &str) -> bool {
        matches!(name.strip_prefix(self.name), Some("" | "[x]" | "%5Bx%5D"))
    }

    /// A part has its element's name as its URL, or the whole URL of that element's extension.
    fn is_part(&self, part: Node, path: &str) -> bool {
        let url = part.text_of("url").unwrap_or_default();
        let name =
            split(url).and_then(|(_, element)| element.strip_prefix(path)?.strip_prefix('.'));
        self.is_named(name.unwrap_or(url))
    }

    /// The targets and the binding of a CodeableReference are about its two parts.
    fn within(self, whole: Self, path: &str) -> Self {
        match (path, self.name) {
            ("CodeableReference", "reference") => Self {
                targets: whole.targets,
                ..self
            },
            ("CodeableReference", _) => Self {
                marks: whole.marks,
                ..self
            },
            _ => self,
        }
    }

    fn values(&self) -> impl Iterator<Item = &'static str> {
        self.forms
            .split_terminator('|')
            .filter(|form| !form.starts_with('@'))
    }

    fn owners_of_parts(&self) -> impl Iterator<Item = &'static str> {
        self.forms
            .split('|')
            .filter_map(|form| form.strip_prefix('@'))
    }
}

impl<'a> Walker<'a, '_> {
    pub(super) fn cross_version(
        &mut self,
        trail: &Trail<'a, '_>,
        host: &Trail<'a, '_>,
        carried: Carried,
        registry: &Registry,
    ) {
        let url = trail.node.text_of("url").unwrap_or_default();
        let as_modifier = trail.name == "modifierExtension";
        let is_modifier = carried.marks.contains('!');
        // A part can make the whole a modifier, and a datatype has no list for one.
        let is_misplaced = if is_modifier {
            !as_modifier && host.node.info().position("modifierExtension").is_some()
        } else {
            as_modifier && carried.owners_of_parts().next().is_none()
        };
        if is_misplaced {
            self.in_wrong_list(url, is_modifier);
        }
        if !carried.marks.contains('*') && is_surplus(trail, host.node, url, 1) {
            self.surplus(url, 1);
        }
        self.cross_version_place(host, url, carried.release);
        self.content(trail.node, carried, registry);
    }

    /// It belongs on the element's parent, or on the element itself where this release has it too.
    fn cross_version_place(&mut self, host: &Trail<'a, '_>, url: &str, release: &str) {
        let path = split(url)
            .map_or("", |(_, path)| path)
            .trim_end_matches("%5Bx%5D");
        let parent = path.rsplit_once('.').map_or(path, |(parent, _)| parent);
        if is_context(host, parent)
            || is_context(host, path)
            || host.node.info().name == "Extension"
        {
            return;
        }
        let owner = path.split('.').next().unwrap_or_default();
        let mut around = std::iter::successors(Some(host), |step| step.parent);
        // Releases rename and merge their resources and elements, so another place need not be a wrong one.
        if !around.any(|step| step.node.info().is(owner)) {
            self.not_checked("extension", || {
                format!("the extension is for FHIR {release}'s {owner}, and stands in another type")
            });
        } else if self.scope.schema().has(parent) {
            self.warning("extension", || {
                format!("the extension for FHIR {release}'s {path} belongs on {parent}")
            });
        } else {
            self.not_checked("extension", || {
                format!("the extension is for a part of FHIR {release}'s {parent}, which this release lacks")
            });
        }
    }

    fn content(&mut self, extension: Node<'a>, carried: Carried, registry: &Registry) {
        let name = carried.name;
        if carried.forms.is_empty() {
            return self.not_checked("extension", || {
                format!("no extension can hold the element `{name}`")
            });
        }
        let info = extension.info();
        if let Some((field, value)) = info.position("value").zip(extension.child("value")) {
            return self.at_item(info, field, 0, value, |walker| {
                walker.carried_value(value, carried)
            });
        }
        let stated = extension.all("extension").find(|part| {
            part.text_of("url") == Some("http://hl7.org/fhir/StructureDefinition/_datatype")
        });
        let stated = stated.and_then(|part| part.text_of("value"));
        let owners = carried
            .owners_of_parts()
            .filter(|path| stated.is_none_or(|stated| stated.rsplit('/').next() == Some(path)));
        let has_parts = extension
            .all("extension")
            .any(|part| part.text_of("url").is_some_and(|url| !url.contains(':')));
        match owners.collect::<Vec<_>>()[..] {
            [path] => self.carried_parts(extension, carried, path, registry),
            [] if has_parts && stated.is_none() => self.error("type", || {
                format!("the element `{name}` takes {}, not parts", forms(carried))
            }),
            _ => self.not_checked("extension", || {
                format!("the type that the element `{name}` has here cannot be told")
            }),
        }
    }

    fn carried_value(&mut self, value: Node<'a>, carried: Carried) {
        let type_name = value.info().name;
        if !carried.values().any(|allowed| allowed == type_name) {
            return self.error("type", || {
                format!(
                    "the element `{}` takes {}, not {type_name}",
                    carried.name,
                    forms(carried)
                )
            });
        }
        if carried.marks.contains('=') {
            self.not_checked("binding", || {
                format!(
                    "the codes that FHIR {} has for `{}` are not at hand",
                    carried.release, carried.name
                )
            });
        }
        let targets: Vec<&str> = carried.targets.split_terminator('|').collect();
        if targets.is_empty() || !type_name.ends_with("Reference") {
            return;
        }
        // A resource that this release lacks goes by another name here.
        let is_told = targets
            .iter()
            .all(|name| self.scope.schema().is_resource(name));
        if is_told
            || self
                .scope
                .target_type(value)
                .is_some_and(|name| targets.contains(&name))
        {
            self.targets(value, &targets);
        } else {
            self.not_checked("reference", || {
                format!(
                    "the target must be what FHIR {} calls {}",
                    carried.release,
                    targets.join(" or ")
                )
            });
        }
    }

    fn carried_parts(
        &mut self,
        extension: Node<'a>,
        whole: Carried,
        path: &str,
        registry: &Registry,
    ) {
        let release = whole.release;
        let info = extension.info();
        let (Some(elements), Some(field)) =
            (registry.elements(release, path), info.position("extension"))
        else {
            return self.not_checked("extension", || {
                format!("the parts of {path} are not known here")
            });
        };
        for element in &elements {
            let count = extension
                .all("extension")
                .filter(|part| element.is_part(*part, path))
                .count();
            let fault = match count {
                0 if element.marks.contains('+') => "is required",
                2.. if !element.marks.contains('*') => "may stand only once",
                _ => continue,
            };
            self.at_field(info, field, |walker| {
                walker.error("cardinality", || {
                    format!("the part `{}` {fault}", element.name)
                })
            });
        }
        for (index, part) in extension.all("extension").enumerate() {
            // One with a whole URL is checked as an extension of its own.
            let Some(url) = part.text_of("url").filter(|url| !url.contains(':')) else {
                continue;
            };
            self.at_item(info, field, index, part, |walker| {
                match elements.iter().find(|element| element.is_named(url)) {
                    Some(element) => walker.content(part, element.within(whole, path), registry),
                    None => walker.error("slicing", || {
                        format!("{path} has no element {} in FHIR {release}", quote(url))
                    }),
                }
            });
        }
    }
}

fn forms(carried: Carried) -> String {
    let parts = carried.owners_of_parts().take(1).map(|_| "parts");
    carried
        .values()
        .chain(parts)
        .collect::<Vec<_>>()
        .join(" or ")
}
