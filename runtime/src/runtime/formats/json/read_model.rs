//! Reads the JSON of a logical model. FHIR's own types inside it go to the reader of those.
//!
//! An element whose type depends on other data is passed over at first, and read when the rest is known.

use std::collections::HashSet;

use super::deferred::{Deferred, Queue, Step};
use super::read::JsonParser;
use crate::runtime::formats::reading::{Stop, wrong_type};
use crate::runtime::issue::report::quote;
use crate::runtime::value::Bits;
use crate::runtime::value::format::JsonType;
use crate::runtime::value::info::{FieldInfo, is_suffix_of, suffix_of};
use crate::runtime::value::model::{Blank, Layout, ResourceType};
use crate::runtime::value::node::{Node, NodeMut};
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::view::{ElementMut, ElementRef, FieldMut};

impl JsonParser<'_> {
    pub(super) fn model(&mut self, mut slot: FieldMut) -> Result<(), Stop> {
        let (b'{', Some(NodeMut::Element(mut root))) = (self.json.peek(), slot.add("")) else {
            return Err(self.json.expected("an object"));
        };
        let mut reader = ModelReader {
            parser: self,
            route: Vec::new(),
            deferred: Queue::default(),
        };
        let outcome = reader.root(&mut root);
        self.json.findings.prefix(0, root.info().label());
        outcome
    }
}

struct ModelReader<'p, 't> {
    parser: &'p mut JsonParser<'t>,
    /// From the root to the object that is being read.
    route: Vec<Step>,
    deferred: Queue,
}

/// A primitive's `_` key, which is read after the values that it pairs with.
struct Extras {
    key: String,
    at: usize,
    offset: usize,
    field: usize,
    suffix: String,
}

impl ModelReader<'_, '_> {
    fn root(&mut self, root: &mut ElementMut) -> Result<(), Stop> {
        self.resource_type(root)?;
        self.object(root)?;
        self.parser.json.end()?;
        while let Some(round) = self.deferred.take_next() {
            for deferred in round {
                self.specified(root, deferred)?;
            }
        }
        Ok(())
    }

    fn resource_type(&mut self, root: &mut ElementMut) -> Result<(), Stop> {
        let info = root.info();
        let Some((url, note)) = info.model.and_then(|model| model.resource_type) else {
            return Ok(());
        };
        let at = self.parser.json.at;
        let form = match self.parser.resource_type()?.as_deref() {
            None => ResourceType::Absent,
            Some(name) if name == url => ResourceType::Url,
            Some(name) if name == info.label() => ResourceType::Name,
            Some(name) => {
                return Err(self
                    .parser
                    .json
                    .findings
                    .stop(at, "type", wrong_type(name, url)));
            }
        };
        (note.set)(root.reborrow(), form);
        Ok(())
    }

    fn object(&mut self, element: &mut ElementMut) -> Result<(), Stop> {
        let start = self.parser.json.at;
        let info = element.info();
        let has_type =
            self.route.is_empty() && super::layout::resource_type(element.as_ref()).is_some();
        let mut seen = 0;
        let mut extras = Vec::new();
        let count = self.members(None, |reader, key, at| {
            let bare_key = key.strip_prefix('_').unwrap_or(key);
            let find = |name| info.find_written(name, FieldInfo::json_name);
            match (find(key), find(bare_key), info.further()) {
                _ if has_type && key == "resourceType" => reader.parser.json.skip(),
                (Some((field, _)), ..) if seen & 1 << field != 0 && !info.fields[field].repeats => {
                    let message = format!("{} is a second value of this choice", quote(key));
                    reader.refuse(&info.fields[field], &message)
                }
                (Some((field, suffix)), ..) => {
                    seen |= 1 << field;
                    reader.member(element, field, suffix)
                }
                (None, Some((field, suffix)), _) if info.fields[field].takes_extras() => {
                    extras.push(Extras {
                        key: key.to_owned(),
                        at,
                        offset: reader.parser.json.at,
                        field,
                        suffix: suffix.to_owned(),
                    });
                    reader.parser.json.skip()
                }
                (None, _, Some(further)) => {
                    seen |= 1 << further;
                    reader.pair(element, further, key, at)
                }
                (None, _, None) => {
                    reader.parser.json.findings.unknown(at, key, info);
                    reader.parser.json.skip()
                }
            }
        })?;
        if count == 0 {
            self.parser.json.findings.lost(start, "the object is empty");
            return Ok(());
        }
        seen |= self.extras(element, extras, seen)?;
        self.demand(start, element.as_ref(), seen);
        Ok(())
    }

