//! Function calls.

use heck::ToSnakeCase;

use super::compiler::{Compiler, INDEX, Lambda, TOTAL, literal};
use super::doubt::{has_only_certain_items, may_be_undecided, uses_index};
use super::expression::{
    Expression, Parameter, Sign, binding, call, closure, in_scope, over, path, some, text, variable,
};
use super::sharing::is_path;
use super::value::{Count, Repr, Value};
use crate::fhirpath::functions::{Form, Function, Returns, Special};
use crate::fhirpath::syntax::Literal;
use crate::fhirpath::typed::{Expr, Holder, Kind, System, Variable};

#[derive(Clone, Copy)]
enum Quantifier {
    Any,
    All,
}

impl Quantifier {
    fn method(self, count: Count) -> &'static str {
        match (count, self) {
            (Count::Many, Self::Any) => "any",
            (Count::Many, Self::All) => "all",
            (_, Self::Any) => "is_some_and",
            (_, Self::All) => "is_none_or",
        }
    }
}

/// A collection, and the parts of a closure over its items.
struct Iteration {
    items: Value,
    parameter: Parameter,
    body: Value,
}

impl Compiler {
    pub fn call(&mut self, function: &Function, input: &Expr, arguments: &[Expr]) -> Value {
        let name = function.name.to_snake_case();
        match function.form {
            Form::Clock(_) => Value::one(in_scope(&name, []), Repr::Item),
            Form::Scalar(_, returns) => {
                let item = self.operand(input);
                self.scalar(function, returns, item, arguments)
            }
            Form::Converts(conversion) => {
                let item = self.value(input).operand();
                let conversion = Function::find(conversion).unwrap_or(function);
                self.map(input, item, |compiler, item| {
                    let converted =
                        compiler.scalar(conversion, Returns::Computed, item.code, arguments);
                    Value::one(converted.exists(true), Repr::Bool)
                })
            }
            Form::Sets(returns) => {
                let code = call(
                    &format!("rt::{name}"),
                    self.sets(function, input, arguments),
                );
                if returns == Returns::Input {
                    Value::many(code, Repr::Item)
                } else {
                    Value::one(code, Repr::Bool)
                }
            }
            Form::Special(special) => self.special(special, input, arguments),
        }
    }

    /// The arguments of a function on whole collections. One that is only looked into may be shared.
    fn sets(&mut self, function: &Function, input: &Expr, arguments: &[Expr]) -> Vec<Expression> {
        let Some(other) = arguments.first() else {
            return vec![self.value(input).list()];
        };
        if function.name == "supersetOf" {
            return vec![self.members(input), self.value(other).list()];
        }
        // An intersection has no order.
        let (items, looked_into) = match function.name {
            "intersect" if self.owner(input).is_some() && self.owner(other).is_none() => {
                (other, input)
            }
            _ => (input, other),
        };
        let items = self.value(items).list();
        vec![items, self.members(looked_into)]
    }

    fn scalar(
        &mut self,
        function: &Function,
        returns: Returns,
        item: Expression,
        arguments: &[Expr],
    ) -> Value {
        let (least, most) = function.arity;
        let takes_pattern = matches!(function.name, "matches" | "matchesFull" | "replaceMatches");
        let argument = |index: usize| match arguments.get(index) {
            None => path("rt::Item::NONE"),
            Some(pattern) if takes_pattern && index == 0 => self.pattern(pattern),
            // An optional argument that is given is wrapped, to tell it from one that is left out.
            Some(argument) if index >= least => some(self.operand(argument)),
            Some(argument) => self.operand(argument),
        };
        let code = in_scope(
            &function.name.to_snake_case(),
            std::iter::once(item).chain((0..most).map(argument)),
        );
        match returns {
            Returns::Strings => Value::many(code, Repr::Str),
            Returns::One(System::Boolean) => Value::optional(code, Repr::Bool),
            Returns::One(System::Integer) => Value::optional(code, Repr::Int),
            Returns::One(System::String) => Value::optional(code, Repr::Str),
            Returns::One(_) | Returns::Input | Returns::Computed => {
                Value::optional(code, Repr::Item)
            }
        }
    }

    fn pattern(&mut self, pattern: &Expr) -> Expression {
        let Kind::Literal(Literal::String(text)) = &pattern.kind else {
            return in_scope("pattern", [self.operand(pattern)]);
        };
        if let Some((name, _)) = self.patterns.iter().find(|(_, known)| known == text) {
            return path(name).borrowed();
        }
        let name = match self.patterns.len() {
            0 => "PATTERN".to_owned(),
            count => format!("PATTERN_{}", count + 1),
        };
        self.patterns.push((name.clone(), text.clone()));
        path(&name).borrowed()
    }

