//! Reads NDJSON from standard input, converts each resource to its profile, and counts the failures by rule.

use std::collections::BTreeMap;

use fhirgen_nhs_gms::GmsAuditEvent;
use fhirgen_r4::{Error, Reader, Resource};
use fhirgen_vital_signs::ObservationVitalsigns;

/// False for a resource that there is no profile for.
fn convert(resource: Resource) -> Result<bool, Error> {
    match resource {
        Resource::AuditEvent(event) => drop(GmsAuditEvent::try_from(*event)?),
        Resource::Observation(observation) => drop(ObservationVitalsigns::try_from(*observation)?),
        _ => return Ok(false),
    }
    Ok(true)
}

fn main() {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let mut count = |what: &str| *counts.entry(what.to_owned()).or_default() += 1;
    for line in Reader::new().ndjson(std::io::stdin().lock()) {
        match line.and_then(convert) {
            Ok(true) => count("(converted)"),
            Ok(false) => count("(no profile)"),
            Err(error) => error.report().errors().for_each(|issue| count(issue.key())),
        }
    }
    for (rule, count) in counts {
        println!("{count} {rule}");
    }
}
