//! `fhir merge`

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader};

use super::Status;
use super::arguments::{Arguments, Style};
use super::files::Input;
use super::output::{Printer, has_colour};
use super::summary::Summary;
use crate::runtime::formats::ndjson::is_blank;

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
                let summary = Summary::parse(&line, &mut keys);
                sum.append(
                    summary
                        .map_err(|cause| format!("{file}:{number}: this is no summary: {cause}"))?,
                );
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

fn open(input: &Input) -> io::Result<Box<dyn BufRead>> {
    Ok(match input.is_stdin() {
        true => Box::new(io::stdin().lock()),
        false => Box::new(BufReader::new(File::open(&input.path)?)),
    })
}

pub fn print(sum: Summary, arguments: &Arguments) -> io::Result<Status> {
    let totals = sum.totals;
    let text = match arguments.style {
        Style::Json => sum.into_json(),
        _ => sum.tally.into_text(has_colour(&io::stdout())) + &totals.last_lines(),
    };
    Printer::default().print_text(text)?;
    if totals.status == Status::Unusable {
        eprintln!(
            "error: a check could not read all of its input, so these counts are not complete"
        );
    }
    Ok(totals.status)
}
