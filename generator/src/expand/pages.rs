//! Asks for an expansion page by page, and takes it only if it is whole.

use std::collections::BTreeSet;

use fhirgen_runtime::runtime::tree::{Tree, decode};

use super::{Request, resources};
use crate::definition::{Concept, ValueSet};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::expansion::{Expansion, is_round};
use crate::load::packages::http::{Reply, Server};
use crate::load::packages::secrets::{TERMINOLOGY_TOKEN, terminology_token, without_secrets};
use crate::model::question::Question;

const PAGE_SIZE: usize = 1000;

pub struct Asker<'r> {
    request: &'r Request,
    server: Server<'r>,
}

#[derive(Default)]
pub struct Answer {
    pub concepts: Vec<Concept>,
    pub timestamp: Option<String>,
    pub copyright: Option<String>,
    /// The code systems that the server used, each with its version.
    pub versions: BTreeSet<String>,
}

pub enum Trouble {
    /// No other question would fare better.
    OfServer(Diagnostic),
    OfValueSet(String),
}

/// The pages so far.
#[derive(Default)]
struct Collected {
    answer: Answer,
    /// Abstract entries count too.
    offset: usize,
    seen: BTreeSet<(String, String)>,
    total: Option<usize>,
    /// The first page could be all there is.
    began_whole: bool,
}

impl<'r> Asker<'r> {
    pub fn new(request: &'r Request) -> Result<Self> {
        let server = Server::new(&request.server, terminology_token().as_deref());
        let server = server.map_err(|_| unusable(request, "this is no http or https URL"))?;
        Ok(Self { request, server })
    }

    /// Without `set`, the server is to find the value set by its URL.
    pub fn ask(&self, question: &Question, set: Option<&ValueSet>) -> Result<Answer, Trouble> {
        let mut collected = Collected::default();
        loop {
            let bytes = self.post(&resources::parameters(
                question,
                set,
                collected.offset,
                PAGE_SIZE,
            ))?;
            let text = decode(&bytes).unwrap_or_default();
            let page = Tree::parse(&text).unwrap_or_default();
            let is_done = check_identity(&page, question)
                .and_then(|()| collected.add(&page, self.request.max_codes));
            if is_done.map_err(Trouble::OfValueSet)? {
                return Ok(collected.answer);
            }
        }
    }

    fn post(&self, parameters: &str) -> Result<Vec<u8>, Trouble> {
        let of_server = |cause: &str| Trouble::OfServer(unusable(self.request, cause));
        let Reply { status, body } = self
            .server
            .post("ValueSet/$expand", parameters)
            .map_err(|cause| of_server(&cause))?;
        match status {
            200..=299 => Ok(body),
            300..=399 => Err(of_server(
                "it redirects; give the address that it redirects to",
            )),
            401 | 403 => Err(of_server(&format!(
                "it refuses with status {status}; a token goes in {TERMINOLOGY_TOKEN}"
            ))),
            _ => {
                let text = decode(&body).unwrap_or_default();
                let said = complaint(&Tree::parse(&text).unwrap_or_default());
                Err(Trouble::OfValueSet(format!(
                    "the server answers with status {status}{said}"
                )))
            }
        }
    }
}

fn unusable(request: &Request, cause: &str) -> Diagnostic {
    Diagnostic::usage(format!(
        "cannot use {}: {}",
        without_secrets(&request.server),
        without_secrets(cause)
    ))
}

/// The first issue of an OperationOutcome.
fn complaint(outcome: &Tree) -> String {
    let text = outcome.child("issue").and_then(|issue| {
        let details = issue
            .child("details")
            .and_then(|details| details.text_of("text"));
        details
            .or(issue.text_of("diagnostics"))
            .or(issue.text_of("code"))
    });
    text.map_or(String::new(), |text| {
        format!(
            ": {}",
            without_secrets(text).chars().take(300).collect::<String>()
        )
    })
}

