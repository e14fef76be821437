//! The surroundings of an expression: its variables, its status, and what one validation remembers.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use super::item::Item;
use super::shared::Gatherings;
use crate::runtime::codes::table::CodeSystem;
use crate::runtime::issue::cause::Causes;
use crate::runtime::text::hash::QuickMap;
use crate::runtime::value::moment::Moment;

use super::verdict::Verdict;
use crate::runtime::fhirpath::resolve::{Index, Place};
use crate::runtime::value::Element;
use crate::runtime::value::knowledge::{AnyResource, Knowledge};
use crate::runtime::value::node::Node;
use crate::runtime::value::untyped::Schema;

/// A set of rules that an expression can ask about. Validation, a later layer, answers.
pub trait Conformance: Sync {
    /// Whether the node breaks none of the rules.
    fn verdict<'a>(&'static self, scope: &Scope<'a>, node: Node<'a>) -> Verdict;
}

/// The types of a release, with their rules.
pub trait BaseTypes: Conformance {
    fn schema(&self) -> &'static Schema;

    fn code_system(&self, url: &str) -> Option<&CodeSystem>;
}

/// The slices of a profile.
pub trait Slices: Sync {
    /// Whether an item, given with its position, is in the named slice of the named element.
    fn membership<'a>(
        &'static self,
        scope: &Scope<'a>,
        item: (usize, Node<'a>),
        element: &str,
        slice: &str,
    ) -> Verdict;
}

/// A compiled FHIRPath expression, run on the scope's focus.
pub type Test = for<'a> fn(&Scope<'a>) -> bool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed,
    Error(&'static str),
    Undecided(&'static str),
}

/// A compiled FHIRPath expression that gives a collection, run on the scope's focus.
pub type Selector = for<'a> fn(&Scope<'a>) -> Vec<Item<'a>>;

pub struct Scope<'a> {
    pub(crate) base_types: &'static dyn BaseTypes,
    pub(crate) knowledge: Knowledge<'a>,
    pub(crate) place: Cell<Place<'a>>,
    /// The extension whose context is being checked.
    pub(crate) extension: Cell<Option<Node<'a>>>,
    /// How many conformance checks are under way, one inside the other.
    pub(crate) chain: Cell<usize>,
    /// How often a shared list was searched without gathering it.
    pub(super) scans: Cell<usize>,
    /// The same for imposed profiles.
    pub(crate) impositions: Cell<usize>,
    pub(crate) memory: RefCell<Memory<'a>>,
    pub(super) now: OnceCell<Moment>,
    #[cfg(feature = "xml")]
    pub(super) narrative: RefCell<Option<super::fhir::Inspected<'a>>>,
    focus: Cell<Node<'a>>,
    pub(super) trouble: Cell<Option<Outcome>>,
    /// While indexing references, one whose type cannot be told may be of any.
    pub(super) is_indexing: Cell<bool>,
    arena: Cell<&'a Arena>,
}

