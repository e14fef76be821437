//! The rule for a StructureDefinition as data that no invariant states: a discriminator's path
//! starts with an element of what is sliced.

use super::walker::Walker;
use crate::runtime::issue::report::quote;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn element_definition(&mut self, element: Node<'a>) {
        let Some((path, slicing)) = element.text_of("path").zip(element.child("slicing")) else {
            return;
        };
        let schema = self.scope.schema();
        // A resource may be of any type, and so have any element.
        let Some(sliced) = schema
            .only_type_at(path)
            .filter(|name| !schema.derives(name, "Resource"))
        else {
            return;
        };
        let is_wrong = |name: &&str| {
            name.bytes().all(|byte| byte.is_ascii_lowercase()) && !schema.has_element(sliced, name)
        };
        self.at_each(element, "slicing", |walker, _, _| {
            walker.at_each(slicing, "discriminator", |walker, _, discriminator| {
                let start = discriminator.text_of("path").and_then(|path| path.split('.').next());
                if let Some(name) = start.filter(is_wrong) {
                    walker.error("slicing", || {
                        format!("the discriminator's path starts with {}, which is no element of {sliced}", quote(name))
                    });
                }
            });
        });
    }
}
