//! The fields of a profile's struct: which there are, how many items each holds, and how it starts.

use std::collections::BTreeSet;

use super::{FieldSite, Lowered, Lowering, Preset};
use crate::definition::{Datum, Max};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::ir::*;
use crate::lower::{base, models};
use crate::model::element::{Element, Variant as ModelVariant};
use crate::model::types::{Field as BaseField, Type};

impl Lowering<'_, '_> {
    /// A struct with the fields of `base_type` as `variant` has them. Types inside are named after `prefix`.
    pub(super) fn structure(
        &mut self,
        base_type: &Type,
        variant: &ModelVariant,
        preset: &Preset,
        prefix: &str,
    ) -> Result<Shape> {
        let mut fields = Vec::new();
        let mut omitted = Vec::new();
        let taken: Vec<String> = base_type
            .fields
            .iter()
            .map(|field| self.member(&field.name))
            .collect();
        for (index, field) in base_type.fields.iter().enumerate() {
            let element = variant
                .child(&field.name)
                .unwrap_or_else(|| &self.context.model.base[&base_type.name].fields[index].0);
            let site = FieldSite {
                owner: base_type,
                field,
            };
            let presets = preset.of(field);
            let is_extension_list = field.type_names().eq(["Extension"]) && field.repeats();
            match &element.slicing {
                _ if element.held_max == Max::ZERO => {
                    omitted.push((taken[index].clone(), Converter::Forbidden))
                }
                Some(_) if is_extension_list => {
                    let in_use: Vec<String> = taken
                        .iter()
                        .cloned()
                        .chain(fields.iter().map(|field: &Field| field.name.clone()))
                        .collect();
                    fields.extend(self.slice_fields(
                        site,
                        element,
                        &presets,
                        prefix,
                        &taken[index],
                        &in_use,
                    )?);
                }
                Some(_) if field.repeats() => {
                    fields.push(self.sliced(site, element, &presets, prefix)?)
                }
                _ => match self.constant(site, element, &presets) {
                    Some(converter) => omitted.push((taken[index].clone(), converter)),
                    None => fields.push(self.field(site, element, &presets, prefix)?),
                },
            }
            if variant.child(&field.name).is_some()
                && !(is_extension_list && element.slicing.is_some())
            {
                self.place(
                    element,
                    fields.last().filter(|last| last.source == taken[index]),
                );
            }
        }
        let is_required = |field: &BaseField| {
            variant
                .child(&field.name)
                .is_some_and(|child| child.min > 0 && child.slicing.is_none())
        };
        fields.extend(models::notes(
            &self.context.model.types,
            base_type,
            &Link::Moved,
            is_required,
        ));
        let mut seen = BTreeSet::new();
        if let Some(field) = fields.iter().find(|field| !seen.insert(&field.name)) {
            return Err(Diagnostic::new(format!(
                "two fields of {} are named `{}`; change the manifest's `rename`",
                base_type.name, field.name
            )));
        }
        Ok(Shape::Struct(
            fields,
            Tie::Narrows(self.named(&base_type.name), omitted),
        ))
    }

    /// A required element with a fixed value has no field.
    fn constant(
        &self,
        site: FieldSite,
        element: &Element,
        presets: &[Preset],
    ) -> Option<Converter> {
        let [variant] = &element.variants[..] else {
            return None;
        };
        let is_required =
            element.held_min > 0 || presets.iter().any(|preset| preset.required.is_some());
        let constant = Converter::Constant(
            variant
                .fixed()
                .cloned()
                .filter(|_| is_required && element.held_max == Max::ONE)?,
        );
        Some(if site.field.is_choice {
            Converter::Only(self.named(&variant.type_name), Box::new(constant))
        } else {
            constant
        })
    }

