//! Profiles for people: what one says, and what changed between two versions. Both read the model and its lowered form.

pub mod diff;
pub mod explain;
pub mod facts;
pub mod instances;
mod membership;
pub mod report;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::generator::pipeline::Lowered;
use crate::load::base_name;
use crate::lower::ir::{self, Crate, Holder, Home, Layer, Module, Place, Root, Shape, Subject, Ty};
use crate::lower::names;
use crate::model::Model;
use crate::model::element::{Element, Profile, Variant};
use crate::model::expansion::Expansion;
use crate::model::logical::ModelType;
use crate::model::types::{Origin, Type};

pub struct Version {
    model: Model,
    /// The resources and datatypes that the inputs add, by URL.
    added: BTreeMap<String, Profile>,
    krate: Crate,
    crate_name: String,
    unreadable: Vec<Diagnostic>,
}

impl Version {
    pub fn of(lowered: Lowered, warnings: &mut Vec<Diagnostic>) -> Self {
        warnings.extend(lowered.warnings);
        Self {
            added: lowered.model.added_types(),
            model: lowered.model,
            krate: lowered.krate,
            crate_name: lowered.crate_name,
            unreadable: lowered.unreadable,
        }
    }

    /// Why a profile that had a type in `old`, or a file that could be read, no longer does or can.
    pub fn newly_broken(&self, old: &Self) -> Option<&Diagnostic> {
        let name = |fault: &Diagnostic| fault.file().map(|file| base_name(file).to_owned());
        let is_new = |fault: &&Diagnostic| {
            old.unreadable
                .iter()
                .all(|known| name(known) != name(fault))
        };
        let mut typed = old.typed();
        typed
            .find_map(|key| self.fault_of(key))
            .or_else(|| self.unreadable.iter().find(is_new))
    }

    fn fault_of(&self, key: &str) -> Option<&Diagnostic> {
        let mut of_types = self.model.types.faults.iter();
        let of_type = of_types.find(|(url, _)| url == key).map(|(_, fault)| fault);
        of_type.or(self.model.broken.get(key))
    }

    /// Each profile's URL, with the element, the name and the content of each of its facts.
    pub fn accounts(&self) -> impl Iterator<Item = (&str, Vec<(String, String, facts::Fact)>)> {
        self.model
            .parts()
            .flat_map(|part| &part.profiles)
            .map(|(url, profile)| {
                let mut all = Vec::new();
                for element in profile.root.walk() {
                    let place = self
                        .module(url)
                        .and_then(|module| module.places.get(&element.id));
                    let mut facts = facts::of(self, element, place);
                    if std::ptr::eq(element, &profile.root) {
                        facts.extend(facts::of_usage(self, &profile.usage));
                    }
                    all.extend(
                        facts
                            .into_iter()
                            .map(|(name, fact)| (element.id.clone(), name, fact)),
                    );
                }
                (url.as_str(), all)
            })
    }

    /// The keys of the profiles and logical models that have a type, and of the added types.
    fn typed(&self) -> impl Iterator<Item = &String> {
        let typed = self.model.parts().flat_map(|part| &part.typed);
        typed.chain(self.added.keys())
    }

    fn profile(&self, key: &str) -> Option<&Profile> {
        match self.model.parts().find(|part| part.typed.contains(key)) {
            Some(part) => part.profiles.get(key),
            None => self.added.get(key),
        }
    }

    /// Also one that is only checked.
    fn any_profile(&self, key: &str) -> Option<&Profile> {
        self.profile(key)
            .or_else(|| self.model.parts().find_map(|part| part.profiles.get(key)))
    }

    /// The root of the one profile that the element's items must have.
    fn own_profile(&self, element: &Element) -> Option<&Element> {
        match &element.variants[..] {
            [variant] if let [key] = variant.profiles() => Some(&self.any_profile(key)?.root),
            _ => None,
        }
    }

    fn is_resource_profile(&self, key: &str) -> bool {
        let root = self.module(key).map(|module| &module.root);
        matches!(
            root,
            Some(Root::Profile {
                of: Subject::Resource,
                ..
            })
        )
    }

    fn value_set(&self, key: &str) -> Option<&Rc<Expansion>> {
        self.model.parts().find_map(|part| part.value_sets.get(key))
    }

    fn added_type(&self, key: &str) -> Option<&Type> {
        self.model.types.get(&self.added.get(key)?.type_name)
    }

    /// What the instances of an added resource name as their definition.
    fn resource_definition(&self, key: &str) -> Option<String> {
        self.added_type(key)?.resource_definition()
    }

    /// Whether an instance that names no definition is invalid.
    fn demands_definition(&self, key: &str) -> bool {
        self.added_type(key)
            .is_some_and(|added| matches!(added.origin, Origin::Added { is_declared: true }))
    }

    /// The logical model that a profile is or constrains.
    fn model_type(&self, profile: &Profile) -> Option<&ModelType> {
        self.model
            .logical
            .as_ref()?
            .types
            .get(&profile.type_name)?
            .model()
    }

