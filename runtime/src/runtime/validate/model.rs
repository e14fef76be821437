//! What a value of a logical model must meet for its JSON to be read as that value again.

use std::collections::HashSet;

use super::rule::ListRules;
use super::walker::Walker;
use crate::runtime::formats::json::layout;
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::quote;
use crate::runtime::value::Bits;
use crate::runtime::value::info::{FieldInfo, TypeInfo};
use crate::runtime::value::model::{Chooser, Layout, count_written};
use crate::runtime::value::node::Node;
use crate::runtime::value::view::{ElementRef, Items};

impl<'a> Walker<'a, '_> {
    pub(super) fn model(&mut self, element: ElementRef<'a>, is_root: bool) {
        let info = element.info();
        self.not_empty(element, is_root);
        self.absent(element);
        for index in Bits(element.present()) {
            let field = &info.fields[index];
            let items = element.field(index).items();
            if let Layout::Specified(chooser) = field.form().layout {
                self.at_field(info, index, |walker| {
                    walker.specified(chooser, element, items.clone())
                });
            }
            if field.repeats && field.has_suffix() {
                self.at_field(info, index, |walker| walker.grouped(items.clone()));
            }
            let mut keys = HashSet::new();
            for (position, item) in items.enumerate() {
                self.at_item(info, index, position, item, |walker| match item {
                    Node::Primitive(..) => walker.written_primitive(field, item),
                    Node::Element(pair) => walker.pair(info, field, pair, &mut keys),
                });
            }
        }
    }

    /// An object must not be empty, and as ele-1 says, an id alone does not count.
    fn not_empty(&mut self, element: ElementRef<'a>, is_root: bool) {
        let node = Node::Element(element);
        let info = element.info();
        if info.required != 0 || (is_root && layout::resource_type(element).is_some()) {
            return;
        }
        let has_only_id =
            info.is("Element") && element.present() == 1 && info.position("id") == Some(0);
        if node.is_blank() || has_only_id {
            self.error("ele-1", || "the element has no content".into());
        }
    }

    /// A model's struct does not demand all that must be there: a field may be `null`.
    fn absent(&mut self, element: ElementRef<'a>) {
        let info = element.info();
        for (index, field) in info.fields.iter().enumerate() {
            let is_absent = element.present() & 1 << index == 0 && !field.required;
            let written = count_written(element, index, 0);
            if let Some(list) = field.rules.get::<ListRules>()
                && is_absent
                && !list.allows(written)
            {
                self.at_field(info, index, |walker| walker.count(written, list, None));
            }
        }
    }

    fn specified(&mut self, chooser: &dyn Chooser, parent: ElementRef<'a>, mut items: Items<'a>) {
        match chooser.choose(self.scope.place.get().root, Some(Node::Element(parent))) {
            Ok(wanted) => {
                if let Some(other) = items.find(|item| item.info().name != wanted) {
                    self.error("type", || {
                        format!(
                            "with the rest of the data, the type must be {wanted}, not {}",
                            other.info().name
                        )
                    });
                }
            }
            Err(cause) => self.error("type", || cause),
        }
    }

    /// JSON has a list for each type of a choice that repeats.
    fn grouped(&mut self, items: Items<'a>) {
        if !layout::is_grouped(items) {
            self.error("structure", || {
                "the items of one type must stand together, since JSON has a list for each".into()
            });
        }
    }

    fn written_primitive(&mut self, field: &FieldInfo, item: Node<'a>) {
        let form = field.form();
        if !field.takes_extras() {
            self.without_extras(item);
        }
        let (Node::Primitive(_, info), Some(text)) = (item, item.text()) else {
            return;
        };
        if !text.starts_with(form.prefix) {
            self.error("format", || {
                format!(
                    "the value must start with `{}`, which JSON leaves out",
                    form.prefix
                )
            });
        }
        if text == form.prefix && !text.is_empty() {
            self.error("format", || {
                "the value is empty but for its implied prefix".into()
            });
        }
        if let Layout::Untagged = form.layout
            && let Some(read_as) = form.type_of(info.format.json_type(), text)
            && read_as != info.info.name
        {
            self.error("type", || {
                format!(
                    "JSON names no type here, so this {} would be read as {read_as}",
                    info.info.name
                )
            });
        }
    }

    fn without_extras(&mut self, item: Node<'a>) {
        if matches!(item, Node::Primitive(..)) && item.element().is_some() {
            self.error("structure", || {
                "JSON has no place for an id or extensions here".into()
            });
        }
    }

    /// An item of a keyed list. `keys` are those of the earlier ones.
    fn pair(
        &mut self,
        owner: &TypeInfo,
        field: &FieldInfo,
        pair: ElementRef<'a>,
        keys: &mut HashSet<&'a str>,
    ) {
        let Some((key, value)) = field.form().pair(pair.info()) else {
            return;
        };
        for part in [key, value] {
            for (position, item) in pair.field(part).items().enumerate() {
                self.at_item(pair.info(), part, position, item, |walker| {
                    walker.without_extras(item)
                });
            }
        }
        let Some(key) = pair.field(key).item(0).and_then(Node::text) else {
            return;
        };
        let is_further = matches!(field.form().layout, Layout::Further);
        let find = |key| owner.find_written(key, FieldInfo::json_name);
        let has_extras = |(index, _): (usize, _)| owner.fields[index].takes_extras();
        let is_element =
            || find(key).is_some() || key.strip_prefix('_').and_then(find).is_some_and(has_extras);
        if !keys.insert(key) || (is_further && is_element()) {
            self.error("structure", || format!("the key {} is taken", quote(key)));
        } else if is_further {
            self.lacks(Lack::Definition, "extension", || {
                format!("the named extension {} is not known here", quote(key))
            });
        }
    }
}
