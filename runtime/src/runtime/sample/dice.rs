//! The one source of chance. It uses only integers of fixed width, so every machine rolls alike.

#[derive(Clone)]
pub struct Dice {
    state: u64,
    digit: u8,
    /// A fuzzer's bytes, from the last to the first. While they last, each roll takes one.
    tape: Option<Vec<u8>>,
}

impl Dice {
    /// Each `stream` of a seed has rolls of its own.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut dice = Self {
            state: seed,
            digit: 0,
            tape: None,
        };
        dice.state = dice.word() ^ stream.wrapping_mul(0xD134_2543_DE82_EF95);
        dice
    }

    #[cfg(feature = "arbitrary")]
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self {
            tape: Some(bytes.iter().rev().copied().collect()),
            ..Self::new(0, 0)
        }
    }

    #[cfg(feature = "arbitrary")]
    pub fn bytes_left(&self) -> usize {
        self.tape.as_ref().map_or(0, Vec::len)
    }

    /// SplitMix64.
    pub fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut word = self.state;
        word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        word ^ (word >> 31)
    }

    /// Zero, if there is no such number.
    pub fn below(&mut self, bound: usize) -> usize {
        let roll = match self.tape.as_mut().and_then(Vec::pop) {
            Some(byte) if bound <= 256 => u64::from(byte),
            Some(byte) => self.word() ^ u64::from(byte),
            None => self.word(),
        };
        roll.checked_rem(bound as u64).unwrap_or_default() as usize
    }

    /// Goes round the ten digits, so that ten calls miss none.
    pub fn next_digit(&mut self) -> u8 {
        self.digit = (self.digit + 1) % 10;
        self.digit
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// Whether to add something that is optional. A fuzzer that has run out of bytes adds nothing.
    pub fn adds(&mut self, chance: usize) -> bool {
        !self.tape.as_ref().is_some_and(Vec::is_empty) && self.below(100) + chance >= 100
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).copied()
    }

    pub fn one_of<T: Copy, const COUNT: usize>(&mut self, items: [T; COUNT]) -> T {
        items[self.below(COUNT)]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

#[test]
fn the_words_are_those_of_splitmix64() {
    // From the reference implementation's published output for the seed 1234567.
    let mut dice = Dice {
        state: 1_234_567,
        ..Dice::new(0, 0)
    };
    let words = [dice.word(), dice.word()];
    assert_eq!(words, [6457827717110365317, 3203168211198807973]);
}
