//! Sets of characters, and the ones that Java has names for.

use crate::runtime::text::sort::sort_by;

const LAST: u32 = char::MAX as u32;

#[derive(Clone)]
pub enum Set {
    /// Inclusive ranges of code points, in any order.
    Ranges(Vec<(u32, u32)>),
    /// A class in the full engine's syntax, since it needs Unicode's tables.
    Written(String),
}

impl Set {
    /// Each two characters are a range.
    pub fn of(pairs: &str) -> Self {
        let points: Vec<u32> = pairs.chars().map(u32::from).collect();
        Self::Ranges(
            points
                .chunks_exact(2)
                .map(|pair| (pair[0], pair[1]))
                .collect(),
        )
    }

    /// `\d` and its kin, by their letter in lower case.
    pub fn of_letter(letter: char, is_unicode: bool) -> Option<Self> {
        Some(match letter {
            'd' | 's' | 'w' if is_unicode => Self::Written(format!(r"[\{letter}]")),
            'd' => Self::of("09"),
            's' => Self::of("\t\r  "),
            'w' => Self::of("09AZ__az"),
            'h' => Self::of(
                "\t\t  \u{A0}\u{A0}\u{1680}\u{1680}\u{180E}\u{180E}\u{2000}\u{200A}\u{202F}\u{202F}\u{205F}\u{205F}\u{3000}\u{3000}",
            ),
            'v' => Self::of("\n\r\u{85}\u{85}\u{2028}\u{2029}"),
            _ => return None,
        })
    }

    /// What stands in `\p{…}`. The full engine refuses a name that nobody knows.
    pub fn of_property(name: &str, is_unicode: bool) -> Option<Self> {
        let block = ["In", "block=", "blk="]
            .iter()
            .find_map(|prefix| name.strip_prefix(prefix));
        if let Some(block) = block {
            let block = block.replace([' ', '_', '-'], "").to_ascii_lowercase();
            return BLOCKS
                .iter()
                .find(|(known, _)| *known == block)
                .map(|(_, pair)| Self::of(pair));
        }
        let bare = name.strip_prefix("Is").unwrap_or(name);
        let unicode = match POSIX.iter().find(|(known, ..)| *known == bare) {
            Some((_, pairs, _)) if bare == name && !is_unicode => return Some(Self::of(pairs)),
            Some((.., unicode)) => return Some(Self::Written(format!("[{unicode}]"))),
            None => match bare {
                "javaLowerCase" => "Lowercase",
                "javaUpperCase" => "Uppercase",
                "javaLetter" => "L",
                "javaDigit" => "Nd",
                "javaAlphabetic" => "Alphabetic",
                "javaLetterOrDigit" | "LD" => return Some(Self::Written(r"[\p{L}\p{Nd}]".into())),
                _ => bare,
            },
        };
        let is_name = unicode
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"_=".contains(&byte));
        is_name.then(|| Self::Written(format!(r"[\p{{{unicode}}}]")))
    }

    pub fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::Ranges(mut ranges), Self::Ranges(more)) => {
                ranges.extend(more);
                Self::Ranges(ranges)
            }
            (left, right) => Self::Written(format!("[{}{}]", left.members(), right.members())),
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        self.negated().union(other.negated()).negated()
    }

    pub fn negated(self) -> Self {
        let Self::Ranges(mut ranges) = self else {
            return Self::Written(format!("[[^{}]]", self.members()));
        };
        sort_by(&mut ranges, Ord::cmp);
        let mut gaps = Vec::new();
        let mut next = 0;
        for (first, last) in ranges.into_iter().chain([(LAST + 1, LAST + 1)]) {
            if first > next {
                gaps.push((next, first - 1));
            }
            next = next.max(last + 1);
        }
        Self::Ranges(gaps)
    }

    /// With the other case of each ASCII letter.
    pub fn with_both_cases(self) -> Self {
        let Self::Ranges(mut ranges) = self else {
            return self;
        };
        for (first, last) in ranges.clone() {
            for start in ['A', 'a'].map(u32::from) {
                let (first, last) = (first.max(start), last.min(start + 25));
                if first <= last {
                    ranges.push((first ^ 0x20, last ^ 0x20));
                }
            }
        }
        Self::Ranges(ranges)
    }

    /// As both engines read it.
    pub fn text(&self) -> String {
        match self.members().as_str() {
            "" => r"[^\x{0}-\x{10FFFF}]".to_owned(),
            members => format!("[{members}]"),
        }
    }

    /// What stands between the brackets. Text has no surrogates, so the engines refuse to name them.
    fn members(&self) -> String {
        let ranges = match self {
            Self::Written(text) => return text[1..text.len() - 1].to_owned(),
            Self::Ranges(ranges) => ranges.iter(),
        };
        ranges
            .flat_map(|&(first, last)| [(first, last.min(0xD7FF)), (first.max(0xE000), last)])
            .filter(|(first, last)| first <= last)
            .map(|(first, last)| format!(r"\x{{{first:X}}}-\x{{{last:X}}}"))
            .collect()
    }
}

/// Each name with its ranges in ASCII, and its members in Unicode.
const POSIX: &[(&str, &str, &str)] = &[
    ("ASCII", "\0\x7F", r"\x00-\x7F"),
    ("Alnum", "09AZaz", r"\p{Alphabetic}\d"),
    ("Alpha", "AZaz", r"\p{Alphabetic}"),
    ("Blank", "\t\t  ", r"\p{Zs}\t"),
    ("Cntrl", "\0\x1F\x7F\x7F", r"\p{Cc}"),
    ("Digit", "09", r"\d"),
    ("Graph", "!~", r"[^\s\p{Cc}\p{Cn}]"),
    ("Lower", "az", r"\p{Lowercase}"),
    ("Print", " ~", r"[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]"),
    ("Punct", "!/:@[`{~", r"\p{P}"),
    ("Space", "\t\r  ", r"\s"),
    ("Upper", "AZ", r"\p{Uppercase}"),
    ("XDigit", "09AFaf", r"\d\p{Hex_Digit}"),
];

/// The engines have no blocks. These are the ones of widely written scripts.
const BLOCKS: &[(&str, &str)] = &[
    ("basiclatin", "\0\x7F"),
    ("latin1supplement", "\u{80}\u{FF}"),
    ("latinextendeda", "\u{100}\u{17F}"),
    ("latinextendedb", "\u{180}\u{24F}"),
    ("combiningdiacriticalmarks", "\u{300}\u{36F}"),
    ("greek", "\u{370}\u{3FF}"),
    ("cyrillic", "\u{400}\u{4FF}"),
    ("hebrew", "\u{590}\u{5FF}"),
    ("arabic", "\u{600}\u{6FF}"),
    ("devanagari", "\u{900}\u{97F}"),
    ("thai", "\u{E00}\u{E7F}"),
    ("latinextendedadditional", "\u{1E00}\u{1EFF}"),
    ("hiragana", "\u{3040}\u{309F}"),
    ("katakana", "\u{30A0}\u{30FF}"),
    ("cjkunifiedideographs", "\u{4E00}\u{9FFF}"),
    ("hangulsyllables", "\u{AC00}\u{D7AF}"),
    ("halfwidthandfullwidthforms", "\u{FF00}\u{FFEF}"),
];
