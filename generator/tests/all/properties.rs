//! What holds for any small profile. The profiles are made from a fixed seed.

use fastrand::Rng;
use serde_json::{Value, json};
use test_support::scratch;
use test_support::tool::Tool;

use crate::{CORE, Project, Run, profile, with};

const SEED: u64 = 20;
const SETS: &str = "http://hl7.org/fhir/ValueSet";

/// Optional elements of an Observation, each with its type as a choice's name spells it.
const ELEMENTS: [(&str, &str); 11] = [
    ("Observation.identifier", "Identifier"),
    ("Observation.identifier.value", "String"),
    ("Observation.identifier.value.value", "String"),
    ("Observation.method", "CodeableConcept"),
    ("Observation.method.coding.code", "Code"),
    ("Observation.subject", "Reference"),
    ("Observation.issued", "Instant"),
    ("Observation.value[x]", "Quantity"),
    ("Observation.referenceRange.low", "Quantity"),
    ("Observation.referenceRange.low.value", "Decimal"),
    ("Observation.referenceRange.text", "String"),
];

/// One constraint of each kind, in one of two strengths, whether or not it fits the element.
fn constraints(suffix: &str, is_second: bool) -> Vec<Value> {
    let pick = |first: Value, second: Value| if is_second { second } else { first };
    let extension = |name: &str, key: &str, value: Value| json!({"extension": [{"url": format!("{CORE}/{name}"), key: value}]});
    let reference = |key: &str, value: Value| json!({"type": [{"code": "Reference", key: value}]});
    let invariant = |severity: Value, expression: Value| json!({"constraint": [{"key": "ele-1", "human": "h", "severity": severity, "expression": expression}]});
    let value = examples(suffix)[usize::from(is_second)].clone();
    let set = pick(
        json!(format!("{SETS}/name-use")),
        json!(format!("{SETS}/address-use")),
    );
    vec![
        json!({"min": 1}),
        json!({format!("fixed{suffix}"): value}),
        json!({format!("pattern{suffix}"): value}),
        json!({"maxLength": pick(json!(4), json!(3))}),
        json!({"minValueDecimal": pick(json!(2), json!(6))}),
        json!({"maxValueInstant": pick(json!("2021-01-01T00:00:00Z"), json!("2019-01-01T00:00:00Z"))}),
        json!({"mustHaveValue": true}),
        json!({"binding": {"strength": "required", "valueSet": set}}),
        extension("minLength", "valueInteger", pick(json!(4), json!(5))),
        extension("regex", "valueString", pick(json!("o.*"), json!(".*[dk]"))),
        extension("maxDecimalPlaces", "valueInteger", pick(json!(1), json!(0))),
        extension("maxSize", "valueDecimal", pick(json!(9), json!(8))),
        reference(
            "aggregation",
            pick(json!(["contained"]), json!(["referenced"])),
        ),
        reference("versioning", pick(json!("specific"), json!("independent"))),
        reference(
            "targetProfile",
            json!([format!(
                "{CORE}/{}",
                if is_second { "Group" } else { "Patient" }
            )]),
        ),
        invariant(
            json!("error"),
            pick(
                json!("children().count() < 2"),
                json!("toString() != 'old'"),
            ),
        ),
        invariant(
            pick(json!("error"), json!("warning")),
            json!("extension.exists()"),
        ),
        json!({"max": "0"}),
    ]
}

fn examples(suffix: &str) -> Vec<Value> {
    let values = match suffix {
        "Identifier" => {
            json!([{"value": "old"}, {"value": "work"}, {"system": "urn:a", "value": "official"}])
        }
        "CodeableConcept" => {
            json!([{"coding": [{"code": "old"}]}, {"coding": [{"code": "work"}]}, {"coding": [{"system": "http://hl7.org/fhir/address-use", "code": "old"}], "text": "a"}])
        }
        "Reference" => {
            json!([{"reference": "Patient/1"}, {"reference": "Group/1/_history/2"}, {"display": "a"}])
        }
        "Instant" => json!([
            "2018-01-01T00:00:00Z",
            "2020-01-01T00:00:00Z",
            "2022-01-01T00:00:00Z"
        ]),
        "Quantity" => json!([{"value": 1}, {"value": 5.5}, {"value": 7.25, "unit": "g"}]),
        "Decimal" => json!([1, 5.5, 7.25]),
        _ => json!(["old", "work", "official"]),
    };
    values.as_array().unwrap().clone()
}

fn on(id: &str, constraint: &Value) -> Value {
    with(constraint.clone(), "id", id)
}

