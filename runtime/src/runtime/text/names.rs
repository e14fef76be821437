//! A table of names that were fixed when the crate was generated, so no input can crowd it.

use super::{is_same, padded};

pub struct Names<V> {
    entries: Vec<(&'static str, V)>,
    /// The index of an entry, or one that is past the end. There is a power of two of them.
    buckets: Vec<u32>,
}

impl<V> Names<V> {
    /// Of several entries with one name, the last counts.
    pub fn new(entries: Vec<(&'static str, V)>) -> Self {
        let mut buckets = vec![u32::MAX; (2 * entries.len() + 1).next_power_of_two()];
        for (index, (name, _)) in entries.iter().enumerate().rev() {
            let mut bucket = hash(name) & (buckets.len() - 1);
            while buckets[bucket] != u32::MAX {
                bucket = (bucket + 1) & (buckets.len() - 1);
            }
            buckets[bucket] = index as u32;
        }
        Self { entries, buckets }
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<&V> {
        let mut bucket = hash(name);
        loop {
            bucket &= self.buckets.len() - 1;
            let (known, value) = self.entries.get(self.buckets[bucket] as usize)?;
            if is_same(known, name) {
                return Some(value);
            }
            bucket += 1;
        }
    }
}

/// URLs and codes differ at their ends.
#[inline]
fn hash(name: &str) -> usize {
    let end = match name.as_bytes().last_chunk() {
        Some(&block) => u128::from_le_bytes(block),
        None => padded(name.as_bytes()),
    };
    let word = (end >> 64) as u64 ^ (end as u64).rotate_left(29) ^ name.len() as u64;
    let product = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    (product ^ product >> 64) as usize
}

#[test]
fn each_name_is_found_and_no_other() {
    let name = |number: usize| format!("{number}{}", "x".repeat(number % 30));
    for count in [0, 1, 2, 1000] {
        let entries = (0..count).map(|number| (&*name(number).leak(), number));
        let names = Names::new(entries.collect());
        for number in 0..count + 100 {
            assert_eq!(
                names.get(&name(number)),
                (number < count).then_some(&number)
            );
        }
    }
}