    /// Calls `read` with the key of each member of an object and its offset, and counts the members.
    /// `list` is the field that they are the items of, if the object is keyed.
    fn members(
        &mut self,
        list: Option<&FieldInfo>,
        mut read: impl FnMut(&mut Self, &str, usize) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let JsonParser {
            json,
            depth,
            max_depth,
            ..
        } = self.parser;
        if depth >= max_depth {
            return Err(json.findings.too_deep(json.at, *max_depth));
        }
        json.at += 1;
        *depth += 1;
        let mut keys = HashSet::new();
        let mut more = !json.eat(b'}');
        while more {
            self.parser.json.peek();
            let at = self.parser.json.at;
            let key = self.parser.json.key()?;
            if keys.insert(key.clone()) {
                read(self, &key, at)?;
            } else {
                let cause = format!("{} is a duplicate key", quote(&key));
                match list {
                    Some(list) => self.refuse(list, &cause)?,
                    None => {
                        self.parser.json.findings.lost(at, &cause);
                        self.parser.json.skip()?;
                    }
                }
            }
            more = self.parser.json.more(b'}')?;
        }
        self.parser.depth -= 1;
        Ok(keys.len())
    }

    /// Gives the fields that have them. `with_key` has those whose own key is there.
    fn extras(
        &mut self,
        element: &mut ElementMut,
        all: Vec<Extras>,
        with_key: u64,
    ) -> Result<u64, Stop> {
        let info = element.info();
        let end = self.parser.json.at;
        let mut seen = 0;
        self.parser.depth += 1;
        for Extras {
            key,
            at,
            offset,
            field,
            suffix,
        } in all
        {
            self.parser.json.at = offset;
            let form = info.fields[field].form();
            let is_blank = with_key & 1 << field != 0
                && element.as_ref().field(field).count() == 0
                && (form.null.is_written(element.as_ref())
                    || form.empty.is_written(element.as_ref()));
            if is_blank {
                let cause = format!("{} is for a value, and the element has none", quote(&key));
                self.refuse(&info.fields[field], &cause)?;
            } else if self
                .parser
                .extras(element.field_mut(field), &info.fields[field], &suffix)?
            {
                seen |= 1 << field;
            } else {
                self.parser.json.findings.unknown(at, &key, info);
            }
        }
        self.parser.depth -= 1;
        self.parser.json.at = end;
        Ok(seen)
    }

    /// Reports the keys that an object must have and lacks, and each `null` that pads a list for nothing.
    fn demand(&mut self, start: usize, element: ElementRef, seen: u64) {
        let info = element.info();
        self.parser.json.findings.require(start, info, seen);
        for (index, field) in info.fields.iter().enumerate() {
            let form = field.form();
            let blank = match (form.null, form.empty, form.layout) {
                _ if field.required || seen & 1 << index != 0 => continue,
                (Blank::Always, ..) => "`null`",
                (_, Blank::Always, Layout::Keyed(_)) => "`{}`",
                (_, Blank::Always, _) => "`[]`",
                _ => continue,
            };
            let findings = &mut self.parser.json.findings;
            findings.add(
                start,
                "required",
                format!("this element must be there, as {blank} if it has nothing"),
            );
            findings.prefix(findings.count() - 1, &format!(".{}", field.name));
        }
        self.check_padding(start, element, seen);
    }

    fn check_padding(&mut self, start: usize, element: ElementRef, seen: u64) {
        let info = element.info();
        for index in Bits(info.lists & seen) {
            let field = element.field(index);
            if let Some(Node::Primitive(..)) = field.item(0) {
                self.parser.check_padding(start, field, &info.fields[index]);
            }
        }
    }

    fn member(&mut self, element: &mut ElementMut, field: usize, suffix: &str) -> Result<(), Stop> {
        let info = &element.info().fields[field];
        let form = info.form();
        if self.parser.json.peek() == b'n' && form.null.accept(element.reborrow()) {
            return self.parser.json.skip();
        }
        let Layout::Specified(chooser) = form.layout else {
            return self.value(element, field, suffix);
        };
        let offset = self.parser.json.at;
        if self.is_empty_array() {
            return self.value(element, field, "");
        }
        self.deferred.add(
            info,
            Deferred {
                route: self.route.clone(),
                field,
                chooser,
                offset,
                depth: self.parser.depth,
            },
        );
        self.parser.json.skip()
    }

    fn is_empty_array(&mut self) -> bool {
        let json = &mut self.parser.json;
        let start = json.at;
        let is_empty = json.eat(b'[') && json.eat(b']');
        json.at = start;
        is_empty
    }

