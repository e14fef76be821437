//! A crate's API as a set of facts, each a line that a user's program can depend on.
//!
//! A type is known by its public path in the release, so it may move between private modules.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::rustdoc::{Crate, Fields, Function, Id, Implementation, Item, Kind, Syntax};

pub type Facts = BTreeSet<String>;

/// What is under `#[doc(hidden)]` in a release was never promised. What is hidden later still counts.
#[derive(Clone, Copy, PartialEq)]
enum Hidden {
    Skipped,
    Included,
}

/// The facts that `old` promises, and those that hold in `new`. `runtime_names` tells which of
/// the runtime's traits are public, where it is another crate.
pub fn facts(old: &Crate, new: &Crate, runtime_names: &BTreeSet<String>) -> (Facts, Facts) {
    let old_paths = paths(old, Hidden::Skipped);
    let mut new_paths = paths(new, Hidden::Included);
    new_paths.retain(|path, _| old_paths.contains_key(path));

    let mut old_names: HashMap<Id, &str> = HashMap::new();
    for (path, id) in &old_paths {
        old_names.entry(*id).or_insert(path);
    }
    // Where two types have become one, the last name wins: that under which it is declared.
    let mut names = Vec::from_iter(old_names.values().copied());
    names.sort_by_key(|&path| (is_declared_at(new, &new_paths, path), path));
    let new_names = names
        .into_iter()
        .filter_map(|path| Some((*new_paths.get(path)?, path)))
        .collect();

    let is_hidden = |id: &Id| new.index.get(id).is_some_and(Item::is_hidden);
    let hidden_later = new_paths.iter().filter(|(_, id)| is_hidden(id));
    let hidden_later = hidden_later.map(|(path, _)| path.as_str()).collect();

    let list = |krate, names, hidden, paths| {
        let mut lister = Lister {
            krate,
            names,
            hidden,
            runtime_names,
            hidden_later: &hidden_later,
            facts: Facts::new(),
        };
        lister.all(paths);
        lister.facts
    };
    (
        list(old, old_names, Hidden::Skipped, &old_paths),
        list(new, new_names, Hidden::Included, &new_paths),
    )
}

/// Whether the path leads to the item itself, and not to a `use` of it.
fn is_declared_at(krate: &Crate, paths: &BTreeMap<String, Id>, path: &str) -> bool {
    let module = path
        .rsplit_once("::")
        .and_then(|(module, _)| krate.index.get(paths.get(module)?));
    match (module.map(|module| &module.inner), paths.get(path)) {
        (Some(Kind::Module { items }), Some(id)) => items.contains(id),
        _ => false,
    }
}

/// The last step of each public path.
pub fn public_names(krate: &Crate) -> BTreeSet<String> {
    let paths = paths(krate, Hidden::Skipped);
    let names = paths.keys().filter_map(|path| path.rsplit("::").next());
    names.map(str::to_owned).collect()
}

/// Every path that leads to an item.
fn paths(krate: &Crate, hidden: Hidden) -> BTreeMap<String, Id> {
    let mut found = BTreeMap::new();
    // Named items go before globs, which they shadow.
    let mut modules = std::collections::VecDeque::from([("crate".to_owned(), krate.root)]);
    let mut visited = BTreeSet::new();
    while let Some((prefix, module)) = modules.pop_front() {
        let items = match krate.index.get(&module).map(|item| &item.inner) {
            Some(Kind::Module { items }) => items,
            Some(Kind::Enum { variants, .. }) => variants,
            _ => continue,
        };
        let is_endless = prefix.matches("::").count() > 5;
        if is_endless || !visited.insert((prefix.clone(), module)) {
            continue;
        }
        for item in krate.items(items) {
            if item.is_hidden() && hidden == Hidden::Skipped {
                continue;
            }
            let (name, id) = match item.inner {
                Kind::Use { id: None, .. } => continue,
                Kind::Use {
                    id: Some(id),
                    is_glob: true,
                    ..
                } if krate.index.contains_key(&id) => {
                    modules.push_back((prefix.clone(), id));
                    continue;
                }
                Kind::Use {
                    id: Some(id),
                    is_glob: true,
                    ref name,
                } => (format!("{name}::*"), id),
                Kind::Use {
                    id: Some(id),
                    ref name,
                    ..
                } => (name.clone(), id),
                _ => (item.name().to_owned(), item.id),
            };
            let path = format!("{prefix}::{name}");
            if matches!(
                krate.index.get(&id),
                Some(Item {
                    inner: Kind::Module { .. },
                    ..
                })
            ) {
                modules.push_back((path.clone(), id));
            }
            found.entry(path).or_insert(id);
        }
    }
    found
}

