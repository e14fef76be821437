//! An instance in the making: a tree whose items know their rules, and whose changes can be undone.

use std::borrow::Cow;
use std::ops::Index;

use super::shape::Shape;
use crate::runtime::validate::rule::{ItemRule, ProfileInfo, Slice, SliceTest};
use crate::runtime::value::info::FieldInfo;

pub type Text = Cow<'static, str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u32);

/// As a set of fields, one bit for each.
pub const ALL_FIELDS: u64 = u64::MAX;

/// A field of an item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Spot {
    pub parent: Id,
    pub field: usize,
}

/// Why an item is there or has its text, and so what may change that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    Invented,
    /// An invariant asked for it, and another may overrule that.
    Wished,
    Pinned,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    /// It has only what its rules pin.
    Blank,
    /// It was filled before, or is being filled now.
    Open,
    Complete,
}

#[derive(Clone)]
pub struct Item {
    pub shape: &'static Shape,
    pub spot: Option<Spot>,
    /// By field, then by rank.
    pub children: Vec<Id>,
    pub rank: u32,
    pub hold: Hold,
    pub text: Option<Text>,
    pub text_hold: Hold,
    pub progress: Progress,
    pub is_removed: bool,

    /// All that hold for it, with those of its profiles and without those for other types.
    pub rules: Vec<&'static ItemRule>,
    pub profiles: Vec<&'static ProfileInfo>,
    pub slices: Vec<&'static Slice>,
    /// What slices ask of its code or its target.
    pub tests: Vec<&'static SliceTest>,

    /// A bit for each field that must get no more items.
    pub barred: u64,
    /// The same for those that get none unless a rule asks for it.
    pub avoided: u64,
    /// And for those whose number of items is wrong on purpose.
    pub excused: u64,
    /// It is in no slice, on purpose.
    pub is_stray: bool,

    /// The resource of this draft that it refers to.
    pub target: Option<Id>,
    /// It is an entry or a contained resource that is only there to be referred to.
    pub is_target_only: bool,
    /// The value set that its code is not known to be in.
    pub open_set: Option<&'static str>,
}

#[derive(Clone)]
pub struct Draft {
    items: Vec<Item>,
    /// Items as they were before a change.
    journal: Vec<(Id, Item)>,
    /// How many items there were at the latest open mark. Later ones need no journal.
    older: usize,
}

/// A state to go back to.
#[must_use]
pub struct Mark {
    items: usize,
    journal: usize,
    older: usize,
}

impl Id {
    pub const ROOT: Self = Self(0);

    pub fn at(self, field: usize) -> Spot {
        Spot {
            parent: self,
            field,
        }
    }
}

impl Spot {
    pub fn bit(self) -> u64 {
        1 << self.field
    }
}

impl Item {
    pub fn new(shape: &'static Shape, spot: Option<Spot>) -> Self {
        Self {
            shape,
            spot,
            children: Vec::new(),
            rank: Self::LAST,
            hold: Hold::Invented,
            text: None,
            text_hold: Hold::Invented,
            progress: Progress::Blank,
            is_removed: false,
            rules: Vec::new(),
            profiles: Vec::new(),
            slices: Vec::new(),
            tests: Vec::new(),
            barred: 0,
            avoided: 0,
            excused: 0,
            is_stray: false,
            target: None,
            is_target_only: false,
            open_set: None,
        }
    }

    pub const FIRST: u32 = 0;
    pub const LAST: u32 = u32::MAX;

    pub fn parent(&self) -> Option<Id> {
        self.spot.map(|spot| spot.parent)
    }

    pub fn is_in(&self, slice: &Slice) -> bool {
        self.slices.iter().any(|own| std::ptr::eq(*own, slice))
    }

    pub fn has_profile(&self, profile: &ProfileInfo) -> bool {
        self.profiles.iter().any(|own| std::ptr::eq(*own, profile))
    }
}

impl Index<Id> for Draft {
    type Output = Item;

    fn index(&self, id: Id) -> &Item {
        &self.items[id.0 as usize]
    }
}

