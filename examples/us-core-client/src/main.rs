//! Posts a patient and her glucose results in one transaction, then pages through a search for them.
//!
//! ```sh
//! fhirgen generate
//! cargo run -- http://127.0.0.1:8080
//! ```

use std::error::Error;

use us_core::base::codes::{AdministrativeGender, ObservationStatus};
use us_core::base::{Bundle, CodeableConcept, DateTime, Decimal, HumanName, Quantity, Reference};
use us_core::prelude::*;
use us_core::search::{ObservationQuery, PatientQuery, Token};
use us_core::us_core_patient_profile::Identifier;
use us_core::{UsCoreLaboratoryResultObservationProfile as LabResult, UsCorePatientProfile};
use uuid::Uuid;

const FHIR_JSON: &str = "application/fhir+json";
const RECORDS: &str = "http://example.org/records";
const GLUCOSE: [(&str, &str); 5] = [
    ("2024-05-01", "99.0"),
    ("2024-05-02", "104.50"),
    ("2024-05-03", "87"),
    ("2024-05-04", "92.25"),
    ("2024-05-05", "110.0"),
];

fn main() -> Result<(), Box<dyn Error>> {
    let server = std::env::args().nth(1).ok_or("give the server's URL")?;
    let patient = store(&server)?;
    let patient = patient.reference.value().ok_or("the patient has no URL")?;
    println!("stored {patient}");

    let query = ObservationQuery::new()
        .subject(patient)
        .sort(ObservationQuery::DATE.ascending())
        .count(2);
    let mut next = Some(format!("{server}/Observation?{query}"));
    while let Some(url) = next {
        let response = ureq::get(url).header("Accept", FHIR_JSON).call()?;
        let page = Bundle::from_reader(response.into_body().into_reader())?;
        println!("a page:");
        for result in page.matching_profiles::<LabResult>() {
            let result = result?;
            if let Some(amount) = result
                .value
                .as_ref()
                .and_then(|value| value.get::<Quantity>())
            {
                let number = amount.value.value().unwrap_or("?");
                let unit = amount.unit.value().unwrap_or("?");
                println!("  {number} {unit}");
            }
        }
        next = page.next_link().map(str::to_owned);
    }
    Ok(())
}

/// Gives the reference under which the server has the patient.
fn store(server: &str) -> Result<Reference, Box<dyn Error>> {
    let record = Uuid::new_v4().to_string();
    let patient = UsCorePatientProfile::new(
        Identifier::new(RECORDS.into(), record.as_str().into()).into(),
        HumanName::from_family("Doe").with_given("Jane").into(),
        AdministrativeGender::Female.into(),
    );
    let same_record = PatientQuery::new().identifier(Token::new(RECORDS, &record));

    let mut transaction = Bundle::transaction();
    let subject = transaction.post_if_none_exist(Uuid::new_v4(), patient, same_record);
    for (day, amount) in GLUCOSE {
        let code = CodeableConcept::new("http://loinc.org", "2339-0");
        let status = ObservationStatus::Final.into();
        let mut result = LabResult::new(status, code, subject.clone().try_into()?);
        result.effective = Some(day.parse::<DateTime>()?.into());
        result.value = Some(Quantity::ucum(amount.parse::<Decimal>()?, "mg/dL").into());
        transaction.post(Uuid::new_v4(), result);
    }
    us_core::validator().validate(&transaction).into_result()?;

    let request = ureq::post(server).content_type(FHIR_JSON);
    let response = request.send(transaction.to_json())?;
    let response = Bundle::from_reader(response.into_body().into_reader())?;
    let location = transaction.answers(&response)?.location_of(&subject);
    Ok(location.ok_or("the server did not say where the patient is")?)
}
