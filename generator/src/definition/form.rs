//! What HL7's tooling extensions say of how a logical model is written.

/// Those on one element, or on a definition as a whole.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    pub json_name: Option<String>,
    /// The child that is the key, where a list is written as an object.
    pub key: Option<String>,
    pub is_nullable: Option<bool>,
    pub emptiness: Option<Emptiness>,
    /// It is a choice whose type the JSON value tells.
    pub is_untagged: Option<bool>,
    pub specifiers: Vec<Specifier>,
    pub prefix: Option<String>,
    /// Its dates are not written as FHIR's are.
    pub has_date_format: bool,
    pub id: Option<IdExpectation>,
    pub extension_style: Option<ExtensionStyle>,
    pub suppresses_resource_type: Option<bool>,
    pub xml_name: Option<String>,
    pub xml_namespace: Option<String>,
    /// What it says of XML and fhirgen does not follow, in words.
    pub unfollowed_xml: Vec<String>,
    /// The same for what may bear on any format.
    pub unfollowed: Vec<String>,
}

/// What JSON has for a list with no items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emptiness {
    Absent,
    Present,
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdExpectation {
    Optional,
    Required,
    Prohibited,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExtensionStyle {
    None,
    Fhir,
    /// Further keys beside those of the elements.
    Named,
}

/// A type that an element has if a FHIRPath condition holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Specifier {
    pub condition: String,
    pub type_code: String,
}

impl Form {
    /// Whether it makes JSON differ from FHIR's.
    pub fn shapes_json(&self) -> bool {
        self.json_name.is_some()
            || self.key.is_some()
            || self.prefix.is_some()
            || self.is_nullable == Some(true)
            || self.is_untagged == Some(true)
            || self
                .emptiness
                .is_some_and(|emptiness| emptiness != Emptiness::Absent)
            || self.extension_style == Some(ExtensionStyle::Named)
            || !self.specifiers.is_empty()
    }

    /// Takes what a derived definition states in the place of its own.
    pub fn overlay(&mut self, stated: &Self) {
        let inherited = std::mem::replace(self, stated.clone());
        self.json_name = self.json_name.take().or(inherited.json_name);
        self.key = self.key.take().or(inherited.key);
        self.is_nullable = self.is_nullable.or(inherited.is_nullable);
        self.emptiness = self.emptiness.or(inherited.emptiness);
        self.is_untagged = self.is_untagged.or(inherited.is_untagged);
        self.prefix = self.prefix.take().or(inherited.prefix);
        self.has_date_format |= inherited.has_date_format;
        self.id = self.id.or(inherited.id);
        self.extension_style = self.extension_style.or(inherited.extension_style);
        self.suppresses_resource_type = self
            .suppresses_resource_type
            .or(inherited.suppresses_resource_type);
        self.xml_name = self.xml_name.take().or(inherited.xml_name);
        self.xml_namespace = self.xml_namespace.take().or(inherited.xml_namespace);
        if self.specifiers.is_empty() {
            self.specifiers = inherited.specifiers;
        }
        super::add_new(&mut self.unfollowed_xml, inherited.unfollowed_xml);
        super::add_new(&mut self.unfollowed, inherited.unfollowed);
    }
}
