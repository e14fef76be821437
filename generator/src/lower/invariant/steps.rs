//! Splits a long expression into named steps.
//!
//! The scope notes errors as they happen, so a step that calls it is computed exactly when it was
//! before. Only a cheap look at the data may move out of the right side of `&&` or `||`.

use super::expression::{Expression, Parameter, Sign, lazy};
use super::step_names::{longer_name_of, name_of};

/// About what fits on a line, inside a few blocks.
const LONG_CALL: usize = 72;
const LONG_CONDITION: usize = 86;
const LONG_ARGUMENT: usize = 32;
const LONG_REPEAT: usize = 56;

pub fn name_steps(mut body: Expression, parameter: &str) -> Expression {
    let mut namer = Namer {
        taken: vec![parameter.to_owned()],
    };
    let repeats = namer.repeats(&mut body);
    let repeats = repeats.into_iter().map(|(name, mut value)| {
        namer.split(&mut value, &mut Vec::new(), Reach::Always);
        (name, value)
    });
    let repeats = repeats.collect();
    after(repeats, namer.block(body))
}

type Steps = Vec<(String, Expression)>;

struct Namer {
    /// The variables in scope, and the steps that are yet to be used.
    taken: Vec<String>,
}

/// Whether a place is computed whenever the steps before it are.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Always,
    Sometimes,
}

impl Namer {
    /// Gives each long part that stands more than once a closure.
    fn repeats(&mut self, body: &mut Expression) -> Steps {
        let whole = body.clone();
        let mut steps = Steps::new();
        while let Some(part) = longest_repeat(body) {
            let name = match longer_name_of(&part) {
                Some(longer) if has_namesake(&part, &whole) => self.take(longer),
                _ => self.take(name_of(&part)),
            };
            let (use_of_it, value) = match part {
                Expression::Closure { .. } => (Expression::Variable(name.clone()), part.clone()),
                _ => (
                    Expression::Call(name.clone(), Vec::new()),
                    lazy(part.clone()),
                ),
            };
            replace(body, &part, &use_of_it);
            steps.push((name, value));
        }
        steps
    }

    /// The body of a function or a closure, where `return` can stand in for `&&` and `||`.
    fn block(&mut self, code: Expression) -> Expression {
        match code {
            Expression::Binary(_, sign @ (Sign::And | Sign::Or), _) => self.guards(&code, sign),
            _ => self.with_steps(code),
        }
    }

    fn inside(
        &mut self,
        variables: Vec<String>,
        work: impl FnOnce(&mut Self) -> Expression,
    ) -> Expression {
        let mark = self.taken.len();
        self.taken.extend(variables);
        let code = work(self);
        self.taken.truncate(mark);
        code
    }

    fn with_steps(&mut self, mut code: Expression) -> Expression {
        let mut steps = Steps::new();
        self.split(&mut code, &mut steps, Reach::Always);
        after(steps, code)
    }

    /// An operand that needs steps starts a new statement, after an early return for those before it.
    fn guards(&mut self, code: &Expression, sign: Sign) -> Expression {
        let mut operands = code.operands(sign).into_iter().cloned();
        let Some(last) = operands.next_back() else {
            return code.clone();
        };
        let mut groups: Vec<(Steps, Expression)> = Vec::new();
        for mut operand in operands {
            let mut steps = Steps::new();
            let mark = self.taken.len();
            self.split(&mut operand, &mut steps, Reach::Always);
            self.taken.truncate(mark);
            groups = joined(groups, sign, steps, operand);
        }
        let mut result = match self.block(last) {
            last @ (Expression::Let { .. } | Expression::Guard { .. }) => last,
            last @ Expression::Binary(_, Sign::And | Sign::Or, _)
                if last.width() > 2 * LONG_CALL =>
            {
                last
            }
            last => match groups.pop() {
                Some((steps, earlier)) => after(steps, earlier.binary(sign, last)),
                None => last,
            },
        };
        for (mut steps, mut condition) in groups.into_iter().rev() {
            if condition.width() > LONG_CONDITION {
                let name = self.take(if sign == Sign::Or { "passes" } else { "holds" }.into());
                self.taken.pop();
                steps.push((
                    name.clone(),
                    std::mem::replace(&mut condition, Expression::Variable(name)),
                ));
            }
            let guard = Expression::Guard {
                condition: Box::new(condition.being(sign == Sign::Or)),
                result: sign == Sign::Or,
                body: Box::new(result),
            };
            result = after(steps, guard);
        }
        result
    }

