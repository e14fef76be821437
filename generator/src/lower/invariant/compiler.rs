//! Lowers paths, variables and literals, and keeps track of the closures that they stand in.

use super::expression::{
    Expression, Parameter, SCOPE, binding, call, in_scope, over, path, text, variable,
};
use super::value::{Count, Repr, Value};
use crate::fhirpath::syntax::Literal;
use crate::fhirpath::typed::{Expr, Holder, Kind, Storage, Type, Variable};
use crate::lower::names;

/// The variables of `$index` and `$total`.
pub const INDEX: &str = "index";
pub const TOTAL: &str = "total";

pub struct Compiler {
    context: Value,
    this: Value,
    /// The function's parameter, then those of the closures around this place.
    parameters: Vec<String>,
    /// The variables of `defineVariable()`.
    defined: Vec<String>,
    /// The type of the element that an invariant stands on, if it has only one.
    pub focus_type: Option<String>,
    /// That element is `%resource` too.
    pub is_on_resource: bool,
    /// What is being lowered is computed once already.
    pub is_sharing: bool,
    /// The name and the text of each regular expression.
    pub patterns: Vec<(String, String)>,
}

/// A closure over the items of a collection, before it is given to a method.
pub struct Lambda<T> {
    pub parameter: String,
    pub body: T,
}

impl Compiler {
    pub fn new(parameter: &str, is_struct: bool) -> Self {
        let context = Value::one(
            variable(parameter),
            if is_struct { Repr::Plain } else { Repr::Item },
        );
        Self {
            this: context.clone(),
            context,
            parameters: vec![parameter.to_owned()],
            defined: Vec::new(),
            focus_type: None,
            is_on_resource: false,
            is_sharing: false,
            patterns: Vec::new(),
        }
    }

    pub fn is_in_closure(&self) -> bool {
        self.parameters.len() > 1
    }

    pub fn context_item(&self) -> Expression {
        self.context.clone().items().code
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        if let Some(value) = self.shared_value(expr) {
            return value;
        }
        match &expr.kind {
            Kind::Literal(literal) => self::literal(literal),
            Kind::Variable(name) => self.variable(name),
            Kind::Member(input, name, storage) => self.member(input, name, *storage, expr.many),
            Kind::Index(input, index) => self.index(input, index),
            Kind::Negate(operand) => self.runtime("negate", [&**operand], Repr::Item),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            Kind::Union(parts) => {
                Value::many(call("rt::distinct", [self.chain(parts).code]), Repr::Item)
            }
            Kind::Is(input, name) => self.is(input, name),
            Kind::OfType(input, name) => {
                let items = self.value(input).items().widened(Count::Optional);
                let test = over("item", |item| type_test(item, name, "casts_to"));
                Value::new(items.code.with("filter", [test]), items.count, Repr::Item)
            }
            Kind::Call(function, input, arguments) => self.call(function, input, arguments),
            Kind::MemberOf(input, url) => {
                let set = Expression::ValueSet(url.clone());
                Value::optional(
                    in_scope("member_of", [self.operand(input), set]),
                    Repr::Bool,
                )
            }
            Kind::ConformsTo(input, url) => {
                let profile = Expression::Profile(url.clone());
                Value::optional(
                    in_scope("conforms_to", [self.operand(input), profile]),
                    Repr::Bool,
                )
            }
            Kind::Slice(input, slice) => {
                let profile = Expression::Profile(slice.url.clone());
                let arguments = [
                    self.value(input).list(),
                    profile,
                    text(&slice.element),
                    text(&slice.name),
                ];
                Value::many(in_scope("slice", arguments), Repr::Item)
            }
            Kind::Let(name, value, body) => self.define(name, value, body),
        }
    }

    pub fn operand(&mut self, expr: &Expr) -> Expression {
        self.value(expr).operand().code
    }

    fn variable(&self, name: &Variable) -> Value {
        let items_of =
            |name: &str| Value::many(variable(name).method("iter").method("copied"), Repr::Item);
        match name {
            Variable::This => self.this.clone(),
            Variable::Context => self.context.clone(),
            Variable::Index => Value::one(variable(INDEX), Repr::Usize),
            Variable::Total => items_of(TOTAL),
            Variable::Resource if self.is_on_resource => self.context.clone(),
            Variable::Resource => Value::one(in_scope("resource", []), Repr::Item),
            Variable::RootResource => Value::one(in_scope("root_resource", []), Repr::Item),
            Variable::Extension => Value::optional(in_scope("extension", []), Repr::Item),
            Variable::Defined(name) => items_of(&defined_name(name)),
        }
    }

