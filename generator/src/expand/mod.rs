//! `fhirgen expand`: asks a terminology server for the value sets that are open, and stores its answers.

mod pages;
mod resources;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use pages::{Answer, Asker, Trouble};
use sha2::{Digest, Sha256};

use crate::Generator;
use crate::definition::{Concept, Selection, ValueSet, unversioned};
use crate::diagnostic::{Diagnostic, Result};
use crate::generator::with_stack;
use crate::load::packages::progress::announce;
use crate::model::Model;
use crate::model::question::Question;
use crate::model::table::Need;
use crate::model::terminology::Terminology;

/// Whom to ask, and what to do with the answers.
pub struct Request {
    /// Its base URL.
    pub server: String,
    /// The folder for the files.
    pub out: PathBuf,
    /// A larger value set stays open.
    pub max_codes: usize,
}

/// What a run did.
#[derive(Default)]
pub struct Outcome {
    /// How many files.
    pub written: usize,
    /// One for each value set that stays open.
    pub warnings: Vec<Diagnostic>,
    /// The profiles themselves use one of those, and not only their base types.
    pub is_incomplete: bool,
    /// Why the run ended early: the server cannot be used at all.
    pub failure: Option<Diagnostic>,
}

/// What is written before a failure stays.
pub fn run(generators: &[Generator], request: &Request) -> Result<Outcome> {
    let asker = Asker::new(request)?;
    fs::create_dir_all(&request.out).map_err(|error| cannot_write(&request.out, &error))?;
    with_stack(|| {
        let mut outcome = Outcome::default();
        let mut asked = BTreeSet::new();
        for generator in generators {
            let generator = with_earlier_answers(generator, &request.out);
            let (loaded, model) = generator.model()?;
            let terminology = Terminology::new(&loaded.catalog);
            let mut unanswered = Vec::new();
            for key in open_value_sets(&model).into_keys() {
                let question = terminology.question(key);
                if !asked.insert(question.fingerprint()) {
                    continue;
                }
                match answer(&asker, &terminology, &question) {
                    Ok(answer) => {
                        announce(&format!("{key}: {} codes", answer.concepts.len()));
                        write(&request.out, &question, &answer)?;
                        outcome.written += 1;
                    }
                    Err(Trouble::OfServer(error)) => {
                        outcome.failure = Some(error);
                        break;
                    }
                    Err(Trouble::OfValueSet(cause)) => unanswered.push((key, cause)),
                }
            }
            if !unanswered.is_empty() {
                outcome.note(&generator.model()?.1, &unanswered);
            }
            if outcome.failure.is_some() {
                break;
            }
        }
        Ok(outcome)
    })
}

impl Outcome {
    /// The answers for its parts may have settled a value set that had none of its own.
    fn note(&mut self, with_answers: &Model, unanswered: &[(&str, String)]) {
        let open = open_value_sets(with_answers);
        for (key, cause) in unanswered {
            if let Some(is_of_profile) = open.get(key) {
                self.warnings
                    .push(Diagnostic::new(format!("{key} stays open: {cause}")));
                self.is_incomplete |= is_of_profile;
            }
        }
    }
}

/// What the folder answers already is not asked again.
fn with_earlier_answers(generator: &Generator, out: &Path) -> Generator {
    let out = out.canonicalize().unwrap_or_else(|_| out.to_owned());
    let mut given = generator
        .inputs
        .iter()
        .chain(&generator.with)
        .filter_map(|path| path.canonicalize().ok());
    if given.any(|path| out.starts_with(path)) {
        generator.clone()
    } else {
        generator.clone().with(out)
    }
}

/// Each key, with whether a profile that has a type uses it.
fn open_value_sets(model: &Model) -> BTreeMap<&str, bool> {
    let of_typed = model.parts().flat_map(|part| {
        let of_models = part.base.iter().filter(|(name, _)| {
            part.types
                .get(name)
                .is_some_and(|known| known.model().is_some())
        });
        let of_profiles = part.typed.iter().flat_map(|key| part.profiles[key].needs());
        of_profiles.chain(of_models.flat_map(|(_, built)| built.needs()))
    });
    let of_profiles: BTreeSet<&str> = of_typed.filter_map(Need::value_set).collect();
    let open = model.parts().flat_map(|part| {
        let keys = part.needs().filter_map(Need::value_set);
        keys.filter(|key| !part.value_sets[*key].is_decided())
    });
    open.map(|key| (key, of_profiles.contains(key))).collect()
}

