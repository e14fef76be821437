//! One generated file: how it names things elsewhere, and the `use` lines that follow from that.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::printer::{Block, doc_lines, ident, print};
use super::text::{Brackets, Text};
use crate::diagnostic::Result;
use crate::lower::ir::{
    Crate, Definition, Docs, Field, Functions, Holder, Home, Layer, Module, Path, Shape, Table, Ty,
};

pub struct File<'k> {
    pub krate: &'k Crate,
    pub home: Home,
    pub module: &'k str,
    /// The types that the file defines, which hide any import of the same name.
    locals: BTreeSet<String>,
    /// Names from the root of this layer.
    from_crate: BTreeSet<String>,
    uses_base: bool,
    uses_non_empty: bool,
    navigates: bool,
    /// Its `DEFINITION`, if it has one.
    pub profile: Option<&'k Definition>,
    pub blocks: Vec<Block>,
    /// Those of the invariants in its tables.
    pub functions: &'k Functions,
    /// The way to the root of the layer. No path starts at `crate`, so that the code can be a module too.
    up: TokenStream,
    is_nested: bool,
}

impl<'k> File<'k> {
    pub fn new(
        krate: &'k Crate,
        home: Home,
        module: &'k str,
        locals: impl IntoIterator<Item = String>,
    ) -> Self {
        const NO_FUNCTIONS: &Functions = &Functions(Vec::new());
        Self {
            krate,
            home,
            module,
            locals: locals.into_iter().collect(),
            from_crate: BTreeSet::new(),
            uses_base: false,
            uses_non_empty: false,
            navigates: false,
            profile: None,
            blocks: Vec::new(),
            functions: NO_FUNCTIONS,
            up: quote!(super),
            is_nested: false,
        }
    }

    /// For a file with tables of rules.
    pub fn with_tables(mut self, functions: &'k Functions) -> Self {
        self.import("rt");
        Self { functions, ..self }
    }

    /// For a file in a folder below the layer's.
    pub fn nested(self) -> Self {
        Self {
            up: quote!(super::super),
            is_nested: true,
            ..self
        }
    }

    /// The derives of a struct or choice: the `standard` ones, then those from the manifest.
    pub fn derives(&self, standard: &str) -> TokenStream {
        let standard: Vec<&str> = standard.split(' ').collect();
        let more = self
            .krate
            .derives
            .iter()
            .map(String::as_str)
            .filter(|name| !standard.contains(name));
        let paths = standard
            .iter()
            .copied()
            .chain(more)
            .filter_map(|name| name.parse::<TokenStream>().ok());
        quote!(#[derive(#(#paths),*)])
    }

    pub fn layer(&self) -> &'k Layer {
        self.krate.layer(self.home).unwrap_or(&self.krate.base)
    }

    pub fn items(&mut self, tokens: TokenStream) {
        self.blocks.push(Block::Items(tokens));
    }

    pub fn text(&mut self, text: Text) {
        self.blocks.push(Block::Text(Vec::new(), text));
    }

    pub fn documented(&mut self, docs: &Docs, text: Text) {
        self.blocks.push(Block::Text(doc_lines(&docs.0), text));
    }

    /// A call of one of the runtime's macros.
    pub fn call(&mut self, name: &str, arguments: TokenStream) {
        self.call_with(name, Text::items(arguments));
    }

    /// Each table opens where the last one closes, so that adding one does not indent the others anew.
    pub fn call_with(&mut self, name: &str, arguments: Vec<Text>) {
        self.import("rt");
        let arguments = match arguments.iter().any(Text::ends_in_block) {
            true => Text::row(["(".into(), Text::joined(arguments), ")".into()]),
            false => Text::list(Brackets::Round, arguments),
        };
        self.text(Text::from(format!("rt::{name}!")).then(arguments).then(";"));
    }

    /// Imports the trait for the steps of a path.
    pub fn navigates(&mut self) {
        self.navigates = true;
    }

