//! The profiles that a resource must meet for its code alone, whether or not it claims them.

use super::found::Tie;
use super::registry::Registry;
use super::rule::ProfileInfo;
use super::walker::Walker;
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::text::is_same;
use crate::runtime::value::node::Node;

/// Above each rank that the issues of a claimed profile have.
const AFTER_CLAIMS: usize = 100;

pub struct Implied {
    /// Of the errors that it gives.
    pub key: &'static str,
    /// Beneath this field, a code outside its binding is only a warning.
    pub lenient: &'static str,
    pub system: &'static str,
    pub code: &'static str,
    pub profile: &'static ProfileInfo,
}

impl<'a> Walker<'a, '_> {
    pub(super) fn implied(&mut self, resource: Node<'a>, registry: &'static Registry) {
        let all = registry.core().implied;
        let name = resource.info().name;
        if !all.iter().any(|implied| is_same(implied.profile.of, name)) {
            return;
        }
        for coding in resource
            .all("code")
            .flat_map(|concept| concept.all("coding"))
        {
            let code = coding.text_of("code");
            let applies = |implied: &&Implied| {
                Some(implied.code) == code
                    && coding.text_of("system") == Some(implied.system)
                    && implied.profile.of == name
            };
            if let Some(implied) = all.iter().find(applies) {
                return self.apply_implied(resource, implied);
            }
        }
    }

    fn apply_implied(&mut self, resource: Node<'a>, implied: &Implied) {
        let before = self.found.len();
        self.profile(resource, implied.profile);
        for found in &mut self.found[before..] {
            found.stands_in(resource);
            // A profile that the resource claims may have the same rule.
            found.tie = match found.tie {
                Tie::Shares(fault, rank) => Tie::Shares(fault, AFTER_CLAIMS + rank),
                _ => Tie::Repeats(found.faults().into()),
            };
            if found.issue.severity == Severity::Error
                && found.issue.key == "binding"
                && found
                    .issue
                    .path
                    .trim_start_matches('.')
                    .starts_with(implied.lenient)
            {
                found.issue.severity = Severity::Warning;
            } else if found.issue.severity == Severity::Error {
                let (code, url) = (quote(implied.code), implied.profile.url);
                found.issue.message += &format!(" (the code {code} demands the profile {url})");
                found.issue.key = implied.key;
            }
        }
        if !self.wants(Severity::Warning) {
            self.found
                .retain(|found| found.issue.severity != Severity::Warning);
        }
    }
}
