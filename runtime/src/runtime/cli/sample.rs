//! `fhir sample`

use std::collections::BTreeSet;
use std::io;
use std::ops::ControlFlow;

use super::Status;
use super::arguments::Arguments;
use super::output::{Output, Printer};
use crate::runtime::formats::json;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::text::Printable;
use crate::runtime::sample::Fill;
use crate::runtime::sample::broken::{Breach, Obstacle, Trial, trials};
use crate::runtime::sample::instance::Instance;
use crate::runtime::sample::series::{Series, open_set_note};
use crate::runtime::sample::subject::Subject;
use crate::runtime::sample::valid::Source;

pub fn run(subject: Subject, arguments: &Arguments) -> io::Result<Status> {
    let mut printer = Printer::default();
    printer.progress.off();
    let mut last = Output::default();
    let notes = match Source::new(subject) {
        Ok(source) if arguments.is_broken => broken(&source, arguments, &mut printer)?,
        Ok(source) => valid(&source, arguments, &mut printer)?,
        Err(error) => Err(error),
    };
    match notes {
        Ok(notes) => last.stderr.extend(
            notes
                .iter()
                .map(|note| format!("note: {}\n", Printable(note))),
        ),
        Err(error) => last.fail(Status::Invalid, &error.to_string()),
    }
    printer.print(last).map(drop)?;
    Ok(printer.totals.status)
}

/// What to say on standard error, or why there is no instance.
type Notes = Result<Vec<String>, Error>;

fn valid(source: &Source, arguments: &Arguments, printer: &mut Printer) -> io::Result<Notes> {
    let mut series = Series::new(arguments.fill.unwrap_or(Fill::Random), arguments.seed);
    for _ in 0..arguments.count.unwrap_or(1) {
        match series.next(source) {
            Ok(instance) if print(printer, json_of(&instance))?.is_break() => break,
            Ok(_) => {}
            Err(error) => return Ok(Err(error)),
        }
    }
    Ok(Ok(series.notes().collect()))
}

fn broken(source: &Source, arguments: &Arguments, printer: &mut Printer) -> io::Result<Notes> {
    let trials = match trials(source, arguments.seed) {
        Ok(trials) => trials,
        Err(error) => return Ok(Err(error)),
    };
    let mut open_sets = BTreeSet::new();
    let mut notes = Vec::new();
    let mut counts = Counts::default();
    for trial in trials {
        counts.add(&trial);
        match trial.result {
            Ok(breach) if print(printer, labelled(&breach))?.is_break() => {
                return Ok(Ok(Vec::new()));
            }
            Ok(breach) => open_sets.extend(breach.open_sets),
            Err(obstacle) => notes.push(format!(
                "not broken: {} [{}]: {}",
                trial.element,
                trial.key,
                obstacle.describe()
            )),
        }
    }
    let of_sets = open_sets.into_iter().map(open_set_note);
    Ok(Ok(of_sets.chain(notes).chain([counts.summary()]).collect()))
}

fn labelled(breach: &Breach) -> String {
    let mut line = String::from("{\"rule\":");
    json::push_string(&mut line, breach.error.key);
    line += ",\"path\":";
    json::push_string(&mut line, &breach.error.path);
    line.extend([",\"resource\":", &json_of(&breach.instance), "}"]);
    line
}

fn json_of(instance: &Instance) -> String {
    let node = instance.node();
    node.map_or_else(|| "{}".into(), |node| json::write(node, false))
}

fn print(printer: &mut Printer, line: String) -> io::Result<ControlFlow<()>> {
    printer.print(Output {
        stdout: line + "\n",
        ..Output::default()
    })
}

#[derive(Default)]
struct Counts {
    own: Share,
    inherited: Share,
    discriminating: usize,
}

#[derive(Default)]
struct Share {
    broken: usize,
    rules: usize,
}

impl Counts {
    fn add(&mut self, trial: &Trial) {
        let share = match trial.result {
            Err(Obstacle::LeavesSlice) => return self.discriminating += 1,
            _ if trial.is_inherited => &mut self.inherited,
            _ => &mut self.own,
        };
        share.rules += 1;
        share.broken += usize::from(trial.result.is_ok());
    }

    fn summary(&self) -> String {
        format!(
            "broken are {} of the profile's {} rules and {} of the base types' {}; {} more only tell slices apart",
            self.own.broken,
            self.own.rules,
            self.inherited.broken,
            self.inherited.rules,
            self.discriminating
        )
    }
}