    /// Imports a name from the root of this file's own layer.
    pub fn import(&mut self, name: &str) -> TokenStream {
        self.from_crate.insert(name.to_owned());
        let name = ident(name);
        quote!(#name)
    }

    pub fn path(&mut self, path: &Path) -> TokenStream {
        if let Some((krate, module)) = path.module.split_once("::") {
            let krate = ident(krate);
            let module = (!path.is_exported).then(|| ident(module)).into_iter();
            let name = ident(&path.name);
            return quote!(::#krate #(::#module)* ::#name);
        }
        let module = ident(&path.module);
        let name = ident(&path.name);
        let up = self.up.clone();
        match (self.home == path.home, path.is_exported) {
            (true, _) if path.module == self.module => quote!(#name),
            (true, true) if self.home != Home::Base || self.locals.contains(&path.name) => {
                quote!(#up::#name)
            }
            (true, true) => self.import(&path.name),
            (true, false) => {
                self.import(&path.module);
                quote!(#module::#name)
            }
            (false, true) if path.home == Home::Guide => quote!(#up::super::#name),
            (false, false) if path.home == Home::Guide => quote!(#up::super::#module::#name),
            (false, true) if !self.locals.contains(&path.name) && !self.is_resource(path) => {
                self.uses_base = true;
                quote!(#name)
            }
            (false, is_exported) => {
                self.from_crate.insert("base".into());
                if is_exported {
                    quote!(base::#name)
                } else {
                    quote!(base::#module::#name)
                }
            }
        }
    }

    /// A reference to the table of a profile.
    pub fn profile(&mut self, url: &str) -> TokenStream {
        let path = self.item_of(url, "DEFINITION");
        quote!(&#path)
    }

    /// An item in the file of a profile. It needs no import, so that a new rule is one new line.
    pub fn item_of(&mut self, key: &str, name: &str) -> TokenStream {
        let Table {
            home,
            module,
            is_check,
        } = &self.layer().definitions[key];
        if module.contains("::") || *home != self.home {
            return self.path(&Path {
                home: *home,
                module: module.clone(),
                name: name.to_owned(),
                is_exported: false,
            });
        }
        let is_here = *module == self.module;
        let [module, name] = [module, name].map(ident);
        let up = &self.up;
        match (*is_check, self.module == "checks") {
            (false, _) if is_here => quote!(#name),
            (false, _) => quote!(#up::#module::#name),
            (true, true) if self.is_nested => quote!(super::#module::#name),
            (true, true) => quote!(self::#module::#name),
            (true, false) => quote!(#up::checks::#module::#name),
        }
    }

    /// An extension's URL, by the constant of its type if it has one here.
    pub fn url(&self, url: &str) -> TokenStream {
        let has_it = |module: &&Module| {
            module
                .root
                .definition()
                .is_some_and(|definition| definition.key == url && definition.url == url)
        };
        match self.layer().modules.iter().find(has_it) {
            Some(module) => {
                let name = ident(&module.items[0].name.0);
                quote!(super::#name::URL)
            }
            None => quote!(#url),
        }
    }

    /// The table of a value set.
    pub fn value_set(&mut self, url: &str) -> TokenStream {
        let module = self.import("value_sets");
        let name = ident(&self.layer().value_sets[url].0);
        quote!(&#module::#name)
    }

    /// Beside a profile of it, a resource reads best as `base::Patient`.
    fn is_resource(&self, path: &Path) -> bool {
        self.krate.base.modules.iter().any(|module| {
            module.name == path.module
                && matches!(module.root, crate::lower::ir::Root::Resource { .. })
        })
    }

    /// The fields of a base type's struct.
    pub fn fields_of(&self, base: &Ty) -> &'k [Field] {
        match base {
            Ty::Named(path) if let Some(Shape::Struct(fields, _)) = self.krate.shape(path) => {
                fields
            }
            _ => &[],
        }
    }

    pub fn ty(&mut self, ty: &Ty) -> TokenStream {
        self.ty_with(ty, &TokenStream::new())
    }

    /// A type as a macro's argument, where it has to be an expression too.
    pub fn ty_argument(&mut self, ty: &Ty) -> TokenStream {
        self.ty_with(ty, &quote!(::))
    }

    fn ty_with(&mut self, ty: &Ty, turbofish: &TokenStream) -> TokenStream {
        match ty {
            Ty::Named(path) => self.path(path),
            Ty::Code(codes) => {
                let code = self.path(&Path {
                    home: Home::Base,
                    module: "primitives".into(),
                    name: "Code".into(),
                    is_exported: true,
                });
                let codes = self.path(codes);
                quote!(#code #turbofish <#codes>)
            }
            Ty::Bool => quote!(bool),
            Ty::Boxed(inner) => {
                let inner = self.ty_with(inner, turbofish);
                quote!(Box #turbofish <#inner>)
            }
        }
    }

    pub fn held(&mut self, holder: Holder, item: &Ty) -> TokenStream {
        let item = self.ty(item);
        match holder {
            Holder::One => item,
            Holder::Optional => quote!(Option<#item>),
            Holder::List => quote!(Vec<#item>),
            Holder::NonEmpty => {
                self.uses_non_empty = true;
                quote!(NonEmpty<#item>)
            }
        }
    }

    pub fn finish(self, source: &str, head: TokenStream) -> Result<String> {
        let group = |root: TokenStream, names: &BTreeSet<String>| {
            let names: Vec<_> = names.iter().map(|name| ident(name)).collect();
            (!names.is_empty()).then(|| quote!(use #root::{#(#names),*};))
        };
        let up = &self.up;
        let from_base = self.uses_base.then(|| quote!(use #up::base::*;));
        // It comes and goes with a cardinality, which should change no other line.
        let non_empty = self.uses_non_empty.then(|| quote!(use #up::NonEmpty;));
        let navigate = self.navigates.then(|| {
            quote!(
                use rt::Navigate as _;
            )
        });
        let from_crate = group(quote!(#up), &self.from_crate);
        let top = [
            Block::Items(head),
            Block::Items(quote!(#from_base #non_empty #from_crate #navigate)),
        ];
        print(source, top.into_iter().chain(self.blocks).collect())
    }
}
