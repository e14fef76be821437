//! Writes generated types as JSON. Elements with no content are left out.

use super::SPECIAL;
use super::layout::{self, Piece};
use crate::runtime::value::Value;
use crate::runtime::value::format::{JsonType, number_parts};
use crate::runtime::value::info::{FieldInfo, TypeInfo, push_suffix};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::untyped::UntypedResource;
use crate::runtime::value::view::{ElementRef, Items};

pub fn write(node: Node, pretty: bool) -> String {
    let mut writer = JsonWriter {
        out: String::with_capacity(1000),
        indent: pretty.then_some(0),
    };
    match node.element() {
        Some(root) if root.info().model.is_some() => writer.piece(&layout::of_model(root)),
        Some(root) if writer.object(root) => {}
        _ => writer.out.push_str("{}"),
    }
    writer.out
}

/// Every member and item is followed by a comma; closing takes the last one back.
struct JsonWriter {
    out: String,
    indent: Option<usize>,
}

impl JsonWriter {
    /// Returns false, having written nothing, if the element has no content.
    fn object(&mut self, element: ElementRef) -> bool {
        let start = self.out.len();
        let info = element.info();
        self.open('{');
        if info.is_resource() {
            self.any_key("", "resourceType", None);
            push_string(&mut self.out, info.name);
            self.out.push(',');
        }
        for (_, field, mut items) in element.fields() {
            if field.repeats {
                self.list(field, items);
            } else if let Some(item) = items.next() {
                self.single(field, item);
            }
        }
        self.close('}', start)
    }

    #[inline(always)]
    fn single(&mut self, field: &FieldInfo, item: Node) {
        match item {
            Node::Element(element) => {
                let start = self.out.len();
                self.key(field, element.info());
                let written = self.object(element);
                self.end_member(written, start);
            }
            Node::Primitive(primitive, info) if primitive.is_sound() => {
                self.key(field, info.info);
                match info.format.json_type() {
                    JsonType::String => primitive.push_between(&mut self.out, "\"", "\","),
                    JsonType::Boolean | JsonType::Number => {
                        primitive.push_between(&mut self.out, "", ",")
                    }
                }
            }
            Node::Primitive(primitive, info) => self.primitive(field, primitive, info),
        }
    }

    #[inline(never)]
    fn primitive(&mut self, field: &FieldInfo, primitive: &Primitive, info: &PrimitiveInfo) {
        if let Some(text) = primitive.text() {
            self.key(field, info.info);
            self.scalar(text, info);
            self.out.push(',');
        }
        if let Some(extras) = primitive.extras() {
            let start = self.out.len();
            self.any_key("_", field.name, field.choice.then_some(info.info.name));
            let written = self.object(extras);
            self.end_member(written, start);
        }
    }

    #[inline(always)]
    fn list(&mut self, field: &FieldInfo, items: Items) {
        let Some(first @ Node::Element(_)) = items.clone().next() else {
            return self.primitives(field, items);
        };
        let member_start = self.out.len();
        self.key(field, first.info());
        let list_start = self.out.len();
        self.open('[');
        for element in items.filter_map(Node::element) {
            let start = self.out.len();
            self.line();
            let written = self.object(element);
            self.end_member(written, start);
        }
        let written = self.close(']', list_start);
        self.end_member(written, member_start);
    }

    /// Values and their extras go in two arrays that pair by index.
    fn primitives(&mut self, field: &FieldInfo, items: Items) {
        let has_extras = items
            .clone()
            .any(|item| item.element().is_some() && !item.children().all(Node::is_void));
        let items = items.filter(|item| item.text().is_some() || !item.is_void());
        if items
            .clone()
            .any(|item| item.text().is_some() || item.was_null())
        {
            self.padded("", field.name, items.clone(), |writer, item| {
                match (item, item.text()) {
                    (Node::Primitive(_, info), Some(text)) => {
                        writer.scalar(text, info);
                        true
                    }
                    _ => false,
                }
            });
        }
        if has_extras {
            self.padded("_", field.name, items, |writer, item| {
                item.element().is_some_and(|extras| writer.object(extras))
            });
        }
    }