impl Draft {
    pub fn new(shape: &'static Shape) -> Self {
        let mut items = Vec::with_capacity(64);
        items.push(Item::new(shape, None));
        Self {
            items,
            journal: Vec::new(),
            older: 0,
        }
    }

    pub fn mark(&mut self) -> Mark {
        Mark {
            items: self.items.len(),
            journal: self.journal.len(),
            older: std::mem::replace(&mut self.older, self.items.len()),
        }
    }

    pub fn keep(&mut self, mark: Mark) {
        self.older = mark.older;
        if self.older == 0 {
            self.journal.clear();
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (id, item) in self.journal.drain(mark.journal..).rev() {
            self.items[id.0 as usize] = item;
        }
        self.items.truncate(mark.items);
        self.older = mark.older;
    }

    pub fn edit(&mut self, id: Id) -> &mut Item {
        let item = &mut self.items[id.0 as usize];
        if (id.0 as usize) < self.older {
            self.journal.push((id, item.clone()));
        }
        item
    }

    pub fn insert(&mut self, spot: Spot, item: Item) -> Id {
        let id = Id(self.items.len() as u32);
        self.items.push(Item {
            spot: Some(spot),
            ..item
        });
        self.enlist(id, spot);
        self.reopen(spot.parent);
        id
    }

    fn enlist(&mut self, id: Id, spot: Spot) {
        let order = |id: Id| (self[id].spot.map(|spot| spot.field), self[id].rank);
        let siblings = &self[spot.parent].children;
        let place = match self[id].rank {
            Item::FIRST => siblings.partition_point(|&other| order(other) < order(id)),
            _ => siblings.partition_point(|&other| order(other) <= order(id)),
        };
        self.edit(spot.parent).children.insert(place, id);
    }

    /// Moves an item among those of its field.
    pub fn rank(&mut self, id: Id, rank: u32) {
        if let Some(spot) = self[id].spot {
            self.edit(spot.parent).children.retain(|&child| child != id);
            self.edit(id).rank = rank;
            self.enlist(id, spot);
        }
    }

    pub fn remove(&mut self, id: Id) {
        if let Some(parent) = self[id].parent() {
            self.edit(parent).children.retain(|&child| child != id);
            self.reopen(parent);
            for inner in self.subtree(id) {
                self.edit(inner).is_removed = true;
            }
        }
    }

    /// Has the item, and all around it, completed again.
    pub fn reopen(&mut self, id: Id) {
        let mut next = Some(id);
        while let Some(id) = next {
            if self[id].progress == Progress::Complete {
                self.edit(id).progress = Progress::Open;
            }
            next = self[id].parent();
        }
    }

    pub fn hold(&mut self, id: Id, hold: Hold) {
        if self[id].hold < hold {
            self.edit(id).hold = hold;
        }
    }

    /// Holds the item and all inside it, with their texts.
    pub fn hold_all(&mut self, id: Id, hold: Hold) {
        for inner in self.subtree(id) {
            let item = self.edit(inner);
            item.hold = item.hold.max(hold);
            item.text_hold = item.text_hold.max(hold);
        }
    }

    /// Pins the item and all around it.
    pub fn protect(&mut self, id: Id) {
        for around in Vec::from_iter(self.ancestry(id)) {
            self.hold(around, Hold::Pinned);
        }
    }

    /// How many items it has ever had.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> {
        let all = (0..self.items.len() as u32).map(Id);
        all.filter(|&id| !self[id].is_removed)
    }

