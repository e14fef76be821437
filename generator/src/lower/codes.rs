//! Value sets as enums and as constants.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::docs::{code, docs, sentence};
use super::ir::{Code, CodeList, Home, Path};
use super::versions::{self, Applicant};
use super::{Naming, names};
use crate::definition::{Strength, unversioned};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::element::Variant;
use crate::model::expansion::Expansion;
use crate::spelling::Spelling;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Enum,
    Constants,
}

/// What its binding gives a variant of a profile.
pub fn usage<'m>(model: &Model, variant: &'m Variant) -> Option<(Use, &'m str)> {
    if let Some(url) = variant.enumeration() {
        return Some((Use::Enum, url));
    }
    let (strength, url) = variant.binding.as_ref()?;
    let usage = usage_of(model, &variant.type_name, *strength, url, false)?;
    (usage == Use::Constants).then_some((usage, url))
}

/// The same for a base type. Its choices keep plain codes, since their variants are shared by type.
pub fn usage_of(
    model: &Model,
    type_name: &str,
    strength: Strength,
    url: &str,
    in_choice: bool,
) -> Option<Use> {
    let set = model.value_sets.get(url)?;
    match type_name {
        "code" if strength == Strength::Required && !in_choice && set.fits_enum() => {
            Some(Use::Enum)
        }
        _ if strength > Strength::Example
            && type_name.starts_with(char::is_uppercase)
            && set.has_constants() =>
        {
            Some(Use::Constants)
        }
        _ => None,
    }
}

/// The names of one layer's value sets, and which of them are used.
pub struct Codes {
    home: Home,
    spelling: Spelling,
    names: BTreeMap<String, String>,
    used: BTreeSet<(Use, String)>,
}

impl Codes {
    /// Value sets that share a name are named after their URLs.
    pub fn new<'u>(
        model: &Model,
        home: Home,
        urls: impl IntoIterator<Item = &'u str>,
        naming: &Naming,
    ) -> Result<Self> {
        let urls: Vec<&str> = urls
            .into_iter()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let applicant = |key: &&'u str| Applicant {
            key,
            lineage: &model.value_sets[*key].lineage,
            yields: false,
        };
        let applicants: Vec<Applicant> = urls.iter().map(applicant).collect();
        let styled =
            |(url, name): (&String, &String)| (url.clone(), names::code_enum(&names::snake(name)));
        let naming = Naming {
            renames: naming.renames.iter().map(styled).collect(),
            spelling: naming.spelling,
        };
        let chosen =
            versions::name(&applicants, &naming, names::code_enum).map_err(|(one, other)| {
                Diagnostic::new(format!(
                    "the value sets {} and {} get the same name; rename one in the manifest",
                    urls[one], urls[other]
                ))
            })?;
        Ok(Self {
            home,
            spelling: naming.spelling,
            names: urls
                .into_iter()
                .map(str::to_owned)
                .zip(chosen.into_iter().map(|named| named.name))
                .collect(),
            used: BTreeSet::new(),
        })
    }

    pub fn path(&self, usage: Use, url: &str) -> Option<Path> {
        let name = self.names.get(url)?;
        let name = if usage == Use::Enum {
            name.clone()
        } else {
            names::module(name)
        };
        Some(Path {
            home: self.home,
            module: "codes".into(),
            name,
            is_exported: false,
        })
    }

    pub fn mark(&mut self, usage: Use, url: &str) {
        self.used.insert((usage, url.to_owned()));
    }

    /// Constants serve an element that keeps its base type too; an enum is made where a field has it.
    pub fn mark_constants(&mut self, bound: &[(Use, &str)]) {
        for &(usage, url) in bound.iter().filter(|(usage, _)| *usage == Use::Constants) {
            self.mark(usage, url);
        }
    }

    pub fn lists(&self, model: &Model, wanted: Use) -> Result<Vec<CodeList>> {
        let used = self.used.iter().filter(|(usage, _)| *usage == wanted);
        let mut keys: BTreeSet<&String> = used.map(|(_, key)| key).collect();
        // The first release made these of the version that has the plain name, whichever one was meant.
        let urls: BTreeSet<&str> = keys.iter().map(|key| unversioned(key)).collect();
        keys.extend(self.names.keys().filter(|key| {
            let set = &model.value_sets[*key];
            let fits = if wanted == Use::Enum {
                set.fits_enum()
            } else {
                set.has_constants()
            };
            fits && set.lineage.rank == 0 && urls.contains(unversioned(key))
        }));
        let spelling = match wanted {
            Use::Enum => model.types.spelling,
            Use::Constants => self.spelling,
        };
        let mut lists = keys
            .into_iter()
            .filter_map(|key| Some((key, self.path(wanted, key)?.name)))
            .map(|(url, name)| list(name, url, &model.value_sets[url], wanted, spelling))
            .collect::<Result<Vec<_>>>()?;
        lists.sort_by(|left, right| left.name.cmp(&right.name));
        Ok(lists)
    }
}

