//! Media types: the names of RFC 6838, with parameters as RFC 9110 writes them. Anyone may coin a
//! subtype, so there is no list to look in.

use super::after_quote;

pub fn check(text: &str) -> Result<(), &'static str> {
    let parameters = after_name(text)
        .and_then(|rest| rest.strip_prefix('/'))
        .and_then(after_name);
    let mut rest = parameters.ok_or("a media type is `type/subtype`, such as `application/pdf`")?;
    while !rest.is_empty() {
        rest = after_parameter(rest)
            .ok_or("only parameters may follow a media type, each as `; name=value`")?;
    }
    Ok(())
}

fn after_name(text: &str) -> Option<&str> {
    let is_part =
        |character: char| character.is_ascii_alphanumeric() || "!#$&-^_.+".contains(character);
    let rest = text.strip_prefix(|first: char| first.is_ascii_alphanumeric())?;
    Some(rest.trim_start_matches(is_part))
}

fn after_parameter(text: &str) -> Option<&str> {
    let rest = text
        .trim_ascii_start()
        .strip_prefix(';')?
        .trim_ascii_start();
    if rest.is_empty() {
        return Some(rest);
    }
    let value = after_token(rest)?.strip_prefix('=')?;
    match value.strip_prefix('"') {
        Some(quoted) => after_quote(quoted),
        // HL7's own examples leave URLs and spaces unquoted.
        None => Some(
            value
                .strip_prefix(is_in_value)?
                .trim_start_matches(is_in_value),
        ),
    }
}

fn is_in_value(character: char) -> bool {
    character != ';' && !character.is_control()
}

fn after_token(text: &str) -> Option<&str> {
    let is_part = |character: char| {
        character.is_ascii_graphic() && !"\"(),/:;<=>?@[\\]{}".contains(character)
    };
    Some(text.strip_prefix(is_part)?.trim_start_matches(is_part))
}
