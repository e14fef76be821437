//! The value sets that a profile binds anew, and the links to their codes.

use super::{FieldSite, Lowering, slices};
use crate::lower::base;
use crate::lower::codes::{self, Use};
use crate::model::Model;
use crate::model::element::{Element, Profile, Variant as ModelVariant};
use crate::model::types::Field as BaseField;

/// The value sets that a profile binds and its base types do not.
pub fn narrowed_bindings<'m>(model: &'m Model, profile: &'m Profile) -> Vec<(Use, &'m str)> {
    let parents = profile
        .root
        .walk()
        .into_iter()
        .flat_map(|element| &element.variants);
    let children = parents.flat_map(|parent| {
        parent.children.iter().filter_map(|child| {
            Some((
                model.types.get(&parent.type_name)?.field(&child.name)?,
                child,
            ))
        })
    });
    let variants = children.flat_map(|(field, child)| {
        slices::with_slices(child)
            .into_iter()
            .flat_map(|element| &element.variants)
            .map(move |variant| (field, variant))
    });
    variants
        .filter_map(|(field, variant)| narrowed_binding(model, field, variant))
        .collect()
}

pub(super) fn narrowed_binding<'m>(
    model: &Model,
    field: &BaseField,
    variant: &'m ModelVariant,
) -> Option<(Use, &'m str)> {
    codes::usage(model, variant).filter(|usage| Some(*usage) != base::bound(model, field))
}

impl Lowering<'_, '_> {
    /// Gives the link to the enum or the constants for a variant's codes, which are then generated.
    pub(super) fn code_links(
        &mut self,
        site: FieldSite,
        element: &Element,
    ) -> impl Fn(&ModelVariant) -> Option<String> {
        let model = self.context.model;
        let base_codes = self.context.base_codes;
        for (usage, url) in element
            .variants
            .iter()
            .filter_map(|variant| narrowed_binding(model, site.field, variant))
        {
            self.codes.mark(usage, url);
        }
        let is_of_model = site.owner.model().is_some();
        move |variant| match narrowed_binding(model, site.field, variant)
            .or_else(|| is_of_model.then(|| codes::usage(model, variant))?)
        {
            Some((usage, url)) => self
                .codes
                .path(usage, url)
                .map(|path| format!("[`{0}`](super::codes::{0})", path.name)),
            None => codes::usage(model, variant)
                .and_then(|(usage, url)| base_codes.path(usage, url))
                .map(|path| format!("[`{0}`](super::base::codes::{0})", path.name)),
        }
    }
}
