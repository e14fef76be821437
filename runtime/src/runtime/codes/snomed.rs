//! SNOMED CT's compositional grammar: a concept, or an expression that combines and refines some.

use super::{after_quote, check_digits};

type Checked = Result<(), &'static str>;

const MALFORMED: &str = "it is neither a concept's identifier nor a well-formed expression";
const MAX_DEPTH: usize = 64;

pub fn check(code: &str) -> Checked {
    if code.bytes().all(|byte| byte.is_ascii_digit()) {
        return check_digits::snomed(code);
    }
    let mut reader = Reader {
        rest: code,
        depth: 0,
    };
    if !reader.take("===") {
        reader.take("<<<");
    }
    reader.expression()?;
    match reader.rest.trim_ascii_start() {
        "" => Ok(()),
        _ => Err(MALFORMED),
    }
}

struct Reader<'t> {
    rest: &'t str,
    depth: usize,
}

impl<'t> Reader<'t> {
    fn expression(&mut self) -> Checked {
        self.concept()?;
        while self.take("+") {
            self.concept()?;
        }
        if self.take(":") {
            self.refinement()?;
        }
        Ok(())
    }

    /// Attributes by themselves, and then groups of them, before which a comma is optional.
    fn refinement(&mut self) -> Checked {
        while !self.is_at("{") {
            self.attribute()?;
            if !self.take(",") {
                break;
            }
        }
        while self.take("{") {
            self.attribute()?;
            while self.take(",") {
                self.attribute()?;
            }
            self.expect("}")?;
            if self.take(",") && !self.is_at("{") {
                return Err(MALFORMED);
            }
        }
        Ok(())
    }

    fn attribute(&mut self) -> Checked {
        self.concept()?;
        self.expect("=")?;
        if self.take("(") {
            self.nested()?;
            self.expect(")")
        } else if self.take("\"") {
            self.rest = after_quote(self.rest).ok_or("a string lacks its closing quote")?;
            Ok(())
        } else if self.take("#") {
            let number =
                self.word(|character| character.is_ascii_digit() || "+-.".contains(character));
            number.parse::<f64>().map(drop).map_err(|_| MALFORMED)
        } else if self.take("true") || self.take("false") {
            Ok(())
        } else {
            self.concept()
        }
    }

    fn nested(&mut self) -> Checked {
        if self.depth == MAX_DEPTH {
            return Err("the expression nests too deeply");
        }
        self.depth += 1;
        self.expression()?;
        self.depth -= 1;
        Ok(())
    }

    fn concept(&mut self) -> Checked {
        check_digits::snomed(self.word(char::is_alphanumeric))?;
        if self.take("|") {
            (_, self.rest) = self
                .rest
                .split_once('|')
                .ok_or("a term lacks its closing `|`")?;
        }
        Ok(())
    }

    fn word(&mut self, is_part: fn(char) -> bool) -> &'t str {
        let text = self.rest.trim_ascii_start();
        self.rest = text.trim_start_matches(is_part);
        &text[..text.len() - self.rest.len()]
    }

    /// Passes over the token, if it comes next.
    fn take(&mut self, token: &str) -> bool {
        let is_there = self.is_at(token);
        if is_there {
            self.rest = &self.rest.trim_ascii_start()[token.len()..];
        }
        is_there
    }

    fn is_at(&self, token: &str) -> bool {
        let start = self.rest.trim_ascii_start().get(..token.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(token))
    }

    fn expect(&mut self, token: &str) -> Checked {
        self.take(token).then_some(()).ok_or(MALFORMED)
    }
}
