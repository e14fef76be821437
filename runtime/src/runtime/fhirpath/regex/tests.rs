//! Each expected result is that of OpenJDK 17's `Matcher.find`, with `(?s)` before the pattern.

use super::{Compiled, Engine, Extent};

/// A pattern, texts that it is found in, and texts that it is not.
type Row = (
    &'static str,
    &'static [&'static str],
    &'static [&'static str],
);

const LIGHT: &[Row] = &[
    (r"^[\w-.]+$", &["a-b.c"], &["a b", "é"]),
    (r"\<", &["<"], &["a"]),
    (r"\Qa.\E+", &["a.."], &["ab"]),
    (r"^.{2,20000}$", &["ab"], &["a"]),
    (r"^\d{3}$", &["123\n", "123\r\n"], &["123\n\n", "١٢٣"]),
    (r"^\d+\z", &["1"], &["1\n"]),
    (r"^[a-z&&[^aeiou]]+$", &["xyz"], &["xa"]),
    (r"^[^a[0-9]]$", &["b"], &["5"]),
    (r"^[]a]$", &["]"], &["b"]),
    (r"^[[:alpha:]]$", &[":"], &["b"]),
    (r"^\p{Alpha}\P{Digit}$", &["ab"], &["a1", "éb"]),
    (r"(?i)^aé[x-z]$", &["AéY"], &["AÉY"]),
    (r"(?i:a)b", &["Ab"], &["AB"]),
    (r"(?x) a b # c", &["ab"], &["a b"]),
    (r"(?-s)a.b", &["a-b"], &["a\nb"]),
    (r"^\u00e9\x41\0101\cA$", &["éAA\u{1}"], &["eAA\u{1}"]),
    (r"^\uD83D\uDE00$", &["😀"], &["a"]),
    (r"^[\u0020-\uFFFF]$", &["é"], &["😀"]),
    (r"^\h\R\S$", &["\u{A0}\r\n\u{A0}"], &[" \n "]),
    (r"\bis\b", &["it is"], &["this"]),
    (r"^\p{InCyrillic}+$", &["да"], &["da"]),
    (r"^a{2}{3}$", &["aa"], &["aaaaaa"]),
    (r"a}]", &["a}]"], &["a"]),
];

const FULL: &[Row] = &[
    (r"^(?!000)[0-9]{3}$", &["123", "123\n"], &["000"]),
    (r"(?<=a)b(?<!cb)", &["ab"], &["cb"]),
    (r"(?<=^|, ?)b", &["a, b"], &["ab"]),
    (r"^(a|b)\1$", &["aa"], &["ab"]),
    (r"^(?<x>a)(b)\k<x>\2$", &["abab"], &["abba"]),
    (r"^\p{L}{1,255}$", &["Ärger"], &["A1"]),
    (r"^[\p{Lu}&&[^A-Z]\d]$", &["Ä"], &["A"]),
    (r"^[^\p{IsLatin}\s]$", &["д"], &["d", " "]),
    (r"^a++a", &[], &["aaa"]),
    (r"^(?>a|ab)c", &["ac"], &["abc"]),
    (r"(?iu)^é$", &["É"], &["e"]),
    (r"(?U)^\w$", &["é"], &["-"]),
    (r"(?m)^b$", &["a\r\nb\r\nc"], &["ab"]),
    (r"^[\s\S]{1,1048576}$", &["a\nb"], &[""]),
    (r"(?=\bis\b)", &["it is"], &["this"]),
    (r"^(ab|c){2,30}(?=d)", &["abcd"], &["abd"]),
];

#[test]
fn patterns_match_as_in_java_on_the_lightest_engine() {
    for (engine, rows) in [(Engine::Light, LIGHT), (Engine::Full, FULL)] {
        for (pattern, found, not_found) in rows {
            let regex = Compiled::new(pattern, Extent::Anywhere)
                .unwrap_or_else(|cause| panic!("{pattern}: {cause}"));
            assert_eq!(regex.engine(), engine, "{pattern}");
            for (texts, expected) in [(found, true), (not_found, false)] {
                for text in *texts {
                    assert_eq!(regex.is_match(text), Ok(expected), "{pattern} on {text:?}");
                }
            }
        }
    }
}

#[test]
fn what_java_refuses_is_refused() {
    for pattern in [
        r"(a",
        r"a)",
        r"[a",
        r"*a",
        r"a{",
        r"a{2,1}",
        r"[z-a]",
        r"\y",
        r"\p{Nope}",
        r"\k<a>",
        r"(?z)",
        r"\x{110000}",
        r"a\",
    ] {
        assert!(
            Compiled::new(pattern, Extent::Anywhere).is_err(),
            "{pattern}"
        );
    }
    assert!(Compiled::new(&"(".repeat(100_000), Extent::Anywhere).is_err());
}

#[test]
fn a_whole_match_leaves_no_line_break_over() {
    let regex = Compiled::new("^a|b$", Extent::Whole).unwrap();
    assert_eq!(
        ["b", "b\n", "ab"].map(|text| regex.is_match(text)),
        [Ok(true), Ok(false), Ok(false)]
    );
}

#[test]
fn only_in_fhirpath_a_dot_matches_a_line_break() {
    let matches = |extent| Compiled::new("a.b", extent).unwrap().is_match("a\nb");
    assert_eq!(
        [Extent::Whole, Extent::Value].map(matches),
        [Ok(true), Ok(false)]
    );
}

#[test]
fn endless_backtracking_has_no_answer() {
    let regex = Compiled::new(r"^(a+)+\1$", Extent::Anywhere).unwrap();
    assert!(regex.is_match(&("a".repeat(60) + "b")).is_err());
}

#[test]
fn a_replacement_names_groups_as_in_java() {
    let regex = Compiled::new(r"(?<day>\d+)\.(\d+)", Extent::Anywhere).unwrap();
    assert_eq!(
        regex.replace_all("on 24.12", r"$20-${day}x\$").unwrap(),
        "on 120-24x$"
    );
}
