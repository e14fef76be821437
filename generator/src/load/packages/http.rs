//! Talks to one registry or terminology server. Its credentials go to its own origin and to no other, wherever a
//! listing or a redirect leads.

use std::io::Read;
use std::sync::LazyLock;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use ureq::http::{Response, Uri, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body, Error, Timeout};

use super::progress;
use super::registries::Failure;

const ATTEMPTS: u32 = 3;
const PAUSE: Duration = Duration::from_millis(250);
const MAX_REDIRECTS: usize = 10;
const MAX_DOWNLOAD: u64 = 512 << 20;

pub struct Server<'r> {
    address: &'r str,
    uri: Uri,
    /// The value of the header.
    authorization: Option<String>,
}

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

impl<'r> Server<'r> {
    pub fn new(address: &'r str, token: Option<&str>) -> Result<Self, Failure> {
        match address.parse::<Uri>() {
            Ok(uri) if matches!(uri.scheme_str(), Some("http" | "https")) => Ok(Self {
                address: address.trim_end_matches('/'),
                authorization: basic(&uri).or(token.map(|token| format!("Bearer {token}"))),
                uri,
            }),
            _ => Err(Failure::Refused("this is no http or https URL".into())),
        }
    }

    pub fn address(&self) -> &str {
        self.address
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}/{path}", self.address)
    }

    pub fn get(&self, url: &str) -> Result<Vec<u8>, Failure> {
        self.with_retries(|| read(self.follow(url)?.into_reader()))
    }

    /// The same, with its progress shown.
    pub fn download(&self, url: &str, package: &str) -> Result<Vec<u8>, Failure> {
        let host = self.uri.host().unwrap_or_default();
        let message = format!("downloading {package} from {host}");
        self.with_retries(|| {
            let body = self.follow(url)?;
            let length = body.content_length();
            read(progress::watch(body.into_reader(), length, &message))
        })
    }

    /// Sends FHIR JSON. Any status is an answer, and one that may pass is tried again.
    pub fn post(&self, path: &str, body: &str) -> Result<Reply, String> {
        const FHIR_JSON: &str = "application/fhir+json";
        const LONGEST_WAIT: Duration = Duration::from_secs(60);

        let send = || -> Result<(Reply, Option<Duration>), Error> {
            let request = AGENT
                .post(self.url(path))
                .config()
                .http_status_as_error(false)
                .build();
            let mut request = request
                .header(header::ACCEPT, FHIR_JSON)
                .header(header::CONTENT_TYPE, FHIR_JSON);
            if let Some(value) = &self.authorization {
                request = request.header(header::AUTHORIZATION, value);
            }
            let response = request.send(body)?;
            let seconds = response
                .headers()
                .get(header::RETRY_AFTER)
                .and_then(|value| value.to_str().ok()?.parse().ok());
            let status = response.status().as_u16();
            let body = read(response.into_body().into_reader())?;
            Ok((Reply { status, body }, seconds.map(Duration::from_secs)))
        };
        for attempt in 1..ATTEMPTS {
            let wait = match send() {
                Ok((reply, wait)) if may_pass(&Error::StatusCode(reply.status)) => wait,
                Err(error) if may_pass(&error) => None,
                outcome => {
                    return outcome
                        .map(|(reply, _)| reply)
                        .map_err(|error| error.to_string());
                }
            };
            std::thread::sleep(wait.unwrap_or(PAUSE * attempt).min(LONGEST_WAIT));
        }
        send()
            .map(|(reply, _)| reply)
            .map_err(|error| error.to_string())
    }

    fn with_retries(&self, get: impl Fn() -> Result<Vec<u8>, Error>) -> Result<Vec<u8>, Failure> {
        let mut attempt = 1;
        loop {
            match get() {
                Err(error) if attempt < ATTEMPTS && may_pass(&error) => {
                    std::thread::sleep(PAUSE * attempt);
                    attempt += 1;
                }
                outcome => return outcome.map_err(|error| self.failure(error)),
            }
        }
    }

    fn failure(&self, error: Error) -> Failure {
        let text = error.to_string();
        match error {
            Error::StatusCode(404 | 410) => Failure::Missing,
            Error::StatusCode(401 | 403) if self.authorization.is_none() => {
                Failure::Refused(format!(
                    "{text} (the first private registry gets the token in FHIRGEN_REGISTRY_TOKEN)"
                ))
            }
            _ if text.contains("UnknownIssuer") => Failure::Refused(format!(
                "{text} (name your own certificate authority in SSL_CERT_FILE)"
            )),
            Error::Io(_) | Error::Timeout(_) | Error::HostNotFound | Error::ConnectionFailed => {
                Failure::Silent(text)
            }
            _ => Failure::Refused(text),
        }
    }

    fn follow(&self, url: &str) -> Result<Body, Error> {
        let mut uri = resolve(&self.uri, url)?;
        for _ in 0..=MAX_REDIRECTS {
            let response = self.request(&uri)?;
            if !response.status().is_redirection() {
                return Ok(response.into_body());
            }
            let location = response.headers().get(header::LOCATION);
            let location = location.and_then(|value| value.to_str().ok());
            uri = resolve(&uri, location.ok_or(Error::RedirectFailed)?)?;
        }
        Err(Error::TooManyRedirects)
    }

    fn request(&self, uri: &Uri) -> Result<Response<Body>, Error> {
        let request = AGENT.get(uri);
        match &self.authorization {
            Some(value) if origin(uri) == origin(&self.uri) => {
                request.header(header::AUTHORIZATION, value).call()
            }
            _ => request.call(),
        }
    }
}

