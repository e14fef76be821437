//! A whole query: printing, parsing, and running it on resources.

use std::cmp::Reverse;
use std::fmt;

use super::SearchError;
use super::clause::Clause;
use super::criteria::{Criterion, kind};
use super::escape::{decode, encode};
use super::index::{IndexValue, values};
use super::matching::{Matcher, any};
use super::parameter::{Catalog, Key, Kind, Parameter, Sort};
use super::phrase::fold;
use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::formats::document::Document;
use crate::runtime::validate::Validator;
use crate::runtime::value::Value;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::node::Node;

/// A search on one resource type. It prints as a query string, without the `?`.
///
/// Each resource's typed query dereferences to this, and `search::parse` makes one from `Type?query`.
#[derive(Clone)]
pub struct Query {
    catalog: &'static Catalog,
    type_name: &'static str,
    /// Names and values, with FHIR's escapes and without percent-encoding.
    pairs: Vec<(String, String)>,
    /// What each filter asks, by its name.
    clauses: Vec<(String, Result<Clause, SearchError>)>,
    /// Each parameter to sort by, and whether it descends.
    order: Vec<(&'static Parameter, bool)>,
    count: Option<usize>,
    base: String,
}

/// Parameters that shape a server's answer, and filter nothing.
const RESULT_PARAMETERS: [&str; 10] = [
    "_sort",
    "_count",
    "_include",
    "_revinclude",
    "_summary",
    "_elements",
    "_total",
    "_contained",
    "_format",
    "_pretty",
];

impl Query {
    #[doc(hidden)]
    pub fn new(catalog: &'static Catalog, type_name: &'static str) -> Self {
        Self {
            catalog,
            type_name,
            pairs: Vec::new(),
            clauses: Vec::new(),
            order: Vec::new(),
            count: None,
            base: String::new(),
        }
    }

    /// Reads `Type?query`; or if the type is `expected`, also the query alone.
    #[doc(hidden)]
    pub fn parse(
        catalog: &'static Catalog,
        expected: Option<&str>,
        text: &str,
    ) -> Result<Self, SearchError> {
        let (name, rest) = match text.split_once('?').filter(|(name, _)| !name.contains('=')) {
            Some((name, rest)) => (
                Some(name)
                    .filter(|name| !name.is_empty())
                    .or(expected)
                    .unwrap_or_default(),
                rest,
            ),
            None => expected.map_or((text, ""), |name| (name, text)),
        };
        let known = match expected {
            Some(expected) if expected != name => None,
            _ => catalog.registry.schema.resource(name),
        };
        let unknown = || {
            SearchError(format!(
                "the query must start with {} and `?`",
                expected.unwrap_or("a resource type")
            ))
        };
        let mut query = Self::new(catalog, known.ok_or_else(unknown)?.resource_type());
        for pair in rest.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair
                .split_once('=')
                .ok_or_else(|| SearchError("a parameter has no `=`".into()))?;
            let decoded = |text| decode(text).map_err(|cause| SearchError::new(name, cause));
            query.add(decoded(name)?, decoded(value)?);
        }
        query
            .clauses
            .iter()
            .find_map(|(_, clause)| clause.as_ref().err().cloned())
            .map_or(Ok(query), Err)
    }

    #[doc(hidden)]
    pub fn filter<K>(mut self, code: &str, criterion: impl Criterion<K>) -> Self {
        criterion
            .clauses()
            .into_iter()
            .for_each(|(suffix, value)| self.add(format!("{code}{suffix}"), value));
        self
    }

    #[doc(hidden)]
    pub fn sorted<Q>(mut self, sort: Sort<Q>) -> Self {
        self.add("_sort".into(), sort.0);
        self
    }

    #[doc(hidden)]
    pub fn including<Q>(self, name: &str, key: Key<Q, kind::Reference>) -> Self {
        self.filter::<kind::String>(name, format!("{}:{}", key.type_name, key.code))
    }

    pub(super) fn chained(self) -> Vec<(String, String)> {
        let filters = self
            .pairs
            .into_iter()
            .filter(|(name, _)| !RESULT_PARAMETERS.contains(&name.as_str()));
        let mut chained: Vec<_> = filters
            .map(|(name, value)| (format!(":{}.{name}", self.type_name), value))
            .collect();
        // With no filter of its own, a chain still asks for a target.
        chained.extend(
            chained
                .is_empty()
                .then(|| (":missing".into(), "false".into())),
        );
        chained
    }

