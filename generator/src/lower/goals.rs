//! Each invariant in the small language that the runtime's sampler steers by.
//!
//! A goal only has to suggest what to try, since the compiled function judges the result. So it
//! may be rough: what the language lacks becomes `other`, with the parts that it reads.

use std::collections::BTreeSet;

use fhirgen_runtime::runtime::codes::table::fingerprint;

use super::docs::printable;
use crate::fhirpath::syntax::{Literal, Operator};
use crate::fhirpath::typed::{Expr, Kind, System, Type, Variable};
use crate::model::Model;
use crate::model::table::Need;

/// Enough to choose from, where an invariant asks for a member of a value set.
const MAX_MEMBERS: usize = 3;

/// A line for each invariant that is an error: its key, the fingerprint of its description, and its goal.
/// The word `rough` follows a goal that may not mean the same.
pub fn text<'n>(model: &Model, needs: impl Iterator<Item = &'n Need<'n>>) -> String {
    let mut lines = BTreeSet::new();
    for need in needs {
        if let Need::Function(invariant) = need
            && let Ok(expr) = &invariant.compiled
            && !invariant.is_warning
        {
            lines.insert(format!(
                "{} {:05x} {}{}\n",
                quoted(&invariant.key),
                fingerprint(&printable(&invariant.human)),
                Goals { model }.condition(expr),
                if is_exact(expr) { "" } else { " rough" }
            ));
        }
    }
    lines.into_iter().collect()
}

struct Goals<'m> {
    model: &'m Model,
}

