//! Valid values from a fuzzer's bytes, for the `arbitrary` crate.

use arbitrary::{Error, Result, Unstructured};

use super::dice::Dice;
use super::sampler::value_of;
use super::support::Shown;
use super::valid::Source;
use super::{Fill, Sample};

/// Takes a byte for each decision, and leaves the others.
pub fn from_bytes<T: Sample>(bytes: &mut Unstructured) -> Result<T> {
    /// More than the largest instance takes.
    const MOST: usize = 1 << 14;

    let offered = bytes.len().min(MOST);
    let dice = Dice::of_bytes(bytes.peek_bytes(offered).unwrap_or_default());
    let made = Source::new(T::subject())
        .and_then(|source| source.make(dice, Fill::Random, &mut Shown::default()));
    let made = made.map_err(|_| Error::IncorrectFormat)?;
    bytes.bytes(offered - made.maker.dice.bytes_left())?;
    value_of(made.instance).map_err(|_| Error::IncorrectFormat)
}
