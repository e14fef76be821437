use balp::base::audit_event::{AgentNetwork, Source};
use balp::base::{Instant, Reference};
use balp::patient_read::{EntitySlices, PatientEntity, PatientReference};
use balp::read::{AgentSlices, ClientAgent, DataEntity, ServerAgent, SubtypeSlices};
use balp::{PatientRead, codes::all_read_vs::READ};

fn main() {
    let at = |address: &str| AgentNetwork { address: Some(address.into()), ..Default::default() };
    let to = |target: &str| Reference { reference: Some(target.into()), ..Default::default() };
    let client = ClientAgent::new(to("Device/viewer"), false, at("10.0.0.7"));
    let server = ServerAgent::new(to("Device/records"), false, at("10.0.0.1"));
    let event = PatientRead::new(
        SubtypeSlices::new(READ.into()),
        Instant::now(),
        AgentSlices::new(client, server),
        Source::new(to("Device/records")),
        EntitySlices::new(DataEntity::new(to("Observation/7")), PatientEntity::new(PatientReference::patient("42"))),
    );
    println!("{}", event.to_json());
}
