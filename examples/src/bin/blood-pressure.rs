//! Builds a blood pressure from two numbers, a patient and a time, and reads the numbers back.

use fhirgen_r4::DateTime;
use fhirgen_r4::codes::ObservationStatus;
use fhirgen_vital_signs::ObservationBp;
use fhirgen_vital_signs::observation_bp::{
    DiastolicBpComponentValue, PatientReference, SystolicBpComponentValue,
};

fn blood_pressure(systolic: u32, diastolic: u32, patient: &str, time: DateTime) -> ObservationBp {
    let mut pressure = ObservationBp::new(
        ObservationStatus::Final.into(),
        PatientReference::patient(patient),
        time.into(),
    );
    pressure.component.systolic_bp.value = Some(SystolicBpComponentValue::new(
        systolic.into(),
        "mmHg".into(),
    ));
    pressure.component.diastolic_bp.value = Some(DiastolicBpComponentValue::new(
        diastolic.into(),
        "mmHg".into(),
    ));
    pressure
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = blood_pressure(120, 80, "example", "2024-05-01T08:30:00Z".parse()?).to_json();
    println!("{json}");

    let component = ObservationBp::from_json(&json)?.component;
    if let (Some(systolic), Some(diastolic)) =
        (component.systolic_bp.value, component.diastolic_bp.value)
    {
        println!("{}/{} {}", systolic.value, diastolic.value, systolic.unit);
    }
    Ok(())
}
