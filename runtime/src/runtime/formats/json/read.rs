//! Reads JSON straight into generated types, in one pass.

use std::borrow::Cow;

use super::SPECIAL;
use super::cursor::Cursor;
use crate::runtime::formats::reading::{Expected, RESOURCE_DEPTH, Stop, wrong_type};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Report, quote};
use crate::runtime::text::scan::Stops;
use crate::runtime::value::Bits;
use crate::runtime::value::format::{Format, JsonType};
use crate::runtime::value::info::{FieldInfo, TypeInfo, is_suffix_of};
use crate::runtime::value::node::NodeMut;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::view::{ElementMut, FieldMut, FieldRef};

const SPECIAL_OR_SPACE: Stops<2> = Stops {
    below: b'!',
    ..SPECIAL
};

pub fn read(
    text: &str,
    slot: FieldMut,
    expected: Expected,
    max_depth: usize,
    takes_quoted_decimals: bool,
) -> Result<Report, Error> {
    let mut parser = JsonParser {
        json: Cursor::new(text),
        depth: 0,
        max_depth,
        takes_quoted_decimals,
    };
    let outcome = match expected {
        Expected::Resource(name) => parser.root(slot, Some(name)),
        Expected::Datatype => parser.root(slot, None),
        Expected::Model => parser.model(slot),
    };
    parser.json.findings.finish(text, outcome)
}

pub(super) struct JsonParser<'t> {
    pub json: Cursor<'t>,
    pub depth: usize,
    pub max_depth: usize,
    takes_quoted_decimals: bool,
}

/// One key of an object.
#[derive(Clone, Copy)]
struct Member<'k> {
    info: &'static FieldInfo,
    suffix: &'k str,
    /// The key starts with `_`: it holds a primitive's id and extensions.
    extras: bool,
    /// The primitive's other key came first.
    paired: bool,
}

impl Member<'_> {
    #[inline(always)]
    fn first(info: &'static FieldInfo) -> Self {
        Self {
            info,
            suffix: "",
            extras: false,
            paired: false,
        }
    }
}

/// Which fields of an object have been met.
#[derive(Default)]
struct Seen {
    values: u64,
    extras: u64,
    /// Lists in which `null` stood for an item.
    padded: u64,
    has_type: bool,
}

impl<'t> JsonParser<'t> {
    fn root(&mut self, mut slot: FieldMut, expected: Option<&str>) -> Result<(), Stop> {
        if self.json.peek() != b'{' {
            let wanted = match self.json.peek() {
                b'<' => "an object, but this looks like XML",
                b'[' if expected.is_some() => {
                    "one resource, but this is an array; put several in a Bundle, or one to a line as NDJSON"
                }
                _ => "an object",
            };
            return Err(self.json.expected(wanted));
        }
        let start = self.json.at;
        let name = match expected {
            Some(_) => self.resource_type()?,
            None => Some("".into()),
        };
        let Some(name) = name else {
            return Err(self.json.findings.stop(
                start,
                "structure",
                "the object has no `resourceType`",
            ));
        };
        let node = slot
            .add(&name)
            .filter(|node| expected.is_none() || node.type_name() == name);
        let Some(NodeMut::Element(element)) = node else {
            return Err(self.json.findings.stop(
                start,
                "type",
                wrong_type(&name, expected.unwrap_or_default()),
            ));
        };
        let name = element.info().name;
        let outcome = self.object(element);
        if self.json.findings.count() > 0 {
            self.json.findings.prefix(0, name);
        }
        outcome?;
        self.json.end()
    }

