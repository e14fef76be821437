//! A definition's Markdown as one paragraph of plain text.

use pulldown_cmark::{Event, Parser, TagEnd};

/// It ends at a forced line break, after which guides put a note that is the same on each definition.
pub fn summary(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown.trim()) {
        match event {
            Event::HardBreak => break,
            Event::InlineHtml(tag) if is_line_break(&tag) => break,
            // Angle brackets are more often a placeholder, such as `<system>`, than HTML.
            Event::Text(part) | Event::Code(part) | Event::InlineHtml(part) | Event::Html(part) => {
                text += &part;
            }
            Event::SoftBreak => text.push(' '),
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::Item) => {
                end_sentence(&mut text);
            }
            _ => {}
        }
    }
    text.trim_end().to_owned()
}

fn is_line_break(tag: &str) -> bool {
    let name = tag.trim_matches(['<', '>', '/', ' ']);
    name.eq_ignore_ascii_case("br")
}

fn end_sentence(text: &mut String) {
    if !text.trim_end().ends_with(['.', '?', '!', ':']) {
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
        ("", ""),
    ] {
        assert_eq!(summary(markdown), plain);
    }
}
