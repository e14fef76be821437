//! A report as text for people.

use std::collections::HashMap;
use std::fmt;

use super::cause::Lack;
use super::report::{Issue, Report, Severity};
use crate::runtime::text::has;

/// The "not checked" issues that have one of these in common take one line.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Reason {
    Lack(Lack),
    Message(&'static str, String),
}

impl Issue {
    pub(crate) fn reason(&self) -> Reason {
        match self.lack {
            Some(lack @ (Lack::Target | Lack::Expansion(_))) => Reason::Lack(lack),
            Some(Lack::Definition) | None => Reason::Message(self.key, self.message.clone()),
        }
    }

    /// The first of `count` issues with one reason, in words that stand for them all.
    pub(crate) fn for_all(&self, count: usize, is_varied: bool) -> Self {
        let count = match count {
            0 | 1 => None,
            _ if is_varied => Some(format!("{count} times with others of its kind")),
            _ => Some(format!("{count} times")),
        };
        let remedy = self.lack.map(|lack| lack.remedy().to_owned());
        let remarks: Vec<String> = count.into_iter().chain(remedy).collect();
        let mut folded = self.clone();
        if !remarks.is_empty() {
            folded.message += &format!(" ({})", remarks.join("; "));
        }
        folded
    }

    /// The errors elsewhere that this one stands for.
    fn consequences(&self) -> usize {
        let echoes = self
            .echoes
            .iter()
            .filter(|echo| echo.severity == Severity::Error);
        echoes
            .filter(|echo| !echo.path.starts_with(&self.path))
            .count()
    }

    /// All but its position.
    pub(crate) fn describe(&self, out: &mut String) {
        if !self.path.is_empty() {
            push_printable(out, &self.path);
            out.push_str(": ");
        }
        push_printable(out, &self.message);
        match self.consequences() {
            0 => {}
            1 => out.push_str(" (1 more rule breaks for this)"),
            count => out.push_str(&format!(" ({count} more rules break for this)")),
        }
        out.push_str(" [");
        push_printable(out, self.key);
        out.push(']');
    }
}

impl fmt::Display for Issue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.describe(&mut text);
        f.write_str(&text)?;
        self.position
            .map_or(Ok(()), |position| write!(f, " at {position}"))
    }
}

/// One issue to a line, but one line for all that are not checked for one reason. A last line counts
/// what a policy ignored or lowered.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut groups: HashMap<Reason, Vec<&Issue>> = HashMap::new();
        for issue in self.not_checked() {
            groups.entry(issue.reason()).or_default().push(issue);
        }
        let lines = self.issues.iter().filter_map(|issue| match issue.severity {
            Severity::NotChecked => {
                let group = groups.remove(&issue.reason())?;
                let is_varied = group.iter().any(|other| other.message != issue.message);
                Some(format!(
                    "{}: {}",
                    issue.severity,
                    issue.for_all(group.len(), is_varied)
                ))
            }
            severity => Some(format!("{severity}: {issue}")),
        });
        let lines: Vec<String> = lines.chain(self.policy_counts().note()).collect();
        f.write_str(&lines.join("\n"))
    }
}

/// Text from a definition or an instance, with escapes for what a terminal would act on.
pub struct Printable<'t>(pub &'t str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        push_printable(&mut text, self.0);
        f.write_str(&text)
    }
}

pub fn push_printable(out: &mut String, text: &str) {
    if !has(text.as_bytes(), |byte| !matches!(byte, b' '..=b'~')) {
        return out.push_str(text);
    }
    for character in text.chars() {
        if is_unprintable(character) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
}

/// Control characters, and those that break a line or turn the direction of writing.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Levenshtein's, over the start of the typed name.
pub fn distance(typed: &str, known: &str) -> usize {
    let mut row: Vec<usize> = (0..=known.len()).collect();
    for letter in typed.bytes().take(100) {
        let mut diagonal = row[0];
        row[0] += 1;
        for (index, other) in known.bytes().enumerate() {
            let best = (diagonal + usize::from(!letter.eq_ignore_ascii_case(&other)))
                .min(row[index] + 1)
                .min(row[index + 1] + 1);
            diagonal = std::mem::replace(&mut row[index + 1], best);
        }
    }
    row[known.len()]
}
