//! What serde keeps, and where it cannot.

use fhirgen_r4::Quantity;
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