    fn specified(&mut self, root: &mut ElementMut, deferred: Deferred) -> Result<(), Stop> {
        let Deferred {
            route,
            field,
            chooser,
            offset,
            depth,
        } = deferred;
        let start = Node::Element(root.as_ref());
        let parent = route.iter().try_fold(start, |node, step| {
            node.element()?.field(step.field).item(step.position)
        });
        let chosen = chooser.choose(start, parent);

        let mut parent = root.reborrow();
        let mut path = String::new();
        for step in &route {
            let info = &parent.info().fields[step.field];
            let Some(NodeMut::Element(inner)) =
                parent.into_field(step.field).into_item(step.position)
            else {
                let cause = "the type of this element cannot be told where it stands";
                self.parser.json.findings.lost(offset, cause);
                return Ok(());
            };
            path += &info.step(step.position, inner.info().name);
            parent = inner;
        }

        self.route = route;
        self.parser.json.at = offset;
        self.parser.depth = depth;
        let before = self.parser.json.findings.count();
        let outcome = match chosen {
            Ok(type_name) => self.value(&mut parent, field, &suffix_of(type_name)),
            Err(cause) => {
                let findings = &mut self.parser.json.findings;
                findings.add(offset, "type", format!("{cause}, so it is not kept"));
                findings.prefix(before, &format!(".{}", parent.info().fields[field].name));
                Ok(())
            }
        };
        self.parser.json.findings.prefix(before, &path);
        outcome
    }

    /// All that JSON has for a field, in one `variant` if it is a choice.
    fn value(&mut self, element: &mut ElementMut, field: usize, variant: &str) -> Result<(), Stop> {
        let info = &element.info().fields[field];
        let opener = self.parser.json.peek();
        let start = self.parser.json.at;
        let (count, empty) = match (info.repeats, info.form().layout, opener) {
            (true, Layout::Keyed(_), b'{') => {
                let count = self.members(Some(info), |reader, key, at| {
                    reader.pair(element, field, key, at)
                })?;
                (count, "the object is empty, so it is not kept")
            }
            (true, Layout::Keyed(_), _) => {
                return self.refuse(info, "this element must be an object");
            }
            (true, _, b'[') => (
                self.array(element, field, variant)?,
                "the array is empty, so it is not kept",
            ),
            (true, ..) => {
                self.parser
                    .flag(start, info, "this element repeats, so it must be an array");
                return self.item(element, field, variant);
            }
            (false, Layout::Raw, _) => return self.item(element, field, variant),
            (false, _, b'[') => {
                return self.refuse(info, "this element does not repeat, and is an array");
            }
            (false, ..) => return self.item(element, field, variant),
        };
        if count == 0 && (info.has_suffix() || !info.form().empty.accept(element.reborrow())) {
            self.parser.flag(start, info, empty);
        }
        Ok(())
    }

    fn array(
        &mut self,
        element: &mut ElementMut,
        field: usize,
        variant: &str,
    ) -> Result<usize, Stop> {
        self.parser.json.at += 1;
        let mut count = 0;
        let mut more = !self.parser.json.eat(b']');
        while more {
            self.item(element, field, variant)?;
            count += 1;
            more = self.parser.json.more(b']')?;
        }
        Ok(count)
    }

    /// One member of a keyed object, whose key is at `at`.
    fn pair(
        &mut self,
        element: &mut ElementMut,
        field: usize,
        key: &str,
        at: usize,
    ) -> Result<(), Stop> {
        let info = &element.info().fields[field];
        self.at_new_item(element, field, "", |reader, list| {
            if let Some(NodeMut::Element(mut pair)) = list.add("")
                && let Some((key_field, value_field)) = info.form().pair(pair.info())
            {
                let key_info = &pair.info().fields[key_field];
                reader.at_new_item(&mut pair, key_field, "", |reader, held| {
                    if let Some(NodeMut::Primitive(primitive, of_key)) = held.add("") {
                        let text = [key_info.form().prefix, key].concat();
                        reader
                            .parser
                            .json
                            .findings
                            .store(at, primitive, of_key, &text);
                    }
                    Ok(())
                })?;
                reader.member(&mut pair, value_field, "")?;
                reader.check_padding(at, pair.as_ref(), 1 << value_field);
                return Ok(());
            }
            reader.lose("this element has no key and value")
        })
    }

    fn item(&mut self, element: &mut ElementMut, field: usize, variant: &str) -> Result<(), Stop> {
        let info = &element.info().fields[field];
        let layout = info.form().layout;
        self.at_new_item(element, field, variant, |reader, held| {
            match (layout, reader.parser.json.peek()) {
                (Layout::Raw, _) => reader.raw(held),
                (Layout::Plain, b'n') if info.repeats && !info.choice && !info.resources => {
                    reader.padding(held)
                }
                (_, b'n') => reader.lose("`null` is not a value"),
                (Layout::Untagged, _) => reader.untagged(held, info),
                _ if info.resources => reader.resource(held, info),
                _ => reader.typed(held, info, variant),
            }
        })
    }

