//! What every release's Extension, Coding, CodeableConcept and Reference can do beyond holding data.

/// `support!(ExtensionValue)`. Expects `rt` and those four types in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __support {
    ($value:ty) => {
        rt::conversions!();

        impl rt::ExtensionParts for Extension {
            type Choice = $value;

            fn from_parts(url: &str, value: $value) -> Self {
                Self {
                    value: Some(value),
                    ..Self::new(url.into())
                }
            }

            fn value_slot(&mut self) -> &mut Option<$value> {
                &mut self.value
            }

            fn value_ref(&self) -> Option<&$value> {
                self.value.as_ref()
            }
        }

        impl From<rt::Concept> for Coding {
            fn from(concept: rt::Concept) -> Self {
                let system = Some(concept.system().into());
                let code = Some(concept.code().into());
                Self {
                    system,
                    code,
                    display: concept.display().map(Into::into),
                    ..Self::default()
                }
            }
        }

        impl From<Coding> for CodeableConcept {
            fn from(coding: Coding) -> Self {
                Self {
                    coding: vec![coding],
                    ..Self::default()
                }
            }
        }

        impl From<rt::Concept> for CodeableConcept {
            fn from(concept: rt::Concept) -> Self {
                Coding::from(concept).into()
            }
        }

        impl Coding {
            /// Whether this has the concept's system and code.
            pub fn is(&self, concept: rt::Concept) -> bool {
                rt::OptionalValue::value(&self.system) == Some(concept.system())
                    && rt::OptionalValue::value(&self.code) == Some(concept.code())
            }
        }

        impl CodeableConcept {
            /// Whether some coding has the concept's system and code.
            pub fn has(&self, concept: rt::Concept) -> bool {
                self.coding.iter().any(|coding| coding.is(concept))
            }

            /// The code of the first coding from this system.
            pub fn code_in(&self, system: &str) -> Option<&str> {
                let mut codings = self
                    .coding
                    .iter()
                    .filter(|coding| rt::OptionalValue::value(&coding.system) == Some(system));
                codings.find_map(|coding| rt::OptionalValue::value(&coding.code))
            }
        }

        /// A literal reference, such as `Patient/1`.
        impl From<&str> for Reference {
            fn from(reference: &str) -> Self {
                Self {
                    reference: Some(reference.into()),
                    ..Self::default()
                }
            }
        }

        impl Reference {
            /// The target, if it is a `T` that `container` contains or, being a Bundle, has as an entry.
            /// With `Resource` as the type, it may be of any.
            ///
            /// It gives the right target or `None`. A copy of a reference, as every profile value has,
            /// does not say which entry it came from. So in a Bundle, a copy finds no `#id`, and finds
            /// `Patient/1` only if that means the same from every entry. Use `resolve_contained` or
            /// `Bundle::resolve_from` for those.
            pub fn resolve<'a, T: rt::FhirResource>(
                &self,
                container: &'a impl rt::FhirResource,
            ) -> Option<&'a T> {
                rt::follow(self, container)
            }

            /// The target of `#id` among a value's contained resources:
            /// `request.subject.resolve_contained::<Patient>(&request.contained)`.
            pub fn resolve_contained<'a, T: rt::FhirResource>(
                &self,
                contained: &'a [Resource],
            ) -> Option<&'a T> {
                rt::follow_contained(self, contained)
            }
        }
    };
}
