include!(concat!(env!("OUT_DIR"), "/fhir.rs"));

use fhir::{NamedPatient, base};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let name = base::HumanName {
        family: Some("Doe".into()),
        ..Default::default()
    };
    println!(
        "{}",
        NamedPatient::new(name, "1990-04-01".parse()?).to_json()
    );
    Ok(())
}
