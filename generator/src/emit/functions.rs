//! Prints the functions that FHIRPath was lowered to.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::file::File;
use super::printer::{docs, ident};
use crate::lower::ir::{Expression, Function, Parameter, Sign};

/// `fn sev_1(entity: &Entity) -> bool`, with the scope only if it needs that.
pub fn test(file: &mut File, function: &Function) -> TokenStream {
    let header = docs(&function.docs);
    let name = ident(&function.name);
    let parameter = parameter(&function.parameter);
    let body = body(file, function);
    if function.takes_scope() {
        let focus = focus(file, function);
        return quote!(#header fn #name<'a>(#parameter: #focus, cx: &rt::Scope<'a>) -> bool { #body });
    }
    let focus = match function.focus.as_ref().map(|path| file.path(path)) {
        Some(path) => quote!(&#path),
        None => quote!(rt::Item),
    };
    quote!(#header fn #name(#parameter: #focus) -> bool { #body })
}

/// A function that gives a collection.
pub fn selector(file: &mut File, function: &Function) -> TokenStream {
    let header = docs(&function.docs);
    let name = ident(&function.name);
    let [parameter, scope] = [&function.parameter, &function.scope].map(parameter);
    let focus = focus(file, function);
    let body = body(file, function);
    quote!(#header fn #name<'a>(#parameter: #focus, #scope: &rt::Scope<'a>) -> Vec<rt::Item<'a>> { #body })
}

/// A public function that gives a collection for the resource in scope.
pub fn evaluation(file: &mut File, function: &Function) -> TokenStream {
    let name = ident(&function.name);
    let parameter = parameter(&function.parameter);
    let body = body(file, function);
    quote!(pub fn #name<'a>(cx: &rt::Scope<'a>) -> Vec<rt::Item<'a>> { let #parameter = cx.resource(); #body })
}

fn focus(file: &mut File, function: &Function) -> TokenStream {
    match function.focus.as_ref().map(|path| file.path(path)) {
        Some(path) => quote!(&'a #path),
        None => quote!(rt::Item<'a>),
    }
}

fn body(file: &mut File, function: &Function) -> TokenStream {
    let names = function.patterns.iter().map(|(name, _)| ident(name));
    let patterns = function.patterns.iter().map(|(_, pattern)| pattern);
    let body = statements(file, &function.body);
    quote!(#(static #names: rt::Regex = rt::Regex::new(#patterns);)* #body)
}

/// The inside of a block.
fn statements(file: &mut File, code: &Expression) -> TokenStream {
    let Expression::Let { name, value, body } = code else {
        return expression(file, code);
    };
    let name = parameter(name);
    let value = expression(file, value);
    let body = statements(file, body);
    quote!(let #name = #value; #body)
}

/// Every expression is put in parentheses; the printer drops those that are not needed.
fn expression(file: &mut File, code: &Expression) -> TokenStream {
    let tokens = match code {
        Expression::Variable(name) | Expression::Path(name) => path(name),
        Expression::Boolean(boolean) => quote!(#boolean),
        Expression::Count(count) => number(*count),
        Expression::Integer(integer) => format!("{integer}_i64").parse().unwrap_or_default(),
        Expression::Text(text) => quote!(#text),
        Expression::ValueSet(url) => file.value_set(url),
        Expression::Profile(url) => file.profile(url),
        Expression::Field(owner, name) => {
            let owner = expression(file, owner);
            let name = ident(name);
            quote!(#owner.#name)
        }
        Expression::Method(receiver, name, arguments) => {
            let receiver = expression(file, receiver);
            let name = ident(name);
            let arguments = list(file, arguments);
            quote!(#receiver.#name(#arguments))
        }
        Expression::Call(function, arguments) => {
            let function = path(function);
            let arguments = list(file, arguments);
            quote!(#function(#arguments))
        }
        Expression::Borrow(inner) => around(quote!(&), expression(file, inner), quote!()),
        Expression::Not(inner) => around(quote!(!), expression(file, inner), quote!()),
        Expression::ToInteger(inner) => around(quote!(), expression(file, inner), quote!(as i64)),
        Expression::Collect(inner) => around(
            quote!(),
            expression(file, inner),
            quote!(.collect::<Vec<_>>()),
        ),
        Expression::Binary(left, operator, right) => around(
            expression(file, left),
            sign(*operator),
            expression(file, right),
        ),
        Expression::Array(items) => {
            let items = list(file, items);
            quote!([#items])
        }
        Expression::Tuple(items) => {
            let items = list(file, items);
            quote!((#items))
        }
        Expression::If {
            condition,
            then,
            otherwise,
        } => {
            let condition = expression(file, condition);
            let then = statements(file, then);
            let otherwise = statements(file, otherwise);
            quote!(if #condition { #then } else { #otherwise })
        }
        Expression::Let { .. } => {
            let inside = statements(file, code);
            quote!({ #inside })
        }
        Expression::Closure {
            is_move,
            parameters,
            body,
        } => {
            let capture = is_move.then(|| quote!(move));
            let parameters = parameters.iter().map(parameter);
            let body = expression(file, body);
            quote!(#capture |#(#parameters),*| #body)
        }
    };
    quote!((#tokens))
}

fn around(before: TokenStream, middle: TokenStream, after: TokenStream) -> TokenStream {
    quote!(#before #middle #after)
}

fn list(file: &mut File, items: &[Expression]) -> TokenStream {
    let items = items.iter().map(|item| expression(file, item));
    quote!(#(#items),*)
}

fn path(path: &str) -> TokenStream {
    let steps = path.split("::").map(ident);
    quote!(#(#steps)::*)
}

pub fn number(number: impl Into<u64>) -> TokenStream {
    let literal = Literal::u64_unsuffixed(number.into());
    quote!(#literal)
}

fn sign(sign: Sign) -> TokenStream {
    match sign {
        Sign::And => quote!(&&),
        Sign::Or => quote!(||),
        Sign::Equal => quote!(==),
        Sign::NotEqual => quote!(!=),
        Sign::Less => quote!(<),
        Sign::LessOrEqual => quote!(<=),
        Sign::Greater => quote!(>),
        Sign::GreaterOrEqual => quote!(>=),
    }
}

fn parameter(pattern: &Parameter) -> TokenStream {
    match pattern {
        Parameter::Ignored => quote!(_),
        Parameter::Named(name) => path(name),
        Parameter::Copied(inner) => around(quote!(&), parameter(inner), quote!()),
        Parameter::Items(inner) => around(quote!(), parameter(inner), quote!(: Vec<rt::Item>)),
        Parameter::Pair(first, second) => {
            let [first, second] = [first, second].map(|part| parameter(part));
            quote!((#first, #second))
        }
    }
}
