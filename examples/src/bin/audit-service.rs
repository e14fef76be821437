//! An HTTP service on loopback: `audit-service [PORT]`. It takes blood pressures at `POST /Observation`,
//! records an audit event for each request, and searches those at `GET /AuditEvent?...`.

use std::sync::{Arc, Mutex, PoisonError};

use axum::extract::rejection::JsonRejection;
use axum::extract::{RawQuery, Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Json, Router};
use fhirgen_nhs_gms::GmsAuditEvent;
use fhirgen_r4::codes::{
    AuditEventAction, AuditEventOutcome, BundleType, IssueSeverity, IssueType, audit_event_id,
};
use fhirgen_r4::search::AuditEventQuery;
use fhirgen_r4::{
    AuditEvent, Bundle, Instant, OperationOutcome, audit_event, bundle, operation_outcome,
};
use fhirgen_vital_signs::ObservationBp;

type Log = Arc<Mutex<Vec<GmsAuditEvent>>>;
type Refusal = (StatusCode, Json<OperationOutcome>);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = std::env::args()
        .nth(1)
        .map_or(Ok(8080), |port| port.parse())?;
    let log = Log::default();
    let routes = Router::new()
        .route("/Observation", post(create))
        .route("/AuditEvent", get(search));
    let service = routes
        .layer(middleware::from_fn_with_state(log.clone(), audit))
        .with_state(log);
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("{}", listener.local_addr()?);
    Ok(axum::serve(listener, service).await?)
}

async fn create(
    body: Result<Json<ObservationBp>, JsonRejection>,
) -> Result<(StatusCode, Json<ObservationBp>), Refusal> {
    Ok((StatusCode::CREATED, body.map_err(refuse)?))
}

async fn search(
    State(log): State<Log>,
    RawQuery(query): RawQuery,
) -> Result<Json<Bundle>, Refusal> {
    let query: AuditEventQuery = query.unwrap_or_default().parse().map_err(refuse)?;
    let log = log.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = |event: &GmsAuditEvent| bundle::Entry {
        resource: Some(AuditEvent::from(event.clone()).into()),
        ..Default::default()
    };
    let entry = query
        .select(log.iter())
        .map_err(refuse)?
        .into_iter()
        .map(entry)
        .collect();
    Ok(Json(Bundle {
        entry,
        ..Bundle::new(BundleType::Searchset.into())
    }))
}

async fn audit(State(log): State<Log>, request: Request, next: Next) -> Response {
    let action = if request.method() == Method::POST {
        AuditEventAction::C
    } else {
        AuditEventAction::R
    };
    let response = next.run(request).await;
    let outcome = if response.status().is_success() {
        AuditEventOutcome::Success
    } else {
        AuditEventOutcome::MinorFailure
    };
    let agent = audit_event::Agent::new(true.into());
    let source = audit_event::Source::new("Device/audit-service".into());
    let event = GmsAuditEvent::new(
        audit_event_id::REST.into(),
        action.into(),
        Instant::now(),
        agent.into(),
        source,
    );
    log.lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push(GmsAuditEvent {
            outcome: Some(outcome.into()),
            ..event
        });
    response
}

fn refuse(cause: impl ToString) -> Refusal {
    let issue =
        operation_outcome::Issue::new(IssueSeverity::Error.into(), IssueType::Invalid.into());
    let issue = operation_outcome::Issue {
        diagnostics: Some(cause.to_string().into()),
        ..issue
    };
    (
        StatusCode::BAD_REQUEST,
        Json(OperationOutcome::new(vec![issue])),
    )
}
