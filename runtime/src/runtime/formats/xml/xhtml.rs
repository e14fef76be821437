//! Narrative: inline XHTML in XML, a string in JSON.

use super::events::{Event, Events, Namespace, Tag};
use super::{XHTML, push_escaped};
use crate::runtime::formats::reading::Stop;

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
            return Ok(with_line_ends(out));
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

/// XML reads every line end as LF, so a CR is written as this reference. Nobody else spells it so, and
/// those that a narrative has itself come back as they are.
const CARRIAGE_RETURN: &str = "&#x000D;";
const CARRIAGE_RETURN_IN_SECTION: &str = "]]>&#x000D;<![CDATA[";

fn with_line_ends(mut div: String) -> String {
    if div.contains('\r') {
        div = div.replace("\r\n", "\n").replace('\r', "\n");
    }
    if div.contains(CARRIAGE_RETURN) {
        div = div
            .replace(CARRIAGE_RETURN_IN_SECTION, "\r")
            .replace(CARRIAGE_RETURN, "\r");
    }
    div
}

/// Appends the `div` element in `text`, if that is all there is and it is well-formed.
pub fn push_element(out: &mut String, text: &str) -> Result<(), String> {
    if !text.contains('\r') {
        out.push_str(scan(text, |_, _| {})?);
        return Ok(());
    }
    let outcome = scan(text, |xml, event| {
        let written = &xml.text[xml.at..xml.end];
        match event {
            Event::Text(_) if written.starts_with('<') => {
                out.push_str(&written.replace('\r', CARRIAGE_RETURN_IN_SECTION))
            }
            Event::Text(_) => out.push_str(&written.replace('\r', CARRIAGE_RETURN)),
            Event::Start(_) => push_tag_as_written(out, written),
            Event::End | Event::Comment | Event::Eof => out.push_str(written),
        }
    });
    outcome.map(drop)
}

/// A reference can stand only in an attribute's value.
fn push_tag_as_written(out: &mut String, tag: &str) {
    let mut open_quote = None;
    for character in tag.chars() {
        match (character, open_quote) {
            ('\r', Some(_)) => {
                out.push_str(CARRIAGE_RETURN);
                continue;
            }
            ('"' | '\'', None) => open_quote = Some(character),
            _ if Some(character) == open_quote => open_quote = None,
            _ => {}
        }
        out.push(character);
    }
}

pub(super) fn scan<'t>(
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
