//! The table of FHIRPath's functions, which both the checker and the emitter read.

use super::typed::System;

#[derive(Debug, PartialEq)]
pub struct Function {
    pub name: &'static str,
    /// The least and most arguments.
    pub arity: (usize, usize),
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Takes one item, and is the runtime method of the same name in snake case. The types are
    /// those it can take, or any if there are none.
    Scalar(&'static [System], Returns),
    /// `convertsToX()`: whether the named scalar function gives anything.
    Converts(&'static str),
    /// Takes no input.
    Clock(System),
    /// Compares its input with another collection, in the runtime function of the same name.
    Sets(Returns),
    Special(Special),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Returns {
    One(System),
    Strings,
    /// Items like those of the input.
    Input,
    /// A number, quantity or date, depending on the input.
    Computed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Special {
    Aggregate,
    All,
    /// `allTrue()` and its kin: whether all or any, and the value.
    Booleans {
        all: bool,
        value: bool,
    },
    Children,
    Combine,
    Count,
    Descendants,
    Empty,
    Exists,
    Extension,
    First,
    GetValue,
    HasValue,
    Iif,
    Join,
    Last,
    Not,
    Repeat,
    Resolve,
    Select,
    Single,
    Skip,
    Sort,
    Tail,
    Take,
    Type,
    Where,
}

impl Function {
    pub fn find(name: &str) -> Option<&'static Self> {
        FUNCTIONS.iter().find(|function| function.name == name)
    }

    pub fn special(&self) -> Option<Special> {
        if let Form::Special(special) = self.form {
            Some(special)
        } else {
            None
        }
    }

    /// Whether the argument at `index` is evaluated for each item of the input.
    pub fn iterates(&self, index: usize) -> bool {
        use Special::*;
        matches!(
            (self.special(), index),
            (Some(All | Exists | Repeat | Select | Sort | Where), _) | (Some(Aggregate), 0)
        )
    }
}

const fn function(name: &'static str, least: usize, most: usize, form: Form) -> Function {
    Function {
        name,
        arity: (least, most),
        form,
    }
}

const fn special(name: &'static str, least: usize, most: usize, special: Special) -> Function {
    function(name, least, most, Form::Special(special))
}

const fn on_string(name: &'static str, least: usize, most: usize, returns: System) -> Function {
    function(
        name,
        least,
        most,
        Form::Scalar(&[System::String], Returns::One(returns)),
    )
}

const fn on_number(name: &'static str, least: usize, most: usize, returns: System) -> Function {
    function(
        name,
        least,
        most,
        Form::Scalar(&[System::Integer, System::Decimal], Returns::One(returns)),
    )
}

const fn on_any(name: &'static str, least: usize, most: usize, returns: System) -> Function {
    function(name, least, most, Form::Scalar(&[], Returns::One(returns)))
}

pub const FUNCTIONS: &[Function] = &[
    special("aggregate", 1, 2, Special::Aggregate),
    special("all", 1, 1, Special::All),
    special(
        "allFalse",
        0,
        0,
        Special::Booleans {
            all: true,
            value: false,
        },
    ),
    special(
        "allTrue",
        0,
        0,
        Special::Booleans {
            all: true,
            value: true,
        },
    ),
    special(
        "anyFalse",
        0,
        0,
        Special::Booleans {
            all: false,
            value: false,
        },
    ),
    special(
        "anyTrue",
        0,
        0,
        Special::Booleans {
            all: false,
            value: true,
        },
    ),
    special("children", 0, 0, Special::Children),
    special("combine", 1, 1, Special::Combine),
    special("count", 0, 0, Special::Count),
    special("descendants", 0, 0, Special::Descendants),
    special("empty", 0, 0, Special::Empty),
    special("exists", 0, 1, Special::Exists),
    special("extension", 1, 1, Special::Extension),
    special("first", 0, 0, Special::First),
    special("getValue", 0, 0, Special::GetValue),
    special("hasValue", 0, 0, Special::HasValue),
    special("iif", 2, 3, Special::Iif),
    special("join", 0, 1, Special::Join),
    special("last", 0, 0, Special::Last),
    special("not", 0, 0, Special::Not),
    special("repeat", 1, 1, Special::Repeat),
    special("resolve", 0, 0, Special::Resolve),
    special("select", 1, 1, Special::Select),
    special("single", 0, 0, Special::Single),
    special("skip", 1, 1, Special::Skip),
    special("sort", 0, 8, Special::Sort),
    special("tail", 0, 0, Special::Tail),
    special("take", 1, 1, Special::Take),
    special("type", 0, 0, Special::Type),
    special("where", 1, 1, Special::Where),
    function("distinct", 0, 0, Form::Sets(Returns::Input)),
    function("exclude", 1, 1, Form::Sets(Returns::Input)),
    function("intersect", 1, 1, Form::Sets(Returns::Input)),
    function(
        "isDistinct",
        0,
        0,
        Form::Sets(Returns::One(System::Boolean)),
    ),
    function("subsetOf", 1, 1, Form::Sets(Returns::One(System::Boolean))),
    function(
        "supersetOf",
        1,
        1,
        Form::Sets(Returns::One(System::Boolean)),
    ),
    on_string("contains", 1, 1, System::Boolean),
    on_string("decode", 1, 1, System::String),
    on_string("encode", 1, 1, System::String),
    on_string("endsWith", 1, 1, System::Boolean),
    on_string("escape", 1, 1, System::String),
    on_string("htmlChecks", 0, 0, System::Boolean),
    // Not FHIRPath's: it is what the errata table gives txt-2.
    on_string("htmlHasContent", 0, 0, System::Boolean),
    on_string("indexOf", 1, 1, System::Integer),
    on_string("lastIndexOf", 1, 1, System::Integer),
    on_string("length", 0, 0, System::Integer),
    on_string("lower", 0, 0, System::String),
    on_string("matches", 1, 1, System::Boolean),
    on_string("matchesFull", 1, 1, System::Boolean),
    on_string("replace", 2, 2, System::String),
    on_string("replaceMatches", 2, 2, System::String),
    on_string("startsWith", 1, 1, System::Boolean),
    on_string("substring", 1, 2, System::String),
    on_string("trim", 0, 0, System::String),
    on_string("unescape", 1, 1, System::String),
    on_string("upper", 0, 0, System::String),
    function(
        "split",
        1,
        1,
        Form::Scalar(&[System::String], Returns::Strings),
    ),
    function(
        "toChars",
        0,
        0,
        Form::Scalar(&[System::String], Returns::Strings),
    ),
    function(
        "abs",
        0,
        0,
        Form::Scalar(
            &[System::Integer, System::Decimal, System::Quantity],
            Returns::Computed,
        ),
    ),
    function(
        "power",
        1,
        1,
        Form::Scalar(&[System::Integer, System::Decimal], Returns::Computed),
    ),
    on_number("ceiling", 0, 0, System::Integer),
    on_number("exp", 0, 0, System::Decimal),
    on_number("floor", 0, 0, System::Integer),
    on_number("ln", 0, 0, System::Decimal),
    on_number("log", 1, 1, System::Decimal),
    on_number("round", 0, 1, System::Decimal),
    on_number("sqrt", 0, 0, System::Decimal),
    on_number("truncate", 0, 0, System::Integer),
    function("highBoundary", 0, 1, Form::Scalar(&[], Returns::Computed)),
    function("lowBoundary", 0, 1, Form::Scalar(&[], Returns::Computed)),
    on_any("comparable", 1, 1, System::Boolean),
    // Not FHIRPath's: it is the part of conformsTo() that asks the base type's rules.
    on_any("isValid", 0, 0, System::Boolean),
    on_any("precision", 0, 0, System::Integer),
    on_any("toBoolean", 0, 0, System::Boolean),
    on_any("toDate", 0, 0, System::Date),
    on_any("toDateTime", 0, 0, System::DateTime),
    on_any("toDecimal", 0, 0, System::Decimal),
    on_any("toInteger", 0, 0, System::Integer),
    on_any("toQuantity", 0, 1, System::Quantity),
    on_any("toString", 0, 0, System::String),
    on_any("toTime", 0, 0, System::Time),
    function("convertsToBoolean", 0, 0, Form::Converts("toBoolean")),
    function("convertsToDate", 0, 0, Form::Converts("toDate")),
    function("convertsToDateTime", 0, 0, Form::Converts("toDateTime")),
    function("convertsToDecimal", 0, 0, Form::Converts("toDecimal")),
    function("convertsToInteger", 0, 0, Form::Converts("toInteger")),
    function("convertsToQuantity", 0, 1, Form::Converts("toQuantity")),
    function("convertsToString", 0, 0, Form::Converts("toString")),
    function("convertsToTime", 0, 0, Form::Converts("toTime")),
    function("now", 0, 0, Form::Clock(System::DateTime)),
    function("timeOfDay", 0, 0, Form::Clock(System::Time)),
    function("today", 0, 0, Form::Clock(System::Date)),
];
