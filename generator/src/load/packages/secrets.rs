//! A private registry's token, and how it and passwords are kept out of messages.

use std::env;

pub const TOKEN_VARIABLES: [&str; 2] = ["FHIRGEN_REGISTRY_TOKEN", "FPL_REGISTRY_TOKEN"];

/// The token for a private registry. That of SUSHI's package loader is not for any other registry
/// than the one that the loader is given.
pub fn token_for(registry: &str) -> Option<String> {
    let [own, of_loader] = TOKEN_VARIABLES.map(variable);
    let is_for_this = variable("FPL_REGISTRY")
        .is_none_or(|url| url.trim_end_matches('/') == registry.trim_end_matches('/'));
    if is_for_this { own.or(of_loader) } else { own }
}

fn variable(name: &str) -> Option<String> {
    let value = env::var(name).ok()?.trim().to_owned();
    (!value.is_empty()).then_some(value)
}

/// The text without any token, and without the user, the password and the query of each URL.
pub fn without_secrets(text: &str) -> String {
    let mut plain: String = text
        .split_inclusive(char::is_whitespace)
        .map(without_credentials)
        .collect();
    for token in TOKEN_VARIABLES.into_iter().filter_map(variable) {
        plain = plain.replace(&token, "***");
    }
    plain
}

fn without_credentials(word: &str) -> String {
    let (start, rest) = match word.split_once("://") {
        Some((scheme, rest)) => (format!("{scheme}://"), rest),
        // A URL whose scheme was forgotten.
        None if word
            .find(':')
            .is_some_and(|colon| word[colon..].contains('@')) =>
        {
            (String::new(), word)
        }
        None => return word.to_owned(),
    };
    let address = match rest.rsplit_once('@') {
        Some((_, address)) => format!("***@{address}"),
        None => rest.to_owned(),
    };
    match address.split_once('?') {
        Some((path, query)) => format!("{start}{path}?***{}", &query[query.trim_end().len()..]),
        None => format!("{start}{address}"),
    }
}

#[test]
fn a_url_loses_its_credentials() {
    for (text, expected) in [
        ("at https://a:b@host/x now", "at https://***@host/x now"),
        ("https://a:b/c@d@host", "https://***@host"),
        ("a:b@host/x", "***@host/x"),
        ("http://host/x?key=1 failed", "http://host/x?*** failed"),
        ("http://host:80/x: gone", "http://host:80/x: gone"),
    ] {
        assert_eq!(without_secrets(text), expected);
    }
}
