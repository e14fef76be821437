//! `fhir merge`

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader};

use super::Status;
use super::arguments::{Arguments, Style};
use super::files::Input;
use super::input::gzip;
use super::output::{Printer, has_colour};
use super::summary::Summary;
use crate::runtime::formats::ndjson::is_blank;
use crate::runtime::issue::text::Printable;

/// A sum that lacks a part would pass for the whole, so none is printed then.
pub fn sum(arguments: &Arguments) -> Result<Summary, String> {
    let mut sum = Summary::default();
    let mut keys = HashSet::new();
    for input in &arguments.files {
        let file = input.label();
        let unreadable = |error| format!("cannot read {file}: {error}");
        let mut is_empty = true;
        for (line, number) in open(input).map_err(unreadable)?.lines().zip(1_usize..) {
            let line = line.map_err(unreadable)?;
            if !is_blank(&line) {
                let summary = Summary::parse(&line, &mut keys)
                    .map_err(|cause| format!("{file}:{number}: this is no summary: {cause}"))?;
                if summary.totals.status == Status::Unusable {
                    eprintln!(
                        "error: {}:{number}: this check could not read all of its input, so the counts are not complete",
                        Printable(&file)
                    );
                }
                sum.append(summary);
                is_empty = false;
            }
        }
        if is_empty {
            return Err(format!(
                "{file} has no summary; the check that was to write it may not have ended"
            ));
        }
    }
    Ok(sum)
}

fn open(input: &Input) -> io::Result<impl BufRead> {
    let (stream, _) = gzip::unpacked(input.open()?, input.is_named_as_gzip())?;
    Ok(BufReader::new(stream))
}

pub fn print(sum: Summary, arguments: &Arguments) -> io::Result<Status> {
    let totals = sum.totals;
    let text = match arguments.style {
        Style::Json => sum.into_json(),
        _ => sum.tally.into_text(has_colour(&io::stdout())) + &totals.last_lines(),
    };
    Printer::default().print_text(text)?;
    Ok(totals.status)
}
