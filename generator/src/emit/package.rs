//! What makes the files a Cargo package: its manifest and its root.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::printer::{Block, MARK, doc, hidden_aliases, ident, inner_docs, print};
use super::{front_page, models};
use crate::diagnostic::Result;
use crate::lower::ir::{Crate, Layer, Models, Root};

/// How the crate is packaged.
pub struct Package {
    pub name: String,
    pub version: String,
    /// Without these, the crate carries the runtime and the base types itself.
    pub runtime: Option<Dependency>,
    pub base: Option<Dependency>,
    pub has_cli: bool,
    /// It is a module that a build script writes, and has no features of its own.
    pub is_module: bool,
    pub guides: Vec<Dependency>,
    /// What the derives need.
    pub dependencies: toml::Table,
}

#[derive(Clone, Debug, Default)]
pub struct Dependency {
    pub package: String,
    /// The keys that tell Cargo where it is: `path`, `version` or `git`.
    pub source: toml::Table,
    /// The features that it is known to have.
    pub features: BTreeSet<String>,
    pub has_all_resources: bool,
}

impl Package {
    /// Only a release's own crate has a feature for each resource.
    pub fn has_features(&self, krate: &Crate) -> bool {
        krate.guide.is_none() && !self.is_module
    }

    pub fn carries_runtime(&self) -> bool {
        self.runtime.is_none() && self.base.is_none()
    }

    /// Whether one of the runtime's optional dependencies is one here. The manifest's own entry for it comes first.
    fn has_optional(&self, name: &str) -> bool {
        match self.dependencies.get(name) {
            Some(source) => source.get("optional") == Some(&true.into()),
            None => self.carries_runtime(),
        }
    }
}

/// Lets the tool be built by itself, also inside the folder of a workspace that it is no member of.
pub const OWN_WORKSPACE: &str = "\n[workspace]\n";

/// The runtime's features and what each one needs, where the runtime is a module of the crate.
const FEATURES: [(&str, &[&str]); 14] = [
    ("serde", &["dep:serde_core", "dep:serde_json"]),
    ("xml", &["dep:quick-xml"]),
    ("search", &["dep:unicode-normalization"]),
    ("sample", &["dep:regex-syntax"]),
    ("cli", &["sample", "search", "xml", "dep:flate2"]),
    ("code-systems", &[]),
    ("fancy-regex", &["dep:fancy-regex"]),
    ("arbitrary", &["sample", "dep:arbitrary"]),
    ("proptest", &["sample", "dep:proptest"]),
    ("chrono", &["dep:chrono"]),
    ("jiff", &["dep:jiff"]),
    ("rust_decimal", &["dep:rust_decimal"]),
    ("time", &["dep:time"]),
    ("uuid", &["dep:uuid"]),
];

const RUNTIME_DEPENDENCIES: &str = r#"arbitrary = { version = "1", optional = true }
chrono = { version = "0.4.35", optional = true, default-features = false }
fancy-regex = { version = "0.22", optional = true, default-features = false, features = ["std", "unicode", "variable-lookbehinds"] }
flate2 = { version = "1", optional = true }
jiff = { version = "1", optional = true, default-features = false, features = ["std"] }
proptest = { version = "1", optional = true, default-features = false, features = ["std"] }
quick-xml = { version = "0.42", optional = true }
regex-lite = "0.1"
regex-syntax = { version = "0.8", optional = true }
rust_decimal = { version = "1", optional = true, default-features = false, features = ["std"] }
serde_core = { version = "1", optional = true }
serde_json = { version = "1", optional = true, features = ["raw_value"] }
time = { version = "0.3", optional = true, default-features = false }
unicode-normalization = { version = "0.1", optional = true }
uuid = { version = "1.10", optional = true, default-features = false }
"#;

fn resource_features(krate: &Crate) -> Vec<&str> {
    krate
        .base
        .modules
        .iter()
        .filter_map(|module| {
            if let Root::Resource { feature, .. } = &module.root {
                Some(feature.as_str())
            } else {
                None
            }
        })
        .collect()
}

