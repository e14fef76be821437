//! FHIRPath as it is written.

use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct Syntax {
    pub form: Form,
    pub span: Range<usize>,
    /// The height of the tree, which the parser bounds.
    pub height: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Literal(Literal),
    /// `$this`, `$index` or `$total`, without the sign.
    Special(String),
    /// `%name`
    Variable(String),
    /// A name, on its input or on the focus.
    Member(Option<Box<Syntax>>, String),
    Call(Option<Box<Syntax>>, String, Vec<Syntax>),
    Index(Box<Syntax>, Box<Syntax>),
    Negate(Box<Syntax>),
    Binary(Operator, Box<Syntax>, Box<Syntax>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Empty,
    Boolean(bool),
    Integer(i64),
    Decimal(String),
    String(String),
    /// The text after `@`.
    Moment(String),
    /// A value and its unit.
    Quantity(String, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Implies,
    Or,
    Xor,
    And,
    In,
    Contains,
    Equal,
    NotEqual,
    Equivalent,
    NotEquivalent,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Union,
    Is,
    As,
    Add,
    Subtract,
    Concatenate,
    Multiply,
    Divide,
    Div,
    Mod,
}

impl Syntax {
    /// The names of the elements that it steps into, or `None` if it may step into any.
    pub fn members(&self) -> Option<BTreeSet<String>> {
        let mut names = BTreeSet::new();
        let mut pending = vec![self];
        while let Some(syntax) = pending.pop() {
            match &syntax.form {
                Form::Literal(_) | Form::Special(_) | Form::Variable(_) => {}
                Form::Member(input, name) => {
                    names.insert(name.clone());
                    pending.extend(input.as_deref());
                }
                Form::Call(_, name, _) if name == "children" || name == "descendants" => {
                    return None;
                }
                Form::Call(input, _, arguments) => {
                    pending.extend(input.as_deref());
                    pending.extend(arguments);
                }
                Form::Negate(inner) => pending.push(inner),
                Form::Index(left, right) | Form::Binary(_, left, right) => {
                    pending.extend([&**left, &**right]);
                }
            }
        }
        Some(names)
    }
}

impl Operator {
    /// The operator for a token, and how tightly it binds.
    pub fn parse(token: &str) -> Option<(Self, u8)> {
        Some(match token {
            "implies" => (Self::Implies, 1),
            "or" => (Self::Or, 2),
            "xor" => (Self::Xor, 2),
            "and" => (Self::And, 3),
            "in" => (Self::In, 4),
            "contains" => (Self::Contains, 4),
            "=" => (Self::Equal, 5),
            "!=" => (Self::NotEqual, 5),
            "~" => (Self::Equivalent, 5),
            "!~" => (Self::NotEquivalent, 5),
            "<" => (Self::Less, 6),
            "<=" => (Self::LessOrEqual, 6),
            ">" => (Self::Greater, 6),
            ">=" => (Self::GreaterOrEqual, 6),
            "|" => (Self::Union, 7),
            "is" => (Self::Is, 8),
            "as" => (Self::As, 8),
            "+" => (Self::Add, 9),
            "-" => (Self::Subtract, 9),
            "&" => (Self::Concatenate, 9),
            "*" => (Self::Multiply, 10),
            "/" => (Self::Divide, 10),
            "div" => (Self::Div, 10),
            "mod" => (Self::Mod, 10),
            _ => return None,
        })
    }
}