struct Lister<'l> {
    krate: &'l Crate,
    names: HashMap<Id, &'l str>,
    hidden: Hidden,
    runtime_names: &'l BTreeSet<String>,
    /// rustdoc does not work out `Send` and its like for these.
    hidden_later: &'l BTreeSet<&'l str>,
    facts: Facts,
}

impl<'l> Lister<'l> {
    fn all(&mut self, paths: &BTreeMap<String, Id>) {
        for (path, id) in paths {
            match self.krate.index.get(id) {
                Some(item) if self.names.get(id) == Some(&path.as_str()) => self.item(path, item),
                Some(_) => self.add(format!("{path} is {}", self.name(*id))),
                None => self.add(format!("{path} is {}", self.origin(*id))),
            }
        }
    }

    fn add(&mut self, fact: String) {
        self.facts.insert(fact);
    }

    fn members(&mut self, owner: &str, ids: &[Id]) {
        for member in self.krate.items(ids) {
            if !member.is_hidden() || self.hidden == Hidden::Included {
                self.item(&format!("{owner}::{}", member.name()), member);
            }
        }
    }

    fn item(&mut self, path: &str, item: &Item) {
        match &item.inner {
            Kind::Module { .. } | Kind::ExternCrate {} => self.add(format!("mod {path}")),
            Kind::Macro(_source) => self.add(format!("macro {path}")),
            Kind::Struct {
                kind,
                generics,
                impls,
            } => {
                self.add(format!("struct {path} {}", self.text(generics)));
                self.fields(path, item, kind);
                self.implementations(path, impls);
            }
            Kind::Enum {
                variants,
                generics,
                impls,
            } => {
                self.add(format!("enum {path} {}", self.text(generics)));
                if item.is_exhaustive() {
                    self.add(format!("{path} has only {:?}", self.names_of(variants)));
                }
                self.members(path, variants);
                self.implementations(path, impls);
            }
            Kind::Variant { kind } => {
                self.add(format!("variant {path}"));
                self.fields(path, item, kind);
            }
            Kind::Trait {
                items,
                generics,
                bounds,
                is_dyn_compatible,
            } => {
                self.add(format!("trait {path} {}", self.text(generics)));
                if *is_dyn_compatible {
                    self.add(format!("dyn {path}"));
                }
                self.members(path, items);
                self.demands(path, items, bounds);
            }
            Kind::Function(function) => self.function(path, function),
            Kind::StructField(syntax) | Kind::AssocType(syntax) | Kind::TypeAlias(syntax) => {
                self.add(format!("{path}: {}", self.text(syntax)));
            }
            Kind::AssocConst(constant) | Kind::Constant(constant) | Kind::Static(constant) => {
                self.add(format!("const {path}: {}", self.text(&constant.of_type)));
            }
            Kind::Use { .. } | Kind::Impl(_) => {}
        }
    }

    /// A literal or a pattern may name all fields, or some of them and `..`.
    fn fields(&mut self, path: &str, item: &Item, fields: &Fields) {
        let (ids, has_private) = match fields {
            Fields::Tuple { tuple } => (
                tuple.iter().flatten().copied().collect(),
                tuple.contains(&None),
            ),
            Fields::Named { plain } => (plain.fields.clone(), plain.has_stripped_fields),
            Fields::Unit(_) => (Vec::new(), false),
        };
        self.members(path, &ids);
        if has_private || !item.is_exhaustive() {
            return;
        }
        self.add(format!("{path} has no private field"));
        if self.hidden == Hidden::Included || !self.krate.items(&ids).any(Item::is_hidden) {
            self.add(format!("{path} has only {:?}", self.names_of(&ids)));
        }
    }

    /// What a trait gives its users, and if they can implement it, all that it asks of them.
    fn demands(&mut self, path: &str, items: &[Id], bounds: &[Syntax]) {
        let is_public = |bound: &Syntax| {
            let id = bound["trait_bound"]["trait"]["id"].as_u64();
            id.is_none_or(|id| self.is_public(id))
        };
        let public: Vec<String> = bounds
            .iter()
            .filter(|bound| is_public(bound))
            .map(|bound| self.text(bound))
            .collect();
        let is_required = |item: &&Item| match &item.inner {
            Kind::Function(function) => !function.has_body,
            Kind::AssocConst(constant) => constant.value.is_none(),
            _ => true,
        };
        let required: Vec<&Item> = self.krate.items(items).filter(is_required).collect();
        let is_sealed = public.len() < bounds.len() || required.iter().any(|item| item.is_hidden());
        if !is_sealed {
            let names: BTreeSet<&str> = required.iter().map(|item| item.name()).collect();
            self.add(format!("{path} asks only for {names:?} and {public:?}"));
        }
        for bound in public {
            self.add(format!("{path} implies {bound}"));
        }
    }

