//! What the rules for narrative ask about a `div`.

use std::borrow::Cow;

use super::events::{Event, Events, Namespace, Tag, is_blank};
use super::xhtml::scan;
use crate::runtime::issue::report::{Severity, quote};

#[derive(Default)]
pub struct Inspection {
    /// The first thing that narrative may not contain.
    pub fault: Option<String>,
    pub has_content: bool,
    /// The first error and the first warning about how its elements nest.
    pub slips: Vec<(Severity, String)>,
    /// The links and images that must lead to something in the resource or its Bundle.
    pub links: Vec<String>,
    /// An `a` has a URN, which no browser follows.
    pub has_link_to_urn: bool,
}

/// Where an element may stand, and what it may hold, by XHTML's schema.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Inline,
    /// A block of text and inline elements.
    Text,
    /// A block of anything.
    Block,
    /// A block of parts.
    Frame,
    /// It stands only in one of these, and holds this.
    Part(&'static [&'static str], Holds),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holds {
    Inline,
    Anything,
    Parts,
}

pub fn inspect(text: &str) -> Inspection {
    let mut found = Inspection::default();
    let mut open: Vec<(&str, Holds)> = Vec::with_capacity(16);
    let outcome = scan(text, |xml, event| match *event {
        _ if found.fault.is_some() => found.has_content = true,
        Event::Start(tag) => found.enter(xml, tag, &mut open),
        Event::End => drop(open.pop()),
        Event::Text(text) => found.text(xml, text),
        Event::Comment => found.fault = hidden_markup(&xml.text[xml.at..xml.end]),
        Event::Eof => {}
    });
    match outcome {
        Ok(div) => {
            let start = div.as_ptr().addr() - text.as_ptr().addr();
            let mut around = [&text[..start], &text[start + div.len()..]].into_iter();
            found.fault = found.fault.or_else(|| around.find_map(hidden_outside));
            found
        }
        // Whether it is blank cannot be told, and one fault is enough.
        Err(fault) => Inspection {
            fault: Some(fault),
            has_content: true,
            ..Inspection::default()
        },
    }
}

/// The `id` of each element, and the `name` of each anchor.
pub fn anchors(text: &str) -> Vec<Cow<'_, str>> {
    let mut found = Vec::new();
    let outcome = scan(text, |xml, event| {
        if let Event::Start(_) = event {
            let named = xml
                .attributes
                .iter()
                .filter(|(name, _)| matches!(*name, "id" | "name"));
            found.extend(named.map(|(_, value)| value.clone()));
        }
    });
    outcome.map_or(Vec::new(), |_| found)
}

impl Inspection {
    fn enter<'t>(&mut self, xml: &Events, tag: Tag<'t>, open: &mut Vec<(&'t str, Holds)>) {
        let Some(role) = role(tag.name).filter(|_| tag.namespace == Namespace::Xhtml) else {
            self.fault = Some(format!("the element {} is not allowed", quote(tag.name)));
            return;
        };
        self.has_content |= tag.name == "img";
        for (name, value) in &xml.attributes {
            self.attribute(name, value);
        }
        let (parent, allowed) = open.last().copied().unwrap_or(("", Holds::Anything));
        let fits = match role {
            Role::Part(parents, _) => parents.contains(&parent),
            Role::Inline => allowed != Holds::Parts,
            Role::Text | Role::Block | Role::Frame => allowed == Holds::Anything,
        };
        if !fits {
            self.misplaced(tag.name, open);
        }
        let holds = match role {
            _ if tag.name == "map" => Holds::Parts,
            Role::Inline | Role::Text => Holds::Inline,
            Role::Block => Holds::Anything,
            Role::Frame => Holds::Parts,
            Role::Part(_, holds) => holds,
        };
        open.push((tag.name, holds));
    }

    /// A browser ends a paragraph where one of these blocks begins, so it shows another tree.
    #[cold]
    fn misplaced(&mut self, name: &str, open: &[(&str, Holds)]) {
        let mut around = open.iter().rev().map(|(name, _)| *name);
        let ends_paragraph = matches!(name, "div" | "blockquote" | "table" | "ol" | "ul" | "p")
            && around.clone().take(32).any(|outer| outer == "p");
        let (severity, parent) = match ends_paragraph {
            true => (Severity::Error, "p"),
            false => (Severity::Warning, around.next().unwrap_or_default()),
        };
        if self.slips.iter().all(|(known, _)| *known != severity) {
            self.slips.push((
                severity,
                format!("XHTML allows no `{name}` inside `{parent}`"),
            ));
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        if !is_allowed_attribute(name) {
            self.fault = Some(format!("the attribute {} is not allowed", quote(name)));
        } else if matches!(name, "href" | "src") {
            if is_active(value) {
                self.fault = Some("a link runs a script".to_owned());
            } else if value.starts_with('#') || value.starts_with("urn:") {
                self.has_link_to_urn |= name == "href" && value.starts_with("urn:");
                self.links.push(value.to_owned());
            }
        }
    }

    fn text<'t>(&mut self, xml: &mut Events<'t>, text: &'t str) {
        if let Some(section) = text.strip_prefix("<![CDATA[") {
            self.has_content |= !is_blank(section.trim_end_matches("]]>"));
            self.fault = hidden_markup(text);
        } else if !self.has_content {
            self.has_content = xml.unescape(text).is_ok_and(|text| !is_blank(&text));
        }
    }
}

