//! Runs the conformance suites, and compares their failures with the committed list of known ones.

mod adoption;
mod client;
mod examples;
mod fhirpath;
mod guides;
mod known;
mod mutants;
mod published;
mod second_opinion;
mod small_diffs;
mod snapshot;
mod ucum;
mod validator;
mod wire;
mod workspace;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Parser;

type Suite = fn(&Path) -> Result<Vec<Case>>;

const SUITES: [(&str, Suite); 16] = [
    ("snapshot", snapshot::run),
    ("wire", wire::run),
    ("examples", examples::run),
    ("audit", guides::audit),
    ("guides", guides::run),
    ("published", published::run),
    ("published-snapshots", published::snapshots::run),
    ("validator", validator::run),
    ("validator-prose", validator::prose),
    ("ucum", ucum::run),
    ("fhirpath", fhirpath::run),
    ("second-opinion", second_opinion::run),
    ("small-diffs", small_diffs::run),
    ("lints", workspace::lints),
    ("client", client::run),
    ("adoption", adoption::run),
];

#[derive(Parser)]
#[command(name = "cargo xtask conformance")]
struct Arguments {
    /// The folder of public test data that docs/conformance.md describes
    corpus: PathBuf,
    /// The suites to run [default: all]
    #[arg(value_parser = SUITES.map(|(name, _)| name))]
    suites: Vec<String>,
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
    let Arguments { corpus, suites } = Arguments::parse();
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
        let cases =
            suite(&corpus).unwrap_or_else(|error| vec![Case::new("the suite itself", Err(error))]);
        ensure!(!cases.is_empty(), "the suite {name} found no cases");
        let unexpected = known.compare(name, &cases);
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
