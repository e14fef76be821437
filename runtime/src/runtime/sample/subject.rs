//! What is sampled, and what is worked out once for each crate.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Mutex, PoisonError};

use super::goal::Goals;
use super::shape::Shape;
use crate::runtime::issue::error::Error;
use crate::runtime::profile::Profile;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::field::{Slot, slot};

#[derive(Clone, Copy)]
pub struct Subject {
    pub registry: &'static Registry,
    /// Without one, only the base type's rules hold.
    pub profile: Option<&'static ProfileInfo>,
    /// `Resource` stands for any.
    pub type_name: &'static str,
    /// Makes a field that holds the type, or a resource that has it somewhere.
    pub slot: fn() -> Box<dyn Slot>,
}

/// A type, and the way to a value of it.
#[derive(Clone)]
pub struct Root {
    /// What the subject's slot holds.
    pub outer: &'static Shape,
    /// The field and the type of each step from there.
    pub steps: Vec<(usize, &'static Shape)>,
}

pub struct Tables {
    pub registry: &'static Registry,
    /// The resource types that were generated.
    pub resources: Vec<&'static Shape>,
    /// The extensions that may stand on an element unconditionally, by its type or path.
    pub extensions: HashMap<&'static str, Vec<&'static ProfileInfo>>,
    pub goals: Goals,
}

impl Subject {
    pub fn of_type<P: Profile>() -> Self {
        let (profile, registry) = P::definition();
        Self {
            slot: slot::<P::Base>,
            ..Self::of_profile(profile, registry)
        }
    }

    pub fn of_resource<R: Registered>() -> Self {
        Self {
            slot: slot::<R>,
            ..Self::of_base(R::TYPE_NAME, R::registry())
        }
    }

    /// A base type, by way of the crate's `Resource`.
    pub fn of_base(type_name: &'static str, registry: &'static Registry) -> Self {
        Self {
            registry,
            profile: None,
            type_name,
            slot: registry.schema.slot,
        }
    }

    /// The same for a profile.
    pub fn of_profile(profile: &'static ProfileInfo, registry: &'static Registry) -> Self {
        Self {
            profile: Some(profile),
            ..Self::of_base(profile.of, registry)
        }
    }

    /// The types that its instances may have. There is at least one.
    pub fn roots(&self, tables: &Tables) -> Result<Vec<Root>, Error> {
        let name = self.type_name;
        let schema = self.registry.schema;
        let whole = |outer| Root {
            outer,
            steps: Vec::new(),
        };
        let roots = if let Some(shape) = Shape::of((self.slot)().field_mut(), name, schema) {
            vec![whole(shape)]
        } else if schema.derives(name, "Resource") {
            let resources = tables.resources.iter().copied();
            let fitting = resources.filter(|shape| shape.info.is(name));
            fitting.map(whole).collect()
        } else {
            Vec::from_iter(nearest(tables.resources.iter().copied().map(whole), name))
        };
        if roots.is_empty() {
            let message = format!(
                "no type was generated for {name}, or for a resource that holds it; generate with `--resources`"
            );
            return Err(Error::new("type", message));
        }
        Ok(roots)
    }
}

impl Root {
    pub fn shape(&self) -> &'static Shape {
        self.steps.last().map_or(self.outer, |&(_, shape)| shape)
    }
}

fn nearest(resources: impl Iterator<Item = Root>, type_name: &str) -> Option<Root> {
    let mut pending = VecDeque::from_iter(resources);
    let mut seen = HashSet::new();
    loop {
        let root = pending.pop_front()?;
        let shape = root.shape();
        if shape.info.path == type_name {
            return Some(root);
        }
        for field in 0..shape.holder.fields.len() {
            for &inner in shape.types(field) {
                if seen.insert(inner.info.path) {
                    let mut longer = root.clone();
                    longer.steps.push((field, inner));
                    pending.push_back(longer);
                }
            }
        }
    }
}

impl Tables {
    pub fn of(registry: &'static Registry) -> &'static Self {
        static ALL: Mutex<Vec<&Tables>> = Mutex::new(Vec::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tables) = all
            .iter()
            .find(|known| std::ptr::eq(known.registry, registry))
        {
            return tables;
        }
        let schema = registry.schema;
        let shape_of = |name| Shape::of((schema.slot)().field_mut(), name, schema);
        let tables = Box::leak(Box::new(Self {
            registry,
            resources: schema.resources().filter_map(shape_of).collect(),
            extensions: extensions(registry),
            goals: Goals::of(registry),
        }));
        all.push(tables);
        tables
    }
}

fn extensions(registry: &'static Registry) -> HashMap<&'static str, Vec<&'static ProfileInfo>> {
    let mut by_context: HashMap<_, Vec<_>> = HashMap::new();
    let registries = std::iter::once(registry).chain(registry.parents.iter().copied());
    for &profile in registries.flat_map(|registry| registry.profiles) {
        let usage = &profile.usage;
        if profile.of == "Extension" && !usage.modifier && usage.host.is_empty() {
            for &context in usage.contexts {
                by_context.entry(context).or_default().push(profile);
            }
        }
    }
    by_context
}
