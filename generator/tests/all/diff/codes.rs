//! Changes to value sets and code systems, and to the names of their codes.

use serde_json::{Value, json};

use super::{BREAKS_DATA, compare, extension, value_set};
use crate::{Project, active, profile, with};

#[test]
fn the_codes_that_a_value_set_gained_and_lost_are_named() {
    let project = Project::new("diff-codes");
    let bound = |strength| json!({"id": "Patient.communication.language", "binding": {"strength": strength, "valueSet": "http://example.org/set"}});
    let asking = json!({"id": "Patient", "constraint": [{"key": "a-1", "severity": "error", "human": "a",
        "expression": "maritalStatus.memberOf('http://example.org/set').not()"}]});
    let open = [json!({"system": "urn:unknown"})];
    for (element, more, new, words, verdict) in [
        (
            bound("required"),
            &[][..],
            &["a", "c"][..],
            "gained c, and lost b",
            BREAKS_DATA,
        ),
        (
            bound("required"),
            &[],
            &["a", "b", "c"],
            "gained c",
            "safe for data",
        ),
        (bound("required"), &open, &["a"], "lost b", BREAKS_DATA),
        (bound("extensible"), &[], &["a"], "lost b", "safe for data"),
        (asking, &[], &["a", "b", "c"], "gained c", BREAKS_DATA),
    ] {
        let profile = profile("A", "Patient", json!([element]));
        let old = [profile.clone(), value_set(&["a", "b"], more)];
        compare(&project, &old, &[profile, value_set(new, more)], "").is(0, &[words, verdict]);
    }
}

#[test]
fn a_code_that_its_system_lost_bears_on_all_data() {
    let project = Project::new("diff-code-system");
    let system = |concepts| json!({"resourceType": "CodeSystem", "url": "http://example.org/codes", "content": "complete", "caseSensitive": true, "concept": concepts});
    let old = [active("A"), system(json!([{"code": "a"}, {"code": "b"}]))];
    let new = [active("A"), system(json!([{"code": "a"}]))];
    compare(&project, &old, &new, "--fail-on data").is(1, &["http://example.org/codes: it lost b"]);
}

#[test]
fn a_name_that_passes_to_another_code_is_not_safe() {
    let project = Project::new("diff-meanings");
    let guide = |first, second| {
        let mut set = value_set(&[], &[]);
        set["compose"]["include"][0]["concept"] =
            json!([{"code": "1", "display": first}, {"code": "2", "display": second}]);
        let binding = json!({"strength": "required", "valueSet": "http://example.org/set"});
        [
            profile(
                "A",
                "Patient",
                json!([{"id": "Patient.maritalStatus", "binding": binding}]),
            ),
            set,
        ]
    };
    compare(
        &project,
        &guide("One", "Two"),
        &guide("Two", "One"),
        "--fail-on callers",
    )
    .is(1, &["ONE urn:codes|1 → urn:codes|2"]);
    let moved = guide("Two", "One").map(|definition| {
        let text = definition.to_string().replace("org/set", "org/next/set");
        serde_json::from_str(&text).unwrap()
    });
    compare(&project, &guide("One", "Two"), &moved, "--fail-on callers")
        .is(1, &["ONE urn:codes|1 → urn:codes|2"]);
}

fn bound_to(set: &str) -> Value {
    let binding = json!({"strength": "required", "valueSet": format!("http://example.org/{set}")});
    profile(
        "A",
        "Patient",
        json!([{"id": "Patient.maritalStatus", "binding": binding}]),
    )
}

#[test]
fn hidden_aliases_are_names_too() {
    let project = Project::new("diff-aliases");
    let guide = |codes| [bound_to("set"), value_set(codes, &[])];
    let text = compare(
        &project,
        &guide(&["général"]),
        &guide(&["général", "general"]),
        "",
    )
    .is(0, &["GENERAL urn:codes|général → urn:codes|general"]);
    assert!(!text.contains("no longer has"), "{text}");
    let named = |name| [with(active("A"), "name", name)];
    compare(
        &project,
        &named("Pesée"),
        &named("Pesee"),
        "--fail-on callers",
    )
    .is(1, &["Pesee: its hidden alias PesE is gone"]);
}

