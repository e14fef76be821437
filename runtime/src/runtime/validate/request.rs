//! Whether the request of a Bundle's entry has a target, and fits the resource that it carries, as http.html asks.

use crate::runtime::fhirpath::resolve::RestUrl;
use crate::runtime::issue::report::Severity;
use crate::runtime::value::node::Node;

pub fn fault(entry: Node) -> Option<(Severity, &'static str)> {
    let request = entry.child("request")?;
    let resource = || entry.child("resource");
    match request.text_of("method")? {
        "POST" => condition_fault(request.text_of("ifNoneExist")?, resource()?),
        "PUT" => update_fault(request.text_of("url")?, resource()?),
        "DELETE" => deletion_fault(request.text_of("url")?),
        _ => None,
    }
}

/// The type and the parameters of `[base/]Type?parameters`. The type of `?parameters` is empty.
pub fn searched_type(search: &str) -> Option<(&str, &str)> {
    let (path, parameters) = search.split_once('?')?;
    let name = path.rsplit('/').next()?;
    (!path.contains('=')).then_some((name, parameters))
}

/// A server may ignore a parameter that it does not know, and the condition then holds for any resource.
fn condition_fault(condition: &str, resource: Node) -> Option<(Severity, &'static str)> {
    let (name, _) = searched_type(condition)?;
    let cause = "the condition searches another type than that of the entry's resource";
    (!name.is_empty() && name != resource.info().name).then_some((Severity::Error, cause))
}

fn deletion_fault(url: &str) -> Option<(Severity, &'static str)> {
    let has_target = url.trim_end_matches(['/', '?']).contains(['/', '?']);
    let cause = "the URL of a DELETE needs a type, and an id or a search after it";
    (!has_target).then_some((Severity::Error, cause))
}

fn update_fault(url: &str, resource: Node) -> Option<(Severity, &'static str)> {
    let type_name = resource.info().name;
    if url.trim_end_matches(['/', '?']) == type_name {
        let cause = "the URL of a PUT needs an id or a search after the type";
        return Some((Severity::Error, cause));
    }
    let path = match url.split_once('?') {
        Some((path, search)) if path.rsplit('/').next() == Some(type_name) => {
            return condition_fault(search, resource);
        }
        Some((path, _)) => path,
        None => url,
    };
    let agrees = RestUrl::parse(path)
        .is_some_and(|url| url.type_name == type_name && resource.text_of("id") == Some(url.id));
    // The rule is one of the RESTful API: as a resource, the Bundle is valid.
    let cause = "a server refuses a PUT unless its URL has the type and id of the entry's resource";
    (!agrees).then_some((Severity::Warning, cause))
}