fn check_identity(page: &Tree, question: &Question) -> Result<(), String> {
    if page.text_of("resourceType") != Some("ValueSet") {
        return Err(format!("the answer is no ValueSet{}", complaint(page)));
    }
    let (url, pin) = question.canonical.split_once('|').unzip();
    let url = url.unwrap_or(&question.canonical);
    match (page.text_of("url"), page.text_of("version").zip(pin)) {
        // A server may make up a URN for a value set that it was sent.
        (Some(other), _) if other != url && !other.starts_with("urn:uuid:") => {
            Err(format!("the answer is about {other}"))
        }
        _ if question.set.is_some() => Ok(()),
        (_, Some((version, pin))) if version != pin => {
            Err(format!("the answer is about its version {version}"))
        }
        _ => Ok(()),
    }
}

impl Collected {
    /// Tells whether that was the last page.
    fn add(&mut self, page: &Tree, max_codes: usize) -> Result<bool, String> {
        let expansion = page
            .child("expansion")
            .map(Expansion)
            .ok_or("the answer has no expansion")?;
        if let Some(warning) = expansion.warning() {
            return Err(format!("the server warns: {warning}"));
        } else if expansion.is_open_ended() {
            return Err("the server says that it cannot list all codes".into());
        }
        let entries = expansion.entries();
        if self.offset == 0 {
            self.begin(page, expansion);
        } else if entries.is_empty() && self.total == Some(self.offset) {
            return Ok(true);
        } else if expansion
            .total()
            .is_some_and(|total| Some(total) != self.total)
        {
            return Err("the number of codes changed between two pages".into());
        }
        let before = self.seen.len();
        for entry in &entries {
            let part = |name| entry.text_of(name).map(str::to_owned);
            self.seen.insert(
                part("system")
                    .zip(part("code"))
                    .ok_or("a code of the answer has no system")?,
            );
        }
        self.answer.concepts.extend(expansion.concepts());
        self.offset += entries.len();
        let count = self.seen.len();
        let has_news = count > before;
        let is_first_page = before == 0;
        match self.total {
            total if total.unwrap_or(count).max(count) > max_codes => Err(format!(
                "it has more than {max_codes} codes; --max-codes raises that limit"
            )),
            // With no total, a limit of any size may have cut it.
            total if expansion.may_be_cut(total.unwrap_or(usize::MAX)) => {
                Err("the server has limited the expansion".into())
            }
            // Some servers count only the page. The next one tells.
            Some(total) if is_round(total) && is_first_page && self.offset == total && has_news => {
                Ok(false)
            }
            Some(total) if count == total && !has_news && !is_first_page => {
                Err("the server repeats a page, which may be cut at its limit".into())
            }
            // A hierarchy on one page may list a code under several parents.
            Some(total) if count == total || (is_first_page && entries.len() == total) => Ok(true),
            Some(total) if has_news && self.offset < total => Ok(false),
            Some(total) => Err(format!(
                "the server counts {total} codes, and lists {count}"
            )),
            None if has_news => Ok(false),
            // A server that does not page gives its one page again.
            None if entries.is_empty() || (self.began_whole && entries.len() == count) => Ok(true),
            None => {
                Err("the server repeats a page, and does not say how many codes there are".into())
            }
        }
    }

    fn begin(&mut self, page: &Tree, expansion: Expansion) {
        self.total = expansion.total();
        self.began_whole = expansion.is_whole() && !is_round(expansion.entries().len());
        self.answer.timestamp = expansion.0.text_of("timestamp").map(str::to_owned);
        self.answer.copyright = page.text_of("copyright").map(str::to_owned);
        let versions = expansion
            .values("used-codesystem")
            .chain(expansion.values("version"));
        self.answer.versions = versions
            .filter(|canonical| canonical.contains('|'))
            .map(str::to_owned)
            .collect();
    }
}