    fn function(&mut self, path: &str, function: &Function) {
        let inputs = function
            .sig
            .inputs
            .iter()
            .map(|(name, of_type)| match name.as_str() {
                "self" => format!("self: {}", self.text(of_type)),
                _ => self.text(of_type),
            });
        self.add(format!(
            "{}{}fn {path}<{}>({}) -> {}",
            if function.header.is_async {
                "async "
            } else {
                ""
            },
            if function.header.is_unsafe {
                "unsafe "
            } else {
                ""
            },
            self.text(&function.generics),
            inputs.collect::<Vec<_>>().join(", "),
            self.text(&function.sig.output),
        ));
        if function.header.is_const {
            self.add(format!("const fn {path}"));
        }
    }

    fn implementations(&mut self, path: &str, ids: &[Id]) {
        for item in self.krate.items(ids) {
            if let Kind::Impl(implementation) = &item.inner
                && !implementation.is_negative
                && !(implementation.is_synthetic && self.hidden_later.contains(path))
                && (!item.is_hidden() || self.hidden == Hidden::Included)
            {
                self.implementation(path, implementation);
            }
        }
    }

    fn implementation(&mut self, path: &str, implementation: &Implementation) {
        let for_type = self.text(&implementation.for_type);
        let generics = self.text(&implementation.generics);
        let Some(of_trait) = &implementation.of_trait else {
            return self.members(&format!("<{generics}> {for_type}"), &implementation.items);
        };
        let name = self.name(of_trait.id);
        let is_unstable = ["Freeze", "UnsafeUnpin", "StructuralPartialEq"]
            .iter()
            .any(|marker| name.ends_with(marker));
        if is_unstable || !self.is_public(of_trait.id) {
            return;
        }
        if implementation.blanket_impl.is_some() {
            // Those of other crates follow from the rest.
            if name.starts_with("crate::") || name.starts_with("fhirgen") {
                self.add(format!("impl {name} for {path}"));
            }
            return;
        }
        let header = format!(
            "impl<{generics}> {name}<{}> for {for_type}",
            self.text(&of_trait.args)
        );
        for member in self.krate.items(&implementation.items) {
            if let Kind::AssocType(syntax) = &member.inner {
                self.add(format!(
                    "{header}: {} = {}",
                    member.name(),
                    self.text(syntax)
                ));
            }
        }
        self.add(header);
    }

    fn names_of(&self, ids: &[Id]) -> BTreeSet<String> {
        self.krate
            .items(ids)
            .map(|item| item.name().to_owned())
            .collect()
    }

    fn is_public(&self, id: Id) -> bool {
        match self.krate.paths.get(&id) {
            _ if self.names.contains_key(&id) => true,
            Some(origin) if origin.path[0] == "fhirgen_runtime" && origin.crate_id != 0 => origin
                .path
                .last()
                .is_some_and(|name| self.runtime_names.contains(name)),
            Some(origin) => origin.crate_id != 0,
            None => false,
        }
    }

    fn name(&self, id: Id) -> String {
        self.names
            .get(&id)
            .map_or_else(|| self.origin(id), |&name| name.to_owned())
    }

    /// The modules inside this crate and the runtime are no part of a name.
    fn origin(&self, id: Id) -> String {
        let Some(origin) = self.krate.paths.get(&id) else {
            return "a private item".to_owned();
        };
        match &origin.path[..] {
            [first, .., last] if origin.crate_id == 0 || first == "fhirgen_runtime" => {
                format!("{first}::{last}")
            }
            steps => steps.join("::"),
        }
    }

    /// Syntax on one line, with names in place of ids, and without its empty parts.
    fn text(&self, syntax: &Syntax) -> String {
        match syntax {
            Syntax::Null | Syntax::Bool(false) => String::new(),
            Syntax::Array(items) => {
                let parts: Vec<String> = items.iter().map(|item| self.text(item)).collect();
                parts.join(", ")
            }
            Syntax::Object(members) => {
                let mut parts = Vec::new();
                for (key, value) in members {
                    match (key.as_str(), value.as_u64(), self.text(value)) {
                        ("id", Some(id), _) => parts.insert(0, self.name(id)),
                        ("path", ..) => {}
                        (_, _, text) if text.is_empty() => {}
                        ("resolved_path" | "type" | "angle_bracketed", _, text) => parts.push(text),
                        (_, _, text) => parts.push(format!("{key}({text})")),
                    }
                }
                parts.join(" ")
            }
            Syntax::String(text) => text.clone(),
            Syntax::Bool(true) | Syntax::Number(_) => syntax.to_string(),
        }
    }
}
