//! The path of a discriminator.

use crate::fhirpath;
use crate::fhirpath::syntax::{Form, Literal, Operator, Syntax};

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Child(String),
    Extension(String),
    OfType(String),
    Resolve,
}

/// The steps of a path, if it keeps to what a discriminator may use.
pub fn parse(path: &str) -> Option<Vec<Step>> {
    steps(&fhirpath::parse(path).ok()?)
}

/// Some guides write `extension(url = 'X')` for `extension('X')`, and can mean nothing else.
pub fn parse_leniently(path: &str) -> Option<Vec<Step>> {
    let slip = regex_lite::Regex::new(r"extension\(\s*url\s*=\s*'").ok()?;
    parse(&slip.replace_all(path, "extension('"))
}

fn steps(syntax: &Syntax) -> Option<Vec<Step>> {
    let before = |input: Option<&Syntax>| input.map_or(Some(Vec::new()), steps);
    let (input, step) = match &syntax.form {
        Form::Special(name) if name == "this" => return Some(Vec::new()),
        Form::Member(input, name) => (input.as_deref(), Step::Child(name.clone())),
        Form::Binary(Operator::As, input, name) => (Some(&**input), Step::OfType(type_name(name)?)),
        Form::Call(input, function, arguments) => match (function.as_str(), &arguments[..]) {
            ("resolve", []) => (input.as_deref(), Step::Resolve),
            ("ofType" | "as", [name]) => (input.as_deref(), Step::OfType(type_name(name)?)),
            (
                "extension",
                [
                    Syntax {
                        form: Form::Literal(Literal::String(url)) | Form::Member(None, url),
                        ..
                    },
                ],
            ) => (input.as_deref(), Step::Extension(url.clone())),
            _ => return None,
        },
        _ => return None,
    };
    Some([before(input)?, vec![step]].concat())
}

fn type_name(syntax: &Syntax) -> Option<String> {
    if let Form::Member(_, name) = &syntax.form {
        Some(name.clone())
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::{Step, parse};

    #[test]
    fn a_path_has_names_and_three_functions() {
        let steps = [
            Step::Extension("a".into()),
            Step::Child("value".into()),
            Step::OfType("Reference".into()),
            Step::Resolve,
        ];
        assert_eq!(
            parse("$this.extension('a').value.ofType(Reference).resolve()").unwrap(),
            steps
        );
        assert_eq!(parse("$this"), Some(Vec::new()));
        assert_eq!(parse("coding.where(system = 'a')"), None);
    }
}