    /// The value sets for which a code had to be invented.
    pub fn open_sets(&self) -> impl Iterator<Item = &'static str> {
        self.ids().filter_map(|id| self[id].open_set)
    }

    /// The item and all inside it, parents first.
    pub fn subtree(&self, id: Id) -> Vec<Id> {
        let mut found = vec![id];
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            found.extend(&self[id].children);
            next += 1;
        }
        found
    }

    /// The item and all around it, innermost first.
    pub fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self[id].parent())
    }

    pub fn items(&self, spot: Spot) -> impl Iterator<Item = Id> {
        let children = self[spot.parent].children.iter().copied();
        children.filter(move |&child| self[child].spot == Some(spot))
    }

    pub fn count(&self, spot: Spot) -> usize {
        self.items(spot).count()
    }

    pub fn spot(&self, parent: Id, name: &str) -> Option<Spot> {
        Some(parent.at(self[parent].shape.position(name)?))
    }

    pub fn field(&self, spot: Spot) -> &'static FieldInfo {
        self[spot.parent].shape.field(spot.field)
    }

    /// That of the field that holds it.
    pub fn name(&self, id: Id) -> &'static str {
        self[id].spot.map_or("", |spot| self.field(spot).name)
    }

    pub fn all(&self, parent: Id, name: &str) -> impl Iterator<Item = Id> {
        let children = self[parent].children.iter().copied();
        children.filter(move |&child| self.name(child) == name)
    }

    pub fn child(&self, parent: Id, name: &str) -> Option<Id> {
        self.all(parent, name).next()
    }

    pub fn text_of(&self, parent: Id, name: &str) -> Option<&str> {
        self[self.child(parent, name)?].text.as_deref()
    }

    /// The nearest resource that is the item or holds it.
    pub fn resource(&self, id: Id) -> Option<Id> {
        self.ancestry(id)
            .find(|&id| self[id].shape.info.is_resource())
    }

    /// The same, or the resource that contains that one.
    pub fn container(&self, id: Id) -> Option<Id> {
        let is_container =
            |id: Id| self[id].shape.info.is_resource() && self.name(id) != "contained";
        self.ancestry(id).find(|&id| is_container(id))
    }

    /// The root, if that is a logical model.
    pub fn model(&self) -> Option<Id> {
        self[Id::ROOT].shape.info.model.map(|_| Id::ROOT)
    }

    /// Whether it says nothing yet. An extension's URL alone says nothing.
    pub fn is_hollow(&self, id: Id) -> bool {
        let item = &self[id];
        let is_fhir_label =
            |spot: Spot| item.shape.info.model.is_none() || self.field(spot).name == "id";
        let is_label = |&child: &Id| {
            self[child]
                .spot
                .is_some_and(|spot| self.field(spot).attribute && is_fhir_label(spot))
        };
        item.text.is_none() && !item.shape.info.is_resource() && item.children.iter().all(is_label)
    }

    /// As a report has it: `Patient.name[0].family`.
    pub fn path(&self, id: Id) -> String {
        let Some(spot) = self[id].spot else {
            return self[id].shape.info.label().to_owned();
        };
        let index = self.items(spot).take_while(|&other| other != id).count();
        self.path(spot.parent) + &self.field(spot).step(index, self[id].shape.name())
    }

    /// As a profile has it: `Patient.extension:race.url`.
    pub fn element_id(&self, id: Id) -> String {
        let Some(spot) = self[id].spot else {
            return self[id].shape.info.label().to_owned();
        };
        match self[id].slices.last() {
            Some(slice) => format!("{}:{}", self.field_id(spot), slice.name),
            None => self.field_id(spot),
        }
    }

    pub fn field_id(&self, spot: Spot) -> String {
        let field = self.field(spot);
        let mark = if field.choice { "[x]" } else { "" };
        format!("{}.{}{mark}", self.element_id(spot.parent), field.name)
    }

    /// The innermost item on a report's path, and the field of it that the path ends with, if any.
    pub fn locate(&self, path: &str) -> (Id, Option<Spot>) {
        let mut id = Id::ROOT;
        for step in path.split('.').skip(1).filter(|step| !step.ends_with(')')) {
            let (name, index) = step
                .trim_end_matches(']')
                .split_once('[')
                .unwrap_or((step, ""));
            let Some(spot) = self.spot(id, name) else {
                break;
            };
            let index = match self.field(spot).repeats {
                true => index.parse().ok(),
                false => Some(0),
            };
            match index.and_then(|index| self.items(spot).nth(index)) {
                Some(child) => id = child,
                None => return (id, Some(spot)),
            }
        }
        (id, None)
    }
}
