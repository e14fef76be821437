//! The two layers of quoting in a query: FHIR's backslashes inside, percent-encoding outside.

const SPECIAL: [char; 4] = ['\\', ',', '$', '|'];

pub fn escape(text: &str) -> String {
    text.chars()
        .flat_map(|c| SPECIAL.contains(&c).then_some('\\').into_iter().chain([c]))
        .collect()
}

pub fn unescape(text: &str) -> Result<String, &'static str> {
    let mut rest = text.chars();
    let next = || {
        Some(match rest.next()? {
            '\\' => rest
                .next()
                .filter(|c| SPECIAL.contains(c))
                .ok_or("a backslash can escape only `,`, `$`, `|` and itself"),
            plain => Ok(plain),
        })
    };
    std::iter::from_fn(next).collect()
}

/// Splits where the separator is not escaped. The parts keep their escapes.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let mut is_escaped = false;
    let is_separator = |c| {
        let splits = c == separator && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        splits
    };
    text.split(is_separator).collect()
}

pub fn encode(text: &str) -> String {
    let one = |byte: u8| match byte {
        b'-' | b'.' | b'_' | b'~' | b':' | b'/' | b',' | b'$' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(one).collect()
}

/// As in a form, `+` is a space.
pub fn decode(text: &str) -> Result<String, &'static str> {
    let mut rest = text.bytes();
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(byte) = rest.next() {
        let mut digit = || {
            rest.next()
                .and_then(|digit| char::from(digit).to_digit(16))
                .ok_or("`%` must start an escape such as `%25`")
        };
        bytes.push(match byte {
            b'%' => (digit()? * 16 + digit()?) as u8,
            b'+' => b' ',
            _ => byte,
        });
    }
    String::from_utf8(bytes).map_err(|_| "the percent-escapes are not UTF-8")
}
