//! Reads a line of `goals.txt`: `'sev-1' 3eee4 (or (not (exists name)) (not (exists query)))`.

use super::{Condition, Operation, Pattern, Place, Relation, Term};
use crate::runtime::fhirpath::Regex;

/// The text before any meaning is given to it.
enum Form {
    Word(String),
    Quoted(String),
    List(String, Vec<Form>),
    /// `form.name`
    Member(Box<Form>, String),
}

/// The key, the fingerprint and the goal. `None` for a comment.
pub fn line(mut text: &str) -> Option<((String, u32), Condition)> {
    let Form::Quoted(key) = form(&mut text)? else {
        return None;
    };
    let Form::Word(digits) = form(&mut text)? else {
        return None;
    };
    let fingerprint = u32::from_str_radix(&digits, 16).ok()?;
    Some(((key, fingerprint), condition(&form(&mut text)?)))
}

fn form(text: &mut &str) -> Option<Form> {
    *text = text.trim_start();
    let mut form = if let Some(rest) = text.strip_prefix('\'') {
        let (quoted, rest) = rest.split_once('\'')?;
        *text = rest;
        Form::Quoted(unescaped(quoted)?)
    } else if let Some(rest) = text.strip_prefix('(') {
        *text = rest;
        let operation = word(text);
        let mut operands = Vec::new();
        while !text.starts_with(')') {
            operands.push(self::form(text)?);
        }
        *text = &text[1..];
        Form::List(operation, operands)
    } else {
        Form::Word(Some(word(text)).filter(|word| !word.is_empty())?)
    };
    while let Some(rest) = text.strip_prefix('.') {
        *text = rest;
        form = match (form, word(text)) {
            (Form::Word(whole), fraction) if is_number(&whole) => {
                Form::Word(format!("{whole}.{fraction}"))
            }
            (form, name) => Form::Member(Box::new(form), name),
        };
    }
    Some(form)
}

fn word(text: &mut &str) -> String {
    let (word, rest) = text.split_at(text.find([' ', ')', '.']).unwrap_or(text.len()));
    *text = rest;
    word.to_owned()
}

fn is_number(word: &str) -> bool {
    word.trim_start_matches('-')
        .starts_with(|first: char| first.is_ascii_digit())
}

fn unescaped(text: &str) -> Option<String> {
    let mut pieces = text.split('%');
    let mut plain = pieces.next()?.to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        plain.push(u8::from_str_radix(digits, 16).ok()?.into());
        plain += rest;
    }
    Some(plain)
}

fn condition(form: &Form) -> Condition {
    let (operation, operands) = match form {
        Form::List(operation, operands) => (operation.as_str(), &operands[..]),
        _ => return Condition::Other(term(form)),
    };
    let inner = |form| Box::new(condition(form));
    match (operation, operands) {
        ("=", [Form::Word(value), Form::Word(truth)])
            if truth == "true" && matches!(&**value, "true" | "false") =>
        {
            Condition::Constant(value == "true")
        }
        ("not", [only]) => Condition::Not(inner(only)),
        ("and", [left, right]) => Condition::And(inner(left), inner(right)),
        ("or", [left, right]) => Condition::Or(inner(left), inner(right)),
        ("same", [left, right]) => Condition::Same(inner(left), inner(right)),
        ("exists", [items]) => Condition::Exists(term(items)),
        ("all", [items, test]) => Condition::All(term(items), inner(test)),
        ("hasValue", [item]) => Condition::HasValue(term(item)),
        ("is", [item, Form::Quoted(name)]) => Condition::Is(term(item), name.clone()),
        ("=", [left, right]) => Condition::Compare(Relation::Equal, term(left), term(right)),
        ("<", [left, right]) => Condition::Compare(Relation::Less, term(left), term(right)),
        ("<=", [left, right]) => Condition::Compare(Relation::LessOrEqual, term(left), term(right)),
        ("in", [item, items]) => Condition::In(term(item), term(items)),
        ("isDistinct", [items]) => Condition::IsDistinct(term(items)),
        ("matches" | "matchesFull", [item, Form::Quoted(pattern)]) => {
            let pattern = Pattern {
                regex: Box::leak(Box::new(Regex::new(pattern.clone().leak()))),
                is_whole: operation == "matchesFull",
            };
            Condition::Matches(term(item), pattern)
        }
        ("startsWith", [item, part]) => Condition::Has(Place::Start, term(item), term(part)),
        ("endsWith", [item, part]) => Condition::Has(Place::End, term(item), term(part)),
        ("contains", [item, part]) => Condition::Has(Place::Anywhere, term(item), term(part)),
        ("memberOf", [item, members @ ..]) => {
            let pairs = members.chunks(2).filter_map(|pair| match pair {
                [Form::Quoted(system), Form::Quoted(code)] => Some((system.clone(), code.clone())),
                _ => None,
            });
            Condition::MemberOf(term(item), pairs.collect())
        }
        ("conformsTo", [item, Form::Quoted(url)]) => Condition::ConformsTo(term(item), url.clone()),
        ("select", [items, test]) => Condition::All(term(items), inner(test)),
        _ => Condition::Other(term(form)),
    }
}

