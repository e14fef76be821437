//! What to call a step of an invariant: after the operation that ends it, or the element that it reads last.

use super::compiler::variable_name;
use super::expression::{Expression, SCOPE, Sign};

pub fn name_of(code: &Expression) -> String {
    let name = match code {
        Expression::Closure { .. } => "convert".to_owned(),
        _ => subject(code).unwrap_or_else(|| "value".to_owned()),
    };
    variable_name(&name)
}

/// A name that tells a step from others of its plain name: `low_system`, or `range_values`.
pub fn longer_name_of(code: &Expression) -> Option<String> {
    let name = format!("{} {}", origin(code)?, subject(code)?);
    Some(variable_name(&name))
}

/// The type that the items were picked for, or the element that they were read from.
fn origin(code: &Expression) -> Option<String> {
    let Expression::Method(receiver, name, arguments) = code else {
        return None;
    };
    let [Expression::Closure { body, .. }] = &arguments[..] else {
        return None;
    };
    match (name.as_str(), &**body) {
        ("filter", Expression::Method(_, test, types)) if test == "casts_to" => match &types[..] {
            [Expression::Text(type_name)] => Some(type_name.clone()),
            _ => None,
        },
        ("and_then" | "flat_map" | "filter_map", _) => Some(singular(&subject(receiver)?)),
        _ => None,
    }
}

fn subject(code: &Expression) -> Option<String> {
    match code {
        Expression::Field(_, name) => Some(name.trim_start_matches("r#").to_owned()),
        Expression::Each(_, name) => Some(plural(name)),
        Expression::Extensions(..) => Some("extensions".into()),
        Expression::Method(receiver, name, arguments) => match &**receiver {
            Expression::Variable(scope) if scope == SCOPE => of_operation(name, arguments),
            _ => of_method(receiver, name, arguments),
        },
        Expression::Call(function, arguments) => match function.strip_prefix("rt::") {
            Some(name) => of_operation(name, arguments),
            None => arguments.first().map_or(Some(function.clone()), subject),
        },
        Expression::Binary(_, Sign::Add, _) => Some("count".into()),
        Expression::Binary(left, ..) => Some(question(subject(left)?)),
        Expression::Array(_) => Some("listed".into()),
        Expression::Let { body, .. } => subject(body),
        Expression::Variable(name) => Some(name.clone()),
        _ => code.parts().into_iter().find_map(subject),
    }
}

fn of_method(receiver: &Expression, name: &str, arguments: &[Expression]) -> Option<String> {
    let of_closure = || match arguments {
        [Expression::Closure { body, .. }] if !matches!(**body, Expression::If { .. }) => {
            subject(body)
        }
        _ => None,
    };
    match (name, arguments) {
        ("get", [Expression::Text(element)]) => Some(element.clone()),
        ("all", [Expression::Text(element)]) => Some(plural(element)),
        ("extension", _) => Some(plural(name)),
        ("children" | "descendants", _) => Some(name.to_owned()),
        ("iter", _) => Some(plural(&subject(receiver)?)),
        ("first" | "next", _) => Some(format!("first {}", singular(&subject(receiver)?))),
        ("flat_map" | "filter_map", _) => {
            Some(plural(&of_closure().or_else(|| subject(receiver))?))
        }
        ("and_then" | "map", _) => of_closure().or_else(|| subject(receiver)),
        ("chain", _) => Some("items".into()),
        ("is_some" | "any" | "is_some_and", _) => {
            Some(format!("has {}", plain(&subject(receiver)?)))
        }
        ("is_none" | "is_empty", _) => Some(format!("lacks {}", plain(&subject(receiver)?))),
        ("all" | "is_none_or", _) => Some(question(subject(receiver)?)),
        _ => subject(receiver),
    }
}

fn of_operation(name: &str, arguments: &[Expression]) -> Option<String> {
    let of_input = || arguments.iter().find_map(subject);
    let noun = match name {
        "add" => "sum",
        "subtract" => "difference",
        "multiply" => "product",
        "divide" | "div" => "quotient",
        "modulo" => "remainder",
        "concatenate" | "join" => "joined",
        "replace" | "replace_matches" => "replaced",
        "substring" => "part",
        "to_integer" | "to_decimal" => "number",
        "to_string" => "text",
        "resolve" => "target",
        "intersect" => "common",
        "repeat" => "nested",
        "length" | "resource" | "root_resource" => name,
        "shared" => return arguments.last().and_then(subject),
        "present" | "text" | "single" | "distinct" | "Item::from" => return of_input(),
        _ if name.starts_with("to_") || name.ends_with("boundary") => return of_input(),
        _ => return Some(question(of_input()?)),
    };
    Some(noun.to_owned())
}

/// For a test of the subject.
fn question(subject: String) -> String {
    format!("{} fits", plain(&subject))
}

fn plain(subject: &str) -> &str {
    let prefixes = ["has ", "lacks ", "first "].into_iter();
    prefixes.fold(subject.trim_end_matches(" fits"), str::trim_start_matches)
}

fn plural(name: &str) -> String {
    match name.strip_suffix('y') {
        _ if name.ends_with('s') => name.to_owned(),
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ => format!("{name}s"),
    }
}

fn singular(name: &str) -> String {
    match name.strip_suffix("ies") {
        Some(stem) => format!("{stem}y"),
        None if name.ends_with("ss") || name.ends_with("us") => name.to_owned(),
        None => name.trim_end_matches('s').to_owned(),
    }
}
