//! A hash that is several times as quick as the standard one, and has no secret key. It is for maps
//! whose keys the input cannot choose: addresses, and what was fixed when the crate was generated.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};

use super::padded;

pub type QuickMap<K, V> = HashMap<K, V, BuildHasherDefault<QuickHasher>>;
pub type QuickSet<K> = HashSet<K, BuildHasherDefault<QuickHasher>>;

#[derive(Default)]
pub struct QuickHasher(u64);

impl QuickHasher {
    /// Folds a wide product, in which each bit depends on all. The constants are digits of pi.
    #[inline]
    fn mix(&mut self, block: u128) {
        let left = block as u64 ^ self.0 ^ 0x243F_6A88_85A3_08D3;
        let right = (block >> 64) as u64 ^ 0x9319_8A2E_0370_7345;
        let product = u128::from(left) * u128::from(right);
        self.0 = product as u64 ^ (product >> 64) as u64;
    }
}

impl Hasher for QuickHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0 = self.0.wrapping_add(bytes.len() as u64).rotate_left(29);
        match bytes.last_chunk() {
            Some(&last) => {
                for &block in bytes[..bytes.len() - 1].as_chunks().0 {
                    self.mix(u128::from_le_bytes(block));
                }
                self.mix(u128::from_le_bytes(last));
            }
            None => self.mix(padded(bytes)),
        }
    }

    #[inline]
    fn write_u8(&mut self, byte: u8) {
        self.write_u64(byte.into());
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.mix(word.into());
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

#[test]
fn keys_that_are_much_alike_get_different_hashes() {
    use std::hash::BuildHasher;

    let hasher = BuildHasherDefault::<QuickHasher>::default();
    let mut hashes = HashSet::new();
    for address in (0x5600_0000_0000_usize..).step_by(8).take(100) {
        for (length, at) in (1..40).flat_map(|length| (0..length).map(move |at| (length, at))) {
            let mut text = "a".repeat(length);
            text.replace_range(at..=at, "b");
            assert!(hashes.insert(hasher.hash_one((address, text))));
        }
    }
}
