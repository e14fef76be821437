//! The elements of a logical model whose types are not known yet, and the order in which they are read.

use crate::runtime::text::sort::sort_by;
use crate::runtime::value::info::FieldInfo;
use crate::runtime::value::model::Chooser;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub field: usize,
    pub position: usize,
}

pub struct Deferred {
    /// From the root to its parent.
    pub route: Vec<Step>,
    pub field: usize,
    pub chooser: &'static dyn Chooser,
    pub offset: usize,
    pub depth: usize,
}

#[derive(Default)]
pub struct Queue(Vec<Group>);

/// All that wait of one element of the definition.
struct Group {
    info: &'static FieldInfo,
    chooser: &'static dyn Chooser,
    /// Of the first in the order of the definition.
    place: Vec<Step>,
    members: Vec<Deferred>,
}

impl Queue {
    pub fn add(&mut self, info: &'static FieldInfo, deferred: Deferred) {
        let last = Step {
            field: deferred.field,
            position: 0,
        };
        let place = [&deferred.route[..], &[last]].concat();
        match self.0.iter_mut().find(|group| group.is_of(info)) {
            Some(group) => {
                if place < group.place {
                    group.place = place;
                }
                group.members.push(deferred);
            }
            None => self.0.push(Group {
                info,
                chooser: deferred.chooser,
                place,
                members: vec![deferred],
            }),
        }
    }

    /// Those whose conditions read no other element that waits. Where conditions read each other in
    /// a circle, and among those of one element, the order of the definition decides.
    pub fn take_next(&mut self) -> Option<Vec<Deferred>> {
        let waits = |group: &Group| {
            let mut others = self.0.iter().filter(|other| !other.is_of(group.info));
            others.any(|other| group.chooser.may_read(other.info.name))
        };
        let groups = self.0.iter().enumerate();
        let (next, _) = groups.min_by_key(|(_, group)| (waits(group), &group.place))?;
        let mut members = self.0.swap_remove(next).members;
        sort_by(&mut members, |left, right| left.route.cmp(&right.route));
        Some(members)
    }
}

impl Group {
    fn is_of(&self, info: &FieldInfo) -> bool {
        std::ptr::eq(self.info, info)
    }
}
