//! The types that have rules in the specification's prose, told apart without comparing names.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    Attachment,
    Bundle,
    CodeableConcept,
    CodeableReference,
    Coding,
    ElementDefinition,
    Extension,
    Identifier,
    Narrative,
    /// Or a type that specialises it.
    Quantity,
    Reference,
}

impl Special {
    pub const fn named(type_name: &str) -> Option<Self> {
        Some(match type_name.as_bytes() {
            b"Attachment" => Self::Attachment,
            b"Bundle" => Self::Bundle,
            b"CodeableConcept" => Self::CodeableConcept,
            b"CodeableReference" => Self::CodeableReference,
            b"Coding" => Self::Coding,
            b"ElementDefinition" => Self::ElementDefinition,
            b"Extension" => Self::Extension,
            b"Identifier" => Self::Identifier,
            b"Narrative" => Self::Narrative,
            b"Quantity" | b"Age" | b"Count" | b"Distance" | b"Duration" | b"Money" => {
                Self::Quantity
            }
            b"Reference" => Self::Reference,
            _ => return None,
        })
    }
}
