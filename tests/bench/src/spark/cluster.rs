//! A standalone Spark cluster on loopback: a master and two workers, each a process of its own.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use test_support::{root, scratch};

const HOST: &str = "127.0.0.1";

pub struct Cluster {
    /// The programs of the Python environment that has Spark.
    programs: PathBuf,
    work: PathBuf,
    url: String,
    /// The master first.
    processes: Vec<Child>,
}

impl Cluster {
    pub fn start(work: &Path) -> Result<Self> {
        let port = TcpListener::bind((HOST, 0))?
            .local_addr()?
            .port()
            .to_string();
        let mut cluster = Self {
            programs: install()?,
            work: work.to_owned(),
            url: format!("spark://{HOST}:{port}"),
            processes: Vec::new(),
        };
        let master = ["org.apache.spark.deploy.master.Master", "--port", &port];
        cluster.spawn("master", &master, "I have been elected leader")?;
        for name in ["worker-1", "worker-2"] {
            let url = cluster.url.clone();
            let worker = [
                "org.apache.spark.deploy.worker.Worker",
                "--cores",
                "1",
                "--memory",
                "2g",
                "--work-dir",
                name,
            ];
            cluster.spawn(
                name,
                &[&worker[..], &[&url]].concat(),
                "Successfully registered with master",
            )?;
        }
        Ok(cluster)
    }

    fn spawn(&mut self, name: &str, arguments: &[&str], sign_of_life: &str) -> Result<()> {
        let log = self.work.join(name).with_extension("log");
        let file = File::create(&log)?;
        let mut command = self.command("spark-class");
        command
            .arg(arguments[0])
            .args(["--host", HOST, "--webui-port", "0"]);
        command
            .args(&arguments[1..])
            .stdout(file.try_clone()?)
            .stderr(file);
        self.processes.push(command.spawn()?);
        wait_until(&format!("{} says `{sign_of_life}`", log.display()), || {
            Ok(fs::read_to_string(&log)?.contains(sign_of_life))
        })
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(&self.work);
        command.env("PYSPARK_PYTHON", self.programs.join("python"));
        command
            .env("SPARK_LOCAL_IP", HOST)
            .env("SPARK_LOCAL_HOSTNAME", "localhost");
        command.env("SPARK_LOCAL_DIRS", self.work.join("local"));
        command.env("SPARK_MASTER_OPTS", "-Dspark.master.rest.enabled=false");
        command
    }

    /// The job and its arguments are still to come.
    pub fn submit(&self) -> Command {
        let mut command = self.command("spark-submit");
        command.args(["--master", &self.url, "--executor-memory", "2g"]);
        for setting in [
            "spark.ui.enabled=false",
            "spark.log.level=INFO",
            // Enough tasks that some have ended, and some not begun, when a worker is killed.
            "spark.sql.files.maxPartitionBytes=32m",
        ] {
            command.args(["--conf", setting]);
        }
        command
    }

    /// As when its machine fails: while it checks a batch, with all that it runs, and with no warning.
    pub fn kill_worker(&mut self) -> Result<()> {
        let worker = self.processes.last().context("no worker is left")?;
        wait_until("the worker runs the tool", || {
            let names = family(worker)?.join(",");
            let listed = Command::new("ps")
                .args(["-o", "comm=", "-p", &names])
                .output()?;
            Ok(String::from_utf8(listed.stdout)?
                .lines()
                .any(|name| name.ends_with("fhir")))
        })?;
        self.processes.pop().map_or(Ok(()), kill_with_descendants)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for process in self.processes.drain(..).rev() {
            let _already_gone = kill_with_descendants(process);
        }
    }
}

/// Gives the folder with its programs.
fn install() -> Result<PathBuf> {
    let environment = scratch::folder("bench/spark/python")?;
    scratch::run(
        Command::new("python3")
            .args(["-m", "venv"])
            .arg(&environment),
    )?;
    let mut pip = Command::new(environment.join("bin/pip"));
    pip.args(["install", "--quiet", "--requirement"]);
    scratch::run(pip.arg(root().join("examples/spark/requirements.txt")))?;
    Ok(environment.join("bin"))
}

fn kill_with_descendants(mut process: Child) -> Result<()> {
    // Some may have ended meanwhile.
    Command::new("kill")
        .arg("-KILL")
        .args(family(&process)?)
        .output()?;
    Ok(process.wait().map(drop)?)
}

/// The ids of a process and of all that it has started.
fn family(process: &Child) -> Result<Vec<String>> {
    let mut all = vec![process.id().to_string()];
    let mut next = 0;
    while let Some(parent) = all.get(next) {
        let children = Command::new("pgrep").args(["-P", parent]).output()?.stdout;
        all.extend(String::from_utf8(children)?.lines().map(str::to_owned));
        next += 1;
    }
    Ok(all)
}

pub fn wait_until(what: &str, holds: impl Fn() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !holds()? {
        ensure!(
            start.elapsed().as_secs() < 300,
            "gave up waiting until {what}"
        );
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}
