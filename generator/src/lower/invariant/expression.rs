//! The Rust expressions that FHIRPath is lowered to, as a small tree.

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// A parameter or a local variable.
    Variable(String),
    /// A function or constant, such as `rt::Item::from`.
    Path(String),
    Boolean(bool),
    /// A `usize`.
    Count(u32),
    Integer(i64),
    Text(String),
    /// The table of the value set, or of the profile, with this URL.
    ValueSet(String),
    Profile(String),
    Field(Box<Self>, String),
    Method(Box<Self>, String, Vec<Self>),
    /// The children of this name, of each `Item`.
    Each(Box<Self>, String),
    /// The extensions with this URL, of each `Item`.
    Extensions(Box<Self>, String),
    Call(String, Vec<Self>),
    Borrow(Box<Self>),
    Not(Box<Self>),
    /// `as i64`
    ToInteger(Box<Self>),
    /// An iterator's items as a `Vec`.
    Collect(Box<Self>),
    Binary(Box<Self>, Sign, Box<Self>),
    Array(Vec<Self>),
    Tuple(Vec<Self>),
    If {
        condition: Box<Self>,
        then: Box<Self>,
        otherwise: Box<Self>,
    },
    Let {
        name: Parameter,
        value: Box<Self>,
        body: Box<Self>,
    },
    /// `if condition { return result; } body`
    Guard {
        condition: Box<Self>,
        result: bool,
        body: Box<Self>,
    },
    Closure {
        is_move: bool,
        parameters: Vec<Parameter>,
        body: Box<Self>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    And,
    Or,
    Add,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Parameter {
    Ignored,
    Named(String),
    /// `name: i64`
    Integer(String),
    /// `&name`
    Copied(Box<Self>),
    Pair(Box<Self>, Box<Self>),
    /// `name: Vec<rt::Item>`
    Items(Box<Self>),
}

/// The name of the runtime's `Scope` in every function.
pub const SCOPE: &str = "cx";

pub fn variable(name: &str) -> Expression {
    Expression::Variable(name.to_owned())
}

pub fn path(path: &str) -> Expression {
    Expression::Path(path.to_owned())
}

pub fn text(text: &str) -> Expression {
    Expression::Text(text.to_owned())
}

pub fn call(function: &str, arguments: impl IntoIterator<Item = Expression>) -> Expression {
    Expression::Call(function.to_owned(), arguments.into_iter().collect())
}

pub fn some(value: Expression) -> Expression {
    call("Some", [value])
}

/// A method of the scope.
pub fn in_scope(method: &str, arguments: impl IntoIterator<Item = Expression>) -> Expression {
    variable(SCOPE).with(method, arguments)
}

pub fn closure(parameters: impl IntoIterator<Item = Parameter>, body: Expression) -> Expression {
    Expression::Closure {
        is_move: false,
        parameters: parameters.into_iter().collect(),
        body: Box::new(body),
    }
}

/// `|name| body`
pub fn over(name: &str, body: impl FnOnce(Expression) -> Expression) -> Expression {
    closure([Parameter::Named(name.to_owned())], body(variable(name)))
}

/// `|| body`
pub fn lazy(body: Expression) -> Expression {
    closure([], body)
}

/// `{ let name = value; body }`
pub fn binding(name: &str, value: Expression, body: Expression) -> Expression {
    Expression::Let {
        name: Parameter::of(name, &body),
        value: Box::new(value),
        body: Box::new(body),
    }
}

impl Expression {
    pub fn method(self, name: &str) -> Self {
        self.with(name, [])
    }

    /// A method with arguments.
    pub fn with(self, name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::Method(
            Box::new(self),
            name.to_owned(),
            arguments.into_iter().collect(),
        )
    }

    pub fn field(self, name: &str) -> Self {
        Self::Field(Box::new(self), name.to_owned())
    }

    pub fn borrowed(self) -> Self {
        Self::Borrow(Box::new(self))
    }

    pub fn collected(self) -> Self {
        Self::Collect(Box::new(self))
    }

    pub fn binary(self, sign: Sign, right: Self) -> Self {
        Self::Binary(Box::new(self), sign, Box::new(right))
    }

    /// A `bool` as it is, or negated.
    pub fn being(self, wanted: bool) -> Self {
        match self {
            _ if wanted => self,
            Self::Not(inner) => *inner,
            Self::Binary(left, Sign::Equal, right) => Self::Binary(left, Sign::NotEqual, right),
            _ => Self::Not(Box::new(self)),
        }
    }

    /// `self == Some(value)`
    pub fn holds(self, value: Self) -> Self {
        self.binary(Sign::Equal, some(value))
    }

    /// Whether it reads the variable, where nothing inside it hides that.
    pub fn uses(&self, wanted: &str) -> bool {
        match self {
            Self::Variable(name) => name == wanted,
            Self::Let { name, value, body } => {
                value.uses(wanted) || (!name.binds(wanted) && body.uses(wanted))
            }
            Self::Closure {
                parameters, body, ..
            } => !parameters.iter().any(|parameter| parameter.binds(wanted)) && body.uses(wanted),
            _ => self.parts().into_iter().any(|part| part.uses(wanted)),
        }
    }

    /// `Some(true)` or `Some(false)`
    pub fn is_verdict(&self) -> bool {
        matches!(self, Self::Call(_, arguments) if matches!(arguments[..], [Self::Boolean(_)]))
    }

    /// Those of `a || b || c`, however it is grouped.
    pub fn operands(&self, sign: Sign) -> Vec<&Self> {
        match self {
            Self::Binary(left, other, right) if *other == sign => {
                [left.operands(sign), right.operands(sign)].concat()
            }
            _ => vec![self],
        }
    }

    /// About how long it is on one line.
    pub fn width(&self) -> usize {
        let itself = match self {
            Self::Variable(name) | Self::Path(name) => name.len(),
            Self::Text(name) | Self::Field(_, name) | Self::Call(name, _) => name.len() + 2,
            Self::Method(_, name, _) => name.len() + 3,
            Self::Each(_, name) => name.len() + 9,
            Self::Extensions(_, url) => url.len() + 15,
            Self::Borrow(_) | Self::Not(_) | Self::Count(_) | Self::Integer(_) => 2,
            Self::Boolean(_) | Self::Binary(..) | Self::Array(_) | Self::Tuple(_) => 4,
            Self::Closure { .. } | Self::ToInteger(_) => 8,
            Self::ValueSet(_)
            | Self::Profile(_)
            | Self::Collect(_)
            | Self::If { .. }
            | Self::Let { .. }
            | Self::Guard { .. } => 20,
        };
        itself + self.parts().into_iter().map(Self::width).sum::<usize>()
    }

    /// Moves it out.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Tuple(Vec::new()))
    }

    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Variable(_)
            | Self::Path(_)
            | Self::Boolean(_)
            | Self::Count(_)
            | Self::Integer(_)
            | Self::Text(_)
            | Self::ValueSet(_)
            | Self::Profile(_) => Vec::new(),
            Self::Field(inner, _)
            | Self::Each(inner, _)
            | Self::Extensions(inner, _)
            | Self::Borrow(inner)
            | Self::Not(inner)
            | Self::ToInteger(inner)
            | Self::Collect(inner)
            | Self::Closure { body: inner, .. } => vec![inner],
            Self::Method(receiver, _, arguments) => {
                std::iter::once(&**receiver).chain(arguments).collect()
            }
            Self::Call(_, parts) | Self::Array(parts) | Self::Tuple(parts) => Vec::from_iter(parts),
            Self::Binary(first, _, second)
            | Self::Let {
                value: first,
                body: second,
                ..
            }
            | Self::Guard {
                condition: first,
                body: second,
                ..
            } => vec![first, second],
            Self::If {
                condition,
                then,
                otherwise,
            } => vec![condition, then, otherwise],
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Variable(_)
            | Self::Path(_)
            | Self::Boolean(_)
            | Self::Count(_)
            | Self::Integer(_)
            | Self::Text(_)
            | Self::ValueSet(_)
            | Self::Profile(_) => Vec::new(),
            Self::Field(inner, _)
            | Self::Each(inner, _)
            | Self::Extensions(inner, _)
            | Self::Borrow(inner)
            | Self::Not(inner)
            | Self::ToInteger(inner)
            | Self::Collect(inner)
            | Self::Closure { body: inner, .. } => vec![inner],
            Self::Method(receiver, _, arguments) => {
                std::iter::once(&mut **receiver).chain(arguments).collect()
            }
            Self::Call(_, parts) | Self::Array(parts) | Self::Tuple(parts) => Vec::from_iter(parts),
            Self::Binary(first, _, second)
            | Self::Let {
                value: first,
                body: second,
                ..
            }
            | Self::Guard {
                condition: first,
                body: second,
                ..
            } => vec![first, second],
            Self::If {
                condition,
                then,
                otherwise,
            } => vec![condition, then, otherwise],
        }
    }
}

impl Parameter {
    /// The name, unless the body has no use for it.
    pub fn of(name: &str, body: &Expression) -> Self {
        if body.uses(name) {
            Self::Named(name.to_owned())
        } else {
            Self::Ignored
        }
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Ignored => Vec::new(),
            Self::Named(name) | Self::Integer(name) => vec![name.clone()],
            Self::Copied(inner) | Self::Items(inner) => inner.names(),
            Self::Pair(first, second) => [first.names(), second.names()].concat(),
        }
    }

    fn binds(&self, wanted: &str) -> bool {
        self.names().iter().any(|name| name == wanted)
    }
}

#[cfg(test)]
mod tests {
    use super::{binding, over, text, variable};

    #[test]
    fn a_field_a_method_and_a_text_are_no_use_of_a_variable() {
        let expression = variable("patient")
            .field("name")
            .with("name", [text("name")]);
        assert!(expression.uses("patient") && !expression.uses("name"));
    }

    #[test]
    fn a_parameter_hides_a_variable_in_its_body_alone() {
        assert!(!over("item", |item| item).uses("item"));
        assert!(!binding("item", text("a"), variable("item")).uses("item"));
        assert!(binding("item", variable("item"), text("a")).uses("item"));
    }
}
