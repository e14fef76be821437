//! Checks the manifest's new names.

use super::Generator;
use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::lower::names;
use crate::model::Model;
use crate::model::element::Profile;

impl Generator {
    /// A rename that applies to nothing is most likely a misspelt one.
    pub(super) fn check_renames(&self, model: &Model) -> Result<()> {
        for (target, name) in &self.renames {
            let (canonical, id) = target.split_once('#').unwrap_or((target, ""));
            let is_meant = |profile: &&Profile| {
                let url = &profile.identity.url;
                canonical == url || canonical == format!("{url}|{}", profile.lineage.version)
            };
            let typed = model
                .parts()
                .flat_map(|part| part.typed.iter().map(|key| &part.profiles[key]));
            let elements = typed
                .filter(is_meant)
                .flat_map(|profile| profile.root.walk());
            let ids: Vec<&str> = elements.map(|element| element.id.as_str()).collect();
            let is_value_set = model
                .parts()
                .flat_map(|part| &part.value_sets)
                .any(|(key, set)| {
                    let lineage = &set.lineage;
                    [
                        key,
                        &lineage.family,
                        &format!("{}|{}", lineage.family, lineage.version),
                    ]
                    .contains(&target)
                });
            let exists = is_value_set || ids.contains(&id) || (id.is_empty() && !ids.is_empty());
            if !exists {
                return Err(Diagnostic::new(format!(
                    "`{target}` is renamed, but is no generated profile, element or value set{}",
                    suggestion(id, ids)
                )));
            }
            let is_model = |part: &Model| {
                part.profiles
                    .get(canonical)
                    .is_some_and(|profile| part.is_model(profile))
            };
            if !id.is_empty() && model.parts().any(is_model) {
                return Err(Diagnostic::new(format!(
                    "`{target}` cannot be renamed: a logical model's fields are named after its elements"
                )));
            }
            let proper = if id.is_empty() {
                names::profile_type(name)
            } else {
                names::field(name).replace("r#", "")
            };
            if !proper.eq_ignore_ascii_case(name)
                || name.starts_with(char::is_uppercase) != id.is_empty()
            {
                return Err(Diagnostic::new(format!(
                    "`{name}` cannot be the name for `{target}`; `{proper}` could"
                )));
            }
        }
        Ok(())
    }
}