/// From the user and the password in a URL.
fn basic(uri: &Uri) -> Option<String> {
    let (credentials, _) = uri.authority()?.as_str().rsplit_once('@')?;
    let mut bytes: Vec<u8> = percent_encoding::percent_decode_str(credentials).collect();
    if !credentials.contains(':') {
        bytes.push(b':');
    }
    Some(format!("Basic {}", BASE64_STANDARD.encode(bytes)))
}

fn may_pass(error: &Error) -> bool {
    matches!(
        error,
        Error::StatusCode(429 | 500..)
            | Error::Io(_)
            | Error::Timeout(Timeout::RecvResponse | Timeout::RecvBody)
    )
}

fn read(reader: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let mut limited = reader.take(MAX_DOWNLOAD + 1);
    limited.read_to_end(&mut bytes)?;
    if limited.limit() == 0 {
        return Err(Error::BodyExceedsLimit(MAX_DOWNLOAD));
    }
    Ok(bytes)
}

fn origin(uri: &Uri) -> (Option<&str>, Option<String>, u16) {
    let usual_port = if uri.scheme_str() == Some("https") {
        443
    } else {
        80
    };
    (
        uri.scheme_str(),
        uri.host().map(str::to_lowercase),
        uri.port_u16().unwrap_or(usual_port),
    )
}

/// `reference` may be relative to `base`.
fn resolve(base: &Uri, reference: &str) -> Result<Uri, Error> {
    let scheme = base.scheme_str().unwrap_or_default();
    let authority = base.authority().map_or("", |authority| authority.as_str());
    let absolute = if reference.starts_with("http://") || reference.starts_with("https://") {
        reference.to_owned()
    } else if reference.starts_with("//") {
        format!("{scheme}:{reference}")
    } else if reference.starts_with('/') {
        format!("{scheme}://{authority}{reference}")
    } else {
        let (folder, _) = base.path().rsplit_once('/').unwrap_or_default();
        format!("{scheme}://{authority}{folder}/{reference}")
    };
    absolute.parse().map_err(|_| Error::BadUri(absolute))
}

/// Honours the proxy variables.
static AGENT: LazyLock<Agent> = LazyLock::new(|| {
    let seconds = |count| Some(Duration::from_secs(count));
    Agent::config_builder()
        .timeout_resolve(seconds(10))
        .timeout_connect(seconds(10))
        .timeout_recv_response(seconds(60))
        .timeout_recv_body(seconds(900))
        .max_redirects(0)
        .max_idle_connections(0)
        .tls_config(TlsConfig::builder().root_certs(authorities()).build())
        .user_agent(concat!("fhirgen/", env!("CARGO_PKG_VERSION")))
        .build()
        .new_agent()
});

/// Mozilla's certificate authorities, with the system's or those of `SSL_CERT_FILE` and `SSL_CERT_DIR`.
fn authorities() -> RootCerts {
    let native = rustls_native_certs::load_native_certs().certs;
    let all = webpki_root_certs::TLS_SERVER_ROOT_CERTS
        .iter()
        .chain(&native);
    let owned: Vec<_> = all
        .map(|der| Certificate::from_der(der).to_owned())
        .collect();
    RootCerts::new_with_certs(&owned)
}
