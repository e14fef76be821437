//! The sixth layer: profile types, made by checking a base value and moving its fields across.

pub mod convert;
pub mod hidden;
mod macros;
pub mod reference;
pub mod slices;
mod support_macro;

use std::fmt;

use convert::Shape;

use crate::runtime::formats::reading::wrong_type;
use crate::runtime::issue::error::{Error, write_errors};
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::validate::placement::Placement;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};
use crate::runtime::value::Value;
use crate::runtime::value::knowledge::Knowledge;

/// A type that is shaped by a profile. Only generated types implement this.
pub trait Profile:
    Clone
    + fmt::Debug
    + PartialEq
    + TryFrom<Self::Base, Error = ProfileError<Self::Base>>
    + Into<Self::Base>
    + 'static
{
    /// The resource or datatype that the profile constrains.
    type Base: Value + Clone + fmt::Debug + PartialEq + 'static;

    /// The canonical URL.
    const URL: &'static str;
    /// The ids of the elements that are marked must-support.
    const MUST_SUPPORT: &'static [&'static str];

    #[doc(hidden)]
    fn definition() -> (&'static ProfileInfo, &'static Registry);

    /// Checks a base value against the base rules and the profile's, without converting it.
    fn check(value: &Self::Base) -> Report {
        Validator::new().run(job::<Self>(value)).0
    }

    /// Converts like `try_from`, with the validator's outside knowledge.
    fn try_from_with(
        value: Self::Base,
        validator: &Validator,
    ) -> Result<Self, ProfileError<Self::Base>>;
}

/// A base value does not conform to a profile, or a `Resource` is of another type. The value is not lost.
#[derive(Clone, PartialEq)]
pub struct ProfileError<B> {
    report: Report,
    value: Box<B>,
}

impl<B> ProfileError<B> {
    /// Every issue that was found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The value that was refused, unchanged.
    pub fn value(&self) -> &B {
        &self.value
    }

    /// Gives the value back.
    pub fn into_value(self) -> B {
        *self.value
    }
}

/// Leaves the value out: errors end up in logs.
impl<B> fmt::Debug for ProfileError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProfileError")
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl<B> fmt::Display for ProfileError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_errors(&self.report, f)
    }
}

impl<B> std::error::Error for ProfileError<B> {}

impl<B> From<ProfileError<B>> for Error {
    fn from(error: ProfileError<B>) -> Self {
        Self::from_report(error.report)
    }
}

pub fn other_resource<R: Value>(resource: R, expected: &str) -> ProfileError<R> {
    let issue = Issue::new(
        Severity::Error,
        "type",
        wrong_type(resource.node().info().name, expected),
    );
    ProfileError {
        report: Report {
            issues: vec![issue],
        },
        value: Box::new(resource),
    }
}

fn job<P: Profile>(value: &P::Base) -> Job<'_> {
    let (profile, registry) = P::definition();
    Job::new(value.node(), registry, Some(profile))
}

pub fn narrow<P: Profile + Shape<Wide = P::Base>>(
    value: P::Base,
    validator: &Validator,
) -> Result<P, ProfileError<P::Base>> {
    let (report, placement) = validator.run(Job {
        errors_only: true,
        ..job::<P>(&value)
    });
    let refused = if report.is_valid() {
        P::narrow(value, &placement)
    } else {
        Err(value)
    };
    refused.map_err(|value| {
        // Where the value is valid and only the type cannot hold it, the first run says why.
        let whole = Some(validator.run(job::<P>(&value)).0).filter(|whole| !whole.is_valid());
        ProfileError {
            report: whole.unwrap_or(report),
            value: Box::new(value),
        }
    })
}

/// Converts whatever the checks say. What does not fit stays in the hidden fields.
pub fn narrow_unchecked<P: Profile + Shape<Wide = P::Base>>(value: P::Base) -> P {
    let (_, placement) = Validator::new().run(Job {
        errors_only: true,
        ..job::<P>(&value)
    });
    P::narrow(value, &placement).unwrap_or_else(|_| P::blank())
}

pub fn widen<P: Shape>(value: P) -> P::Wide {
    value.widen(&mut Placement::default())
}

pub fn validate_profile<P: Profile + Shape<Wide = P::Base>>(
    value: &P,
    knowledge: Knowledge,
) -> Report {
    let validator = Validator { knowledge };
    let mut held = Placement::recording();
    let base = value.clone().widen(&mut held);
    validator
        .run(Job {
            held: Some(&held.sorted()),
            ..job::<P>(&base)
        })
        .0
}
