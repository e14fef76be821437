//! Writes a text for a regular expression. Look-around is not followed, so the text may not match.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::runtime::fhirpath::Regex;
use crate::runtime::sample::dice::Dice;

/// Counted repetitions inside each other could ask for any length.
const MAX_LENGTH: usize = 1 << 16;

/// Up to this stretch, a number is plainly invented: it is nines, but for its last digits.
const MODEST: usize = 8;
const FREE_DIGITS: usize = 2;

/// An open repetition runs up to `stretch` times more than it must.
pub fn matching(regex: &'static Regex, stretch: usize, dice: &mut Dice) -> Option<String> {
    let mut writer = Writer {
        dice,
        stretch,
        text: String::new(),
        steps: 0,
        groups: BTreeMap::new(),
        stand_ins: 0,
        digits: Vec::new(),
    };
    writer.write(parsed(regex)?)?;
    if stretch <= MODEST && writer.stand_ins == 0 {
        for &(place, highest) in writer.digits.iter().rev().skip(FREE_DIGITS) {
            writer
                .text
                .replace_range(place..=place, highest.encode_utf8(&mut [0]));
        }
    }
    Some(writer.text)
}

fn parsed(regex: &'static Regex) -> Option<&'static Hir> {
    static PARSED: Mutex<BTreeMap<&str, Option<&Hir>>> = Mutex::new(BTreeMap::new());
    let parse = || {
        let tree = regex_syntax::parse(&with_stand_ins(&regex.translated()?)).ok()?;
        Some(&*Box::leak(Box::new(tree)))
    };
    let mut parsed = PARSED.lock().unwrap_or_else(PoisonError::into_inner);
    *parsed.entry(regex.pattern()).or_insert_with(parse)
}

/// The parser knows no look-around and no back-reference, so each becomes a named group: `look_7`,
/// or `back1_9` for the first group. The last number makes the name unique.
fn with_stand_ins(pattern: &str) -> String {
    let mut out = String::new();
    for (index, piece) in pattern.split("(?").enumerate() {
        let look = ["=", "!", "<=", "<!"]
            .iter()
            .find_map(|kind| piece.strip_prefix(kind));
        let back = piece
            .strip_prefix(r":\")
            .or(piece.strip_prefix(r"i:\"))
            .and_then(|rest| rest.split_once(')'));
        out += &match (look, back, piece.strip_prefix('>')) {
            _ if index == 0 => piece.to_owned(),
            (Some(rest), ..) => format!("(?<look_{index}>{rest}"),
            (_, Some((number, rest)), _) if number.parse::<u32>().is_ok() => {
                format!("(?<back{number}_{index}>){rest}")
            }
            (.., Some(rest)) => format!("(?:{rest}"),
            _ => format!("(?{piece}"),
        };
    }
    out
}

struct Writer<'d> {
    dice: &'d mut Dice,
    stretch: usize,
    text: String,
    steps: usize,
    /// What each group holds, by its number in the author's pattern.
    groups: BTreeMap<u32, String>,
    /// How many groups so far are not the author's.
    stand_ins: u32,
    /// Where a digit was chosen, and the highest that could stand there.
    digits: Vec<(usize, char)>,
}

impl Writer<'_> {
    fn write(&mut self, tree: &Hir) -> Option<()> {
        self.steps += 1;
        if self.steps > MAX_LENGTH {
            return None;
        }
        match tree.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => self.text += str::from_utf8(&literal.0).ok()?,
            HirKind::Class(class) => {
                let character = self.character(class)?;
                self.text.push(character);
            }
            HirKind::Repetition(repetition) => {
                let least = repetition.min as usize;
                let most = repetition.max.map_or(usize::MAX, |max| max as usize);
                for _ in 0..self.dice.between(least, most.min(least + self.stretch)) {
                    self.write(&repetition.sub)?;
                }
            }
            HirKind::Capture(group) => {
                match group.name.as_deref().and_then(|name| name.split_once('_')) {
                    Some((name, _)) => {
                        let number = name
                            .strip_prefix("back")
                            .and_then(|number| number.parse().ok());
                        self.text += number
                            .and_then(|number| self.groups.get(&number))
                            .map_or("", String::as_str);
                        self.stand_ins += 1;
                    }
                    None => {
                        let number = group.index.saturating_sub(self.stand_ins);
                        let start = self.text.len();
                        self.write(&group.sub)?;
                        self.groups.insert(number, self.text[start..].to_owned());
                    }
                }
            }
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.write(part))?,
            HirKind::Alternation(options) => {
                let option = options.get(self.dice.below(options.len()))?;
                self.write(option)?;
            }
        }
        Some(())
    }

    /// Mostly a letter or a digit of ASCII, which also keeps the text free of Unicode's versions.
    fn character(&mut self, class: &Class) -> Option<char> {
        let Class::Unicode(class) = class else {
            return None;
        };
        let ranges = class.ranges().iter();
        let mut all = ranges.flat_map(|range| range.start().max(' ')..=range.end());
        let ascii = Vec::from_iter(all.clone().take_while(|&character| character <= '~'));
        let plain = Vec::from_iter(ascii.iter().copied().filter(char::is_ascii_alphanumeric));
        if let Some(&highest) = plain.last().filter(|last| last.is_ascii_digit())
            && plain == ascii
        {
            self.digits.push((self.text.len(), highest));
        }
        let is_rich = self.stretch > MODEST && self.dice.percent(25);
        let preferred = if plain.is_empty() || is_rich {
            ascii
        } else {
            plain
        };
        self.dice
            .pick(&preferred)
            .or_else(|| all.find(|character| !character.is_control()))
            .or(Some(class.ranges().first()?.start()))
    }
}

#[cfg(all(test, feature = "fancy-regex"))]
#[test]
fn most_texts_match_their_pattern() {
    static PATTERNS: [Regex; 6] = [
        Regex::new(r"^[0-9]{2}D\d{7}$"),
        Regex::new(r"(GB|IE)-[^\W_]+(\.x)?"),
        Regex::new(r"\p{Lu}\p{L}+"),
        Regex::new(r"(?!0)([0-9]{3})-\1"),
        Regex::new(r"(?i)[\w-.]{1,8}+@example\.org"),
        Regex::new(r"[\u4e00-\u9fff]{2}"),
    ];
    let mut dice = Dice::new(0, 0);
    for regex in &PATTERNS {
        let texts = (0..100).filter_map(|_| matching(regex, 4, &mut dice));
        let matched = texts.filter(|text| regex.matches_whole(text) == Ok(true));
        assert!(matched.count() > 75, "{}", regex.pattern());
    }
}

#[cfg(all(test, feature = "fancy-regex"))]
#[test]
fn a_number_is_nines_but_for_its_end() {
    static NUMBER: Regex = Regex::new(r"756\.[0-4][0-9]{8}");
    let text = matching(&NUMBER, 3, &mut Dice::new(0, 0)).unwrap();
    assert!(text.starts_with("756.4999999"), "{text}");
}
