//! Runs the conformance suites, and compares their failures with the committed list of known ones.

mod adoption;
mod client;
mod edits;
mod examples;
mod fhirpath;
mod guides;
mod known;
mod lints;
mod models;
mod mutants;
mod part;
mod published;
mod samples;
mod second_opinion;
mod small_diffs;
mod snapshot;
mod ucum;
mod validator;
mod verdicts;
mod wire;
mod workspace;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Parser;
use part::Part;

enum Suite {
    Short(fn(&Path) -> Result<Vec<Case>>),
    Long(fn(&Path, Part) -> Result<Vec<Case>>),
}

const SUITES: [(&str, Suite); 22] = [
    ("snapshot", Suite::Short(snapshot::run)),
    ("wire", Suite::Long(wire::run)),
    ("examples", Suite::Long(examples::run)),
    ("audit", Suite::Short(guides::audit)),
    ("guides", Suite::Short(guides::run)),
    ("published", Suite::Long(published::run)),
    (
        "published-snapshots",
        Suite::Short(published::snapshots::run),
    ),
    ("samples", Suite::Long(samples::run)),
    ("models", Suite::Long(models::run)),
    ("cds-hooks", Suite::Short(models::cds_hooks)),
    ("view-definition", Suite::Short(models::view_definition)),
    ("medplum", Suite::Short(samples::medplum::run)),
    ("validator", Suite::Short(validator::run)),
    ("validator-prose", Suite::Short(validator::prose)),
    ("ucum", Suite::Short(ucum::run)),
    ("fhirpath", Suite::Short(fhirpath::run)),
    ("second-opinion", Suite::Short(second_opinion::run)),
    ("small-diffs", Suite::Long(small_diffs::run)),
    ("verdicts", Suite::Long(verdicts::run)),
    ("lints", Suite::Long(lints::run)),
    ("client", Suite::Short(client::run)),
    ("adoption", Suite::Short(adoption::run)),
];

#[derive(Parser)]
#[command(name = "cargo xtask conformance")]
struct Arguments {
    /// The folder of public test data that docs/conformance.md describes
    corpus: PathBuf,
    /// The suites to run [default: all]
    #[arg(value_parser = SUITES.map(|(name, _)| name))]
    suites: Vec<String>,
    /// Runs only a quarter of each long suite, chosen by this seed
    #[arg(long, value_name = "SEED")]
    quarter: Option<u64>,
}

pub struct Case {
    name: String,
    failure: Option<String>,
}

impl Case {
    fn new(name: impl Into<String>, outcome: Result<()>) -> Self {
        Self {
            name: name.into(),
            failure: outcome.err().map(|error| format!("{error:#}")),
        }
    }
}

fn main() -> Result<()> {
    let Arguments {
        corpus,
        suites,
        quarter,
    } = Arguments::parse();
    let part = quarter.map_or(Part::Whole, Part::Quarter);
    ensure!(
        corpus.join("hl7-tests").is_dir(),
        "{} is not the corpus; see docs/conformance.md",
        corpus.display()
    );
    let corpus = corpus.canonicalize()?;
    let known = known::List::read()?;
    let mut surprises = 0;
    for (name, suite) in SUITES
        .into_iter()
        .filter(|(name, _)| suites.is_empty() || suites.iter().any(|wanted| wanted == name))
    {
        let start = Instant::now();
        let (cases, part) = match suite {
            Suite::Short(run) => (run(&corpus), Part::Whole),
            Suite::Long(run) => (run(&corpus, part), part),
        };
        let cases = cases.unwrap_or_else(|error| vec![Case::new("the suite itself", Err(error))]);
        ensure!(!cases.is_empty(), "the suite {name} found no cases");
        let unexpected = known.compare(name, &cases, part);
        unexpected.iter().for_each(|line| println!("  {line}"));
        let passed = cases.iter().filter(|case| case.failure.is_none()).count();
        println!(
            "{name}: {passed} of {} pass, {} surprises ({} s)",
            cases.len(),
            unexpected.len(),
            start.elapsed().as_secs()
        );
        surprises += unexpected.len();
    }
    ensure!(
        surprises == 0,
        "the results differ from tests/conformance/known-failures.toml"
    );
    Ok(())
}

/// Maps items on all cores, in order.
fn parallel<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let next = std::sync::atomic::AtomicUsize::new(0);
    let results = std::sync::Mutex::new(std::collections::BTreeMap::new());
    let worker = || loop {
        let index = next.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        let Some(result) = items.get(index).map(&work) else {
            break;
        };
        results
            .lock()
            .expect("no worker panics")
            .insert(index, result);
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(worker);
        }
    });
    results
        .into_inner()
        .expect("no worker panics")
        .into_values()
        .collect()
}
