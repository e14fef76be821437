//! Types function calls.

use std::ops::Range;

use fhirgen_runtime::runtime::rt::Regex;

use super::{Checker, FoundSlice, computed, describe, one, union};
use crate::definition::CORE_PREFIX;
use crate::diagnostic::suggestion;
use crate::fhirpath::Error;
use crate::fhirpath::functions::{FUNCTIONS, Form, Function, Returns, Special};
use crate::fhirpath::syntax::{self, Literal, Syntax};
use crate::fhirpath::typed::{Expr, Kind, System, Type, Types, Variable};

impl Checker<'_, '_> {
    pub(super) fn call(
        &self,
        input: Expr,
        name: &str,
        arguments: &[Syntax],
        span: &Range<usize>,
    ) -> Result<Expr, Error> {
        match (name, arguments) {
            ("is", [name]) => return self.is(input, name),
            ("as", [name]) => return self.cast(input, name),
            ("ofType", [name]) => return self.of_type(input, name),
            ("trace", [_] | [_, _]) => return Ok(input),
            ("union", [other]) => return Ok(union(input, self.expression(other)?)),
            ("memberOf", [url]) => {
                let url = self.known_text(url)?;
                let key = match self.environment.profiles {
                    Some(profiles) => profiles.value_set(&url),
                    None => url,
                };
                return Ok(one(Kind::MemberOf(Box::new(input), key), System::Boolean));
            }
            // Its input is used twice, so a chain of them doubles at each step.
            ("conformsTo", _) if input.walk().len() > 500 => {
                return Err(Error::new(span, "the input is too large"));
            }
            ("conformsTo", [url]) => {
                let url = self.known_text(url)?;
                let is_valid = apply("isValid", input.clone());
                let kind = match url
                    .strip_prefix(CORE_PREFIX)
                    .filter(|name| self.environment.types.get(name).is_some())
                {
                    Some(name) => Kind::Is(Box::new(input), Type::Fhir(name.to_owned())),
                    None => {
                        let key = match self.environment.profiles {
                            Some(profiles) => profiles.profile(&url),
                            None => Ok(url),
                        };
                        Kind::ConformsTo(
                            Box::new(input),
                            key.map_err(|cause| Error::new(span, cause))?,
                        )
                    }
                };
                return self.binary(
                    syntax::Operator::And,
                    one(kind, System::Boolean),
                    is_valid,
                    span,
                );
            }
            ("slice", [url, slice]) => return self.slice(input, url, slice, span),
            ("hasExtension", [_]) => {
                return Ok(apply(
                    "exists",
                    self.call(input, "extension", arguments, span)?,
                ));
            }
            _ => {}
        }
        let unknown = || {
            Error::new(
                span,
                format!(
                    "there is no function `{name}` with these arguments{}",
                    suggestion(
                        name,
                        FUNCTIONS
                            .iter()
                            .map(|function| function.name)
                            .filter(|known| *known != name)
                    )
                ),
            )
        };
        let function = Function::find(name)
            .filter(|function| (function.arity.0..=function.arity.1).contains(&arguments.len()))
            .ok_or_else(unknown)?;
        if let Form::Scalar(takes @ [_, ..], _) = function.form
            && !input.types.may_be(takes)
        {
            return Err(Error::new(
                span,
                format!("`{name}` cannot be applied to {}", describe(&input.types)),
            ));
        }
        let checked = arguments
            .iter()
            .enumerate()
            .map(|(index, argument)| self.argument(function, &input, index, argument));
        let arguments = checked.collect::<Result<Vec<_>, _>>()?;
        if let (
            "matches" | "matchesFull" | "replaceMatches",
            Some(Kind::Literal(Literal::String(pattern))),
        ) = (name, arguments.first().map(|first| &first.kind))
        {
            Regex::check(pattern).map_err(|cause| {
                Error::new(
                    span,
                    format!("the regular expression cannot be used: {cause}"),
                )
            })?;
        }
        Ok(called(function, input, arguments))
    }

    fn slice(
        &self,
        input: Expr,
        url: &Syntax,
        name: &Syntax,
        span: &Range<usize>,
    ) -> Result<Expr, Error> {
        let profiles = self
            .environment
            .profiles
            .ok_or_else(|| Error::new(span, "`slice` needs a profile"))?;
        let element = match &input.kind {
            Kind::Member(_, element, _) => Some(element.as_str()),
            _ => None,
        };
        let found = profiles.slice(&self.known_text(url)?, element, &self.known_text(name)?);
        Ok(match found.map_err(|cause| Error::new(span, cause))? {
            FoundSlice::OfList(slice) => Expr {
                types: input.types.clone(),
                many: true,
                kind: Kind::Slice(Box::new(input), slice),
            },
            FoundSlice::OfType(name) => Expr {
                types: Types::fhir([name.as_str()]),
                many: input.many,
                kind: Kind::OfType(Box::new(input), Type::Fhir(name)),
            },
        })
    }

    fn argument(
        &self,
        function: &Function,
        input: &Expr,
        index: usize,
        argument: &Syntax,
    ) -> Result<Expr, Error> {
        let this = |types: &Types| Expr {
            kind: Kind::Variable(Variable::This),
            types: types.clone(),
            many: false,
        };
        let within = |types: &Types| Checker {
            this: this(types),
            in_loop: true,
            total: self.total || function.special() == Some(Special::Aggregate),
            ..self.clone()
        };
        match function.special() {
            // Later rounds see what earlier ones found, so nothing is known of the types.
            Some(Special::Repeat) => Checker {
                in_loop: false,
                ..within(&Types::Any)
            }
            .expression(argument),
            Some(Special::Sort) => {
                let checker = Checker {
                    in_loop: false,
                    ..within(&input.types)
                };
                match &argument.form {
                    syntax::Form::Negate(key) => Ok(one(
                        Kind::Negate(Box::new(checker.expression(key)?)),
                        Types::Any,
                    )),
                    _ => checker.expression(argument),
                }
            }
            Some(Special::Iif) => Checker {
                this: this(&input.types),
                ..self.clone()
            }
            .expression(argument),
            _ if function.iterates(index) => within(&input.types).expression(argument),
            _ => self.expression(argument),
        }
    }