    fn special(&mut self, special: Special, input: &Expr, arguments: &[Expr]) -> Value {
        match special {
            Special::Empty => Value::one(self.exists(input, None, false), Repr::Bool),
            Special::Exists => Value::one(self.exists(input, arguments.first(), true), Repr::Bool),
            Special::All => Value::one(
                self.quantified(Quantifier::All, input, &arguments[0]),
                Repr::Bool,
            ),
            Special::Booleans { all, value } => self.booleans(
                input,
                if all {
                    Quantifier::All
                } else {
                    Quantifier::Any
                },
                value,
            ),
            Special::Where => self.filtered(input, &arguments[0]),
            Special::Select
                if input.kind == Kind::Variable(Variable::This)
                    && self.value(input).count == Count::One
                    && !uses_index(&arguments[0]) =>
            {
                self.value(&arguments[0])
            }
            Special::Select => {
                let Iteration {
                    items,
                    parameter,
                    body,
                } = self.iterate(input, &arguments[0], Self::value);
                self.adapted(items, parameter, body)
            }
            Special::Iif => self.conditional(input, arguments),
            Special::Aggregate => self.aggregate(input, arguments),
            Special::Repeat => {
                let items = self.value(input).list();
                let Lambda { parameter, body } =
                    self.lambda(input, Repr::Item, |compiler, item| {
                        compiler.with_this(item, |compiler| compiler.value(&arguments[0]).list())
                    });
                let step = closure([Parameter::of(&parameter, &body)], body);
                Value::many(in_scope("repeat", [items, step]), Repr::Item)
            }
            Special::Sort => self.sorted(input, arguments),
            Special::Combine => self.chain([input, &arguments[0]]),
            Special::Join => {
                let items = self.value(input).list();
                let separator = arguments
                    .first()
                    .map_or(path("rt::Item::NONE"), |separator| {
                        some(self.operand(separator))
                    });
                Value::optional(in_scope("join", [items, separator]), Repr::Str)
            }
            Special::Skip => self.part("skip", input, &arguments[0]),
            Special::Take => self.part("take", input, &arguments[0]),
            Special::Tail => {
                let items = self.value(input).iterator();
                Value::many(items.code.with("skip", [Expression::Count(1)]), items.repr)
            }
            Special::First => self.end(input, "first", "next"),
            Special::Last => self.end(input, "last", "last"),
            Special::Single => self.value(input).single(),
            Special::Count => self.value(input).length(),
            Special::Extension if let Kind::Literal(Literal::String(url)) = &arguments[0].kind => {
                let items = self.value(input).unguarded().items();
                let extensions = match items.count {
                    Count::One => items.code.with("extension", [text(url)]),
                    Count::Optional | Count::Many => {
                        Expression::Extensions(Box::new(items.code), url.clone())
                    }
                };
                Value::many(extensions, Repr::Item)
            }
            Special::Extension => {
                let items = self.value(input).unguarded().items();
                let url = self.value(&arguments[0]).text();
                self.map(input, items, |_, item| {
                    Value::many(item.code.with("extension", [url]), Repr::Item)
                })
            }
            Special::Children => self.each(input, Count::Many, |item| item.method("children")),
            Special::Descendants => {
                self.each(input, Count::Many, |item| item.method("descendants"))
            }
            Special::Resolve => {
                self.each(input, Count::Optional, |item| in_scope("resolve", [item]))
            }
            Special::Type => self.each(input, Count::One, |item| item.method("type_info")),
            Special::GetValue => {
                let has_value = over("value", |value| value.method("has_value"));
                self.each(input, Count::Optional, |item| {
                    item.method("value").with("filter", [has_value])
                })
                .single()
            }
            Special::HasValue => Value::one(self.has_value(input), Repr::Bool),
            Special::Not => {
                let value = self.value(input).boolean();
                match value.count {
                    Count::One => Value::one(value.code.being(false), Repr::Bool),
                    Count::Optional | Count::Many => {
                        Value::optional(call("rt::not", [value.code]), Repr::Bool)
                    }
                }
            }
        }
    }

    pub fn exists(&mut self, input: &Expr, criterion: Option<&Expr>, wanted: bool) -> Expression {
        let any = match (&input.kind, criterion) {
            (_, Some(criterion)) => self.quantified(Quantifier::Any, input, criterion),
            (Kind::Call(function, inner, criteria), None)
                if function.special() == Some(Special::Where) =>
            {
                self.quantified(Quantifier::Any, inner, &criteria[0])
            }
            (Kind::Union(parts), None) if parts.iter().all(is_path) => {
                let sign = if wanted { Sign::Or } else { Sign::And };
                let tests = parts.iter().map(|part| self.value(part).exists(wanted));
                let all = tests.reduce(|all, test| all.binary(sign, test));
                return all.unwrap_or(Expression::Boolean(!wanted));
            }
            _ if input.many && may_be_undecided(input) && has_only_certain_items(input) => {
                let is_any = closure([Parameter::Ignored], Expression::Boolean(true));
                in_scope("any", [self.value(input).iterator().code, is_any])
            }
            _ => return self.value(input).exists(wanted),
        };
        any.being(wanted)
    }

