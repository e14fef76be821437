//! Writes generated types as XML, in the specification's element order.

use super::{FHIR, first_forbidden, no_model_form, push_escaped, xhtml};
use crate::runtime::issue::error::Error;
use crate::runtime::value::Bits;
use crate::runtime::value::format::Format;
use crate::runtime::value::info::push_suffix;
use crate::runtime::value::model::Xml;
use crate::runtime::value::node::Node;
use crate::runtime::value::view::ElementRef;

pub fn write(node: Node, pretty: bool) -> Result<String, Error> {
    let info = node.info();
    let Xml { namespace, name } = match info.model {
        Some(model) => model
            .xml
            .ok_or_else(|| Error::new("format", no_model_form(info)))?,
        None => Xml {
            namespace: FHIR,
            name: info.name,
        },
    };
    let mut writer = XmlWriter {
        out: String::with_capacity(2048),
        indent: pretty.then_some(0),
        is_in_model_namespace: namespace != FHIR,
    };
    writer.out.extend(["<", name, " xmlns=\""]);
    push_escaped(&mut writer.out, namespace);
    writer.out.push('"');
    writer
        .content(node, name, None)
        .map_err(|error| within(error, info.label()))?;
    Ok(writer.out)
}

struct XmlWriter {
    out: String,
    indent: Option<usize>,
    /// The default namespace is a logical model's own, so FHIR's elements have to declare theirs.
    is_in_model_namespace: bool,
}

impl XmlWriter {
    /// Writes what follows `<name`, up to the end of the element.
    fn content(&mut self, node: Node, name: &str, suffix: Option<&str>) -> Result<(), Error> {
        let element = node.element();
        let mut children = element.map_or(0, ElementRef::present);
        if let Some(element) = element {
            for index in Bits(children).filter(|&index| element.info().fields[index].attribute) {
                children &= !(1 << index);
                let name = element.info().fields[index].xml_name();
                for item in element.field(index).items() {
                    let outcome = if item.element().is_some() {
                        Err(no_form("an attribute cannot have an id or extensions"))
                    } else {
                        self.attribute(name, item)
                    };
                    outcome.map_err(|error| within(error, &format!(".{name}")))?;
                }
            }
        }
        self.attribute("value", node)?;
        match element.filter(|_| children != 0) {
            Some(element) => {
                self.open();
                Bits(children).try_for_each(|index| self.field(element, index))?;
                self.close(name, suffix);
            }
            None => self.out.push_str("/>"),
        }
        Ok(())
    }

    fn field(&mut self, element: ElementRef, index: usize) -> Result<(), Error> {
        let info = &element.info().fields[index];
        for (position, item) in element
            .field(index)
            .items()
            .enumerate()
            .filter(|(_, item)| !item.is_void())
        {
            self.line();
            let suffix = info.choice.then(|| item.info().name);
            let outcome = match item {
                Node::Primitive(_, primitive) if primitive.format == Format::Xhtml => {
                    self.narrative(item)
                }
                _ if info.resources => self.wrapped_resource(item, info.xml_name()),
                _ => self.element(
                    item,
                    info.xml_name(),
                    suffix,
                    element.info().model.is_none(),
                ),
            };
            outcome.map_err(|error| within(error, &info.step(position, item.info().name)))?;
        }
        Ok(())
    }

    #[inline]
    fn element(
        &mut self,
        node: Node,
        name: &str,
        suffix: Option<&str>,
        is_fhir: bool,
    ) -> Result<(), Error> {
        self.name("<", name, suffix);
        if !(is_fhir && self.is_in_model_namespace) {
            return self.content(node, name, suffix);
        }
        self.out.extend([" xmlns=\"", FHIR, "\""]);
        self.is_in_model_namespace = false;
        self.content(node, name, suffix)?;
        self.is_in_model_namespace = true;
        Ok(())
    }

    fn wrapped_resource(&mut self, resource: Node, wrapper: &str) -> Result<(), Error> {
        self.name("<", wrapper, None);
        self.open();
        self.line();
        self.element(resource, resource.info().name, None, true)?;
        self.close(wrapper, None);
        Ok(())
    }

    fn narrative(&mut self, div: Node) -> Result<(), Error> {
        if div.element().is_some() {
            return Err(no_form("XHTML cannot have an id or extensions beside it"));
        }
        xhtml::push_element(&mut self.out, div.text().unwrap_or_default())
            .map_err(|cause| no_form(&cause))
    }

    fn attribute(&mut self, name: &str, node: Node) -> Result<(), Error> {
        let Some(text) = node.text() else {
            return Ok(());
        };
        if first_forbidden(text).is_some() {
            return Err(no_form("it contains a control character"));
        }
        self.name(" ", name, None);
        self.out.push_str("=\"");
        push_escaped(&mut self.out, text);
        self.out.push('"');
        Ok(())
    }

    #[inline]
    fn name(&mut self, before: &str, name: &str, suffix: Option<&str>) {
        self.out.push_str(before);
        self.out.push_str(name);
        if let Some(type_name) = suffix {
            push_suffix(&mut self.out, type_name);
        }
    }

    fn open(&mut self) {
        self.out.push('>');
        self.indent = self.indent.map(|levels| levels + 1);
    }

    fn close(&mut self, name: &str, suffix: Option<&str>) {
        self.indent = self.indent.map(|levels| levels - 1);
        self.line();
        self.name("</", name, suffix);
        self.out.push('>');
    }

    fn line(&mut self) {
        if let Some(levels) = self.indent {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", levels));
        }
    }
}

fn no_form(cause: &str) -> Error {
    Error::new("format", format!("this value has no XML form: {cause}"))
}

fn within(mut error: Error, step: &str) -> Error {
    error.issues_mut()[0].path.insert_str(0, step);
    error
}
