//! Operators. Most of an invariant only asks whether something is true, or whether it is false,
//! and those questions turn three-valued logic into plain `&&` and `||`.

use proc_macro2::{Literal as RustLiteral, TokenStream};
use quote::quote;

use super::Compiler;
use super::value::{Repr, Shape, Value, grouped};
use crate::fhirpath::functions::Special;
use crate::fhirpath::syntax::{Literal, Operator};
use crate::fhirpath::typed::{Expr, Kind, System, Variable};

impl Compiler<'_, '_> {
    /// Whether an invariant passes.
    pub(super) fn verdict(&mut self, expr: &Expr) -> TokenStream {
        if !expr.many {
            return self.is_exactly(expr, true);
        }
        let items = self.value(expr).list();
        quote!(rt::holds(#items))
    }

    /// A Rust `bool` for whether the expression is `wanted`. An empty one is neither true nor false.
    pub(super) fn is_exactly(&mut self, expr: &Expr, wanted: bool) -> TokenStream {
        grouped(match &expr.kind {
            Kind::Binary(
                operator @ (Operator::And | Operator::Or | Operator::Implies),
                left,
                right,
            ) => {
                let (left, right) = (
                    self.is_exactly(left, wanted != (*operator == Operator::Implies)),
                    self.is_exactly(right, wanted),
                );
                if (*operator == Operator::And) == wanted {
                    quote!(#left && #right)
                } else {
                    quote!(#left || #right)
                }
            }
            Kind::Binary(operator @ (Operator::Equal | Operator::In), left, right)
                if let Some((text, codes)) = text_test(*operator, left, right) =>
            {
                let text = self.value(text).text();
                match (&codes[..], wanted) {
                    ([only], true) => quote!(#text == Some(#only)),
                    ([only], false) => quote!(#text.is_some_and(|text| text != #only)),
                    _ => quote!(rt::is_one_of(#text, &[#(#codes),*]) == Some(#wanted)),
                }
            }
            Kind::Call(function, input, _) if function.special() == Some(Special::Not) => {
                self.is_exactly(input, !wanted)
            }
            Kind::Call(function, input, arguments)
                if matches!(function.special(), Some(Special::Exists | Special::Empty)) =>
            {
                self.exists(
                    input,
                    arguments.first(),
                    wanted == (function.special() == Some(Special::Exists)),
                )
            }
            _ => match self.value(expr).boolean() {
                value if value.shape == Shape::Optional => quote!(#value == Some(#wanted)),
                value if wanted => quote!(#value),
                value => quote!(!#value),
            },
        })
    }

    pub(super) fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        if let Some((text, codes)) = text_test(operator, left, right) {
            let text = self.value(text).text();
            return Value::optional(quote!(rt::is_one_of(#text, &[#(#codes),*])), Repr::Bool);
        }
        let method = match operator {
            Operator::And | Operator::Or | Operator::Xor | Operator::Implies => {
                return self.logic(operator, left, right);
            }
            Operator::In => return self.membership(left, right),
            Operator::Equivalent => {
                let (left, right) = (self.value(left).list(), self.value(right).list());
                return Value::one(quote!(cx.equivalent(#left, #right)), Repr::Bool);
            }
            Operator::Concatenate => {
                return Value {
                    shape: Shape::One,
                    ..self.runtime("concatenate", [left, right], Repr::Str)
                };
            }
            Operator::Add => "add",
            Operator::Subtract => "subtract",
            Operator::Multiply => "multiply",
            Operator::Divide => "divide",
            Operator::Div => "div",
            Operator::Mod => "modulo",
            _ => return self.comparison(operator, left, right),
        };
        self.runtime(method, [left, right], Repr::Item)
    }

    fn logic(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        let (left, right) = (self.value(left).boolean(), self.value(right).boolean());
        if left.shape == Shape::One && right.shape == Shape::One {
            let code = match operator {
                Operator::And => quote!(#left && #right),
                Operator::Or => quote!(#left || #right),
                Operator::Xor => quote!(#left != #right),
                _ => quote!(!#left || #right),
            };
            return Value::one(code, Repr::Bool);
        }
        let (left, right) = (
            left.widened(Shape::Optional),
            right.widened(Shape::Optional),
        );
        let code = match operator {
            Operator::And => quote!(rt::and(#left, || #right)),
            Operator::Or => quote!(rt::or(#left, || #right)),
            Operator::Xor => quote!(rt::xor(#left, #right)),
            _ => quote!(rt::or(rt::not(#left), || #right)),
        };
        Value::optional(code, Repr::Bool)
    }

    fn comparison(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        let (sign, method) = match operator {
            Operator::Less => (quote!(<), quote!(less)),
            Operator::LessOrEqual => (quote!(<=), quote!(less_or_equal)),
            Operator::Greater => (quote!(>), quote!(greater)),
            Operator::GreaterOrEqual => (quote!(>=), quote!(greater_or_equal)),
            _ => (quote!(==), quote!(equal)),
        };
        let (one, other) = (self.value(left), self.value(right));
        let count = |expr: &Expr, value: &Value| match expr.kind {
            Kind::Literal(Literal::Integer(count)) => u32::try_from(count)
                .ok()
                .map(RustLiteral::u32_unsuffixed)
                .map(|count| quote!(#count)),
            _ => (value.repr == Repr::Count && value.shape == Shape::One).then(|| quote!(#value)),
        };
        let is_bool = |value: &Value| {
            value.repr == Repr::Bool && value.shape == Shape::One && operator == Operator::Equal
        };
        if let Some((one, other)) = count(left, &one)
            .zip(count(right, &other))
            .filter(|_| one.repr == Repr::Count || other.repr == Repr::Count)
            .or_else(|| (is_bool(&one) && is_bool(&other)).then(|| (quote!(#one), quote!(#other))))
        {
            return Value::one(quote!(#one #sign #other), Repr::Bool);
        }
        if operator == Operator::Equal && one.shape.max(other.shape) == Shape::Many {
            let (one, other) = (one.list(), other.list());
            return Value::optional(quote!(cx.equal_lists(#one, #other)), Repr::Bool);
        }
        let (one, other) = (one.operand(), other.operand());
        Value::optional(quote!(cx.#method(#one, #other)), Repr::Bool)
    }

    fn membership(&mut self, item: &Expr, list: &Expr) -> Value {
        let variables = free_variables(list);
        let is_shared = list.many
            && !variables.is_empty()
            && variables
                .iter()
                .all(|variable| matches!(variable, Variable::Resource | Variable::RootResource));
        let item = self.value(item).operand();
        // Looking an item up needs no duplicates removed first.
        let list = if let Kind::Union(parts) = &list.kind {
            self.chain(parts)
        } else {
            self.value(list)
        }
        .list();
        let code = match variables.contains(&&Variable::Resource) {
            _ if !is_shared => quote!(rt::is_in(#item, #list)),
            true => quote!(cx.is_in_shared(#item, cx.resource(), || #list)),
            false => quote!(cx.is_in_shared(#item, cx.root_resource(), || #list)),
        };
        Value::optional(code, Repr::Bool)
    }
}

/// A single string that is compared with literals.
fn text_test<'e>(
    operator: Operator,
    left: &'e Expr,
    right: &'e Expr,
) -> Option<(&'e Expr, Vec<&'e str>)> {
    let literal = |expr: &'e Expr| {
        if let Kind::Literal(Literal::String(text)) = &expr.kind {
            Some(text.as_str())
        } else {
            None
        }
    };
    let mut codes = match (operator, &right.kind) {
        (Operator::In, Kind::Union(parts)) => {
            parts.iter().map(literal).collect::<Option<Vec<_>>>()?
        }
        (Operator::In | Operator::Equal, _) => vec![literal(right)?],
        _ => return None,
    };
    let mut seen = std::collections::HashSet::new();
    codes.retain(|code| seen.insert(*code));
    (!left.many && left.types.is_always(System::String)).then_some((left, codes))
}

/// The variables that an expression takes from outside itself.
pub(super) fn free_variables(expr: &Expr) -> Vec<&Variable> {
    match &expr.kind {
        Kind::Variable(variable) => vec![variable],
        Kind::Call(function, input, arguments) => {
            let inner = arguments.iter().enumerate().flat_map(|(index, argument)| {
                let is_bound = move |variable: &&Variable| {
                    function.iterates(index) && matches!(variable, Variable::This | Variable::Index)
                };
                free_variables(argument)
                    .into_iter()
                    .filter(move |variable| !is_bound(variable))
            });
            free_variables(input).into_iter().chain(inner).collect()
        }
        _ => expr.parts().into_iter().flat_map(free_variables).collect(),
    }
}