    fn field(
        &mut self,
        site: FieldSite,
        element: &Element,
        presets: &[Preset],
        prefix: &str,
    ) -> Result<Field> {
        let name = format!("{prefix}{}", self.type_word(&element.name));
        // A preset is about some item, so it shapes the type only where there is just one.
        let preset = match presets {
            [only] if element.held_max == Max::ONE => only.clone(),
            _ => Preset {
                required: None,
                offered: presets.first().and_then(Preset::content),
            },
        };
        let lowered = self.item(site, element, &preset, &name, false)?;
        let min = element.held_min.max(
            presets
                .iter()
                .filter(|preset| preset.required.is_some())
                .count() as u32,
        );
        let holder = holder(min, element.held_max);
        let is_literal = matches!(lowered.fill, Some(Fill::Literal(_))) && presets.len() > 1;
        let init = match is_literal {
            true => Init::Items(
                presets
                    .iter()
                    .filter_map(Preset::content)
                    .map(Fill::Literal)
                    .take(if element.held_max == Max::ONE {
                        1
                    } else {
                        usize::MAX
                    })
                    .collect(),
            ),
            // An optional pattern is filled in only where it is a whole value, and not the start of one.
            false => init(
                min,
                &lowered,
                !presets.is_empty()
                    || (element.held_max == Max::ONE && self.has_whole_pattern(element)),
            ),
        };
        // The runtime takes a moved field of this name for FHIR's list of extensions.
        let is_other_extension = self.member(&element.name) == "extension"
            && !(site.field.type_names().eq(["Extension"]) && site.field.repeats());
        let is_moved = lowered.converter == Converter::Same
            && holder == base::holder(site.field)
            && !is_other_extension;
        let link = if is_moved {
            Link::Moved
        } else if lowered.converter == Converter::Same
            && (base::holder(site.field), holder) == (Holder::List, Holder::NonEmpty)
        {
            Link::Converted(Converter::Needed)
        } else {
            Link::Converted(lowered.converter)
        };
        let field_name = self.member(&element.name);
        let rust_name = self.renamed(element).unwrap_or_else(|| field_name.clone());
        Ok(Field {
            name: rust_name,
            docs: self.field_docs(site, element, &lowered.item),
            holder,
            item: lowered.item,
            init,
            link,
            source: field_name,
        })
    }

    fn has_whole_pattern(&self, element: &Element) -> bool {
        let [variant] = &element.variants[..] else {
            return false;
        };
        let Some(pattern) = variant.pattern() else {
            return false;
        };
        let has_code = |coding: &Datum| coding.all("code").next().is_some();
        match variant.type_name.as_str() {
            "code" => pattern.text.is_some(),
            "Coding" => has_code(pattern),
            "CodeableConcept" => pattern.all("coding").any(has_code),
            _ => false,
        }
    }
}

pub(super) fn holder(min: u32, max: Max) -> Holder {
    match (min > 0, max > Max::ONE) {
        (true, false) => Holder::One,
        (false, false) => Holder::Optional,
        (false, true) => Holder::List,
        (true, true) => Holder::NonEmpty,
    }
}

pub(super) fn init(min: u32, lowered: &Lowered, is_preset: bool) -> Init {
    match &lowered.fill {
        Some(fill) if min == 1 || (min == 0 && is_preset) => Init::Items(vec![fill.clone()]),
        _ if min > 0 => Init::Argument,
        _ => Init::Items(Vec::new()),
    }
}

/// Whether a type's `Default` exists and has content of its own.
pub(super) fn fills_itself(shape: &Shape) -> bool {
    let Shape::Struct(fields, tie) = shape else {
        return matches!(shape, Shape::Fixed(..));
    };
    // An extension that has only its URL says nothing.
    let has_constant = matches!(tie, Tie::Narrows(_, omitted) if omitted.iter().any(|(name, converter)| *converter != Converter::Forbidden && name != "url"));
    let is_filled = |field: &Field| matches!(&field.init, Init::Items(items) if items.iter().any(|fill| *fill != Fill::Empty) && field.name != "url");
    fields.iter().all(|field| field.init != Init::Argument)
        && (has_constant || fields.iter().any(is_filled))
}
