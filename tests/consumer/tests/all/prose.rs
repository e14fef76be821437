//! The rules that the specification gives in prose alone.

use crate::{findings, report, resource};

fn entry(full_url: &str, type_name: &str, members: &str, more: &str) -> String {
    format!(
        r#"{{"fullUrl":"{full_url}","resource":{}{more}}}"#,
        resource(type_name, members)
    )
}

fn bundle(kind: &str, members: &str, entries: &[String]) -> Vec<String> {
    findings(&report(
        "Bundle",
        &format!(
            r#""type":"{kind}",{members}"entry":[{}]"#,
            entries.join(",")
        ),
    ))
}

fn document(author: &str, others: &[String]) -> Vec<String> {
    let members = format!(
        r#""status":"final","type":{{"text":"a"}},"date":"2026","title":"a","author":[{{"reference":"{author}"}}]"#
    );
    let entries = [&[entry("urn:x:0", "Composition", &members, "")], others].concat();
    bundle(
        "document",
        r#""identifier":{"system":"urn:x","value":"1"},"timestamp":"2026-01-01T00:00:00Z","#,
        &entries,
    )
}

#[test]
fn a_document_is_one_graph() {
    let author = entry("urn:x:1", "Patient", r#""id":"1""#, "");
    let flag = |subject| {
        entry(
            "urn:x:2",
            "Basic",
            &format!(r#""code":{{"text":"a"}},"subject":{subject}"#),
            "",
        )
    };
    let with = |other| document("urn:x:1", &[author.clone(), other]);
    let alone = std::slice::from_ref(&author);
    assert_eq!(document("urn:x:1", alone), [""; 0]);
    assert_eq!(
        with(flag(r#"{"display":"a"}"#)),
        ["error Bundle.entry[2] bundle"]
    );
    assert_eq!(
        with(flag(r#"{"reference":"urn:x:1"}"#)),
        ["warning Bundle.entry[2] bundle"]
    );
    for broken in ["Patient/1", "Patient/9"] {
        assert_eq!(
            document(broken, alone),
            ["error Bundle.entry[0].resource.author[0] bundle"]
        );
    }
    assert_eq!(
        document("Device/9", alone),
        [
            "error Bundle.entry[0].resource.author[0] bundle",
            "error Bundle.entry[1] bundle"
        ]
    );
    let by_uri = entry("urn:x:1", "Patient", r#""implicitRules":"urn:x:2""#, "");
    assert_eq!(
        document("urn:x:1", &[by_uri, flag(r#"{"display":"a"}"#)]),
        [""; 0]
    );
}

#[test]
fn what_follows_from_an_entry_without_a_full_url_is_not_told_again() {
    let members = r#""managingOrganization":{"reference":"urn:x:2"}"#;
    let author = format!(r#"{{"resource":{}}}"#, resource("Patient", members));
    let practice = entry("urn:x:2", "Organization", r#""name":"a""#, "");
    let twice = r#"urn:x:1"},{"reference":"urn:x:1"#;
    assert_eq!(
        document(twice, &[author, practice]),
        ["error Bundle.entry[1].fullUrl bundle"]
    );
}

#[test]
fn a_wrong_full_url_is_not_also_a_missing_target() {
    let author = entry("http://example.org/Patient/2", "Patient", r#""id":"1""#, "");
    assert_eq!(
        document("http://example.org/Patient/1", &[author]),
        ["error Bundle.entry[1].fullUrl bundle"]
    );
}

#[test]
fn a_match_without_an_id_is_one_fault() {
    let mode = r#","search":{"mode":"match"}"#;
    let found = entry(
        "http://example.org/Patient/1",
        "Patient",
        r#""active":true"#,
        mode,
    );
    let link = r#""link":[{"relation":"self","url":"http://example.org/Patient"}],"#;
    assert_eq!(
        bundle("searchset", link, &[found]),
        ["error Bundle.entry[0].fullUrl bundle"]
    );
}

fn stu3_errors(type_name: &str, members: &str) -> Vec<String> {
    use consumer::stu3::Resource;

    let report = Resource::from_json(&resource(type_name, members))
        .unwrap()
        .validate();
    let errors = report.errors();
    errors
        .map(|issue| format!("{} {}", issue.path(), issue.key()))
        .collect()
}

#[test]
fn a_document_or_message_of_stu3_starts_as_later_ones_do() {
    let patient = entry("urn:x:1", "Patient", r#""id":"1""#, "");
    for kind in ["document", "message"] {
        let members = format!(
            r#""meta":{{"lastUpdated":"2026-01-01T00:00:00Z"}},"identifier":{{"system":"urn:x","value":"1"}},"type":"{kind}","entry":[{patient}]"#
        );
        assert_eq!(stu3_errors("Bundle", &members), ["Bundle bundle"]);
    }
}

#[test]
fn a_unit_that_breaks_two_rules_of_a_vital_sign_is_one_fault() {
    let pulse = r#""status":"final","subject":{"reference":"Patient/1"},"effectiveDateTime":"2026-01-01",
        "category":[{"coding":[{"system":"http://hl7.org/fhir/observation-category","code":"vital-signs"}]}],
        "code":{"coding":[{"system":"http://loinc.org","code":"8867-4"}]},
        "valueQuantity":{"value":60,"unit":"s","system":"http://unitsofmeasure.org","code":"s"}"#;
    assert_eq!(
        stu3_errors("Observation", pulse),
        ["Observation.value.ofType(Quantity).code vital-signs"]
    );
}

#[test]
fn a_patch_has_the_full_url_of_what_it_changes() {
    let request = r#","request":{"method":"PATCH","url":"Patient/1"}"#;
    let patch = entry(
        "http://example.org/Patient/1",
        "Binary",
        r#""contentType":"application/json-patch+json""#,
        request,
    );
    assert_eq!(bundle("transaction", "", &[patch]), [""; 0]);
    let answered = format!(r#"{request},"response":{{"status":"200"}}"#);
    let other = entry(
        "http://example.org/Patient/1",
        "Patient",
        r#""id":"2""#,
        &answered,
    );
    assert_eq!(
        bundle("history", "", &[other]),
        ["error Bundle.entry[0].fullUrl bundle"]
    );
}

#[test]
fn markup_does_not_hide_outside_the_div() {
    let around = |before: &str, after: &str| {
        let div = format!("{before}<div xmlns='http://www.w3.org/1999/xhtml'>a</div>{after}");
        findings(&report(
            "Patient",
            &format!(r#""text":{{"status":"generated","div":"{div}"}}"#),
        ))
    };
    let refused = ["error Patient.text.div txt-1"];
    assert_eq!(around("<!-- <b> --> ", "<?a b?>"), [""; 0]);
    assert_eq!(around("<!-- a --><!--><img src=x>-->", ""), refused);
    assert_eq!(around("", " <?a ><img src=x>?>"), refused);
}

#[test]
fn a_search_result_has_the_types_that_were_searched() {
    let result = |type_name, members, mode| {
        let found = entry(
            "urn:x:1",
            type_name,
            members,
            &format!(r#","search":{{"mode":"{mode}"}}"#),
        );
        bundle(
            "searchset",
            r#""link":[{"relation":"self","url":"http://example.org/Patient?name=a"}],"#,
            &[found],
        )
    };
    let wrong = ["error Bundle.entry[0].resource bundle"];
    assert_eq!(result("Patient", r#""id":"1""#, "match"), [""; 0]);
    assert_eq!(result("Device", r#""id":"1""#, "include"), [""; 0]);
    assert_eq!(result("Device", r#""id":"1""#, "match"), wrong);
    assert_eq!(result("Patient", r#""active":true"#, "match"), wrong);
    assert_eq!(result("Patient", r#""id":"1""#, "outcome"), wrong);
}

#[test]
fn entries_and_links_fit_the_bundles_type() {
    let nameless = [r#"{"resource":{"resourceType":"Patient"}}"#.to_owned()];
    let no_id = [entry(
        "http://example.org/Patient/1",
        "Patient",
        r#""active":true"#,
        "",
    )];
    let fine = [entry("urn:x:1", "Patient", r#""id":"1""#, "")];
    let links = |relations: [&str; 2]| {
        let links =
            relations.map(|relation| format!(r#"{{"relation":"{relation}","url":"urn:x"}}"#));
        format!(r#""link":[{}],"#, links.join(","))
    };
    assert_eq!(
        bundle("collection", "", &nameless),
        ["error Bundle.entry[0].fullUrl bundle"]
    );
    assert_eq!(
        bundle("collection", "", &no_id),
        ["error Bundle.entry[0].fullUrl bundle"]
    );
    assert_eq!(
        bundle("searchset", "", &fine),
        ["warning Bundle.link bundle"]
    );
    assert_eq!(
        bundle("searchset", &links(["self", "next"]), &fine),
        [""; 0]
    );
    assert_eq!(
        bundle("searchset", &links(["self", "self"]), &fine),
        ["error Bundle.link[1] bundle"]
    );
    let delete = r#"{"request":{"method":"DELETE","url":"Patient/1"}}"#.to_owned();
    let twice = [delete.clone(), delete];
    assert_eq!(bundle("batch", "", &twice), [""; 0]);
    assert_eq!(
        bundle("transaction", "", &twice),
        ["warning Bundle.entry[1].request bundle"]
    );
}

#[test]
fn narrative_nests_and_links_as_xhtml_does() {
    for (content, expected) in [
        (
            "<table><tr><td><p>a</p></td></tr></table><a name='b'/><a href='#b'>c</a><!-- <b> -->",
            None,
        ),
        (
            "<p><b><ul><li>a</li></ul></b></p>",
            Some("error Patient.text.div narrative"),
        ),
        ("<li>a</li>", Some("warning Patient.text.div narrative")),
        (
            "<img src='#gone'/>",
            Some("warning Patient.text.div narrative"),
        ),
        (
            "<a href='urn:x:1'>a</a>",
            Some("error Patient.text.div narrative"),
        ),
        ("a<!---><b>b</b>-->", Some("error Patient.text.div txt-1")),
        (
            "a<![CDATA[><img src=x>]]>",
            Some("error Patient.text.div txt-1"),
        ),
        ("<![CDATA[a > 1 and < 2]]>", None),
        ("a<?b ><i>?>", Some("error Patient.text.div txt-1")),
        ("a ]]> b", Some("error Patient.text.div txt-1")),
    ] {
        let text = format!(
            r#""text":{{"status":"generated","div":"<div xmlns='http://www.w3.org/1999/xhtml'>{content}</div>"}}"#
        );
        assert_eq!(
            findings(&report("Patient", &text)),
            Vec::from_iter(expected),
            "{content}"
        );
    }
}

#[test]
fn a_vital_sign_meets_its_profile_unasked() {
    let weight = |more: &str| {
        let members = format!(
            r#"{more}"status":"final","subject":{{"reference":"Patient/1"}},"valueQuantity":{{"value":1,"unit":"kg","system":"http://unitsofmeasure.org","code":"kg"}},
            "code":{{"coding":[{{"system":"http://loinc.org","code":"29463-7"}}]}},
            "category":[{{"coding":[{{"system":"http://terminology.hl7.org/CodeSystem/observation-category","code":"vital-signs"}}]}}]"#
        );
        findings(&report("Observation", &members))
    };
    assert_eq!(weight(r#""effectiveDateTime":"2026-01-01","#), [""; 0]);
    assert_eq!(weight(""), ["error Observation.effective vital-signs"]);
    let claim = r#""meta":{"profile":["http://hl7.org/fhir/StructureDefinition/bodyweight"]},"#;
    assert_eq!(weight(claim), ["error Observation.effective required"]);
}

#[test]
fn a_canonical_points_at_its_type() {
    let answers = |url: &str, more: &str| {
        findings(&report(
            "QuestionnaireResponse",
            &format!(r#"{more}"status":"completed","questionnaire":"{url}""#),
        ))
    };
    let issue = |severity| {
        [format!(
            "{severity} QuestionnaireResponse.questionnaire reference"
        )]
    };
    assert_eq!(answers("http://example.org/Questionnaire/1|2", ""), [""; 0]);
    assert_eq!(
        answers("http://example.org/ValueSet/1", ""),
        issue("warning")
    );
    assert_eq!(answers("urn:x:1", ""), issue("not checked"));
    assert_eq!(
        answers(
            "#a",
            r#""contained":[{"resourceType":"Patient","id":"a"}],"#
        ),
        issue("error")
    );
}

#[test]
fn a_primitives_id_is_unique_too() {
    let members = r#""name":[{"id":"a","text":"a"}],"birthDate":"2000","_birthDate":{"id":"a"}"#;
    assert_eq!(
        findings(&report("Patient", members)),
        ["error Patient.birthDate.id structure"]
    );
}
