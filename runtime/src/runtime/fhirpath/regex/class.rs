//! What stands between `[` and `]`.

use super::escape::Member;
use super::set::Set;
use super::translate::{Fault, Translator};

impl Translator<'_> {
    /// Reads from after the opening bracket. `^` is about all of the class, and `&&` binds last.
    pub(super) fn class(&mut self) -> Result<Set, Fault> {
        self.enter()?;
        let is_negated = self.eat("^");
        let mut set = self.members(true)?;
        while self.eat("&&") {
            if !self.rest.starts_with(']') {
                set = set.intersection(self.members(false)?);
            }
        }
        self.eat("]");
        self.depth -= 1;
        Ok(if is_negated { set.negated() } else { set })
    }

    /// Up to `&&` or `]`. At the start of a class, `]` is a member.
    fn members(&mut self, mut is_start: bool) -> Result<Set, Fault> {
        let mut set = Set::of("");
        loop {
            self.skip_comments();
            if !is_start && (self.rest.starts_with(']') || self.rest.starts_with("&&")) {
                return Ok(set);
            }
            is_start = false;
            let more = if self.eat("[") {
                self.class()?
            } else {
                self.range()?
            };
            set = set.union(more);
        }
    }

    /// A `-` is a member too, unless it stands between two characters.
    fn range(&mut self) -> Result<Set, Fault> {
        let first = match self.member()? {
            Member::Character(first) => first,
            Member::Set(set) => return Ok(self.cased(set)),
        };
        let is_range =
            !self.rest.starts_with("-]") && !self.rest.starts_with("-[") && self.eat("-");
        let last = match is_range.then(|| self.member()).transpose()? {
            None => first,
            Some(Member::Character(last)) if last >= first => last,
            Some(_) => {
                return Err(Fault::Invalid(
                    "a range does not end with a later character",
                ));
            }
        };
        Ok(self.cased(Set::Ranges(vec![(first, last)])))
    }

    fn member(&mut self) -> Result<Member, Fault> {
        match self.next() {
            Some('\\') => self.escaped_member(),
            Some(character) => Ok(Member::Character(character.into())),
            None => Err(Fault::Invalid("a `[` is not closed")),
        }
    }
}
