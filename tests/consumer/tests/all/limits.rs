//! Nesting and size.

use fhirgen_r4::prelude::*;
use fhirgen_r4::{ErrorKind, Reader, Resource};

fn nested(root: &str, open: &str, innermost: &str, close: &str, depth: usize) -> String {
    format!(
        r#"{{"resourceType":{root}{}{innermost}{}}}"#,
        open.repeat(depth),
        close.repeat(depth)
    )
}

pub fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn the_deepest_value_fits_a_small_stack_and_a_deeper_one_is_refused() {
    let shapes: [fn(usize) -> String; 4] = [
        |depth| {
            nested(
                r#""Patient","#,
                r#""extension":[{"url":"http://a.example","#,
                r#""valueString":"a""#,
                "}]",
                depth,
            )
        },
        |depth| {
            nested(
                r#""Questionnaire","status":"draft","#,
                r#""item":[{"linkId":"a","type":"group","#,
                r#""text":"a""#,
                "}]",
                depth,
            )
        },
        |depth| {
            nested(
                r#""Bundle","type":"collection","#,
                r#""entry":[{"resource":{"resourceType":"Bundle","type":"collection","#,
                r#""id":"a""#,
                "}}]",
                depth,
            )
        },
        |depth| {
            nested(
                r#""ExplanationOfBenefit","#,
                r#""contained":[{"resourceType":"ExplanationOfBenefit","#,
                r#""id":"a""#,
                "}]",
                depth,
            )
        },
    ];
    for shape in shapes {
        on_a_small_stack(move || {
            assert_eq!(
                Resource::from_json(&shape(10_000)).unwrap_err().kind(),
                ErrorKind::Limit
            );
            let (deepest, _) = (20..200)
                .rev()
                .find_map(|depth| Resource::from_json_lenient(&shape(depth)).ok())
                .unwrap();
            let _ = (deepest.validate(), format!("{deepest:?}"));
            assert_eq!(deepest.clone(), deepest);
            assert_eq!(
                Resource::from_xml_lenient(&deepest.to_xml().unwrap())
                    .unwrap()
                    .0,
                deepest
            );
            assert_eq!(serde_json::to_string(&deepest).unwrap(), deepest.to_json());
        });
    }
}

#[test]
fn deep_xml_and_deep_unknown_content_are_refused_or_passed_without_recursion() {
    on_a_small_stack(|| {
        let xml = format!(
            r#"<Patient xmlns="http://hl7.org/fhir">{}"#,
            r#"<extension url="a">"#.repeat(10_000)
        );
        assert_eq!(
            Resource::from_xml(&xml).unwrap_err().kind(),
            ErrorKind::Limit
        );
        assert_eq!(
            Resource::from_json(&nested(r#""Patient","a":"#, "[", "1", "]", 100_000))
                .unwrap_err()
                .kind(),
            ErrorKind::Invalid
        );
    });
}

#[test]
fn an_endless_stream_is_refused_at_the_size_limit() {
    assert_eq!(
        Reader::new()
            .max_size(1000)
            .read_from::<Resource>(std::io::repeat(b' '))
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}
