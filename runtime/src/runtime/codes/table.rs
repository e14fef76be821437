//! The code systems that a crate was generated with.

use std::sync::OnceLock;

use super::iso;
use crate::runtime::text::names::Names;
use crate::runtime::text::scan::split_at_byte;

/// How the URLs start of the code systems that HL7 has moved out of the core, and still adds codes to.
pub const HL7_TERMINOLOGY: &str = "http://terminology.hl7.org/CodeSystem/";

/// These are too many to list, and are told by their URLs.
pub fn is_value_set_of_hl7(url: &str) -> bool {
    url.starts_with("http://hl7.org/fhir/ValueSet/")
        || url.starts_with("http://terminology.hl7.org/ValueSet/")
}

/// A line with this alone stands before each system. It is found faster than an empty one.
pub const PAGE_BREAK: char = '\u{C}';

/// A text with a page for each system, read as far as it is needed.
///
/// The first line has the system's URL, its [`Content`] and its version. Each other line has a code,
/// and the [`fingerprint`] of each of its displays as five hexadecimal digits. Tabs stand between the parts.
pub struct CodeSystems {
    text: &'static str,
    systems: OnceLock<Names<CodeSystem>>,
}

pub struct CodeSystem {
    pub content: Content,
    pub version: &'static str,
    lines: &'static str,
    codes: OnceLock<Names<Displays>>,
}

/// The rest of a code's line.
#[derive(Clone, Copy)]
pub struct Displays(&'static [u8]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Complete,
    /// Complete, and listed in lower case since case does not matter.
    Caseless,
    /// Another version is meant too, and is not at hand. [`HL7_TERMINOLOGY`] stands for all its systems.
    Outdated,
    /// Some of its codes.
    Fragment,
    /// The URL is not that of a code system.
    Supplement,
    ValueSet,
}

