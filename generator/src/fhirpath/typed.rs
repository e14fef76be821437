//! FHIRPath with its names resolved and its types and cardinalities known.

use std::collections::BTreeSet;

use super::functions::Function;
use super::syntax::{Literal, Operator};
use crate::spelling::Spelling;

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: Kind,
    pub types: Types,
    /// There may be more than one item.
    pub many: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Literal(Literal),
    Variable(Variable),
    /// The field is known where the input has one concrete type.
    Member(Box<Expr>, String, Option<Storage>),
    Index(Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// The operands of a chain of `|`.
    Union(Vec<Expr>),
    Is(Box<Expr>, Type),
    OfType(Box<Expr>, Type),
    Call(&'static Function, Box<Expr>, Vec<Expr>),
    MemberOf(Box<Expr>, String),
    ConformsTo(Box<Expr>, String),
    /// The items that are in a slice.
    Slice(Box<Expr>, SliceName),
    /// `value.defineVariable(name, ..)` and everything after it, which can use the name.
    Let(String, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SliceName {
    /// Of the profile.
    pub url: String,
    /// The name of the element that is sliced.
    pub element: String,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Variable {
    This,
    Index,
    Total,
    Context,
    Resource,
    RootResource,
    Extension,
    Defined(String),
}

/// How a base type's struct holds a field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Storage {
    pub holder: Holder,
    /// The field's Rust type is a struct or a primitive, not a choice or a resource.
    pub is_plain: bool,
    pub spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holder {
    Required,
    Optional,
    List,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    System(System),
    /// A type's name, or a backbone element's path.
    Fhir(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum System {
    Boolean,
    Integer,
    Decimal,
    String,
    Date,
    DateTime,
    Time,
    Quantity,
    TypeInfo,
}

impl System {
    pub const ALL: [Self; 8] = [
        Self::Boolean,
        Self::Integer,
        Self::Decimal,
        Self::String,
        Self::Date,
        Self::DateTime,
        Self::Time,
        Self::Quantity,
    ];

    pub fn name(self) -> String {
        format!("{self:?}")
    }
}

/// The types that an item may have.
#[derive(Clone, Debug, PartialEq)]
pub enum Types {
    Any,
    OneOf(BTreeSet<Type>),
}

impl Types {
    pub const NONE: Self = Self::OneOf(BTreeSet::new());

    pub fn fhir<'n>(names: impl IntoIterator<Item = &'n str>) -> Self {
        Self::OneOf(
            names
                .into_iter()
                .map(|name| Type::Fhir(name.to_owned()))
                .collect(),
        )
    }

    pub fn union(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::OneOf(types), Self::OneOf(other)) => Self::OneOf(types | other),
            _ => Self::Any,
        }
    }

    pub fn fhir_names(&self) -> impl Iterator<Item = &str> {
        let known = if let Self::OneOf(types) = self {
            Some(types)
        } else {
            None
        };
        known.into_iter().flatten().filter_map(|known| match known {
            Type::Fhir(name) => Some(name.as_str()),
            Type::System(_) => None,
        })
    }

    pub fn only(&self) -> Option<&Type> {
        if let Self::OneOf(types) = self
            && types.len() == 1
        {
            types.first()
        } else {
            None
        }
    }

    /// The System types that operators would see, if they are all known.
    pub fn values(&self) -> Option<BTreeSet<Option<System>>> {
        let Self::OneOf(types) = self else {
            return None;
        };
        let value = |item_type: &Type| match item_type {
            Type::System(system) => Some(Some(*system)),
            Type::Fhir(name) => Some(Some(match name.as_str() {
                "Element" | "Base" | "DataType" | "PrimitiveType" => return None,
                "boolean" => System::Boolean,
                "integer" | "integer64" | "positiveInt" | "unsignedInt" => System::Integer,
                "decimal" => System::Decimal,
                "date" => System::Date,
                "dateTime" | "instant" => System::DateTime,
                "time" => System::Time,
                "Quantity" | "Age" | "Count" | "Distance" | "Duration" | "Money" => {
                    System::Quantity
                }
                _ if name.starts_with(char::is_lowercase) => System::String,
                _ => return Some(None),
            })),
        };
        types.iter().map(value).collect()
    }

    pub fn is_always(&self, system: System) -> bool {
        self.values()
            .is_some_and(|values| values.len() == 1 && values.contains(&Some(system)))
    }

    pub fn may_be(&self, systems: &[System]) -> bool {
        self.values().is_none_or(|values| {
            values.is_empty() || values.iter().flatten().any(|value| systems.contains(value))
        })
    }
}

impl From<System> for Types {
    fn from(system: System) -> Self {
        Self::OneOf(BTreeSet::from([Type::System(system)]))
    }
}

impl Expr {
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Literal(_) | Kind::Variable(_) => Vec::new(),
            Kind::Member(input, ..)
            | Kind::Negate(input)
            | Kind::Is(input, _)
            | Kind::OfType(input, _)
            | Kind::MemberOf(input, _)
            | Kind::ConformsTo(input, _)
            | Kind::Slice(input, _) => vec![input],
            Kind::Index(left, right) | Kind::Binary(_, left, right) | Kind::Let(_, left, right) => {
                vec![left, right]
            }
            Kind::Union(parts) => parts.iter().collect(),
            Kind::Call(_, input, arguments) => std::iter::once(&**input).chain(arguments).collect(),
        }
    }

    /// This expression and all inside it.
    pub fn walk(&self) -> Vec<&Self> {
        std::iter::once(self)
            .chain(self.parts().into_iter().flat_map(Self::walk))
            .collect()
    }
}