pub fn manifest(krate: &Crate, package: &Package) -> String {
    let string = |text: &str| toml::Value::from(text).to_string();
    let list = |items: &[&str]| toml::Value::from(items.to_vec()).to_string();
    let resources = resource_features(krate);
    let has_features = package.has_features(krate);
    let dependency = package.base.as_ref().or(package.runtime.as_ref());

    let mut text = format!(
        "# {MARK}\n\n[package]\nname = {}\nversion = {}\nedition = \"2024\"\n",
        string(&package.name),
        string(&package.version)
    );
    text += "\n[lib]\ndoctest = false\ntest = false\n";
    if package.has_cli {
        text += "\n[[bin]]\nname = \"fhir\"\nrequired-features = [\"cli\"]\ndoc = false\ntest = false\n";
        text += OWN_WORKSPACE;
    }
    let defaults = [
        Some("serde"),
        Some("xml"),
        Some("code-systems"),
        krate.needs_full_regex.then_some("fancy-regex"),
        package.has_cli.then_some("cli"),
        has_features.then_some("all"),
    ];
    text += &format!(
        "\n[features]\ndefault = {}\n",
        list(&defaults.into_iter().flatten().collect::<Vec<_>>())
    );
    for (feature, needs) in FEATURES {
        let forwarded = dependency.map(|dependency| format!("{}/{feature}", dependency.package));
        let features = needs
            .iter()
            .copied()
            .filter(|need| match need.strip_prefix("dep:") {
                Some(name) => package.has_optional(name),
                None => true,
            });
        // The tool names the logical models, which are there only with their resources.
        let of_models = krate
            .models
            .iter()
            .filter(|_| feature == "cli" && has_features)
            .flat_map(|models| &models.features);
        let features = features.chain(of_models.map(String::as_str));
        text += &format!(
            "{feature} = {}\n",
            list(&features.chain(forwarded.as_deref()).collect::<Vec<_>>())
        );
    }
    if has_features {
        text += &format!(
            "all = [\n{}]\n",
            resources
                .iter()
                .map(|feature| format!("    {},\n", string(feature)))
                .collect::<String>()
        );
        text.extend(resources.iter().map(|feature| format!("{feature} = []\n")));
    }
    text += "\n[dependencies]\n";
    text += &dependency.map_or_else(
        || {
            let lines = RUNTIME_DEPENDENCIES.split_inclusive('\n');
            lines
                .filter(|line| {
                    !package
                        .dependencies
                        .keys()
                        .any(|name| line.starts_with(&format!("{name} ")))
                })
                .collect()
        },
        |dependency| {
            let mut keys: Vec<String> = dependency
                .source
                .iter()
                .map(|(key, value)| format!("{key} = {value}"))
                .collect();
            keys.push("default-features = false".into());
            keys.extend(
                package
                    .base
                    .as_ref()
                    .map(|_| format!("features = {}", list(&resources))),
            );
            format!("{} = {{ {} }}\n", dependency.package, keys.join(", "))
        },
    );
    for guide in &package.guides {
        let mut source = guide.source.clone();
        source.insert("default-features".into(), false.into());
        text += &format!("{} = {}\n", guide.package, toml::Value::from(source));
    }
    text.extend(
        package
            .dependencies
            .iter()
            .map(|(name, source)| format!("{} = {source}\n", string(name))),
    );
    text
}