impl Goals<'_> {
    /// The expression where a boolean is needed.
    fn condition(&self, expr: &Expr) -> String {
        let term = self.term(expr);
        if is_test(expr) {
            term
        } else if expr.types.is_always(System::Boolean) {
            form("=", [term, "true".into()])
        } else {
            form("exists", [term])
        }
    }

    fn term(&self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Literal(value) => literal(value),
            Kind::Variable(name) => variable(name).to_owned(),
            Kind::Member(input, name, _) => member(self.term(input), name),
            Kind::Index(input, index) if index.kind == Kind::Literal(Literal::Integer(0)) => {
                form("first", [self.term(input)])
            }
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            Kind::Union(parts) => form("union", parts.iter().map(|part| self.term(part))),
            Kind::Is(input, wanted) => form("is", [self.term(input), type_name(wanted)]),
            Kind::OfType(input, wanted) => form("ofType", [self.term(input), type_name(wanted)]),
            Kind::Call(function, input, arguments) => self
                .call(function.name, input, arguments)
                .unwrap_or_else(|| self.other(expr.parts())),
            Kind::MemberOf(input, url) => self.member_of(input, url),
            Kind::ConformsTo(input, url) => form("conformsTo", [self.term(input), quoted(url)]),
            Kind::Slice(input, slice) => form("slice", [self.term(input), quoted(&slice.name)]),
            Kind::Index(..) | Kind::Negate(_) | Kind::Let(..) => self.other(expr.parts()),
        }
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> String {
        let conditions = || [self.condition(left), self.condition(right)];
        let terms = || [self.term(left), self.term(right)];
        let swapped = || [self.term(right), self.term(left)];
        let equality = || match is_test(left) || is_test(right) {
            true => form("same", conditions()),
            false => form("=", terms()),
        };
        match operator {
            Operator::And => form("and", conditions()),
            Operator::Or => form("or", conditions()),
            Operator::Xor => not(form("same", conditions())),
            Operator::Implies => form("or", [not(self.condition(left)), self.condition(right)]),
            Operator::Equal | Operator::Equivalent => equality(),
            Operator::NotEqual | Operator::NotEquivalent => not(equality()),
            Operator::In => form("in", terms()),
            Operator::Contains => form("in", swapped()),
            Operator::Less => form("<", terms()),
            Operator::LessOrEqual => form("<=", terms()),
            Operator::Greater => form("<", swapped()),
            Operator::GreaterOrEqual => form("<=", swapped()),
            Operator::Add => self
                .moved(left, right, 1)
                .unwrap_or_else(|| form("+", terms())),
            Operator::Subtract => self
                .moved(left, right, -1)
                .unwrap_or_else(|| form("-", terms())),
            Operator::Concatenate => form("+", terms()),
            Operator::Multiply => form("*", terms()),
            Operator::Divide => form("/", terms()),
            Operator::Union | Operator::Is | Operator::As | Operator::Div | Operator::Mod => {
                self.other(vec![left, right])
            }
        }
    }

    /// A date, some time later or earlier. `None` if the amount is no whole number of a unit of time.
    fn moved(&self, date: &Expr, amount: &Expr, sign: i64) -> Option<String> {
        let Kind::Literal(Literal::Quantity(number, unit)) = &amount.kind else {
            return None;
        };
        let (operation, factor) = match unit.as_str() {
            "year" | "years" => ("monthsLater", 12),
            "month" | "months" => ("monthsLater", 1),
            "week" | "weeks" | "wk" => ("secondsLater", 7 * 86_400),
            "day" | "days" | "d" => ("secondsLater", 86_400),
            "hour" | "hours" | "h" => ("secondsLater", 3600),
            "minute" | "minutes" | "min" => ("secondsLater", 60),
            "second" | "seconds" | "s" => ("secondsLater", 1),
            _ => return None,
        };
        let amount = number.parse::<i64>().ok()?.checked_mul(sign * factor)?;
        Some(form(operation, [self.term(date), amount.to_string()]))
    }

    fn call(&self, name: &str, input: &Expr, arguments: &[Expr]) -> Option<String> {
        let items = || self.term(input);
        let is_this = |value: &str| form("=", ["$this".into(), value.into()]);
        let is_among = |other| form("in", ["$this".into(), self.term(other)]);
        Some(match (name, arguments) {
            ("now" | "today", []) => form("today", []),
            ("not", []) => not(self.condition(input)),
            ("empty", []) => not(form("exists", [items()])),
            ("exists", [test]) => form("exists", [form("where", [items(), self.condition(test)])]),
            ("where" | "all", [test]) => form(name, [items(), self.condition(test)]),
            ("allTrue" | "anyTrue", []) if !input.many => self.condition(input),
            ("allFalse" | "anyFalse", []) if !input.many => not(self.condition(input)),
            ("allTrue" | "allFalse" | "anyTrue" | "anyFalse", []) => {
                let (items, test) = match &input.kind {
                    Kind::Call(function, items, test) if function.name == "select" => {
                        (self.term(items), self.condition(test.first()?))
                    }
                    _ => (items(), is_this("true")),
                };
                let test = if name.ends_with("True") {
                    test
                } else {
                    not(test)
                };
                match name.starts_with("all") {
                    true => form("all", [items, test]),
                    false => form("exists", [form("where", [items, test])]),
                }
            }
            ("iif", [test, then, otherwise @ ..]) if then.types.is_always(System::Boolean) => {
                let test = self.condition(test);
                let otherwise = otherwise.first();
                let otherwise = otherwise.map_or("false".into(), |other| self.condition(other));
                let branches = [
                    form("and", [test.clone(), self.condition(then)]),
                    form("and", [not(test), otherwise]),
                ];
                match input.kind {
                    Kind::Variable(Variable::This) => form("or", branches),
                    _ => form("all", [items(), form("or", branches)]),
                }
            }
            ("extension", [url]) => {
                let has_url = form("=", ["url".into(), self.term(url)]);
                form("where", [member(items(), "extension"), has_url])
            }
            ("combine", [other]) => form("union", [items(), self.term(other)]),
            ("intersect", [other]) => form("where", [items(), is_among(other)]),
            ("exclude", [other]) => form("where", [items(), not(is_among(other))]),
            ("subsetOf", [other]) => form("all", [items(), is_among(other)]),
            ("supersetOf", [other]) => {
                let is_among_items = form("in", ["$this".into(), items()]);
                form("all", [self.term(other), is_among_items])
            }
            (
                "select" | "repeat" | "matches" | "matchesFull" | "startsWith" | "endsWith"
                | "contains",
                [argument],
            ) => form(name, [items(), self.term(argument)]),
            (
                "exists" | "first" | "last" | "tail" | "resolve" | "children" | "descendants"
                | "count" | "length" | "hasValue" | "distinct" | "isDistinct",
                [],
            ) => form(name, [items()]),
            (
                "toString" | "toInteger" | "toDecimal" | "toDate" | "toDateTime" | "getValue"
                | "single" | "trim" | "lower" | "lowBoundary" | "highBoundary",
                _,
            ) => items(),
            _ => return None,
        })
    }

    fn member_of(&self, input: &Expr, url: &str) -> String {
        let set = self.model.value_sets.get(url);
        let members = set.into_iter().flat_map(|set| set.members());
        let codes = members
            .take(MAX_MEMBERS)
            .flat_map(|(system, code)| [quoted(system), quoted(code)]);
        form("memberOf", std::iter::once(self.term(input)).chain(codes))
    }

    /// An operation that the language lacks. Only the paths that it reads are kept.
    fn other(&self, parts: Vec<&Expr>) -> String {
        let mut paths = Vec::new();
        let mut pending = parts;
        while let Some(part) = pending.pop() {
            match &part.kind {
                Kind::Member(..) | Kind::Variable(Variable::This) => paths.push(self.term(part)),
                _ => pending.extend(part.parts()),
            }
        }
        form("other", BTreeSet::from_iter(paths))
    }
}

