//! The tool's command line, parsed by hand to keep generated crates light.

use std::ffi::OsString;
use std::path::PathBuf;

use super::files::Input;
use crate::runtime::formats::reader::{Reader, Syntax};
use crate::runtime::issue::policy::Policy;
use crate::runtime::sample::Fill;

pub const HELP: &str = "\
Checks, converts, searches and makes FHIR resources with the types of this crate.

Usage:
  fhir check   [--profile URL|NAME] [--format text|outcome|lines] [--summary] [--quiet]
               [--ignore KEY]... [--warn KEY]... [--resolve [--base URL]]
               [--split FOLDER] [--save-summary FILE] FILE...
  fhir merge   [--format text|json] FILE...
  fhir convert [--profile URL|NAME] [--lenient] [--pretty] --to json|xml FILE
  fhir search  [--base URL] QUERY FILE...
  fhir sample  --profile URL|NAME [--fill minimal|must-support|random] [--seed N] [--count N]
  fhir sample  --profile URL|NAME --broken [--seed N]
  fhir coverage [--profile URL|NAME] [--format text|json|html] FILE...

sample prints valid instances as NDJSON. coverage tells how many resources conform to each
profile, and how many have each of its must-support elements. merge adds up saved summaries.

FILE is JSON, XML or NDJSON, with gzip or without, told by content; - is standard input.
For all but convert, a folder stands for those files in it.

Options:
  --profile URL|NAME  The profile to use. Without it, check and coverage use each known
                      profile in meta.profile. sample also takes a resource type.
                      For an instance of a logical model, it names the model
  --format outcome    Print one OperationOutcome per resource, a line each
  --format lines      Print exactly one result for each line of NDJSON. An invalid line does
                      not change the exit code. Standard input is not unpacked
  --split FOLDER      Copy each line unchanged to FOLDER/valid or FOLDER/rejected, and write the
                      OperationOutcome of each rejected one to FOLDER/outcomes
  --save-summary FILE Write the counts for each rule and path as JSON, for merge
  --summary           Print one line for each rule and path, with a count and its first place
  --quiet             Print only the errors
  --ignore KEY        Leave out the issues with this key, which a line ends with: dom-6
  --warn KEY          Make warnings of the errors with this key
  --resolve           Look for the target of each reference in all the files, and name
                      those that lead nowhere
  --lenient           Convert invalid input too, and list its faults on standard error
  --pretty            Indent the output, except for NDJSON
  --fill FILL         How much an instance has [default: random]
  --seed N            The same seed gives the same instances [default: 0]
  --count N           How many instances [default: 1]
  --broken            For each rule, print a line with its key, its path and an instance
                      that breaks it
  --base URL          The server's own URL: references that start with it match like relative ones
  --max-depth LEVELS  How deeply elements may nest [default: 128]
  --max-size BYTES    The size of the largest resource or line, unpacked [default: 268435456]
  --jobs COUNT        Threads for NDJSON [default: one per core]

Exit code: 0 on success (warnings included), 1 for invalid input, 2 for a usage or I/O error.
sample gives 1 if it finds no valid instance, and coverage only for input that it cannot read.

Examples:
  fhir check patient.json log.ndjson
  fhir check --resolve --summary --ignore dom-6 export/
  fhir check --quiet --split sorted/ Patient.ndjson.gz
  fhir convert --to xml --pretty patient.json
  fhir search 'AuditEvent?action=U&date=ge2023-08' log.ndjson
  fhir sample --profile Patient --count 100 > patients.ndjson
  fhir coverage --format html export/ > coverage.html
";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Help,
    Check,
    Merge,
    Convert,
    Search,
    Sample,
    Coverage,
}

/// How `check` prints its issues, and `coverage` and `merge` their counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Text,
    Summary,
    Outcome,
    Lines,
    Json,
    Html,
}

impl Style {
    fn has_outcomes(self) -> bool {
        matches!(self, Self::Outcome | Self::Lines)
    }
}

