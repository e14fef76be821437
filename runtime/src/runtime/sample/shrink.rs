//! Makes a valid draft smaller, by removing one item at a time.

use super::draft::{Id, Progress};
use super::instance::Instance;
use super::maker::{Conflict, Maker, require};

impl Maker {
    /// Removes the item and gives what is left, if that is valid.
    pub fn without(&mut self, id: Id) -> Option<Instance> {
        if self.draft[id].is_removed || self.is_required(id) {
            return None;
        }
        self.refuel();
        let removal = self.attempt(|maker| {
            let mut hollowed = id;
            while hollowed == id
                || (maker.draft.is_hollow(hollowed) && !maker.is_required(hollowed))
            {
                maker.draft.remove(hollowed);
                hollowed = maker.draft[hollowed].parent().ok_or(Conflict::NO_WAY)?;
            }
            maker.write_links();
            let instance = maker.instance();
            require(instance.errors().is_empty())?;
            for id in Vec::from_iter(
                maker
                    .draft
                    .ids()
                    .filter(|&id| maker.draft[id].progress != Progress::Complete),
            ) {
                maker.draft.edit(id).progress = Progress::Complete;
            }
            Ok(instance)
        });
        removal.ok()
    }

    /// Removes each element that is not needed. The inside of a datatype stays, since a code with
    /// no system or a number with no unit is valid but no use.
    pub fn prune(&mut self) {
        loop {
            let is_element = |&id: &Id| {
                let is_in_datatype = self.draft[id]
                    .parent()
                    .is_some_and(|parent| self.draft[parent].shape.is_datatype());
                !is_in_datatype || self.draft.name(id) == "extension"
            };
            let mut is_smaller = false;
            for id in Vec::from_iter(self.draft.ids().filter(is_element)) {
                let is_label = matches!(self.draft.name(id), "fullUrl" | "id");
                is_smaller |= !is_label && self.without(id).is_some();
            }
            if !is_smaller {
                return;
            }
        }
    }
}
