//! Prints the functions that FHIRPath was lowered to.

use proc_macro2::Literal;

use super::file::File;
use super::text::{Brackets, Text};
use crate::lower::ir::{Expression, Function, Parameter, Sign};

/// `fn sev_1(entity: &Entity) -> bool`, with the scope only if it needs that.
pub fn test(file: &mut File, function: &Function) {
    if function.takes_scope() {
        return in_scope(file, function, "bool");
    }
    let focus = match &function.focus {
        Some(path) => Text::from("&").then(Text::of(file.path(path))),
        None => "rt::Item".into(),
    };
    let parameters = [typed(&function.parameter, focus)];
    let head = Text::from(format!("fn {}", function.name));
    let head = head.then(Text::list(Brackets::Round, parameters));
    add(file, function, head.then(" -> bool "), None);
}

/// A function that gives a collection.
pub fn selector(file: &mut File, function: &Function) {
    in_scope(file, function, "Vec<rt::Item<'a>>");
}

/// A public function that gives a collection for the resource in scope.
pub fn evaluation(file: &mut File, function: &Function) {
    let name = &function.name;
    let head = format!("pub fn {name}<'a>(cx: &rt::Scope<'a>) -> Vec<rt::Item<'a>> ");
    let start = format!("let {} = cx.resource();", parameter(&function.parameter));
    add(file, function, head.into(), Some(start.into()));
}

fn in_scope(file: &mut File, function: &Function, result: &str) {
    let focus = match &function.focus {
        Some(path) => Text::from("&'a ").then(Text::of(file.path(path))),
        None => "rt::Item<'a>".into(),
    };
    let parameters = [
        typed(&function.parameter, focus),
        typed(&function.scope, "&rt::Scope<'a>".into()),
    ];
    let head = Text::row([
        format!("fn {}<'a>", function.name).into(),
        Text::list(Brackets::Round, parameters),
        format!(" -> {result} ").into(),
    ]);
    add(file, function, head, None);
}

fn typed(name: &Parameter, its_type: Text) -> Text {
    Text::row([parameter(name).into(), ": ".into(), its_type])
}

fn add(file: &mut File, function: &Function, head: Text, start: Option<Text>) {
    let patterns = function.patterns.iter().map(|(name, pattern)| {
        let declaration = Text::from(format!("static {name}: rt::Regex = rt::Regex::new"));
        let pattern = Text::list(Brackets::Round, [quoted(pattern)]);
        declaration.then(pattern).then(";")
    });
    let lines = patterns
        .chain(start)
        .chain(statements(file, &function.body));
    let text = head.then(Text::lines(Brackets::Curly, lines));
    file.documented(&function.docs, text);
}

/// The inside of a block.
fn statements(file: &mut File, mut code: &Expression) -> Vec<Text> {
    let mut lines = Vec::new();
    loop {
        match code {
            Expression::Let { name, value, body } => {
                let start = Text::from(format!("let {} = ", parameter(name)));
                lines.push(start.then(expression(file, value)).then(";"));
                code = body;
            }
            Expression::Guard {
                condition,
                result,
                body,
            } => {
                let condition = expression(file, condition);
                let exit = Text::lines(Brackets::Curly, [format!("return {result};").into()]);
                lines.push(Text::row(["if ".into(), condition, " ".into(), exit]));
                code = body;
            }
            _ => {
                lines.push(expression(file, code));
                return lines;
            }
        }
    }
}

fn block(file: &mut File, code: &Expression) -> Text {
    Text::lines(Brackets::Curly, statements(file, code))
}