pub struct Arguments {
    pub command: Command,
    pub files: Vec<Input>,
    pub profile: Option<String>,
    pub query: Option<String>,
    pub base: Option<String>,
    pub style: Style,
    pub is_quiet: bool,
    pub policy: Policy,
    pub resolves: bool,
    pub split: Option<PathBuf>,
    pub summary_file: Option<PathBuf>,
    pub lenient: bool,
    pub pretty: bool,
    pub to: Option<Syntax>,
    pub fill: Option<Fill>,
    pub seed: u64,
    pub count: Option<u64>,
    pub is_broken: bool,
    pub reader: Reader,
    pub jobs: usize,
}

impl Arguments {
    pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Self, String> {
        Self::read(words).map_err(|message| format!("{message}\nFor the usage, run `fhir --help`."))
    }

    fn read(mut words: impl Iterator<Item = OsString>) -> Result<Self, String> {
        let command = match words
            .next()
            .ok_or("a command is needed")?
            .to_string_lossy()
            .as_ref()
        {
            "check" => Command::Check,
            "merge" => Command::Merge,
            "convert" => Command::Convert,
            "search" => Command::Search,
            "sample" => Command::Sample,
            "coverage" => Command::Coverage,
            "help" | "--help" | "-h" => Command::Help,
            other => return Err(format!("there is no command `{other}`")),
        };
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        let mut arguments = Self {
            command,
            files: Vec::new(),
            profile: None,
            query: None,
            base: None,
            style: Style::Text,
            is_quiet: false,
            policy: Policy::new(),
            resolves: false,
            split: None,
            summary_file: None,
            lenient: false,
            pretty: false,
            to: None,
            fill: None,
            seed: 0,
            count: None,
            is_broken: false,
            reader: Reader::new(),
            jobs,
        };
        while let Some(word) = words.next() {
            match word
                .to_str()
                .filter(|word| word.starts_with('-') && *word != "-")
            {
                None if command == Command::Search && arguments.query.is_none() => {
                    arguments.query =
                        Some(word.into_string().map_err(|_| "the query is not UTF-8")?)
                }
                None => arguments.files.push(Input::new(word.into())),
                Some("--") => arguments
                    .files
                    .extend(words.by_ref().map(|word| Input::new(word.into()))),
                Some("--help" | "-h") => {
                    return Ok(Self {
                        command: Command::Help,
                        files: Vec::new(),
                        summary_file: None,
                        ..arguments
                    });
                }
                Some(option) => {
                    let (name, attached) = option
                        .split_once('=')
                        .map_or((option, None), |(name, value)| {
                            (name, Some(value.to_owned()))
                        });
                    let value = || {
                        attached
                            .or_else(|| words.next()?.into_string().ok())
                            .ok_or(format!("{name} needs a value"))
                    };
                    arguments.set(name, value)?;
                }
            }
        }
        match (command, arguments.files.len()) {
            (Command::Help, _) => Ok(arguments),
            (Command::Sample, 1..) => Err("sample takes no file; name the profile with --profile".into()),
            (Command::Sample, _) if arguments.profile.is_none() => Err("sample needs --profile".into()),
            (Command::Sample, _) if arguments.is_broken && (arguments.fill.is_some() || arguments.count.is_some()) => {
                Err("--broken gives one small instance for each rule, so it takes no --fill and no --count".into())
            }
            (Command::Sample, _) => Ok(arguments),
            (_, 0) => Err("a file is needed; give - for standard input".into()),
            (Command::Convert, 2..) => Err("convert takes one file".into()),
            (Command::Convert, _) if arguments.to.is_none() => {
                Err("convert needs --to json or --to xml".into())
            }
            (Command::Check, _) if arguments.base.is_some() && !arguments.resolves => {
                Err("--base needs --resolve".into())
            }
            // With no issue in it, an OperationOutcome would say that everything was checked.
            (Command::Check, _) if arguments.is_quiet && arguments.style.has_outcomes() => {
                Err("--quiet is for text, not for --format outcome or lines".into())
            }
            _ => Ok(arguments),
        }
    }

