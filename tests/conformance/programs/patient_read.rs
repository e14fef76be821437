use balp::base::Instant;
use balp::base::audit_event::{AgentNetwork, Source};
use balp::patient_read::*;
use balp::{PatientRead, codes::all_read_vs::READ};

fn main() {
    let at = |address: &str| AgentNetwork {
        address: Some(address.into()),
        ..Default::default()
    };
    let client = ClientAgent::new("Device/viewer".into(), false.into(), at("10.0.0.7"));
    let server = ServerAgent::new("Device/records".into(), false.into(), at("10.0.0.1"));
    let event = PatientRead::new(
        SubtypeSlices::new(READ.into()),
        Instant::now(),
        AgentSlices::new(client, server),
        Source::new("Device/records".into()),
        EntitySlices::new(
            DataEntity::new("Observation/7".into()),
            PatientEntity::new(PatientReference::patient("42")),
        ),
    );
    println!("{}", event.to_json());
}
