//! What becomes of accented letters in Rust names.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spelling {
    /// They are left to the naming rules, which drop them: `Überweisung` gives `Berweisung`.
    #[default]
    Released,
    /// They become the letters that they are based on: `Uberweisung`.
    Folded,
}

impl Spelling {
    pub fn of(self, text: &str) -> Cow<'_, str> {
        if self == Self::Released || text.is_ascii() {
            return text.into();
        }
        let mut folded = String::new();
        let mut letters = text.nfc().peekable();
        while let Some(letter) = letters.next() {
            let is_in_capitals = letters.peek().is_some_and(|next| next.is_uppercase());
            match plain(letter) {
                Some(plain)
                    if is_in_capitals
                        && (letter.is_uppercase()
                            || (letter == 'ß' && folded.ends_with(char::is_uppercase))) =>
                {
                    folded += &plain.to_uppercase()
                }
                Some(plain) => folded += &plain,
                None if is_combining_mark(letter)
                    && folded.ends_with(|last: char| last.is_ascii_alphabetic()) => {}
                None => folded.push(letter),
            }
        }
        folded.into()
    }
}

/// The ASCII letters for a Latin one.
fn plain(letter: char) -> Option<String> {
    let base = letter.nfd().next()?;
    let letters = match base.to_lowercase().next()? {
        _ if base.is_ascii() => return base.is_ascii_alphabetic().then(|| base.to_string()),
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'ĳ' => "ij",
        'þ' => "th",
        'ø' => "o",
        'đ' | 'ð' => "d",
        'ł' => "l",
        'ħ' => "h",
        'ı' => "i",
        'ŋ' => "n",
        'ŧ' => "t",
        _ => return None,
    };
    let (first, rest) = letters.split_at(1);
    Some(match base.is_uppercase() {
        true => first.to_uppercase() + rest,
        false => letters.to_owned(),
    })
}

#[test]
fn latin_letters_lose_their_accents_and_others_stay() {
    for (text, folded) in [
        ("Überweisung", "Uberweisung"),
        ("U\u{308}berweisung", "Uberweisung"),
        ("Contrôle après décès", "Controle apres deces"),
        ("Größe", "Grosse"),
        ("Œdème, CŒUR", "Oedeme, COEUR"),
        ("Sår på ørene, Łódź", "Sar pa orene, Lodz"),
        ("Диагноз й ≠ 診断", "Диагноз й ≠ 診断"),
    ] {
        assert_eq!(Spelling::Folded.of(text), folded);
        assert_eq!(Spelling::Released.of(text), text);
    }
}
