//! The walk over the must-support elements of a profile value.

use super::convert::Shape;
use super::{Profile, placement_of};
use crate::runtime::formats::json;
use crate::runtime::validate::placement::Placement;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::Value;
use crate::runtime::value::info::is_suffix_of;
use crate::runtime::value::node::Node;

/// One must-support element of a profile, and what a value has of it. See [`Profile::must_support`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MustSupport {
    id: &'static str,
    items: Vec<(String, String)>,
    missing_from: Vec<String>,
}

impl MustSupport {
    /// The element's id in the profile, such as `Patient.name.family` or `Patient.extension:race`.
    pub fn id(&self) -> &'static str {
        self.id
    }

    /// Whether the value has the element anywhere, be it only with an extension.
    pub fn is_present(&self) -> bool {
        !self.items.is_empty()
    }

    /// The path and the content of each occurrence. The content is a primitive's text, or else JSON.
    pub fn items(&self) -> impl Iterator<Item = (&str, &str)> {
        let items = self.items.iter();
        items.map(|(path, content)| (path.as_str(), content.as_str()))
    }

    /// The path of each parent that lacks the element: for `Patient.name.family`, each name without one.
    pub fn missing_from(&self) -> impl Iterator<Item = &str> {
        self.missing_from.iter().map(String::as_str)
    }
}

pub fn must_support<P: Profile + Shape<Wide = P::Base>>(value: &P) -> Vec<MustSupport> {
    let mut held = Placement::recording();
    let base = value.clone().widen(&mut held);
    let walk = Walk {
        placement: held.without_rest().or(placement_of::<P>(&base)),
        profile: P::definition().0,
    };
    let ids = P::MUST_SUPPORT.iter();
    ids.map(|id| walk.element(base.node(), id)).collect()
}

pub struct Walk {
    pub placement: Placement,
    pub profile: &'static ProfileInfo,
}

impl Walk {
    fn element(&self, root: Node, id: &'static str) -> MustSupport {
        let (items, missing_from) = self.find(root, id);
        let with_content = |(path, node): (String, Node)| match node.text() {
            Some(text) => (path, text.to_owned()),
            None => (path, json::write(node, false)),
        };
        MustSupport {
            id,
            items: items.into_iter().map(with_content).collect(),
            missing_from,
        }
    }

    /// The items of an element with their paths, and the paths of its parents that have none.
    fn find<'a>(&self, root: Node<'a>, id: &str) -> (Vec<(String, Node<'a>)>, Vec<String>) {
        let Some((parent_id, step)) = id.rsplit_once('.') else {
            return (vec![(root.info().label().to_owned(), root)], Vec::new());
        };
        let (name, slice) = step.split_once(':').unwrap_or((step, ""));
        let name = name.trim_end_matches("[x]");
        let mut found = Vec::new();
        let mut missing_from = Vec::new();
        for (path, parent) in self.find(root, parent_id).0 {
            let info = parent
                .element()
                .map_or(parent.info(), |holder| holder.info());
            let before = found.len();
            if let Some(field) = info.position(name) {
                for (index, item) in parent.all(name).enumerate() {
                    if !item.is_void() && self.is_in(item, id, name, slice) {
                        let step = info.fields[field].step(index, item.info().name);
                        found.push((format!("{path}{step}"), item));
                    }
                }
            } else if name == "value" && parent.text().is_some() {
                found.push((path.clone(), parent));
            }
            if found.len() == before {
                missing_from.push(path);
            }
        }
        (found, missing_from)
    }

    /// Whether an item of the field `name` is in the slice, which may be empty, of the element with this id.
    pub fn is_in(&self, item: Node, id: &str, name: &str, slice: &str) -> bool {
        let type_name = item.info().name;
        let is_named_after_type = slice
            .strip_prefix(name)
            .is_some_and(|suffix| is_suffix_of(suffix, type_name));
        // An item of the reslice `a/b` is in `a` too.
        let is_within = |placed: &str| {
            let rest = placed.strip_prefix(slice);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        slice.is_empty()
            || (is_named_after_type && id.ends_with(&format!("[x]:{slice}")))
            || self.profile.usage.type_slices.contains(&(id, type_name))
            || self.profile.usage.type_slices.contains(&(id, ""))
            || self.placement.all_slices_of(item).any(is_within)
    }
}
