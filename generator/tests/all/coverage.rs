//! `fhir coverage`, with the tool of the cases. The expected counts are model-labelled from the data here.

use serde_json::{Value, json};

use crate::{Run, cases, docs};

const READING: &str = "http://example.org/samples/SampleReading";
const MEMBER: &str = "http://example.org/samples/SampleMember";

fn coverage(arguments: &[&str], resources: &[Value]) -> Run {
    let input: String = resources
        .iter()
        .map(|resource| format!("{resource}\n"))
        .collect();
    let arguments = [&["coverage"], arguments].concat();
    let output = cases::R4.tool.run(&arguments, input.as_bytes()).unwrap();
    Run(
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

fn as_json(arguments: &[&str], resources: &[Value]) -> Value {
    let arguments = [arguments, &["--format", "json"]].concat();
    serde_json::from_str(&coverage(&arguments, resources).1).unwrap()
}

fn of_profile<'c>(coverage: &'c Value, url: &str) -> &'c Value {
    let mut profiles = coverage["profiles"].as_array().unwrap().iter();
    profiles.find(|profile| profile["url"] == url).unwrap()
}

/// `id present absent missing`
fn rows(profile: &Value) -> Vec<String> {
    let row = |element: &Value| {
        format!(
            "{} {} {} {}",
            element["id"].as_str().unwrap(),
            element["present"],
            element["absentWithReason"],
            element["missing"]
        )
    };
    profile["mustSupport"]
        .as_array()
        .unwrap()
        .iter()
        .map(row)
        .collect()
}

fn reading(sides: &[&str], key: &str, result: Value) -> Value {
    let component = |side| json!({"code": {"coding": [{"system": "http://example.org/samples/parts", "code": side}]}});
    json!({
        "resourceType": "Observation", "meta": {"profile": [READING, READING]}, "status": "final",
        "code": {"coding": [{"system": "http://example.org/codes", "code": "a"}]},
        "subject": {"reference": "Patient/1"}, "component": Vec::from_iter(sides.iter().map(component)), key: result
    })
}

fn readings() -> [Value; 4] {
    let unknown = json!({"coding": [{"system": "http://terminology.hl7.org/CodeSystem/data-absent-reason", "code": "unknown"}]});
    [
        reading(&["left", "right"], "valueString", "high".into()),
        reading(&["left"], "dataAbsentReason", unknown),
        reading(&["right"], "valueBoolean", true.into()),
        reading(&["left"], "noSuchElement", true.into()),
    ]
}

#[test]
fn elements_and_slices_are_counted_over_all_threads_and_in_bundles() {
    let entries = Vec::from_iter(readings().map(|resource| json!({"resource": resource})));
    let bundle = json!({"resourceType": "Bundle", "type": "collection", "entry": entries});
    let mut resources = Vec::from_iter(readings().into_iter().cycle().take(4 * 499));
    resources.push(bundle);
    let all = as_json(&["--jobs", "3"], &resources);
    let profile = of_profile(&all, READING);
    assert_eq!(
        (&all["resources"], &all["withoutProfile"]),
        (&json!(2001), &json!({"Bundle": 1}))
    );
    let counts =
        ["resources", "conforming", "conformingWithRulesNotChecked"].map(|key| &profile[key]);
    assert_eq!(counts, [2000, 1000, 1000]);
    let expected = [
        "Observation.code 2000 0 0",
        "Observation.value[x] 1000 500 500",
        "Observation.dataAbsentReason 500 0 1500",
        "Observation.component:left 1500 0 500",
        "Observation.component:right 1000 0 1000",
    ];
    assert_eq!(rows(profile), expected);
    assert_eq!(of_profile(&all, MEMBER)["resources"], 0);
}

#[test]
fn a_reason_counts_for_its_element_and_for_all_inside_it() {
    let reason = json!({"extension": [{"url": "http://hl7.org/fhir/StructureDefinition/data-absent-reason", "valueCode": "masked"}]});
    let resources = [
        json!({"resourceType": "Patient", "name": [reason], "_birthDate": reason}),
        json!({"resourceType": "Patient", "name": [reason, {"family": "Ex"}], "birthDate": "1901", "_birthDate": reason}),
        json!({"resourceType": "Patient", "name": [{"given": ["Al"]}], "_birthDate": {"extension": [{"url": "urn:a", "valueCode": "a"}]}}),
        json!({"resourceType": "Basic", "code": {"text": "other"}}),
    ];
    let all = as_json(&["--profile", MEMBER], &resources);
    let expected = [
        "Patient.identifier:card 0 0 3",
        "Patient.name 2 1 0",
        "Patient.name.family 1 1 1",
        "Patient.birthDate 1 1 1",
    ];
    assert_eq!(rows(of_profile(&all, MEMBER)), expected);
    assert_eq!(all["withoutProfile"], json!({"Basic": 1}));
}

#[test]
fn an_id_is_no_content_and_a_label_does_not_hide_a_reason() {
    let reason = json!([{"url": "http://hl7.org/fhir/StructureDefinition/data-absent-reason", "valueCode": "masked"}]);
    let resources = [
        json!({"resourceType": "Patient", "name": [{"use": "official", "extension": reason}]}),
        json!({"resourceType": "Patient", "name": [{"id": "a", "extension": [{"url": "urn:a", "valueCode": "a"}]}]}),
    ];
    let all = as_json(&["--profile", MEMBER], &resources);
    assert_eq!(rows(of_profile(&all, MEMBER))[1], "Patient.name 0 1 1");

    let flavor = |code| json!({"coding": [{"system": "http://terminology.hl7.org/CodeSystem/v3-NullFlavor", "code": code}], "text": "Tall"});
    let resources = ["OTH", "UNK"].map(|code| reading(&[], "valueCodeableConcept", flavor(code)));
    let all = as_json(&[], &resources);
    assert_eq!(
        rows(of_profile(&all, READING))[1],
        "Observation.value[x] 1 1 0"
    );
}

#[test]
fn text_has_bars_and_what_cannot_be_read_is_counted() {
    let mut resources = readings().to_vec();
    coverage(&["--profile", READING], &resources).is(
        0,
        &[
            "2 of 4 resources conform",
            &docs::blocks("docs/samples.md", "text")[1],
        ],
    );
    resources.push(json!({"resourceType": "NoSuchType"}));
    coverage(&[], &resources).is(1, &["4 resources, and 1 that could not be read"]);
}

#[test]
fn text_from_the_data_stays_text_and_takes_bounded_room() {
    let claim = |url: String| json!({"resourceType": "Patient", "meta": {"profile": [url]}});
    let mut resources = Vec::from_iter((0..300).map(|number| claim(format!("urn:other:{number}"))));
    resources.push(claim("urn:a:<script>\"&\u{1b}[2J".into()));
    let page = coverage(&["--format", "html"], &resources)
        .is(0, &["urn:a:&lt;script&gt;&quot;&amp;", "others: 201"]);
    assert!(!page.contains("<script") && !page.contains('\u{1b}'));
    assert!(!coverage(&[], &resources).1.contains('\u{1b}'));
}
