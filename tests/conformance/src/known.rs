//! The committed list of known failures.

use anyhow::Result;
use serde::Deserialize;

use crate::{Case, Part};

#[derive(Deserialize)]
pub struct List {
    known: Vec<Known>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Known {
    suite: String,
    reason: String,
    /// Names, in which `*` stands for any text.
    cases: Vec<String>,
    /// How many cases fail, where that is not one for each name.
    count: Option<usize>,
}

impl List {
    pub fn read() -> Result<Self> {
        Ok(toml::from_str(include_str!("../known-failures.toml"))?)
    }

    /// A line for each failure that is not listed, and for each entry that no longer holds.
    pub fn compare(&self, suite: &str, cases: &[Case], part: Part) -> Vec<String> {
        let mut entries: Vec<(&Known, usize)> = self
            .known
            .iter()
            .filter(|known| known.suite == suite)
            .map(|known| (known, 0))
            .collect();
        let mut lines = Vec::new();
        for (name, failure) in cases
            .iter()
            .filter_map(|case| Some((&case.name, case.failure.as_ref()?)))
        {
            match entries
                .iter_mut()
                .find(|(known, _)| known.cases.iter().any(|pattern| matches(pattern, name)))
            {
                Some((_, seen)) => *seen += 1,
                None => lines.push(format!(
                    "FAILED {name}: {}",
                    failure.chars().take(6000).collect::<String>()
                )),
            }
        }
        for (known, seen) in entries {
            let listed = known.count.unwrap_or(known.cases.len());
            if seen > listed || (seen < listed && part == Part::Whole) {
                lines.push(format!(
                    "{listed} failures are listed, but {seen} happen: {}",
                    known.reason
                ));
            }
        }
        lines
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    name.strip_prefix(start).is_some_and(|name| {
        (0..=name.len())
            .filter_map(|at| name.get(at..))
            .any(|end| matches(rest, end))
    })
}

#[test]
fn an_unlisted_failure_and_a_listed_pass_are_both_surprises() {
    let list: List =
        toml::from_str("known = [{ suite = 's', reason = 'r', cases = ['a*'] }]").unwrap();
    let case = |name: &str, fails: bool| Case {
        name: name.into(),
        failure: fails.then(String::new),
    };
    assert!(
        list.compare("s", &[case("ab", true), case("b", false)], Part::Whole)
            .is_empty()
    );
    assert_eq!(
        list.compare("s", &[case("ab", true), case("b", true)], Part::Whole)
            .len(),
        1
    );
    assert_eq!(
        list.compare("s", &[case("ab", false)], Part::Whole).len(),
        1
    );
    assert_eq!(
        list.compare("s", &[case("b", true)], Part::Quarter(0))
            .len(),
        1
    );
}
