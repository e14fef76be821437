//! Bounds how large a profile gets. Profiles that nest each other twice would double at each step.

use super::Snapshots;
use crate::definition::Structure;
use crate::diagnostic::{Diagnostic, Result};

const FOR_ANY_PROFILE: usize = 10_000;
const FOR_EACH_ELEMENT: usize = 50;

/// How many elements a profile may copy from its types, from other profiles and into its slices.
pub fn allowance(structure: &Structure) -> usize {
    let stated = structure.differential.len() + structure.snapshot.len();
    FOR_ANY_PROFILE + FOR_EACH_ELEMENT * stated
}

pub fn too_large() -> Diagnostic {
    Diagnostic::new(format!(
        "the profile grows beyond the limit of {FOR_ANY_PROFILE} elements, and {FOR_EACH_ELEMENT} more for each that it states"
    ))
    .note("It nests slices or other profiles, and goes inside them, too many times over.")
}

impl Snapshots<'_> {
    /// Counts elements against the snapshot that is being computed.
    pub(super) fn spend(&self, elements: usize) -> Result<()> {
        let mut under_way = self.under_way.borrow_mut();
        let Some(work) = under_way.last_mut() else {
            return Ok(());
        };
        if let Some(left) = work.allowance.checked_sub(elements) {
            work.allowance = left;
            return Ok(());
        }
        work.history.is_too_large = true;
        Err(too_large())
    }
}