#[test]
fn codes_that_are_not_at_hand_are_safe_only_if_they_stay_the_same() {
    let project = Project::new("diff-open-sets");
    let below = |code| json!({"system": "urn:unknown", "filter": [{"property": "concept", "op": "is-a", "value": code}]});
    let other = |name| json!({"valueSet": [format!("http://example.org/{name}")]});
    let guide = |codes, more: &[Value]| vec![bound_to("set"), value_set(codes, more)];
    for (old, new, code) in [
        (vec![bound_to("one")], vec![bound_to("two")], 1),
        (guide(&["a", "b"], &[]), guide(&["a"], &[other("one")]), 1),
        (
            guide(&["a"], &[other("one"), other("two")]),
            guide(&["a"], &[other("one")]),
            1,
        ),
        (
            guide(&["a"], &[below("x")]),
            guide(&["a"], &[below("y")]),
            1,
        ),
        (
            guide(&["a"], &[below("x")]),
            guide(&["a", "b"], &[below("x")]),
            0,
        ),
        (guide(&["a"], &[]), guide(&["a"], &[other("one")]), 0),
    ] {
        compare(&project, &old, &new, "--fail-on data").is(code, &["Patient.maritalStatus"]);
    }
}

#[test]
fn a_variant_inside_a_choice_counts_however_many_there_are() {
    let project = Project::new("diff-long-enum");
    let with_codes = |last: &[&str]| {
        let value = json!({"id": "Extension.value[x]", "type": [{"code": "code"}, {"code": "boolean"}],
            "binding": {"strength": "required", "valueSet": "http://example.org/set"}});
        let codes = Vec::from_iter((10..35).map(|number| format!("c{number}")));
        let codes = Vec::from_iter(codes.iter().map(String::as_str).chain(last.iter().copied()));
        let anywhere = json!([{"type": "element", "expression": "Element"}]);
        [extension(anywhere, &[value]), value_set(&codes, &[])]
    };
    for (new, words) in [
        (&["y"][..], "no longer has X"),
        (&["x", "y"], "has the new variants Y"),
    ] {
        let text = compare(
            &project,
            &with_codes(&["x"]),
            &with_codes(new),
            "--fail-on callers",
        )
        .is(1, &[words]);
        assert!(!text.contains("safe for callers"), "{text}");
    }
}

#[test]
fn all_that_is_said_of_codes_that_are_not_at_hand_counts() {
    let project = Project::new("diff-unlisted");
    let set = |name: &str, compose: Value| json!({"resourceType": "ValueSet", "url": format!("urn:{name}"), "name": name, "compose": compose});
    let of = |name: &str| json!({"valueSet": [format!("urn:{name}")]});
    let having = |key: &str, value: Value| {
        let compose = json!({"include": [{"system": "urn:absent"}], key: value});
        vec![set("top", compose)]
    };
    let excluding = |name: &str| {
        vec![
            set(
                "top",
                json!({"include": [of("all")], "exclude": [of("less")]}),
            ),
            set("all", json!({"include": [of("one"), of("two")]})),
            set("less", json!({"include": [of(name)]})),
        ]
    };
    let bound = json!({"id": "Patient.maritalStatus", "binding": {"strength": "required", "valueSet": "urn:top"}});
    for sides in [
        [true, false].map(|has| having("inactive", has.into())),
        ["2024-01-01", "2010-01-01"].map(|day| having("lockedDate", day.into())),
        ["one", "two"].map(excluding),
    ] {
        let [old, new] =
            sides.map(|sets| [sets, vec![profile("A", "Patient", json!([bound]))]].concat());
        compare(&project, &old, &new, "--fail-on data")
            .is(1, &["differs in codes that are not listed"]);
        compare(&project, &old, &old, "").is(0, &["No profile changed"]);
    }
}
