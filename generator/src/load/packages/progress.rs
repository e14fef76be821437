//! Shows what is being downloaded or unpacked.

use std::io::{self, IsTerminal, Read, Write};

use fhirgen_runtime::runtime::Printable;

/// A terminal gets a bar that follows the reader, and a log gets one line.
pub fn watch(reader: impl Read, length: Option<u64>, message: &str) -> impl Read {
    if !(io::stderr().is_terminal() && cfg!(feature = "registry")) {
        announce(message);
    }
    with_bar(reader, length, message)
}

pub fn announce(message: &str) {
    // Nothing is lost if nobody listens.
    let _ = writeln!(io::stderr(), "{}", Printable(message));
}

#[cfg(feature = "registry")]
fn with_bar(reader: impl Read, length: Option<u64>, message: &str) -> impl Read {
    use indicatif::{ProgressBar, ProgressStyle};

    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    length
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_message(Printable(message).to_string())
        .with_style(style)
        .wrap_read(reader)
}

#[cfg(not(feature = "registry"))]
fn with_bar(reader: impl Read, _length: Option<u64>, _message: &str) -> impl Read {
    reader
}
