//! The answer to a question that may not be decidable with what is at hand.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    No,
    Unknown,
    /// No rule is broken, but some could not be decided.
    Likely,
    Yes,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Verdict {
    pub fn any(verdicts: impl Iterator<Item = Self>) -> Self {
        let mut best = Self::No;
        for verdict in verdicts {
            best = best.max(verdict);
            if best == Self::Yes {
                break;
            }
        }
        best
    }

    pub fn all(verdicts: impl Iterator<Item = Self>) -> Self {
        let mut worst = Self::Yes;
        for verdict in verdicts {
            worst = worst.min(verdict);
            if worst == Self::No {
                break;
            }
        }
        worst
    }

    pub fn negated(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Unknown | Self::Likely => Self::Unknown,
            Self::Yes => Self::No,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{self, Likely, No, Unknown, Yes};

    #[test]
    fn one_decided_answer_outweighs_the_undecided_ones() {
        assert_eq!(Verdict::any([Unknown, Yes].into_iter()), Yes);
        assert_eq!(Verdict::all([Unknown, No].into_iter()), No);
        assert_eq!(Verdict::any([No, Unknown].into_iter()), Unknown);
        assert_eq!(Verdict::all([Yes, Likely].into_iter()), Likely);
    }

    #[test]
    fn the_opposite_of_a_likely_answer_is_not_known() {
        assert_eq!(Likely.negated(), Unknown);
    }
}
