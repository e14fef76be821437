//! Rewrites a pattern of `java.util.regex` so that nothing in it depends on a dialect or a flag.

use super::Engine;
use super::escape::unquote;
use super::set::Set;

const MAX_NESTING: usize = 40;

/// What ends a line, but for CR LF.
const BREAK: &str = r"\n\r\x{85}\x{2028}\x{2029}";

pub struct Translation {
    pub text: String,
    /// The name of each group, from the first.
    pub groups: Vec<Option<String>>,
    /// A `$` was translated as the very end.
    pub has_loose_end: bool,
}

pub enum Fault {
    Invalid(&'static str),
    NeedsFullEngine,
}

pub struct Translator<'p> {
    pub(super) rest: &'p str,
    pub(super) engine: Engine,
    pub(super) flags: Flags,
    pub(super) groups: Vec<Option<String>>,
    pub(super) depth: usize,
    has_loose_end: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub ignores_case: bool,
    pub unicode_case: bool,
    pub unicode_classes: bool,
    pub multiline: bool,
    /// FHIRPath starts with this off.
    pub dot_stops_at_break: bool,
    pub comments: bool,
}

pub fn translate(
    pattern: &str,
    engine: Engine,
    dot_stops_at_break: bool,
) -> Result<Translation, Fault> {
    let pattern = unquote(pattern);
    let mut translator = Translator {
        rest: &pattern,
        engine,
        flags: Flags {
            dot_stops_at_break,
            ..Flags::default()
        },
        groups: Vec::new(),
        depth: 0,
        has_loose_end: false,
    };
    let text = translator.alternatives()?;
    if !translator.rest.is_empty() {
        return Err(Fault::Invalid("a `)` closes nothing"));
    }
    Ok(Translation {
        text,
        groups: translator.groups,
        has_loose_end: translator.has_loose_end,
    })
}

