//! Versions of packages and of definitions.

/// Whether `version` is one that `wanted` stands for. `1.0.x`, `1.0` and `latest` take no pre-release.
pub fn matches(wanted: &str, version: &str) -> bool {
    let mut parts = version.split('.');
    let agrees = |part: &str| {
        parts
            .next()
            .is_some_and(|actual| actual == part || matches!(part, "x" | "X" | "*"))
    };
    wanted == version
        || (!version.contains('-')
            && version.starts_with(|c: char| c.is_ascii_digit())
            && (wanted == "latest" || wanted.split('.').all(agrees)))
}

/// The highest of the versions that `wanted` stands for.
pub fn best<'v>(wanted: &str, versions: impl IntoIterator<Item = &'v str>) -> Option<&'v str> {
    versions
        .into_iter()
        .filter(|version| matches(wanted, version))
        .max_by_key(|version| (*version == wanted, Precedence::of(version)))
}

/// The order of SemVer, stretched to the dates and other texts that FHIR allows as versions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Precedence {
    numbers: Vec<u64>,
    is_release: bool,
    label: Vec<LabelPart>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum LabelPart {
    Number(u64),
    Word(String),
}

impl Precedence {
    pub fn of(version: &str) -> Self {
        let version = version.split('+').next().unwrap_or(version);
        let (release, label) = version.split_once('-').unwrap_or((version, ""));
        let part = |text: &str| match text.parse() {
            Ok(number) => LabelPart::Number(number),
            Err(_) => LabelPart::Word(text.to_owned()),
        };
        let mut numbers = numbers(release);
        // `1.0` is `1.0.0`.
        while numbers.len() > 1 && numbers.ends_with(&[0]) {
            numbers.pop();
        }
        Self {
            numbers,
            is_release: label.is_empty(),
            label: label.split('.').map(part).collect(),
        }
    }
}

/// Each run of digits in the text.
pub fn numbers(text: &str) -> Vec<u64> {
    text.split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse().ok())
        .collect()
}

#[test]
fn wildcards_take_the_highest_release() {
    let versions = [
        "1.0.2",
        "1.0.10",
        "1.0.11-ballot",
        "1.1.0",
        "2.0.0-ballot",
        "current",
    ];
    let cases = [
        ("1.0.x", Some("1.0.10")),
        ("1.0", Some("1.0.10")),
        ("1.x", Some("1.1.0")),
        ("latest", Some("1.1.0")),
        ("1.0.2", Some("1.0.2")),
        ("2.0.0-ballot", Some("2.0.0-ballot")),
        ("2.0.x", None),
        ("1.0.1", None),
        ("current", Some("current")),
    ];
    for (wanted, expected) in cases {
        assert_eq!(best(wanted, versions), expected, "{wanted}");
    }
}

#[test]
fn a_ballot_is_below_its_release() {
    let ascending = [
        "",
        "1.9.0",
        "1.10.0",
        "2.0.0-ballot",
        "2.0.0-ballot.2",
        "2.0.0-ballot.11",
        "2.0.0-ballot2",
        "2.0",
        "2.0.1-snapshot",
        "2014-03-26",
        "2014-11-02",
    ];
    assert!(ascending.map(Precedence::of).is_sorted_by(|a, b| a < b));
}
