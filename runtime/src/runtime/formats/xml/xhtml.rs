//! Narrative: inline XHTML in XML, a string in JSON.

use super::events::{Event, Events, Namespace, Tag, is_blank};
use super::{XHTML, push_escaped};
use crate::runtime::formats::reading::Stop;
use crate::runtime::issue::report::quote;

/// Reads the `div` whose tag was read last, as text that stands on its own: as written if it
/// does, and with its prefixes resolved if not.
pub fn capture<'t>(xml: &mut Events<'t>, root: Tag<'t>) -> Result<String, Stop> {
    let mut out = String::new();
    let mut open = Vec::new();
    let mut event = Event::Start(root);
    loop {
        let written = &xml.text[xml.at..xml.end];
        match event {
            Event::Start(tag) => {
                let rewrite = tag.namespace == Namespace::Xhtml
                    && (!tag.prefix.is_empty() || (open.is_empty() && !tag.declares));
                if rewrite {
                    push_tag(&mut out, xml, tag, open.is_empty())
                } else {
                    out.push_str(written)
                }
                open.push((rewrite && !tag.closed).then_some(tag.name));
            }
            Event::End => match open.pop().flatten() {
                Some(name) => out.extend(["</", name, ">"]),
                None => out.push_str(written),
            },
            _ => out.push_str(written),
        }
        if open.is_empty() {
            return Ok(if out.contains('\r') {
                out.replace("\r\n", "\n").replace('\r', "\n")
            } else {
                out
            });
        }
        event = xml.next()?;
    }
}

fn push_tag(out: &mut String, xml: &Events, tag: Tag, is_root: bool) {
    out.extend(["<", tag.name]);
    let declaration = is_root.then_some(("xmlns", XHTML));
    for (name, value) in declaration
        .into_iter()
        .chain(xml.attributes.iter().map(|(name, value)| (*name, &**value)))
    {
        out.extend([" ", name, "=\""]);
        push_escaped(out, value);
        out.push('"');
    }
    out.push_str(if tag.closed { "/>" } else { ">" });
}

/// The `div` element in `text`, if that is all there is and it is well-formed.
pub fn element(text: &str) -> Result<&str, String> {
    scan(text, |_, _| {})
}

/// What the narrative rules ask about a `div`.
#[derive(Default)]
pub struct Inspection {
    /// The first thing that narrative may not contain.
    pub fault: Option<String>,
    pub has_content: bool,
}

pub fn inspect(text: &str) -> Inspection {
    let mut found = Inspection::default();
    let outcome = scan(text, |xml, event| match *event {
        Event::Start(tag) => {
            found.has_content |= tag.name == "img";
            found.fault = found.fault.take().or_else(|| forbidden(xml, tag));
        }
        Event::Text(text) if !found.has_content => {
            found.has_content = match text.strip_prefix("<![CDATA[") {
                Some(section) => !is_blank(section.trim_end_matches("]]>")),
                None => xml.unescape(text).is_ok_and(|text| !is_blank(&text)),
            };
        }
        _ => {}
    });
    match outcome {
        Ok(_) => found,
        // Whether it is blank cannot be told, and one fault is enough.
        Err(fault) => Inspection {
            fault: Some(fault),
            has_content: true,
        },
    }
}

fn scan<'t>(
    text: &'t str,
    mut visit: impl FnMut(&mut Events<'t>, &Event<'t>),
) -> Result<&'t str, String> {
    let mut xml = Events::new(text);
    let mut span = 0..0;
    let mut walk = || {
        let root = xml.root()?;
        if root.name != "div" || root.namespace != Namespace::Xhtml {
            return Err(xml.findings.stop(
                0,
                "narrative",
                format!("narrative must be a `div` in the namespace {XHTML}"),
            ));
        }
        let mut event = Event::Start(root);
        let mut depth = 0;
        span.start = xml.at;
        loop {
            visit(&mut xml, &event);
            match event {
                Event::Start(_) => depth += 1,
                Event::End => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                span.end = xml.end;
                return xml.finish();
            }
            event = xml.next()?;
        }
    };
    let outcome = walk();
    match xml.findings.finish(text, outcome) {
        Ok(_) => Ok(&text[span]),
        Err(error) => Err(error
            .report()
            .errors()
            .map(|issue| issue.message())
            .collect()),
    }
}

/// FHIR allows the formatting elements and attributes of HTML 4, links and images; nothing active.
fn forbidden(xml: &Events, tag: Tag) -> Option<String> {
    #[rustfmt::skip]
    let known = matches!(tag.name,
        "a" | "abbr" | "acronym" | "address" | "area" | "b" | "bdo" | "big" | "blockquote" | "br" | "caption" | "cite"
        | "code" | "col" | "colgroup" | "dd" | "dfn" | "div" | "dl" | "dt" | "em" | "h1" | "h2" | "h3" | "h4" | "h5"
        | "h6" | "hr" | "i" | "img" | "kbd" | "li" | "map" | "ol" | "p" | "pre" | "q" | "samp" | "small" | "span"
        | "strong" | "sub" | "sup" | "table" | "tbody" | "td" | "tfoot" | "th" | "thead" | "tr" | "tt" | "ul" | "var");
    if !known || tag.namespace != Namespace::Xhtml {
        return Some(format!("the element {} is not allowed", quote(tag.name)));
    }
    xml.attributes.iter().find_map(|(name, value)| {
        #[rustfmt::skip]
        let known = matches!(*name,
            "abbr" | "accesskey" | "align" | "alt" | "axis" | "bgcolor" | "border" | "cellpadding" | "cellspacing" | "char"
            | "charoff" | "charset" | "cite" | "class" | "colspan" | "compact" | "coords" | "dir" | "frame" | "headers" | "height"
            | "href" | "hreflang" | "hspace" | "id" | "ismap" | "lang" | "longdesc" | "name" | "nohref" | "nowrap" | "rel" | "rev"
            | "rowspan" | "rules" | "scope" | "shape" | "span" | "src" | "start" | "style" | "summary" | "tabindex" | "title"
            | "type" | "usemap" | "valign" | "value" | "vspace" | "width" | "xml:lang" | "xml:space");
        let scheme = || value.chars().filter(|&c| c > ' ').take(11).collect::<String>().to_ascii_lowercase();
        match *name {
            _ if !known => Some(format!("the attribute {} is not allowed", quote(name))),
            "href" | "src" if scheme() == "javascript:" => Some("a link runs a script".to_owned()),
            _ => None,
        }
    })
}