impl Content {
    const NAMES: [(Self, &str); 6] = [
        (Self::Complete, "complete"),
        (Self::Caseless, "caseless"),
        (Self::Outdated, "outdated"),
        (Self::Fragment, "fragment"),
        (Self::Supplement, "supplement"),
        (Self::ValueSet, "value-set"),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

impl CodeSystems {
    pub const fn new(text: &'static str) -> Self {
        Self {
            text,
            systems: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn get(&self, url: &str) -> Option<&CodeSystem> {
        if self.text.is_empty() {
            return None;
        }
        let read = || {
            let pages = self.text.split(PAGE_BREAK).skip(1);
            Names::new(Vec::from_iter(pages.filter_map(CodeSystem::parse)))
        };
        self.systems.get_or_init(read).get(url)
    }
}

impl CodeSystem {
    fn parse(page: &'static str) -> Option<(&'static str, Self)> {
        let (url, rest) = page.trim_ascii_start().split_once('\t')?;
        let (head, lines) = split_at(rest, b'\n');
        let (name, version) = split_at(head.trim_ascii_end(), b'\t');
        let (content, _) = Content::NAMES
            .into_iter()
            .find(|(_, known)| *known == name)?;
        let system = Self {
            content,
            version,
            lines,
            codes: OnceLock::new(),
        };
        Some((url, system))
    }

    /// `None` if the code is not listed.
    #[inline]
    pub fn displays(&self, code: &str) -> Option<Displays> {
        let codes = self.codes.get_or_init(|| entries(self.lines));
        codes
            .get(code)
            .copied()
            .or_else(|| self.in_other_form(codes, code))
    }

    #[cfg(feature = "sample")]
    pub(crate) fn codes(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.lines.lines().map(|line| split_at(line, b'\t').0)
    }

    fn in_other_form(&self, codes: &Names<Displays>, code: &str) -> Option<Displays> {
        let listed = |code: &str| match self.content {
            Content::Caseless => codes.get(&code.to_lowercase()),
            _ => codes.get(code),
        };
        let of_placeholder = || listed(placeholder(code)?).map(|_| Displays(&[]));
        listed(code).copied().or_else(of_placeholder)
    }
}

impl Displays {
    /// A code that has no display may have any.
    #[inline]
    pub fn allow(self, display: &str) -> bool {
        let value = fingerprint(display);
        let digits =
            [16, 12, 8, 4, 0].map(|shift| b"0123456789abcdef"[(value >> shift) as usize & 15]);
        self.0.is_empty() || self.0.chunks(6).any(|known| known.starts_with(&digits))
    }
}

/// HL7's tables of identifier types and of code systems have entries that stand for many codes.
fn placeholder(code: &str) -> Option<&'static str> {
    type Test = fn(&str) -> bool;
    let is_number: Test = |rest| rest.bytes().all(|byte| byte.is_ascii_digit());
    let is_country: Test = |rest| rest.len() == 3 && iso::country(rest).is_ok();
    let is_anything: Test = |_| true;
    let placeholders = [
        ("NNxxx", "NN", is_country),
        ("PRNxxx", "PRN", is_anything),
        ("99zzz", "99", is_anything),
        ("HL7nnnn", "HL7", is_number),
        ("IBTnnnn", "IBT", is_number),
        ("ISOnnnn", "ISO", is_anything),
        ("NCPDPnnnnsss", "NCPDP", is_anything),
        ("X12Dennnn", "X12DE", is_number),
    ];
    placeholders.into_iter().find_map(|(entry, start, fits)| {
        let rest = code.strip_prefix(start)?;
        (!rest.is_empty() && fits(rest)).then_some(entry)
    })
}

fn entries(mut lines: &'static str) -> Names<Displays> {
    let mut entries = Vec::new();
    while !lines.is_empty() {
        let (line, rest) = split_at(lines, b'\n');
        // Git may have changed the line ends.
        let (code, displays) = split_at(line.strip_suffix('\r').unwrap_or(line), b'\t');
        entries.push((code, Displays(displays.as_bytes())));
        lines = rest;
    }
    Names::new(entries)
}

fn split_at(text: &str, separator: u8) -> (&str, &str) {
    split_at_byte(text, separator).unwrap_or((text, ""))
}

/// Twenty bits of a display, whatever its case. The texts themselves would make the tables three
/// times as large.
pub fn fingerprint(display: &str) -> u32 {
    /// The bit by which an ASCII letter's two cases differ, in each byte.
    const CASE: u64 = 0x2020_2020_2020_2020;
    let of = |text: &str| {
        let (words, tail) = text.as_bytes().as_chunks();
        let mut hasher = Mixer(text.len() as u64);
        for word in words {
            hasher.mix(u64::from_le_bytes(*word) | CASE);
        }
        hasher.mix(short_word(tail) | CASE);
        (hasher.0 >> 44) as u32
    };
    if display.is_ascii() {
        of(display)
    } else {
        of(&display.to_lowercase())
    }
}

struct Mixer(u64);

impl Mixer {
    #[inline]
    fn mix(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(26) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }
}

#[inline]
fn short_word(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |word, byte| word << 8 | u64::from(*byte))
}

#[test]
fn a_table_is_read_with_either_line_end() {
    let text = format!(
        "# A note\n{PAGE_BREAK}\nurn:a\tcaseless\t1.0\nred\t00000\t{:05x}\ngreen\n{PAGE_BREAK}\nurn:b\tsupplement\n",
        fingerprint("Écarlate red")
    );
    for text in [text.replace('\n', "\r\n"), text] {
        let table = CodeSystems::new(text.leak());
        let colours = table.get("urn:a").unwrap();
        assert_eq!(colours.version, "1.0");
        let allows = |code, display| Some(colours.displays(code)?.allow(display));
        assert_eq!(allows("RED", "écarlate RED"), Some(true));
        assert_eq!(allows("red", "écarlate rod"), Some(false));
        assert_eq!(allows("green", "any"), Some(true));
        assert_eq!(allows("blue", "any"), None);
        assert_eq!(table.get("urn:b").unwrap().content, Content::Supplement);
    }
}
