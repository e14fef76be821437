//! What serde keeps, and where it cannot.

use fhirgen_r4::{Patient, Quantity, Resource};
use serde::{Deserialize, Serialize};

const JSON: &str = r#"{"value":1.50}"#;

#[test]
fn other_code_is_not_given_arbitrary_precision() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Number {
        Float(f64),
    }
    assert_eq!(
        serde_json::from_str::<Number>("1.5").unwrap(),
        Number::Float(1.5)
    );
}

#[test]
fn strings_bytes_and_streams_keep_decimals() {
    let read: [Quantity; 3] = [
        serde_json::from_str(JSON),
        serde_json::from_slice(JSON.as_bytes()),
        serde_json::from_reader(JSON.as_bytes()),
    ]
    .map(Result::unwrap);
    assert_eq!(
        serde_json::to_string(&read).unwrap(),
        format!("[{JSON},{JSON},{JSON}]")
    );
}

#[test]
fn value_flatten_and_untagged_round_decimals_on_reading() {
    #[derive(Deserialize, Serialize)]
    struct Flat {
        #[serde(flatten)]
        inner: Quantity,
    }
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Only(Quantity),
    }

    let exact = Quantity::from_json(JSON).unwrap();
    let Untagged::Only(untagged) = serde_json::from_str(JSON).unwrap();
    let through_value = serde_json::from_value(serde_json::to_value(&exact).unwrap()).unwrap();
    for rounded in [
        untagged,
        through_value,
        serde_json::from_str::<Flat>(JSON).unwrap().inner,
    ] {
        assert_eq!(rounded.to_json(), r#"{"value":1.5}"#);
    }
    assert_eq!(serde_json::to_string(&Flat { inner: exact }).unwrap(), JSON);
}

#[test]
fn another_format_gets_a_number_where_that_loses_nothing_and_the_text_otherwise() {
    for (json, is_plain) in [(r#"{"value":1.5}"#, true), (JSON, false)] {
        let text = toml::to_string(&Quantity::from_json(json).unwrap()).unwrap();
        assert_eq!(text == "value = 1.5\n", is_plain, "{text}");
        assert_eq!(toml::from_str::<Quantity>(&text).unwrap().to_json(), json);
    }
}

/// The value after the way through each self-describing format that has `null`.
pub fn through_each_format<T: Serialize + serde::de::DeserializeOwned>(value: &T) -> [T; 7] {
    let mut cbor = Vec::new();
    ciborium::into_writer(value, &mut cbor).unwrap();
    [
        ciborium::from_reader(&cbor[..]).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec(value).unwrap()).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec_named(value).unwrap()).unwrap(),
        serde_yaml::from_str(&serde_yaml::to_string(value).unwrap()).unwrap(),
        serde_yaml::from_value(serde_yaml::to_value(value).unwrap()).unwrap(),
        bson::from_slice(&bson::to_vec(value).unwrap()).unwrap(),
        bson::from_document(bson::to_document(value).unwrap()).unwrap(),
    ]
}

#[test]
fn each_format_reads_back_every_decimal() {
    let long = "9".repeat(50);
    for text in [
        "1.5",
        "1.50",
        "72",
        "72.0",
        "-0",
        "-0.0",
        "0.000001",
        "1e-7",
        "1e3",
        "1E+400",
        "12345678901234567890",
        &long,
    ] {
        let quantity = Quantity::from_json(&format!(r#"{{"value":{text}}}"#)).unwrap();
        for read in through_each_format(&quantity) {
            assert_eq!(read, quantity);
        }
    }
}

#[test]
fn each_format_reads_back_padded_lists_lookalike_text_and_published_examples() {
    let patient = r#"{"resourceType":"Patient","name":[{"family":"1.50","given":["null",null,"true"],"_given":[null,{"id":"a"},null]}],"birthDate":"1990"}"#;
    let examples = [
        "Observation-decimal",
        "Bundle-bundle-transaction",
        "Claim-100156",
    ];
    let examples = examples.map(|name| crate::example(test_support::packages::R4_EXAMPLES, name));
    for text in examples.iter().map(String::as_str).chain([patient]) {
        let resource = Resource::from_json(text).unwrap();
        for read in through_each_format(&resource) {
            assert_eq!(read, resource);
        }
    }
}

#[test]
fn a_decimal_is_a_string_only_outside_json() {
    let exact = Quantity::from_json(JSON).unwrap();
    assert_eq!(serde_yaml::to_string(&exact).unwrap(), "value: '1.50'\n");
    assert_eq!(
        bson::to_document(&exact).unwrap(),
        bson::doc! {"value": "1.50"}
    );
    assert!(serde_json::from_str::<Quantity>(r#"{"value":"1.50"}"#).is_err());
    assert!(serde_yaml::from_str::<Quantity>("value: many").is_err());
    assert!(
        serde_yaml::from_str::<Patient>("{resourceType: Patient, multipleBirthInteger: '2'}")
            .is_err()
    );
}

#[test]
fn a_float_that_was_packed_into_four_bytes_keeps_its_value() {
    // RFC 8949: a map of one pair, the text "value", and the single-precision float 0x42126666.
    let packed = b"\xA1\x65value\xFA\x42\x12\x66\x66";
    let text = r#"{"value":36.599998474121094}"#;
    assert_eq!(
        ciborium::from_reader::<Quantity, _>(&packed[..])
            .unwrap()
            .to_json(),
        text
    );
    // MessagePack's reader hands it over as an `f32`.
    let packed = b"\x81\xA5value\xCA\x42\x12\x66\x66";
    assert_eq!(
        rmp_serde::from_slice::<Quantity>(packed).unwrap().to_json(),
        text
    );
}

#[test]
fn the_private_key_of_stored_data_holds_a_number_and_nothing_else() {
    let read = |raw: &str| {
        let stored = bson::doc! {"value": {"$serde_json::private::RawValue": raw}};
        bson::from_slice::<Quantity>(&bson::to_vec(&stored).unwrap())
    };
    assert_eq!(read("1.50").unwrap().to_json(), JSON);
    assert!(read(r#"1,"unit":"kg""#).is_err());
}

#[test]
fn an_error_has_the_path_and_only_the_position_in_the_users_text() {
    let text = "[\n\n{\"resourceType\":\"Patient\",\n\"gender\":\"f\"}]";
    let error = serde_json::from_str::<Vec<Patient>>(text)
        .unwrap_err()
        .to_string();
    assert!(error.starts_with("Patient.gender: "), "{error}");
    assert_eq!(
        Vec::from_iter(error.split(" at line ").skip(1).map(|rest| &rest[..1])),
        ["4"]
    );
}
