//! A report as an OperationOutcome.

use std::fmt::Write;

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
        let mut out = String::new();
        self.push_outcome(&mut out);
        out
    }

    pub(crate) fn push_outcome(&self, out: &mut String) {
        out.push_str(r#"{"resourceType":"OperationOutcome","issue":["#);
        for issue in &self.issues {
            issue.push_json(out);
            out.push(',');
        }
        let remark = match self.policy_counts().note() {
            None if self.issues.is_empty() => Some("no issues".to_owned()),
            note => note,
        };
        if let Some(remark) = remark {
            out.push_str(r#"{"severity":"information","code":"informational","details":{"text":"#);
            push_string(out, &remark);
            out.push_str("}},");
        }
        out.pop();
        out.push_str("]}");
    }
}

impl Issue {
    fn push_json(&self, out: &mut String) {
        let (severity, prefix) = match self.severity {
            Severity::Error => ("error", ""),
            Severity::Warning => ("warning", ""),
            Severity::NotChecked => ("information", "not checked: "),
        };
        out.extend([r#"{"severity":""#, severity, r#"","code":""#, self.code()]);
        out.push_str(r#"","details":{"text":"#);
        push_string(out, &[prefix, &self.message, " [", self.key, "]"].concat());
        out.push('}');
        if let Some(position) = self.position {
            let _infallible = write!(out, r#","diagnostics":"{position}""#);
        }
        if !self.path.is_empty() {
            out.push_str(r#","expression":["#);
            push_string(out, &self.path);
            out.push(']');
        }
        out.push('}');
    }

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
