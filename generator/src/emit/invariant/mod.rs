//! Typed FHIRPath as Rust functions. Paths through structs are field accesses; choices, resources
//! and `descendants()` go through the runtime's `Item`.

mod calls;
mod logic;
mod value;

use std::rc::Rc;

use proc_macro2::{Ident, Literal as RustLiteral, TokenStream};
use quote::quote;
use value::{Repr, Shape, Value};

use super::file::File;
use super::mentions;
use super::printer::{docs, ident};
use crate::fhirpath::syntax::Literal;
use crate::fhirpath::typed::{Expr, Kind, Type, Variable};
use crate::lower::ir::{Crate, Home, Path};
use crate::lower::{docs as text, names};
use crate::model::element::Invariant;

/// The entry in a rule table for an invariant. Its function is added to the file, once.
pub fn test(file: &mut File, invariant: &Rc<Invariant>) -> TokenStream {
    let is_same = |other: &Invariant| {
        *other == **invariant
            && other.focus == invariant.focus
            && other.compiled == invariant.compiled
    };
    let index = file
        .functions
        .iter()
        .position(|(other, ..)| other.as_deref().is_some_and(is_same))
        .unwrap_or_else(|| add_function(file, invariant));
    let (_, name, code) = &file.functions[index];
    let name = ident(name);
    if mentions(code, "cx") {
        quote!(|cx| cx.test_with(#name))
    } else {
        quote!(|cx| cx.test(#name))
    }
}

fn add_function(file: &mut File, invariant: &Rc<Invariant>) -> usize {
    // Keys repeat, even in one definition.
    let mut name = names::field(&invariant.key);
    let mut suffixes = invariant
        .focus
        .iter()
        .map(|focus| names::snake(focus))
        .chain((2..).map(|count| format!("no_{count}")));
    while name == "cx" || file.functions.iter().any(|(_, other, _)| *other == name) {
        name = format!(
            "{}_{}",
            names::snake(&invariant.key),
            suffixes.next().unwrap_or_default()
        );
    }
    // Profiles that are only checked may be for types that were not generated, or whose feature is off.
    let focus = invariant
        .focus
        .as_ref()
        .filter(|_| file.module != "checks")
        .and_then(|focus| file.krate.structs.get_key_value(focus));
    let summary = format!(
        "{}: {}",
        text::prose(&invariant.key),
        text::code(&invariant.expression)
    );
    let erratum = invariant
        .erratum
        .map(|reason| format!("Corrected from the published expression. {reason}"));
    let (header, function) = (
        docs(&text::docs([summary].into_iter().chain(erratum))),
        ident(&name),
    );

    let parameter = ident(&focus.map_or("this".to_owned(), |(name, _)| {
        variable_name(name.rsplit('.').next().unwrap_or(name))
    }));
    let mut compiler = Compiler::new(file, &parameter, focus.is_some());
    let body = invariant
        .compiled
        .as_ref()
        .map_or(quote!(false), |expr| compiler.verdict(expr));
    let statics = compiler.statics();
    let parameter = if mentions(&body, &parameter.to_string()) {
        quote!(#parameter)
    } else {
        quote!(_)
    };
    let lifetime = mentions(&body, "cx").then(|| quote!('a));
    let generics = lifetime.as_ref().map(|lifetime| quote!(<#lifetime>));
    let focus = focus
        .map(|(_, path): (_, &Path)| file.path(path))
        .map_or(quote!(rt::Item #generics), |path| quote!(&#lifetime #path));
    let scope = lifetime.map(|lifetime| quote!(cx: &rt::Scope<#lifetime>));
    file.functions.push((
        Some(invariant.clone()),
        name,
        quote!(#header fn #function #generics(#parameter: #focus, #scope) -> bool { #statics #body }),
    ));
    file.functions.len() - 1
}

/// Adds a function that gives the items of all of a search parameter's branches, and gives its name.
pub fn selector(
    file: &mut File,
    name: &str,
    branches: &[(String, Expr)],
    focus: Option<&Path>,
) -> Ident {
    let name = format!("select_{}", names::snake(name.trim_start_matches("r#")));
    let parameter = ident(&focus.map_or("this".to_owned(), |path| variable_name(&path.name)));
    let mut compiler = Compiler::new(file, &parameter, focus.is_some());
    let (body, statics) = (
        compiler.chain(branches.iter().map(|(_, branch)| branch)),
        compiler.statics(),
    );
    let used = |name: Ident| {
        if mentions(&body.code, &name.to_string()) {
            quote!(#name)
        } else {
            quote!(_)
        }
    };
    let (parameter, scope, function) = (used(parameter), used(ident("cx")), ident(&name));
    let focus = focus
        .map(|path| file.path(path))
        .map_or(quote!(rt::Item<'a>), |path| quote!(&'a #path));
    let header = docs(&text::docs([text::code(
        &branches
            .iter()
            .map(|(text, _)| text.as_str())
            .collect::<Vec<_>>()
            .join(" | "),
    )]));
    file.functions.push((None, name, quote!(#header fn #function<'a>(#parameter: #focus, #scope: &rt::Scope<'a>) -> Vec<rt::Item<'a>> { #statics #body.collect() })));
    function
}

/// A module with a function for each expression, which gives its result on the resource in scope.
/// The FHIRPath test suite runs through this.
pub fn expressions(
    krate: &Crate,
    expressions: &[(String, Expr)],
) -> crate::diagnostic::Result<String> {
    let mut file = File::new(krate, Home::Base, "expressions", []);
    for (name, expr) in expressions {
        let mut compiler = Compiler::new(&mut file, &ident("this"), false);
        let (name, body, statics) = (
            ident(name),
            compiler.value(expr).collected(),
            compiler.statics(),
        );
        file.items(quote!(pub fn #name<'a>(cx: &rt::Scope<'a>) -> Vec<rt::Item<'a>> { #statics let this = cx.resource(); #body }));
    }
    file.finish("", quote!(#![allow(unused_variables)]))
}

fn variable_name(source: &str) -> String {
    match names::field(source) {
        name if name.starts_with("r#")
            || matches!(
                name.as_str(),
                "cx" | "rt" | "std" | "total" | "index" | "value_sets"
            ) =>
        {
            "item".to_owned()
        }
        name => name,
    }
}

struct Compiler<'f, 'k> {
    file: &'f mut File<'k>,
    context: Value,
    this: Value,
    /// The Rust variables in scope, which an inner closure must not hide.
    variables: Vec<String>,
    patterns: Vec<String>,
}

impl<'f, 'k> Compiler<'f, 'k> {
    fn new(file: &'f mut File<'k>, parameter: &Ident, is_struct: bool) -> Self {
        let context = Value::one(
            quote!(#parameter),
            if is_struct { Repr::Plain } else { Repr::Item },
        );
        Self {
            file,
            this: context.clone(),
            context,
            variables: vec![parameter.to_string()],
            patterns: Vec::new(),
        }
    }

    fn statics(self) -> TokenStream {
        let (names, patterns) = ((0..self.patterns.len()).map(pattern_name), &self.patterns);
        quote!(#(static #names: rt::Regex = rt::Regex::new(#patterns);)*)
    }

    fn value(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            Kind::Literal(literal) => self::literal(literal),
            Kind::Variable(variable) => self.variable(variable),
            Kind::Member(input, name, storage) => {
                let owner = self.value(input);
                match storage.filter(|_| owner.repr == Repr::Plain) {
                    Some(storage) => {
                        let (field, repr) = (
                            ident(&names::field(name)),
                            if storage.is_plain {
                                Repr::Plain
                            } else {
                                Repr::Enum
                            },
                        );
                        match &owner.place {
                            Some((place, crate::fhirpath::typed::Holder::Required)) => {
                                Value::field(quote!(#place.#field), storage.holder, repr)
                            }
                            _ => self.map(input, owner, |_, item| {
                                Value::field(quote!(#item.#field), storage.holder, repr)
                            }),
                        }
                    }
                    None if expr.many => self.map(input, owner.unguarded().items(), |_, item| {
                        Value::many(quote!(#item.all(#name)), Repr::Item)
                    }),
                    None => self.map(input, owner.unguarded().items(), |_, item| {
                        Value::optional(quote!(#item.get(#name)), Repr::Item)
                    }),
                }
            }
            Kind::Index(input, index) => {
                let list = self.value(input).iterator();
                match self.amount(index) {
                    amount
                        if amount.shape == Shape::One
                            && let Some((place, _)) = &list.place =>
                    {
                        Value::optional(
                            if amount.code.to_string() == "0" {
                                quote!(#place.first())
                            } else {
                                quote!(#place.get(#amount))
                            },
                            list.repr,
                        )
                    }
                    amount if amount.shape == Shape::One => {
                        Value::optional(quote!(#list.nth(#amount)), list.repr)
                    }
                    amount => Value::optional(
                        quote!(#amount.and_then(|index| #list.nth(index))),
                        list.repr,
                    ),
                }
            }
            Kind::Negate(operand) => self.runtime("negate", [&**operand], Repr::Item),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            Kind::Union(parts) => {
                let items = self.chain(parts);
                Value::many(quote!(rt::distinct(#items)), Repr::Item)
            }
            Kind::Is(input, name) => self.is(input, name),
            Kind::OfType(input, name) => {
                let items = self.value(input).items().widened(Shape::Optional);
                let (method, name) = type_test(name, "casts_to");
                Value::new(
                    quote!(#items.filter(|item| item.#method(#name))),
                    items.shape,
                    Repr::Item,
                )
            }
            Kind::Call(function, input, arguments) => self.call(function, input, arguments),
            Kind::MemberOf(input, url) => {
                let (item, set) = (
                    self.value(input).operand(),
                    super::rules::value_set(self.file, crate::definition::unversioned(url)),
                );
                Value::optional(quote!(cx.member_of(#item, #set)), Repr::Bool)
            }
            Kind::ConformsTo(input, url) => {
                let (item, profile) = (
                    self.value(input).operand(),
                    super::rules::profile(self.file, url),
                );
                Value::optional(quote!(cx.conforms_to(#item, #profile)), Repr::Bool)
            }
            Kind::Let(name, value, body) => {
                let (name, value, body) = (
                    defined_name(name),
                    self.value(value).collected(),
                    self.value(body),
                );
                let result = if body.shape == Shape::Many {
                    quote!(#body.collect::<Vec<_>>().into_iter())
                } else {
                    quote!(#body)
                };
                Value::new(
                    quote!({ let #name = #value; let #name = #name.as_slice(); let _ = #name; #result }),
                    body.shape,
                    body.repr,
                )
            }
        }
    }

    fn variable(&self, variable: &Variable) -> Value {
        match variable {
            Variable::This => self.this.clone(),
            Variable::Context => self.context.clone(),
            Variable::Index => Value::one(quote!(index), Repr::Count),
            Variable::Total => Value::many(quote!(total.iter().copied()), Repr::Item),
            Variable::Resource => Value::one(quote!(cx.resource()), Repr::Item),
            Variable::RootResource => Value::one(quote!(cx.root_resource()), Repr::Item),
            Variable::Extension => Value::optional(quote!(cx.extension()), Repr::Item),
            Variable::Defined(name) => {
                let name = defined_name(name);
                Value::many(quote!(#name.iter().copied()), Repr::Item)
            }
        }
    }

    fn is(&mut self, input: &Expr, name: &Type) -> Value {
        if let (Kind::Call(function, reference, _), Type::Fhir(name)) = (&input.kind, name)
            && function.name == "resolve"
            && !reference.many
            && !name.ends_with("Resource")
        {
            let reference = self.value(reference).operand();
            return Value::optional(quote!(cx.resolves_to(#reference, #name)), Repr::Bool);
        }
        let (item, (method, name)) = (self.value(input).single().items(), type_test(name, "is"));
        self.map(input, item, |_, item| {
            Value::one(quote!(#item.#method(#name)), Repr::Bool)
        })
    }

    /// A method of the scope that takes single items and may give nothing.
    fn runtime<'e>(
        &mut self,
        method: &str,
        operands: impl IntoIterator<Item = &'e Expr>,
        repr: Repr,
    ) -> Value {
        let (method, operands) = (
            ident(method),
            operands
                .into_iter()
                .map(|operand| self.value(operand).operand())
                .collect::<Vec<_>>(),
        );
        Value::optional(quote!(cx.#method(#(#operands),*)), repr)
    }

    /// A number of items, as `usize`.
    fn amount(&mut self, expr: &Expr) -> Value {
        if let Kind::Literal(Literal::Integer(count)) = expr.kind
            && let Ok(count) = u32::try_from(count)
        {
            let count = RustLiteral::u32_unsuffixed(count);
            return Value::one(quote!(#count), Repr::Count);
        }
        let count = self.value(expr).operand();
        Value::optional(quote!(rt::amount(#count)), Repr::Count)
    }

    /// The items of several expressions, one after the other.
    fn chain<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>) -> Value {
        let parts: Vec<Value> = parts
            .into_iter()
            .map(|part| self.value(part).items())
            .collect();
        if parts.iter().all(|part| part.shape == Shape::One) {
            return Value::many(quote!([#(#parts),*].into_iter()), Repr::Item);
        }
        let mut parts = parts.into_iter();
        let (first, rest) = (parts.next().map(Value::iterator), parts.map(Value::list));
        Value::many(quote!(#first #(.chain(#rest))*), Repr::Item)
    }

    /// Compiles a closure's body for one item of `input`, and gives the closure's parameter with it.
    fn closure<T: quote::ToTokens>(
        &mut self,
        input: &Expr,
        repr: Repr,
        body: impl FnOnce(&mut Self, Value) -> T,
    ) -> (TokenStream, T) {
        let source = std::iter::successors(Some(input), |expr| expr.parts().first().copied())
            .find_map(|expr| match &expr.kind {
                Kind::Member(_, name, _) => Some(name.as_str()),
                Kind::Call(function, ..)
                    if matches!(
                        function.name,
                        "children" | "descendants" | "resolve" | "select"
                    ) =>
                {
                    Some("item")
                }
                _ => None,
            });
        let mut name = variable_name(source.unwrap_or("item"));
        while self.variables.contains(&name) {
            name = format!("inner_{name}");
        }
        let parameter = ident(&name);
        self.variables.push(name.clone());
        let body = body(self, Value::one(quote!(#parameter), repr));
        self.variables.pop();
        (
            if mentions(&body.to_token_stream(), &name) {
                quote!(#parameter)
            } else {
                quote!(_)
            },
            body,
        )
    }

    /// Compiles `work` with another `$this`.
    fn with_this<T>(&mut self, this: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.this, this);
        let result = work(self);
        self.this = outer;
        result
    }

    /// An iterator that leaves a closure must own what it uses. Everything is `Copy`, so that is free.
    fn capture(&self, body: &impl quote::ToTokens) -> Option<TokenStream> {
        let body = body.to_token_stream();
        let uses_outer = self
            .variables
            .iter()
            .map(String::as_str)
            .chain(["cx", "index", "total"])
            .any(|name| mentions(&body, name))
            || body.to_string().contains("variable_");
        (self.variables.len() > 1 && uses_outer).then(|| quote!(move))
    }

    /// What `step` gives for each item, as one collection.
    fn map(
        &mut self,
        input: &Expr,
        items: Value,
        step: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        if items.shape == Shape::One {
            return step(self, items);
        }
        let (parameter, body) = self.closure(input, items.repr, step);
        self.adapted(items, parameter, body)
    }

    fn adapted(&self, items: Value, parameter: TokenStream, body: Value) -> Value {
        let (items, method) = match (items.shape, body.shape) {
            (_, Shape::One) => (items, quote!(map)),
            (Shape::Optional, Shape::Optional) => (items, quote!(and_then)),
            (_, Shape::Optional) => (items, quote!(filter_map)),
            (_, Shape::Many) => (items.iterator(), quote!(flat_map)),
        };
        let capture = self.capture(&body);
        Value::new(
            quote!(#items.#method(#capture |#parameter| #body)),
            items.shape.max(body.shape),
            body.repr,
        )
    }
}

fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::Empty => Value::optional(quote!(rt::Item::NONE), Repr::Item),
        Literal::Boolean(boolean) => Value::one(quote!(#boolean), Repr::Bool),
        Literal::Integer(integer) => Value::one(
            format!("{integer}_i64").parse().unwrap_or_default(),
            Repr::Int,
        ),
        Literal::String(text) => Value::one(quote!(#text), Repr::Str),
        Literal::Decimal(digits) => Value::one(quote!(rt::Item::decimal(#digits)), Repr::Item),
        Literal::Moment(text) => Value::optional(quote!(rt::Item::moment(#text)), Repr::Item),
        Literal::Quantity(digits, unit) => {
            Value::one(quote!(rt::Item::quantity(#digits, #unit)), Repr::Item)
        }
    }
}

fn type_test(name: &Type, for_fhir: &str) -> (Ident, String) {
    match name {
        Type::Fhir(name) => (ident(for_fhir), name.clone()),
        Type::System(system) => (ident("is_system"), system.name()),
    }
}

fn defined_name(name: &str) -> Ident {
    ident(&format!("variable_{}", names::snake(&names::spelled(name))))
}

fn pattern_name(index: usize) -> Ident {
    ident(&if index == 0 {
        "PATTERN".to_owned()
    } else {
        format!("PATTERN_{}", index + 1)
    })
}