#[derive(Default)]
pub struct Memory<'a> {
    pub indexes: QuickMap<(usize, &'static str), Index<'a>>,
    pub places: QuickMap<usize, Place<'a>>,
    pub fetched: HashMap<String, Option<Node<'a>>>,
    pub conformance: QuickMap<(usize, &'static str, usize), Verdict>,
    /// The same for the slices that take what meets their rules, by the address of the slice.
    pub memberships: QuickMap<(usize, &'static str, usize), Verdict>,
    /// Why not, by the address of the rules.
    pub causes: QuickMap<(usize, &'static str, usize), Causes>,
    pub(super) shared: Gatherings<'a>,
}

/// What an invariant's function takes: the struct it is declared on, or any item.
pub trait Focus<'a>: Sized {
    fn of(node: Node<'a>) -> Option<Self>;
}

impl<'a, T: Element> Focus<'a> for &'a T {
    #[inline]
    fn of(node: Node<'a>) -> Option<Self> {
        node.downcast()
    }
}

impl<'a> Focus<'a> for Item<'a> {
    #[inline]
    fn of(node: Node<'a>) -> Option<Self> {
        Some(Self::Node(node))
    }
}

impl<'a> Scope<'a> {
    pub(crate) fn new(
        root: Node<'a>,
        base_types: &'static dyn BaseTypes,
        knowledge: Knowledge<'a>,
        arena: &'a Arena,
    ) -> Self {
        Self {
            base_types,
            knowledge,
            impositions: Cell::new(0),
            place: Cell::new(Place::root(root)),
            extension: Cell::new(None),
            chain: Cell::new(0),
            scans: Cell::new(0),
            memory: RefCell::default(),
            now: OnceCell::new(),
            #[cfg(feature = "xml")]
            narrative: RefCell::default(),
            focus: Cell::new(root),
            trouble: Cell::new(None),
            is_indexing: Cell::new(false),
            arena: Cell::new(arena),
        }
    }

    #[inline]
    pub(crate) fn run(&self, focus: Node<'a>, test: Test) -> Outcome {
        self.focus.set(focus);
        let passed = test(self);
        match self.trouble.get() {
            None if passed => Outcome::Passed,
            None => Outcome::Failed,
            Some(_) => self.take_trouble(),
        }
    }

    #[cold]
    fn take_trouble(&self) -> Outcome {
        self.trouble.take().unwrap_or(Outcome::Failed)
    }

    /// With `is_lenient`, a reference of unknown type passes a test of its type, and other undecided items are left out.
    pub(crate) fn collect(
        &self,
        focus: Node<'a>,
        select: Selector,
        is_lenient: bool,
    ) -> Result<Vec<Item<'a>>, &'static str> {
        self.is_indexing.set(is_lenient);
        self.focus.set(focus);
        let items = select(self);
        match self.trouble.take() {
            Some(Outcome::Undecided(_)) if is_lenient => Ok(items),
            Some(Outcome::Error(cause) | Outcome::Undecided(cause)) => Err(cause),
            _ => Ok(items),
        }
    }

    /// Calls the function of a search parameter.
    pub fn select<F: Focus<'a>>(
        &self,
        function: impl FnOnce(F, &Self) -> Vec<Item<'a>>,
    ) -> Vec<Item<'a>> {
        F::of(self.focus.get())
            .map(|focus| function(focus, self))
            .or_else(|| self.fail("no type was generated for this resource"))
            .unwrap_or_default()
    }

    /// Runs other invariants in the middle of one.
    pub(super) fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        let focus = self.focus.get();
        let trouble = self.trouble.take();
        let result = work();
        self.focus.set(focus);
        self.trouble.set(trouble);
        result
    }

    /// Calls an invariant that needs nothing but its element.
    #[inline]
    pub fn test<F: Focus<'a>>(&self, invariant: impl FnOnce(F) -> bool) -> bool {
        self.test_with(|focus, _| invariant(focus))
    }

    #[inline]
    pub fn test_with<F: Focus<'a>>(&self, invariant: impl FnOnce(F, &Self) -> bool) -> bool {
        match F::of(self.focus.get()) {
            Some(focus) => invariant(focus, self),
            None => self
                .undecided("no type was generated for this element")
                .unwrap_or(false),
        }
    }

    #[cold]
    pub(super) fn fail<T>(&self, cause: &'static str) -> Option<T> {
        self.trouble
            .set(self.trouble.get().or(Some(Outcome::Error(cause))));
        None
    }

    #[cold]
    pub(super) fn undecided<T>(&self, cause: &'static str) -> Option<T> {
        self.trouble.set(Some(Outcome::Undecided(cause)));
        None
    }

    pub(crate) fn schema(&self) -> &'static Schema {
        self.base_types.schema()
    }

    /// `%resource`
    pub fn resource(&self) -> Item<'a> {
        Item::Node(self.place.get().resource)
    }

    /// `%rootResource`
    pub fn root_resource(&self) -> Item<'a> {
        Item::Node(self.place.get().root)
    }

    /// `%extension`
    pub fn extension(&self) -> Option<Item<'a>> {
        self.extension.get().map(Item::Node)
    }

    /// The one item that an operator needs. More are an error.
    pub fn single<T>(&self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items = items.into_iter();
        let first = items.next()?;
        if items.next().is_some() {
            self.fail("several items where one is needed")
        } else {
            Some(first)
        }
    }

    /// Keeps a computed string until validation ends, so that items can be `Copy`.
    pub(super) fn keep(&self, text: String) -> &'a str {
        /// `repeat()` and `replace()` could otherwise double a string without end.
        const LONGEST: usize = 64 << 20;

        if text.len() > LONGEST {
            return self
                .undecided("a computed string is too long")
                .unwrap_or_default();
        }
        &self
            .link(Link {
                text,
                ..Link::default()
            })
            .text
    }

    pub(crate) fn keep_resource(&self, resource: Arc<dyn AnyResource>) -> Node<'a> {
        self.link(Link::default())
            .resource
            .get_or_init(|| resource)
            .as_node()
    }

    fn link(&self, link: Link) -> &'a Link {
        let link = self.arena.get().0.get_or_init(|| Box::new(link));
        self.arena.set(&link.next);
        link
    }
}

/// A list that only grows, so what is in it can be borrowed meanwhile.
#[derive(Default)]
pub struct Arena(OnceCell<Box<Link>>);

#[derive(Default)]
struct Link {
    text: String,
    resource: OnceCell<Arc<dyn AnyResource>>,
    next: Arena,
}

impl Drop for Arena {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next {
            next = link.next.0.take();
        }
    }
}