    fn member(
        &mut self,
        input: &Expr,
        name: &str,
        storage: Option<Storage>,
        is_many: bool,
    ) -> Value {
        let owner = self.value(input);
        let (Some(storage), Repr::Plain) = (storage, owner.repr) else {
            let (method, count) = if is_many {
                ("all", Count::Many)
            } else {
                ("get", Count::Optional)
            };
            let items = owner.unguarded().items();
            if is_many && items.count != Count::One {
                let children = Expression::Each(Box::new(items.code), name.to_owned());
                return Value::many(children, Repr::Item);
            }
            return self.map(input, items, |_, item| {
                Value::new(item.code.with(method, [text(name)]), count, Repr::Item)
            });
        };
        let repr = if storage.is_plain {
            Repr::Plain
        } else {
            Repr::Enum
        };
        let field_of = |owner: Expression| {
            Value::field(
                owner.field(&names::field(&storage.spelling.of(name))),
                storage.holder,
                repr,
            )
        };
        match owner.place {
            Some((place, Holder::Required)) => field_of(place),
            _ => self.map(input, owner, |_, item| field_of(item.code)),
        }
    }

    fn index(&mut self, input: &Expr, index: &Expr) -> Value {
        let list = self.value(input).iterator();
        let amount = self.amount(index);
        let item = match (amount.count, list.place) {
            (Count::One, Some((place, _))) if amount.code == Expression::Count(0) => {
                place.method("first")
            }
            (Count::One, Some((place, _))) => place.with("get", [amount.code]),
            (Count::One, None) => list.code.with("nth", [amount.code]),
            _ => amount.code.with(
                "and_then",
                [over("position", |position| {
                    list.code.with("nth", [position])
                })],
            ),
        };
        Value::optional(item, list.repr)
    }

    fn is(&mut self, input: &Expr, name: &Type) -> Value {
        if let (Kind::Call(function, reference, _), Type::Fhir(name)) = (&input.kind, name)
            && function.name == "resolve"
            && !reference.many
            && !name.ends_with("Resource")
        {
            return Value::optional(
                in_scope("resolves_to", [self.operand(reference), text(name)]),
                Repr::Bool,
            );
        }
        let item = self.value(input).single().items();
        self.map(input, item, |_, item| {
            Value::one(type_test(item.code, name, "is"), Repr::Bool)
        })
    }

    fn define(&mut self, name: &str, value: &Expr, body: &Expr) -> Value {
        let name = defined_name(name);
        let value = self.value(value).collected();
        self.defined.push(name.clone());
        let Value {
            mut code,
            count,
            repr,
            ..
        } = self.value(body);
        self.defined.pop();
        // An iterator must not outlive the variable that it borrows.
        if count == Count::Many {
            code = code.collected().method("into_iter");
        }
        let as_slice = binding(&name, variable(&name).method("as_slice"), code);
        Value::new(binding(&name, value, as_slice), count, repr)
    }

