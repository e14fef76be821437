//! Whether an index value is one that a query wants.

use unicode_normalization::UnicodeNormalization;

use super::clause::{Prefix, Wanted};
use super::index::IndexValue;
use super::parameter::Parameter;
use crate::runtime::codes::ucum::{self, Scale};
use crate::runtime::fhirpath::Scope;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::resolve::{RestUrl, without_version};
use crate::runtime::fhirpath::value_set::ValueSet;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::moment::Moment;

pub struct Matcher<'m, 'a> {
    pub scope: &'m Scope<'a>,
    /// The server's own base URL, with its final slash; or empty.
    pub base: &'m str,
}

type Answer = Result<bool, &'static str>;

/// True if any answer is, whatever the others fail to decide.
pub fn any(answers: impl Iterator<Item = Answer>) -> Answer {
    let mut outcome = Ok(false);
    for answer in answers.filter(|answer| *answer != Ok(false)) {
        if answer.is_ok() {
            return answer;
        }
        outcome = answer;
    }
    outcome
}

impl Matcher<'_, '_> {
    pub fn is_wanted(&self, parameter: &Parameter, wanted: &Wanted, value: &IndexValue) -> Answer {
        use IndexValue as Has;
        Ok(match (wanted, value) {
            (Wanted::Anything, _) => true,
            (Wanted::Composite(wanted), Has::Composite(parts)) => {
                let parts = parameter.components.iter().zip(wanted).zip(parts);
                !any(parts.map(|((part, wanted), values)| {
                    Ok(!any(values
                        .iter()
                        .map(|value| self.is_wanted(part, wanted, value)))?)
                }))?
            }
            (&Wanted::Date(prefix, from, to), Has::Date { start, end }) => date(
                prefix,
                (from, to),
                (start.unwrap_or(i64::MIN), end.unwrap_or(i64::MAX)),
            ),
            (
                Wanted::Number(prefix, number, wanted_system, wanted_code),
                Has::Number {
                    low,
                    high,
                    is_exclusive,
                    system,
                    code,
                    unit,
                },
            ) => {
                let is = |text: &Option<String>, wanted: &String| text.as_ref() == Some(wanted);
                let has_code = wanted_code.is_empty()
                    || is(code, wanted_code)
                    || (wanted_system.is_empty() && is(unit, wanted_code));
                let bounds = [low, high].map(|bound| bound.as_deref().map(Decimal::parse));
                let bounds = if has_code && (wanted_system.is_empty() || is(system, wanted_system))
                {
                    bounds
                } else if let Some((from, to)) =
                    conversion(system, code, wanted_system, wanted_code)
                {
                    bounds.map(|bound| bound.map(|value| from.convert(value?, &to).ok()))
                } else {
                    return Ok(false);
                };
                self::number(*prefix, *number, bounds, *is_exclusive)
                    .ok_or("a number has too many digits")?
            }
            (
                Wanted::Token(wanted_system, wanted_code),
                Has::Token {
                    system,
                    code,
                    ignores_case,
                    ..
                },
            ) => {
                let system = system.as_deref().unwrap_or_default();
                wanted_system.as_ref().is_none_or(|wanted| wanted == system)
                    && wanted_code
                        .as_ref()
                        .is_none_or(|wanted| is_code(code, wanted, *ignores_case))
            }
            (Wanted::OfType(system, type_code, wanted), Has::Token { code, types, .. }) => {
                is_code(code, wanted, true)
                    && types
                        .iter()
                        .any(|(one, other)| (one, other) == (system, type_code))
            }
            (
                Wanted::InValueSet(url),
                Has::Token {
                    system,
                    code: Some(code),
                    ..
                },
            ) => self.is_in(parameter.binding, url, system.as_deref(), code)?,
            (
                Wanted::Identifier(token),
                Has::Reference {
                    identifier: Some((system, value)),
                    ..
                },
            ) => self.is_wanted(
                parameter,
                token,
                &Has::Token {
                    system: system.clone(),
                    code: Some(value.clone()),
                    types: Vec::new(),
                    ignores_case: true,
                },
            )?,
            (Wanted::Reference(wanted, type_name), Has::Reference { url: Some(url), .. }) => {
                self.reference(wanted, type_name.as_deref(), url)
            }
            (Wanted::Starts(start), Has::String(text) | Has::NamePart(text)) => {
                start.is_in(text, |text, start| text.starts_with(start))
            }
            (Wanted::Contains(part), Has::String(text)) => {
                part.is_in(text, |text, part| text.contains(part))
            }
            (Wanted::Exact(wanted), Has::String(text)) => wanted.nfc().eq(text.nfc()),
            (Wanted::Uri(wanted), Has::Uri(uri)) => {
                wanted == uri
                    || (parameter.code == "_profile" && uri.split('|').next() == Some(wanted))
                    || (parameter.code == "url" && self.is_this_version(wanted, uri))
            }
            (Wanted::Above(wanted), Has::Uri(uri)) => wanted.starts_with(uri),
            (Wanted::Below(wanted), Has::Uri(uri)) => uri.starts_with(wanted),
            _ => false,
        })
    }

