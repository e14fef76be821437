use fhir_profiles::{NamedPatient, base};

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