    fn quantified(&mut self, quantifier: Quantifier, input: &Expr, criterion: &Expr) -> Expression {
        let Iteration {
            items,
            parameter,
            body,
        } = match quantifier {
            Quantifier::Any => self.search(input, criterion),
            Quantifier::All => self.iterate(input, criterion, Self::criterion),
        };
        let test = closure([parameter], body.code);
        let method = quantifier.method(items.count);
        // One item that settles the answer outweighs any that are undecided.
        let needs_scope = if may_be_undecided(input) {
            has_only_certain_items(input) && !uses_index(criterion)
        } else {
            may_be_undecided(criterion)
        };
        if items.count == Count::Many && needs_scope {
            in_scope(method, [items.code, test])
        } else {
            items.code.with(method, [test])
        }
    }

    fn criterion(&mut self, criterion: &Expr) -> Value {
        Value::one(self.is_exactly(criterion, true), Repr::Bool)
    }

    /// Lowers `argument` for each item of the input, with `$this` and `$index` bound.
    fn iterate(
        &mut self,
        input: &Expr,
        argument: &Expr,
        lower: fn(&mut Self, &Expr) -> Value,
    ) -> Iteration {
        let items = self.value(input).widened(Count::Optional);
        self.iterate_over(items, input, argument, lower)
    }

    /// The same where only the items that meet a criterion matter.
    fn search(&mut self, input: &Expr, criterion: &Expr) -> Iteration {
        match self.candidates(input, criterion) {
            Some(items) => self.iterate_over(items, input, criterion, Self::criterion),
            None => self.iterate(input, criterion, Self::criterion),
        }
    }

    fn iterate_over(
        &mut self,
        mut items: Value,
        input: &Expr,
        argument: &Expr,
        lower: fn(&mut Self, &Expr) -> Value,
    ) -> Iteration {
        let Lambda { parameter, body } = self.lambda(input, items.repr, |compiler, item| {
            compiler.with_this(item, |compiler| lower(compiler, argument))
        });
        let mut parameter = Parameter::of(&parameter, &body.code);
        if uses_index(argument) {
            parameter = Parameter::Pair(
                Box::new(Parameter::of(INDEX, &body.code)),
                Box::new(parameter),
            );
            items = Value::many(
                items.clone().iterator().code.method("enumerate"),
                items.repr,
            );
        }
        Iteration {
            items,
            parameter,
            body,
        }
    }

    fn booleans(&mut self, input: &Expr, quantifier: Quantifier, wanted: bool) -> Value {
        let items = self.value(input);
        let method = quantifier.method(Count::Many);
        let test = over("value", |value| value.being(wanted));
        let code = match (items.repr, items.count, quantifier) {
            (Repr::Bool, Count::One, _) if wanted => items.code,
            (Repr::Bool, Count::Optional, Quantifier::Any) => items
                .code
                .binary(Sign::Equal, some(Expression::Boolean(wanted))),
            (Repr::Bool, Count::Many, _) => items.code.with(method, [test]),
            _ => in_scope("booleans", [items.list()]).with(method, [test]),
        };
        Value::one(code, Repr::Bool)
    }

    fn filtered(&mut self, input: &Expr, criterion: &Expr) -> Value {
        let Iteration {
            items,
            parameter,
            body,
        } = self.search(input, criterion);
        let parameter = match parameter {
            Parameter::Ignored => Parameter::Ignored,
            used => Parameter::Copied(Box::new(used)),
        };
        let mut code = items
            .code
            .with("filter", [self.escaping(parameter, body.code)]);
        if uses_index(criterion) {
            let pair = Parameter::Pair(
                Box::new(Parameter::Ignored),
                Box::new(Parameter::Named("item".into())),
            );
            code = code.with("map", [closure([pair], variable("item"))]);
        }
        Value::new(code, items.count, items.repr)
    }

    fn conditional(&mut self, input: &Expr, arguments: &[Expr]) -> Value {
        if input.kind == Kind::Variable(Variable::This) {
            return self.branches(arguments);
        }
        let focus = self.value(input).single();
        let Lambda { parameter, body } = self.lambda(input, focus.repr, |compiler, item| {
            compiler.with_this(
                Value {
                    count: focus.count,
                    ..item
                },
                |compiler| compiler.branches(arguments),
            )
        });
        Value::new(
            binding(&parameter, focus.code, body.code),
            body.count,
            body.repr,
        )
    }

