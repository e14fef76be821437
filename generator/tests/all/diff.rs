//! The verdicts of `diff`, model-labelled from the specification's page on profiling. Those on callers
//! are put to the compiler in `compiler`.

use std::process::Command;

use serde_json::{Value, json};
use test_support::scratch;

use crate::{CORE, Project, Run, active, profile, with};

const BREAKS_DATA: &str = "valid data can become invalid";

#[test]
fn diff_tells_what_can_make_data_invalid() {
    let project = Project::new("diff");
    let invariant = |severity| json!({"id": "Patient", "constraint": [{"key": "a-1", "severity": severity, "human": "a", "expression": "active | name"}]});
    project.write(
        "plain.json",
        profile("A", "Patient", json!([{"id": "Patient"}])),
    );
    for (element, is_stricter) in [
        (json!({"id": "Patient.name", "max": "3"}), true),
        (json!({"id": "Patient.name.family", "maxLength": 9}), true),
        (invariant("error"), true),
        (
            json!({"id": "Patient.deceased[x]", "type": [{"code": "boolean"}]}),
            true,
        ),
        (invariant("warning"), false),
        (json!({"id": "Patient.name", "mustSupport": true}), false),
    ] {
        project.write("other.json", profile("A", "Patient", json!([element])));
        let id = element["id"].as_str().unwrap();
        let total = |count| format!("make valid data invalid: {count}.");
        project
            .run("diff plain.json other.json")
            .is(0, &[id, &total(u8::from(is_stricter))]);
        project
            .run("diff other.json plain.json --format markdown")
            .is(0, &[&format!("| `{id}` |"), &total(0)]);
    }
    project
        .run("diff plain.json plain.json")
        .is(0, &["No profile changed"]);
}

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

