//! A CDS Hooks service on loopback: `cds-service [PORT]`. It lists itself at `GET /cds-services`. When a
//! patient's record is opened, it shows a card if nobody knows how to reach them.

use axum::body::Bytes;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use fhirgen_cds_hooks::models::answer::{Cards, CardsSource};
use fhirgen_cds_hooks::models::call::Context;
use fhirgen_cds_hooks::models::codes::Indicator;
use fhirgen_cds_hooks::models::discovery::{Services, ServicesPrefetch};
use fhirgen_cds_hooks::models::{Answer, Call, Discovery};

use fhirgen_cds_hooks::prelude::*;
use fhirgen_r4::{Error, Patient};

/// The name under which the caller sends the patient along.
const PATIENT: &str = "patient";

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = std::env::args()
        .nth(1)
        .map_or(Ok(8080), |port| port.parse())?;
    let service = Router::new()
        .route("/cds-services", get(discover))
        .route("/cds-services/contact-details", post(advise));
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("{}", listener.local_addr()?);
    Ok(axum::serve(listener, service).await?)
}

async fn discover() -> Json<Discovery> {
    let query = ServicesPrefetch::new(PATIENT.into(), "Patient/{{context.patientId}}".into());
    let service = Services {
        prefetch: vec![query],
        ..Services::new(
            "contact-details".into(),
            "patient-view".into(),
            "Asks for contact details where a record has none".into(),
        )
    };
    Json(Discovery {
        services: vec![service],
        ..Default::default()
    })
}

async fn advise(body: Bytes) -> Result<Json<Answer>, Refusal> {
    let call = Call::from_slice(&body)?;
    call.validate().into_result()?;
    let Context::PatientView(view) = &call.context else {
        return Err(Refusal::OtherHook);
    };
    let patient = prefetched(&call)
        .filter(|patient| patient.id.as_ref() == Some(&view.patient_id))
        .ok_or(Refusal::NoPatient)?;
    Ok(Json(Answer {
        cards: Vec::from_iter(card(patient)),
        ..Default::default()
    }))
}

fn prefetched(call: &Call) -> Option<&Patient> {
    let answer = call.prefetch.iter().find(|answer| answer.key == PATIENT)?;
    answer.value.as_ref()?.get()
}

fn card(patient: &Patient) -> Option<Cards> {
    if !patient.telecom.is_empty() || !patient.address.is_empty() {
        return None;
    }
    let family = patient.name.iter().find_map(|name| name.family.as_ref());
    let summary = "The record has no phone number and no address";
    let source = CardsSource::new("Front desk".into());
    Some(Cards {
        detail: family.map(|family| format!("Please ask {family} for one.").into()),
        ..Cards::new(summary.into(), Indicator::Warning.into(), source)
    })
}

enum Refusal {
    Invalid(Error),
    OtherHook,
    NoPatient,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Invalid(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            // An OperationOutcome, with the path and the cause of each fault.
            Self::Invalid(error) => (
                StatusCode::BAD_REQUEST,
                [(header::CONTENT_TYPE, "application/fhir+json")],
                error.report().to_outcome_json(),
            )
                .into_response(),
            Self::OtherHook => (
                StatusCode::BAD_REQUEST,
                "Call.hook: this service is for patient-view",
            )
                .into_response(),
            // CDS Hooks has this status for a service that cannot get its data.
            Self::NoPatient => (
                StatusCode::PRECONDITION_FAILED,
                "Call.prefetch: `patient` must be the Patient whose record was opened",
            )
                .into_response(),
        }
    }
}