fn list(
    name: String,
    url: &str,
    set: &Rc<Expansion>,
    usage: Use,
    spelling: Spelling,
) -> Result<CodeList> {
    // On the wire an enum has only the code, so a code that two systems share is one variant.
    let mut seen = BTreeSet::new();
    let entries: Vec<_> = set
        .codes
        .iter()
        .filter(|((_, code), _)| usage == Use::Constants || seen.insert(code))
        .collect();
    let case = if usage == Use::Enum {
        names::variant
    } else {
        names::shouty
    };
    let candidates: Vec<Vec<String>> = entries
        .iter()
        .map(|((system, code), display)| {
            names::code_sources(system, code, display, spelling)
                .iter()
                .map(|source| case(source))
                .collect()
        })
        .collect();
    let chosen = names::distinct(&candidates).map_err(|(one, other)| {
        Diagnostic::new(format!(
            "the codes `{}` and `{}` get the same name",
            entries[one].0.1, entries[other].0.1
        ))
        .in_file(url)
    })?;
    let codes = entries
        .into_iter()
        .zip(chosen)
        .map(|(((system, concept), display), name)| Code {
            name,
            docs: docs([format!("{} {}", sentence(display), code(concept))
                .trim()
                .to_owned()]),
            system: system.clone(),
            code: concept.clone(),
            display: display.clone(),
        });
    let more = if set.is_complete() {
        ""
    } else {
        "The value set has more codes than these."
    };
    Ok(CodeList {
        name,
        url: url.to_owned(),
        docs: docs([
            sentence(set.title.as_ref().unwrap_or(&set.lineage.name)),
            code(url),
            more.to_owned(),
        ]),
        codes: codes.collect(),
        former: Vec::new(),
    })
}

/// The tables that rules look codes up in. Their names are private.
pub fn tables<'u>(
    model: &Model,
    urls: impl IntoIterator<Item = &'u str>,
) -> BTreeMap<String, (String, Rc<Expansion>)> {
    let urls: BTreeSet<&str> = urls.into_iter().collect();
    let chosen = super::private_names(
        urls.iter()
            .map(|url| (model.value_sets[*url].lineage.name.as_str(), *url)),
    );
    urls.into_iter()
        .zip(chosen)
        .map(|(url, name)| (url.to_owned(), (name, model.value_sets[url].clone())))
        .collect()
}

impl CodeList {
    /// The name of a private constant for each system: `SYSTEM` for the only one, else one after its URL.
    pub fn systems(&self) -> BTreeMap<&str, String> {
        let systems = BTreeSet::from_iter(self.codes.iter().map(|code| code.system.as_str()));
        let aliases = self.former.iter().map(|alias| &alias.old);
        let taken = BTreeSet::from_iter(self.codes.iter().map(|code| &code.name).chain(aliases));
        let is_free = |name: &String| !taken.contains(name);
        let numbered = (1..).map(|number| format!("SYSTEM_{number}"));
        let numbered = Vec::from_iter(numbered.filter(is_free).take(systems.len()));
        let candidates = |(system, last): (&&str, &String)| {
            let only = (systems.len() == 1).then(|| "system".to_owned());
            let sources = only
                .into_iter()
                .chain(names::url_sources(&Spelling::Folded.of(system)));
            let named = sources.map(|source| names::shouty(&source)).filter(is_free);
            named.chain([last.clone()]).collect()
        };
        let candidates = Vec::from_iter(systems.iter().zip(&numbered).map(candidates));
        let chosen = names::distinct(&candidates).unwrap_or(numbered);
        systems.into_iter().zip(chosen).collect()
    }
}
