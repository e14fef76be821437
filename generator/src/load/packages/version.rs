//! Versions as FHIR's package specification has them.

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
    let numbers = |version: &str| {
        version
            .split('.')
            .map(|part| part.parse().unwrap_or(0))
            .collect::<Vec<u64>>()
    };
    versions
        .into_iter()
        .filter(|version| matches(wanted, version) && super::is_plain(version))
        .max_by_key(|version| (*version == wanted, numbers(version)))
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
