//! Accepts known warnings, and denies the others if asked to.

use super::Generator;
use crate::concern::Concern;
use crate::diagnostic::{Diagnostic, Result};

impl Generator {
    /// The warnings that are not accepted, then one for each acceptance that has no use.
    pub(super) fn judge(&self, mut warnings: Vec<Diagnostic>) -> Result<Vec<Diagnostic>> {
        debug_assert!(
            warnings.iter().all(|warning| !warning.keys().is_empty()),
            "{warnings:?}"
        );
        let keys = Vec::from_iter(warnings.iter().flat_map(Diagnostic::keys));
        let is_open = |key: &String| !self.accepted.iter().any(|accepted| covers(accepted, key));
        warnings.retain(|warning| !self.accepts(warning));
        if self.denies_warnings && !warnings.is_empty() {
            let mut open = Vec::from_iter(keys.into_iter().filter(is_open));
            open.sort();
            open.dedup();
            return Err(denial(warnings.len(), &open).after(warnings));
        }
        // It is never denied: whether a package warns can depend on the machine's cache.
        let unused = self
            .accepted
            .iter()
            .filter(|accepted| !keys.iter().any(|key| covers(accepted, key)));
        warnings.extend(unused.map(|accepted| {
            Diagnostic::new(format!("no warning has the accepted key `{accepted}`"))
                .warning(Concern::UnusedAcceptance)
        }));
        Ok(warnings)
    }

    pub(crate) fn accepts(&self, warning: &Diagnostic) -> bool {
        let keys = warning.keys();
        let is_accepted = |key: &String| self.accepted.iter().any(|accepted| covers(accepted, key));
        !keys.is_empty() && keys.iter().all(is_accepted)
    }
}

/// A key is accepted whole, or up to any of its slashes.
fn covers(accepted: &str, key: &str) -> bool {
    let rest = key.strip_prefix(accepted.trim_end_matches('/'));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn denial(count: usize, keys: &[String]) -> Diagnostic {
    let message = match count {
        1 => "warnings are denied, and there is 1".to_owned(),
        _ => format!("warnings are denied, and there are {count}"),
    };
    let listed = keys
        .iter()
        .map(|key| format!("    {},", toml::Value::from(key.as_str())));
    let error = Diagnostic::new(message)
        .note("Mend each, or accept it by its key, with --accept-warning or in the crate's manifest entry:")
        .note("accept-warnings = [");
    listed.fold(error, Diagnostic::note).note("]")
}

#[test]
fn an_acceptance_ends_where_a_part_of_the_key_does() {
    let key = "invariant/reading/Observation/rd-1";
    assert!(covers(key, key) && covers("invariant", key) && covers("invariant/reading/", key));
    assert!(!covers("invariant/read", key) && !covers("", key));
    assert!(!covers(key, "invariant/reading/Observation/rd-10"));
}
