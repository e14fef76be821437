//! Reads a unit as a product of powers.

use super::atoms::{ATOMS, Atom, PREFIXES};
use crate::runtime::text::compare;

const MALFORMED: &str =
    "it breaks UCUM's grammar, in which `.` and `/` join units, as in `mg/(24.h)`";
const UNKNOWN: &str =
    "UCUM has no such unit; it writes `mm[Hg]`, `[lb_av]` and `{tablet}`, for example";

/// Parentheses may nest this deeply.
const MAX_NESTING: usize = 32;

#[derive(Clone, Copy)]
pub enum Factor<'t> {
    Number(&'t str),
    /// With the size of its prefix.
    Unit(Option<&'static str>, &'static Atom),
}

type Visit<'v, 't> = &'v mut dyn FnMut(Factor<'t>, i32);

/// Hands each factor to `visit`, with its exponent.
pub fn read<'t>(unit: &'t str, visit: Visit<'_, 't>) -> Result<(), &'static str> {
    let mut parser = Parser { rest: unit, visit };
    let first = if parser.eat('/') { -1 } else { 1 };
    parser.term(first, 1, 0)?;
    if parser.rest.is_empty() {
        Ok(())
    } else {
        Err(MALFORMED)
    }
}

struct Parser<'v, 't> {
    rest: &'t str,
    visit: Visit<'v, 't>,
}

impl<'t> Parser<'_, 't> {
    /// `/` divides by the next component alone. `sign` is that of the whole term.
    fn term(&mut self, first: i32, sign: i32, depth: usize) -> Result<(), &'static str> {
        self.component(first * sign, depth)?;
        loop {
            if self.eat('.') {
                self.component(sign, depth)?;
            } else if self.eat('/') {
                self.component(-sign, depth)?;
            } else {
                return Ok(());
            }
        }
    }

    fn component(&mut self, sign: i32, depth: usize) -> Result<(), &'static str> {
        if depth < MAX_NESTING && self.eat('(') {
            self.term(1, sign, depth + 1)?;
            if !self.eat(')') {
                return Err(MALFORMED);
            }
        } else if !self.rest.starts_with('{') {
            let (factor, exponent) = power(self.symbol())?;
            (self.visit)(factor, sign * i32::from(exponent));
        }
        self.annotation()
    }

    /// Operators mean nothing between square brackets.
    fn symbol(&mut self) -> &'t str {
        let mut is_bracketed = false;
        let length = self.rest.bytes().position(|byte| {
            is_bracketed = byte == b'[' || (is_bracketed && byte != b']');
            !is_bracketed && matches!(byte, b'.' | b'/' | b'(' | b')' | b'{')
        });
        let (symbol, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        symbol
    }

    /// UCUM has no spaces in one, but HL7's own list of common units does.
    fn annotation(&mut self) -> Result<(), &'static str> {
        if self.eat('{') {
            let (text, rest) = self.rest.split_once('}').ok_or(MALFORMED)?;
            if !text
                .bytes()
                .all(|byte| matches!(byte, b' '..=b'~') && byte != b'{')
            {
                return Err("UCUM allows only ASCII between `{` and `}`");
            }
            self.rest = rest;
        }
        Ok(())
    }

    fn eat(&mut self, character: char) -> bool {
        let rest = self.rest.strip_prefix(character);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }
}

fn power(symbol: &str) -> Result<(Factor<'_>, i16), &'static str> {
    let before_digits = symbol.trim_end_matches(|last: char| last.is_ascii_digit());
    if before_digits.is_empty() {
        let is_positive = symbol.bytes().any(|digit| digit != b'0');
        return if is_positive {
            Ok((Factor::Number(symbol), 1))
        } else {
            Err(MALFORMED)
        };
    }
    let name = before_digits
        .strip_suffix(['+', '-'])
        .unwrap_or(before_digits);
    let exponent = match &symbol[name.len()..] {
        "" => 1,
        digits => digits.parse().map_err(|_| MALFORMED)?,
    };
    Ok((unit(name).ok_or(UNKNOWN)?, exponent))
}

fn unit(name: &str) -> Option<Factor<'static>> {
    if let Some(atom) = atom(name) {
        return Some(Factor::Unit(None, atom));
    }
    PREFIXES.iter().find_map(|(prefix, size)| {
        let atom = atom(name.strip_prefix(prefix)?)?;
        atom.takes_prefix.then_some(Factor::Unit(Some(size), atom))
    })
}

fn atom(code: &str) -> Option<&'static Atom> {
    let index = ATOMS.binary_search_by(|atom| compare(atom.code, code));
    index.ok().map(|index| &ATOMS[index])
}
