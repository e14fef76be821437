//! Corrections to HL7's own definitions, each with its reason. This is the only place that knows
//! particular resources. Invariants are matched by their text, because keys repeat and change
//! meaning between releases, and because guides copy them into their snapshots.

use crate::Release;
use crate::definition::{
    CORE_PREFIX, Context, ElementDefinition, InvariantDefinition, Limit, Max, Retained,
    SearchParameter, Structure, StructureKind,
};

pub struct Erratum {
    pub key: &'static str,
    /// A part of the published expression, and what replaces it.
    pub published: &'static str,
    pub correction: Correction,
    pub reason: &'static str,
}

pub enum Correction {
    /// The published text is the whole expression.
    Whole(&'static str),
    /// The published text tells the expression, all of which is replaced.
    Marked(&'static str),
    /// The published text is a part of it.
    Part(&'static str),
    /// The expression holds whenever this guard does not.
    Guard(&'static str),
}

use Correction::{Guard, Marked, Part, Whole};

const fn erratum(
    key: &'static str,
    published: &'static str,
    correction: Correction,
    reason: &'static str,
) -> Erratum {
    Erratum {
        key,
        published,
        correction,
        reason,
    }
}

const EMPTY_WHEN_ABSENT: &str =
    "The expression is empty when the element is absent, and an empty result fails.";

const REF_1: &str = "reference.exists() implies (reference.startsWith('#').not() or reference.substring(1) in %rootResource.contained.id \
                     or (reference = '#' and %rootResource != %resource))";

const NAME: &str = "name.exists() implies name.matches('^[A-Z]([A-Za-z0-9_]){0,254}$')";

const DOM_3: &str = "contained.all(id.exists() and '#' + id in (%resource.descendants().reference | %resource.descendants().where($this is uri)) \
                     or descendants().exists(reference = '#' or ofType(canonical) = '#') or %resource.descendants().ofType(xhtml).select(split('\"')).where(startsWith('#')).select(substring(1)) contains id)";

pub const INVARIANTS: &[Erratum] = &[
    erratum(
        "ele-1",
        "hasValue() | (children().count() > id.count())",
        Whole("hasValue() or (children().count() > id.count())"),
        "STU3 joins the two tests with a union, which is never false.",
    ),
    erratum(
        "ref-1",
        "reference.startsWith('#').not() or (reference.substring(1).trace('url') in %resource.contained.id.trace('ids'))",
        Whole(REF_1),
        "STU3 is empty without `reference`, looks for siblings inside a contained resource, and refuses `#`.",
    ),
    erratum(
        "ref-1",
        "reference.startsWith('#').not() or (reference.substring(1).trace('url') in %rootResource.contained.id.trace('ids'))",
        Whole(REF_1),
        "R4 is empty without `reference`, and refuses the `#` by which a contained resource names its container.",
    ),
    erratum(
        "ref-1",
        "reference.startsWith('#').not() or (reference.substring(1).trace('url') in %rootResource.contained.id.trace('ids')) or (reference='#' and %rootResource!=%resource)",
        Whole(REF_1),
        EMPTY_WHEN_ABSENT,
    ),
    erratum(
        "dom-3",
        "%resource.descendants().as(canonical)",
        Marked(DOM_3),
        "R4 and R4B apply `as` to collections, pass a contained resource with no id, and miss uses in narrative.",
    ),
    erratum(
        "dom-3",
        "%resource.descendants().ofType(canonical)",
        Marked(DOM_3),
        "R5 misses uses in narrative.",
    ),
    erratum(
        "dom-6",
        "text.`div`.exists()",
        Whole("text.`div`.exists() or %resource != %rootResource"),
        "A contained resource needs no narrative.",
    ),
    erratum(
        "txt-2",
        "htmlChecks()",
        Whole("htmlHasContent()"),
        "The text is txt-1's, but the rule is that narrative is not blank.",
    ),
    erratum(
        "txt-2",
        "htmlchecks()",
        Whole("htmlHasContent()"),
        "The text is txt-1's, but the rule is that narrative is not blank.",
    ),
    erratum(
        "extension",
        "%extension.valueInteger",
        Part("%extension.value"),
        "FHIRPath names a choice without its type.",
    ),
    erratum(
        "txt-1",
        "htmlchecks()",
        Whole("htmlChecks()"),
        "STU3 spells the function in lower case.",
    ),
    erratum(
        "bdl-8",
        "fullUrl.contains('/_history/').not()",
        Guard("fullUrl.exists()"),
        EMPTY_WHEN_ABSENT,
    ),
    erratum(
        "bdl-14",
        "entry.request.method != 'PATCH'",
        Part("entry.request.method.all($this != 'PATCH')"),
        "It compares a collection with one value.",
    ),
    erratum(
        "bdl-16",
        "(issues.issue.severity = 'information' or issues.issue.severity = 'warning')",
        Part("issues.issue.severity.all($this = 'information' or $this = 'warning')"),
        "It compares a collection with one value.",
    ),
    erratum(
        "ras-2",
        "probability is decimal implies",
        Guard("probability.exists()"),
        EMPTY_WHEN_ABSENT,
    ),
    erratum(
        "opd-2",
        "searchType implies",
        Part("searchType.exists() implies"),
        EMPTY_WHEN_ABSENT,
    ),
    erratum(
        "opd-3",
        "type = 'canonical')",
        Part("type = 'canonical' or type.memberOf('http://hl7.org/fhir/ValueSet/resource-types'))"),
        "A parameter that is a resource may have a target profile too.",
    ),
    erratum(
        "que-7",
        "answer is Boolean",
        Part("answer is boolean"),
        "The answer is a FHIR boolean, not a System one.",
    ),
    erratum(
        "que-12",
        "enableWhen.count() > 2",
        Part("enableWhen.count() > 1"),
        "The rule is about more than one condition.",
    ),
    erratum(
        "con-3",
        "category.select($this='problem-list-item').empty()",
        Marked(
            "verificationStatus.exists() and verificationStatus.coding.where(system = 'http://terminology.hl7.org/CodeSystem/condition-ver-status' \
               and code = 'entered-in-error').empty() and category.coding.where(system = 'http://terminology.hl7.org/CodeSystem/condition-category' \
               and code = 'problem-list-item').exists() implies clinicalStatus.exists()",
        ),
        "R4 compares a CodeableConcept with a string; this is what R4B means.",
    ),
    erratum(
        "con-4",
        "(abatement as boolean).not() ",
        Part("(abatement is boolean).not() or (abatement as boolean).not()"),
        "STU3 is empty for an abatement that is not a boolean.",
    ),
    erratum(
        "tim-9",
        "((when in ('C' | 'CM' | 'CD' | 'CV')).not())",
        Part("when.select($this in ('C' | 'CM' | 'CD' | 'CV')).allFalse()"),
        "`in` takes one item, and `when` repeats.",
    ),
    erratum(
        "eld-11",
        "contains(\":\")",
        Part("exists(contains(':'))"),
        "FHIRPath has no double-quoted strings, and `type` repeats.",
    ),
    erratum(
        "app-4",
        "'no-show'",
        Part("'noshow'"),
        "The code has no hyphen.",
    ),
    erratum(
        "nsd-1",
        "uniqueId.type = 'uuid'",
        Part("uniqueId.all(type != 'uuid')"),
        "STU3 demands what the rule forbids.",
    ),
    erratum(
        "eld-12",
        "valueSet.is(uri).not()",
        Guard("valueSet.exists()"),
        EMPTY_WHEN_ABSENT,
    ),
    erratum(
        "vs-1",
        "($this as dateTime).toString().length() >= 8",
        Guard("$this is dateTime and hasValue()"),
        "It is empty for a Period.",
    ),
    erratum(
        "inv-1",
        "substanceExposureRisk.exists() and code.empty()",
        Whole("%resource.code.empty()"),
        "It is written for the resource but stands on the extension.",
    ),
    erratum(
        "sdf-15",
        "kind!='logical' implies snapshot.element.first()",
        Marked(
            "%resource.kind != 'logical' implies %resource.snapshot.element.first().type.empty()",
        ),
        "It is written for the resource, but in STU3 it stands on the snapshot.",
    ),
    erratum(
        "sdf-24",
        "$this.length()",
        Part("id.length()"),
        "`$this` is the element there, not its id.",
    ),
    erratum(
        "sdf-25",
        "$this.length()",
        Part("id.length()"),
        "`$this` is the element there, not its id.",
    ),
    erratum(
        "vsd-0",
        "name.exists() implies name.exists() implies name.matches('[A-Z]([A-Za-z0-9_]){0,254}')",
        Whole(NAME),
        "The doubled guard is empty without a name, and the pattern is not anchored.",
    ),
    erratum(
        "*-0",
        "name.matches('[A-Z]([A-Za-z0-9_]){0,254}')",
        Whole(NAME),
        "It is empty without a name, and the pattern is not anchored.",
    ),
    erratum(
        "*-0",
        "name.matches('[A-Z]([A-Za-z0-9_]){0,254}')",
        Part("name.matches('^[A-Z]([A-Za-z0-9_]){0,254}$')"),
        "The pattern is not anchored.",
    ),
];

impl Erratum {
    /// The corrected expression, if this erratum is for the constraint.
    pub fn apply(&self, key: &str, expression: &str) -> Option<String> {
        let is_key = self
            .key
            .strip_prefix('*')
            .map_or(key == self.key, |ending| key.ends_with(ending));
        let is_text = match self.correction {
            Whole(_) => expression.trim() == self.published,
            _ => expression.contains(self.published),
        };
        (is_key && is_text).then(|| match self.correction {
            Whole(corrected) | Marked(corrected) => corrected.to_owned(),
            Part(corrected) => expression.replace(self.published, corrected),
            Guard(guard)
                if expression.starts_with(guard) || !expression.starts_with(self.published) =>
            {
                expression.to_owned()
            }
            Guard(guard) => format!("{guard} implies ({expression})"),
        })
    }
}

/// The expression to compile for a constraint, and why it is not the published one.
pub fn expression(constraint: &InvariantDefinition) -> Option<(String, Option<&'static str>)> {
    let published = constraint.expression.as_deref()?;
    let corrected = INVARIANTS.iter().find_map(|erratum| {
        Some((
            erratum.apply(&constraint.key, published)?,
            Some(erratum.reason),
        ))
    });
    Some(
        corrected
            .filter(|(corrected, _)| corrected != published)
            .unwrap_or((published.to_owned(), None)),
    )
}

/// Extensions that HL7's own definitions use beyond their declared contexts, and the contexts to add.
const CONTEXTS: &[(&str, &[&str])] = &[
    ("structuredefinition-fhir-type", &["ElementDefinition.type"]),
    ("regex", &["ElementDefinition.type"]),
    ("structuredefinition-regex", &["ElementDefinition.type"]),
    ("structuredefinition-normative-version", &["Element"]),
];

pub fn correct(structure: &mut Structure) {
    let name = structure
        .identity
        .url
        .strip_prefix(CORE_PREFIX)
        .unwrap_or_default();
    let name = name.to_owned();
    structure
        .snapshot
        .iter_mut()
        .chain(&mut structure.differential)
        .for_each(|element| correct_lipids(&name, element));
    let added = CONTEXTS
        .iter()
        .filter(|(extension, _)| *extension == name)
        .flat_map(|(_, contexts)| *contexts);
    structure
        .contexts
        .extend(added.map(|context| Context::Element((*context).to_owned())));

    // The core has this one the wrong way round, and HL7's extension pack has since corrected it.
    if name == "questionnaire-displayCategory" {
        for expression in &mut structure.context_invariants {
            *expression = expression.replace("type!='display'", "type='display'");
        }
    }

    // Three resources state the rule for `name` without having one.
    if !structure.is_constraint
        && !structure.snapshot.iter().any(|element| {
            element.path.ends_with(".name") && element.path.matches('.').count() == 1
        })
    {
        let is_for_name = |invariant: &InvariantDefinition| {
            invariant.key.ends_with("-0")
                && invariant
                    .expression
                    .as_ref()
                    .is_some_and(|text| text.starts_with("name."))
        };
        structure
            .snapshot
            .iter_mut()
            .take(1)
            .for_each(|root| root.invariants.retain(|invariant| !is_for_name(invariant)));
    }
    // STU3's snapshots leave out that a simple extension has no extensions inside.
    for stated in structure
        .differential
        .iter()
        .filter(|stated| stated.max == Some(Max::ZERO) && stated.id.is_some())
    {
        let published = structure
            .snapshot
            .iter_mut()
            .find(|published| published.id == stated.id);
        if let Some(published) = published.filter(|published| published.max() > Max::ZERO) {
            published.retained.push(Retained::Max(Max::ZERO));
        }
    }
    // HL7's snapshot generator points content references at slices where no author did, as in R4's
    // provenance-relevant-history. Only a differential can tell that one is meant.
    for element in &mut structure.snapshot {
        if let Some(target) = &mut element.content_reference
            && target.contains(':')
        {
            if !structure.identity.url.starts_with(CORE_PREFIX) {
                let rule = format!("a snapshot's content reference to the slice {target}");
                element.limits.push(Limit::Unsupported(rule));
            }
            *target = target
                .split('.')
                .map(|step| step.split(':').next().unwrap_or(step))
                .collect::<Vec<_>>()
                .join(".");
        }
    }
}

fn correct_lipids(profile: &str, element: &mut ElementDefinition) {
    match (profile, element.path.as_str()) {
        // These fix whole values where they mean patterns: their own examples add a text and a unit.
        (
            "cholesterol" | "hdlcholesterol" | "ldlcholesterol" | "triglyceride",
            "Observation.code"
            | "Observation.referenceRange.high"
            | "Observation.referenceRange.low",
        ) => {
            element.pattern = element.fixed.take().or(element.pattern.take());
        }
        // STU3 allows one result for four slices, and leaves `resolve()` out of the discriminator.
        ("lipidprofile", "DiagnosticReport.result") => {
            if let Some(slicing) = &mut element.slicing {
                element.max = element.max.max(Some(Max::Count(4)));
                slicing.discriminators.iter_mut().for_each(|discriminator| {
                    discriminator.path = discriminator
                        .path
                        .replace("reference.code", "resolve().code")
                });
            }
        }
        _ => {}
    }
}

/// How often an extension may stand on one element. HL7's own R4B and R5 definitions carry these
/// two twice with the same value, and snapshots copy that into every guide.
pub fn most_repeats(extension: &str, stated: u32) -> u32 {
    match extension.strip_prefix(CORE_PREFIX) {
        Some("elementdefinition-translatable" | "structuredefinition-wg") => stated.max(2),
        _ => stated,
    }
}

/// The system of which a value set has every code, for the URLs that HL7 binds to and does not define.
pub fn system_meant_by(value_set: &str) -> Option<&'static str> {
    Some(match value_set {
        "http://www.rfc-editor.org/bcp/bcp13.txt"
        | "urn:ietf:bcp:13"
        | "http://hl7.org/fhir/ValueSet/mimetypes" => "urn:ietf:bcp:13",
        "http://tools.ietf.org/html/bcp47" | "urn:ietf:bcp:47" | ALL_LANGUAGES => "urn:ietf:bcp:47",
        "http://unitsofmeasure.org"
        | "http://unitsofmeasure.org/vs"
        | "http://hl7.org/fhir/ValueSet/ucum-units" => "http://unitsofmeasure.org",
        "urn:iso:std:iso:4217" | "http://hl7.org/fhir/ValueSet/currencies" => {
            "urn:iso:std:iso:4217"
        }
        "http://loinc.org/vs" => "http://loinc.org",
        "http://snomed.info/sct?fhir_vs" => "http://snomed.info/sct",
        _ => return None,
    })
}

/// As the maximum of a `code`'s binding it is always a demand, since a language has no other code system.
pub const ALL_LANGUAGES: &str = "http://hl7.org/fhir/ValueSet/all-languages";

/// A profile that a resource must meet for having a code.
#[derive(Clone)]
pub struct Implied {
    pub key: &'static str,
    pub type_name: &'static str,
    /// Beneath this field, a code outside its binding is only a warning.
    pub lenient: &'static str,
    pub system: &'static str,
    pub code: &'static str,
    pub profile: String,
}

/// observation-vitalsigns.html demands these of whoever records a vital sign by its code.
pub fn implied_profiles(release: Release) -> impl Iterator<Item = Implied> {
    let of_release: &[_] = match release {
        Release::Stu3 => &[
            ("59408-5", "oxygensat"),
            ("8287-5", "headcircum"),
            ("8306-3", "bodylength"),
        ],
        _ => &[("2708-6", "oxygensat"), ("9843-4", "headcircum")],
    };
    let of_all = &[
        ("85353-1", "vitalspanel"),
        ("9279-1", "resprate"),
        ("8867-4", "heartrate"),
        ("8310-5", "bodytemp"),
        ("8302-2", "bodyheight"),
        ("29463-7", "bodyweight"),
        ("39156-5", "bmi"),
        ("85354-9", "bp"),
    ];
    of_all.iter().chain(of_release).map(|(code, name)| Implied {
        key: "vital-signs",
        type_name: "Observation",
        // R4 demands a vital sign's unit of every component, such as a flow of oxygen. R5 does not.
        lenient: "component",
        system: "http://loinc.org",
        code,
        profile: format!("{CORE_PREFIX}{name}"),
    })
}

/// The one type of resource that an element can hold, where only the specification's prose says so.
pub fn only_resource_type(path: &str) -> Option<&'static str> {
    matches!(path, "Bundle.entry.response.outcome" | "Bundle.issues").then_some("OperationOutcome")
}

/// R5 declares ele-1 on `Base`, and so on resources, which may well have nothing but an id.
pub fn is_misplaced(structure: &Structure, path: &str, constraint: &InvariantDefinition) -> bool {
    constraint.key == "ele-1"
        && !path.contains('.')
        && (path == "Base" || structure.kind == StructureKind::Resource)
}

pub fn correct_search(parameter: &mut SearchParameter) {
    match parameter
        .identity
        .url
        .strip_prefix("http://hl7.org/fhir/SearchParameter/")
    {
        // The specification's examples are published beside its real parameters, and repeat their codes.
        Some(id) if id.starts_with("example") => parameter.bases.clear(),
        // STU3 merged the parameter into one that several resources share, and its composites were not told.
        Some(id) if id.starts_with("Observation-code-value") => {
            for (definition, _) in &mut parameter.components {
                *definition = definition.replace("/Observation-code", "/clinical-code");
            }
        }
        // It cites its own id in place of the extension's.
        Some("patient-extensions-Patient-mothersMaidenName") => {
            let corrected =
                |text: String| text.replace("/patient-extensions-Patient-", "/patient-");
            parameter.expression = parameter.expression.take().map(corrected);
        }
        // STU3 takes `deceasedBoolean: false` for a death; this is the expression of later releases.
        Some("Patient-deceased")
            if parameter.expression.as_deref() == Some("Patient.deceased.exists()") =>
        {
            parameter.expression =
                Some("Patient.deceased.exists() and Patient.deceased != false".into());
        }
        // From R4 on, each of the two components has the other's expression.
        Some("DocumentReference-relationship") => {
            for (definition, expression) in &mut parameter.components {
                (if definition.ends_with("relatesto") {
                    "target"
                } else {
                    "code"
                })
                .clone_into(expression);
            }
        }
        _ => {}
    }
}
