//! The fifth layer: whether a code exists in its system, as far as that needs no server.

mod check_digits;
mod iso;
mod language;
mod media_type;
mod snomed;
mod subtags;
pub mod table;
pub mod ucum;

/// The code systems that no package lists, and whose rules are built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    Ucum,
    Language,
    MediaType,
    Currency,
    Country,
    Subdivision,
    Snomed,
    Loinc,
}

impl BuiltIn {
    #[inline]
    pub fn of(system: &str) -> Option<Self> {
        Some(match system {
            ucum::SYSTEM => Self::Ucum,
            "urn:ietf:bcp:47" => Self::Language,
            "urn:ietf:bcp:13" => Self::MediaType,
            "urn:iso:std:iso:4217" => Self::Currency,
            "urn:iso:std:iso:3166" => Self::Country,
            "urn:iso:std:iso:3166:-2" => Self::Subdivision,
            "http://snomed.info/sct" => Self::Snomed,
            "http://loinc.org" => Self::Loinc,
            _ => return None,
        })
    }

    /// Says why the system cannot have the code.
    pub fn check(self, code: &str) -> Result<(), &'static str> {
        match self {
            Self::Ucum => ucum::check(code),
            Self::Language => language::check(code),
            Self::MediaType => media_type::check(code),
            Self::Currency => iso::currency(code),
            Self::Country => iso::country(code),
            Self::Subdivision => iso::subdivision(code),
            Self::Snomed => snomed::check(code),
            Self::Loinc => check_digits::loinc(code),
        }
    }

    pub fn ignores_case(self) -> bool {
        matches!(self, Self::Language | Self::MediaType)
    }

    /// Whether each code that passes `check` exists. Of the others, only the form is known.
    pub fn is_complete(self) -> bool {
        !matches!(self, Self::Subdivision | Self::Snomed | Self::Loinc)
    }
}

/// Looks a word up in a sorted list of words of one length, with a space between them.
fn is_listed(list: &str, word: &str) -> bool {
    let width = word.len();
    if list.find(' ') != Some(width) {
        return false;
    }
    let mut range = 0..list.len().div_ceil(width + 1);
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        match list[middle * (width + 1)..][..width].cmp(word) {
            std::cmp::Ordering::Less => range.start = middle + 1,
            std::cmp::Ordering::Greater => range.end = middle,
            std::cmp::Ordering::Equal => return true,
        }
    }
    false
}

/// What follows the end of a quoted string, in which `\` escapes.
fn after_quote(text: &str) -> Option<&str> {
    let mut characters = text.chars();
    loop {
        match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => drop(characters.next()?),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::BuiltIn::{self, *};

    fn assert_verdicts(system: BuiltIn, good: &[&str], bad: &[&str]) {
        for code in good {
            assert_eq!(system.check(code), Ok(()), "{code}");
        }
        for code in bad.iter().chain(&["", "é"]) {
            assert!(system.check(code).is_err(), "{code}");
        }
    }

    #[test]
    fn units() {
        assert_verdicts(
            Ucum,
            &[
                "mm[Hg]",
                "/min",
                "10*3/uL",
                "{beats}/min",
                "mg/(24.h)",
                "Cel",
                "{3 times}/d",
                "B[10.nV]",
            ],
            &[
                "mmHg", "m/", "mg/12h", "k[in_i]", "(m", "m)", "{a{b}", "m-", "0",
            ],
        );
        assert!(Ucum.check(&"(".repeat(100_000)).is_err());
    }

    /// The well-formed tags are among those of RFC 5646, appendix A.
    #[test]
    fn languages() {
        assert_verdicts(
            Language,
            &[
                "de",
                "DE-ch",
                "gsw",
                "zh-cmn-Hans-CN",
                "sl-rozaj-biske",
                "de-CH-1901",
                "es-419",
                "i-enochian",
                "x-whatever",
                "qaa-Qaaa-QM-x-southern",
                "en-US-u-islamcal",
            ],
            &[
                "en_US",
                "english",
                "eng",
                "jp",
                "en-UK",
                "de-419-DE",
                "a-DE",
                "en-",
                "en-x",
                "ar-a-aaa-b-bbb-a-ccc",
                "de-1901-1901",
                "en-usa",
            ],
        );
    }

    #[test]
    fn media_types() {
        assert_verdicts(
            MediaType,
            &[
                "application/fhir+json",
                "text/plain; charset=utf-8",
                r#"multipart/related;type="a/b;\"c";start=d"#,
            ],
            &[
                "pdf",
                "text/",
                "text / plain",
                "text/plain; charset",
                "a/b/c",
                "a/b;c=\"d",
            ],
        );
    }

    #[test]
    fn countries_and_currencies() {
        assert_verdicts(
            Country,
            &["AD", "ZW", "CHE", "756", "XK", "YU"],
            &["ch", "UK", "CHH"],
        );
        assert_verdicts(Subdivision, &["CH-ZH", "FR-75C"], &["ZH", "CH-", "UK-ENG"]);
        assert_verdicts(Currency, &["EUR", "DEM", "ZWL"], &["eur", "euros", "EUO"]);
    }

    #[test]
    fn snomed_expressions() {
        assert_verdicts(
            Snomed,
            &[
                "<<< 22298006 + 80146002",
                "80146002 |a: b|: 260870009 = 25876001, {260870009=25876001}{260870009=#-1.5}",
                "80146002:{260870009=(22298006:260870009=TRUE),260870009=25876001},{260870009=#2}",
                r#"322236009:774158006="a|\"b""#,
            ],
            &[
                "22298006 22298006",
                "22298006,22298006",
                "22298006+",
                "22298006)",
                "22298006|a",
                "<< 22298006",
                "80146002:",
                "80146002:260870009=",
                "80146002:260870009=25876001,",
                "80146002:260870009=25876002",
                "80146002:{260870009=25876001",
                r#"322236009:774158006="a"#,
            ],
        );
        assert!(
            Snomed
                .check(&"80146002:260870009=(".repeat(100_000))
                .is_err()
        );
    }

    #[test]
    fn check_digits() {
        assert_verdicts(
            Snomed,
            &[
                "22298006",
                "999000011000000103",
                "71388002 |Procedure|:260686004=129304002",
            ],
            &[
                "22298007",
                "22289006",
                "022298006",
                "37436014",
                "T-D4000",
                "1:22298006",
                "22298006|",
            ],
        );
        assert_verdicts(
            Loinc,
            &["8480-6", "85354-9", "LA6568-5", "LP14542-2", "LL360-9"],
            &["8480-5", "84806", "8480-", "-6", "x8480-6", "08480-6"],
        );
    }
}