/// Whether the goal says all that the expression says.
fn is_exact(expr: &Expr) -> bool {
    const FUNCTIONS: [&str; 13] = [
        "not",
        "empty",
        "exists",
        "where",
        "all",
        "count",
        "hasValue",
        "length",
        "first",
        "matches",
        "startsWith",
        "endsWith",
        "extension",
    ];
    let is_kept = match &expr.kind {
        Kind::Literal(value) => !matches!(value, Literal::Quantity(..)),
        Kind::Variable(name) => variable(name) != "(other)",
        Kind::Member(..) | Kind::Is(..) | Kind::OfType(..) | Kind::Union(_) => true,
        Kind::Binary(operator, ..) => matches!(
            operator,
            Operator::And
                | Operator::Or
                | Operator::Xor
                | Operator::Implies
                | Operator::Equal
                | Operator::NotEqual
                | Operator::In
                | Operator::Contains
                | Operator::Less
                | Operator::LessOrEqual
                | Operator::Greater
                | Operator::GreaterOrEqual
        ),
        Kind::Call(function, ..) => FUNCTIONS.contains(&function.name),
        _ => false,
    };
    is_kept && expr.parts().into_iter().all(is_exact)
}

/// Whether it is a boolean that is computed, and so no element and no literal.
fn is_test(expr: &Expr) -> bool {
    let is_selection = match &expr.kind {
        Kind::Literal(_) | Kind::Variable(_) | Kind::Member(..) | Kind::OfType(..) => true,
        Kind::Call(function, ..) => matches!(function.name, "first" | "last" | "single" | "where"),
        _ => false,
    };
    !is_selection && expr.types.is_always(System::Boolean)
}

fn literal(value: &Literal) -> String {
    match value {
        Literal::Empty => form("union", []),
        Literal::Boolean(value) => value.to_string(),
        Literal::Integer(value) => value.to_string(),
        Literal::Decimal(value) | Literal::Quantity(value, _) => value.clone(),
        Literal::String(text) => quoted(text),
        Literal::Moment(text) => quoted(text.trim_matches('T')),
    }
}

fn variable(name: &Variable) -> &'static str {
    match name {
        Variable::This => "$this",
        Variable::Context => "%context",
        Variable::Resource => "%resource",
        Variable::RootResource => "%rootResource",
        Variable::Extension => "%extension",
        Variable::Index | Variable::Total | Variable::Defined(_) => "(other)",
    }
}

fn member(input: String, name: &str) -> String {
    if input == "$this" {
        name.to_owned()
    } else {
        format!("{input}.{name}")
    }
}

fn type_name(wanted: &Type) -> String {
    match wanted {
        Type::Fhir(name) => quoted(name),
        Type::System(system) => quoted(&system.name()),
    }
}

fn not(condition: String) -> String {
    form("not", [condition])
}

fn form(operation: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands: String = operands
        .into_iter()
        .map(|operand| format!(" {operand}"))
        .collect();
    format!("({operation}{operands})")
}

/// A quote, a percent sign and a control character are escaped as in a URL.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '\'' | '%' | '\0'..='\x1F' => format!("%{:02X}", u32::from(character)),
        _ => character.to_string(),
    });
    format!("'{}'", escaped.collect::<String>())
}
