//! Types an expression against the base types: names, variables and operators.

mod calls;

use std::ops::Range;

use fhirgen_runtime::runtime::rt::Item;

use super::Error;
use super::syntax::{Form, Literal, Operator, Syntax};
use super::typed::{Expr, Holder, Kind, SliceName, Storage, System, Type, Types, Variable};
use crate::Release;
use crate::definition::is_suffix_of;
use crate::diagnostic::suggestion;
use crate::model::logical::Layout;
use crate::model::types::{BaseTypes, Field, Type as BaseType};

/// Iterator adaptors nest as types, and the Rust compiler has a limit for those.
const MAX_CHAIN: usize = 48;

pub struct Environment<'m> {
    pub types: &'m BaseTypes,
    /// The types of the element that the expression stands on.
    pub context: Types,
    /// If that element is a choice, its name without `[x]`.
    pub choice: Option<&'m str>,
    /// The resource that it stands in, if that is known.
    pub resource: Option<&'m str>,
    /// For `%profile` and `slice()`.
    pub profiles: Option<&'m dyn Profiles>,
    /// Search parameters cast collections, spell types loosely, and have paths for other resources.
    pub is_search: bool,
}

/// The profiles that an expression can name.
pub trait Profiles {
    /// The URL of the one that it stands in.
    fn current(&self) -> Option<&str>;

    /// The key of the value set that a URL in the expression means.
    fn value_set(&self, url: &str) -> String;

    /// The same for a profile, or why there is none.
    fn profile(&self, url: &str) -> Result<String, String>;

    /// Takes note of a slip whose meaning is not in doubt.
    fn tolerate(&self, slip: String);

    /// `element` is the name of the sliced element, if the expression tells it.
    fn slice(&self, url: &str, element: Option<&str>, name: &str) -> Result<FoundSlice, String>;
}

pub enum FoundSlice {
    OfList(SliceName),
    /// A slice of a choice is one of its types.
    OfType(String),
}

pub fn check(syntax: &Syntax, environment: &Environment) -> Result<Expr, Error> {
    let this = Expr {
        kind: Kind::Variable(Variable::This),
        types: environment.context.clone(),
        many: false,
    };
    let expr = Checker {
        environment,
        this,
        in_loop: false,
        total: false,
        defined: Vec::new(),
    }
    .expression(syntax)?;
    if chain_length(&expr) > MAX_CHAIN {
        return Err(Error::new(
            &syntax.span,
            format!("a path has more than the limit of {MAX_CHAIN} steps"),
        ));
    }
    Ok(expr)
}

fn chain_length(expr: &Expr) -> usize {
    let length = match &expr.kind {
        Kind::Binary(Operator::And | Operator::Or | Operator::Xor | Operator::Implies, ..) => 0,
        Kind::Union(parts)
            if parts
                .iter()
                .any(|part| !matches!(part.kind, Kind::Literal(_))) =>
        {
            parts.len() / 4 + 1
        }
        _ => 1,
    };
    length
        + expr
            .parts()
            .into_iter()
            .map(chain_length)
            .max()
            .unwrap_or(0)
}

#[derive(Clone)]
struct Checker<'e, 'm> {
    environment: &'e Environment<'m>,
    this: Expr,
    /// Whether `$index` and `$total` exist here.
    in_loop: bool,
    total: bool,
    defined: Vec<(String, Types)>,
}

/// The choice and the type that a name such as `valueQuantity` is made of.
fn renamed_choice<'f>(
    fields: impl Iterator<Item = &'f Field>,
    name: &str,
) -> Option<(&'f str, &'f str)> {
    fields.filter(|field| field.is_choice).find_map(|field| {
        let suffix = name.strip_prefix(&field.name)?;
        let is_named = |type_name: &&str| {
            suffix.starts_with(char::is_uppercase) && is_suffix_of(suffix, type_name)
        };
        Some((field.name.as_str(), field.type_names().find(is_named)?))
    })
}