/// Folds, in a pull request, what follows from the release and the generator. What the profiles say stays open.
pub fn attributes(krate: &Crate, package: &Package) -> String {
    let of_base = match (&package.base, &krate.guide) {
        (Some(_), _) => None,
        (None, Some(_)) => Some("src/base/**"),
        (None, None) => Some("src/**"),
    };
    let of_runtime = package.carries_runtime().then_some("src/runtime/**");
    let mut lines = vec![
        format!("# {MARK}"),
        "# GitHub and GitLab fold the files that are marked here.".into(),
        "src/** -linguist-generated -gitlab-generated".into(),
    ];
    let folded = |pattern| format!("{pattern} linguist-generated gitlab-generated");
    lines.extend(of_base.into_iter().chain(of_runtime).map(folded));
    let open = |models: &Models| {
        format!(
            "src/{}/** -linguist-generated -gitlab-generated",
            models.module
        )
    };
    lines.extend(
        krate
            .models
            .iter()
            .filter(|_| krate.guide.is_none())
            .map(open),
    );
    lines.push(folded("goals.txt"));
    lines.join("\n") + "\n"
}

pub fn root(krate: &Crate, package: &Package) -> Result<String> {
    let release = front_page::release(krate);
    let head = front_page::front_page(krate, package);
    let crate_name = |dependency: &Dependency| ident(&dependency.package.replace('-', "_"));
    let runtime = match package
        .base
        .as_ref()
        .or(package.runtime.as_ref())
        .map(crate_name)
    {
        Some(name) => quote!(pub use #name::runtime;),
        // rustc would take the macros of a module with a tool attribute for expanded ones, which have no path.
        None => quote! { pub mod runtime; },
    };
    let runtime_modules = ["extensions", "validation"].map(|name| runtime_module(krate, name));
    let sample = runtime_module(krate, "sample");
    let sample = quote!(#[doc(inline)] pub use runtime::modules::#sample;);
    let sample = if package.is_module {
        quote!(rt::if_sample! { #sample })
    } else {
        quote!(#[cfg(feature = "sample")] #sample)
    };
    let mut blocks = vec![
        quote!(#head),
        quote!(#![cfg_attr(rustfmt, rustfmt::skip)]),
        // The shapes come from the definitions, and invariants keep the logic that their authors wrote.
        quote! {
            #![allow(clippy::large_enum_variant, clippy::too_many_arguments, clippy::enum_variant_names, clippy::module_inception)]
            #![allow(clippy::nonminimal_bool, clippy::overly_complex_bool_expr, clippy::eq_op, clippy::absurd_extreme_comparisons, clippy::iter_skip_next,
                clippy::map_all_any_identity, clippy::unnecessary_first_then_check, clippy::needless_bool, clippy::if_same_then_else)]
        },
        // A profile's field has docs only where the profile changes it, and a link gives its path even if the name is in scope.
        quote!(#![allow(missing_docs, rustdoc::redundant_explicit_links)]),
        quote!(#[doc(hidden)] #runtime),
        quote! { #[doc(inline)] pub use runtime::api::*; #[doc(inline)] pub use runtime::modules::{#(#runtime_modules),*}; #sample use runtime::rt; },
    ];
    match &krate.guide {
        None => {
            blocks.extend(base_contents(krate, package));
            blocks.push(quote! { #[doc(hidden)] pub use checks::REGISTRY; });
        }
        Some(guide) => {
            let summary = doc(&format!(
                "The types of {release} that these profiles build on."
            ));
            blocks.push(package.base.as_ref().map(crate_name).map_or(
                quote! { #[rustfmt::skip] pub mod base; },
                |name| quote!(#summary #[doc(no_inline)] pub use #name as base;),
            ));
            blocks.extend(contents(guide, &[], false, package));
            blocks.push(quote! { #[doc(hidden)] pub use checks::REGISTRY; });
            blocks.extend(guide_functions());
        }
    }
    blocks.extend(
        krate
            .models
            .iter()
            .map(|models| models::declaration(krate, package, models)),
    );
    print("", blocks.into_iter().map(Block::Items).collect())
}

/// A type's module keeps its name where the runtime has one too. The runtime's then gets an underscore.
fn runtime_module(krate: &Crate, name: &str) -> TokenStream {
    let at_root = &krate.guide.as_ref().unwrap_or(&krate.base).modules;
    let is_taken = at_root.iter().any(|module| module.name == name);
    let alias = is_taken.then(|| ident(&format!("{name}_"))).into_iter();
    let name = ident(name);
    quote!(#name #(as #alias)*)
}

fn guide_functions() -> [TokenStream; 2] {
    let validator = doc(
        "A validator that knows this crate's profiles and extensions. It checks each resource against those that it claims.",
    );
    let profiles = doc("The resource profiles that have a type in this crate.");
    [
        quote! { #validator pub fn validator<'a>() -> rt::Validator<'a> { rt::Validator::of(&REGISTRY) } },
        quote! {
            #profiles
            pub fn profiles() -> impl ExactSizeIterator<Item = rt::KnownProfile> + Clone {
                rt::known_profiles(checks::PROFILES, &REGISTRY)
            }
        },
    ]
}

/// The `base` module of a crate that has profiles and its own base types.
pub fn base_root(krate: &Crate, package: &Package) -> Result<String> {
    let head = inner_docs(&[format!(
        "The types of FHIR {} that these profiles build on.",
        krate.release.version()
    )]);
    print(
        "",
        // The resources are validated with all that the crate knows, its profiles too.
        [head, quote! { use super::{REGISTRY, rt}; }]
            .into_iter()
            .chain(base_contents(krate, package))
            .map(Block::Items)
            .collect(),
    )
}

fn base_contents(krate: &Crate, package: &Package) -> Vec<TokenStream> {
    let mut blocks = contents(
        &krate.base,
        &["abstracts", "primitives", "resource"],
        package.has_features(krate),
        package,
    );
    let primitives = krate
        .primitives
        .iter()
        .map(|primitive| ident(&primitive.name));
    blocks.push(quote!(pub use primitives::{#(#primitives),*}; pub use resource::Resource;));
    blocks.push(quote! { #[doc(hidden)] pub use checks::{REGISTRY as CORE_REGISTRY, SCHEMA}; });
    blocks
}

/// The module declarations of a layer, then its exports.
fn contents(
    layer: &Layer,
    private: &[&str],
    has_features: bool,
    package: &Package,
) -> Vec<TokenStream> {
    let [modules, exports] = declarations(layer, private, has_features);
    let search = if package.is_module {
        quote! { rt::if_search! { pub mod search; } }
    } else {
        quote! { #[cfg(feature = "search")] #[rustfmt::skip] pub mod search; }
    };
    vec![modules, search, exports]
}

/// The same without the search parameters.
pub fn declarations(layer: &Layer, private: &[&str], has_features: bool) -> [TokenStream; 2] {
    let value_sets = (!layer.value_sets.is_empty()).then_some(&"value_sets");
    let shared = private
        .iter()
        .chain(&["checks"])
        .chain(value_sets)
        .map(|name| ident(name));
    let codes = layer
        .has_codes()
        .then(|| quote! { #[rustfmt::skip] pub mod codes; });
    let mut modules = quote!(#(#[rustfmt::skip] mod #shared;)* #codes);
    let mut exports = quote!();
    for module in &layer.modules {
        let name = ident(&module.name);
        let root = ident(&module.items[0].name.0);
        let feature = if let Root::Resource { feature, .. } = &module.root
            && has_features
        {
            Some(quote!(#[cfg(feature = #feature)]))
        } else {
            None
        };
        // Another guide's crate names a profile's rules by its module.
        let visibility = match module.root {
            _ if module.items.len() + module.aliases.len() > 1 => Some(quote!(pub)),
            Root::Profile { .. } | Root::Model(_) => Some(quote!(#[doc(hidden)] pub)),
            _ => None,
        };
        let inline = visibility.as_ref().map(|_| quote!(#[doc(inline)]));
        modules.extend(quote!(#feature #[rustfmt::skip] #visibility mod #name;));
        // Without `self`, a module named like a crate or a primitive type would be ambiguous.
        exports.extend(quote!(#feature #inline pub use self::#name::#root;));
    }
    exports.extend([&layer.former_modules, &layer.former_roots].map(|names| hidden_aliases(names)));
    [modules, exports]
}
