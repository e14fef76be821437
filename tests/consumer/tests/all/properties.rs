//! Seeded property tests on values that are drawn from R4's field tables.

use std::collections::HashMap;
use std::sync::LazyLock;

use fhirgen_r4::prelude::*;
use fhirgen_r4::search::{self, AuditEventQuery, Contains, Token};
use fhirgen_r4::{AuditEvent, Resource};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use test_support::json::same_json;

type Fields = Vec<(&'static str, &'static str)>;

/// Each type's base, and its own fields with their types.
static SCHEMA: LazyLock<HashMap<&str, (&str, Fields)>> = LazyLock::new(|| {
    let line = |line: &'static str| {
        let mut words = line.trim_start_matches('!').split(' ');
        Some((
            words.next()?,
            (
                words.next()?,
                words.filter_map(|word| word.split_once(':')).collect(),
            ),
        ))
    };
    include_str!("../../../../generated/r4/src/schema.txt")
        .lines()
        .skip(1)
        .filter_map(line)
        .collect()
});

/// Makes JSON from lists of choices, so that proptest can shrink it.
struct Draw<'d> {
    numbers: std::slice::Iter<'d, usize>,
    texts: &'d [String],
}

impl Draw<'_> {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self
            .numbers
            .next()
            .map_or(0, |number| number % options.len())]
        .clone()
    }

    fn resource(&mut self, depth: usize) -> String {
        let mut names: Vec<&str> = SCHEMA
            .iter()
            .filter(|(_, (base, _))| *base == "DomainResource")
            .map(|(name, _)| *name)
            .collect();
        names.sort_unstable();
        let name = self.pick(&names);
        format!(
            r#"{{"resourceType":"{name}",{}"#,
            &self.object(name, depth)[1..]
        )
    }

    fn object(&mut self, type_name: &str, depth: usize) -> String {
        let mut members = vec![r#""id":"a""#.to_owned()];
        for (name, types) in
            std::iter::successors(SCHEMA.get(type_name), |(base, _)| SCHEMA.get(base))
                .flat_map(|(_, fields)| fields)
        {
            if name.ends_with("id") || *name == "div" || depth > 3 || self.pick(&[0, 0, 0, 1]) == 0
            {
                continue;
            }
            let type_name = self.pick(&types.split('|').collect::<Vec<_>>());
            let key = name.trim_matches(['@', '*']).replace(
                "[x]",
                &format!("{}{}", type_name[..1].to_uppercase(), &type_name[1..]),
            );
            let count = if name.ends_with('*') {
                self.pick(&[1, 2, 3])
            } else {
                1
            };
            let mut halves = [Vec::new(), Vec::new()];
            for _ in 0..count {
                let shape = if type_name.starts_with(char::is_lowercase) && !name.starts_with('@') {
                    self.pick(&[(true, false), (true, true), (false, true)])
                } else {
                    (true, false)
                };
                halves[0].push(shape.0.then(|| self.value(type_name, depth + 1)));
                halves[1].push(shape.1.then(|| self.object("Element", depth + 1)));
            }
            for (prefix, half) in ["", "_"]
                .into_iter()
                .zip(halves)
                .filter(|(_, half)| half.iter().any(Option::is_some))
            {
                let items = half
                    .into_iter()
                    .map(|item| item.unwrap_or("null".into()))
                    .collect::<Vec<_>>()
                    .join(",");
                members.push(if name.ends_with('*') {
                    format!(r#""{prefix}{key}":[{items}]"#)
                } else {
                    format!(r#""{prefix}{key}":{items}"#)
                });
            }
        }
        format!("{{{}}}", members.join(","))
    }

    fn value(&mut self, type_name: &str, depth: usize) -> String {
        match type_name {
            "Resource" => self.resource(depth),
            "boolean" => self.pick(&["true", "false"]).into(),
            "decimal" => self
                .pick(&["0.10", "-1e-30", "3", "0.1", "12345678901234567890.0"])
                .into(),
            "integer" | "positiveInt" | "unsignedInt" => self.pick(&["1", "2147483647"]).into(),
            _ if type_name.starts_with(char::is_lowercase) => {
                serde_json::to_string(&self.pick(self.texts)).unwrap()
            }
            _ => self.object(type_name, depth),
        }
    }
}

fn event(recorded: &str) -> AuditEvent {
    AuditEvent::from_json_lenient(&crate::resource(
        "AuditEvent",
        &format!(r#""recorded":"{recorded}""#),
    ))
    .unwrap()
    .0
}

const DATE: &str = "202[01](-0[12](-0[12](T0[01]:0[01](:0[01](\\.[05])?)?(Z|-01:00))?)?)?";

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_value_survives_every_format(numbers in prop::collection::vec(0..1000_usize, 0..600), texts in prop::collection::vec("[\\PC\t\n\r<>&\"\\\\]{1,30}", 1..5)) {
        let json = Draw { numbers: numbers.iter(), texts: &texts }.resource(0);
        let (value, _) = Resource::from_json_lenient(&json).unwrap();
        prop_assert!(same_json(&value.to_json(), &json), "{json}");
        prop_assert_eq!(serde_json::to_string(&value).unwrap(), value.to_json());
        prop_assert_eq!(serde_json::to_string_pretty(&value).unwrap(), value.to_json_pretty());
        prop_assert_eq!(&Resource::from_xml_lenient(&value.to_xml_pretty().unwrap()).unwrap().0, &value);
        prop_assert_eq!(serde_json::from_str::<Resource>(&json).ok(), Resource::from_json(&json).ok());
        let _ = value.validate();
    }

    #[test]
    fn any_text_stays_one_value_in_a_query(text in "(?s).{0,12}|[,$|\\\\&=?%+# a]{0,8}", other in "[,$|\\\\a]{1,4}") {
        let query = AuditEventQuery::new().agent_name(Contains([text.as_str(), &other])).altid(Token::new(&other, &text)).policy(text.as_str());
        let printed = query.to_string();
        prop_assert_eq!(printed.matches('&').count(), 2);
        prop_assert_eq!(printed.parse::<AuditEventQuery>().unwrap(), query);
        let mut named = event("2020");
        named.agent.push(fhirgen_r4::audit_event::Agent { alt_id: Some(other.as_str().into()), ..fhirgen_r4::audit_event::Agent::new(true.into()) });
        let parsed: AuditEventQuery = AuditEventQuery::new().altid(other.as_str()).to_string().parse().unwrap();
        prop_assert!(parsed.matches(&named).unwrap());
    }

    #[test]
    fn date_prefixes_obey_their_laws(asked in DATE, recorded in DATE) {
        let holds = |prefix: &str, asked: &str, recorded: &str| search::parse(&format!("AuditEvent?date={prefix}{asked}")).unwrap().matches(&event(recorded)).unwrap();
        let [eq, ne, gt, lt, ge, le, sa, eb, ap] = ["eq", "ne", "gt", "lt", "ge", "le", "sa", "eb", "ap"].map(|prefix| holds(prefix, &asked, &recorded));
        prop_assert_eq!([ne, ge, le, eq], [!eq, gt || eq, lt || eq, !gt && !lt]);
        prop_assert!((!sa || (gt && !lt)) && (!eb || (lt && !gt)) && (!eq || ap));
        prop_assert_eq!(sa, holds("eb", &recorded, &asked));
        prop_assert!(holds("", &recorded, &recorded));
    }
}
