//! Runs the example's job on a real Spark cluster, and compares its counts with one `fhir check`.

mod cluster;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cluster::{Cluster, wait_until};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;
use test_support::{file_name, files, root, scratch};

/// How often the export has each resource of the corpus.
const COPIES: usize = 100;

/// One of these follows each copy: no JSON, no UTF-8, blank, a lone CR, binary, and an invalid resource.
const BAD_LINES: [&[u8]; 6] = [
    b"{\"resourceType\":\"Patient\",\n",
    b"{\"resourceType\":\"Patient\",\"name\":[{\"text\":\"M\xFCller\"}]}\n",
    b"\n",
    b"{\"resourceType\":\r\"Patient\"}\r\n",
    b"\0\0\x1F\x8B\n",
    b"{\"resourceType\":\"Patient\",\"contact\":[{\"gender\":\"male\"}]}\n",
];

/// All of a summary that does not depend on which issue came first.
type Counts = BTreeMap<String, Value>;

pub fn run(corpus: &Path) -> Result<()> {
    let tool = crate::bulk::tool(corpus)?;
    let work = scratch::fresh("bench/spark/work")?;
    let small = export(corpus, &work.join("small"), 1)?;
    let large = export(corpus, &work.join("large"), COPIES)?;

    let (expected, bare) = check(&tool, &large, &["--quiet"])?;
    let (_, by_lines) = check(&tool, &large, &["--format", "lines"])?;
    let resources = expected["resources"].as_f64().context("no count")?;
    println!(
        "{resources} resources, of which {} are invalid; the bare tool on two threads: {bare:.1} s, and {by_lines:.1} s with --format lines",
        expected["invalid"]
    );

    let mut cluster = Cluster::start(&work)?;
    let job = |cluster: &Cluster, export: &Path, name: &str| {
        Job::start(cluster, &tool, export, work.join(name))
    };
    let (_, start_up) = job(&cluster, &small, "start-up")?.finish()?;
    let (counts, seconds) = job(&cluster, &large, "whole")?.finish()?;
    ensure!(
        counts == expected,
        "Spark gives {counts:#?}\nand the tool {expected:#?}"
    );
    let each = 2.0 * (seconds - start_up) / (resources * (1.0 - 1.0 / COPIES as f64));
    println!(
        "Spark with two workers: the same counts in {seconds:.1} s, {:.1} times the bare tool's; a hundredth of the data takes {start_up:.1} s",
        seconds / bare
    );
    println!(
        "a billion resources: {:.1} core hours on Spark, {:.1} with the bare tool",
        each * 1e9 / 3600.0,
        2.0 * bare / resources * 1e9 / 3600.0
    );

    let interrupted = job(&cluster, &large, "interrupted")?;
    wait_until("two tasks have ended", || {
        Ok(interrupted.log()?.matches("Finished task").count() >= 2)
    })?;
    cluster.kill_worker()?;
    let log = interrupted.log.clone();
    let (counts, seconds) = interrupted.finish()?;
    let lost = second_attempts(&fs::read_to_string(log)?);
    ensure!(lost > 0, "the worker was killed while it had no task");
    ensure!(
        counts == expected,
        "Spark gives {counts:#?}\nand the tool {expected:#?}"
    );
    println!(
        "with a worker killed part way, and {lost} of the tasks run again: the same counts in {seconds:.1} s"
    );
    drop(cluster);
    Ok(fs::remove_dir_all(work)?)
}

/// Spark numbers an attempt as `task.attempt`.
fn second_attempts(log: &str) -> usize {
    let is_second = |line: &&str| line.contains("Starting task") && line.contains(".1 in stage");
    log.lines().filter(is_second).count()
}

/// Every other file is compressed.
fn export(corpus: &Path, folder: &Path, copies: usize) -> Result<PathBuf> {
    fs::create_dir_all(folder)?;
    for (index, source) in files(&corpus.join("bulk"))?.iter().enumerate() {
        let path = folder.join(file_name(source));
        let mut file: Box<dyn Write> = match index % 2 {
            0 => Box::new(GzEncoder::new(
                File::create(path.with_added_extension("gz"))?,
                Compression::fast(),
            )),
            _ => Box::new(File::create(path)?),
        };
        let lines = fs::read(source)?;
        for bad in BAD_LINES.iter().cycle().skip(index).take(copies) {
            file.write_all(&lines)?;
            file.write_all(bad)?;
        }
    }
    Ok(folder.to_owned())
}

/// The counts of one run of the tool, and its seconds.
fn check(tool: &Path, export: &Path, options: &[&str]) -> Result<(Counts, f64)> {
    let summary = export.with_extension("json");
    let mut command = Command::new(tool);
    command.args(["check", "--jobs", "2"]).args(options);
    command.arg("--save-summary").arg(&summary).arg(export);
    let start = Instant::now();
    let status = command.stdout(std::process::Stdio::null()).status()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(
        matches!(status.code(), Some(0 | 1)),
        "{command:?}: {status}"
    );
    Ok((counts(&fs::read_to_string(summary)?)?, seconds))
}

fn counts(summary: &str) -> Result<Counts> {
    let mut counts: Counts = serde_json::from_str(summary)?;
    let rules = counts.remove("rules").unwrap_or_default();
    for rule in rules.as_array().context("the summary has no rules")? {
        let name = format!("{} {} {}", rule["severity"], rule["key"], rule["path"]);
        counts.insert(name, rule["count"].clone());
    }
    Ok(counts)
}

struct Job {
    driver: Child,
    start: Instant,
    log: PathBuf,
}

impl Job {
    fn start(cluster: &Cluster, tool: &Path, export: &Path, results: PathBuf) -> Result<Self> {
        let log = results.with_extension("log");
        let mut submit = cluster.submit();
        submit.arg(root().join("examples/spark/check_export.py"));
        submit.arg(tool).arg(export).arg(&results);
        let file = File::create(&log)?;
        Ok(Self {
            driver: submit.stdout(file.try_clone()?).stderr(file).spawn()?,
            start: Instant::now(),
            log,
        })
    }

    fn log(&self) -> Result<String> {
        Ok(String::from_utf8_lossy(&fs::read(&self.log)?).into_owned())
    }

    fn finish(mut self) -> Result<(Counts, f64)> {
        let status = self.driver.wait()?;
        let seconds = self.start.elapsed().as_secs_f64();
        let log = self.log()?;
        let summary = log.lines().find(|line| line.starts_with(r#"{"summary":"#));
        match summary {
            Some(summary) if status.success() => Ok((counts(summary)?, seconds)),
            _ => anyhow::bail!("the job failed; its log is {}", self.log.display()),
        }
    }
}
