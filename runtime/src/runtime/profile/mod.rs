//! The eighth layer: profile types, made by checking a base value and moving its fields across.

pub mod convert;
pub mod hidden;
mod macros;
pub mod must_support;
pub mod slices;

use std::fmt;

use convert::Shape;
use must_support::MustSupport;

use crate::runtime::fhirpath::resolve::Place;
use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::formats::reading::wrong_type;
use crate::runtime::issue::error::{Error, write_errors};
use crate::runtime::issue::policy::Policy;
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::validate::placement::Placement;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::node::Node;
use crate::runtime::value::{Value, Variant};

/// A type in the shape of a profile: what the profile requires is no `Option`, and what it forbids has no field.
///
/// `try_from` checks a base value and converts it, and `into` goes back. Only generated types implement this.
///
/// ```rust
/// # use fhirgen_vital_signs::{ObservationBodyweight, base::Observation, prelude::*};
/// let observation = Observation::from_json(r#"{"resourceType":"Observation","status":"final","code":{"text":"Weight"}}"#)?;
/// assert!(!ObservationBodyweight::check(&observation).is_valid());
///
/// let error = ObservationBodyweight::try_from(observation).unwrap_err();
/// println!("{}", error.report());
/// let observation: Observation = error.into_value();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

    /// The canonical URL, by which resources claim the profile in `meta.profile`.
    const URL: &'static str;
    /// The ids of the elements that the profile marks as must-support: those that a system has to be able
    /// to store and show. [`must_support`](Self::must_support) tells what a value has of them.
    const MUST_SUPPORT: &'static [&'static str];

    #[doc(hidden)]
    fn definition() -> (&'static ProfileInfo, &'static Registry);

    /// Checks a base value against the base rules and the profile's, without converting it.
    fn check(value: &Self::Base) -> Report {
        Validator::new().run(job::<Self>(value)).0
    }

    /// Converts like `try_from`, with the validator's terminology, resolver and policy.
    ///
    /// # Errors
    ///
    /// If the value breaks a rule. A policy cannot excuse what the type has no place for: errors with
    /// the keys `required`, `cardinality`, `type`, `fixed`, `slicing` and `profile`.
    fn try_from_with(
        value: Self::Base,
        validator: &Validator,
    ) -> Result<Self, ProfileError<Self::Base>>;

    /// Each must-support element of the profile, in the profile's order, with what this value has of it.
    ///
    /// An item whose slice cannot be told counts for no slice. The walk goes as deep as the ids do, so
    /// `Questionnaire.item.text` does not stand for the text of an item inside an item.
    fn must_support(&self) -> Vec<MustSupport>;
}

/// A value could not be converted to a profile type, or a `Resource` is of another type. The error has
/// every issue, and gives the value back.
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
        report: Report::new(vec![issue]),
        value: Box::new(resource),
    }
}

fn job<P: Profile>(value: &P::Base) -> Job<'_> {
    let (profile, registry) = P::definition();
    Job::new(value.node(), registry, Some(profile))
}

/// Inlined, since each call between reading and the result would copy a large struct.
#[inline(always)]
pub fn narrow<P: Profile + Shape<Wide = P::Base>>(
    value: P::Base,
    validator: &Validator,
) -> Result<P, ProfileError<P::Base>> {
    let verdict = admit(job::<P>(&value), validator.policy, &|job| {
        validator.run(job)
    });
    convert(value, verdict)
}

/// Narrows to a type inside a profile, which has no rules of its own: the value only has to fit its fields.
pub fn narrow_part<P: Shape<Wide: Clone>>(value: P::Wide) -> Result<P, ProfileError<P::Wide>> {
    let placement = Placement::unchecked();
    let narrowed = P::narrow(value.clone(), &placement);
    let misfits = placement.into_misfits();
    match narrowed {
        Ok(part) if misfits.is_empty() => Ok(part),
        _ => Err(ProfileError {
            report: Report::new(misfits),
            value: Box::new(value),
        }),
    }
}

