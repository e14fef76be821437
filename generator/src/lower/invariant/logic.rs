//! Operators. Most of an invariant only asks whether something is true, or whether it is false,
//! and those questions turn three-valued logic into plain `&&` and `||`.

use std::collections::BTreeSet;

use super::compiler::{Compiler, literal_count};
use super::doubt::may_be_undecided;
use super::expression::{Expression, Sign, call, in_scope, lazy, over, text};
use super::sharing::is_path;
use super::value::{Count, Repr, Value};
use crate::definition::add_new;
use crate::fhirpath::functions::Special;
use crate::fhirpath::syntax::{Literal, Operator};
use crate::fhirpath::typed::{Expr, Kind, System, Variable};

impl Compiler {
    /// Whether an invariant passes.
    pub fn verdict(&mut self, expr: &Expr) -> Expression {
        if expr.many {
            call("rt::holds", [self.value(expr).list()])
        } else {
            self.is_exactly(expr, true)
        }
    }

    /// A Rust `bool` for whether the expression is `wanted`. An empty one is neither true nor false.
    pub fn is_exactly(&mut self, expr: &Expr, wanted: bool) -> Expression {
        let is_logic = matches!(
            expr.kind,
            Kind::Binary(Operator::And | Operator::Or | Operator::Implies, ..)
        );
        if !is_logic && let Some(value) = self.shared_value(expr) {
            return value.boolean().code.holds(Expression::Boolean(wanted));
        }
        match &expr.kind {
            Kind::Binary(Operator::Or, left, right)
                if let Some((subject, codes)) = text_tests(Operator::Or, left, right) =>
            {
                is_one_of(self.value(subject).text(), &codes).holds(Expression::Boolean(wanted))
            }
            Kind::Binary(
                operator @ (Operator::And | Operator::Or | Operator::Implies),
                left,
                right,
            ) => {
                let first = self.is_exactly(left, wanted != (*operator == Operator::Implies));
                let second = self.is_exactly(right, wanted);
                let needs_both = (*operator == Operator::And) == wanted;
                match (needs_both, may_be_undecided(left)) {
                    (true, false) => first.binary(Sign::And, second),
                    (false, false) => first.binary(Sign::Or, second),
                    (true, true) => in_scope("both", [lazy(first), lazy(second)]),
                    (false, true) => in_scope("either", [lazy(first), lazy(second)]),
                }
            }
            Kind::Binary(operator, left, right)
                if let Some(codes) = text_test(*operator, left, right) =>
            {
                let actual = self.value(left).text();
                match (&codes[..], wanted) {
                    ([only], true) => actual.holds(text(only)),
                    ([only], false) => actual.with(
                        "is_some_and",
                        [over("text", |actual| {
                            actual.binary(Sign::NotEqual, text(only))
                        })],
                    ),
                    _ => is_one_of(actual, &codes).holds(Expression::Boolean(wanted)),
                }
            }
            Kind::Call(function, input, arguments)
                if function.special() == Some(Special::Iif)
                    && input.kind == Kind::Variable(Variable::This)
                    && !expr.many =>
            {
                let condition = self.is_exactly(&arguments[0], true);
                let then = self.is_exactly(&arguments[1], wanted);
                match arguments.get(2) {
                    None => condition.binary(Sign::And, then),
                    Some(otherwise) => Expression::If {
                        condition: Box::new(condition),
                        then: Box::new(then),
                        otherwise: Box::new(self.is_exactly(otherwise, wanted)),
                    },
                }
            }
            // What is no primitive is true if it is there.
            Kind::Member(..)
                if wanted
                    && expr
                        .types
                        .values()
                        .is_some_and(|values| values == BTreeSet::from([None])) =>
            {
                self.value(expr).single().exists(true)
            }
            Kind::Call(function, input, _) if function.special() == Some(Special::Not) => {
                self.is_exactly(input, !wanted)
            }
            Kind::Call(function, input, arguments)
                if let Some(special @ (Special::Exists | Special::Empty)) = function.special() =>
            {
                self.exists(
                    input,
                    arguments.first(),
                    wanted == (special == Special::Exists),
                )
            }
            _ => {
                let value = self.value(expr).boolean();
                match value.count {
                    Count::One => value.code.being(wanted),
                    Count::Optional | Count::Many => value.code.holds(Expression::Boolean(wanted)),
                }
            }
        }
    }

