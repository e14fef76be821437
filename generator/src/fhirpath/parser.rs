//! Parses FHIRPath by precedence climbing.

use std::ops::Range;

use super::Error;
use super::lexer::{Token, tokens};
use super::syntax::{Form, Literal, Operator, Syntax};

/// Later stages and the Rust compiler all recurse over the tree.
const MAX_HEIGHT: usize = 200;
const MAX_NESTING: usize = 40;
const MAX_LENGTH: usize = 100_000;

const CALENDAR_UNITS: [&str; 8] = [
    "year",
    "month",
    "week",
    "day",
    "hour",
    "minute",
    "second",
    "millisecond",
];

pub fn parse(text: &str) -> Result<Syntax, Error> {
    if text.len() > MAX_LENGTH {
        return Err(Error::new(
            &(0..0),
            format!("the expression is longer than the limit of {MAX_LENGTH} bytes"),
        ));
    }
    let mut parser = Parser {
        tokens: tokens(text)?,
        next: 0,
        nesting: 0,
    };
    let syntax = parser.expression(0)?;
    if *parser.peek() == Token::End {
        Ok(syntax)
    } else {
        Err(parser.expected("an operator"))
    }
}

struct Parser<'t> {
    tokens: Vec<(Token<'t>, Range<usize>)>,
    next: usize,
    nesting: usize,
}

impl<'t> Parser<'t> {
    fn expression(&mut self, tighter_than: u8) -> Result<Syntax, Error> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(Error::new(
                &self.span(),
                format!("the expression nests deeper than the limit of {MAX_NESTING}"),
            ));
        }
        let start = self.span().start;
        let mut left = if self.eat("-") {
            let operand = self.expression(u8::MAX)?;
            self.node(start, Form::Negate(Box::new(operand)))?
        } else if self.eat("+") {
            self.expression(u8::MAX)?
        } else {
            self.postfix()?
        };
        while let Token::Word(token) | Token::Symbol(token) = *self.peek()
            && let Some((operator, binding)) =
                Operator::parse(token).filter(|&(_, binding)| binding > tighter_than)
        {
            self.next += 1;
            let right = self.expression(binding)?;
            left = self.node(
                start,
                Form::Binary(operator, Box::new(left), Box::new(right)),
            )?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn postfix(&mut self) -> Result<Syntax, Error> {
        let start = self.span().start;
        let mut syntax = self.term()?;
        loop {
            syntax = if self.eat(".") {
                self.invocation(Some(Box::new(syntax)))?
            } else if self.eat("[") {
                let index = self.expression(0)?;
                self.expect("]")?;
                self.node(start, Form::Index(Box::new(syntax), Box::new(index)))?
            } else {
                return Ok(syntax);
            };
        }
    }

    fn term(&mut self) -> Result<Syntax, Error> {
        let (token, span) = self.tokens[self.next].clone();
        if matches!(token, Token::Quoted(_) | Token::End)
            || matches!(token, Token::Word(word) if word != "true" && word != "false")
        {
            return self.invocation(None);
        }
        self.next += 1;
        let form = match token {
            Token::Symbol("(") => {
                let inner = self.expression(0)?;
                return self.expect(")").map(|()| inner);
            }
            Token::Symbol("{") => self.expect("}").map(|()| Form::Literal(Literal::Empty))?,
            Token::Symbol("$") => Form::Special(self.name()?),
            Token::Symbol("%") => Form::Variable(match self.peek().clone() {
                Token::String(name) => {
                    self.next += 1;
                    name
                }
                _ => self.name()?,
            }),
            Token::Word(word) => Form::Literal(Literal::Boolean(word == "true")),
            Token::String(text) => Form::Literal(Literal::String(text)),
            Token::Moment(text) => Form::Literal(Literal::Moment(text.to_owned())),
            Token::Number(digits) => Form::Literal(self.number(digits, &span)?),
            _ => return Err(Error::new(&span, "expected an expression")),
        };
        self.node(span.start, form)
    }

    fn number(&mut self, digits: &str, span: &Range<usize>) -> Result<Literal, Error> {
        let unit = match self.peek() {
            Token::String(unit) => unit.clone(),
            Token::Word(word)
                if CALENDAR_UNITS.contains(&word.strip_suffix('s').unwrap_or(word)) =>
            {
                (*word).to_owned()
            }
            _ if digits.contains('.') => return Ok(Literal::Decimal(digits.to_owned())),
            next => {
                self.next += usize::from(*next == Token::Word("L"));
                return digits
                    .parse()
                    .map(Literal::Integer)
                    .map_err(|_| Error::new(span, "the integer is too large"));
            }
        };
        self.next += 1;
        Ok(Literal::Quantity(digits.to_owned(), unit))
    }

    fn invocation(&mut self, input: Option<Box<Syntax>>) -> Result<Syntax, Error> {
        let start = self.span().start;
        let name = self.name()?;
        if !self.eat("(") {
            return self.node(start, Form::Member(input, name));
        }
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            arguments.push(self.expression(0)?);
        }
        self.node(start, Form::Call(input, name, arguments))
    }

    fn name(&mut self) -> Result<String, Error> {
        let name = match self.peek() {
            Token::Word(word) => (*word).to_owned(),
            Token::Quoted(name) => name.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.next += 1;
        Ok(name)
    }

    fn node(&self, start: usize, form: Form) -> Result<Syntax, Error> {
        let below = match &form {
            Form::Literal(_) | Form::Special(_) | Form::Variable(_) => None,
            Form::Member(input, _) => input.as_ref().map(|input| input.height),
            Form::Call(input, _, arguments) => input
                .as_deref()
                .into_iter()
                .chain(arguments)
                .map(|part| part.height)
                .max(),
            Form::Negate(operand) => Some(operand.height),
            Form::Index(left, right) | Form::Binary(_, left, right) => {
                Some(left.height.max(right.height))
            }
        };
        let syntax = Syntax {
            form,
            span: start..self.tokens[self.next - 1].1.end,
            height: below.unwrap_or(0) + 1,
        };
        if syntax.height > MAX_HEIGHT {
            return Err(Error::new(
                &syntax.span,
                format!("the expression chains more than the limit of {MAX_HEIGHT} operations"),
            ));
        }
        Ok(syntax)
    }

    fn peek(&self) -> &Token<'t> {
        &self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = *self.peek() == Token::Symbol(symbol);
        if found {
            self.next += 1;
        }
        found
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Error> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    fn expected(&self, what: &str) -> Error {
        Error::new(&self.span(), format!("expected {what}"))
    }
}
