//! Function calls.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::logic::free_variables;
use super::value::{Repr, Shape, Value, grouped};
use super::{Compiler, pattern_name};
use crate::emit::printer::ident;
use crate::fhirpath::functions::{Form, Function, Returns, Special};
use crate::fhirpath::syntax::Literal;
use crate::fhirpath::typed::{Expr, Holder, Kind, System, Variable};

impl Compiler<'_, '_> {
    pub(super) fn call(&mut self, function: &Function, input: &Expr, arguments: &[Expr]) -> Value {
        let name = ident(&function.name.to_snake_case());
        match function.form {
            Form::Clock(_) => Value::one(quote!(cx.#name()), Repr::Item),
            Form::Scalar(_, returns) => {
                let item = self.value(input).operand();
                self.scalar(function, returns, &item, arguments)
            }
            Form::Converts(conversion) => {
                let (item, conversion) = (
                    self.value(input).operand(),
                    Function::find(conversion).unwrap_or(function),
                );
                self.map(input, item, |compiler, item| {
                    Value::one(
                        compiler
                            .scalar(conversion, Returns::Computed, &item, arguments)
                            .exists(true),
                        Repr::Bool,
                    )
                })
            }
            Form::Sets(returns) => {
                let lists: Vec<TokenStream> = std::iter::once(input)
                    .chain(arguments)
                    .map(|list| self.value(list).list())
                    .collect();
                if returns == Returns::Input {
                    Value::many(quote!(rt::#name(#(#lists),*)), Repr::Item)
                } else {
                    Value::one(quote!(rt::#name(#(#lists),*)), Repr::Bool)
                }
            }
            Form::Special(special) => self.special(special, input, arguments),
        }
    }

    fn scalar(
        &mut self,
        function: &Function,
        returns: Returns,
        item: &Value,
        arguments: &[Expr],
    ) -> Value {
        let argument = |index: usize| match (arguments.get(index), function.name) {
            (None, _) => quote!(rt::Item::NONE),
            (Some(pattern), "matches" | "matchesFull" | "replaceMatches") if index == 0 => {
                self.pattern(pattern)
            }
            (Some(argument), _) => self
                .value(argument)
                .operand()
                .widened_to_argument(index >= function.arity.0),
        };
        let (name, arguments) = (
            ident(&function.name.to_snake_case()),
            (0..function.arity.1).map(argument).collect::<Vec<_>>(),
        );
        let code = quote!(cx.#name(#item #(, #arguments)*));
        match returns {
            Returns::Strings => Value::many(code, Repr::Str),
            Returns::One(System::Boolean) => Value::optional(code, Repr::Bool),
            Returns::One(System::Integer) => Value::optional(code, Repr::Int),
            Returns::One(System::String) => Value::optional(code, Repr::Str),
            _ => Value::optional(code, Repr::Item),
        }
    }

    fn pattern(&mut self, pattern: &Expr) -> TokenStream {
        let Kind::Literal(Literal::String(text)) = &pattern.kind else {
            let computed = self.value(pattern).operand();
            return quote!(cx.pattern(#computed));
        };
        let index = self
            .patterns
            .iter()
            .position(|known| known == text)
            .unwrap_or_else(|| {
                self.patterns.push(text.clone());
                self.patterns.len() - 1
            });
        let name = pattern_name(index);
        quote!(&#name)
    }

    fn special(&mut self, special: Special, input: &Expr, arguments: &[Expr]) -> Value {
        match special {
            Special::Empty | Special::Exists => Value::one(
                self.exists(input, arguments.first(), special == Special::Exists),
                Repr::Bool,
            ),
            Special::All => Value::one(self.quantified(input, &arguments[0], true), Repr::Bool),
            Special::Where => self.filtered(input, &arguments[0]),
            Special::Select => {
                let (items, parameter, body) = self.lambda(input, &arguments[0], |compiler| {
                    compiler.value(&arguments[0])
                });
                self.adapted(items, parameter, body)
            }
            Special::Iif => self.conditional(input, arguments),
            Special::Aggregate => {
                let start = arguments
                    .get(1)
                    .map_or(quote!(Vec::new()), |start| self.value(start).collected());
                let (items, parameter, body) = self.lambda(input, &arguments[0], |compiler| {
                    compiler.value(&arguments[0]).collected()
                });
                let items = items.iterator();
                let total = crate::emit::mentions(&body, "total")
                    .then(|| quote!(let total = total.as_slice();));
                let sum = if total.is_some() {
                    quote!(total)
                } else {
                    quote!(_)
                };
                Value::many(
                    quote!(#items.fold(#start, |#sum: Vec<rt::Item>, #parameter| { #total #body }).into_iter()),
                    Repr::Item,
                )
            }
            Special::Repeat => {
                let items = self.value(input).list();
                let (parameter, body) = self.closure(input, Repr::Item, |compiler, item| {
                    compiler.with_this(item, |compiler| compiler.value(&arguments[0]).list())
                });
                Value::many(quote!(cx.repeat(#items, |#parameter| #body)), Repr::Item)
            }
            Special::Sort => self.sorted(input, arguments),
            Special::Combine => self.chain([input, &arguments[0]]),
            Special::Join => {
                let (items, separator) = (
                    self.value(input).list(),
                    arguments
                        .first()
                        .map(|separator| self.value(separator).operand().widened_to_argument(true)),
                );
                let separator = separator.unwrap_or(quote!(rt::Item::NONE));
                Value::optional(quote!(cx.join(#items, #separator)), Repr::Str)
            }
            Special::Skip | Special::Take => {
                let (items, amount) = (self.value(input).iterator(), self.amount(&arguments[0]));
                let amount = if amount.shape == Shape::One {
                    quote!(#amount)
                } else {
                    quote!(#amount.unwrap_or(0))
                };
                Value::many(
                    if special == Special::Skip {
                        quote!(#items.skip(#amount))
                    } else {
                        quote!(#items.take(#amount))
                    },
                    items.repr,
                )
            }
            Special::Extension => {
                let (items, url) = (
                    self.value(input).unguarded().items(),
                    self.value(&arguments[0]).text(),
                );
                self.map(input, items, |_, item| {
                    Value::many(quote!(#item.extension(#url)), Repr::Item)
                })
            }
            _ => {
                let items = self.value(input);
                self.without_arguments(special, input, items)
            }
        }
    }

    fn without_arguments(&mut self, special: Special, input: &Expr, items: Value) -> Value {
        let mut each =
            |step: fn(Value) -> Value| self.map(input, items.clone().items(), |_, item| step(item));
        match special {
            Special::Children => each(|item| Value::many(quote!(#item.children()), Repr::Item)),
            Special::Descendants => {
                each(|item| Value::many(quote!(#item.descendants()), Repr::Item))
            }
            Special::Resolve => each(|item| Value::optional(quote!(cx.resolve(#item)), Repr::Item)),
            Special::Type => each(|item| Value::one(quote!(#item.type_info()), Repr::Item)),
            Special::GetValue => each(|item| {
                Value::optional(
                    quote!(#item.value().filter(|value| value.has_value())),
                    Repr::Item,
                )
            })
            .single(),
            Special::Count => items.count(),
            Special::HasValue => match items.unguarded().items() {
                item if item.shape == Shape::One => {
                    Value::one(quote!(#item.has_value()), Repr::Bool)
                }
                item if item.shape == Shape::Optional => {
                    Value::one(quote!(#item.is_some_and(rt::Item::has_value)), Repr::Bool)
                }
                items => Value::one(
                    quote!(#items.map(rt::Item::has_value).eq([true])),
                    Repr::Bool,
                ),
            },
            Special::Not => match items.boolean() {
                value if value.shape == Shape::One => Value::one(quote!(!#value), Repr::Bool),
                value => Value::optional(quote!(rt::not(#value)), Repr::Bool),
            },
            Special::Booleans { all, value } => {
                let (method, test) = (
                    if all { quote!(all) } else { quote!(any) },
                    if value { quote!(value) } else { quote!(!value) },
                );
                let code = match (items.repr, items.shape) {
                    (Repr::Bool, Shape::One) if value => quote!(#items),
                    (Repr::Bool, Shape::Optional) if !all => quote!(#items == Some(#value)),
                    (Repr::Bool, Shape::Many) => quote!(#items.#method(|value| #test)),
                    _ => {
                        let items = items.list();
                        quote!(cx.booleans(#items).#method(|value| #test))
                    }
                };
                Value::one(code, Repr::Bool)
            }
            Special::Tail => {
                let items = items.iterator();
                Value::many(quote!(#items.skip(1)), items.repr)
            }
            Special::First | Special::Last if items.shape == Shape::Many => Value::optional(
                match (&items.place, special) {
                    (Some((place, Holder::List)), Special::First) => quote!(#place.first()),
                    (Some((place, Holder::List)), _) => quote!(#place.last()),
                    (_, Special::First) => quote!(#items.next()),
                    _ => quote!(#items.last()),
                },
                items.repr,
            ),
            _ => items.single(),
        }
    }

    /// The input, and the parameter and body of a closure over it, with `$this` and `$index` bound.
    fn lambda<T: ToTokens>(
        &mut self,
        input: &Expr,
        argument: &Expr,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Value, TokenStream, T) {
        let items = self.value(input).widened(Shape::Optional);
        let (parameter, body) = self.closure(input, items.repr, |compiler, item| {
            compiler.with_this(item, body)
        });
        if !free_variables(argument).contains(&&Variable::Index) {
            return (items, parameter, body);
        }
        let items = items.iterator();
        (
            Value::many(quote!(#items.enumerate()), items.repr),
            quote!((index, #parameter)),
            body,
        )
    }

    /// Whether all items meet the criterion, or whether any does.
    fn quantified(&mut self, input: &Expr, criterion: &Expr, all: bool) -> TokenStream {
        let (items, parameter, test) = self.lambda(input, criterion, |compiler| {
            compiler.is_exactly(criterion, true)
        });
        let method = ident(
            [["is_some_and", "is_none_or"], ["any", "all"]]
                [usize::from(items.shape == Shape::Many)][usize::from(all)],
        );
        grouped(quote!(#items.#method(|#parameter| #test)))
    }

    pub(super) fn exists(
        &mut self,
        input: &Expr,
        criterion: Option<&Expr>,
        wanted: bool,
    ) -> TokenStream {
        let any = match (&input.kind, criterion) {
            (_, Some(criterion)) => self.quantified(input, criterion, false),
            (Kind::Call(function, inner, criteria), None)
                if function.special() == Some(Special::Where) =>
            {
                self.quantified(inner, &criteria[0], false)
            }
            _ => return self.value(input).exists(wanted),
        };
        if wanted { any } else { grouped(quote!(!#any)) }
    }

    fn filtered(&mut self, input: &Expr, criterion: &Expr) -> Value {
        let (items, parameter, test) = self.lambda(input, criterion, |compiler| {
            compiler.is_exactly(criterion, true)
        });
        let (capture, is_indexed) = (
            self.capture(&test),
            free_variables(criterion).contains(&&Variable::Index),
        );
        let pattern = if parameter.to_string() == "_" {
            parameter
        } else {
            quote!(&#parameter)
        };
        let unnumbered = is_indexed.then(|| quote!(.map(|(_, item)| item)));
        Value::new(
            quote!(#items.filter(#capture |#pattern| #test) #unnumbered),
            items.shape,
            items.repr,
        )
    }

    fn conditional(&mut self, input: &Expr, arguments: &[Expr]) -> Value {
        let branches = |compiler: &mut Self| {
            let condition = compiler.is_exactly(&arguments[0], true);
            let (then, otherwise) = (
                compiler.value(&arguments[1]),
                arguments.get(2).map_or_else(
                    || super::literal(&Literal::Empty),
                    |branch| compiler.value(branch),
                ),
            );
            let (shape, is_uniform) = (
                then.shape.max(otherwise.shape),
                then.repr == otherwise.repr
                    && matches!(then.repr, Repr::Bool | Repr::Int | Repr::Str),
            );
            let [then, otherwise] = [then, otherwise].map(|branch| {
                if is_uniform && shape != Shape::Many {
                    branch
                } else {
                    branch.items()
                }
                .widened(shape)
            });
            if shape != Shape::Many {
                return Value::new(
                    quote!(if #condition { #then } else { #otherwise }),
                    shape,
                    then.repr,
                );
            }
            let (then, otherwise) = (then.collected(), otherwise.collected());
            let either = grouped(quote!(if #condition { #then } else { #otherwise }));
            Value::many(quote!(#either.into_iter()), Repr::Item)
        };
        if input.kind == Kind::Variable(Variable::This) {
            return branches(self);
        }
        let focus = self.value(input).single();
        let (name, body) = self.closure(input, focus.repr, |compiler, name| {
            compiler.with_this(
                Value {
                    shape: focus.shape,
                    ..name
                },
                branches,
            )
        });
        Value::new(quote!({ let #name = #focus; #body }), body.shape, body.repr)
    }

    fn sorted(&mut self, input: &Expr, keys: &[Expr]) -> Value {
        let items = self.value(input).list();
        let (parameter, keys) = self.closure(input, Repr::Item, |compiler, item| {
            let key = |key: &Expr| {
                let (key, descending) = if let Kind::Negate(key) = &key.kind {
                    (&**key, true)
                } else {
                    (key, false)
                };
                let key = compiler
                    .with_this(item.clone(), |compiler| compiler.value(key))
                    .single()
                    .items()
                    .widened(Shape::Optional);
                quote!((#key, #descending))
            };
            let keys: Vec<TokenStream> = keys.iter().map(key).collect();
            if keys.is_empty() {
                quote!((Some(#item), false))
            } else {
                quote!(#(#keys),*)
            }
        });
        Value::many(
            quote!(cx.sort(#items, |#parameter| Vec::from([#keys]))),
            Repr::Item,
        )
    }
}

impl Value {
    /// An optional argument that is given is wrapped, to tell it from one that is left out.
    fn widened_to_argument(self, is_optional: bool) -> TokenStream {
        if is_optional {
            quote!(Some(#self))
        } else {
            quote!(#self)
        }
    }
}