fn one(kind: Kind, types: impl Into<Types>) -> Expr {
    Expr {
        kind,
        types: types.into(),
        many: false,
    }
}

fn string(text: impl Into<String>) -> Expr {
    one(Kind::Literal(Literal::String(text.into())), System::String)
}

impl Checker<'_, '_> {
    fn expression(&self, syntax: &Syntax) -> Result<Expr, Error> {
        if let Some(bound) = self.with_definition(syntax) {
            return bound;
        }
        let span = &syntax.span;
        let input = |input: &Option<Box<Syntax>>| {
            input
                .as_ref()
                .map_or_else(|| Ok(self.this.clone()), |input| self.expression(input))
        };
        match &syntax.form {
            Form::Literal(literal) => self::literal(literal, span),
            Form::Special(name) => self
                .special(name)
                .ok_or_else(|| Error::new(span, format!("there is no `${name}` here"))),
            Form::Variable(name) => self
                .variable(name)
                .ok_or_else(|| Error::new(span, format!("there is no variable `%{name}`"))),
            Form::Member(None, name) if self.is_focus_type(name) => Ok(self.this.clone()),
            Form::Member(of, name) => self.member(input(of)?, name, span),
            Form::Call(of, name, arguments) => self.call(input(of)?, name, arguments, span),
            Form::Index(list, index) => {
                let list = self.expression(list)?;
                Ok(Expr {
                    types: list.types.clone(),
                    many: false,
                    kind: Kind::Index(Box::new(list), Box::new(self.expression(index)?)),
                })
            }
            Form::Negate(operand) => match self.expression(operand)? {
                Expr {
                    kind: Kind::Literal(Literal::Integer(integer)),
                    ..
                } => Ok(one(
                    Kind::Literal(Literal::Integer(-integer)),
                    System::Integer,
                )),
                operand => Ok(one(Kind::Negate(Box::new(operand)), computed())),
            },
            Form::Binary(Operator::Is, left, right) => self.is(self.expression(left)?, right),
            Form::Binary(Operator::As, left, right) => self.cast(self.expression(left)?, right),
            Form::Binary(operator, left, right) => self.binary(
                *operator,
                self.expression(left)?,
                self.expression(right)?,
                span,
            ),
        }
    }

    fn special(&self, name: &str) -> Option<Expr> {
        match name {
            "this" => Some(self.this.clone()),
            "index" if self.in_loop => Some(one(Kind::Variable(Variable::Index), System::Integer)),
            "total" if self.total => Some(Expr {
                kind: Kind::Variable(Variable::Total),
                types: Types::Any,
                many: true,
            }),
            _ => None,
        }
    }

    fn variable(&self, name: &str) -> Option<Expr> {
        if let Some((_, types)) = self
            .defined
            .iter()
            .rev()
            .find(|(defined, _)| defined == name)
        {
            return Some(Expr {
                kind: Kind::Variable(Variable::Defined(name.to_owned())),
                types: types.clone(),
                many: true,
            });
        }
        Some(match name {
            "context" => one(
                Kind::Variable(Variable::Context),
                self.environment.context.clone(),
            ),
            "resource" => one(
                Kind::Variable(Variable::Resource),
                self.models_around().unwrap_or_else(|| {
                    Types::fhir([self.environment.resource.unwrap_or("Resource")])
                }),
            ),
            "rootResource" => one(
                Kind::Variable(Variable::RootResource),
                self.models_around()
                    .unwrap_or_else(|| Types::fhir(["Resource"])),
            ),
            "extension" => one(
                Kind::Variable(Variable::Extension),
                Types::fhir(["Extension"]),
            ),
            "profile" => string(self.environment.profiles?.current()?),
            "ucum" => string("http://unitsofmeasure.org"),
            "sct" => string("http://snomed.info/sct"),
            "loinc" => string("http://loinc.org"),
            _ => match name.split_once('-')? {
                ("vs", id) => string(format!("http://hl7.org/fhir/ValueSet/{id}")),
                ("ext", id) => string(format!("http://hl7.org/fhir/StructureDefinition/{id}")),
                _ => return None,
            },
        })
    }

