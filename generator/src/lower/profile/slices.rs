//! Slices as fields: in a struct of their own, or for extensions, in the struct that has the list.

use super::{FieldSite, Lowering, Preset, fills_itself, holder, init};
use crate::definition::{Max, SlicingRules, Unobserved};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::ir::*;
use crate::lower::{docs, names};
use crate::model::element::{Element, Slice};
use crate::spelling::Spelling;

/// An element, its slices and their reslices.
pub fn with_slices(element: &Element) -> Vec<&Element> {
    std::iter::once(element)
        .chain(
            element
                .slicing
                .iter()
                .flat_map(|slicing| &slicing.slices)
                .flat_map(|slice| with_slices(&slice.element)),
        )
        .collect()
}

/// A field's share of a list.
struct Share<'e> {
    /// Empty for the rest.
    name: &'e str,
    element: &'e Element,
    min: u32,
    max: Max,
}

/// Reslices stand beside the slice that they divide, which keeps what is left of it.
fn shares<'e>(name: &'e str, element: &'e Element, is_certain: bool) -> Vec<Share<'e>> {
    let Some(slicing) = &element.slicing else {
        return vec![Share {
            name,
            element,
            min: if is_certain { element.held_min } else { 0 },
            max: element.held_max,
        }];
    };
    // An item whose slice cannot be told stays in the rest, so no slice can count on having one.
    let is_certain = is_certain && !slicing.may_be_undecided;
    let of_slice = |slice: &'e Slice| shares(&slice.name, &slice.element, is_certain);
    let mut shares: Vec<Share> = slicing.slices.iter().flat_map(of_slice).collect();
    let taken = shares
        .iter()
        .fold(0_u32, |sum, share| sum.saturating_add(share.min));
    if slicing.rules != SlicingRules::Closed || slicing.may_be_undecided {
        shares.push(Share {
            name,
            element,
            min: 0,
            max: element.held_max.minus(taken),
        });
    }
    shares
}

impl Lowering<'_, '_> {
    pub(super) fn sliced(
        &mut self,
        site: FieldSite,
        element: &Element,
        presets: &[Preset],
        prefix: &str,
    ) -> Result<Field> {
        let place = self.items.len();
        let fields = self.slice_fields(site, element, presets, prefix, "rest", &["rest".into()])?;
        let has_arguments = fields.iter().any(|field| field.init == Init::Argument);
        let shape = Shape::Struct(fields, Tie::Slices(self.base_item(site)));
        let init = match fills_itself(&shape) {
            true => Init::Items(vec![Fill::Default]),
            false if has_arguments || element.held_min > 0 => Init::Argument,
            false => Init::Items(vec![Fill::Empty]),
        };
        let summary = format!("The slices of {}.", docs::code(&element.id));
        let item = self.intern(
            place,
            &format!("{prefix}{}Slices", self.type_word(&element.name)),
            docs::docs([summary]),
            shape,
        );
        let source = self.member(&element.name);
        let name = self.renamed(element).unwrap_or_else(|| source.clone());
        Ok(Field {
            name,
            source,
            docs: self.field_docs(site, element, &item),
            holder: Holder::One,
            item,
            init,
            link: Link::Converted(Converter::Slices),
        })
    }

    fn slice_names(
        &self,
        list: &Element,
        shares: &[Share],
        rest: &str,
        taken: &[String],
        spelling: Spelling,
    ) -> Result<Vec<String>> {
        let candidates = |share: &Share| match self.renamed(share.element) {
            _ if share.name.is_empty() => vec![rest.to_owned()],
            Some(name) => vec![name],
            None => {
                let suffix = if rest != "rest" { rest } else { "slice" };
                let free = |source: String| {
                    std::iter::successors(Some(source), |source| Some(format!("{source} {suffix}")))
                        .map(|source| names::field(&source))
                        .find(|name| !taken.contains(name))
                };
                [
                    spelling.of(share.name).into_owned(),
                    names::spelled(share.name),
                ]
                .into_iter()
                .filter_map(free)
                .collect()
            }
        };
        names::distinct(&shares.iter().map(candidates).collect::<Vec<_>>()).map_err(
            |(one, other)| {
                Diagnostic::new(format!(
                    "the slices `{}` and `{}` get the same field name; rename one in the manifest",
                    shares[one].name, shares[other].name
                ))
                .on(&list.id)
            },
        )
    }

