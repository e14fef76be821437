//! `fhir sample`, with the tool of the cases. Most profiles are those of `tests/cases/samples`.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use test_support::samples;
use test_support::tool::Tool;

use crate::cases;

fn tool() -> &'static Tool {
    &cases::R4.tool
}

fn instances(profile: &str, arguments: &str) -> Vec<Value> {
    let sampled = tool()
        .sample(profile, &Vec::from_iter(arguments.split(' ')))
        .unwrap();
    assert_eq!(sampled.code, Some(0), "{}", sampled.notes);
    let lines = sampled.lines.iter();
    lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn keys(object: &Value) -> BTreeSet<&str> {
    object
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect()
}

#[test]
fn instances_pass_and_come_back_equal() {
    for profile in ["SampleMember", "SampleReading", "SampleLetter"] {
        let lines = samples::valid(tool(), profile, [2, 2, 8]).unwrap();
        samples::come_back(tool(), profile, &lines).unwrap();
    }
}

#[test]
fn a_minimal_instance_has_only_what_is_required() {
    for member in instances("SampleMember", "--fill minimal --count 8") {
        let mut expected = BTreeSet::from([
            "resourceType",
            "identifier",
            "active",
            "name",
            "birthDate",
            "address",
        ]);
        expected.extend((member["active"] == true).then_some("telecom"));
        assert_eq!(keys(&member), expected);
        let card = member["identifier"][0]["value"].as_str().unwrap();
        let digits = Vec::from_iter(card.chars().map(|digit| digit.to_digit(10).unwrap()));
        assert!(
            matches!(digits[..], [8, 0, _, one, other, last] if (one + other) % 10 == last),
            "{card}"
        );
        assert!(member["birthDate"].as_str().unwrap().starts_with("1901"));
    }
    assert_eq!(
        instances("Patient", "--fill minimal"),
        [json!({"resourceType": "Patient"})]
    );
}

#[test]
fn sums_and_spans_of_time_are_met_and_broken() {
    for fill in ["minimal", "must-support", "random"] {
        for score in instances("SampleScore", &format!("--fill {fill} --count 6")) {
            let number = |holder: &Value| holder["valueInteger"].as_i64().unwrap();
            let parts = &score["component"];
            assert_eq!(number(&score), number(&parts[0]) * 100 - number(&parts[1]));
            let year = |end: &str| {
                score["effectivePeriod"][end].as_str().unwrap()[..4]
                    .parse::<i32>()
                    .unwrap()
            };
            assert!(year("end") >= year("start") + 50, "{score}");
        }
    }
    let notes = samples::broken(tool(), "SampleScore").unwrap().1;
    assert!(!notes.contains("[sco-"), "{notes}");
    assert!(
        notes.contains("Observation.identifier:form.system [fixed]: it tells which slice"),
        "{notes}"
    );
}

#[test]
fn nothing_has_both_a_value_and_a_reason_for_its_absence() {
    let parts = instances("Observation", "--count 60");
    let parts = parts
        .iter()
        .filter_map(|observation| observation["component"].as_array());
    let absent = Vec::from_iter(
        parts
            .flatten()
            .filter(|part| keys(part).contains("dataAbsentReason")),
    );
    assert!(!absent.is_empty());
    for part in absent {
        assert!(
            keys(part).iter().all(|key| !key.contains("value")),
            "{part}"
        );
    }
}

#[test]
fn must_support_goes_through_the_choices_and_then_has_what_they_exclude() {
    let readings = instances("SampleReading", "--fill must-support --count 4");
    let is_result = |key: &&str| key.starts_with("value") || *key == "dataAbsentReason";
    let results = Vec::from_iter(
        readings
            .iter()
            .flat_map(|reading| keys(reading).into_iter().filter(is_result)),
    );
    assert_eq!(
        results,
        [
            "valueQuantity",
            "valueString",
            "valueBoolean",
            "dataAbsentReason"
        ]
    );
    for reading in &readings {
        let codes = reading["component"].as_array().unwrap().iter();
        let codes = Vec::from_iter(codes.map(|component| &component["code"]["coding"][0]["code"]));
        assert_eq!(codes, ["left", "right"]);
    }
}

#[test]
fn what_was_invented_or_left_out_is_said() {
    let notes = tool()
        .sample("SampleReading", &["--fill", "must-support"])
        .unwrap()
        .notes;
    assert_eq!(notes.lines().count(), 2, "{notes}");
    assert!(
        notes.contains("http://example.org/samples/not-at-hand")
            && notes.contains("Observation.dataAbsentReason"),
        "{notes}"
    );
}

#[test]
fn a_seed_gives_the_same_bytes_however_many_are_asked_for() {
    let lines = |seed, count| {
        tool()
            .sample("SampleMember", &["--seed", seed, "--count", count])
            .unwrap()
            .lines
    };
    let five = lines("7", "5");
    assert_eq!(five[..3], lines("7", "3"));
    assert_eq!(
        BTreeSet::from_iter([five, lines("8", "5")].concat()).len(),
        10
    );
}

#[test]
fn the_entries_of_a_document_refer_to_each_other() {
    for letter in instances("SampleLetter", "--fill minimal --count 3") {
        let entries = letter["entry"].as_array().unwrap();
        let of_type = |name: &str| {
            entries
                .iter()
                .find(|entry| entry["resource"]["resourceType"] == name)
                .unwrap()
        };
        assert_eq!(&entries[0], of_type("Composition"));
        assert_eq!(
            of_type("Observation")["resource"]["subject"]["reference"],
            of_type("Patient")["fullUrl"]
        );
    }
}

#[test]
fn where_there_is_no_instance_none_is_printed_and_the_rule_is_named() {
    for (profile, verdict, key) in [
        ("SampleAgainstCount", "contradicts itself", "[no-1]"),
        ("SampleAgainstEachOther", "contradicts itself", "[no-"),
        ("SampleOutOfReach", "no valid instance was found", "[no-4]"),
    ] {
        for arguments in [&["--fill", "minimal"][..], &["--broken"]] {
            let sampled = tool().sample(profile, arguments).unwrap();
            assert_eq!((sampled.code, sampled.lines.len()), (Some(1), 0));
            assert!(
                sampled.notes.contains(verdict) && sampled.notes.contains(key),
                "{}",
                sampled.notes
            );
        }
    }
}

#[test]
fn each_rule_is_broken_and_the_others_are_listed() {
    let member = [
        "mem-1 Patient",
        "required Patient.identifier",
        "cardinality Patient.identifier",
        "mem-2 Patient.identifier[0]",
        "mem-3 Patient.identifier[0]",
        "mem-4 Patient.identifier[0]",
        "required Patient.identifier[0].value",
        "cardinality Patient.name",
        "length Patient.name[0].family",
        "range Patient.birthDate",
        "format Patient.address[0].postalCode",
        "cardinality Patient.photo",
        "binding Patient.gender",
        "pat-1 Patient.contact[0]",
    ];
    let reading = [
        "binding Observation.code",
        "reference Observation.subject",
        "type Observation.value.ofType(",
        "slicing Observation.component[1]",
        "required Observation.status",
        "obs-6 Observation",
    ];
    for (profile, expected, discriminator) in [
        (
            "SampleMember",
            &member[..],
            "Patient.identifier:card.system",
        ),
        (
            "SampleReading",
            &reading[..],
            "Observation.component:left.code",
        ),
    ] {
        let (broken, notes) = samples::broken(tool(), profile).unwrap();
        samples::are_refused(tool(), profile, &broken).unwrap();
        for label in expected {
            let has_label =
                |one: &&samples::Broken| format!("{} {}", one.rule, one.path).starts_with(label);
            let one = broken
                .iter()
                .find(has_label)
                .unwrap_or_else(|| panic!("{label}: {notes}"));
            let errors = tool()
                .errors(Some(profile), one.resource.get())
                .unwrap()
                .concat();
            // A card with no value, or of other characters, has no start and no check digit either.
            let is_alone =
                errors.len() == 1 || label.ends_with(".value") || label.starts_with("mem-2");
            assert!(is_alone, "{label}: {errors:?}");
        }
        // Its slice is required, so an item that leaves it is missed.
        assert!(!notes.contains(discriminator), "{notes}");
    }
}

#[test]
fn wrong_arguments_are_usage_errors() {
    for (arguments, message) in [
        (&["--fill", "full"][..], "minimal, must-support or random"),
        (&["--seed", "-1"], "a whole number"),
        (&["--broken", "--count", "2"], "no --count"),
        (&["patient.json"], "takes no file"),
    ] {
        let sampled = tool().sample("SampleMember", arguments).unwrap();
        assert!(
            sampled.code == Some(2) && sampled.notes.contains(message),
            "{}",
            sampled.notes
        );
    }
}

#[test]
fn the_errors_in_the_docs_are_real() {
    let notes = ["SampleAgainstCount", "SampleOutOfReach"]
        .map(|profile| tool().sample(profile, &[]).unwrap().notes);
    assert_eq!(
        notes.concat(),
        crate::docs::blocks("docs/samples.md", "text")[0]
    );
}
