//! A crate's profiles as values, for programs that learn at run time which one they need.

use std::fmt;

use crate::runtime::issue::report::Report;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::FhirResource;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};

/// One resource profile of a generated crate, as that crate's `profiles()` lists them.
///
/// ```rust
/// # use fhirgen_vital_signs as guide;
/// # use guide::base::Resource;
/// let resource = Resource::from_json(r#"{"resourceType":"Observation","status":"final","code":{"text":"Weight"}}"#)?;
///
/// let url = "http://hl7.org/fhir/StructureDefinition/bodyweight";
/// let weight = guide::profiles().find(|profile| profile.url() == url).ok_or("unknown profile")?;
/// assert_eq!(weight.resource_type(), "Observation");
/// assert!(!weight.check(&resource).is_valid());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct KnownProfile {
    pub(crate) definition: &'static ProfileInfo,
    pub(crate) registry: &'static Registry,
}

pub fn known_profiles(
    definitions: &'static [&'static ProfileInfo],
    registry: &'static Registry,
) -> impl ExactSizeIterator<Item = KnownProfile> + Clone {
    definitions.iter().map(move |definition| KnownProfile {
        definition,
        registry,
    })
}

impl KnownProfile {
    /// The canonical URL, by which resources claim the profile in `meta.profile`.
    pub fn url(&self) -> &'static str {
        self.definition.url
    }

    /// The `name` in the profile's definition.
    pub fn name(&self) -> &'static str {
        self.definition.name
    }

    /// The profile's version, if its definition states one.
    pub fn version(&self) -> Option<&'static str> {
        Some(self.definition.version).filter(|version| !version.is_empty())
    }

    /// The type of resource that the profile is for, such as `Patient`.
    pub fn resource_type(&self) -> &'static str {
        self.definition.of
    }

    /// Checks a resource against this profile, whether it claims it or not. A resource of another
    /// type gets an error.
    pub fn check(&self, resource: &impl FhirResource) -> Report {
        self.check_with(resource, &Validator::new())
    }

    /// Checks like [`check`](Self::check), with the validator's terminology, resolver and policy.
    pub fn check_with(&self, resource: &impl FhirResource, validator: &Validator) -> Report {
        let job = Job::new(resource.node(), self.registry, Some(self.definition));
        validator.judge(validator.run(job).0)
    }
}

impl fmt::Debug for KnownProfile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("KnownProfile").field(&self.url()).finish()
    }
}
