//! Prints a Task's history from the audit log on standard input: `task-history Task/1 < log.ndjson`.

use fhirgen_r4::prelude::*;
use fhirgen_r4::search::AuditEventQuery;
use fhirgen_r4::{AuditEvent, Reader};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let task = std::env::args()
        .nth(1)
        .ok_or("give the Task, such as Task/1")?;
    let log: Vec<AuditEvent> = Reader::new()
        .ndjson(std::io::stdin().lock())
        .collect::<Result<_, _>>()?;
    for event in AuditEventQuery::new()
        .entity(task)
        .sort(AuditEventQuery::DATE.ascending())
        .select(&log)?
    {
        let requestor = event
            .agent
            .iter()
            .find(|agent| agent.requestor.value() == Some(true));
        let who = requestor
            .and_then(|agent| agent.who.as_ref())
            .and_then(|who| who.display.value().or(who.reference.value()));
        let action = event
            .action
            .value()
            .and_then(|action| action.concept().display());
        let outcome = event
            .outcome
            .value()
            .and_then(|outcome| outcome.concept().display());
        let [who, action, outcome] = [who, action, outcome].map(|text| text.unwrap_or("unknown"));
        println!("{} {action} by {who}: {outcome}", event.recorded);
    }
    Ok(())
}
