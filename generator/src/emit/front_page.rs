//! The crate's own documentation: what it was made from, how to start, and where each profile is.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::package::Package;
use super::printer::{MARK, inner_docs};
use crate::lower::ir::{Crate, Holder, Home, Init, Module, Path, Shape, Ty, code};

/// The example changes with its profile. Among the crate's attributes, such a change would make the
/// compiler check the whole crate again, so it has a file of its own that only rustdoc reads.
pub const EXAMPLE: &str = "example.md";

pub fn front_page(krate: &Crate, package: &Package) -> TokenStream {
    let sections = match &krate.guide {
        Some(_) => {
            vec![
                Some(inner_docs(&about_guide(krate))),
                example(krate, package).map(|lines| match package.is_module {
                    true => verbatim(lines),
                    false => quote!(#![cfg_attr(any(doc, doctest), doc = include_str!(#EXAMPLE))]),
                }),
                listing("Profiles by resource", &krate.overview.resources),
                listing("Extensions and datatypes", &krate.overview.datatypes),
            ]
        }
        None => vec![Some(inner_docs(&about_release(krate, package)))],
    };
    let models = krate.models.as_ref().map(|models| {
        inner_docs(&[
            "# Logical models".into(),
            format!("They are in [`{}`].", models.module),
        ])
    });
    let sections = sections.into_iter().flatten().chain(models);
    let mut page = TokenStream::new();
    for section in sections {
        if !page.is_empty() {
            page.extend(quote!(#![doc = ""]));
        }
        page.extend(section);
    }
    page
}

/// The text of that file, if the crate has it.
pub fn example_file(krate: &Crate, package: &Package) -> Option<String> {
    if package.is_module {
        return None;
    }
    let lines = example(krate, package)?;
    Some(format!("<!-- {MARK}\n-->\n\n{}\n", lines.join("\n")))
}

pub fn release(krate: &Crate) -> String {
    let name = krate.release.to_string().to_uppercase();
    format!("FHIR {name} ({})", krate.release.version())
}

const WHERE_TO_GO: &str = "[`base`] has the release's own resources and datatypes. [`validator()`] checks one of \
    those against the profiles that it claims, and [`profiles()`] lists them. Import [`prelude`] for the methods \
    that come from traits. A profile's module has the types of its fields.";

fn about_release(krate: &Crate, package: &Package) -> Vec<String> {
    let features = if package.has_features(krate) {
        " Each resource has a Cargo feature, and `all` turns on all of them."
    } else {
        ""
    };
    vec![
        format!("The resources and datatypes of {}.{features}", release(krate)),
        "Each resource is a struct with public fields, and with the methods of [`Document`] to read, write and \
         validate it. [`Resource`] holds any of them. Import [`prelude`] for the methods that come from traits."
            .to_owned(),
    ]
}

fn about_guide(krate: &Crate) -> Vec<String> {
    let packages: Vec<String> = krate
        .overview
        .packages
        .iter()
        .map(|name| code(name))
        .collect();
    let summary = match &packages[..] {
        [] => format!("Profiles of {} as Rust types.", release(krate)),
        _ => format!(
            "The profiles of {} as Rust types, for {}.",
            packages.join(" and "),
            release(krate)
        ),
    };
    vec![summary, WHERE_TO_GO.to_owned()]
}

fn example(krate: &Crate, package: &Package) -> Option<Vec<String>> {
    let is_example = |module: &&Module| Some(&module.name) == krate.overview.example.as_ref();
    let profile = krate.guide.as_ref()?.modules.iter().find(is_example)?;
    let name = &profile.items[0].name.0;
    let fields = match &profile.items[0].shape {
        Shape::Struct(fields, _) => &fields[..],
        _ => &[],
    };
    let required = || fields.iter().filter(|field| field.init == Init::Argument);
    let mut lines = vec!["# Read, build and validate".to_owned(), String::new()];
    if package.is_module {
        // The way to a module is not known here.
        lines.push("```ignore".to_owned());
    } else {
        lines.push("```no_run".to_owned());
        lines.push(format!("use {}::*;", package.name.replace('-', "_")));
        lines.push(String::new());
    }
    lines.extend([
        "// Reading checks every rule of the profile. The error lists each fault.".to_owned(),
        format!("fn read(json: &str) -> Result<{name}, Error> {{"),
        format!("    {name}::from_json(json)"),
        "}".to_owned(),
        String::new(),
        "// `new` takes what the profile requires. The other fields are public.".to_owned(),
    ]);
    if required().next().is_none() {
        lines.push("fn build() -> Result<String, Error> {".to_owned());
    } else {
        lines.push("fn build(".to_owned());
        lines.extend(
            required()
                .map(|field| format!("    {}: {},", field.name, held(field.holder, &field.item))),
        );
        lines.push(") -> Result<String, Error> {".to_owned());
    }
    let arguments: Vec<&str> = required().map(|field| field.name.as_str()).collect();
    lines.extend([
        format!("    let value = {name}::new({});", arguments.join(", ")),
        "    // Some rules, such as invariants, are beyond the types.".to_owned(),
        "    value.validate().into_result()?;".to_owned(),
        "    Ok(value.to_json())".to_owned(),
        "}".to_owned(),
        "```".to_owned(),
    ]);
    Some(lines)
}

fn held(holder: Holder, item: &Ty) -> String {
    let item = spelled(item);
    match holder {
        Holder::One => item,
        Holder::Optional => format!("Option<{item}>"),
        Holder::List => format!("Vec<{item}>"),
        Holder::NonEmpty => format!("NonEmpty<{item}>"),
    }
}

/// A type as a program names it from the crate's root.
fn spelled(item: &Ty) -> String {
    let from_root = |path: &Path| {
        let start = match (path.home, path.module.split_once("::")) {
            (Home::Base, _) => "base::".to_owned(),
            (Home::Models, _) => "models::".to_owned(),
            (Home::Guide, Some((krate, _))) => format!("{krate}::"),
            (Home::Guide, None) => String::new(),
        };
        match path.module.rsplit("::").next() {
            Some(module) if !path.is_exported => format!("{start}{module}::{}", path.name),
            _ => format!("{start}{}", path.name),
        }
    };
    match item {
        Ty::Named(path) => from_root(path),
        Ty::Code(codes) => format!("base::Code<{}>", from_root(codes)),
        Ty::Bool => "bool".into(),
        Ty::Boxed(inner) => format!("Box<{}>", spelled(inner)),
    }
}

/// A line for each profile, so that a new one adds a line and moves no other.
fn listing(title: &str, groups: &BTreeMap<String, Vec<Path>>) -> Option<TokenStream> {
    if groups.is_empty() {
        return None;
    }
    let mut lines = vec![format!("# {title}"), String::new()];
    for (type_name, profiles) in groups {
        lines.push(format!("- {}", code(type_name)));
        lines.extend(
            profiles
                .iter()
                .map(|profile| format!("  - [`{}`]", profile.name)),
        );
    }
    Some(verbatim(lines))
}

fn verbatim(lines: Vec<String>) -> TokenStream {
    let lines = lines
        .iter()
        .map(|line| format!(" {line}").trim_end().to_owned());
    quote!(#(#![doc = #lines])*)
}