    fn add(&mut self, name: String, value: String) {
        let clause = self.read(&name, &value).transpose();
        self.clauses
            .extend(clause.map(|clause| (name.clone(), clause)));
        match self
            .pairs
            .iter_mut()
            .find(|(known, _)| *known == name && matches!(known.as_str(), "_sort" | "_count"))
        {
            Some((_, earlier)) if name == "_sort" => earlier.extend([",", &value]),
            Some((_, earlier)) => *earlier = value,
            None => self.pairs.push((name, value)),
        }
    }

    fn read(&mut self, name: &str, value: &str) -> Result<Option<Clause>, SearchError> {
        let (code, modifier) = name.split_once(':').unwrap_or((name, ""));
        match code {
            "_include" | "_revinclude" if matches!(modifier, "" | "iterate" | "recurse") => {
                let mut parts = value.split(':');
                if let Some((type_name, code)) = parts
                    .next()
                    .zip(parts.next())
                    .filter(|(_, code)| *code != "*")
                {
                    self.catalog.check(type_name, code)?;
                }
            }
            known if RESULT_PARAMETERS.contains(&known) && !modifier.is_empty() => {
                return Err(SearchError::new(
                    name,
                    "this parameter has no such modifier",
                ));
            }
            "_count" => {
                self.count = Some(
                    value
                        .parse()
                        .map_err(|_| SearchError::new(name, "the value is no whole number"))?,
                )
            }
            "_sort" => {
                for key in value.split(',') {
                    self.order.push((
                        self.catalog
                            .find(self.type_name, key.strip_prefix('-').unwrap_or(key))?,
                        key.starts_with('-'),
                    ));
                }
            }
            "_has" | "_list" | "_filter" | "_text" | "_content" | "_query" => {
                return Ok(Some(Clause::Undecidable(
                    "only a server can match this parameter",
                )));
            }
            known if RESULT_PARAMETERS.contains(&known) => {}
            _ => return self.clause(name, value).map(Some),
        }
        Ok(None)
    }

    fn clause(&self, name: &str, value: &str) -> Result<Clause, SearchError> {
        let (head, chain) = name.split_once('.').unwrap_or((name, ""));
        let (code, modifier) = head.split_once(':').unwrap_or((head, ""));
        match self.catalog.find(self.type_name, code)? {
            parameter if head == name => Clause::parse(self.catalog, parameter, modifier, value)
                .map_err(|cause| SearchError::new(name, cause)),
            parameter
                if parameter.kind == Kind::Reference
                    && !chain.is_empty()
                    && (modifier.is_empty() || parameter.allows(modifier)) =>
            {
                let target = if let [only] = parameter.targets {
                    only
                } else {
                    modifier
                };
                if !chain.starts_with('_') {
                    self.catalog
                        .check(target, chain.split([':', '.']).next().unwrap_or(chain))?;
                }
                Ok(Clause::Undecidable(
                    "a chain needs the target, which one resource does not hold",
                ))
            }
            _ => Err(SearchError::new(
                name,
                "a chain must follow a reference to a type that it allows",
            )),
        }
    }

