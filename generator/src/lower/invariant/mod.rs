//! Typed FHIRPath as Rust functions. Paths through structs are field accesses; choices, resources
//! and `descendants()` go through the runtime's `Item`.

mod calls;
mod compiler;
mod doubt;
pub mod expression;
mod logic;
mod sharing;
mod step_names;
mod steps;
mod value;

use std::collections::BTreeMap;
use std::rc::Rc;

use compiler::{Compiler, variable_name};
use expression::{Expression, Parameter, SCOPE};

use super::ir::{Docs, Function, Functions, Path};
use super::{docs, names};
use crate::fhirpath::typed::Expr;
use crate::model::account::Invariant;
use crate::model::table::Need;

/// A function for each invariant that one file's tables need. One takes a struct where `structs`
/// has its element's type.
pub fn functions<'n>(
    needs: impl IntoIterator<Item = Need<'n>>,
    structs: &BTreeMap<String, Path>,
) -> Functions {
    let mut functions = Functions::default();
    for need in needs {
        if let Need::Function(invariant) = need
            && let Ok(expr) = &invariant.compiled
            && functions.find(invariant).is_none()
        {
            let function = test(free_name(invariant, &functions), invariant, expr, structs);
            functions.0.push((Rc::clone(invariant), function));
        }
    }
    functions
}

/// Keys repeat, even in one definition.
fn free_name(invariant: &Invariant, functions: &Functions) -> String {
    let by_focus = invariant.focus.iter().map(|focus| names::snake(focus));
    let mut suffixes = by_focus.chain((2..).map(|count| format!("no_{count}")));
    let mut name = names::field(&invariant.key);
    while name == SCOPE || functions.all().any(|other| other.name == name) {
        name = format!(
            "{}_{}",
            names::snake(&invariant.key),
            suffixes.next().unwrap_or_default()
        );
    }
    name
}

fn test(
    name: String,
    invariant: &Invariant,
    expr: &Expr,
    structs: &BTreeMap<String, Path>,
) -> Function {
    let focus = invariant
        .focus
        .as_ref()
        .and_then(|focus| structs.get_key_value(focus));
    let summary = format!(
        "{}: {}",
        docs::prose(&invariant.key),
        docs::code(&invariant.expression)
    );
    let erratum = invariant
        .erratum
        .map(|reason| format!("Corrected from the published expression. {reason}"));
    let docs = docs::docs([summary].into_iter().chain(erratum));
    let focus = focus.map(|(name, path)| (name.rsplit('.').next().unwrap_or(name), path));
    function(name, docs, focus, |compiler| {
        compiler.focus_type.clone_from(&invariant.focus);
        compiler.is_on_resource = invariant.is_on_resource && focus.is_some();
        compiler.verdict(expr)
    })
}

/// A function that gives the items of all of a search parameter's branches.
pub fn selector(name: &str, branches: &[(String, Expr)], focus: Option<&Path>) -> Function {
    let name = format!("select_{}", names::snake(name.trim_start_matches("r#")));
    let texts: Vec<&str> = branches.iter().map(|(text, _)| text.as_str()).collect();
    let docs = docs::docs([docs::code(&texts.join(" | "))]);
    function(
        name,
        docs,
        focus.map(|path| (path.name.as_str(), path)),
        |compiler| {
            let items = compiler.chain(branches.iter().map(|(_, branch)| branch));
            items.code.method("collect")
        },
    )
}

/// A function that gives any expression's items. The FHIRPath test suite runs through this.
pub fn evaluation(name: &str, expr: &Expr) -> Function {
    function(name.to_owned(), Docs::default(), None, |compiler| {
        compiler.value(expr).collected()
    })
}

/// `focus` is the name and the path of the struct that the function takes, if it takes one.
fn function(
    name: String,
    docs: Docs,
    focus: Option<(&str, &Path)>,
    body: impl FnOnce(&mut Compiler) -> Expression,
) -> Function {
    let parameter = focus.map_or("this".to_owned(), |(name, _)| variable_name(name));
    let mut compiler = Compiler::new(&parameter, focus.is_some());
    let body = body(&mut compiler);
    Function {
        name,
        docs,
        focus: focus.map(|(_, path)| path.clone()),
        parameter: Parameter::of(&parameter, &body),
        scope: Parameter::of(SCOPE, &body),
        patterns: compiler.patterns,
        body: steps::name_steps(body, &parameter),
    }
}