    /// In a logical model, the root is that model or any that holds it.
    fn models_around(&self) -> Option<Types> {
        let models = self
            .environment
            .types
            .models_around(self.environment.resource?);
        (!models.is_empty()).then(|| Types::fhir(models))
    }

    /// A path may start with the name of the focus's type.
    fn is_focus_type(&self, name: &str) -> bool {
        let Some(Type::Fhir(focus)) = self.this.types.only() else {
            return false;
        };
        let types = self.environment.types;
        let is_element = types
            .get(focus)
            .is_some_and(|known| known.model().is_some() && known.field(name).is_some());
        let may_name =
            |known: &&BaseType| known.model().is_some() || name.starts_with(char::is_uppercase);
        !is_element
            && types
                .ancestry(focus)
                .filter(may_name)
                .any(|known| known.label() == name)
    }

    fn member(&self, input: Expr, name: &str, span: &Range<usize>) -> Result<Expr, Error> {
        let base = self.environment.types;
        let is_element = input
            .types
            .fhir_names()
            .filter_map(|owner| base.get(owner))
            .any(|owner| owner.field(name).is_some());
        if name.starts_with(char::is_uppercase) && !is_element && base.get(name).is_some_and(|known| known.name == name) && input
                .types
                .only()
                .is_none_or(|input_type| matches!(input_type, Type::Fhir(input_name) if base.derives(name, input_name)))
        {
            return Ok(Expr {
                types: Types::fhir([name]),
                many: input.many,
                kind: Kind::OfType(Box::new(input), Type::Fhir(name.to_owned())),
            });
        }
        if self.environment.is_search
            && base.is_resource(name)
            && input.kind == Kind::Variable(Variable::This)
        {
            return Ok(one(Kind::Literal(Literal::Empty), Types::NONE));
        }
        let Types::OneOf(owners) = &input.types else {
            return Ok(Expr {
                kind: Kind::Member(Box::new(input), name.to_owned(), None),
                types: Types::Any,
                many: true,
            });
        };
        let fhir_owners = || {
            owners.iter().filter_map(|owner| {
                if let Type::Fhir(name) = owner {
                    Some(name.as_str())
                } else {
                    None
                }
            })
        };
        let candidates = || fhir_owners().flat_map(|owner| base.with_subtypes(owner));
        let fields: Vec<&Field> = candidates().filter_map(|owner| owner.field(name)).collect();
        let mut types = Types::fhir(fields.iter().flat_map(|field| field.type_names()));
        let is_built_in = |owner: &Type| match owner {
            Type::System(System::TypeInfo) => matches!(name, "name" | "namespace"),
            Type::System(System::Quantity) => matches!(name, "value" | "unit" | "code"),
            Type::System(_) => false,
            Type::Fhir(owner) => name == "value" && owner.starts_with(char::is_lowercase),
        };
        if owners.iter().any(is_built_in) {
            types = Types::Any;
        } else if fields.is_empty() && !owners.is_empty() {
            let all_fields = candidates().flat_map(|owner| &owner.fields);
            if let Some(profiles) = self.environment.profiles
                && let Some((choice, type_name)) = renamed_choice(all_fields, name)
            {
                profiles.tolerate(format!(
                    "FHIRPath has no `{name}`, so it is read as `{choice}.ofType({type_name})`"
                ));
                let values = self.member(input.clone(), choice, span)?;
                return Ok(Expr {
                    types: Types::fhir([type_name]),
                    many: values.many,
                    kind: Kind::OfType(Box::new(values), Type::Fhir(type_name.to_owned())),
                });
            }
            if let Some(renamed) = self.renamed_focus(&input, name) {
                return Ok(renamed);
            }
            let near = suggestion(
                name,
                candidates()
                    .flat_map(|owner| &owner.fields)
                    .map(|field| field.name.as_str()),
            );
            return Err(Error::new(
                span,
                format!("{} has no element `{name}`{near}", describe(&input.types)),
            ));
        }
        let is_struct = |name: &str| base.get(name).is_some_and(|owner| owner.is_struct());
        let storage = fields
            .first()
            .filter(|_| owners.len() == 1 && fhir_owners().all(is_struct))
            .map(|field| Storage {
                spelling: base.spelling,
                holder: if field.repeats() {
                    Holder::List
                } else if field.is_required() {
                    Holder::Required
                } else {
                    Holder::Optional
                },
                is_plain: !field.is_choice
                    && !base.holds_resources(field)
                    && field.form.layout != Layout::Raw,
            });
        let many = input.many || fields.iter().any(|field| field.repeats());
        Ok(Expr {
            kind: Kind::Member(Box::new(input), name.to_owned(), storage),
            types,
            many,
        })
    }

