//! A definition's Markdown as one paragraph of plain text.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

/// It ends where a forced line break starts a new sentence: guides put a note there that is the same on each definition.
pub fn summary(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown.trim()) {
        match event {
            Event::HardBreak => text.push('\n'),
            Event::InlineHtml(tag) if is_line_break(&tag) => text.push('\n'),
            // Angle brackets are more often a placeholder, such as `<system>`, than HTML.
            Event::Text(part) | Event::Code(part) | Event::InlineHtml(part) | Event::Html(part) => {
                text += &part.replace('\n', " ");
            }
            Event::SoftBreak => text.push(' '),
            Event::Start(Tag::List(_))
            | Event::End(TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::Item) => {
                end_sentence(&mut text);
            }
            _ => {}
        }
    }
    let mut lines = text.trim().lines().map(str::trim);
    let first = lines.next();
    let continued = lines.take_while(|line| line.starts_with(char::is_lowercase));
    Vec::from_iter(first.into_iter().chain(continued)).join(" ")
}

fn is_line_break(tag: &str) -> bool {
    let name = tag.trim_matches(['<', '>', '/', ' ']);
    name.eq_ignore_ascii_case("br")
}

fn end_sentence(text: &mut String) {
    text.truncate(text.trim_end().len());
    if !text.is_empty() && !text.ends_with(['.', '?', '!', ':']) {
        text.push('.');
    }
    text.push(' ');
}

#[test]
fn a_summary_has_the_words_without_their_marks_up_to_a_forced_break() {
    for (markdown, plain) in [
        ("**Who it is for**  \n**NOTE**: more", "Who it is for"),
        ("The code<br />\n<em>NOTE</em>: more", "The code"),
        ("One\nline\n\nAnother", "One line. Another."),
        ("See [the list](http://example.org/a).", "See the list."),
        (
            "value[x] as `a|b`, or <system>",
            "value[x] as a|b, or <system>.",
        ),
        ("One of:\n\n* this\n* that", "One of: this. that."),
        ("One of:\n* a\n  * b\n* c", "One of: a. b. c."),
        ("<br>The code", "The code."),
        (
            "The code, but  \nnot its text",
            "The code, but not its text.",
        ),
        ("", ""),
    ] {
        assert_eq!(summary(markdown), plain);
    }
}