fn term(form: &Form) -> Term {
    let inner = |form| Box::new(term(form));
    match form {
        Form::Quoted(text) => Term::Literal(text.clone()),
        Form::Member(input, name) => Term::Child(inner(input), name.clone()),
        Form::Word(word) => match word.as_str() {
            "$this" => Term::This,
            "%context" => Term::Context,
            "%resource" => Term::Resource,
            "%rootResource" => Term::RootResource,
            "%extension" => Term::Extension,
            _ if is_number(word) || word == "true" || word == "false" => {
                Term::Literal(word.clone())
            }
            name => Term::Child(Box::new(Term::This), name.to_owned()),
        },
        Form::List(operation, operands) => match (operation.as_str(), &operands[..]) {
            ("children", [input]) => Term::Children(inner(input)),
            ("descendants", [input]) => Term::Descendants(inner(input)),
            ("where", [input, test]) => Term::Where(inner(input), Box::new(condition(test))),
            ("select", [input, each]) => Term::Select(inner(input), inner(each)),
            ("repeat", [input, each]) => Term::Repeat(inner(input), inner(each)),
            ("ofType", [input, Form::Quoted(name)]) => Term::OfType(inner(input), name.clone()),
            ("slice", [input, Form::Quoted(name)]) => Term::InSlice(inner(input), name.clone()),
            ("union", parts) => Term::Union(parts.iter().map(term).collect()),
            ("first", [input]) => Term::First(inner(input)),
            ("last", [input]) => Term::Last(inner(input)),
            ("tail", [input]) => Term::Tail(inner(input)),
            ("distinct", [input]) => Term::Distinct(inner(input)),
            ("resolve", [input]) => Term::Resolve(inner(input)),
            ("count", [input]) => Term::Count(inner(input)),
            ("length", [input]) => Term::Length(inner(input)),
            ("today", []) => Term::Today,
            (name, parts) => match (Operation::named(name), parts) {
                (Some(operation), [left, right]) => {
                    Term::Computed(operation, inner(left), inner(right))
                }
                _ => Term::Other(parts.iter().map(term).collect()),
            },
        },
    }
}

#[test]
fn a_line_has_paths_numbers_and_escaped_texts() {
    let child = |input, name: &str| Term::Child(Box::new(input), name.into());
    let literal = |text: &str| Term::Literal(text.into());
    let (name, goal) =
        line("'a-1' 0001f (in (first %resource.low).value (union 1.5 '5 %25%27)'))").unwrap();
    let first = Term::First(Box::new(child(Term::Resource, "low")));
    let among = Term::Union(vec![literal("1.5"), literal("5 %')")]);
    assert_eq!(name, ("a-1".into(), 31));
    assert_eq!(goal, Condition::In(child(first, "value"), among));
    assert!(line("# A comment").is_none());
    assert!(line("'a-1' 0001f (not (exists").is_none());
}