    /// A field for each slice, and one named `rest` for the other items. `taken` names are avoided.
    pub(super) fn slice_fields(
        &mut self,
        site: FieldSite,
        list: &Element,
        presets: &[Preset],
        prefix: &str,
        rest: &str,
        taken: &[String],
    ) -> Result<Vec<Field>> {
        let mut shares = shares("", list, true);
        shares.retain(|share| share.max > Max::ZERO);
        let is_extension = rest != "rest";
        let named = |spelling| self.slice_names(list, &shares, rest, taken, spelling);
        let chosen = named(self.context.model.types.spelling)?;
        let in_types = named(self.context.naming.spelling)?;

        // What a preset asks for goes to the slice that has it anyway, else to the rest.
        let is_in = |preset: &Preset, share: &Share| {
            let values = share
                .element
                .variants
                .iter()
                .filter_map(|variant| variant.fixed().or(variant.pattern()));
            !share.name.is_empty()
                && preset
                    .content()
                    .is_some_and(|content| { values }.any(|value| value.covers(&content)))
        };
        let has_required = shares.iter().any(|share| share.min > 0);
        let left: Vec<&Preset> = presets
            .iter()
            .filter(|preset| {
                !(shares.iter().any(|share| is_in(preset, share))
                    || (has_required && preset.required.is_some()))
            })
            .collect();

        let mut fields = Vec::new();
        for ((share, name), in_type) in shares.iter().zip(chosen).zip(in_types) {
            let slice_name = names::pascal(in_type.trim_start_matches("r#"));
            let list_name = self.type_word(&list.name);
            let type_name = match share.name {
                "" => format!("{prefix}{list_name}"),
                _ if is_extension => format!("{prefix}{slice_name}"),
                _ => format!("{prefix}{slice_name}{list_name}"),
            };
            let simple = if share.name.is_empty() {
                None
            } else {
                self.simple_extension(share.element, &type_name)?
            };
            let (lowered, of_value) = match simple {
                Some(simple) => simple,
                None => {
                    let is_slice = !share.name.is_empty();
                    let preset = Preset::default();
                    let item = self.item(site, share.element, &preset, &type_name, is_slice)?;
                    (item, String::new())
                }
            };
            let mut field_docs = self.slice_docs(site, list, share.element, &lowered.item);
            let url = self
                .url_of_extension(share.element)
                .filter(|_| is_extension);
            if let Some(url) = &url
                && self.inherited(share.element).is_none()
            {
                field_docs = docs::of_extension(field_docs, &name, url, of_value);
            }
            let mut field = Field {
                source: name.clone(),
                name,
                docs: field_docs,
                holder: holder(share.min, share.max),
                init: init(
                    share.min,
                    &lowered,
                    presets.iter().any(|preset| is_in(preset, share)),
                ),
                item: lowered.item,
                link: Link::Slice {
                    list: self.member(&list.name),
                    name: share.name.to_owned(),
                    converter: lowered.converter.clone(),
                    url: Unobserved(url),
                },
            };
            if share.name.is_empty() {
                field.holder = Holder::List;
                field.docs = docs::docs([if is_extension {
                    "The extensions that have no field of their own."
                } else {
                    "The items that are in no slice."
                }
                .to_owned()]);
                field.init = Init::Items(
                    left.iter()
                        .filter(|_| lowered.converter == Converter::Same)
                        .filter_map(|preset| preset.content())
                        .map(Fill::Literal)
                        .collect(),
                );
            }
            self.place(share.element, Some(&field));
            fields.push(field);
        }
        // A list that is closed and has no slice left still needs its place in the conversion.
        if fields.is_empty() && is_extension {
            let item = self.named("Extension");
            let docs = docs::docs(["No extension is allowed here.".to_owned()]);
            let link = Link::Slice {
                list: self.member(&list.name),
                name: String::new(),
                converter: Converter::Same,
                url: Unobserved(None),
            };
            fields.push(Field {
                name: rest.to_owned(),
                source: rest.to_owned(),
                docs,
                holder: Holder::List,
                item,
                init: Init::Items(Vec::new()),
                link,
            });
        }
        Ok(fields)
    }
}
