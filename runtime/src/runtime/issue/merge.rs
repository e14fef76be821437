//! Joins what reading found with what validation did.

use std::collections::HashMap;

use super::report::Report;

impl Report {
    /// Validation finds again much of what reading did, and what follows from that at the same element.
    pub(crate) fn with_validation(mut self, validation: Report) -> Report {
        let mut by_path: HashMap<String, Vec<(usize, &str)>> = HashMap::new();
        for (index, issue) in self.issues.iter().enumerate() {
            for known in std::iter::once(issue).chain(&issue.echoes) {
                by_path
                    .entry(known.path.clone())
                    .or_default()
                    .push((index, known.key));
            }
        }
        for issue in validation.issues {
            let here = by_path.get(&issue.path).map_or(&[][..], Vec::as_slice);
            let explains = |key: &str| match key {
                "format" => true,
                "structure" | "required" | "type" => matches!(issue.key, "required" | "ele-1"),
                _ => false,
            };
            if here.iter().any(|(_, key)| *key == issue.key) {
                continue;
            }
            match here.iter().find(|(_, key)| explains(key)) {
                Some(&(index, _)) => self.issues[index].echoes.push(issue),
                None => self.issues.push(issue),
            }
        }
        self
    }
}