/// Some servers pass over the definitions that are sent along. They are then asked for only the
/// parts that need them.
fn answer(
    asker: &Asker,
    terminology: &Terminology,
    question: &Question,
) -> Result<Answer, Trouble> {
    let known = terminology.expand(&question.canonical);
    let ask = |set: Option<&ValueSet>| -> Result<Answer, Trouble> {
        let answer = asker.ask(question, set)?;
        check_systems(&answer, terminology, question).map_err(Trouble::OfValueSet)?;
        Ok(answer)
    };
    let mut outcome = ask(question.set);
    if let (Err(Trouble::OfValueSet(_)), Some(set)) = (&outcome, question.set) {
        let include: Vec<Selection> = open_selections(terminology, set).cloned().collect();
        if (1..set.include.len()).contains(&include.len()) {
            outcome = ask(Some(&ValueSet {
                include,
                ..set.clone()
            }));
        }
    }
    let mut answer = outcome?;
    answer
        .concepts
        .extend(known.members().map(|key @ (system, code)| Concept {
            system: system.clone(),
            code: code.clone(),
            display: known.codes[key].clone(),
        }));
    answer
        .concepts
        .sort_by(|left, right| (&left.system, &left.code).cmp(&(&right.system, &right.code)));
    answer
        .concepts
        .dedup_by(|left, right| (&left.system, &left.code) == (&right.system, &right.code));
    Ok(answer)
}

fn open_selections<'s>(
    terminology: &Terminology,
    set: &'s ValueSet,
) -> impl Iterator<Item = &'s Selection> {
    // What an open exclusion takes away, only the server can tell.
    let is_open = |selection: &Selection| !terminology.select(selection, set, false).is_complete();
    let has_open_exclusion = set.exclude.iter().any(is_open);
    set.include
        .iter()
        .filter(move |selection| has_open_exclusion || is_open(selection))
}

/// A server that lacks one of several systems may just leave its codes out.
fn check_systems(
    answer: &Answer,
    terminology: &Terminology,
    question: &Question,
) -> Result<(), String> {
    let systems: BTreeSet<&str> = answer
        .concepts
        .iter()
        .map(|concept| concept.system.as_str())
        .collect();
    let possible = terminology.expand(&question.canonical).as_sieve();
    if let Some(system) = systems.iter().find(|system| possible.excludes(system)) {
        return Err(format!(
            "the answer has codes of {system}, which the value set does not include"
        ));
    }
    let sets = question.set.iter().chain(&question.nested);
    let open = sets.flat_map(|set| open_selections(terminology, set));
    let mut wanted = open
        .filter_map(|selection| selection.system.as_deref())
        .map(unversioned);
    match wanted.find(|system| !systems.contains(system) && !possible.excludes(system)) {
        Some(system) => Err(format!(
            "the answer has no code of {system}, so the server may not know that system"
        )),
        None if systems.is_empty() => Err("the answer has no codes".into()),
        None => Ok(()),
    }
}

/// The file appears whole or not at all.
fn write(folder: &Path, question: &Question, answer: &Answer) -> Result<()> {
    let tail = unversioned(&question.canonical)
        .rsplit(['/', ':'])
        .next()
        .unwrap_or_default();
    let name: String = tail
        .chars()
        .filter(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.'))
        .take(64)
        .collect();
    let digest = Sha256::digest(&question.canonical);
    let file = folder.join(format!(
        "ValueSet-{name}-{:02x}{:02x}{:02x}.json",
        digest[0], digest[1], digest[2]
    ));
    let draft = file.with_extension("part");
    let text = resources::stored(question, answer);
    fs::write(&draft, text)
        .and_then(|()| fs::rename(&draft, &file))
        .map_err(|error| cannot_write(&file, &error))
}

fn cannot_write(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::usage(format!("cannot write {}: {error}", path.display()))
}
