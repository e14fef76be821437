//! Joins what reading found with what validation did.

use std::collections::HashMap;

use super::report::Report;

const LOST_CHILD: &str = "lost child";

impl Report {
    /// Validation finds again much of what reading did, and what follows from that at the same element.
    pub(crate) fn with_validation(mut self, validation: Report) -> Report {
        if self.issues.is_empty() {
            self.issues = validation.issues;
            return self;
        }
        let mut by_path: HashMap<String, Vec<(usize, &str)>> = HashMap::new();
        for (index, issue) in self.issues.iter().enumerate() {
            for known in std::iter::once(issue).chain(&issue.echoes) {
                by_path
                    .entry(known.path.clone())
                    .or_default()
                    .push((index, known.key));
            }
            // An element that got no type is not kept, and may have been all that its parent had.
            if let ("type", Some((parent, _))) = (issue.key, issue.path.rsplit_once('.')) {
                by_path
                    .entry(parent.to_owned())
                    .or_default()
                    .push((index, LOST_CHILD));
            }
        }
        for issue in validation.issues {
            let here = by_path.get(&issue.path).map_or(&[][..], Vec::as_slice);
            let explains = |key: &str| match key {
                "format" => true,
                LOST_CHILD => issue.key == "ele-1",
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
