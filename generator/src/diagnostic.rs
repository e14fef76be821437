//! Errors and warnings. Each names the file, the element and the cause, as far as they are known.

use std::fmt;

use fhirgen_runtime::runtime::Printable;
use std::path::Path;

use crate::concern::Concern;

pub(crate) type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// An error or a warning of the generator.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Parts {
    file: Option<String>,
    position: Option<Position>,
    element: Option<String>,
    message: String,
    notes: Vec<String>,
    is_usage: bool,
    /// What makes it a warning.
    concern: Option<Concern>,
    /// What it is about besides its file and element, such as an invariant or some URLs. Each gives it a key.
    subjects: Vec<String>,
    /// The key of the one profile that an error is about, if generation can go on without that.
    profile: Option<String>,
    /// The warnings that an error comes after, and that may explain it.
    earlier: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

impl From<fhirgen_runtime::Position> for Position {
    fn from(position: fhirgen_runtime::Position) -> Self {
        Self {
            line: position.line,
            column: position.column,
        }
    }
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            message: message.into(),
            ..Parts::default()
        }))
    }

    /// A fault of the call or the machine, not of a definition.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            message: message.into(),
            is_usage: true,
            ..Parts::default()
        }))
    }

    pub(crate) fn io(action: &str, path: &Path, error: &dyn fmt::Display) -> Self {
        Self::usage(format!("cannot {action} {}: {error}", path.display()))
    }

    /// Each of these sets its part unless a deeper step already has.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at(mut self, position: Option<Position>) -> Self {
        if self.0.file.is_none() {
            self.0.position = self.0.position.or(position);
        }
        self
    }

    pub(crate) fn on(mut self, element: &str) -> Self {
        if self.0.file.is_none() {
            self.0.element.get_or_insert_with(|| element.to_owned());
        }
        self
    }

    /// Says what the cause so far is the cause of.
    pub(crate) fn about(mut self, effect: &str) -> Self {
        self.0.message = format!("{effect}: {}", self.0.message);
        self
    }

    /// An error ends generation before its warnings are given, and a misspelt key may explain it.
    pub(crate) fn with_likely_causes(self, warnings: &[Self]) -> Self {
        let file = self.file().map(str::to_owned);
        let in_file = warnings
            .iter()
            .filter(|warning| file.is_some() && warning.file() == file.as_deref());
        in_file.fold(self, |error, warning| {
            error.note(format!("Also: {}", warning.message()))
        })
    }

    pub(crate) fn of_profile(mut self, key: &str) -> Self {
        self.0.profile = Some(key.to_owned());
        self
    }

    pub(crate) fn profile(&self) -> Option<&str> {
        self.0.profile.as_deref()
    }

    pub(crate) fn after(mut self, warnings: impl IntoIterator<Item = Self>) -> Self {
        self.0.earlier.splice(..0, warnings);
        self
    }

    /// The warnings that it comes after, and the error by itself.
    pub(crate) fn split(mut self) -> (Vec<Self>, Self) {
        (std::mem::take(&mut self.0.earlier), self)
    }

    /// An error in reading a definition, as a warning.
    pub(crate) fn left_out(self) -> Self {
        self.note("The definition is left out.")
            .warning(Concern::LeftOut)
    }

    /// With another name for a folder.
    pub(crate) fn replacing(mut self, old: &str, new: &str) -> Self {
        let Parts {
            file,
            message,
            notes,
            earlier,
            ..
        } = &mut *self.0;
        for text in file.iter_mut().chain([message]).chain(notes) {
            *text = text.replace(old, new);
        }
        *earlier = earlier
            .drain(..)
            .map(|warning| warning.replacing(old, new))
            .collect();
        self
    }

    pub(crate) fn warning(mut self, concern: Concern) -> Self {
        self.0.concern.get_or_insert(concern);
        self
    }

    pub(crate) fn concern(&self) -> Option<Concern> {
        self.0.concern
    }

    pub(crate) fn on_subject(mut self, subject: impl Into<String>) -> Self {
        self.0.subjects.push(subject.into());
        self
    }

    /// What a manifest accepts a warning by. No folder and no line number is part of them.
    pub(crate) fn keys(&self) -> Vec<String> {
        let Some(concern) = self.0.concern else {
            return Vec::new();
        };
        let file = self.file().and_then(|file| {
            file.trim_end_matches(['/', '\\'])
                .rsplit(['/', '\\'])
                .next()
        });
        let stem = file.map(|name| name.trim_end_matches(".json").trim_end_matches(".xml"));
        let parts = [Some(concern.key()), stem, self.element()]
            .into_iter()
            .flatten();
        let place = Vec::from_iter(parts.filter(|part| !part.is_empty())).join("/");
        match &self.0.subjects[..] {
            [] => vec![place],
            subjects => subjects
                .iter()
                .map(|subject| format!("{place}/{subject}"))
                .collect(),
        }
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// The cause, in a sentence.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file that it is about.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The id of the element that it is about.
    pub fn element(&self) -> Option<&str> {
        self.0.element.as_deref()
    }

    /// Whether the fault lies in the arguments or the machine rather than in an input's content.
    pub fn is_usage(&self) -> bool {
        self.0.is_usage
    }
}

#[doc(hidden)]
impl From<fhirgen_runtime::Error> for Diagnostic {
    fn from(error: fhirgen_runtime::Error) -> Self {
        let message: Vec<_> = error
            .report()
            .errors()
            .map(fhirgen_runtime::Issue::message)
            .collect();
        Self::new(message.join("; ")).at(error.position().map(Position::from))
    }
}

/// `file:line:column: element: cause`, then each note on lines of its own. A warning ends with what to do, and its key.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for warning in &self.0.earlier {
            writeln!(f, "{warning}")?;
        }
        match (&self.0.file, self.0.position) {
            (Some(file), Some(Position { line, column })) => {
                write!(f, "{}:{line}:{column}: ", Printable(file))?
            }
            (Some(file), None) => write!(f, "{}: ", Printable(file))?,
            (None, _) => {}
        }
        if let Some(element) = &self.0.element {
            write!(f, "{}: ", Printable(element))?;
        }
        let lines: Vec<String> = self
            .0
            .message
            .lines()
            .map(|line| Printable(line).to_string())
            .collect();
        f.write_str(&lines.join("\n    "))?;
        self.0
            .notes
            .iter()
            .flat_map(|note| note.lines())
            .try_for_each(|line| write!(f, "\n    {}", Printable(line)))?;
        let Some(concern) = self.0.concern else {
            return Ok(());
        };
        write!(f, "\n    {}", concern.next_step())?;
        match &self.keys()[..] {
            [key] => write!(f, "\n    Key: {}", Printable(key)),
            keys => write!(f, "\n    Keys: {}, and the like", Printable(&keys[0])),
        }
    }
}

/// The same text, since this is what a `main` that fails prints.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// "; did you mean `x`?" for the candidate nearest to a misspelt name, if any is near.
pub(crate) fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let scored = candidates.into_iter().map(|candidate| {
        (
            strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase()),
            candidate,
        )
    });
    let nearest = scored
        .min()
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3));
    nearest.map_or_else(String::new, |(_, candidate)| {
        format!("; did you mean `{candidate}`?")
    })
}