    /// Moves the long arguments inside `code` to `steps`.
    fn split(&mut self, code: &mut Expression, steps: &mut Steps, reach: Reach) {
        if code.width() <= LONG_CALL {
            return;
        }
        match code {
            Expression::Closure {
                parameters, body, ..
            } => {
                let names = parameters.iter().flat_map(Parameter::names).collect();
                **body = self.inside(names, |namer| namer.block(body.take()));
            }
            Expression::If {
                condition,
                then,
                otherwise,
            } => {
                self.split(condition, steps, reach);
                **then = self.with_steps(then.take());
                **otherwise = self.with_steps(otherwise.take());
            }
            Expression::Let { name, body, .. } => {
                **body = self.inside(name.names(), |namer| namer.with_steps(body.take()));
            }
            Expression::Binary(left, Sign::And | Sign::Or, right) => {
                self.split(left, steps, reach);
                self.split(right, steps, Reach::Sometimes);
            }
            Expression::Binary(_, Sign::Add, _) => {}
            Expression::Binary(left, _, right) if right.is_verdict() => {
                self.split(left, steps, reach)
            }
            Expression::Binary(left, _, right) => {
                for side in [left, right] {
                    self.split(side, steps, reach);
                    if side.width() > LONG_CALL && (reach == Reach::Always || is_cheap(side)) {
                        self.name(side, steps);
                    }
                }
            }
            Expression::Method(receiver, _, arguments) => {
                self.split(receiver, steps, reach);
                self.arguments(arguments, steps, reach);
            }
            Expression::Call(_, arguments) => self.arguments(arguments, steps, reach),
            _ => {
                for part in code.parts_mut() {
                    self.split(part, steps, reach);
                }
            }
        }
    }

    fn arguments(&mut self, arguments: &mut [Expression], steps: &mut Steps, reach: Reach) {
        let is_long =
            |argument: &Expression| is_computed(argument) && argument.width() > LONG_ARGUMENT;
        let last_long = arguments.iter().rposition(is_long);
        for (index, argument) in arguments.iter_mut().enumerate() {
            // Arguments keep their order.
            let is_before_long =
                Some(index) < last_long && is_computed(argument) && !is_cheap(argument);
            let is_step = (is_long(argument) || is_before_long)
                && (reach == Reach::Always || is_cheap(argument));
            let mark = self.taken.len();
            self.split(argument, steps, reach);
            if is_step && (is_long(argument) || !is_cheap(argument)) {
                self.taken.truncate(mark);
                self.name(argument, steps);
            }
        }
    }

    fn name(&mut self, code: &mut Expression, steps: &mut Steps) {
        let plain = name_of(code);
        let name = match longer_name_of(code) {
            Some(longer) if self.taken.contains(&plain) => self.take(longer),
            _ => self.take(plain),
        };
        let value = std::mem::replace(code, Expression::Variable(name.clone()));
        steps.push((name, value));
    }

    fn take(&mut self, wanted: String) -> String {
        let mut name = wanted.clone();
        for number in 2.. {
            if !self.taken.contains(&name) {
                break;
            }
            name = format!("{wanted}_{number}");
        }
        self.taken.push(name.clone());
        name
    }
}

fn joined(
    mut groups: Vec<(Steps, Expression)>,
    sign: Sign,
    steps: Steps,
    operand: Expression,
) -> Vec<(Steps, Expression)> {
    let group = match groups.pop_if(|_| steps.is_empty()) {
        Some((steps, earlier)) => (steps, earlier.binary(sign, operand)),
        None => (steps, operand),
    };
    groups.push(group);
    groups
}

fn after(steps: Steps, result: Expression) -> Expression {
    steps
        .into_iter()
        .rfold(result, |body, (name, value)| Expression::Let {
            name: Parameter::Named(name),
            value: Box::new(value),
            body: Box::new(body),
        })
}

/// A value that can stand in a `let` as it is.
fn is_computed(code: &Expression) -> bool {
    let is_literal = matches!(code, Expression::Call(_, arguments) if matches!(arguments[..], [Expression::Text(_)]));
    !is_literal
        && matches!(
            code,
            Expression::Method(..)
                | Expression::Each(..)
                | Expression::Extensions(..)
                | Expression::Call(..)
                | Expression::Binary(..)
                | Expression::If { .. }
        )
}

