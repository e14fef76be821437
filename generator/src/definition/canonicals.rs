//! Every place where one definition refers to another.

use super::{Definition, ElementDefinition, InvariantDefinition, Namespace};

impl Definition {
    /// Also each string in an invariant, which may be one.
    pub fn possible_canonicals(&self) -> Vec<(Namespace, String)> {
        let mut copy = self.clone();
        let stated = copy.canonicals_mut().into_iter();
        let mut found: Vec<_> = stated
            .map(|(namespace, url)| (namespace, std::mem::take(url)))
            .collect();
        if let Self::Structure(structure) = self {
            let elements = structure.differential.iter().chain(&structure.snapshot);
            let invariants = elements.flat_map(|element| &element.invariants);
            let strings = invariants.flat_map(InvariantDefinition::possible_canonicals);
            found.extend(strings.map(|(namespace, string)| (namespace, string.to_owned())));
        }
        found
    }
    pub fn canonicals_mut(&mut self) -> Vec<(Namespace, &mut String)> {
        let mut found = Vec::new();
        match self {
            Self::Structure(structure) => {
                let profiles = structure.base.iter_mut().chain(&mut structure.imposes);
                found.extend(profiles.map(|url| (Namespace::Structure, url)));
                let elements = structure
                    .differential
                    .iter_mut()
                    .chain(&mut structure.snapshot);
                found.extend(elements.flat_map(ElementDefinition::canonicals_mut));
            }
            Self::ValueSet(set) => {
                for selection in set.include.iter_mut().chain(&mut set.exclude) {
                    found.extend(
                        selection
                            .system
                            .iter_mut()
                            .map(|url| (Namespace::CodeSystem, url)),
                    );
                    found.extend(
                        selection
                            .value_sets
                            .iter_mut()
                            .map(|url| (Namespace::ValueSet, url)),
                    );
                }
            }
            Self::SearchParameter(parameter) => {
                let components = parameter.components.iter_mut();
                found.extend(components.map(|(url, _)| (Namespace::SearchParameter, url)));
            }
            Self::CodeSystem(_) => {}
        }
        found
    }
}

impl ElementDefinition {
    /// That of a profile may have `#id` after it.
    pub fn canonicals_mut(&mut self) -> impl Iterator<Item = (Namespace, &mut String)> {
        let of_types = self.types.iter_mut().flat_map(|allowed| {
            [
                &mut allowed.profiles,
                &mut allowed.targets,
                &mut allowed.named_elements,
            ]
            .into_iter()
            .flatten()
        });
        let profiles = of_types
            .chain(&mut self.content_profile)
            .map(|url| (Namespace::Structure, url));
        let value_sets = self
            .binding
            .iter_mut()
            .flat_map(|binding| binding.urls_mut());
        profiles.chain(value_sets.map(|url| (Namespace::ValueSet, url)))
    }

    /// Its profiles, its targets and the value sets that it is bound to.
    pub fn canonicals(&self) -> impl Iterator<Item = &str> {
        let profiles = self
            .types
            .iter()
            .flat_map(|allowed| allowed.profiles.iter().chain(&allowed.targets));
        let bindings = self
            .binding
            .iter()
            .flat_map(|binding| binding.main().into_iter().chain(binding.further()));
        profiles
            .chain(bindings.map(|(_, url)| url))
            .map(String::as_str)
    }
}

impl InvariantDefinition {
    /// Any string may be the URL of a value set or of a profile.
    pub fn possible_canonicals(&self) -> impl Iterator<Item = (Namespace, &str)> {
        let strings = self.expression.iter().flat_map(|text| text.split('\''));
        strings.flat_map(|string| {
            [
                (Namespace::ValueSet, string),
                (Namespace::Structure, string),
            ]
        })
    }
}