/// To HTML, a comment that starts `<!-->` or `<!--->`, an instruction and a CDATA section all end
/// at their first `>`, and what follows is markup.
fn hidden_markup(written: &str) -> Option<String> {
    let is_comment = written
        .strip_prefix("<!--")
        .is_some_and(|text| !text.starts_with('>') && !text.starts_with("->"));
    let (_, exposed) = written.split_once('>')?;
    let starts_tag = |rest: &str| {
        rest.starts_with(|first: char| first.is_ascii_alphabetic() || "/!?".contains(first))
    };
    (!is_comment && exposed.split('<').skip(1).any(starts_tag)).then(|| {
        "a comment, an instruction or a CDATA section holds what a browser reads as an element"
            .into()
    })
}

/// Before and after the `div`, well-formed XML has only blanks, comments and instructions.
fn hidden_outside(mut text: &str) -> Option<String> {
    loop {
        text = text.trim_start();
        let (start, end) = if text.starts_with("<?") {
            ("<?", "?>")
        } else {
            ("<!--", "-->")
        };
        let length = start.len() + text.strip_prefix(start)?.find(end)? + end.len();
        let (written, rest) = text.split_at(length);
        match hidden_markup(written) {
            None => text = rest,
            fault => return fault,
        }
    }
}

/// Browsers pass over spaces and control characters in a scheme.
fn is_active(link: &str) -> bool {
    let start = || {
        link.bytes()
            .filter(|byte| *byte > b' ')
            .map(|byte| byte.to_ascii_lowercase())
    };
    ["javascript:", "vbscript:"]
        .iter()
        .any(|scheme| start().take(scheme.len()).eq(scheme.bytes()))
}

/// FHIR allows the formatting elements of HTML 4, links and images; nothing active.
#[rustfmt::skip]
fn role(name: &str) -> Option<Role> {
    Some(match name {
        "a" | "abbr" | "acronym" | "b" | "bdo" | "big" | "br" | "cite" | "code" | "dfn" | "em" | "i" | "img" | "kbd"
        | "map" | "q" | "samp" | "small" | "span" | "strong" | "sub" | "sup" | "tt" | "var" => Role::Inline,
        "address" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "hr" | "p" | "pre" => Role::Text,
        "blockquote" | "div" => Role::Block,
        "dl" | "ol" | "table" | "ul" => Role::Frame,
        "area" => Role::Part(&["map"], Holds::Parts),
        "caption" => Role::Part(&["table"], Holds::Inline),
        "col" => Role::Part(&["colgroup", "table"], Holds::Parts),
        "colgroup" | "tbody" | "tfoot" | "thead" => Role::Part(&["table"], Holds::Parts),
        "dd" => Role::Part(&["dl"], Holds::Anything),
        "dt" => Role::Part(&["dl"], Holds::Inline),
        "li" => Role::Part(&["ol", "ul"], Holds::Anything),
        "td" | "th" => Role::Part(&["tr"], Holds::Anything),
        "tr" => Role::Part(&["table", "tbody", "tfoot", "thead"], Holds::Parts),
        _ => return None,
    })
}

#[rustfmt::skip]
fn is_allowed_attribute(name: &str) -> bool {
    matches!(name,
        "abbr" | "accesskey" | "align" | "alt" | "axis" | "bgcolor" | "border" | "cellpadding" | "cellspacing" | "char"
        | "charoff" | "charset" | "cite" | "class" | "colspan" | "compact" | "coords" | "dir" | "frame" | "headers" | "height"
        | "href" | "hreflang" | "hspace" | "id" | "ismap" | "lang" | "longdesc" | "name" | "nohref" | "nowrap" | "rel" | "rev"
        | "rowspan" | "rules" | "scope" | "shape" | "span" | "src" | "start" | "style" | "summary" | "tabindex" | "title"
        | "type" | "usemap" | "valign" | "value" | "vspace" | "width" | "xml:lang" | "xml:space")
}