    /// An invariant on `value[x]` that starts with `valueQuantity` was written for the parent.
    fn renamed_focus(&self, input: &Expr, name: &str) -> Option<Expr> {
        let suffix = name.strip_prefix(self.environment.choice?)?;
        let mut types = self
            .environment
            .types
            .all()
            .map(|known| known.name.as_str());
        let type_name = types.find(|known| crate::definition::is_suffix_of(suffix, known))?;
        if input.kind != Kind::Variable(Variable::This) || input.types != self.environment.context {
            return None;
        }
        self.environment.profiles?.tolerate(format!(
            "`{name}` names the element that it stands on, so it is read as `ofType({type_name})`"
        ));
        Some(Expr {
            types: Types::fhir([type_name]),
            many: false,
            kind: Kind::OfType(Box::new(input.clone()), Type::Fhir(type_name.to_owned())),
        })
    }

    fn type_name(&self, syntax: &Syntax) -> Result<Type, Error> {
        let fhir = |name: &str| {
            self.environment
                .types
                .get(name)
                .map(|known| Type::Fhir(known.name.clone()))
        };
        let system = |name: &str| {
            System::ALL
                .into_iter()
                .find(|system| system.name() == name)
                .map(Type::System)
        };
        let found = match &syntax.form {
            Form::Member(None, name) if self.environment.is_search => self
                .environment
                .types
                .all()
                .find(|known| known.name.eq_ignore_ascii_case(name))
                .and_then(|known| fhir(&known.name)),
            Form::Member(None, name) => fhir(name).or_else(|| system(name)),
            Form::Member(Some(namespace), name) => match &namespace.form {
                Form::Member(None, namespace) if namespace == "FHIR" => fhir(name),
                Form::Member(None, namespace) if namespace == "System" => system(name),
                _ => None,
            },
            _ => None,
        };
        found.ok_or_else(|| Error::new(&syntax.span, "this is not the name of a type"))
    }

    fn is(&self, input: Expr, name: &Syntax) -> Result<Expr, Error> {
        Ok(one(
            Kind::Is(Box::new(input), self.type_name(name)?),
            System::Boolean,
        ))
    }

    /// Before R5, `as` filters a collection like `ofType()`.
    fn cast(&self, input: Expr, name: &Syntax) -> Result<Expr, Error> {
        let input = if input.many
            && self.environment.types.release >= Release::R5
            && !self.environment.is_search
        {
            calls::apply("single", input)
        } else {
            input
        };
        // The reference validator then also takes `as String` for a FHIR string.
        if let Type::System(system) = self.type_name(name)?
            && self.environment.types.release < Release::R5
            && matches!(name.form, Form::Member(None, _))
            && let Types::OneOf(types) = &input.types
            && let Some(matching) = types
                .iter()
                .find(|candidate| matches!(candidate, Type::Fhir(type_name) if type_name.eq_ignore_ascii_case(&system.name())))
                .cloned()
        {
            return Ok(Expr {
                types: Types::OneOf([matching.clone()].into()),
                many: input.many,
                kind: Kind::OfType(Box::new(input), matching),
            });
        }
        self.of_type(input, name)
    }