    /// Those beside the base types.
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.krate.layers().skip(1)
    }

    fn modules(&self) -> impl Iterator<Item = &Module> {
        self.layers().flat_map(|layer| &layer.modules)
    }

    fn module(&self, url: &str) -> Option<&Module> {
        if let Some(added) = self.added.get(url) {
            let mut modules = self.krate.layer(Home::Base)?.modules.iter();
            return modules.find(|module| module.name == names::module(&added.type_name));
        }
        self.modules().find(|module| {
            module
                .root
                .definition()
                .is_some_and(|definition| definition.key == url)
        })
    }

    /// A variant's child, or where the profile does not go inside, the base type's.
    fn child<'v>(&'v self, variant: &'v Variant, name: &str) -> Option<&'v Element> {
        variant
            .child(name)
            .or_else(|| self.base_child(&variant.type_name, name))
    }

    fn base_child(&self, type_name: &str, name: &str) -> Option<&Element> {
        let base = self.model.parts().find_map(|part| part.base.get(type_name));
        let fields = base
            .iter()
            .flat_map(|base| &base.fields)
            .map(|(element, _)| element);
        let inner = self.model.inner.get(type_name).into_iter().flatten();
        fields.chain(inner).find(|child| child.name == name)
    }

    /// A logical model, a part of one, or a type that an input adds.
    fn defined_type(&self, name: &str) -> Option<&Type> {
        let known = self.model.parts().find_map(|part| part.types.get(name))?;
        (!known.identity.is_core()).then_some(known)
    }

    /// The field of the base type `owner` for an element.
    fn base_place(&self, owner: &str, element: &Element) -> Option<Place> {
        let path = self.krate.structs.get(owner)?;
        let Shape::Struct(fields, _) = self.krate.shape(path)? else {
            return None;
        };
        fields
            .iter()
            .find(|field| field.name == names::member(&self.model.types, &element.name))
            .map(Place::of)
    }

    /// The concept constants that an element's bindings give, as `module::NAME`.
    fn constants(&self, element: &Element) -> BTreeSet<String> {
        let is_bound = |url: &str| {
            element
                .variants
                .iter()
                .filter_map(|variant| Some(variant.binding.as_ref()?.1.as_str()))
                .any(|bound| bound == url)
        };
        self.constants_of(is_bound)
    }

    /// With their hidden aliases.
    fn all_constants(&self) -> BTreeSet<String> {
        let mut all = self.constants_of(|_| true);
        for list in self.layers().flat_map(|layer| &layer.constants) {
            let aliases = list.former.iter();
            all.extend(aliases.map(|alias| format!("{}::{}", list.name, alias.old)));
        }
        all
    }

    fn constants_of(&self, is_wanted: impl Fn(&str) -> bool) -> BTreeSet<String> {
        let lists = self
            .layers()
            .flat_map(|layer| &layer.constants)
            .filter(|list| is_wanted(&list.url));
        lists
            .flat_map(|list| {
                list.codes
                    .iter()
                    .map(|code| format!("{}::{}", list.name, code.name))
            })
            .collect()
    }

    /// The variants or constructors of a type that has them.
    fn members(&self, ty: &Ty) -> Vec<&str> {
        match ty {
            Ty::Bool => Vec::new(),
            Ty::Boxed(inner) => self.members(inner),
            Ty::Code(path) => {
                let layer = self
                    .krate
                    .layer(path.home)
                    .filter(|_| path.home != Home::Base);
                let lists = layer.into_iter().flat_map(|layer| &layer.enums);
                lists
                    .filter(|list| list.name == path.name)
                    .flat_map(|list| &list.codes)
                    .map(|code| code.name.as_str())
                    .collect()
            }
            Ty::Named(path) => match self.krate.shape(path) {
                Some(Shape::Choice(variants, _)) => variants
                    .iter()
                    .map(|variant| variant.name.as_str())
                    .collect(),
                Some(Shape::Reference(_, targets)) => {
                    targets.iter().map(|(name, _)| name.as_str()).collect()
                }
                _ => Vec::new(),
            },
        }
    }

    /// The variants of a choice, and none for any other type.
    fn choices(&self, ty: &Ty) -> &[ir::Variant] {
        match ty.path().and_then(|path| self.krate.shape(path)) {
            Some(Shape::Choice(variants, _)) => variants,
            _ => &[],
        }
    }
}

/// `name: Type`, as a caller outside the crate would write it.
fn rust(place: &Place) -> String {
    let Place::Field {
        name, holder, item, ..
    } = place
    else {
        return "no field".into();
    };
    match (holder, type_text(item)) {
        (Holder::One, item) => format!("{name}: {item}"),
        (Holder::Optional, item) => format!("{name}: Option<{item}>"),
        (Holder::List, item) => format!("{name}: Vec<{item}>"),
        (Holder::NonEmpty, item) => format!("{name}: NonEmpty<{item}>"),
    }
}

fn type_text(ty: &Ty) -> String {
    match ty {
        Ty::Named(path) if path.is_exported => path.name.clone(),
        Ty::Named(path) => {
            format!(
                "{}{}::{}",
                if path.home == Home::Base {
                    "base::"
                } else {
                    ""
                },
                path.module,
                path.name
            )
        }
        Ty::Code(path) => format!("Code<{}>", type_text(&Ty::Named(path.clone()))),
        Ty::Bool => "bool".into(),
        Ty::Boxed(inner) => format!("Box<{}>", type_text(inner)),
    }
}
