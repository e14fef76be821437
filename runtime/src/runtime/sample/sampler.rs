//! What programs call.

use std::fmt;
use std::marker::PhantomData;

use super::Fill;
use super::broken::trials;
use super::instance::Instance;
use super::series::Series;
use super::subject::Subject;
use super::valid::Source;
use crate::runtime::everyday::known::KnownProfile;
use crate::runtime::issue::error::Error;
use crate::runtime::validate::resource::FhirResource;
use crate::runtime::value::Value;

/// A type that a [`Sampler`] can make: each profile type, each base resource, `Resource`, and each logical model.
/// Only generated types implement this.
pub trait Sample: Clone + fmt::Debug + 'static {
    /// The type that can hold a broken instance: the base type of a profile type, or else the type itself.
    type Base: Value + Clone + fmt::Debug;

    #[doc(hidden)]
    fn subject() -> Subject;

    #[doc(hidden)]
    fn from_base(base: Self::Base) -> Result<Self, Error>;
}

/// Makes valid instances of a type without end. Each is validated first, and a seed gives the same ones on every machine.
///
/// An item is an error if no instance was found. That names the rule in the way, and says so if the
/// profile contradicts itself.
///
/// ```rust
/// # use fhirgen_vital_signs as guide;
/// use guide::ObservationBp;
/// use guide::sample::{Fill, Sampler};
///
/// for pressure in Sampler::<ObservationBp>::new(Fill::Random).seed(7).take(3) {
///     assert!(pressure?.validate().is_valid());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Sampler<T> {
    source: Result<Source, Error>,
    series: Series,
    makes: PhantomData<fn() -> T>,
}

impl<T: Sample> Sampler<T> {
    /// A sampler with the seed 0.
    pub fn new(fill: Fill) -> Self {
        Self::with_subject(T::subject(), fill)
    }

    /// The same for a profile that is chosen at run time, from the crate's `profiles()`. `T` is
    /// `Resource`, or the profile's base type.
    pub fn of(profile: KnownProfile, fill: Fill) -> Self
    where
        T: FhirResource,
    {
        Self::with_subject(
            Subject::of_profile(profile.definition, profile.registry),
            fill,
        )
    }

    fn with_subject(subject: Subject, fill: Fill) -> Self {
        Self {
            source: Source::new(subject),
            series: Series::new(fill, 0),
            makes: PhantomData,
        }
    }

    /// Starts again, with this seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.series = Series::new(self.series.fill, seed);
        self
    }

    /// What to know of the instances so far, in words for people: the value sets for which a code had to
    /// be invented, and the must-support elements that none has had.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.series.notes()
    }

    /// For each rule that data can break, an instance that breaks it and as little else as it can.
    /// They start from a minimal instance, whatever the fill.
    ///
    /// # Errors
    ///
    /// If no valid instance was found to start from.
    pub fn broken(&self) -> Result<BrokenSet<T::Base>, Error> {
        let source = self.source.as_ref().map_err(Error::clone)?;
        let mut set = BrokenSet {
            instances: Vec::new(),
            unbroken: Vec::new(),
        };
        for trial in trials(source, self.series.seed)? {
            match trial.result {
                Ok(breach) => set.instances.push(Broken {
                    rule: breach.error.key,
                    path: breach.error.path,
                    element: trial.element,
                    value: base_of(breach.instance)?,
                }),
                Err(obstacle) => set.unbroken.push(Unbroken {
                    rule: trial.key,
                    element: trial.element,
                    reason: obstacle.describe(),
                }),
            }
        }
        Ok(set)
    }
}

impl<T: Sample> Iterator for Sampler<T> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let source = self.source.as_ref().map_err(Error::clone);
        Some(source.and_then(|source| value_of(self.series.next(source)?)))
    }
}

impl<T> fmt::Debug for Sampler<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sampler")
            .field("fill", &self.series.fill)
            .field("seed", &self.series.seed)
            .finish_non_exhaustive()
    }
}

pub(super) fn value_of<T: Sample>(instance: Instance) -> Result<T, Error> {
    T::from_base(base_of(instance)?)
}

fn base_of<B: Value>(instance: Instance) -> Result<B, Error> {
    let value = instance.into_value();
    value.ok_or_else(|| Error::new("type", "the profile is for another type than the sampler's"))
}

/// What [`Sampler::broken`] gives. Each rule is in one of its two lists.
#[derive(Clone, Debug)]
pub struct BrokenSet<B> {
    instances: Vec<Broken<B>>,
    unbroken: Vec<Unbroken>,
}

impl<B> BrokenSet<B> {
    /// One for each rule that was broken: the profile's own first, then those of the base types.
    pub fn instances(&self) -> &[Broken<B>] {
        &self.instances
    }

    /// The other rules.
    pub fn unbroken(&self) -> &[Unbroken] {
        &self.unbroken
    }
}

/// An instance that breaks a rule. Checking it against the profile gives an error with this key at this path.
#[derive(Clone, Debug)]
pub struct Broken<B> {
    rule: &'static str,
    path: String,
    element: String,
    value: B,
}

impl<B> Broken<B> {
    /// The error's key: an invariant's, or a word such as `required`.
    pub fn rule(&self) -> &str {
        self.rule
    }

    /// The error's path, such as `Patient.name[0].family`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The id of the element that has the rule, such as `Patient.identifier:card.system`.
    pub fn element(&self) -> &str {
        &self.element
    }

    /// The instance.
    pub fn value(&self) -> &B {
        &self.value
    }
}

/// A rule that has no broken instance.
#[derive(Clone, Debug)]
pub struct Unbroken {
    rule: &'static str,
    element: String,
    reason: &'static str,
}

impl Unbroken {
    /// The key that its error would have.
    pub fn rule(&self) -> &str {
        self.rule
    }

    /// The id of its element in the profile, such as `Patient.extension:race.url`.
    pub fn element(&self) -> &str {
        &self.element
    }

    /// Why, in words for people.
    pub fn reason(&self) -> &str {
        self.reason
    }
}
