//! The type of one item of an element.

use super::{
    FieldSite, Lowered, Lowering, Preset, WrittenOut, fills_itself, holder, narrowed_binding,
};
use crate::definition::Max;
use crate::diagnostic::Result;
use crate::lower::codes::Use;
use crate::lower::ir::*;
use crate::lower::{base, docs, names};
use crate::model::element::{Element, Variant as ModelVariant};

use crate::model::types::{Type, TypeKind};

/// Rules that a choice states for all of many types are checked, and make no type for each.
const MAX_RESHAPED_VARIANTS: usize = 4;

impl<'l> Lowering<'l, '_> {
    pub(super) fn item(
        &mut self,
        site: FieldSite,
        element: &Element,
        preset: &Preset,
        name: &str,
        is_slice: bool,
    ) -> Result<Lowered> {
        let model = self.context.model;
        let plain = self.base_item(site);
        let is_polymorphic = site.field.is_choice || model.types.holds_any_resource(site.field);
        let is_open = |variant: &ModelVariant| {
            model
                .types
                .get(&variant.type_name)
                .is_none_or(|item_type| item_type.is_abstract)
        };
        if element.variants.is_empty() || element.variants.iter().any(is_open) {
            return Ok(Lowered {
                item: plain,
                converter: Converter::Same,
                fill: None,
            });
        }
        if is_polymorphic {
            return self.choice(site, element, preset, name, plain);
        }
        let lowered = self.variant(
            site,
            element,
            &element.variants[0],
            preset,
            name,
            plain,
            is_slice,
        )?;
        Ok(match lowered.converter {
            _ if !base::is_boxed(&model.types, site.owner, site.field) => lowered,
            Converter::Same => Lowered {
                item: Ty::Boxed(Box::new(lowered.item)),
                ..lowered
            },
            converter => Lowered {
                converter: Converter::Unboxed(Box::new(converter)),
                ..lowered
            },
        })
    }

    fn choice(
        &mut self,
        site: FieldSite,
        element: &Element,
        preset: &Preset,
        name: &str,
        plain: Ty,
    ) -> Result<Lowered> {
        let types = &self.context.model.types;
        let place = self.items.len();
        let mut variants = Vec::new();
        for variant in &element.variants {
            let base_type = self.named(&variant.type_name);
            let shares_rules = element.variants.len() > MAX_RESHAPED_VARIANTS
                && element
                    .variants
                    .iter()
                    .all(|other| !other.children.is_empty());
            let lowered = match element.variants.len() {
                1 => self.variant(
                    site,
                    element,
                    variant,
                    preset,
                    name,
                    base_type.clone(),
                    false,
                )?,
                _ if shares_rules => Lowered {
                    item: base_type.clone(),
                    converter: Converter::Same,
                    fill: None,
                },
                _ => self.variant(
                    site,
                    element,
                    variant,
                    &Preset::default(),
                    &format!("{name}{}", names::pascal(&variant.type_name)),
                    base_type.clone(),
                    false,
                )?,
            };
            let is_same = lowered.converter == Converter::Same;
            variants.push((
                variant,
                is_same,
                Lowered {
                    converter: Converter::Only(base_type, Box::new(lowered.converter)),
                    ..lowered
                },
            ));
        }
        if !element.narrows_types() && variants.iter().all(|(_, is_same, _)| *is_same) {
            return Ok(Lowered {
                item: plain,
                converter: Converter::Same,
                fill: None,
            });
        }
        if variants.len() == 1 {
            return Ok(variants.remove(0).2);
        }
        let variants = variants
            .into_iter()
            .map(|(variant, _, lowered)| {
                base::variant(types, &variant.type_name, lowered.item, lowered.converter)
            })
            .collect();
        Ok(Lowered {
            item: self.intern(
                place,
                name,
                self.type_docs(element, &plain),
                Shape::Choice(variants, Some(plain)),
            ),
            converter: Converter::Nested,
            fill: None,
        })
    }

    /// `plain` is the Rust type that the base type has for the variant.
    #[allow(clippy::too_many_arguments)]
    fn variant(
        &mut self,
        site: FieldSite,
        element: &Element,
        variant: &ModelVariant,
        outer: &Preset,
        name: &str,
        plain: Ty,
        is_slice: bool,
    ) -> Result<Lowered> {
        let model = self.context.model;
        let place = self.items.len();
        let base_type = model
            .types
            .get(&variant.type_name)
            .expect("variants are of known types");
        if let Some(fixed) = variant.fixed() {
            let docs = docs::docs([
                format!("The fixed value {}.", docs::code(&fixed.to_string())),
                docs::code(&element.id),
            ]);
            let item = self.intern(place, name, docs, Shape::Fixed(plain, fixed.clone()));
            return Ok(Lowered {
                item,
                converter: Converter::Nested,
                fill: Some(Fill::Unit),
            });
        }
        let preset = Preset {
            required: Preset {
                required: variant.pattern().cloned(),
                offered: outer.required.clone(),
            }
            .content(),
            offered: outer.offered.clone(),
        };
        let fill = preset.content().map(Fill::Literal);
        if base_type.kind == TypeKind::Primitive {
            let value = match narrowed_binding(model, site.field, variant)
                .filter(|(usage, _)| *usage == Use::Enum)
                .and_then(|(usage, url)| self.codes.path(usage, url))
            {
                Some(codes) => Lowered {
                    item: Ty::Code(codes),
                    converter: Converter::Recode,
                    fill,
                },
                None => Lowered {
                    item: plain.clone(),
                    converter: Converter::Same,
                    fill,
                },
            };
            return self.extended(base_type, element, variant, value, name, plain);
        }

        let profile = self.typed_profile(variant);
        let profile_root = profile.map(|url| &model.profiles[url].root.variants[0]);
        let reshapes = self.reshapes(base_type, variant) || (is_slice && preset.required.is_some());
        if let Some(url) = profile
            && variant.children.is_empty()
            && preset.required.is_none()
        {
            return Ok(nested(
                Ty::Named(self.context.type_names[url].clone()),
                fills_itself(&self.context.lowered[url].items[0].shape),
            ));
        }
        if reshapes || profile.is_some() {
            let (inside, written_out) = match profile_root {
                Some(root) if variant.children.is_empty() => (root, profile),
                _ => (variant, None),
            };
            if let Some(known) =
                written_out.and_then(|profile| self.written_before(profile, &preset))
            {
                return Ok(known);
            }
            let shape = self.reusing(profile, |lowering| {
                lowering.structure(base_type, inside, &preset, name)
            })?;
            let fills = fills_itself(&shape);
            let item = self.reusing(profile, |lowering| {
                lowering.intern(place, name, lowering.type_docs(element, &plain), shape)
            });
            self.written_out
                .extend(written_out.map(|profile| WrittenOut {
                    profile,
                    preset,
                    item: item.clone(),
                    fills_itself: fills,
                }));
            return Ok(nested(item, fills));
        }
        if variant.narrows_targets && fill.is_none() {
            let targets: Vec<_> = variant
                .targets()
                .iter()
                .map(|target| (names::field(target), target.clone()))
                .collect();
            let name = if targets.len() <= 2 {
                format!("{}Reference", variant.targets().join("Or"))
            } else {
                name.to_owned()
            };
            let docs = docs::docs([
                format!("A reference to: {}.", variant.targets().join(", ")),
                "It dereferences to a `Reference`, and is made from one with `try_from`.".into(),
            ]);
            return Ok(nested(
                self.intern(place, &name, docs, Shape::Reference(plain, targets)),
                false,
            ));
        }
        Ok(Lowered {
            item: plain,
            converter: Converter::Same,
            fill,
        })
    }

    /// A profile with a pattern on it is written out again, for a name at each place. Profiles that
    /// nest each other so have ever more places, and the later ones share what the earlier ones have.
    fn written_before(&self, profile: &str, preset: &Preset) -> Option<Lowered> {
        const MAX_PLACES: usize = 200;
        if self.written_out.len() < MAX_PLACES {
            return None;
        }
        let mut earlier = self.written_out.iter();
        let known = earlier.find(|known| known.profile == profile && known.preset == *preset)?;
        Some(nested(known.item.clone(), known.fills_itself))
    }

    /// A primitive with named extensions becomes a struct around its value.
    fn extended(
        &mut self,
        base_type: &Type,
        element: &Element,
        variant: &ModelVariant,
        value: Lowered,
        name: &str,
        plain: Ty,
    ) -> Result<Lowered> {
        let sliced = variant
            .child("extension")
            .zip(base_type.field("extension"))
            .filter(|(list, _)| list.slicing.is_some() && list.held_max > Max::ZERO);
        let Some((list, field)) = sliced else {
            return Ok(value);
        };
        let place = self.items.len();
        let mut fields = self.slice_fields(
            FieldSite {
                owner: base_type,
                field,
            },
            list,
            &[],
            name,
            "extension",
            &["value".into(), "extension".into()],
        )?;
        fields.retain(|field| field.name != "extension");
        if fields.is_empty() {
            return Ok(value);
        }
        let init = value
            .fill
            .map_or(Init::Argument, |fill| Init::Items(vec![fill]));
        let docs = docs::docs(["The value, with its id and any other extensions.".into()]);
        fields.insert(
            0,
            Field {
                name: "value".into(),
                source: "value".into(),
                docs,
                holder: Holder::One,
                item: value.item,
                init,
                link: Link::Moved,
            },
        );
        let docs = docs::docs([format!(
            "{}, with a field for each of its extensions.",
            docs::code(&element.id)
        )]);
        let shape = Shape::Struct(fields, Tie::Extends(plain));
        let fills = fills_itself(&shape);
        Ok(nested(self.intern(place, name, docs, shape), fills))
    }

    /// A simple extension is held as its value, and comes with the docs of that. `None` for any other.
    pub(super) fn simple_extension(
        &mut self,
        element: &Element,
        name: &str,
    ) -> Result<Option<(Lowered, String)>> {
        let model = self.context.model;
        let ([variant], Some(owner)) = (&element.variants[..], model.types.get("Extension")) else {
            return Ok(None);
        };
        let profile = self.typed_profile(variant);
        let inside = match profile {
            Some(url) if variant.children.is_empty() => &model.profiles[url].root.variants[0],
            _ => variant,
        };
        let url = extension_url(inside);
        // ext-1 makes either of these imply the other.
        let is_simple = |value: &&Element| {
            value.held_max > Max::ZERO
                && (value.held_min > 0
                    || inside
                        .child("extension")
                        .is_some_and(|list| list.held_max == Max::ZERO))
        };
        let (Some(url), Some(value), Some(field)) = (
            url,
            inside.child("value").filter(is_simple),
            owner.field("value"),
        ) else {
            return Ok(None);
        };
        if variant.type_name != owner.name
            || variant.pattern().is_some()
            || variant.fixed().is_some()
        {
            return Ok(None);
        }
        let site = FieldSite { owner, field };
        let codes = docs::extension_value(model, value, self.code_links(site, value));
        let lowered = self.reusing(profile, |lowering| {
            lowering.item(site, value, &Preset::default(), name, false)
        })?;
        let lowered = Lowered {
            converter: Converter::Simple(url, Box::new(lowered.converter)),
            ..lowered
        };
        Ok(Some((lowered, codes)))
    }

    /// The URL that the data has for the extensions of a slice.
    pub(super) fn url_of_extension(&self, element: &Element) -> Option<String> {
        let [variant] = &element.variants[..] else {
            return None;
        };
        extension_url(variant).or_else(|| match variant.profiles() {
            [key] => extension_url(
                self.context
                    .model
                    .profiles
                    .get(key)?
                    .root
                    .variants
                    .first()?,
            ),
            _ => None,
        })
    }

    fn typed_profile(&self, variant: &ModelVariant) -> Option<&'l str> {
        let [url] = variant.profiles() else {
            return None;
        };
        let is_for_type = self
            .context
            .model
            .profiles
            .get(url)
            .is_some_and(|profile| profile.type_name == variant.type_name);
        if variant.inherits_profiles || !is_for_type {
            return None;
        }
        self.context.usable.get(url.as_str()).copied()
    }

    fn reusing<T>(&mut self, profile: Option<&'l str>, work: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.reusable.len();
        let ancestors = profile
            .into_iter()
            .flat_map(|url| &self.context.model.profiles[url].ancestors)
            .map(String::as_str);
        self.reusable.extend(
            profile
                .into_iter()
                .chain(ancestors)
                .filter(|url| self.context.usable.contains(url)),
        );
        let result = work(self);
        self.reusable.truncate(known);
        result
    }

    /// Whether anything inside the variant needs another Rust type than the base has.
    fn reshapes(&self, base_type: &Type, variant: &ModelVariant) -> bool {
        let model = self.context.model;
        variant
            .children
            .iter()
            .filter_map(|child| Some((child, base_type.field(&child.name)?)))
            .any(|(child, field)| {
                let changes = |variant: &ModelVariant| {
                    variant.fixed().is_some()
                        || (variant.pattern().is_some() && child.held_min > 0)
                        || narrowed_binding(model, field, variant)
                            .is_some_and(|(usage, _)| usage == Use::Enum)
                        || variant.narrows_targets
                        || self.typed_profile(variant).is_some()
                        || model
                            .types
                            .get(&variant.type_name)
                            .is_some_and(|inner| self.reshapes(inner, variant))
                };
                // What a type's own profile says is checked; base types do not show it either.
                let is_inherited = variant.inherits_profiles
                    && !variant.profiles().is_empty()
                    && child.held_max == Max::ZERO;
                !is_inherited
                    && ((child.held_max == Max::ZERO) != (field.element.max() == Max::ZERO)
                        || holder(child.held_min, child.held_max)
                            != holder(field.is_required().into(), field.element.max())
                        || child.narrows_types()
                        || (child.slicing.is_some() && field.repeats())
                        || child.variants.iter().any(changes))
            })
    }
}

fn extension_url(extension: &ModelVariant) -> Option<String> {
    let url = extension.child("url")?.variants.first()?;
    url.fixed().or(url.pattern())?.text.clone()
}

fn nested(item: Ty, fills_itself: bool) -> Lowered {
    Lowered {
        item,
        converter: Converter::Nested,
        fill: fills_itself.then_some(Fill::Default),
    }
}
