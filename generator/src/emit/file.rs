//! One generated file: how it names things elsewhere, and the `use` lines that follow from that.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::printer::{Block, ident, print};
use crate::diagnostic::Result;
use crate::lower::ir::{Crate, Functions, Holder, Home, Layer, Path, Ty};

pub struct File<'k> {
    pub krate: &'k Crate,
    pub home: Home,
    pub module: &'k str,
    /// The types that the file defines, which hide any import of the same name.
    locals: BTreeSet<String>,
    /// Names from the root of this layer, and for a guide, from the root of the base types.
    from_crate: BTreeSet<String>,
    from_base: BTreeSet<String>,
    pub blocks: Vec<Block>,
    /// Those of the invariants in its tables.
    pub functions: &'k Functions,
    /// The way to the root of the layer. No path starts at `crate`, so that the code can be a module too.
    up: TokenStream,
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
            from_base: BTreeSet::new(),
            blocks: Vec::new(),
            functions: NO_FUNCTIONS,
            up: quote!(super),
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

    pub fn call(&mut self, name: &'static str, arguments: TokenStream) {
        self.import("rt");
        self.blocks.push(Block::Macro(name, arguments));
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
                self.from_base.insert(path.name.clone());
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
        let path = self.path(&self.layer().definitions[url]);
        quote!(&#path)
    }

    /// The same for a value set.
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
                self.from_crate.insert("NonEmpty".into());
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
        let from_base = group(quote!(#up::base), &self.from_base);
        let from_crate = group(quote!(#up), &self.from_crate);
        let top = [
            Block::Items(head),
            Block::Items(quote!(#from_base #from_crate)),
        ];
        print(source, top.into_iter().chain(self.blocks).collect())
    }
}
