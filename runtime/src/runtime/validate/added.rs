//! A resource from outside the core names its definition.

use super::walker::Walker;
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::info::Added;
use crate::runtime::value::node::Node;

const NAME: &str = "resourceDefinition";

impl<'a> Walker<'a, '_> {
    #[cold]
    pub(super) fn resource_definition(&mut self, resource: Node<'a>, added: &Added) {
        let wanted = added.canonical();
        let stated = resource.text_of(NAME);
        self.at_named(resource, NAME, |walker| match stated {
            None => {
                let severity = if added.is_declared {
                    Severity::Error
                } else {
                    Severity::Warning
                };
                walker.report(severity, "required", || {
                    format!(
                        "a resource from outside the core names its definition, which is `{wanted}`"
                    )
                });
            }
            // A definition that states no version may be any.
            Some(stated)
                if added.version.is_none() && stated.split('|').next() == Some(added.url) => {}
            Some(stated) if stated == wanted => {}
            Some(stated) => walker.error("profile", || {
                format!("the definition must be `{wanted}`, not {}", quote(stated))
            }),
        });
    }
}