    /// A method of the scope that takes single items and may give nothing.
    pub fn runtime<'e>(
        &mut self,
        method: &str,
        operands: impl IntoIterator<Item = &'e Expr>,
        repr: Repr,
    ) -> Value {
        Value::optional(
            in_scope(
                method,
                operands.into_iter().map(|operand| self.operand(operand)),
            ),
            repr,
        )
    }

    /// A number of items, as `usize`.
    pub fn amount(&mut self, expr: &Expr) -> Value {
        match literal_count(expr) {
            Some(count) => Value::one(count, Repr::Usize),
            None => Value::optional(call("rt::amount", [self.operand(expr)]), Repr::Usize),
        }
    }

    /// The items of several expressions, one after the other.
    pub fn chain<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>) -> Value {
        let mut parts: Vec<Value> = parts
            .into_iter()
            .map(|part| self.value(part).items())
            .collect();
        let code = if parts.iter().all(|part| part.count == Count::One) {
            Expression::Array(parts.into_iter().map(|part| part.code).collect()).method("into_iter")
        } else {
            let first = parts.remove(0).iterator().code;
            parts
                .into_iter()
                .fold(first, |all, part| all.with("chain", [part.list()]))
        };
        Value::many(code, Repr::Item)
    }

    /// Lowers a closure's body for one item of `input`, which also gives the parameter its name.
    pub fn lambda<T>(
        &mut self,
        input: &Expr,
        repr: Repr,
        body: impl FnOnce(&mut Self, Value) -> T,
    ) -> Lambda<T> {
        let mut steps = std::iter::successors(Some(input), |expr| expr.parts().first().copied());
        let source = steps.find_map(|expr| match &expr.kind {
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
        let mut parameter = variable_name(source.unwrap_or("item"));
        while self.parameters.contains(&parameter) {
            parameter = format!("inner_{parameter}");
        }
        self.parameters.push(parameter.clone());
        let body = body(self, Value::one(variable(&parameter), repr));
        self.parameters.pop();
        Lambda { parameter, body }
    }

    /// Lowers `work` with another `$this`.
    pub fn with_this<T>(&mut self, this: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.this, this);
        let result = work(self);
        self.this = outer;
        result
    }

    /// An iterator that leaves a closure must own what it uses. Everything is `Copy`, so that is free.
    pub fn escaping(&self, parameter: Parameter, body: Expression) -> Expression {
        let names = self
            .parameters
            .iter()
            .chain(&self.defined)
            .map(String::as_str);
        let uses_outer = names
            .chain([SCOPE, INDEX, TOTAL])
            .any(|name| body.uses(name));
        Expression::Closure {
            is_move: self.is_in_closure() && uses_outer,
            parameters: vec![parameter],
            body: Box::new(body),
        }
    }

    /// What `step` gives for each item, as one collection.
    pub fn map(
        &mut self,
        input: &Expr,
        items: Value,
        step: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        if items.count == Count::One {
            return step(self, items);
        }
        let Lambda { parameter, body } = self.lambda(input, items.repr, step);
        self.adapted(items, Parameter::of(&parameter, &body.code), body)
    }

    pub fn adapted(&self, items: Value, parameter: Parameter, body: Value) -> Value {
        let (items, method) = match (items.count, body.count) {
            (_, Count::One) => (items, "map"),
            (Count::Optional, Count::Optional) => (items, "and_then"),
            (_, Count::Optional) => (items, "filter_map"),
            (_, Count::Many) => (items.iterator(), "flat_map"),
        };
        let parameter = match parameter {
            Parameter::Named(name) if items.repr == Repr::Int => Parameter::Integer(name),
            other => other,
        };
        let code = items
            .code
            .with(method, [self.escaping(parameter, body.code)]);
        Value::new(code, items.count.max(body.count), body.repr)
    }
}

pub fn literal(literal: &Literal) -> Value {
    match literal {
        Literal::Empty => Value::optional(path("rt::Item::NONE"), Repr::Item),
        Literal::Boolean(boolean) => Value::one(Expression::Boolean(*boolean), Repr::Bool),
        Literal::Integer(integer) => Value::one(Expression::Integer(*integer), Repr::Int),
        Literal::String(string) => Value::one(text(string), Repr::Str),
        Literal::Decimal(digits) => {
            Value::one(call("rt::Item::decimal", [text(digits)]), Repr::Item)
        }
        Literal::Moment(moment) => {
            Value::optional(call("rt::Item::moment", [text(moment)]), Repr::Item)
        }
        Literal::Quantity(digits, unit) => Value::one(
            call("rt::Item::quantity", [text(digits), text(unit)]),
            Repr::Item,
        ),
    }
}

pub fn literal_count(expr: &Expr) -> Option<Expression> {
    let Kind::Literal(Literal::Integer(count)) = expr.kind else {
        return None;
    };
    Some(Expression::Count(u32::try_from(count).ok()?))
}

fn type_test(item: Expression, name: &Type, method_for_fhir: &str) -> Expression {
    match name {
        Type::Fhir(name) => item.with(method_for_fhir, [text(name)]),
        Type::System(system) => item.with("is_system", [text(&system.name())]),
    }
}

pub fn variable_name(source: &str) -> String {
    let name = names::field(source);
    let is_taken = name.starts_with("r#")
        || [SCOPE, INDEX, TOTAL, "rt", "std", "value_sets"].contains(&name.as_str());
    if is_taken { "item".to_owned() } else { name }
}

fn defined_name(name: &str) -> String {
    format!("variable_{}", names::snake(&names::spelled(name)))
}