    fn padded<'a>(
        &mut self,
        prefix: &str,
        name: &str,
        items: impl Iterator<Item = Node<'a>>,
        write: impl Fn(&mut Self, Node) -> bool,
    ) {
        self.any_key(prefix, name, None);
        let start = self.out.len();
        self.open('[');
        for item in items {
            self.line();
            if !write(self, item) {
                self.out.push_str("null");
            }
            self.out.push(',');
        }
        self.close(']', start);
        self.out.push(',');
    }

    /// A part of a logical model.
    fn piece(&mut self, piece: &Piece) {
        let start = self.out.len();
        match piece {
            Piece::Null => self.out.push_str("null"),
            Piece::Text(text) => push_string(&mut self.out, text),
            Piece::Scalar(text, info) => self.scalar(text, info),
            Piece::Raw(json) => self.out.push_str(json),
            Piece::Fhir(element) => {
                self.object(*element);
            }
            Piece::Object(members) if members.is_empty() => self.out.push_str("{}"),
            Piece::Array(items) if items.is_empty() => self.out.push_str("[]"),
            Piece::Object(members) => {
                self.open('{');
                for (key, value) in members {
                    self.line();
                    push_string(&mut self.out, key);
                    self.out
                        .push_str(if self.indent.is_some() { ": " } else { ":" });
                    self.piece(value);
                    self.out.push(',');
                }
                self.close('}', start);
            }
            Piece::Array(items) => {
                self.open('[');
                for item in items {
                    self.line();
                    self.piece(item);
                    self.out.push(',');
                }
                self.close(']', start);
            }
        }
    }

    #[inline(always)]
    fn scalar(&mut self, text: &str, info: &PrimitiveInfo) {
        match bare_form(text, info) {
            Some(bare) => self.out.push_str(bare),
            None => push_string(&mut self.out, text),
        }
    }

    #[inline(always)]
    fn key(&mut self, field: &FieldInfo, item: &TypeInfo) {
        if !field.key.as_str().is_empty() && self.indent.is_none() {
            field.key.push_between(&mut self.out, "\"", "\":");
        } else {
            self.any_key("", field.name, field.choice.then_some(item.name));
        }
    }

    fn any_key(&mut self, prefix: &str, name: &str, suffix: Option<&str>) {
        self.line();
        self.out.push('"');
        if !prefix.is_empty() {
            self.out.push_str(prefix);
        }
        self.out.push_str(name);
        if let Some(type_name) = suffix {
            push_suffix(&mut self.out, type_name);
        }
        self.out.push_str("\":");
        if self.indent.is_some() {
            self.out.push(' ');
        }
    }

    #[inline]
    fn end_member(&mut self, written: bool, start: usize) {
        if written {
            self.out.push(',')
        } else {
            self.out.truncate(start)
        }
    }

    #[inline]
    fn open(&mut self, bracket: char) {
        self.out.push(bracket);
        self.indent = self.indent.map(|levels| levels + 1);
    }

    #[inline(always)]
    fn close(&mut self, bracket: char, start: usize) -> bool {
        self.indent = self.indent.map(|levels| levels - 1);
        let has_content = self.out.len() > start + 1;
        self.out.pop();
        if has_content {
            self.line();
            self.out.push(bracket);
        }
        has_content
    }

    #[inline(always)]
    fn line(&mut self) {
        if let Some(levels) = self.indent {
            self.break_line(levels);
        }
    }

    #[inline(never)]
    fn break_line(&mut self, levels: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", levels));
    }
}

/// The text of a boolean or number without quotes. Malformed text, which lenient reading keeps,
/// has none and is written as a string.
#[inline]
pub fn bare_form<'a>(text: &'a str, info: &PrimitiveInfo) -> Option<&'a str> {
    match info.format.json_type() {
        JsonType::String => None,
        JsonType::Boolean => Some(text).filter(|text| matches!(*text, "true" | "false")),
        JsonType::Number => bare_number(text, info),
    }
}

/// R5's XML allows an integer a plus sign, and JSON has none.
fn bare_number<'a>(text: &'a str, info: &PrimitiveInfo) -> Option<&'a str> {
    let unsigned = match text.strip_prefix('+') {
        Some(digits) if info.format.check(text, info.release).is_ok() => digits,
        _ => text,
    };
    number_parts(unsigned).map(|_| unsigned)
}

#[inline]
pub fn push_string(out: &mut String, text: &str) {
    out.push('"');
    if SPECIAL.is_in(text.as_bytes()) {
        push_escaped(out, text)
    } else {
        out.push_str(text)
    }
    out.push('"');
}

#[inline(never)]
fn push_escaped(out: &mut String, mut text: &str) {
    loop {
        let (plain, rest) = text.split_at(SPECIAL.run(text.as_bytes()));
        out.push_str(plain);
        let Some(&special) = rest.as_bytes().first() else {
            break;
        };
        match special {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            0x08 => out.push_str("\\b"),
            0x0C => out.push_str("\\f"),
            _ => out.push_str(&format!("\\u{special:04x}")),
        }
        text = &rest[1..];
    }
}

impl std::fmt::Debug for UntypedResource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("UntypedResource")
            .field(&write(self.node(), false))
            .finish()
    }
}
