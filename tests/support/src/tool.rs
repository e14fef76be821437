//! A generated `fhir` tool, run as a user would.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

use serde::Deserialize;
pub struct Tool(pub PathBuf);

/// An error in an OperationOutcome.
#[derive(Clone, Debug)]
pub struct Fault {
    pub key: String,
    pub path: String,
    pub text: String,
}

/// What `fhir sample` gave.
pub struct Sampled {
    pub code: Option<i32>,
    pub lines: Vec<String>,
    pub notes: String,
}

impl Tool {
    pub fn run(&self, arguments: &[&str], input: &[u8]) -> Result<Output> {
        let mut command = Command::new(&self.0);
        command.args(arguments).arg("-");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut stdin = child.stdin.take().context("no standard input")?;
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            Ok(child.wait_with_output()?)
        })
    }

    /// Runs `fhir sample`, which reads no input.
    pub fn sample(&self, profile: &str, arguments: &[&str]) -> Result<Sampled> {
        let mut command = Command::new(&self.0);
        command.args(["sample", "--profile", profile]);
        let output = command.args(arguments).output()?;
        Ok(Sampled {
            code: output.status.code(),
            lines: str::from_utf8(&output.stdout)?
                .lines()
                .map(str::to_owned)
                .collect(),
            notes: String::from_utf8(output.stderr)?,
        })
    }

    pub fn convert(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Result<String> {
        let output = self.run(&[&["convert"], arguments].concat(), input.as_ref())?;
        ensure!(
            output.status.success(),
            "convert {arguments:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(String::from_utf8(output.stdout)?)
    }

    /// The issues of each resource in the input, with their severities.
    pub fn issues(
        &self,
        profile: Option<&str>,
        input: impl AsRef<[u8]>,
    ) -> Result<Vec<Vec<(String, Fault)>>> {
        #[derive(Deserialize)]
        struct Outcome {
            issue: Vec<Issue>,
        }
        #[derive(Deserialize)]
        struct Issue {
            severity: String,
            details: Details,
            #[serde(default)]
            expression: Vec<String>,
        }
        #[derive(Deserialize)]
        struct Details {
            text: String,
        }

        let mut arguments = vec!["check", "--format", "outcome"];
        arguments.extend(profile.into_iter().flat_map(|url| ["--profile", url]));
        let output = self.run(&arguments, input.as_ref())?;
        ensure!(
            matches!(output.status.code(), Some(0 | 1)),
            "{}: {}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        );
        let fault = |Issue {
                         severity,
                         details: Details { text },
                         expression,
                     }| {
            let key = text
                .rsplit_once(" [")
                .map_or("", |(_, key)| key.trim_end_matches(']'))
                .to_owned();
            (
                severity,
                Fault {
                    key,
                    path: expression.concat(),
                    text,
                },
            )
        };
        let outcomes = str::from_utf8(&output.stdout)?
            .lines()
            .map(serde_json::from_str::<Outcome>);
        outcomes
            .map(|outcome| Ok(outcome?.issue.into_iter().map(fault).collect()))
            .collect()
    }

    /// The errors of each resource in the input.
    pub fn errors(
        &self,
        profile: Option<&str>,
        input: impl AsRef<[u8]>,
    ) -> Result<Vec<Vec<Fault>>> {
        let errors = |issues: Vec<(String, Fault)>| {
            issues
                .into_iter()
                .filter(|(severity, _)| severity == "error")
                .map(|(_, fault)| fault)
                .collect()
        };
        Ok(self
            .issues(profile, input)?
            .into_iter()
            .map(errors)
            .collect())
    }
}

pub fn summary(faults: &[Fault]) -> String {
    faults
        .iter()
        .take(4)
        .map(|fault| format!("\n      {}: {}", fault.path, fault.text))
        .collect()
}