impl<'p> Translator<'p> {
    /// Up to a `)` or the end.
    fn alternatives(&mut self) -> Result<String, Fault> {
        let mut out = String::new();
        loop {
            self.skip_comments();
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(out);
            } else if self.eat("|") {
                out.push('|');
            } else {
                let atom = self.atom()?;
                out += &self.repeated(atom)?;
            }
        }
    }

    fn atom(&mut self) -> Result<String, Fault> {
        // Java takes a count with nothing before it for one of the empty text.
        if self.rest.starts_with('{') {
            return Ok(String::new());
        }
        match self.next().unwrap_or_default() {
            '(' => self.group(),
            '[' => self.class().and_then(|set| self.written(&set)),
            '\\' => self.escape(),
            '.' if self.flags.dot_stops_at_break => Ok(format!("[^{BREAK}]")),
            '.' => Ok("(?s:.)".into()),
            '^' if self.flags.multiline => {
                self.in_full(format!(r"(?:(?<![^{BREAK}])(?!(?<=\r)\n)(?!\z))"))
            }
            '$' if self.flags.multiline => {
                self.in_full(format!(r"(?:(?![^{BREAK}])(?!(?<=\r)\n))"))
            }
            '^' => Ok(r"\A".into()),
            '$' => Ok(self.loose_end()),
            '*' | '+' | '?' => Err(Fault::Invalid("a `*`, `+` or `?` has nothing to repeat")),
            character => self.literal(character.into()),
        }
    }

    fn repeated(&mut self, atom: String) -> Result<String, Fault> {
        /// The full engine would copy an atom for each repetition, unless it has to backtrack in it.
        const MAX_COPIES: u32 = 8;

        self.skip_comments();
        let (count, most) = if self.eat("{") {
            self.count()
                .ok_or(Fault::Invalid("a `{` starts no count, such as `{2,5}`"))?
        } else if self.rest.starts_with(['*', '+', '?']) {
            (self.take(1).unwrap_or_default().to_owned(), 1)
        } else {
            return Ok(atom);
        };
        let is_lazy = self.eat("?");
        let is_possessive = !is_lazy && self.eat("+");
        if atom.is_empty() {
            return Ok(atom);
        }
        let obstacle = if self.engine == Engine::Full && most > MAX_COPIES {
            r"(?!\z\A.)"
        } else {
            ""
        };
        let repeated = format!(
            "(?:{obstacle}{atom}){count}{}",
            if is_lazy { "?" } else { "" }
        );
        if is_possessive {
            self.in_full(format!("(?>{repeated})"))
        } else {
            Ok(repeated)
        }
    }

    /// The text of a count, and its greatest number.
    fn count(&mut self) -> Option<(String, u32)> {
        let text = self.until('}')?;
        let (least, most) = text.split_once(',').unwrap_or((text, text));
        let least: u32 = least.parse().ok()?;
        if most.is_empty() {
            return Some((format!("{{{least},}}"), least));
        }
        let most: u32 = most.parse().ok()?;
        (least <= most).then(|| (format!("{{{least},{most}}}"), most))
    }

    /// Reads from after the opening parenthesis. Flags that are set inside end with it.
    fn group(&mut self) -> Result<String, Fault> {
        let outer = self.flags;
        let special = ["?=", "?!", "?<=", "?<!", "?>"]
            .into_iter()
            .find(|kind| self.eat(kind));
        let kind = if let Some(kind) = special {
            self.in_full(kind.into())?
        } else if self.eat("?<") || self.eat("?P<") {
            let name = self
                .until('>')
                .ok_or(Fault::Invalid("a group's name is not closed"))?;
            self.groups.push(Some(name.to_owned()));
            String::new()
        } else if self.eat("?") {
            self.read_flags();
            if self.eat(")") {
                return Ok(String::new());
            } else if !self.eat(":") {
                return Err(Fault::Invalid(
                    "a `(?` starts no group or flag that is supported",
                ));
            }
            "?:".into()
        } else {
            self.groups.push(None);
            String::new()
        };
        self.enter()?;
        let inside = self.alternatives()?;
        if !self.eat(")") {
            return Err(Fault::Invalid("a `(` is not closed"));
        }
        self.depth -= 1;
        self.flags = outer;
        Ok(format!("({kind}{inside})"))
    }

    fn read_flags(&mut self) {
        let mut is_on = true;
        loop {
            match self.rest.chars().next() {
                Some('-') => is_on = false,
                Some('i') => self.flags.ignores_case = is_on,
                Some('m') => self.flags.multiline = is_on,
                Some('s') => self.flags.dot_stops_at_break = !is_on,
                Some('u') => self.flags.unicode_case = is_on,
                Some('x') => self.flags.comments = is_on,
                Some('U') => {
                    self.flags.unicode_classes = is_on;
                    self.flags.unicode_case = is_on;
                }
                _ => return,
            }
            self.next();
        }
    }

    /// The end, or the place before a last line break.
    pub(super) fn loose_end(&mut self) -> String {
        self.has_loose_end = true;
        match self.engine {
            Engine::Light => r"\z".into(),
            Engine::Full => format!(r"(?:(?=(?:\r\n|[{BREAK}])?\z)(?!(?<=\r)\n))"),
        }
    }

    pub(super) fn literal(&self, point: u32) -> Result<String, Fault> {
        match char::from_u32(point) {
            Some(plain) if plain.is_ascii_alphanumeric() && !self.flags.ignores_case => {
                Ok(plain.into())
            }
            _ => self.written(&self.cased(Set::Ranges(vec![(point, point)]))),
        }
    }

    pub(super) fn cased(&self, set: Set) -> Set {
        if self.flags.ignores_case {
            set.with_both_cases()
        } else {
            set
        }
    }

    pub(super) fn written(&self, set: &Set) -> Result<String, Fault> {
        match set {
            Set::Ranges(_) if !(self.flags.ignores_case && self.flags.unicode_case) => {
                Ok(set.text())
            }
            _ if self.flags.ignores_case => self.in_full(format!("(?i:{})", set.text())),
            _ => self.in_full(set.text()),
        }
    }

    pub(super) fn in_full(&self, text: String) -> Result<String, Fault> {
        match self.engine {
            Engine::Light => Err(Fault::NeedsFullEngine),
            Engine::Full => Ok(text),
        }
    }

    pub(super) fn enter(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(Fault::Invalid("its groups or classes nest too deeply"));
        }
        Ok(())
    }

    pub(super) fn skip_comments(&mut self) {
        while self.flags.comments {
            self.rest = self.rest.trim_ascii_start();
            if !self.eat("#") {
                break;
            }
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        }
    }

    pub(super) fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.take(character.len_utf8());
        Some(character)
    }

    pub(super) fn take(&mut self, bytes: usize) -> Option<&'p str> {
        let (taken, rest) = self.rest.split_at_checked(bytes)?;
        self.rest = rest;
        Some(taken)
    }

    pub(super) fn until(&mut self, end: char) -> Option<&'p str> {
        let (taken, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(taken)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && self.take(text.len()).is_some()
    }
}