    /// Looks ahead for the type of the object that starts here. It is nearly always the first key.
    pub(super) fn resource_type(&mut self) -> Result<Option<Cow<'t, str>>, Stop> {
        let start = self.json.at;
        self.json.at += 1;
        let mut name = None;
        let mut more = !self.json.eat(b'}');
        while more {
            if self.json.key()? == "resourceType" {
                name = self.json.scalar()?.map(|(_, text)| text);
                break;
            }
            self.json.skip()?;
            more = self.json.more(b'}')?;
        }
        self.json.at = start;
        Ok(name)
    }

    fn object(&mut self, mut element: ElementMut) -> Result<(), Stop> {
        let start = self.json.at;
        let info = element.info();
        if self.depth >= self.max_depth {
            return Err(self.json.findings.too_deep(start, self.max_depth));
        }
        self.json.at += 1;
        if self.json.eat(b'}') {
            self.json.findings.lost(start, "the object is empty");
            return Ok(());
        }
        self.depth += 1;
        let mut seen = Seen::default();
        loop {
            self.json.peek();
            match self.json.field(info, seen.values | seen.extras) {
                Some((index, field)) => {
                    seen.values |= 1 << index;
                    if let Read::Padded = self.usual_member(element.field_mut(index), field)? {
                        seen.padded |= 1 << index;
                    }
                }
                None => self.unusual_member(element.reborrow(), &mut seen)?,
            }
            if !self.json.more(b'}')? {
                break;
            }
        }
        self.depth -= 1;
        for index in Bits(seen.padded) {
            self.check_padding(start, element.as_ref().field(index), &info.fields[index]);
        }
        self.json
            .findings
            .require(start, info, seen.values | seen.extras);
        Ok(())
    }

    /// The first key of a field that is no choice. This is `member` cut down to its commonest ways.
    #[inline(always)]
    fn usual_member(&mut self, field: FieldMut, info: &'static FieldInfo) -> Result<Read, Stop> {
        match self.json.peek() {
            b'"' | b'{' if !info.repeats && !info.resources => {
                self.item(field, Member::first(info), 0)
            }
            b'[' if info.repeats && !info.resources => self.usual_array(field, info),
            _ => self.member(field, Member::first(info)),
        }
    }

    #[inline(never)]
    fn usual_array(&mut self, field: FieldMut, info: &'static FieldInfo) -> Result<Read, Stop> {
        self.array(field, Member::first(info))
    }

    /// A choice, a primitive's `_` key, a key that is long or has escapes, or a fault.
    #[inline(never)]
    fn unusual_member(&mut self, mut element: ElementMut, seen: &mut Seen) -> Result<(), Stop> {
        let at = self.json.at;
        let key = self.json.key()?;
        let info = element.info();
        if key == "resourceType"
            && info.is_resource()
            && !std::mem::replace(&mut seen.has_type, true)
        {
            return self.json.skip();
        }
        let name = key.strip_prefix('_').unwrap_or(&key);
        let Some((index, suffix)) = info.find(name) else {
            return self.unknown(at, &key, info);
        };
        let bit = 1 << index;
        let extras = name.len() != key.len();
        let (this_form, other_form) = if extras {
            (&mut seen.extras, seen.values)
        } else {
            (&mut seen.values, seen.extras)
        };
        let mut field = element.field_mut(index);
        let member = Member {
            info: &info.fields[index],
            suffix,
            extras,
            paired: other_form & bit != 0,
        };
        if *this_form & bit != 0 || (member.paired && is_other_variant(field.reborrow(), suffix)) {
            return self.repeated(at, &key, member.info);
        }
        match self.member(field, member)? {
            Read::Unknown => return self.unknown(at, &key, info),
            Read::Padded => seen.padded |= bit,
            Read::Done => {}
        }
        *this_form |= bit;
        Ok(())
    }

    /// Reads the `_` key of a primitive whose values have been read. Returns false, and has passed
    /// over nothing, if the field holds no primitive.
    pub(super) fn extras(
        &mut self,
        mut field: FieldMut,
        info: &'static FieldInfo,
        suffix: &str,
    ) -> Result<bool, Stop> {
        if is_other_variant(field.reborrow(), suffix) {
            return Ok(false);
        }
        let member = Member {
            info,
            suffix,
            extras: true,
            paired: field.count() > 0,
        };
        Ok(!matches!(self.member(field, member)?, Read::Unknown))
    }

    #[inline(never)]
    fn member(&mut self, field: FieldMut, member: Member) -> Result<Read, Stop> {
        let is_array = self.json.peek() == b'[';
        if is_array != member.info.repeats {
            let message = if is_array {
                "this element does not repeat, so it must not be an array"
            } else {
                "this element repeats, so it must be an array"
            };
            self.flag(self.json.at, member.info, message);
        }
        if is_array {
            self.array(field, member)
        } else {
            self.single(field, member)
        }
    }

    #[inline(always)]
    fn single(&mut self, field: FieldMut, member: Member) -> Result<Read, Stop> {
        let at = self.json.at;
        if self.json.null()? {
            self.flag(at, member.info, "`null` is not a value, so it is not kept");
            return Ok(Read::Done);
        }
        self.item(field, member, 0)
    }

    #[inline(always)]
    fn array(&mut self, mut field: FieldMut, member: Member) -> Result<Read, Stop> {
        let start = self.json.at;
        self.json.at += 1;
        if self.json.eat(b']') {
            self.flag(start, member.info, "the array is empty, so it is not kept");
            return Ok(Read::Done);
        }
        let mut read = Read::Done;
        for index in 0.. {
            if index > 0 && !member.info.repeats {
                self.flag(
                    self.json.at,
                    member.info,
                    "this element holds one value, so this one is not kept",
                );
                self.json.skip()?;
            } else if self.json.null()? {
                read = Read::Padded;
                if member.info.resources
                    || (index >= field.count() && field.add(member.suffix).is_none())
                {
                    self.flag(
                        start,
                        member.info,
                        "`null` is not a value, so it is not kept",
                    );
                } else if !member.extras
                    && let Some(NodeMut::Primitive(primitive, _)) = field.item_mut(index)
                {
                    primitive.replace_value(Primitive::NULL);
                }
            } else if let Read::Unknown = self.item(field.reborrow(), member, index)? {
                self.json.at = start;
                return Ok(Read::Unknown);
            }
            if !self.json.more(b']')? {
                break;
            }
        }
        Ok(read)
    }

    #[inline(always)]
    fn item(&mut self, mut field: FieldMut, member: Member, index: usize) -> Result<Read, Stop> {
        let before = self.json.findings.count();
        let (outcome, type_name) = if member.info.resources {
            if member.extras {
                return Ok(Read::Unknown);
            }
            (self.resource(field), "")
        } else {
            let exists = member.paired && field.item_mut(index).is_some();
            match if exists {
                field.item_mut(index)
            } else {
                field.add(member.suffix)
            } {
                Some(NodeMut::Primitive(primitive, info)) if !member.extras => {
                    (self.primitive(primitive, info), info.info.name)
                }
                Some(NodeMut::Primitive(primitive, info)) => {
                    (self.complex(primitive.extras_mut(info)), info.info.name)
                }
                Some(NodeMut::Element(element)) if !member.extras => (self.complex(element), ""),
                _ => return Ok(Read::Unknown),
            }
        };
        if self.json.findings.count() > before {
            self.locate(before, member, index, type_name);
        }
        outcome.map(|()| Read::Done)
    }

    pub(super) fn resource(&mut self, mut field: FieldMut) -> Result<(), Stop> {
        let is_object = self.json.peek() == b'{';
        let at = self.json.at;
        let name = if is_object {
            self.resource_type()?
        } else {
            None
        };
        let Some(NodeMut::Element(element)) = name.as_deref().and_then(|name| field.add(name))
        else {
            let cause = name.map_or(
                "a resource must be an object with a `resourceType`".into(),
                |name| wrong_type(&name, "Resource"),
            );
            self.json.findings.lost(at, &cause);
            return self.json.skip();
        };
        self.depth += RESOURCE_DEPTH;
        self.object(element)?;
        self.depth -= RESOURCE_DEPTH;
        Ok(())
    }

    #[inline]
    pub(super) fn complex(&mut self, element: ElementMut) -> Result<(), Stop> {
        if self.json.peek() == b'{' {
            return self.object(element);
        }
        self.json
            .findings
            .lost(self.json.at, "this element must be an object");
        self.json.skip()
    }

    #[inline(always)]
    pub(super) fn primitive(
        &mut self,
        primitive: &mut Primitive,
        info: &PrimitiveInfo,
    ) -> Result<(), Stop> {
        let plain = match info.format {
            Format::String => self.json.next_plain_string(SPECIAL),
            Format::Code | Format::Uri => self.json.next_plain_string(SPECIAL_OR_SPACE),
            _ => None,
        };
        let Some(prefix) = plain else {
            return self.other_scalar(primitive, info);
        };
        let at = self.json.at;
        let text = prefix.text();
        self.json.at += text.len() + 2;
        let is_sound = info.codes.is_none() && info.format.is_plainly_met_by(text);
        if !(is_sound && primitive.fill_sound(prefix)) {
            self.json.findings.store(at, primitive, info, text);
        }
        Ok(())
    }

    #[inline(never)]
    fn other_scalar(
        &mut self,
        primitive: &mut Primitive,
        info: &PrimitiveInfo,
    ) -> Result<(), Stop> {
        let at = self.json.at;
        let expected = info.format.json_type();
        let Some((found, text)) = self.json.scalar()? else {
            self.json.findings.lost(at, &must_be(expected, info));
            return self.json.skip();
        };
        if let Cow::Borrowed(text) = text
            && found == expected
            && info.format.is_settled_by_check(info.release)
            && info.format.check(text, info.release).is_ok()
            && let Some(prefix) = self.json.prefix_of_last(found, text)
            && primitive.fill_sound(prefix)
        {
            return Ok(());
        }
        let is_quoted_decimal = found == JsonType::String && info.format == Format::Decimal;
        let is_mistyped = found != expected && !(is_quoted_decimal && self.takes_quoted_decimals);
        let before = self.json.findings.count();
        self.json.findings.store(at, primitive, info, &text);
        // For a value that is wrong in any form, one error is enough.
        if is_mistyped && self.json.findings.count() == before {
            self.json
                .findings
                .add(at, "structure", must_be(expected, info));
        }
        Ok(())
    }

    #[cold]
    fn locate(&mut self, since: usize, member: Member, index: usize, type_name: &str) {
        self.json.findings.prefix(
            since,
            &member.info.step(
                index,
                if type_name.is_empty() {
                    member.suffix
                } else {
                    type_name
                },
            ),
        );
    }

    #[cold]
    pub(super) fn check_padding(&mut self, at: usize, field: FieldRef, info: &FieldInfo) {
        for (index, _) in field
            .items()
            .enumerate()
            .filter(|(_, item)| item.is_blank())
        {
            self.json.findings.lost(
                at,
                "`null` stands for an item that has neither a value nor extensions",
            );
            self.json
                .findings
                .prefix(self.json.findings.count() - 1, &info.step(index, ""));
        }
    }

    #[cold]
    pub(super) fn flag(&mut self, at: usize, info: &FieldInfo, message: &str) {
        self.json.findings.add(at, "structure", message);
        self.json
            .findings
            .prefix(self.json.findings.count() - 1, &format!(".{}", info.name));
    }

    #[cold]
    fn repeated(&mut self, at: usize, key: &str, info: &FieldInfo) -> Result<(), Stop> {
        let cause = if info.choice {
            "is a second value of this choice"
        } else {
            "is a duplicate key"
        };
        self.flag(
            at,
            info,
            &format!("{} {cause}, so it is not kept", quote(key)),
        );
        self.json.skip()
    }

    #[cold]
    fn unknown(&mut self, at: usize, key: &str, info: &TypeInfo) -> Result<(), Stop> {
        self.json.findings.unknown(at, key, info);
        self.json.skip()
    }
}

enum Read {
    Done,
    /// The list had `null` in it.
    Padded,
    /// The key names nothing after all, and its value has not been passed.
    Unknown,
}

fn is_other_variant(mut field: FieldMut, suffix: &str) -> bool {
    !suffix.is_empty()
        && field
            .item_mut(0)
            .is_some_and(|item| !is_suffix_of(suffix, item.type_name()))
}

#[cold]
fn must_be(expected: JsonType, info: &PrimitiveInfo) -> String {
    let json = match expected {
        JsonType::Boolean => "`true` or `false`, without quotes",
        JsonType::Number => "a JSON number",
        JsonType::String => "a JSON string",
    };
    format!("this {} must be {json}", info.info.name)
}