fn expression(file: &mut File, code: &Expression) -> Text {
    match code {
        Expression::Variable(name) | Expression::Path(name) => name.into(),
        Expression::Boolean(boolean) => boolean.to_string().into(),
        Expression::Count(count) => count.to_string().into(),
        Expression::Integer(integer) => format!("{integer}_i64").into(),
        Expression::Text(text) => quoted(text),
        Expression::ValueSet(url) => Text::of(file.value_set(url)),
        Expression::Profile(url) => Text::of(file.profile(url)),
        Expression::Field(owner, name) => {
            operand(file, owner, Binding::Postfix).then(format!(".{name}"))
        }
        Expression::Method(..)
        | Expression::Each(..)
        | Expression::Extensions(..)
        | Expression::Collect(_) => Text::chain(links(file, code)),
        Expression::Call(function, arguments)
            if let [Expression::Boolean(boolean)] = arguments[..] =>
        {
            format!("{function}({boolean})").into()
        }
        Expression::Call(function, arguments) => {
            Text::from(function).then(list(file, Brackets::Round, arguments))
        }
        Expression::Borrow(inner) => Text::from("&").then(operand(file, inner, Binding::Prefix)),
        Expression::Not(inner) => Text::from("!").then(operand(file, inner, Binding::Prefix)),
        Expression::ToInteger(inner) => operand(file, inner, Binding::Cast).then(" as i64"),
        Expression::Binary(left, sign, right) if binding(code) == Binding::Comparison => {
            let is_brief = right.is_verdict();
            let [left, right] = [left, right].map(|side| operand(file, side, Binding::Sum));
            let right = Text::from(format!("{} ", symbol(*sign))).then(right);
            match is_brief {
                true => left.then(" ").then(right),
                false => Text::operands(vec![left, right]),
            }
        }
        Expression::Binary(_, sign, _) => {
            // `&&` beside `||` gets parentheses, which Rust does not need and readers do.
            let least = if *sign == Sign::Add {
                Binding::Cast
            } else {
                Binding::Comparison
            };
            let operands = code.operands(*sign).into_iter().enumerate();
            let operands = operands.map(|(index, part)| match index {
                0 => operand(file, part, least),
                _ => Text::from(format!("{} ", symbol(*sign))).then(operand(file, part, least)),
            });
            Text::operands(operands.collect())
        }
        Expression::Array(items) => list(file, Brackets::Square, items),
        Expression::Tuple(items) => list(file, Brackets::Round, items),
        Expression::If {
            condition,
            then,
            otherwise,
        } => Text::row([
            "if ".into(),
            expression(file, condition),
            " ".into(),
            block(file, then),
            " else ".into(),
            block(file, otherwise),
        ]),
        Expression::Let { .. } | Expression::Guard { .. } => block(file, code),
        Expression::Closure {
            is_move,
            parameters,
            body,
        } => {
            let capture = if *is_move { "move " } else { "" };
            let parameters = Vec::from_iter(parameters.iter().map(parameter)).join(", ");
            let body = match **body {
                Expression::Let { .. } | Expression::Guard { .. } => block(file, body),
                _ => Text::body(expression(file, body)),
            };
            Text::from(format!("{capture}|{parameters}| ")).then(body)
        }
    }
}

/// A value and the calls on it. A call with no arguments, and the first call on a variable, stay on the line before.
fn links(file: &mut File, code: &Expression) -> Vec<Text> {
    let (receiver, name, arguments) = match code {
        Expression::Method(receiver, name, arguments) => {
            (receiver, name.as_str(), arguments.clone())
        }
        Expression::Each(receiver, name) => {
            file.navigates();
            (receiver, "each", vec![Expression::Text(name.clone())])
        }
        Expression::Extensions(receiver, url) => {
            file.navigates();
            (receiver, "extensions", vec![Expression::Text(url.clone())])
        }
        Expression::Collect(receiver) => (receiver, "collect::<Vec<_>>", Vec::new()),
        _ => return vec![operand(file, code, Binding::Postfix)],
    };
    let mut links = links(file, receiver);
    let call = Text::from(format!(".{name}")).then(list(file, Brackets::Round, &arguments));
    let stays = arguments.is_empty() || matches!(**receiver, Expression::Variable(_));
    let previous = links.pop_if(|_| stays);
    links.push(Text::row(previous.into_iter().chain([call])));
    links
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Block,
    Logic,
    Comparison,
    Sum,
    Cast,
    Prefix,
    Postfix,
}

fn binding(code: &Expression) -> Binding {
    match code {
        Expression::If { .. }
        | Expression::Let { .. }
        | Expression::Guard { .. }
        | Expression::Closure { .. } => Binding::Block,
        Expression::Binary(_, Sign::And | Sign::Or, _) => Binding::Logic,
        Expression::Binary(_, Sign::Add, _) => Binding::Sum,
        Expression::Binary(..) => Binding::Comparison,
        Expression::ToInteger(_) => Binding::Cast,
        Expression::Borrow(_) | Expression::Not(_) | Expression::Integer(..0) => Binding::Prefix,
        _ => Binding::Postfix,
    }
}

fn operand(file: &mut File, code: &Expression, least: Binding) -> Text {
    let text = expression(file, code);
    if binding(code) < least {
        Text::row(["(".into(), text, ")".into()])
    } else {
        text
    }
}

/// As an argument, a number needs no type.
fn list(file: &mut File, brackets: Brackets, items: &[Expression]) -> Text {
    let items = items.iter().map(|item| match item {
        Expression::Integer(integer) if brackets == Brackets::Round => integer.to_string().into(),
        _ => expression(file, item),
    });
    Text::list(brackets, items)
}

fn quoted(text: &str) -> Text {
    Literal::string(text).to_string().into()
}

fn symbol(sign: Sign) -> &'static str {
    match sign {
        Sign::And => "&&",
        Sign::Or => "||",
        Sign::Add => "+",
        Sign::Equal => "==",
        Sign::NotEqual => "!=",
        Sign::Less => "<",
        Sign::LessOrEqual => "<=",
        Sign::Greater => ">",
        Sign::GreaterOrEqual => ">=",
    }
}

fn parameter(pattern: &Parameter) -> String {
    match pattern {
        Parameter::Ignored => "_".into(),
        Parameter::Named(name) => name.clone(),
        Parameter::Integer(name) => format!("{name}: i64"),
        Parameter::Copied(inner) => format!("&{}", parameter(inner)),
        Parameter::Items(inner) => format!("{}: Vec<rt::Item>", parameter(inner)),
        Parameter::Pair(first, second) => format!("({}, {})", parameter(first), parameter(second)),
    }
}