    /// Whether `wanted` is `url|version` of the resource that has this URL.
    fn is_this_version(&self, wanted: &str, url: &str) -> bool {
        let version = wanted
            .strip_prefix(url)
            .and_then(|rest| rest.strip_prefix('|'));
        version.is_some() && version == self.scope.place.get().resource.text_of("version")
    }

    fn is_in(
        &self,
        binding: Option<&ValueSet>,
        url: &str,
        system: Option<&str>,
        code: &str,
    ) -> Answer {
        let verdict = match binding.filter(|set| set.url == url) {
            Some(set) => self.scope.has_code(set, system, code),
            None => self
                .scope
                .knowledge
                .terminology
                .and_then(|source| source.contains(url, system, code))
                .map_or(Verdict::Unknown, Verdict::from),
        };
        if verdict == Verdict::Unknown {
            Err("the codes of the value set are not at hand")
        } else {
            Ok(verdict == Verdict::Yes)
        }
    }

    /// A query with no version matches every version.
    fn reference(&self, wanted: &str, type_name: Option<&str>, url: &str) -> bool {
        let parts = |url| {
            let (url, version) = str::split_once(url, '|').map_or_else(
                || without_version(url),
                |(url, version)| (url, Some(version)),
            );
            (url.strip_prefix(self.base).unwrap_or(url), version)
        };
        let ((wanted, wanted_version), (url, version)) = (parts(wanted), parts(url));
        let rest = RestUrl::parse(url);
        (wanted == url || rest.is_some_and(|rest| rest.base.is_empty() && rest.id == wanted))
            && type_name.is_none_or(|name| rest.is_none_or(|rest| rest.type_name == name))
            && (wanted_version.is_none() || wanted_version == version)
    }
}

fn is_code(code: &Option<String>, wanted: &str, ignores_case: bool) -> bool {
    let lower = |text| str::chars(text).flat_map(char::to_lowercase);
    code.as_deref()
        .is_some_and(|code| code == wanted || (ignores_case && lower(code).eq(lower(wanted))))
}

/// The scales of a value's unit and of the wanted one, if both are UCUM's and one converts to the other.
fn conversion(
    system: &Option<String>,
    code: &Option<String>,
    wanted_system: &str,
    wanted_code: &str,
) -> Option<(Scale, Scale)> {
    if system.as_deref() != Some(ucum::SYSTEM) || wanted_system != ucum::SYSTEM {
        return None;
    }
    let from = Scale::parse(code.as_deref()?)?;
    let to = Scale::parse(wanted_code)?;
    from.fits(&to).is_ok().then_some((from, to))
}

/// Both spans are half-open.
fn date(prefix: Prefix, (from, to): (i64, i64), (start, end): (i64, i64)) -> bool {
    let is_within = start >= from && end <= to;
    match prefix {
        Prefix::Eq => is_within,
        Prefix::Ne => !is_within,
        Prefix::Gt => end > to,
        Prefix::Lt => start < from,
        Prefix::Ge => end > to || is_within,
        Prefix::Le => start < from || is_within,
        Prefix::Sa => start >= to,
        Prefix::Eb => end <= from,
        Prefix::Ap => {
            let margin = ((Moment::now().utc() / 1000) as i64 - from).abs() / 10;
            start < to + margin && end > from - margin
        }
    }
}

/// Equality goes by the precision of the query's number, and order by its exact value.
fn number(
    prefix: Prefix,
    wanted: Decimal,
    [low, high]: [Option<Option<Decimal>>; 2],
    is_exclusive: bool,
) -> Option<bool> {
    let computable =
        |bound: Option<Option<Decimal>>| bound.map_or(Some(None), |value| value.map(Some));
    let low = computable(low)?;
    let high = computable(high)?;
    let from = wanted.boundary(false)?;
    let to = wanted.boundary(true)?;
    let is_within = low.is_some_and(|low| low >= from) && high.is_some_and(|high| high < to);
    Some(match prefix {
        Prefix::Ge if is_exclusive => high.is_none_or(|high| high > wanted),
        Prefix::Le if is_exclusive => low.is_none_or(|low| low < wanted),
        Prefix::Sa if is_exclusive => low.is_some_and(|low| low >= wanted),
        Prefix::Eb if is_exclusive => high.is_some_and(|high| high <= wanted),
        Prefix::Eq => is_within,
        Prefix::Ne => !is_within,
        Prefix::Gt => high.is_none_or(|high| high > wanted),
        Prefix::Lt => low.is_none_or(|low| low < wanted),
        Prefix::Ge => high.is_none_or(|high| high >= wanted),
        Prefix::Le => low.is_none_or(|low| low <= wanted),
        Prefix::Sa => low.is_some_and(|low| low > wanted),
        Prefix::Eb => high.is_some_and(|high| high < wanted),
        Prefix::Ap => {
            let margin = wanted.abs().times(Decimal::new(1, 1))?;
            let least = wanted.plus(margin.negated())?.min(from);
            let most = wanted.plus(margin)?.max(to);
            low.is_none_or(|low| low <= most) && high.is_none_or(|high| high >= least)
        }
    })
}