/// Narrows the base value in a `Resource`.
pub fn narrow_resource<P: Profile, R: Value + Variant<P::Base>>(
    resource: R,
) -> Result<P, ProfileError<R>> {
    let base = resource.take();
    let base = base.map_err(|other| other_resource(other, P::definition().0.of))?;
    P::try_from(base).map_err(|error| ProfileError {
        report: error.report,
        value: Box::new(R::from(*error.value)),
    })
}

/// Narrows copies of a Bundle's resources, each as if it stood in the entry that it is given with.
pub fn narrow_entries<P: Profile + Shape<Wide = P::Base>>(
    bundle: Node,
    entries: Vec<(Node, P::Base)>,
) -> Vec<Result<P, ProfileError<P::Base>>> {
    // With one scope for all, the Bundle is indexed once.
    let verdicts: Vec<_> = {
        let arena = Arena::default();
        let scope = Scope::new(bundle, P::definition().1, Knowledge::default(), &arena);
        let verdicts = entries.iter().map(|(entry, value)| {
            scope.place.set(Place::entry(bundle, *entry, value.node()));
            admit(job::<P>(value), None, &|job| job.run_in(&scope))
        });
        verdicts.collect()
    };
    let values = entries.into_iter().map(|(_, value)| value);
    let pairs = values.zip(verdicts);
    pairs
        .map(|(value, verdict)| convert(value, verdict))
        .collect()
}

/// The slices of a value that may be converted, or else all of its issues.
fn admit<'a>(
    job: Job<'a>,
    policy: Option<&Policy>,
    run: &dyn Fn(Job<'a>) -> (Report, Placement),
) -> Result<Placement, Report> {
    /// The keys of the rules that shape a type.
    const SHAPING: [&str; 6] = [
        "required",
        "cardinality",
        "type",
        "fixed",
        "slicing",
        "profile",
    ];
    let judge = |report| match policy {
        Some(policy) => policy.apply_except(report, &SHAPING),
        None => report,
    };
    let (errors, placement) = run(Job {
        errors_only: true,
        ..job
    });
    let errors = judge(errors);
    if errors.is_valid() {
        return Ok(placement);
    }
    // Where the value is valid and only the type cannot hold it, the first run says why.
    let whole = judge(run(job).0);
    Err(if whole.is_valid() { errors } else { whole })
}

#[inline(always)]
fn convert<P: Shape>(
    value: P::Wide,
    verdict: Result<Placement, Report>,
) -> Result<P, ProfileError<P::Wide>> {
    let refused = |report, value| ProfileError {
        report,
        value: Box::new(value),
    };
    match verdict {
        Ok(placement) => {
            P::narrow(value, &placement).map_err(|value| refused(Report::default(), value))
        }
        Err(report) => Err(refused(report, value)),
    }
}

/// Converts whatever the checks say. What does not fit stays in the hidden fields.
pub fn narrow_unchecked<P: Profile + Shape<Wide = P::Base>>(value: P::Base) -> P {
    let placement = placement_of::<P>(&value);
    P::narrow(value, &placement).unwrap_or_else(|_| P::blank())
}

pub fn placement_of<P: Profile>(value: &P::Base) -> Placement {
    let job = Job {
        errors_only: true,
        ..job::<P>(value)
    };
    Validator::new().run(job).1
}

/// What a constructor starts from: each optional field is empty, and each other one has a stand-in.
pub fn blank<P: Shape>() -> P {
    P::blank()
}

pub fn widen<P: Shape>(value: P) -> P::Wide {
    value.widen(&mut Placement::default())
}

pub fn validate_profile<P: Profile + Shape<Wide = P::Base>>(
    value: &P,
    knowledge: Knowledge,
) -> Report {
    let validator = Validator::with_knowledge(knowledge);
    let mut held = Placement::recording();
    let base = value.clone().widen(&mut held);
    validator
        .run(Job {
            held: Some(&held.sorted()),
            ..job::<P>(&base)
        })
        .0
}
