//! The productions of XML 1.0 and of its namespaces that the tokenizer does not check.

use super::is_xml_char;

/// A name, as its prefix and its local part.
pub fn qualified_name(written: &str) -> Option<(&str, &str)> {
    match written.split_once(':') {
        Some((prefix, name)) => (is_name(prefix) && is_name(name)).then_some((prefix, name)),
        None => is_name(written).then_some(("", written)),
    }
}

/// One with no colon.
fn is_name(name: &str) -> bool {
    let is_later = |character: char| {
        starts_name(character)
            || matches!(character, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
    };
    name.starts_with(starts_name) && name.chars().all(is_later)
}

#[inline]
#[rustfmt::skip]
fn starts_name(character: char) -> bool {
    character.is_ascii_alphabetic() || matches!(character,
        '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}'
        | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

/// Takes the next attribute off the rest of a tag, as its name and its value as written.
pub fn attribute<'t>(rest: &mut &'t str) -> Result<Option<(&'t str, &'t str)>, &'static str> {
    const MALFORMED: &str = "an attribute is not of the form name=\"value\"";
    let start = rest.trim_ascii_start();
    if start.is_empty() {
        return Ok(None);
    } else if start.starts_with('/') {
        return Err("a `/` in a tag must stand right before its `>`");
    } else if start.len() == rest.len() {
        return Err("two attributes have no space between them");
    }
    let (name, value) = split_at_byte(start, b'=').ok_or(MALFORMED)?;
    let (value, after) = match value.trim_ascii_start().split_at_checked(1) {
        Some((quote @ ("\"" | "'"), value)) => {
            split_at_byte(value, quote.as_bytes()[0]).ok_or(MALFORMED)?
        }
        _ => return Err(MALFORMED),
    };
    *rest = after;
    Ok(Some((name.trim_ascii_end(), value)))
}

/// For an ASCII byte. The texts are too short for a search with any set-up.
#[inline]
fn split_at_byte(text: &str, wanted: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == wanted)?;
    Some((&text[..at], &text[at + 1..]))
}

/// A version, then perhaps an encoding, then perhaps whether it stands alone.
pub fn is_declaration(written: &str) -> bool {
    let Some(mut rest) = written
        .strip_prefix("<?xml")
        .and_then(|rest| rest.strip_suffix("?>"))
    else {
        return false;
    };
    let mut names = Vec::new();
    loop {
        let (name, value) = match attribute(&mut rest) {
            Ok(Some(pair)) if names.len() < 3 => pair,
            Ok(None) => break,
            _ => return false,
        };
        let fits = match name {
            "version" => value
                .strip_prefix("1.")
                .is_some_and(|minor| minor.parse::<u8>().is_ok()),
            "standalone" => matches!(value, "yes" | "no"),
            _ => {
                value.starts_with(|first: char| first.is_ascii_alphabetic())
                    && value.is_ascii()
                    && is_name(value)
            }
        };
        names.push(if fits { name } else { "" });
    }
    matches!(
        names[..],
        ["version"]
            | ["version", "encoding" | "standalone"]
            | ["version", "encoding", "standalone"]
    )
}

/// A processing instruction starts with a name other than `xml`.
pub fn is_instruction(written: &str) -> bool {
    let content = written
        .strip_prefix("<?")
        .and_then(|rest| rest.strip_suffix("?>"));
    let target = content.and_then(|content| content.split([' ', '\t', '\n', '\r']).next());
    target.is_some_and(|target| is_name(target) && !target.eq_ignore_ascii_case("xml"))
}

/// The character that `&name;` stands for.
pub fn reference(name: &str) -> Option<char> {
    let numeric = |digits: &str, radix| {
        if digits.starts_with('+') {
            return None;
        }
        let number = u32::from_str_radix(digits, radix).ok()?;
        char::from_u32(number).filter(|&character| is_xml_char(character))
    };
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => name.strip_prefix("#x").map_or_else(
            || numeric(name.strip_prefix('#')?, 10),
            |digits| numeric(digits, 16),
        ),
    }
}

pub const LONE_AMPERSAND: &str = "an `&` starts no reference; write it as `&amp;`";

/// Why what follows an `&` is no reference. Free text may follow, so only a known name is quoted.
pub fn why_no_reference(rest: &str) -> String {
    const COMMON: &str = "nbsp shy reg copy trade deg micro plusmn times divide middot bull sect para \
        euro pound yen cent ndash mdash hellip lsquo rsquo ldquo rdquo laquo raquo le ge ne larr rarr \
        uarr darr sup2 sup3 frac12 frac14 frac34 szlig aelig alpha beta gamma mu ensp emsp thinsp";
    const ACCENTS: [&str; 8] = [
        "acute", "grave", "circ", "uml", "tilde", "cedil", "ring", "slash",
    ];
    let is_entity = |name: &str| {
        COMMON.split(' ').any(|known| known == name)
            || (name.starts_with(|first: char| first.is_ascii_alphabetic())
                && ACCENTS.contains(&&name[1..]))
    };
    let is_word =
        |name: &str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    match rest.split_once(';') {
        Some((name, _)) if is_entity(name) => {
            format!(
                "`&{name};` is an HTML entity, which XML does not have; write the character itself, or its number"
            )
        }
        Some((name, _)) if is_word(name) => {
            "an `&` starts an entity that XML does not have, such as an HTML entity; write the character itself, or `&amp;`".into()
        }
        Some((name, _)) if name.starts_with('#') => {
            "a numeric reference is to no character that XML allows".into()
        }
        _ => LONE_AMPERSAND.into(),
    }
}