    pub fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        if let Some((subject, codes)) = text_tests(operator, left, right) {
            return Value::optional(is_one_of(self.value(subject).text(), &codes), Repr::Bool);
        }
        if operator == Operator::Add
            && is_count(left)
            && is_count(right)
            && let (Some(left), Some(right)) = (self.count(left), self.count(right))
        {
            return Value::one(left.binary(Sign::Add, right), Repr::Usize);
        }
        let method = match operator {
            Operator::And | Operator::Or | Operator::Xor | Operator::Implies => {
                return self.logic(operator, left, right);
            }
            Operator::In => return self.membership(left, right),
            Operator::Equivalent => {
                let lists = [self.value(left).list(), self.value(right).list()];
                return Value::one(in_scope("equivalent", lists), Repr::Bool);
            }
            Operator::Concatenate => {
                return Value {
                    count: Count::One,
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

    /// A `usize`, unless it is shared.
    fn count(&mut self, expr: &Expr) -> Option<Expression> {
        let value = self.value(expr);
        (value.repr == Repr::Usize && value.count == Count::One).then_some(value.code)
    }

    fn logic(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        let is_doubtful = may_be_undecided(left);
        let left = self.value(left).boolean();
        let right = self.value(right).boolean();
        if left.count == Count::One && right.count == Count::One && !is_doubtful {
            let sign = match operator {
                Operator::And => Sign::And,
                Operator::Xor => Sign::NotEqual,
                _ => Sign::Or,
            };
            let left = left.code.being(operator != Operator::Implies);
            return Value::one(left.binary(sign, right.code), Repr::Bool);
        }
        let left = left.widened(Count::Optional).code;
        let right = right.widened(Count::Optional).code;
        let (name, left) = match operator {
            Operator::Xor => return Value::optional(call("rt::xor", [left, right]), Repr::Bool),
            Operator::And => ("and", left),
            Operator::Implies => ("or", call("rt::not", [left])),
            _ => ("or", left),
        };
        let code = if is_doubtful {
            in_scope(name, [lazy(left), lazy(right)])
        } else {
            call(&format!("rt::{name}"), [left, lazy(right)])
        };
        Value::optional(code, Repr::Bool)
    }

    fn comparison(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        let (sign, method) = match operator {
            Operator::Less => (Sign::Less, "less"),
            Operator::LessOrEqual => (Sign::LessOrEqual, "less_or_equal"),
            Operator::Greater => (Sign::Greater, "greater"),
            Operator::GreaterOrEqual => (Sign::GreaterOrEqual, "greater_or_equal"),
            _ => (Sign::Equal, "equal"),
        };
        let one = self.value(left);
        let other = self.value(right);
        let is_one = |value: &Value, repr| value.repr == repr && value.count == Count::One;
        let count = |expr: &Expr, value: &Value| {
            if is_one(value, Repr::Usize) {
                Some(value.code.clone())
            } else {
                literal_count(expr)
            }
        };
        if (one.repr == Repr::Usize || other.repr == Repr::Usize)
            && let (Some(one), Some(other)) = (count(left, &one), count(right, &other))
        {
            Value::one(one.binary(sign, other), Repr::Bool)
        } else if sign == Sign::Equal && is_one(&one, Repr::Bool) && is_one(&other, Repr::Bool) {
            Value::one(one.code.binary(sign, other.code), Repr::Bool)
        } else if sign == Sign::Equal && one.count.max(other.count) == Count::Many {
            Value::optional(
                in_scope("equal_lists", [one.list(), other.list()]),
                Repr::Bool,
            )
        } else {
            Value::optional(
                in_scope(method, [one.operand().code, other.operand().code]),
                Repr::Bool,
            )
        }
    }

    fn membership(&mut self, item: &Expr, list: &Expr) -> Value {
        let item = self.operand(item);
        let code = match (self.owner(list).filter(|_| list.many), &list.kind) {
            (Some(owner), _) => in_scope("is_in_shared", [item, owner, self.gathering(list, true)]),
            // Looking an item up needs no duplicates removed first.
            (None, Kind::Union(parts)) => call("rt::is_in", [item, self.chain(parts).list()]),
            (None, _) => call("rt::is_in", [item, self.value(list).list()]),
        };
        Value::optional(code, Repr::Bool)
    }
}

/// `count()`, or a sum of such.
fn is_count(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(function, ..) => function.special() == Some(Special::Count),
        Kind::Binary(Operator::Add, left, right) => is_count(left) && is_count(right),
        _ => false,
    }
}

/// The string and the literals of `a = 'x'`, and of `a = 'x' or a = 'y'`.
fn text_tests<'e>(
    operator: Operator,
    left: &'e Expr,
    right: &'e Expr,
) -> Option<(&'e Expr, Vec<&'e str>)> {
    if operator != Operator::Or {
        return Some((left, text_test(operator, left, right)?));
    }
    let of_side = |side: &'e Expr| match &side.kind {
        Kind::Binary(operator, left, right) => text_tests(*operator, left, right),
        _ => None,
    };
    let (subject, mut codes) = of_side(left)?;
    let (other, more) = of_side(right)?;
    add_new(&mut codes, more);
    (subject == other && is_path(subject)).then_some((subject, codes))
}

/// The literals that `left` is compared with, if it is a single string.
fn text_test<'e>(operator: Operator, left: &Expr, right: &'e Expr) -> Option<Vec<&'e str>> {
    let literal = |expr: &'e Expr| match &expr.kind {
        Kind::Literal(Literal::String(text)) => Some(text.as_str()),
        _ => None,
    };
    let listed = match (operator, &right.kind) {
        (Operator::In, Kind::Union(parts)) => {
            parts.iter().map(literal).collect::<Option<Vec<_>>>()?
        }
        (Operator::In | Operator::Equal, _) => vec![literal(right)?],
        _ => return None,
    };
    let mut codes = Vec::new();
    add_new(&mut codes, listed);
    (!left.many && left.types.is_always(System::String)).then_some(codes)
}

fn is_one_of(actual: Expression, codes: &[&str]) -> Expression {
    let codes = Expression::Array(codes.iter().map(|code| text(code)).collect());
    call("rt::is_one_of", [actual, codes.borrowed()])
}

/// The variables that an expression takes from outside itself.
pub fn free_variables(expr: &Expr) -> Vec<&Variable> {
    match &expr.kind {
        Kind::Variable(variable) => vec![variable],
        Kind::Call(function, input, arguments) => {
            let mut free = free_variables(input);
            for (index, argument) in arguments.iter().enumerate() {
                let is_bound = |variable: &Variable| {
                    function.iterates(index) && matches!(variable, Variable::This | Variable::Index)
                };
                free.extend(
                    free_variables(argument)
                        .into_iter()
                        .filter(|variable| !is_bound(variable)),
                );
            }
            free
        }
        _ => expr.parts().into_iter().flat_map(free_variables).collect(),
    }
}