    fn of_type(&self, input: Expr, name: &Syntax) -> Result<Expr, Error> {
        let name = self.type_name(name)?;
        Ok(Expr {
            types: Types::OneOf([name.clone()].into()),
            many: input.many,
            kind: Kind::OfType(Box::new(input), name),
        })
    }

    fn binary(
        &self,
        operator: Operator,
        left: Expr,
        right: Expr,
        span: &Range<usize>,
    ) -> Result<Expr, Error> {
        use Operator::*;
        let numbers = [System::Integer, System::Decimal];
        let is_date_and_number = !left.types.may_be(&[
            System::Integer,
            System::Decimal,
            System::Quantity,
            System::String,
        ]) && !right.types.may_be(&[System::Quantity])
            && right.types.may_be(&numbers);
        let types = match operator {
            Union => return Ok(union(left, right)),
            Contains => return self.binary(In, right, left, span),
            NotEquivalent => {
                return Ok(calls::apply(
                    "not",
                    self.binary(Equivalent, left, right, span)?,
                ));
            }
            // STU3's invariants count on `!=` being true when an operand is empty.
            NotEqual
                if self.environment.types.release == Release::Stu3
                    && !self.environment.is_search =>
            {
                return Ok(calls::apply(
                    "not",
                    calls::apply("anyTrue", self.binary(Equal, left, right, span)?),
                ));
            }
            NotEqual => return Ok(calls::apply("not", self.binary(Equal, left, right, span)?)),
            Add | Subtract if is_date_and_number => {
                return Err(Error::new(
                    span,
                    format!("a number cannot be added to {}", describe(&left.types)),
                ));
            }
            Concatenate => System::String.into(),
            Add if left.types.is_always(System::String)
                && right.types.is_always(System::String) =>
            {
                System::String.into()
            }
            Add => computed().union(&System::String.into()),
            Subtract | Multiply | Divide | Div | Mod => computed(),
            _ => System::Boolean.into(),
        };
        Ok(one(
            Kind::Binary(operator, Box::new(left), Box::new(right)),
            types,
        ))
    }
}

fn literal(literal: &Literal, span: &Range<usize>) -> Result<Expr, Error> {
    let types = match literal {
        Literal::Empty => Types::NONE,
        Literal::Boolean(_) => System::Boolean.into(),
        Literal::Integer(_) => System::Integer.into(),
        Literal::Decimal(digits) | Literal::Quantity(digits, _) if digits.len() > 38 => {
            return Err(Error::new(span, "the number has too many digits"));
        }
        Literal::Decimal(_) => System::Decimal.into(),
        Literal::Quantity(..) => System::Quantity.into(),
        Literal::String(_) => System::String.into(),
        Literal::Moment(text) if Item::moment(text).is_none() => {
            return Err(Error::new(span, "there is no such date or time"));
        }
        Literal::Moment(text) if text.starts_with('T') => System::Time.into(),
        Literal::Moment(text) if text.contains('T') => System::DateTime.into(),
        Literal::Moment(_) => System::Date.into(),
    };
    Ok(one(Kind::Literal(literal.clone()), types))
}

fn union(left: Expr, right: Expr) -> Expr {
    let types = left.types.union(&right.types);
    let parts = |operand: Expr| {
        if let Kind::Union(parts) = operand.kind {
            parts
        } else {
            vec![operand]
        }
    };
    Expr {
        kind: Kind::Union([parts(left), parts(right)].concat()),
        types,
        many: true,
    }
}

/// What arithmetic can give.
fn computed() -> Types {
    Types::OneOf(
        [
            System::Integer,
            System::Decimal,
            System::Quantity,
            System::Date,
            System::DateTime,
            System::Time,
        ]
        .map(Type::System)
        .into(),
    )
}

fn describe(types: &Types) -> String {
    let name = |item_type: &Type| match item_type {
        Type::System(system) => system.name(),
        Type::Fhir(name) => name.clone(),
    };
    match types {
        Types::OneOf(types) if types.len() <= 4 => {
            types.iter().map(name).collect::<Vec<_>>().join(" or ")
        }
        _ => "the input".to_owned(),
    }
}
