//! A private registry's token, and how it and passwords are kept out of messages.

use std::env;

pub const TOKEN_VARIABLES: [&str; 2] = ["FHIRGEN_REGISTRY_TOKEN", "FPL_REGISTRY_TOKEN"];

pub const TERMINOLOGY_TOKEN: &str = "FHIRGEN_TERMINOLOGY_TOKEN";

#[cfg(feature = "registry")]
pub fn terminology_token() -> Option<String> {
    variable(TERMINOLOGY_TOKEN)
}

/// A token is for one registry: the first private one, or the one that SUSHI's package loader is given.
pub fn token_for(registry: &str, is_first_private: bool) -> Option<String> {
    let [own, of_loader] = TOKEN_VARIABLES.map(variable);
    let is_loaders = match variable("FPL_REGISTRY") {
        Some(url) => url.trim_end_matches('/') == registry.trim_end_matches('/'),
        None => is_first_private,
    };
    match own {
        Some(token) if is_first_private => Some(token),
        _ if is_loaders => of_loader,
        _ => None,
    }
}

fn variable(name: &str) -> Option<String> {
    let value = env::var(name).ok()?.trim().to_owned();
    (!value.is_empty()).then_some(value)
}

/// The text without any token, and without the user, the password and the query of a URL in it.
pub fn without_secrets(text: &str) -> String {
    let mut plain = text.to_owned();
    for token in TOKEN_VARIABLES
        .into_iter()
        .chain([TERMINOLOGY_TOKEN])
        .filter_map(variable)
    {
        plain = plain.replace(&token, "***");
    }
    // A password can have any character, and its URL's scheme may have been forgotten.
    if let Some(end) = plain.rfind('@')
        && plain[..end].contains(':')
    {
        let start = plain[..end]
            .find("://")
            .map_or(0, |scheme| scheme + "://".len());
        // After a `?`, the `@` may as well be in the query.
        let rest = plain[end..]
            .split(char::is_whitespace)
            .next()
            .unwrap_or_default();
        let in_query = if plain[start..end].contains('?') {
            rest.len()
        } else {
            0
        };
        plain.replace_range(start..end + in_query, "***");
    }
    if let Some(start) = plain.find('?')
        && plain[..start].contains("://")
    {
        let length = plain[start..]
            .find(char::is_whitespace)
            .unwrap_or(plain.len() - start);
        plain.replace_range(start..start + length, "?***");
    }
    plain
}

#[test]
fn a_url_loses_its_credentials() {
    for (text, expected) in [
        ("at https://a:b@host/x now", "at https://***@host/x now"),
        ("https://a:b c/d@e@host", "https://***@host"),
        ("a:b@host/x", "***@host/x"),
        ("http://host/x?key=1 failed", "http://host/x?*** failed"),
        (
            "http://host/?user=a@b.org&key=1 failed",
            "http://*** failed",
        ),
        ("http://host:80/x: gone", "http://host:80/x: gone"),
    ] {
        assert_eq!(without_secrets(text), expected);
    }
}
