//! What a Bundle's methods do beyond reaching into its fields.

use crate::runtime::fhirpath::resolve::{RestUrl, is_absolute, without_version};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::quote;
use crate::runtime::validate::bundle::request::{ends_with_type, own_parameters, split_url};
use crate::runtime::value::node::Node;

/// Whether the URL of an update can be its entry's `fullUrl`. A search cannot.
pub fn is_full_url(url: &str) -> bool {
    is_absolute(url) && !url.contains('?')
}

/// The `request.url` of an update. `url` is the entry's `fullUrl`, or else stays as it is.
pub fn update_url(url: &str, resource: Node) -> String {
    let type_name = resource.info().name;
    let in_url = RestUrl::parse(url).filter(|url| url.type_name == type_name);
    match in_url.map(|url| url.id).or(resource.text_of("id")) {
        _ if !is_full_url(url) => url.to_owned(),
        Some(id) => format!("{type_name}/{id}"),
        // Validation reports it.
        None => type_name.to_owned(),
    }
}

/// A search as a condition for this resource. One of another type stays whole, and validation reports it.
pub fn parameters<'s>(search: &'s str, resource: Node) -> &'s str {
    own_parameters(search, resource).unwrap_or(search)
}

/// A version id as an ETag, unless it is one.
pub fn entity_tag(version: &str) -> String {
    if version.ends_with('"') {
        version.to_owned()
    } else {
        format!("W/\"{version}\"")
    }
}

/// The three digits that a response's `status` starts with.
pub fn status_code(status: &str) -> Option<u16> {
    let digits = status.split(|c: char| !c.is_ascii_digit()).next()?;
    if digits.len() == 3 {
        digits.parse().ok()
    } else {
        None
    }
}

/// Where a response says that its resource is, with no version. A server that returns the resource may give no `location`.
pub fn location(entry: Node) -> Option<String> {
    let response = entry.child("response")?;
    if !is_success(entry) {
        return None;
    }
    if let Some(location) = response.text_of("location") {
        let (location, _) = without_version(location);
        return Some(location.trim_start_matches('/').to_owned());
    }
    let Some(resource) = entry.child("resource") else {
        let full_url = entry.text_of("fullUrl")?;
        return RestUrl::parse(full_url).map(|_| without_version(full_url).0.to_owned());
    };
    match resource.info().name {
        // The result of a search, and a remark on the request.
        "Bundle" | "OperationOutcome" => None,
        name => Some(format!("{name}/{}", resource.text_of("id")?)),
    }
}

/// `Type/id` in the URL of an update. A server need not repeat it in its answer.
pub fn update_target(request: Node) -> Option<String> {
    let (path, search) = split_url(request.text_of("url")?);
    if request.text_of("method")? != "PUT" || !search.is_empty() {
        return None;
    }
    let target = RestUrl::parse(path)?;
    Some(format!("{}/{}", target.type_name, target.id))
}

pub fn is_success(entry: Node) -> bool {
    let status = entry
        .child("response")
        .and_then(|response| response.text_of("status"));
    // 304 answers a conditional read.
    matches!(status.and_then(status_code), Some(200..=299 | 304))
}

/// http.html: a response has one entry for each entry of the request, in the same order.
pub fn check_response(request: Node, response: Node) -> Result<(), Error> {
    let fault = |message: String| Err(Error::new("bundle", message));
    let sent_type = request.text_of("type").unwrap_or_default();
    let received_type = response.text_of("type").unwrap_or_default();
    if !matches!(sent_type, "transaction" | "batch") {
        return fault(format!(
            "the request is a Bundle of the type {}, and no transaction or batch",
            quote(sent_type)
        ));
    }
    if received_type != format!("{sent_type}-response") {
        return fault(format!(
            "a Bundle of the type {} does not answer a {sent_type}",
            quote(received_type)
        ));
    }
    let sent = request.all("entry").count();
    let received = response.all("entry").count();
    if sent != received {
        return fault(format!(
            "the {sent_type} has {sent} entries, and its response has {received}"
        ));
    }
    let pairs = request.all("entry").zip(response.all("entry"));
    for (index, (sent, received)) in pairs.enumerate() {
        if let Some(cause) = mismatch(sent, received) {
            return fault(format!("entry {index} of the response {cause}"));
        }
    }
    Ok(())
}

/// What shows that an entry cannot be the answer to a request.
fn mismatch(sent: Node, received: Node) -> Option<String> {
    if received.child("response").is_none() {
        return Some("has no `response`".to_owned());
    }
    let request = sent.child("request")?;
    let resource = sent.child("resource")?;
    let sent_type = resource.info().name;
    let (path, _) = split_url(request.text_of("url")?);
    let is_write = match request.text_of("method")? {
        "PUT" => true,
        // Any other POST is an operation or a search, whose answer may be about anything.
        "POST" => ends_with_type(path, resource),
        _ => false,
    };
    if !is_write {
        return None;
    }
    let location = location(received)?;
    let stored = RestUrl::parse(&location)?;
    if stored.type_name != sent_type {
        return Some(format!(
            "is about a resource of the type {}, where the request has {sent_type}",
            quote(stored.type_name)
        ));
    }
    let is_other = update_target(request)? != format!("{sent_type}/{}", stored.id);
    is_other.then(|| format!("is about another {sent_type} than the request"))
}