    fn known_text(&self, syntax: &Syntax) -> Result<String, Error> {
        match self.expression(syntax)?.kind {
            Kind::Literal(Literal::String(url)) => Ok(url),
            _ => Err(Error::new(
                &syntax.span,
                "this text must be known when the code is generated",
            )),
        }
    }

    /// If a `defineVariable()` is the first in the chain that ends with `syntax`, checks the chain
    /// without that step and with the variable in scope.
    pub(super) fn with_definition(&self, syntax: &Syntax) -> Option<Result<Expr, Error>> {
        let mut rest = syntax.clone_if_defining()?;
        let (input, arguments) = take_definition(&mut rest)?;
        let bind = || {
            let (name, value) = match &arguments[..] {
                [
                    Syntax {
                        form: syntax::Form::Literal(Literal::String(name)),
                        ..
                    },
                    value @ ..,
                ] if value.len() < 2 => (name, value.first()),
                _ => {
                    return Err(Error::new(
                        &syntax.span,
                        "`defineVariable` needs a name in quotes, and may have a value",
                    ));
                }
            };
            if self.variable(name).is_some() {
                return Err(Error::new(
                    &syntax.span,
                    format!("`%{name}` is already defined"),
                ));
            }
            let input = self.expression(&input)?;
            let value = match value {
                Some(value) => {
                    self.call(input, "select", std::slice::from_ref(value), &value.span)?
                }
                None => input,
            };
            let mut inner = self.clone();
            inner.defined.push((name.clone(), value.types.clone()));
            let body = inner.expression(&rest)?;
            Ok(Expr {
                types: body.types.clone(),
                many: body.many,
                kind: Kind::Let(name.clone(), Box::new(value), Box::new(body)),
            })
        };
        Some(bind())
    }
}

impl Syntax {
    fn input(&self) -> Option<&Self> {
        match &self.form {
            syntax::Form::Member(input, _) | syntax::Form::Call(input, ..) => input.as_deref(),
            _ => None,
        }
    }

    fn clone_if_defining(&self) -> Option<Self> {
        let defines = |step: &Self| matches!(&step.form, syntax::Form::Call(_, name, _) if name == "defineVariable");
        std::iter::successors(Some(self), |step| step.input())
            .any(defines)
            .then(|| self.clone())
    }
}

/// Replaces the chain's first `defineVariable()` by its input, and gives that input and the arguments.
fn take_definition(step: &mut Syntax) -> Option<(Syntax, Vec<Syntax>)> {
    let (syntax::Form::Member(input, _) | syntax::Form::Call(input, ..)) = &mut step.form else {
        return None;
    };
    if let Some(earlier) = input.as_deref_mut().and_then(take_definition) {
        return Some(earlier);
    }
    let syntax::Form::Call(input, name, arguments) = step.form.clone() else {
        return None;
    };
    (name == "defineVariable").then(|| {
        step.form = input.map_or(syntax::Form::Special("this".into()), |input| input.form);
        (step.clone(), arguments)
    })
}

/// A call of a function that is in the table and has no arguments.
pub fn apply(name: &str, input: Expr) -> Expr {
    called(
        Function::find(name).expect("the function is in the table"),
        input,
        Vec::new(),
    )
}

fn called(function: &'static Function, input: Expr, arguments: Vec<Expr>) -> Expr {
    let same = || input.types.clone();
    let boolean = (System::Boolean.into(), false);
    let (types, many) = match function.form {
        Form::Scalar(_, Returns::One(system))
        | Form::Sets(Returns::One(system))
        | Form::Clock(system) => (system.into(), false),
        Form::Scalar(_, Returns::Strings) => (System::String.into(), true),
        Form::Scalar(..) => (computed(), false),
        Form::Sets(_) => (same(), true),
        Form::Converts(_) => boolean,
        Form::Special(special) => match special {
            Special::All
            | Special::Booleans { .. }
            | Special::Empty
            | Special::Exists
            | Special::HasValue
            | Special::Not => boolean,
            Special::Count => (System::Integer.into(), false),
            Special::Join => (System::String.into(), false),
            Special::First | Special::Last | Special::Single => (same(), false),
            Special::Where => (same(), input.many),
            Special::Skip | Special::Sort | Special::Tail | Special::Take => (same(), true),
            Special::Aggregate | Special::Children | Special::Descendants | Special::Repeat => {
                (Types::Any, true)
            }
            Special::GetValue => (Types::Any, false),
            Special::Combine => (same().union(&arguments[0].types), true),
            Special::Extension => (Types::fhir(["Extension"]), true),
            Special::Resolve => (Types::fhir(["Resource"]), input.many),
            Special::Select => (arguments[0].types.clone(), input.many || arguments[0].many),
            Special::Type => (System::TypeInfo.into(), input.many),
            Special::Iif => arguments[1..]
                .iter()
                .fold((Types::NONE, false), |(types, many), branch| {
                    (types.union(&branch.types), many || branch.many)
                }),
        },
    };
    Expr {
        kind: Kind::Call(function, Box::new(input), arguments),
        types,
        many,
    }
}