#[test]
fn adding_any_constraint_changes_the_code_or_gives_a_diagnostic() {
    let mut random = Rng::with_seed(SEED);
    let project = Project::new("any-constraint");
    let mut pairs = Vec::new();
    for (place, (id, suffix)) in ELEMENTS.into_iter().enumerate() {
        // The rest of the profile is about other fields.
        let others = [
            "Observation.note",
            "Observation.encounter",
            "Observation.bodySite.text",
        ];
        let rest = vec![on(random.choice(others).unwrap(), &json!({"min": 1}))];
        let plain = format!("Plain{place}Profile");
        let add = |name: &str, constraint: &Value| {
            let elements = [rest.clone(), vec![on(id, constraint)]].concat();
            project.write(
                &format!("in/{name}.json"),
                profile(name, "Observation", elements.into()),
            );
        };
        add(&plain, &json!({}));
        for (kind, constraint) in constraints(suffix, random.bool()).iter().enumerate() {
            let name = format!("Edited{place}x{kind}Profile");
            add(&name, constraint);
            pairs.push((plain.clone(), name, format!("{id} {constraint}")));
        }
    }
    let printed = project.run("generate in --out out").is(0, &[]);
    let code = |name: &str| {
        let module = name.replace("Profile", "_profile").to_lowercase();
        let text = project
            .read(&format!("out/src/{module}.rs"))
            .replace(name, "");
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        lines
            .flat_map(|line| line.split([' ', ',']))
            .collect::<String>()
    };
    let is_lost = |(plain, edited, _): &&(String, String, String)| {
        !printed.contains(&format!("{edited}.json")) && code(plain) == code(edited)
    };
    let lost: Vec<&str> = pairs
        .iter()
        .filter(is_lost)
        .map(|(.., what)| what.as_str())
        .collect();
    assert!(lost.is_empty(), "{}", lost.join("\n"));
    let (plain, ..) = &pairs[0];
    assert!(is_lost(&&(plain.clone(), plain.clone(), String::new())));
}

#[test]
fn what_is_valid_for_a_child_is_valid_for_its_parent() {
    let mut random = Rng::with_seed(SEED);
    let project = Project::new("child-and-parent");
    let mut families = Vec::new();
    for (id, suffix) in ELEMENTS {
        let kinds = constraints(suffix, false).len();
        for kind in 0..kinds {
            // A rule is most easily lost to another of its kind.
            let of_child = if random.u8(..4) > 0 {
                kind
            } else {
                random.usize(..kinds)
            };
            let is_second = random.bool();
            let stated = [
                &constraints(suffix, is_second)[kind],
                &constraints(suffix, !is_second)[of_child],
            ]
            .map(|constraint| json!([on(id, constraint)]));
            let [parent, child] =
                ["Parent", "Child"].map(|role| format!("{role}{}", families.len()));
            let definition = profile(&parent, "Observation", stated[0].clone());
            let derived = with(
                profile(&child, "Observation", stated[1].clone()),
                "baseDefinition",
                definition["url"].clone(),
            );
            project.write(&format!("with/{parent}.json"), definition);
            project.write(&format!("with/{child}.json"), derived);
            families.push((parent, child, stated));
        }
    }
    // They are only checked, which builds faster than types.
    let out = scratch::folder("cases/child-and-parent").unwrap();
    let mut generate = project
        .command("generate --fhir r4 --resources Observation --with with --cli --name families");
    Run::of(generate.arg("--out").arg(&out)).is(0, &[]);
    let tool = Tool(scratch::build_tool(&out).unwrap());

    let instances: Vec<String> = (0..40)
        .map(|_| format!("{}\n", observation(&mut random)))
        .collect();
    let mut compared = 0;
    let mut refused_by_parent = 0;
    for (parent, child, stated) in families {
        // A child that is refused has no valid instance.
        let Ok(issues) = tool.issues(Some(&child), instances.concat()) else {
            continue;
        };
        if issues[0]
            .iter()
            .any(|(_, issue)| issue.text.contains("could not be built"))
        {
            continue;
        }
        let for_child = tool.errors(Some(&child), instances.concat()).unwrap();
        let for_parent = tool.errors(Some(&parent), instances.concat()).unwrap();
        for ((instance, of_child), of_parent) in instances.iter().zip(for_child).zip(for_parent) {
            assert!(
                !of_child.is_empty() || of_parent.is_empty(),
                "{} then {}: {instance}{of_parent:?}",
                stated[0],
                stated[1]
            );
            compared += usize::from(of_child.is_empty());
            refused_by_parent += usize::from(!of_parent.is_empty());
        }
    }
    assert!(
        compared > 1000 && refused_by_parent > 500,
        "{compared}, {refused_by_parent}"
    );
}

fn observation(random: &mut Rng) -> Value {
    let mut some = |suffix: &str| random.choice(examples(suffix)).unwrap();
    let mut observation = json!({
        "identifier": [some("Identifier")],
        "subject": some("Reference"),
        "issued": some("Instant"),
        "valueQuantity": some("Quantity"),
        "method": some("CodeableConcept"),
        "referenceRange": [{"low": some("Quantity"), "text": some("String")}],
    });
    observation
        .as_object_mut()
        .unwrap()
        .retain(|_, _| random.u8(..4) > 0);
    observation["resourceType"] = "Observation".into();
    observation["status"] = "final".into();
    observation["code"] = json!({"text": "a"});
    observation
}
