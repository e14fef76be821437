//! The docs of a profile's types. They say what the profile changes, and link to the type that has the rest.

use std::collections::HashMap;

use super::{FieldSite, Lowering};
use crate::definition::Max;
use crate::lower::docs;
use crate::lower::ir::{Docs, Home, Module, Path, Place, Rule, Shape, Tie, Ty};
use crate::model::element::{Element, Flags, Profile};

pub struct Parent<'p> {
    pub profile: &'p Profile,
    pub module: &'p Module,
    pub path: &'p Path,
    elements: HashMap<&'p str, &'p Element>,
}

impl<'p> Parent<'p> {
    pub fn new(profile: &'p Profile, module: &'p Module, path: &'p Path) -> Self {
        let elements = profile.root.walk().into_iter();
        Self {
            profile,
            module,
            path,
            elements: elements
                .map(|element| (element.id.as_str(), element))
                .collect(),
        }
    }

    /// The element, if it is a field of one of the parent's types.
    fn field(&self, id: &str) -> Option<(&'p Element, &'p Ty)> {
        match self.module.places.get(id)? {
            Place::Field { item, .. } => Some((self.elements.get(id)?, item)),
            Place::Omitted => None,
        }
    }
}

impl<'l> Lowering<'l, '_> {
    /// None for a field that is as in the parent's type, or else in the base type.
    pub(super) fn field_docs(&mut self, site: FieldSite, element: &Element, item: &Ty) -> Docs {
        let model = self.context.model;
        let mut of_base = model.base[&site.owner.name]
            .fields
            .iter()
            .map(|(element, _)| element);
        let of_base = of_base.find(|other| other.name == element.name);
        let known = self.inherited(element).or(of_base);
        docs::changes(
            &self.beside(item, element),
            known,
            self.code_links(site, element),
        )
    }

    /// What holds for all items of `list` is said on its own field.
    pub(super) fn slice_docs(
        &mut self,
        site: FieldSite,
        list: &Element,
        slice: &Element,
        item: &Ty,
    ) -> Docs {
        // Its count and its flags are its own.
        let entry = Element {
            min: 0,
            max: Max::Many,
            flags: Flags::default(),
            slicing: None,
            ..list.clone()
        };
        let known = self.inherited(slice).unwrap_or(&entry);
        docs::changes(
            &self.beside(item, slice),
            Some(known),
            self.code_links(site, slice),
        )
    }

    /// The element without what its type shows.
    fn beside(&self, item: &Ty, element: &Element) -> Element {
        let shape = item.path().and_then(|path| {
            let of_others = self
                .context
                .lowered
                .values()
                .filter(|module| module.name == path.module);
            let own = self
                .items
                .iter()
                .filter(|_| path.module == self.path.module);
            let mut items = own.chain(of_others.flat_map(|module| &module.items));
            Some(
                &items
                    .find(|item| item.name.0 == path.name && path.home != Home::Base)?
                    .shape,
            )
        });
        let mut element = element.clone();
        for variant in &mut element.variants {
            match shape {
                Some(Shape::Struct(_, Tie::Narrows(..))) => variant.children.clear(),
                Some(Shape::Reference(..)) => variant
                    .constraints
                    .retain(|constraint| !matches!(constraint.rule, Rule::Targets(_))),
                _ => {}
            }
        }
        element
    }

    pub(super) fn inherited(&self, element: &Element) -> Option<&'l Element> {
        Some(self.parent?.field(&element.id)?.0)
    }

    /// For the type of an element, which the base type has as `plain`.
    pub(super) fn type_docs(&self, element: &Element, plain: &Ty) -> Docs {
        let inherited = self.parent.and_then(|parent| parent.field(&element.id));
        let wider = match inherited {
            Some((known, item))
                if known.variants.len() == element.variants.len() && known.slicing.is_none() =>
            {
                item
            }
            _ => plain,
        };
        let narrower = match wider.path() {
            Some(path) => format!(": a narrower {}", self.link(path)),
            None => String::new(),
        };
        docs::docs([format!("{}{narrower}.", docs::code(&element.id))])
    }

    /// A link from this profile's module.
    pub(super) fn link(&self, path: &Path) -> String {
        let name = &path.name;
        let layer = match path.home {
            _ if path.module.contains("::") => return docs::code(name),
            home if home == self.path.home => "super",
            Home::Base => "super::base",
            Home::Guide | Home::Models => "super::super",
        };
        match path.is_exported {
            true => format!("[`{name}`]({layer}::{name})"),
            false => format!("[`{name}`]({layer}::{}::{name})", path.module),
        }
    }
}
