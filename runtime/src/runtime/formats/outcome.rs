//! A report as an OperationOutcome.

use super::document::Document;
use super::json::push_string;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Issue, Report, Severity};

impl Report {
    /// The report as an `OperationOutcome`, which is how a FHIR server tells of faults.
    ///
    /// # Errors
    ///
    /// If `T` is not your crate's `OperationOutcome` or `Resource`.
    pub fn to_outcome<T: Document>(&self) -> Result<T, Error> {
        T::from_json(&self.to_outcome_json())
    }

    /// The report as an OperationOutcome in JSON, valid in every release.
    pub fn to_outcome_json(&self) -> String {
        let mut out = String::from(r#"{"resourceType":"OperationOutcome","issue":["#);
        for issue in &self.issues {
            let (severity, prefix) = match issue.severity {
                Severity::Error => ("error", ""),
                Severity::Warning => ("warning", ""),
                Severity::NotChecked => ("information", "not checked: "),
            };
            out.push_str(&format!(
                r#"{{"severity":"{severity}","code":"{}","details":{{"text":"#,
                issue.code()
            ));
            push_string(
                &mut out,
                &format!("{prefix}{} [{}]", issue.message, issue.key),
            );
            out.push('}');
            if let Some(position) = issue.position {
                out.push_str(&format!(r#","diagnostics":"{position}""#));
            }
            if !issue.path.is_empty() {
                out.push_str(r#","expression":["#);
                push_string(&mut out, &issue.path);
                out.push(']');
            }
            out.push_str("},");
        }
        let remark = match self.policy_counts().note() {
            None if self.issues.is_empty() => Some("no issues".to_owned()),
            note => note,
        };
        if let Some(remark) = remark {
            out.push_str(r#"{"severity":"information","code":"informational","details":{"text":"#);
            push_string(&mut out, &remark);
            out.push_str("}},");
        }
        out.pop();
        out + "]}"
    }
}

impl Issue {
    /// The FHIR issue type.
    fn code(&self) -> &'static str {
        match self.key {
            _ if self.severity == Severity::NotChecked => "not-supported",
            "syntax" | "encoding" | "structure" | "cardinality" | "slicing" | "type"
            | "profile" => "structure",
            "limit" => "too-long",
            "io" => "exception",
            "required" => "required",
            "binding" | "code" | "display" => "code-invalid",
            "extension" => "extension",
            "format" | "fixed" | "pattern" | "length" | "range" => "value",
            "reference" | "bundle" | "narrative" | "vital-signs" => "invalid",
            "resolve" => "not-found",
            _ => "invariant",
        }
    }
}