    fn branches(&mut self, arguments: &[Expr]) -> Value {
        let condition = Box::new(self.is_exactly(&arguments[0], true));
        let then = self.value(&arguments[1]);
        let otherwise = arguments
            .get(2)
            .map_or_else(|| literal(&Literal::Empty), |branch| self.value(branch));
        let count = then.count.max(otherwise.count);
        if count == Count::Many {
            let [then, otherwise] = [then, otherwise].map(|branch| Box::new(branch.collected()));
            return Value::many(
                Expression::If {
                    condition,
                    then,
                    otherwise,
                }
                .method("into_iter"),
                Repr::Item,
            );
        }
        let is_uniform =
            then.repr == otherwise.repr && matches!(then.repr, Repr::Bool | Repr::Int | Repr::Str);
        let repr = if is_uniform { then.repr } else { Repr::Item };
        let [then, otherwise] = [then, otherwise].map(|branch| {
            let branch = if is_uniform { branch } else { branch.items() };
            Box::new(branch.widened(count).code)
        });
        Value::new(
            Expression::If {
                condition,
                then,
                otherwise,
            },
            count,
            repr,
        )
    }

    fn aggregate(&mut self, input: &Expr, arguments: &[Expr]) -> Value {
        let start = arguments
            .get(1)
            .map_or(call("Vec::new", []), |start| self.value(start).collected());
        let Iteration {
            items,
            parameter,
            body,
        } = self.iterate(input, &arguments[0], Self::value);
        let mut body = body.collected();
        let total = Parameter::of(TOTAL, &body);
        if total != Parameter::Ignored {
            body = binding(TOTAL, variable(TOTAL).method("as_slice"), body);
        }
        let step = closure([Parameter::Items(Box::new(total)), parameter], body);
        Value::many(
            items
                .iterator()
                .code
                .with("fold", [start, step])
                .method("into_iter"),
            Repr::Item,
        )
    }

    fn sorted(&mut self, input: &Expr, keys: &[Expr]) -> Value {
        let items = self.value(input).list();
        let pair =
            |key, is_descending| Expression::Tuple(vec![key, Expression::Boolean(is_descending)]);
        let Lambda { parameter, body } = self.lambda(input, Repr::Item, |compiler, item| {
            if keys.is_empty() {
                return vec![pair(some(item.code), false)];
            }
            let lower = |key: &Expr| {
                let (key, is_descending) = match &key.kind {
                    Kind::Negate(key) => (&**key, true),
                    _ => (key, false),
                };
                let key = compiler.with_this(item.clone(), |compiler| compiler.value(key));
                pair(
                    key.single().items().widened(Count::Optional).code,
                    is_descending,
                )
            };
            keys.iter().map(lower).collect()
        });
        let keys = call("Vec::from", [Expression::Array(body)]);
        let keys = closure([Parameter::of(&parameter, &keys)], keys);
        Value::many(in_scope("sort", [items, keys]), Repr::Item)
    }

    /// `skip()` or `take()`.
    fn part(&mut self, method: &str, input: &Expr, amount: &Expr) -> Value {
        let items = self.value(input).iterator();
        let amount = self.amount(amount);
        let amount = match amount.count {
            Count::One => amount.code,
            Count::Optional | Count::Many => amount.code.with("unwrap_or", [Expression::Count(0)]),
        };
        Value::many(items.code.with(method, [amount]), items.repr)
    }

    /// `first()` or `last()`.
    fn end(&mut self, input: &Expr, of_list: &str, of_iterator: &str) -> Value {
        let items = self.value(input);
        match (&items.place, items.count) {
            (Some((place, Holder::List)), _) => {
                Value::optional(place.clone().method(of_list), items.repr)
            }
            (_, Count::Many) => Value::optional(items.code.method(of_iterator), items.repr),
            _ => items,
        }
    }

    /// What `step` gives for each `Item` of the input.
    fn each(
        &mut self,
        input: &Expr,
        count: Count,
        step: impl FnOnce(Expression) -> Expression,
    ) -> Value {
        let items = self.value(input).items();
        self.map(input, items, |_, item| {
            Value::new(step(item.code), count, Repr::Item)
        })
    }

    fn has_value(&mut self, input: &Expr) -> Expression {
        let items = self.value(input).unguarded().items();
        let has_value = path("rt::Item::has_value");
        match items.count {
            Count::One => items.code.method("has_value"),
            Count::Optional => items.code.with("is_some_and", [has_value]),
            Count::Many => items
                .code
                .with("map", [has_value])
                .with("eq", [Expression::Array(vec![Expression::Boolean(true)])]),
        }
    }
}