    /// The resource type that is searched.
    pub fn resource_type(&self) -> &'static str {
        self.type_name
    }

    /// The names and values, for an HTTP client that does its own percent-encoding.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pairs
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Sets the server's own base URL. References that start with it match like relative ones.
    #[must_use]
    pub fn with_base(self, url: &str) -> Self {
        Self {
            base: format!("{}/", url.trim_end_matches('/')),
            ..self
        }
    }

    /// Whether the resource is of the query's type and passes every filter.
    ///
    /// # Errors
    ///
    /// If the query has a value that is not valid, or asks what one resource cannot tell, as a chain does.
    pub fn matches(&self, resource: &impl Document) -> Result<bool, SearchError> {
        self.matches_with(resource, &Validator::new())
    }

    /// Like [`matches`](Self::matches), with the validator's terminology deciding `:in` and `:not-in`.
    ///
    /// # Errors
    ///
    /// As [`matches`](Self::matches).
    pub fn matches_with(
        &self,
        resource: &impl Document,
        validator: &Validator,
    ) -> Result<bool, SearchError> {
        self.test(resource.to_wire().node(), *validator)
    }

    /// The resources that match, in the order of `_sort`, and at most `_count` of them.
    ///
    /// # Errors
    ///
    /// As [`matches`](Self::matches).
    pub fn select<'r, R: Document>(
        &self,
        resources: impl IntoIterator<Item = &'r R>,
    ) -> Result<Vec<&'r R>, SearchError> {
        self.check()?;
        let keyed = |resource: &'r R| {
            Some(
                self.rank(resource.to_wire().node())
                    .transpose()?
                    .map(|key| (key, resource)),
            )
        };
        let mut found = resources
            .into_iter()
            .filter_map(keyed)
            .collect::<Result<Vec<_>, _>>()?;
        found.sort_by(|left, right| left.0.cmp(&right.0));
        Ok(found
            .into_iter()
            .map(|(_, resource)| resource)
            .take(self.limit())
            .collect())
    }

    /// Fails if no resource could decide the query, so that an error does not depend on the data.
    pub(crate) fn check(&self) -> Result<(), SearchError> {
        self.clauses.iter().try_for_each(|(name, clause)| {
            match clause.as_ref().map_err(Clone::clone)? {
                Clause::Undecidable(cause) => Err(SearchError::new(name, cause)),
                Clause::Values { parameter, .. } if parameter.select.is_none() => Err(
                    SearchError::new(name, "the parameter has no expression to match by"),
                ),
                Clause::Values { .. } => Ok(()),
            }
        })
    }

    pub(crate) fn limit(&self) -> usize {
        self.count.unwrap_or(usize::MAX)
    }

    fn test(&self, resource: Node, validator: Validator) -> Result<bool, SearchError> {
        self.check()?;
        if resource.info().name != self.type_name {
            return Ok(false);
        }
        let arena = Arena::default();
        let scope = Scope::new(resource, self.catalog.registry, validator.knowledge, &arena);
        let matcher = Matcher {
            scope: &scope,
            base: &self.base,
        };
        let mut outcome = Ok(true);
        for (name, clause) in &self.clauses {
            let Ok(Clause::Values {
                parameter,
                wanted,
                is_negated,
            }) = clause
            else {
                continue;
            };
            let is_wanted = |value: &IndexValue| {
                any(wanted
                    .iter()
                    .map(|wanted| matcher.is_wanted(parameter, wanted, value)))
            };
            match values(&scope, resource, parameter)
                .and_then(|values| any(values.iter().map(is_wanted)))
            {
                Ok(found) if found == *is_negated => return Ok(false),
                Ok(_) => {}
                Err(cause) => outcome = Err(SearchError::new(name, cause)),
            }
        }
        outcome
    }

    /// Where a resource goes in the results, if it matches.
    pub(crate) fn rank(&self, resource: Node) -> Result<Option<SortKey>, SearchError> {
        if !self.test(resource, Validator::new())? {
            return Ok(None);
        }
        let arena = Arena::default();
        let scope = Scope::new(
            resource,
            self.catalog.registry,
            Knowledge::default(),
            &arena,
        );
        let place = |&(parameter, descends): &(&Parameter, bool)| {
            let values = values(&scope, resource, parameter)
                .map_err(|cause| SearchError::new(parameter.code, cause))?;
            let values = values.into_iter().filter(|value| {
                parameter.kind != Kind::Token || matches!(value, IndexValue::Token { .. })
            });
            Ok(values
                .filter_map(|value| Place::of(value, descends))
                .min()
                .unwrap_or(Place::Last))
        };
        self.order
            .iter()
            .map(place)
            .collect::<Result<_, _>>()
            .map(|places| Some(SortKey(places)))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SortKey(Vec<Place>);

/// A resource sorts by whichever of its values comes first, and with none it comes last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Ascending(Option<Decimal>, String),
    Descending(Reverse<(Option<Decimal>, String)>),
    Last,
}

impl Place {
    fn of(value: IndexValue, descends: bool) -> Option<Self> {
        let (number, text) = match value {
            IndexValue::Date { end, .. } if descends => {
                (Some(end.unwrap_or(i64::MAX).into()), String::new())
            }
            IndexValue::Date { start, .. } => (start.map(Decimal::from), String::new()),
            IndexValue::Number { low, high, .. } => (
                Decimal::parse(&if descends { high.or(low) } else { low.or(high) }?),
                String::new(),
            ),
            IndexValue::String(text) => (None, fold(&text)),
            IndexValue::Token { code: text, .. } | IndexValue::Reference { url: text, .. } => {
                (None, text?)
            }
            IndexValue::Uri(text) => (None, text),
            IndexValue::Composite(_) | IndexValue::NamePart(_) => return None,
        };
        Some(if descends {
            Self::Descending(Reverse((number, text)))
        } else {
            Self::Ascending(number, text)
        })
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .pairs()
                .map(|(name, value)| format!("{}={}", encode(name), encode(value)))
                .collect::<Vec<_>>()
                .join("&"),
        )
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}?{self}", self.type_name)
    }
}

impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        (self.type_name, &self.pairs, &self.base) == (other.type_name, &other.pairs, &other.base)
    }
}
