//! Lists the rules that data can break: the profile's own, and those of the base types in it.

use std::collections::{HashMap, HashSet, VecDeque};
use std::mem::discriminant;

use crate::runtime::sample::build::{MANY_TYPES, admits};
use crate::runtime::sample::draft::Id;
use crate::runtime::sample::maker::Maker;
use crate::runtime::sample::route::Step;
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::{
    ItemRule, ListRules, ProfileInfo, Slice, Slicing, SlicingRules, Strength, TypeRules,
};
use crate::runtime::value::literal::Literal::Text;

/// Profiles inside profiles are listed to this depth. A deeper one counts as one rule.
const MAX_NESTING: usize = 5;

pub struct Rule {
    /// To the item that the rule is about, or to the parent of the field that it is about.
    pub route: Vec<Step>,
    pub element: String,
    pub kind: Kind,
    pub is_inherited: bool,
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// With the name of the field, and perhaps a slice of it.
    Min(Step, usize),
    Max(Step, usize),
    Closed(Step),
    Ordered(Step, &'static Slicing),
    OpenAtEnd(Step, &'static Slicing),
    /// The codes of an enum.
    Enumeration,
    Item(&'static ItemRule),
    /// An extension's invariant about the element that has it.
    Host(&'static ItemRule),
    /// How often an extension may stand on one element.
    Repetition(Step, usize),
    /// The elements that an extension may stand on.
    Context(&'static ProfileInfo),
    /// Whether it belongs in `extension` or in `modifierExtension`.
    Modifier(&'static ProfileInfo),
}

impl Rule {
    /// As a report has it.
    pub fn key(&self) -> &'static str {
        match self.kind {
            Kind::Min(..) => "required",
            Kind::Max(..) | Kind::Repetition(..) => "cardinality",
            Kind::Context(_) | Kind::Modifier(_) => "extension",
            Kind::Closed(..) | Kind::Ordered(..) | Kind::OpenAtEnd(..) => "slicing",
            Kind::Enumeration => "binding",
            Kind::Item(rule) | Kind::Host(rule) => key(rule).unwrap_or_default(),
        }
    }

    /// Two rules on one element that differ only in how much they allow. The narrower one stands for both.
    fn is_like(&self, other: &Self) -> bool {
        let is_code = |kind| matches!(kind, Kind::Enumeration | Kind::Item(ItemRule::Binding(..)));
        self.route.last().map(|step| step.type_name)
            == other.route.last().map(|step| step.type_name)
            && match (self.kind, other.kind) {
                (Kind::Item(one), Kind::Item(other)) => {
                    discriminant(one) == discriminant(other) && key(one) == key(other)
                }
                (one, other) => {
                    discriminant(&one) == discriminant(&other) || (is_code(one) && is_code(other))
                }
            }
    }
}

/// `None` for what only holds other rules, or cannot make data invalid.
fn key(rule: &ItemRule) -> Option<&'static str> {
    Some(match *rule {
        ItemRule::Child(..)
        | ItemRule::OfType(..)
        | ItemRule::OtherThan(..)
        | ItemRule::IfValue(_) => return None,
        ItemRule::Warning(..)
        | ItemRule::Binding(Strength::Extensible, _)
        | ItemRule::MinLength(..=1) => return None,
        ItemRule::Types(_) => "type",
        ItemRule::Formats(_) | ItemRule::Matches(_) => "format",
        ItemRule::Fixed(_) => "fixed",
        ItemRule::Pattern(_) => "pattern",
        ItemRule::Binding(Strength::Required, _) => "binding",
        ItemRule::Parts(_) => "slicing",
        ItemRule::Profiles(_) | ItemRule::Imposed(_) => "profile",
        ItemRule::Invariant(key, ..) | ItemRule::Unchecked(key, _) => key,
        ItemRule::Targets(_)
        | ItemRule::TargetProfiles(_)
        | ItemRule::Aggregation(_)
        | ItemRule::Versioning(_) => "reference",
        ItemRule::HasValue | ItemRule::HasValueOr(_) => "required",
        ItemRule::HasNoValue => "cardinality",
        ItemRule::MinLength(_) | ItemRule::MaxLength(_) | ItemRule::MaxSize(_) => "length",
        ItemRule::MinValue(_) | ItemRule::MaxValue(_) | ItemRule::MaxDecimalPlaces(_) => "range",
    })
}

pub fn of_subject(maker: &mut Maker) -> Vec<Rule> {
    let shape = maker.draft[Id::ROOT].shape;
    let profile = maker.subject.profile;
    let mut lister = Lister::new(maker);
    if let Some(profile) = profile {
        lister.profile(&Place::root(shape), profile);
    }
    let is_model = shape.info.model.is_some()
        && profile.is_none_or(|profile| profile.rules.table().is_empty());
    lister.base_types(shape, is_model);
    lister.rules
}

pub fn of_profile(
    maker: &mut Maker,
    shape: &'static Shape,
    profile: &'static ProfileInfo,
) -> Vec<Rule> {
    let mut lister = Lister::new(maker);
    lister.profile(&Place::root(shape), profile);
    lister.rules
}

struct Lister<'m> {
    maker: &'m mut Maker,
    rules: Vec<Rule>,
    by_element: HashMap<String, Vec<usize>>,
    is_inherited: bool,
    /// The profiles that are being listed, one inside the other.
    open: Vec<&'static ProfileInfo>,
}

/// An element, and the types that it may have.
#[derive(Clone)]
struct Place {
    route: Vec<Step>,
    element: String,
    shapes: Vec<&'static Shape>,
}

impl Place {
    fn root(shape: &'static Shape) -> Self {
        Self {
            route: Vec::new(),
            element: shape.info.label().to_owned(),
            shapes: vec![shape],
        }
    }

    /// `None` if no type is left.
    fn narrowed(&self, accepts: impl Fn(&Shape) -> bool) -> Option<Self> {
        let mut place = self.clone();
        place.shapes.retain(|shape| accepts(shape));
        if let Some(last) = place.route.last_mut()
            && place.shapes.len() < self.shapes.len()
        {
            last.type_name = Some(place.shapes.first()?.name());
        }
        Some(place).filter(|place| !place.shapes.is_empty())
    }

    fn of_slice(&self, slice: &'static Slice) -> Self {
        let mut place = self.clone();
        if let Some(last) = place.route.last_mut() {
            let field = self
                .element
                .strip_suffix(last.slice.unwrap_or_default())
                .unwrap_or(&self.element);
            place.element = format!("{}:{}", field.trim_end_matches(':'), slice.name);
            last.slice = Some(slice.name);
        }
        place
    }
}

impl<'m> Lister<'m> {
    fn new(maker: &'m mut Maker) -> Self {
        Self {
            maker,
            rules: Vec::new(),
            by_element: HashMap::new(),
            is_inherited: false,
            open: Vec::new(),
        }
    }

    fn push(&mut self, route: &[Step], element: &str, kind: Kind) {
        let rule = Rule {
            route: route.to_vec(),
            element: element.to_owned(),
            kind,
            is_inherited: self.is_inherited,
        };
        // A fixed code leaves nothing to its binding.
        let is_fixed = |other: &Rule| {
            matches!(
                other.kind,
                Kind::Item(ItemRule::Fixed([Text(_)]) | ItemRule::Pattern([Text(_)]))
            )
        };
        let is_implied = rule.key() == "binding" && self.at(element).any(is_fixed);
        if !is_implied && !self.at(element).any(|other| other.is_like(&rule)) {
            self.by_element
                .entry(rule.element.clone())
                .or_default()
                .push(self.rules.len());
            self.rules.push(rule);
        }
    }

    fn profile(&mut self, place: &Place, profile: &'static ProfileInfo) {
        if self.open.iter().any(|open| std::ptr::eq(*open, profile)) {
            return;
        }
        self.open.push(profile);
        self.items(place, profile.rules.table());
        for rule in profile
            .usage
            .host
            .iter()
            .filter(|rule| key(rule).is_some() && !place.route.is_empty())
        {
            self.push(&place.route, &place.element, Kind::Host(rule));
        }
        if profile.of == "Extension" {
            self.usage(place, profile);
        }
        self.open.pop();
    }

    /// Where an extension may stand, and how often.
    fn usage(&mut self, place: &Place, extension: &'static ProfileInfo) {
        let Some((&step, way)) = place.route.split_last() else {
            return;
        };
        let usage = &extension.usage;
        let has_limit = self
            .at(&place.element)
            .any(|rule| matches!(rule.kind, Kind::Max(..)));
        if usage.max < u32::MAX && !has_limit {
            self.push(
                way,
                &place.element,
                Kind::Repetition(step, usage.max as usize),
            );
        }
        let is_anywhere = usage.contexts.contains(&"Element")
            || (usage.contexts.is_empty() && usage.selectors.is_empty());
        if !is_anywhere {
            self.push(way, &place.element, Kind::Context(extension));
        }
        let hosts = self.maker.types_along(Id::ROOT, way);
        let root = self.maker.draft[Id::ROOT].shape;
        let host = if way.is_empty() {
            Some(&root)
        } else {
            hosts.first()
        };
        if host.is_some_and(|host| host.position("modifierExtension").is_some()) {
            self.push(way, &place.element, Kind::Modifier(extension));
        }
    }

    /// The rules so far on one element.
    fn at(&self, element: &str) -> impl Iterator<Item = &Rule> {
        let indexes = self.by_element.get(element).into_iter().flatten();
        indexes.map(|&index| &self.rules[index])
    }

    fn items(&mut self, place: &Place, rules: &'static [ItemRule]) {
        let schema = self.maker.subject.registry.schema;
        let mut allowed = place.clone();
        allowed.shapes.retain(|shape| admits(rules, shape));
        let has_type =
            |shape: &Shape, names: &[&str]| names.iter().any(|name| shape.is_of_type(name));
        for rule in rules {
            let inner = match *rule {
                ItemRule::OfType(name, rules) => {
                    Some((place.narrowed(|shape| has_type(shape, &[name])), rules))
                }
                ItemRule::OtherThan(names, rules) => {
                    Some((allowed.narrowed(|shape| !has_type(shape, names)), rules))
                }
                ItemRule::IfValue(rules) => Some((Some(place.clone()), rules)),
                _ => None,
            };
            match *rule {
                ItemRule::Child(name, ref list) => self.field(&allowed, name, list),
                // What a resource's own profile says is listed with that profile.
                ItemRule::Profiles(&[only]) | ItemRule::Imposed(&[only])
                    if place.route.is_empty()
                        || (self.open.len() < MAX_NESTING
                            && !schema.derives(only.of, "Resource")) =>
                {
                    self.profile(&allowed, only)
                }
                ItemRule::Profiles(profiles)
                | ItemRule::Imposed(profiles)
                | ItemRule::TargetProfiles(profiles)
                    if profiles
                        .iter()
                        .all(|profile| profile.rules.table().is_empty()) => {}
                ItemRule::Types(_) if allowed.shapes.len() == place.shapes.len() => {}
                _ if key(rule).is_some() => {
                    self.push(&place.route, &place.element, Kind::Item(rule))
                }
                _ => {}
            }
            if let Some((Some(place), rules)) = inner {
                self.items(&place, rules);
            }
        }
    }

    /// `None` if no type of the parent has it.
    fn place_of_field(&self, parent: &Place, name: &'static str) -> Option<(Place, bool)> {
        let (owner, field) = parent
            .shapes
            .iter()
            .find_map(|shape| Some((*shape, shape.position(name)?)))?;
        let info = owner.field(field);
        let place = Place {
            route: [&parent.route[..], &[Step::to(name)]].concat(),
            element: format!(
                "{}.{name}{}",
                parent.element,
                if info.choice { "[x]" } else { "" }
            ),
            shapes: if info.holds_any_resource() {
                self.maker.tables.resources.clone()
            } else {
                owner.types(field).to_vec()
            },
        };
        Some((place, info.repeats))
    }

    fn field(&mut self, parent: &Place, name: &'static str, list: &'static ListRules) {
        if let Some((place, repeats)) = self.place_of_field(parent, name) {
            self.list(&place, list, repeats);
        }
    }

    /// For a field or a slice.
    fn list(&mut self, place: &Place, list: &'static ListRules, repeats: bool) {
        let Some((&step, way)) = place.route.split_last() else {
            return;
        };
        let mut push = |kind| self.push(way, &place.element, kind);
        if list.min > 0 {
            push(Kind::Min(step, list.min as usize));
        }
        // The wire formats have no way to repeat a field that does not repeat.
        if list.max == 0 || (repeats && list.max < u32::MAX) {
            push(Kind::Max(step, list.max as usize));
        }
        if list.max == 0 {
            return;
        }
        if let Some(slicing) = list.slicing {
            match slicing.rules {
                SlicingRules::Closed => push(Kind::Closed(step)),
                SlicingRules::OpenAtEnd => push(Kind::OpenAtEnd(step, slicing)),
                SlicingRules::Open => {}
            }
            if slicing.is_ordered && slicing.slices.len() > 1 {
                push(Kind::Ordered(step, slicing));
            }
        }
        self.items(place, list.items);
        for slice in list.slicing.iter().flat_map(|slicing| slicing.slices) {
            self.list(&place.of_slice(slice), &slice.then, repeats);
        }
    }

    /// Each type's rules once, at the nearest place that the profile leaves to it. Those of a
    /// logical model count as its own, if it is the subject.
    fn base_types(&mut self, root: &'static Shape, is_model: bool) {
        let mut with_rules = HashSet::new();
        let mut with_fields = HashSet::new();
        let mut pending = VecDeque::from([(Place::root(root), root)]);
        while let Some((place, parent)) = pending.pop_front() {
            let [shape] = place.shapes[..] else { continue };
            let owner = if shape.primitive.is_some() {
                parent
            } else {
                shape
            };
            self.is_inherited = !is_model || owner.info.model.is_none();
            let is_new = shape.primitive.is_none() && !with_fields.contains(shape.info.path);
            if is_new && !self.maker.can_reach(Id::ROOT, &place.route) {
                continue;
            }
            if shape.primitive.is_some_and(|info| info.codes.is_some()) {
                self.push(&place.route, &place.element, Kind::Enumeration);
            }
            for owner in std::iter::successors(Some(shape.info), |owner| owner.base) {
                // ele-1 is broken by an element with only an id, which must not be all that is asked for.
                let is_fit = !owner
                    .rules
                    .get()
                    .is_some_and(TypeRules::ask_only_for_content)
                    || (shape.primitive.is_none()
                        && place.route.len() == 1
                        && place.route[0].name != "meta"
                        && shape.holder.required == 0);
                if let Some(TypeRules(rules)) = owner.rules.get()
                    && is_fit
                    && with_rules.insert(owner.path)
                {
                    self.items(&place, rules);
                }
            }
            if shape.primitive.is_none() && with_fields.insert(shape.info.path) {
                let inside = self.base_fields(&place, shape);
                pending.extend(inside.into_iter().map(|inner| (inner, shape)));
            }
        }
    }

    /// Gives the places inside.
    fn base_fields(&mut self, parent: &Place, shape: &'static Shape) -> Vec<Place> {
        let mut inside = Vec::new();
        for info in shape.holder.fields {
            let Some((place, repeats)) = self.place_of_field(parent, info.name) else {
                continue;
            };
            let allowed = self.maker.types_along(Id::ROOT, &place.route);
            if allowed.is_empty() {
                continue;
            }
            if info.required {
                self.push(
                    &parent.route,
                    &place.element,
                    Kind::Min(Step::to(info.name), 1),
                );
            }
            let mut left = place.clone();
            left.shapes
                .retain(|shape| allowed.iter().any(|other| std::ptr::eq(*other, *shape)));
            if let Some(list) = info.rules.get::<ListRules>() {
                self.list(&left, list, repeats);
            }
            // An open choice leads to every datatype, whatever the profile is about.
            if !info.resources && allowed.len() <= MANY_TYPES {
                inside.extend(
                    allowed
                        .iter()
                        .filter_map(|inner| place.narrowed(|shape| shape.name() == inner.name())),
                );
            }
        }
        inside
    }
}
