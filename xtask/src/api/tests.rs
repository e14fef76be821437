//! The guard fails on each kind of break, and on nothing else.

use std::collections::BTreeSet;
use std::process::Command;

use test_support::api::rustdoc::{self, Crate};
use test_support::api::surface;
use test_support::scratch;

const RELEASED: &str = "
    #[doc(hidden)]
    pub mod rt { pub fn helper() {} }
    mod inner {
        #[derive(Clone)]
        pub struct Name { pub text: Option<String> }
    }
    pub use inner::Name;
    pub struct Patient { pub name: Vec<Name>, #[doc(hidden)] pub hidden: u8 }
    pub use Patient as Person;
    pub struct Reader(String);
    impl Reader { pub const fn depth(&self, levels: usize) -> usize { levels } }
    pub enum Gender { Female, Male }
    #[non_exhaustive]
    pub enum Severity { Error }
    pub trait Resolver { fn resolve(&self) -> bool; }
";

fn documented(name: &str, source: &str) -> Crate {
    let folder = scratch::fresh(&format!("api/tests/{name}")).unwrap();
    scratch::write(&folder.join("small.rs"), source).unwrap();
    let mut command = Command::new("rustdoc");
    command.args(rustdoc::FLAGS).envs([rustdoc::UNSTABLE]);
    command.args(["--edition=2024", "--out-dir=.", "small.rs"]);
    scratch::run(command.current_dir(&folder)).unwrap();
    Crate::read(&folder.join("small.json")).unwrap()
}

fn losses(released: &Crate, test: &str, old: &str, new: &str) -> String {
    assert!(RELEASED.contains(old), "{old}");
    let edited = documented(test, &RELEASED.replace(old, new));
    let (promised, kept) = surface::facts(released, &edited, &BTreeSet::new());
    promised
        .difference(&kept)
        .cloned()
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn each_break_is_named() {
    let released = documented("before-breaks", RELEASED);
    for (old, new, named) in [
        ("pub use Patient as Person;", "", "Person"),
        ("pub use Patient as Person;", "pub struct Person;", "Person"),
        (
            "pub name: Vec<Name>",
            "pub name: Option<Name>",
            "Patient::name",
        ),
        ("Option<String>", "Option<u8>", "Name::text"),
        (
            "pub text: Option<String>",
            "pub text: Option<String>, pub given: u8",
            "Name has only",
        ),
        ("pub hidden: u8", "hidden: u8", "no private field"),
        ("#[derive(Clone)]", "", "Clone"),
        ("Reader(String)", "Reader(std::rc::Rc<str>)", "Send"),
        ("levels: usize", "levels: u32", "depth"),
        ("const fn", "fn", "const fn"),
        ("Female, Male", "Female, Male, Other", "Gender has only"),
        ("-> bool;", "-> bool; fn more(&self);", "Resolver asks only"),
    ] {
        let losses = losses(&released, "break", old, new);
        assert!(losses.contains(named), "`{old}` became `{new}`: {losses}");
    }
}

#[test]
fn moving_hiding_and_adding_are_no_breaks() {
    let released = documented("before-changes", RELEASED);
    for (old, new) in [
        ("inner", "elsewhere"),
        ("pub fn helper() {}", ""),
        ("pub struct Reader", "#[doc(hidden)] pub struct Reader"),
        (
            "pub name: Vec<Name>,",
            "pub name: Vec<Name>, pub active: bool,",
        ),
        ("{ Error }", "{ Error, Warning }"),
        ("levels", "depth"),
        ("-> bool;", "-> bool; fn more(&self) {}"),
    ] {
        assert_eq!(
            losses(&released, "change", old, new),
            "",
            "`{old}` became `{new}`"
        );
    }
}

#[test]
fn a_name_that_is_hidden_later_stays_guarded() {
    let released = documented("before-hiding", RELEASED);
    let hidden = "#[doc(hidden)] pub enum Gender { Female }";
    let losses = losses(
        &released,
        "hiding",
        "pub enum Gender { Female, Male }",
        hidden,
    );
    assert!(losses.contains("Gender::Male"), "{losses}");
}

#[test]
fn a_type_keeps_its_facts_when_another_becomes_its_alias() {
    let twins = "pub mod a { pub struct Twin; } pub mod b { pub struct Twin; }";
    for (kept, alias) in [("a", "b"), ("b", "a")] {
        let user = format!("pub struct User(pub {kept}::Twin);");
        let released = documented("before-merging", &format!("{twins} {user}"));
        let merged = format!(
            "pub mod {kept} {{ pub struct Twin; }} pub mod {alias} {{ pub use crate::{kept}::Twin; }} {user}"
        );
        let merged = documented("merging", &merged);
        let (promised, holding) = surface::facts(&released, &merged, &BTreeSet::new());
        let lost = Vec::from_iter(promised.difference(&holding));
        assert!(promised.iter().any(|fact| fact.contains("User")));
        assert!(lost.iter().all(|fact| !fact.contains("User")), "{lost:?}");
    }
}