fn compare(project: &Project, old: &[Value], new: &[Value], flags: &str) -> Run {
    for (side, definitions) in [("old", old), ("new", new)] {
        let entries = Vec::from_iter(
            definitions
                .iter()
                .map(|resource| json!({"resource": resource})),
        );
        project.write(
            &format!("{side}.json"),
            json!({"resourceType": "Bundle", "entry": entries}),
        );
    }
    project.run(format!("diff old.json new.json {flags}").trim_end())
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

fn value_set(codes: &[&str], more: &[Value]) -> Value {
    let concepts = Vec::from_iter(codes.iter().map(|code| json!({"code": code})));
    let include = [&[json!({"system": "urn:codes", "concept": concepts})], more].concat();
    json!({"resourceType": "ValueSet", "url": "http://example.org/set", "name": "Set", "compose": {"include": include}})
}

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
fn a_change_is_followed_through_extensions_datatypes_and_children() {
    let project = Project::new("diff-follow");
    let datatype = |name, type_name, elements| {
        with(profile(name, type_name, elements), "kind", "complex-type")
    };
    let guide = |min| {
        [
            datatype(
                "Number",
                "Identifier",
                json!([{"id": "Identifier.system", "min": 1}, {"id": "Identifier.value", "min": min}]),
            ),
            datatype(
                "Badge",
                "Extension",
                json!([
                    {"id": "Extension.url", "fixedUri": "http://example.org/Badge"},
                    {"id": "Extension.value[x]", "min": 1, "type": [{"code": "Identifier", "profile": ["http://example.org/Number"]}]},
                ]),
            ),
            profile(
                "A",
                "Patient",
                json!([{"id": "Patient.extension:badge", "type": [{"code": "Extension", "profile": ["http://example.org/Badge"]}]}]),
            ),
            with(active("Child"), "baseDefinition", "http://example.org/A"),
            active("Apart"),
        ]
    };
    let text = compare(&project, &guide(0), &guide(1), "").is(
        0,
        &[
            "Extension.value[x]: its definition Number has changed",
            "Patient.extension:badge: its definition Badge has changed",
            "Patient: it inherits changes of A",
            "Changes: 4. Breaking for Rust callers: 4. Able to make valid data invalid: 4.",
        ],
    );
    assert!(!text.contains("Apart"), "{text}");
}

#[test]
fn a_profile_for_a_target_that_had_none_asks_more() {
    let project = Project::new("diff-targets");
    let guide = |targets: &[&str]| {
        let element = json!({"id": "Observation.subject", "type": [{"code": "Reference", "targetProfile": targets}]});
        [
            profile("A", "Observation", json!([element])),
            active("P"),
            profile("G", "Group", json!([{"id": "Group.name", "min": 1}])),
        ]
    };
    let patient = "http://example.org/P";
    let new = guide(&[patient, "http://example.org/G"]);
    compare(
        &project,
        &guide(&[patient, &format!("{CORE}/Group")]),
        &new,
        "--fail-on data",
    )
    .is(1, &[]);
    compare(&project, &guide(&[patient]), &new, "--fail-on data").is(0, &["gained Group"]);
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
fn the_first_rule_inside_a_primitive_or_any_resource_is_no_new_element() {
    let project = Project::new("diff-inside");
    let plain = [profile("A", "Patient", json!([{"id": "Patient"}]))];
    for id in ["Patient.birthDate.extension", "Patient.contained.meta"] {
        let new = [profile("A", "Patient", json!([{"id": id, "max": "0"}]))];
        let verdict = format!("→ 0..0\n    safe for callers; {BREAKS_DATA}");
        compare(&project, &plain, &new, "").is(0, &[id, &verdict, "Changes: 1."]);
        compare(&project, &new, &plain, "--fail-on data --fail-on callers").is(0, &[]);
    }
}

#[test]
fn contexts_by_path_and_by_fhirpath_are_alternatives_alike() {
    let project = Project::new("diff-contexts");
    let by_path = json!({"type": "element", "expression": "Patient"});
    let by_fhirpath =
        json!({"type": "fhirpath", "expression": "Patient.name.where(use = 'official')"});
    let extension = |contexts: Value| {
        [with(
            with(
                profile("A", "Extension", json!([{"id": "Extension"}])),
                "kind",
                "complex-type",
            ),
            "context",
            contexts,
        )]
    };
    let both = extension(json!([by_path, by_fhirpath]));
    for one in [extension(json!([by_path])), extension(json!([by_fhirpath]))] {
        compare(&project, &both, &one, "--fail-on data").is(1, &["its context lost"]);
        compare(&project, &one, &both, "--fail-on data").is(0, &["its context gained"]);
    }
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
fn a_rule_that_cannot_be_checked_still_binds_data() {
    let project = Project::new("diff-unchecked");
    let asking = |expression| {
        let invariant =
            json!({"key": "a-1", "severity": "error", "human": "a", "expression": expression});
        [profile(
            "A",
            "Patient",
            json!([{"id": "Patient", "constraint": [invariant]}]),
        )]
    };
    compare(
        &project,
        &asking("name.exists()"),
        &asking("nme.exists()"),
        "",
    )
    .is(0, &["→ nme.exists() (not checked)", BREAKS_DATA]);
}

#[test]
fn what_an_extensions_context_asks_for_is_followed() {
    let project = Project::new("diff-context-needs");
    let extension = |test: &str| {
        let on_patient = json!([{"type": "element", "expression": "Patient"}]);
        with(
            extension(on_patient, &[]),
            "contextInvariant",
            json!([test]),
        )
    };
    let of_codes = |codes| {
        let test = "maritalStatus.memberOf('http://example.org/set')";
        [extension(test), value_set(codes, &[])]
    };
    compare(
        &project,
        &of_codes(&["a", "b"]),
        &of_codes(&["a"]),
        "--fail-on data",
    )
    .is(
        1,
        &[
            "E (http://example.org/E)",
            "for what it asks of its host, http://example.org/set lost b",
        ],
    );
    let of_profile = |min| {
        let asked = profile(
            "Z",
            "Patient",
            json!([{"id": "Patient.gender", "min": min}]),
        );
        [extension("conformsTo('http://example.org/Z')"), asked]
    };
    let text = compare(&project, &of_profile(0), &of_profile(1), "")
        .is(0, &["Z has changed, which an invariant asks for"]);
    assert!(text.starts_with("Z ("), "the cause comes first: {text}");
}

fn extension(contexts: Value, more: &[Value]) -> Value {
    let url = json!({"id": "Extension.url", "fixedUri": "http://example.org/E"});
    let extension = profile("E", "Extension", [&[url], more].concat().into());
    with(with(extension, "kind", "complex-type"), "context", contexts)
}

#[test]
fn a_lost_context_counts_beside_one_that_cannot_be_checked() {
    let project = Project::new("diff-unchecked-context");
    let unchecked =
        json!({"type": "fhirpath", "expression": "Condition.where(code.subsumedBy(severity))"});
    let element = json!({"type": "element", "expression": "Observation"});
    let both = [extension(json!([unchecked, element]), &[])];
    let one = [extension(json!([unchecked]), &[])];
    compare(&project, &both, &one, "--fail-on data").is(1, &["its context lost Observation"]);
    compare(&project, &one, &both, "--fail-on data").is(0, &["its context gained Observation"]);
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

#[test]
fn the_crates_name_and_what_a_search_looks_at_count_for_callers() {
    let project = Project::new("diff-crate");
    compare(
        &project,
        &[active("A")],
        &[active("A"), active("B")],
        "--fail-on callers",
    )
    .is(1, &["its name a-profile → fhir-profiles"]);
    let searching = |expression: &str| {
        let parameter = json!({"resourceType": "SearchParameter", "url": "http://example.org/called",
            "code": "called", "type": "string", "base": ["Patient"], "expression": expression});
        [active("A"), parameter]
    };
    let old = searching("Patient.name.family");
    compare(
        &project,
        &old,
        &searching("Patient.name.given"),
        "--fail-on callers",
    )
    .is(1, &["called has another expression", "compiles, but"]);
    compare(&project, &old, &searching("(Patient.name).family"), "").is(0, &["No profile changed"]);
}

pub fn git(project: &Project, arguments: &str) -> String {
    let mut git = Command::new("git");
    git.args([
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]);
    let output = scratch::run(git.args(arguments.split(' ')).current_dir(&project.0)).unwrap();
    String::from_utf8(output.stdout).unwrap()
}

fn with_path(project: &Project, arguments: &str) -> Run {
    Run::of(
        project
            .command(arguments)
            .env("PATH", std::env::var_os("PATH").unwrap()),
    )
}

#[test]
fn the_old_side_may_be_a_git_revision() {
    let project = Project::new("diff-git");
    project.write(
        "profiles/a.json",
        profile("A", "Patient", json!([{"id": "Patient"}])),
    );
    project.write(
        "crates/fhirgen.toml",
        "[[crate]]\nout = 'out'\ninputs = ['../profiles']",
    );
    git(&project, "init --quiet");
    git(&project, "add .");
    git(&project, "commit --quiet -m first");
    project.write("profiles/a.json", active("A"));
    project.write("later/b.json", active("B"));
    git(&project, "add later");
    project.write("untracked/b.json", active("B"));
    let status = git(&project, "status --porcelain");
    for new in ["profiles", "profiles/a.json", "crates/fhirgen.toml"] {
        with_path(&project, &format!("diff HEAD {new}"))
            .is(0, &["Patient.active: cardinality 0..1 → 1..1"]);
    }
    with_path(&project, "diff HEAD:profiles later").is(0, &["the profile is removed"]);
    with_path(&project, "diff HEAD later").is(0, &["the profile is new"]);
    with_path(&project, "diff HEAD untracked").is(2, &["git does not track it"]);
    with_path(&project, "diff HEDA profiles")
        .is(2, &["HEDA: it is no file, folder or git revision"]);
    assert_eq!(git(&project, "status --porcelain"), status);
    git(&project, "mv profiles moved");
    git(&project, "commit --quiet --all -m second");
    git(&project, "mv moved elsewhere");
    with_path(&project, "diff HEAD elsewhere").is(2, &["moved/a.json was moved", "HEAD:PATH"]);
}
