//! Slices that are new, renamed or picked another way.

use serde_json::{Value, json};

use super::{BREAKS_DATA, compare};
use crate::{Project, profile};

/// Identifiers in slices by their systems: the name of each slice, and the end of its system.
fn sliced(rules: &str, slices: &[(&str, &str)], more: &[Value]) -> Value {
    let slicing = json!({"discriminator": [{"type": "value", "path": "system"}], "rules": rules});
    let mut elements = vec![json!({"id": "Patient.identifier", "slicing": slicing})];
    for (name, system) in slices {
        elements.push(json!({"id": format!("Patient.identifier:{name}")}));
        elements.push(json!({"id": format!("Patient.identifier:{name}.system"), "min": 1, "fixedUri": format!("urn:{system}")}));
    }
    elements.extend_from_slice(more);
    profile("A", "Patient", elements.into())
}

#[test]
fn a_new_slice_takes_items_out_of_the_rest() {
    let project = Project::new("diff-new-slice");
    let one = [("a", "a")];
    let two = [("a", "a"), ("b", "b")];
    let required = [json!({"id": "Patient.identifier:b.value", "min": 1})];
    let moves = "compiles, but items move out of `rest`";
    for (old, new, verdict) in [
        (
            sliced("open", &one, &[]),
            sliced("open", &two, &[]),
            format!("{moves}; safe for data"),
        ),
        (
            sliced("open", &one, &[]),
            sliced("open", &two, &required),
            format!("{moves}; {BREAKS_DATA}"),
        ),
        (
            sliced("closed", &one, &[]),
            sliced("closed", &two, &required),
            "safe for callers; safe for data".into(),
        ),
    ] {
        compare(&project, &[old], &[new], "").is(0, &[&verdict, "Changes: 1."]);
    }
}

#[test]
fn a_renamed_slice_is_one_change_and_safe_for_data() {
    let project = Project::new("diff-renamed-slice");
    let old = [sliced(
        "closed",
        &[("a", "a")],
        &[json!({"id": "Patient.identifier:a.type.text", "min": 1})],
    )];
    let new = [sliced(
        "closed",
        &[("b", "a")],
        &[json!({"id": "Patient.identifier:b.type.text", "min": 1})],
    )];
    let parts = [
        "the slice was named a",
        "breaks Rust callers; safe for data",
        "Changes: 1.",
    ];
    compare(&project, &old, &new, "").is(0, &parts);
    for (harm, code) in [("data", 0), ("callers", 1), ("any", 1)] {
        compare(&project, &old, &new, &format!("--fail-on {harm}")).is(code, &parts);
    }
    compare(&project, &old, &old, "--fail-on any").is(0, &["No profile changed"]);
}

#[test]
fn a_reslice_of_a_new_slice_is_a_change_too() {
    let project = Project::new("diff-reslice");
    let slicing = json!({"discriminator": [{"type": "value", "path": "use"}], "rules": "open"});
    let reslice = [
        json!({"id": "Patient.identifier:b/c"}),
        json!({"id": "Patient.identifier:b/c.use", "fixedCode": "official"}),
        json!({"id": "Patient.identifier:b/c.value", "min": 1}),
    ];
    let mut new = sliced("open", &[("a", "a"), ("b", "b")], &reslice);
    new["differential"]["element"][3]["slicing"] = slicing;
    compare(
        &project,
        &[sliced("open", &[("a", "a")], &[])],
        &[new],
        "--fail-on data",
    )
    .is(1, &["identifier:b/c: the slice is new"]);
}

#[test]
fn another_discriminator_counts_where_it_cannot_be_checked() {
    let project = Project::new("diff-undecidable");
    let by = |path: &str| {
        let slicing =
            json!({"discriminator": [{"type": "value", "path": path}], "rules": "closed"});
        let target = json!([{"code": "Reference", "targetProfile": ["http://example.org/Absent"]}]);
        let elements = json!([{"id": "Observation.hasMember", "slicing": slicing},
            {"id": "Observation.hasMember:a", "min": 1, "type": target}]);
        [profile("A", "Observation", elements)]
    };
    compare(
        &project,
        &by("resolve().code"),
        &by("resolve().method"),
        "--fail-on data",
    )
    .is(1, &["other items belong to the slice"]);
}
