//! What a pattern or a claim puts into the values that `new` makes.

use crate::definition::Datum;
use crate::model::types::Field as BaseField;

/// Content that a constructor puts into a value because of something outside it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Preset {
    /// From a pattern, so it is there in every valid value.
    pub(super) required: Option<Datum>,
    /// Only a start, like the claim in `meta.profile`.
    pub(super) offered: Option<Datum>,
}

impl Preset {
    /// The presets for the items of one field.
    pub(super) fn of(&self, field: &BaseField) -> Vec<Self> {
        let is_for = |part: &&Datum| {
            part.name.strip_prefix(&field.name).is_some_and(|suffix| {
                suffix.is_empty() || (field.is_choice && suffix.starts_with(char::is_uppercase))
            })
        };
        let parts = |datum: &Option<Datum>| {
            datum
                .iter()
                .flat_map(|datum| &datum.children)
                .filter(is_for)
                .map(|part| part.renamed(""))
                .collect::<Vec<_>>()
        };
        let required = parts(&self.required);
        let offered = parts(&self.offered);
        if !field.repeats() && required.len() + offered.len() > 0 {
            return vec![Self {
                required: required.into_iter().next(),
                offered: offered.into_iter().next(),
            }];
        }
        let offered = offered
            .into_iter()
            .filter(|part| !required.contains(part))
            .map(|part| Self {
                required: None,
                offered: Some(part),
            })
            .collect::<Vec<_>>();
        required
            .into_iter()
            .map(|part| Self {
                required: Some(part),
                offered: None,
            })
            .chain(offered)
            .collect()
    }

    pub(super) fn content(&self) -> Option<Datum> {
        self.required
            .iter()
            .chain(&self.offered)
            .cloned()
            .reduce(|mut all, more| {
                all.absorb(&more);
                all
            })
    }
}
