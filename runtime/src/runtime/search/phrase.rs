//! Text as a string search compares it.

use unicode_normalization::UnicodeNormalization;

#[derive(Clone)]
pub struct Phrase {
    folded: String,
    /// Empty if the phrase has nothing but punctuation.
    letters: String,
}

impl Phrase {
    pub fn new(text: &str) -> Self {
        let folded = fold(text);
        Self {
            letters: letters(&folded),
            folded,
        }
    }

    /// `test` takes the text, then the phrase.
    pub fn is_in(&self, text: &str, test: fn(&str, &str) -> bool) -> bool {
        let text = fold(text);
        test(&text, &self.folded)
            || (!self.letters.is_empty() && test(&letters(&text), &self.letters))
    }
}

/// Without case and accents.
pub fn fold(text: &str) -> String {
    let is_accent = |character: &char| matches!(character, '\u{300}'..='\u{36F}');
    text.nfd()
        .filter(|character| !is_accent(character))
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .map(without_stroke)
        .collect()
}

/// Without punctuation and spaces.
fn letters(text: &str) -> String {
    text.replace(
        |character: char| character.is_whitespace() || is_punctuation(character),
        "",
    )
}

/// Unicode does not take these apart.
fn without_stroke(letter: char) -> char {
    match letter {
        'ø' => 'o',
        'ł' => 'l',
        'đ' => 'd',
        'ħ' => 'h',
        'ŧ' => 't',
        _ => letter,
    }
}

fn is_punctuation(character: char) -> bool {
    character.is_ascii_punctuation()
        || matches!(
            character,
            '¡' | '«' | '´' | '·' | '»' | '¿' | 'ʻ' | 'ʼ' | '‐'..='‧' | '、' | '。' | '・'
        )
}

/// A family name from each of its parts on, but for the first.
pub fn later_parts(name: &str) -> impl Iterator<Item = &str> {
    /// More are no name, and would take quadratic space.
    const MAX_PARTS: usize = 16;
    let is_gap =
        |character: char| character.is_whitespace() || matches!(character, '-' | '‐'..='―');
    let after_gap = move |rest: &&str| -> Option<usize> {
        let later = rest[rest.find(is_gap)?..].trim_start_matches(is_gap);
        (!later.is_empty()).then_some(later.len())
    };
    std::iter::successors(Some(name), move |rest| {
        Some(&name[name.len() - after_gap(rest)?..])
    })
    .skip(1)
    .take(MAX_PARTS)
}
