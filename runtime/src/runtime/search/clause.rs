//! Reads one `name=value` of a query into what it asks for.

use super::escape::{split, unescape};
use super::index::span;
use super::parameter::{Catalog, Form, Kind, Parameter};
use super::phrase::Phrase;
use crate::runtime::value::decimal::Decimal;

#[derive(Clone)]
pub enum Clause {
    /// Some value of the resource is one of those wanted; or if negated, none is.
    Values {
        parameter: &'static Parameter,
        wanted: Vec<Wanted>,
        is_negated: bool,
    },
    /// It is well-formed, but one resource cannot decide it.
    Undecidable(&'static str),
}

#[derive(Clone)]
pub enum Wanted {
    Anything,
    Composite(Vec<Wanted>),
    Date(Prefix, i64, i64),
    /// With a unit's system and code, each of which may be empty.
    Number(Prefix, Decimal, String, String),
    /// `None` is any system or code, and an empty system is none.
    Token(Option<String>, Option<String>),
    OfType(String, String, String),
    InValueSet(String),
    Identifier(Box<Wanted>),
    /// With the type that a modifier gives.
    Reference(String, Option<String>),
    Starts(Phrase),
    Contains(Phrase),
    Exact(String),
    Uri(String),
    Above(String),
    Below(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Eq,
    Ne,
    Gt,
    Lt,
    Ge,
    Le,
    Sa,
    Eb,
    Ap,
}

impl Clause {
    /// `modifier` is what follows the parameter's name, up to any chain.
    pub fn parse(
        catalog: &Catalog,
        parameter: &'static Parameter,
        modifier: &str,
        value: &str,
    ) -> Result<Self, String> {
        let values = |wanted, is_negated| {
            Ok(Self::Values {
                parameter,
                wanted,
                is_negated,
            })
        };
        let is_type = catalog.registry.schema.is_resource(modifier) && parameter.allows(modifier);
        match (parameter.kind, modifier) {
            (_, "missing") => {
                return values(
                    vec![Wanted::Anything],
                    value.parse().map_err(|_| "`:missing` is true or false")?,
                );
            }
            (Kind::Token, "above" | "below") => {
                return Ok(Self::Undecidable("subsumption needs a terminology server"));
            }
            (Kind::Special, "") => {
                return Ok(Self::Undecidable("only a server can match this parameter"));
            }
            (_, "")
            | (Kind::String, "exact" | "contains")
            | (Kind::Uri, "above" | "below")
            | (Kind::Reference, "identifier") => {}
            (Kind::Token, "not" | "text" | "in" | "not-in" | "of-type") => {}
            (Kind::Reference, _) if is_type => {}
            (kind, _) => {
                return Err(format!(
                    "this {} parameter has no such modifier",
                    format!("{kind:?}").to_lowercase()
                ));
            }
        }
        let texts = split(value, ',');
        if texts.contains(&"") {
            return Ok(Self::Undecidable(
                "a value is empty, which a server would take as no filter at all",
            ));
        }
        let wanted = texts
            .into_iter()
            .map(|text| Wanted::parse(parameter, modifier, text))
            .collect::<Result<_, _>>()?;
        values(wanted, matches!(modifier, "not" | "not-in"))
    }
}

impl Wanted {
    fn parse(parameter: &Parameter, modifier: &str, text: &str) -> Result<Self, &'static str> {
        let parts = |text| {
            split(text, '|')
                .into_iter()
                .map(unescape)
                .collect::<Result<Vec<_>, _>>()
        };
        Ok(match (parameter.kind, modifier) {
            (Kind::Composite, _) => {
                let texts = Some(split(text, '$'))
                    .filter(|texts| texts.len() == parameter.components.len());
                let texts =
                    texts.ok_or("the value needs one part for each component, joined by `$`")?;
                Self::Composite(
                    parameter
                        .components
                        .iter()
                        .zip(texts)
                        .map(|(part, text)| Self::parse(part, "", text))
                        .collect::<Result<_, _>>()?,
                )
            }
            (Kind::Date, _) => {
                // A `+` that was not percent-encoded has become a space.
                let (prefix, text) = Prefix::split(text);
                let (start, end) = span(&text.replace(' ', "+"))
                    .ok_or("the value is no date, such as 2023-08 or ge2023-08-01T10:00Z")?;
                Self::Date(prefix, start, end)
            }
            (Kind::Number | Kind::Quantity, _) => {
                let (prefix, text) = Prefix::split(text);
                let number = |text: &str| {
                    Decimal::parse(&text.replace(' ', "+")).ok_or("the value is no number")
                };
                match &parts(text)?[..] {
                    [only] => Self::Number(prefix, number(only)?, String::new(), String::new()),
                    [value, system, code] if parameter.kind == Kind::Quantity => {
                        Self::Number(prefix, number(value)?, system.clone(), code.clone())
                    }
                    _ => {
                        return Err(
                            "the value must be a number, or for a quantity `number|system|code`",
                        );
                    }
                }
            }
            (Kind::Token, "of-type") => {
                let [system, code, value] = parts(text)?
                    .try_into()
                    .map_err(|_| "the value must be `system|code|value`")?;
                Self::OfType(system, code, value)
            }
            (Kind::Token, "in" | "not-in") => Self::InValueSet(unescape(text)?),
            (Kind::Token, "" | "not") => match (parameter.form, parts(text)?) {
                (Form::Boolean, _) if !matches!(text, "true" | "false") => {
                    return Err("the value must be true or false");
                }
                (Form::Bare, parts) if parts.len() > 1 => {
                    return Err("the value can have no `system|` part");
                }
                (_, parts) => Self::token(parts)?,
            },
            (Kind::Reference, "identifier") => {
                Self::Identifier(Box::new(Self::token(parts(text)?)?))
            }
            (Kind::Reference, _) => Self::Reference(
                unescape(text)?,
                Some(modifier.to_owned()).filter(|name| !name.is_empty()),
            ),
            (Kind::Uri, "above" | "below") if text.starts_with("urn:") => {
                return Err("`:above` and `:below` are for URLs, not URNs");
            }
            (Kind::Uri, "above") => Self::Above(unescape(text)?),
            (Kind::Uri, "below") => Self::Below(unescape(text)?),
            (Kind::Uri, _) => Self::Uri(unescape(text)?),
            (_, "exact") => Self::Exact(unescape(text)?),
            (_, "contains") => Self::Contains(Phrase::new(&unescape(text)?)),
            _ => Self::Starts(Phrase::new(&unescape(text)?)),
        })
    }

    fn token(parts: Vec<String>) -> Result<Self, &'static str> {
        match &parts[..] {
            [code] => Ok(Self::Token(None, Some(code.clone()))),
            [system, code] => Ok(Self::Token(
                Some(system.clone()),
                Some(code.clone()).filter(|code| !code.is_empty()),
            )),
            _ => Err("a token must be `code` or `system|code`"),
        }
    }
}

impl Prefix {
    fn split(text: &str) -> (Self, &str) {
        use Prefix::*;
        let all = [
            ("eq", Eq),
            ("ne", Ne),
            ("gt", Gt),
            ("lt", Lt),
            ("ge", Ge),
            ("le", Le),
            ("sa", Sa),
            ("eb", Eb),
            ("ap", Ap),
        ];
        all.into_iter()
            .find_map(|(name, prefix)| Some((prefix, text.strip_prefix(name)?)))
            .unwrap_or((Eq, text))
    }
}