    /// Runs `read` on a field that is to get one more item, and puts the step to that before what it finds.
    fn at_new_item(
        &mut self,
        element: &mut ElementMut,
        field: usize,
        variant: &str,
        read: impl FnOnce(&mut Self, &mut FieldMut) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let info = &element.info().fields[field];
        let mut held = element.field_mut(field);
        let position = if info.repeats { held.count() } else { 0 };
        let before = self.parser.json.findings.count();
        self.route.push(Step { field, position });
        let outcome = read(self, &mut held);
        self.route.pop();
        if self.parser.json.findings.count() > before {
            let mut types = info.form().types.iter();
            let of_variant = types
                .find(|name| is_suffix_of(variant, name))
                .unwrap_or(&variant);
            let type_name = held
                .as_ref()
                .item(position)
                .map_or(*of_variant, |item| item.info().name);
            self.parser
                .json
                .findings
                .prefix(before, &info.step(position, type_name));
        }
        outcome
    }

    fn raw(&mut self, held: &mut FieldMut) -> Result<(), Stop> {
        let JsonParser {
            json,
            depth,
            max_depth,
            ..
        } = self.parser;
        let mut copy = String::new();
        json.copy(&mut copy, *depth, *max_depth)?;
        if let Some(NodeMut::Primitive(primitive, _)) = held.add("") {
            *primitive = Primitive::from_string(copy);
        }
        Ok(())
    }

    /// In a list of primitives, `null` holds the place of one that has only extensions.
    fn padding(&mut self, held: &mut FieldMut) -> Result<(), Stop> {
        let Some(NodeMut::Primitive(primitive, _)) = held.add("") else {
            return self.lose("`null` is not a value");
        };
        *primitive = Primitive::NULL;
        self.parser.json.skip()
    }

    fn untagged(&mut self, held: &mut FieldMut, info: &FieldInfo) -> Result<(), Stop> {
        let form = info.form();
        let start = self.parser.json.at;
        let scalar = self.parser.json.scalar()?;
        self.parser.json.at = start;
        match scalar.and_then(|(json_type, text)| form.type_of(json_type, &text)) {
            Some(type_name) => self.typed(held, info, &suffix_of(type_name)),
            None => self.lose(&format!("the type must be {}", form.types.join(" or "))),
        }
    }

    fn resource(&mut self, held: &mut FieldMut, info: &FieldInfo) -> Result<(), Stop> {
        if let Some(expected) = info.only_resource()
            && self.parser.json.peek() == b'{'
            && let Some(found) = self.parser.resource_type()?
            && found != expected
        {
            return self.lose(&wrong_type(&found, expected));
        }
        self.parser.resource(held.reborrow())
    }

    fn typed(&mut self, held: &mut FieldMut, info: &FieldInfo, variant: &str) -> Result<(), Stop> {
        let prefix = info.form().prefix;
        match held.add(variant) {
            Some(NodeMut::Primitive(primitive, of_item)) => {
                self.primitive(primitive, of_item, prefix)
            }
            Some(NodeMut::Element(mut inner))
                if inner.info().model.is_some() && self.parser.json.peek() == b'{' =>
            {
                self.object(&mut inner)
            }
            Some(NodeMut::Element(inner)) => self.parser.complex(inner),
            None => self.lose("this element cannot have that type"),
        }
    }

    fn primitive(
        &mut self,
        primitive: &mut Primitive,
        info: &PrimitiveInfo,
        prefix: &str,
    ) -> Result<(), Stop> {
        let json = &mut self.parser.json;
        let at = json.at;
        if !prefix.is_empty()
            && let Some((JsonType::String, text)) = json.scalar()?
        {
            let whole = [prefix, &text].concat();
            if text.starts_with(prefix) && info.format.check(&whole, info.release).is_err() {
                json.findings.add(
                    at,
                    "format",
                    format!("the value must be written without `{prefix}`"),
                );
                primitive.set(&whole, info);
            } else {
                json.findings.store(at, primitive, info, &whole);
            }
            return Ok(());
        }
        json.at = at;
        self.parser.primitive(primitive, info)
    }

    /// Passes over a value that has no place.
    fn lose(&mut self, cause: &str) -> Result<(), Stop> {
        let json = &mut self.parser.json;
        json.findings.lost(json.at, cause);
        json.skip()
    }

    /// The same for all that JSON has for a field.
    fn refuse(&mut self, info: &FieldInfo, cause: &str) -> Result<(), Stop> {
        self.parser.json.peek();
        self.parser.flag(
            self.parser.json.at,
            info,
            &format!("{cause}, so it is not kept"),
        );
        self.parser.json.skip()
    }
}