    fn choose(&mut self, style: Style) -> Result<(), &'static str> {
        match std::mem::replace(&mut self.style, style) {
            earlier if earlier == style || earlier == Style::Text => Ok(()),
            _ => Err("--summary is for text, not for --format outcome or lines"),
        }
    }

    fn set(
        &mut self,
        name: &str,
        value: impl FnOnce() -> Result<String, String>,
    ) -> Result<(), String> {
        let number = |text: String| {
            text.parse()
                .ok()
                .filter(|&number| number > 0)
                .ok_or(format!("{name} needs a whole number above 0, not `{text}`"))
        };
        let whole_number = |text: String| {
            text.parse()
                .map_err(|_| format!("{name} needs a whole number from 0 up, not `{text}`"))
        };
        let either = |text: String, no: &str, yes: &str| {
            (text == no || text == yes)
                .then_some(text == yes)
                .ok_or(format!("{name} is {no} or {yes}, not `{text}`"))
        };
        match (name, self.command) {
            ("--format", Command::Coverage) => {
                self.style = match value()?.as_str() {
                    "text" => Style::Text,
                    "json" => Style::Json,
                    "html" => Style::Html,
                    other => return Err(format!("{name} is text, json or html, not `{other}`")),
                }
            }
            ("--fill", Command::Sample) => {
                self.fill = Some(match value()?.as_str() {
                    "minimal" => Fill::Minimal,
                    "must-support" => Fill::MustSupport,
                    "random" => Fill::Random,
                    other => {
                        return Err(format!(
                            "{name} is minimal, must-support or random, not `{other}`"
                        ));
                    }
                })
            }
            ("--seed", Command::Sample) => self.seed = whole_number(value()?)?,
            ("--count", Command::Sample) => self.count = Some(whole_number(value()?)?),
            ("--broken", Command::Sample) => self.is_broken = true,
            (
                "--profile",
                Command::Check | Command::Convert | Command::Sample | Command::Coverage,
            ) => self.profile = Some(value()?),
            ("--format", Command::Check) => {
                if self.style.has_outcomes() {
                    self.style = Style::Text;
                }
                match value()?.as_str() {
                    "text" => {}
                    "outcome" => self.choose(Style::Outcome)?,
                    "lines" => self.choose(Style::Lines)?,
                    other => {
                        return Err(format!("{name} is text, outcome or lines, not `{other}`"));
                    }
                }
            }
            ("--format", Command::Merge) => {
                let is_json = either(value()?, "text", "json")?;
                self.style = if is_json { Style::Json } else { Style::Text };
            }
            ("--split", Command::Check) => self.split = Some(value()?.into()),
            ("--save-summary", Command::Check) => match value()?.as_str() {
                "-" => {
                    return Err(format!(
                        "{name} needs a file, since the report has standard output"
                    ));
                }
                path => self.summary_file = Some(path.into()),
            },
            ("--summary", Command::Check) => self.choose(Style::Summary)?,
            ("--quiet", Command::Check) => self.is_quiet = true,
            ("--resolve", Command::Check) => self.resolves = true,
            ("--ignore", Command::Check) => {
                self.policy = value()?
                    .split(',')
                    .fold(self.policy.clone(), Policy::ignore)
            }
            ("--warn", Command::Check) => {
                self.policy = value()?.split(',').fold(self.policy.clone(), Policy::warn)
            }
            ("--to", Command::Convert) => {
                self.to = Some(if either(value()?, "json", "xml")? {
                    Syntax::Xml
                } else {
                    Syntax::Json
                })
            }
            ("--base", Command::Check | Command::Search) => self.base = Some(value()?),
            ("--lenient", Command::Convert) => self.lenient = true,
            ("--pretty", Command::Convert) => self.pretty = true,
            ("--max-depth", _) => self.reader.max_depth = number(value()?)?,
            ("--max-size", _) => self.reader.max_size = number(value()?)?,
            ("--jobs", _) => self.jobs = number(value()?)?,
            _ => return Err(format!("this command has no option `{name}`")),
        }
        Ok(())
    }
}
