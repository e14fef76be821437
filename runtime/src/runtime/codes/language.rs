//! Language tags: the grammar of RFC 5646, with subtags that are registered.

use super::{is_listed, subtags};

const FORM: &str = "it is no language tag of BCP 47, such as `de` or `de-CH`";

pub fn check(tag: &str) -> Result<(), &'static str> {
    let tag = tag.to_ascii_lowercase();
    let is_subtag = |part: &str| {
        (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let parts: Vec<&str> = tag.split('-').collect();
    if !parts.iter().copied().all(is_subtag) {
        return Err(FORM);
    }
    let public = match parts.iter().position(|part| *part == "x") {
        Some(last) if last + 1 == parts.len() => return Err(FORM),
        Some(0) => return Ok(()),
        Some(private) => &parts[..private],
        None => &parts,
    };
    let start = public.iter().skip(1).position(|part| part.len() == 1);
    let (registered, extensions) = public.split_at(start.map_or(public.len(), |start| start + 1));
    let outcome = check_registered(registered).and_then(|()| check_extensions(extensions));
    if outcome.is_err() && has_word(subtags::GRANDFATHERED, &tag) {
        return Ok(());
    }
    outcome
}

/// A language, then at most one extended language, script and region, and any variants.
fn check_registered(parts: &[&str]) -> Result<(), &'static str> {
    let mut parts = parts.iter().copied().peekable();
    let Some(language) = parts.next_if(|part| is_language(part)) else {
        return Err("it starts with no language that BCP 47 registers, such as `de` or `gsw`");
    };
    let has_extended = matches!(
        language,
        "ar" | "kok" | "lv" | "ms" | "sgn" | "sw" | "uz" | "zh"
    );
    parts.next_if(|part| has_extended && part.len() == 3 && is_language(part));
    parts.next_if(|part| is_script(part));
    parts.next_if(|part| is_region(part));
    let mut variants = Vec::new();
    for part in parts {
        if !has_word(subtags::VARIANTS, part) || variants.contains(&part) {
            return Err(
                "a part after the language is no registered script, region or variant there",
            );
        }
        variants.push(part);
    }
    Ok(())
}

/// Each is a character of its own, and at least one longer subtag.
fn check_extensions(parts: &[&str]) -> Result<(), &'static str> {
    let mut names = Vec::new();
    for extension in parts.chunk_by(|_, next| next.len() > 1) {
        if extension.len() < 2 || names.contains(&extension[0]) {
            return Err(FORM);
        }
        names.push(extension[0]);
    }
    Ok(())
}

fn is_language(part: &str) -> bool {
    match part.as_bytes() {
        [b'q', b'a'..=b't', b'a'..=b'z'] => true,
        [_, _, last @ b'a'..=b'z'] => {
            let mut groups = subtags::LONG_LANGUAGES.split(' ');
            let endings = groups.find_map(|group| group.strip_prefix(&part[..2]));
            let endings = endings.unwrap_or_default().as_bytes();
            let is_range_of_last = |run: &[u8]| run[1] == b'-' && (run[0]..=run[2]).contains(last);
            endings.contains(last) || endings.windows(3).any(is_range_of_last)
        }
        _ => is_listed(subtags::SHORT_LANGUAGES, part),
    }
}

fn is_script(part: &str) -> bool {
    let is_private = matches!(
        part.as_bytes(),
        [b'q', b'a', b'a', b'a'..=b'z'] | [b'q', b'a', b'b', b'a'..=b'x']
    );
    is_private || is_listed(subtags::SCRIPTS, part)
}

fn is_region(part: &str) -> bool {
    let is_private = matches!(part.as_bytes(), [b'q', b'm'..=b'z'] | [b'x', b'a'..=b'z']);
    is_private
        || is_listed(subtags::LETTER_REGIONS, part)
        || is_listed(subtags::NUMBER_REGIONS, part)
}

fn has_word(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}