/// Whether it notes no error, and takes the same time however long the lists are.
fn is_cheap(code: &Expression) -> bool {
    let is_cheap_itself = match code {
        Expression::Method(_, name, arguments) => match name.as_str() {
            "all" => matches!(arguments[..], [Expression::Text(_)]),
            "resource" | "get" | "first" | "next" | "iter" | "into_iter" | "as_ref" | "map"
            | "and_then" | "flat_map" | "is_some" | "is_none" | "is_empty" | "len" => true,
            _ => false,
        },
        Expression::Extensions(..) => false,
        Expression::Call(name, _) => matches!(
            name.as_str(),
            "rt::present" | "rt::text" | "rt::Item::from" | "usize::from"
        ),
        _ => true,
    };
    is_cheap_itself && code.parts().into_iter().all(is_cheap)
}

/// The parts that can be computed at the start of the function: no variable of a closure or a `let` is in them.
fn outer_parts<'e>(code: &'e Expression, found: &mut Vec<&'e Expression>) {
    found.push(code);
    if !matches!(code, Expression::Closure { .. } | Expression::Let { .. }) {
        for part in code.parts() {
            outer_parts(part, found);
        }
    }
}

fn longest_repeat(body: &Expression) -> Option<Expression> {
    let mut parts = Vec::new();
    outer_parts(body, &mut parts);
    parts.retain(|part| {
        let has_one_type = match part {
            Expression::Closure { parameters, .. } => {
                matches!(parameters[..], [Parameter::Integer(_)])
            }
            _ => is_computed(part),
        };
        has_one_type && part.width() > LONG_REPEAT
    });
    let is_repeated =
        |part: &&&Expression| parts.iter().filter(|other| *other == *part).count() > 1;
    let longest = parts
        .iter()
        .filter(is_repeated)
        .max_by_key(|part| part.width());
    longest.map(|part| (*part).clone())
}

/// Whether another part has the same name, and comes from elsewhere.
fn has_namesake(part: &Expression, body: &Expression) -> bool {
    let mut others = Vec::new();
    outer_parts(body, &mut others);
    others.retain(|other| name_of(other) == name_of(part));
    let mut longer_names = others.into_iter().filter_map(longer_name_of);
    longer_names.any(|name| Some(name) != longer_name_of(part))
}

fn replace(code: &mut Expression, old: &Expression, new: &Expression) {
    if code == old {
        *code = new.clone();
    } else if !matches!(code, Expression::Closure { .. } | Expression::Let { .. }) {
        for part in code.parts_mut() {
            replace(part, old, new);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::expression::{in_scope, over, variable};
    use super::*;

    #[test]
    fn a_step_that_can_fail_waits_for_the_operand_before_it() {
        let field = || variable("molecular_sequence").field("reference_sequence_window");
        let sum = in_scope("add", [field().field("start"), Expression::Integer(1)]);
        let test = in_scope("less", [sum, field().field("end")]).holds(Expression::Boolean(true));
        let code = name_steps(variable("is_exempt").binary(Sign::Or, test), "this");
        let Expression::Guard {
            condition,
            result: true,
            body,
        } = code
        else {
            panic!("{code:?}");
        };
        assert_eq!(*condition, variable("is_exempt"));
        assert!(
            matches!(*body, Expression::Let { name: Parameter::Named(name), .. } if name == "sum")
        );
    }

    #[test]
    fn steps_that_end_alike_are_named_after_where_they_come_from() {
        let tested = |side: &str| {
            let system = || {
                let read = over(side, |quantity| quantity.field("system").method("as_ref"));
                let quantity = variable("reference_range").field(side).method("as_ref");
                quantity.with("and_then", [read])
            };
            let is_absent = system().method("is_none");
            is_absent.binary(Sign::Or, in_scope("is_ucum", [system()]))
        };
        let mut code = name_steps(tested("low").binary(Sign::And, tested("high")), "this");
        let mut names = Vec::new();
        while let Expression::Let { name, body, .. } = code {
            names.extend(name.names());
            code = *body;
        }
        names.sort();
        assert_eq!(names, ["high_system", "low_system"]);
    }
}
