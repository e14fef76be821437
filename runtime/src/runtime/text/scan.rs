//! Finds the first of a few bytes in a text, sixteen bytes at a time.

use super::padded;

/// The bytes that end a run: each that is less than `below`, and those listed.
#[derive(Clone, Copy)]
pub struct Stops<const COUNT: usize> {
    pub below: u8,
    pub bytes: [u8; COUNT],
}

/// ASCII's white space and control characters.
pub const BLANK: Stops<0> = Stops {
    below: b'!',
    bytes: [],
};

/// Splits a text around the first such ASCII character. For a short text, `split_once` costs more.
#[inline(always)]
pub fn split_at_byte(text: &str, byte: u8) -> Option<(&str, &str)> {
    let at = find_byte(text.as_bytes(), byte)?;
    Some((text.get(..at)?, text.get(at + 1..)?))
}

#[inline(always)]
pub fn find_byte(bytes: &[u8], byte: u8) -> Option<usize> {
    let stops = Stops {
        below: 0,
        bytes: [byte],
    };
    let length = stops.run(bytes);
    (length < bytes.len()).then_some(length)
}

impl<const COUNT: usize> Stops<COUNT> {
    /// How many bytes come before the first stop, or all.
    #[inline(always)]
    pub fn run(self, bytes: &[u8]) -> usize {
        for (index, block) in bytes.as_chunks().0.iter().enumerate() {
            if let Some(found) = self.first_in(block) {
                return index * 16 + found;
            }
        }
        let found = match bytes.last_chunk() {
            Some(block) => self.first_in(block).map(|found| bytes.len() - 16 + found),
            None => self.first_in(&padded(bytes).to_le_bytes()),
        };
        found.map_or(bytes.len(), |found| found.min(bytes.len()))
    }

    #[inline(always)]
    pub fn is_in(self, bytes: &[u8]) -> bool {
        self.run(bytes) < bytes.len()
    }

    /// The portable form cannot ask for a bit of each byte, and adds 15% to the instructions of reading JSON.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[inline(always)]
    fn first_in(self, block: &[u8; 16]) -> Option<usize> {
        use std::arch::x86_64::{
            _mm_cmpeq_epi8, _mm_loadu_si128, _mm_min_epu8, _mm_movemask_epi8, _mm_or_si128,
            _mm_set1_epi8, _mm_setzero_si128,
        };

        // SAFETY: the target has SSE2, and the load reads the block's 16 bytes at any alignment.
        let marks = unsafe {
            let block = _mm_loadu_si128(block.as_ptr().cast());
            let mut marks = match self.below.checked_sub(1) {
                Some(last) => _mm_cmpeq_epi8(block, _mm_min_epu8(block, _mm_set1_epi8(last as i8))),
                None => _mm_setzero_si128(),
            };
            for byte in self.bytes {
                marks = _mm_or_si128(marks, _mm_cmpeq_epi8(block, _mm_set1_epi8(byte as i8)));
            }
            _mm_movemask_epi8(marks)
        };
        (marks != 0).then(|| marks.trailing_zeros() as usize)
    }

    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    #[inline(always)]
    fn first_in(self, block: &[u8; 16]) -> Option<usize> {
        self.first_in_portably(block)
    }

    /// The compiler makes vector instructions of this on any target that has them.
    #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
    #[inline(always)]
    fn first_in_portably(self, block: &[u8; 16]) -> Option<usize> {
        let is_stop = |byte: u8| {
            let stops = self.bytes.iter();
            stops.fold(byte < self.below, |found, &stop| found | (byte == stop))
        };
        let marks = u128::from_le_bytes(block.map(|byte| if is_stop(byte) { 0xFF } else { 0 }));
        (marks != 0).then(|| marks.trailing_zeros() as usize / 8)
    }
}

#[test]
fn a_run_ends_at_the_first_stop_wherever_it_is() {
    for (below, length) in [0, 0x20]
        .into_iter()
        .flat_map(|below| (0..40).map(move |length| (below, length)))
    {
        let stops = Stops {
            below,
            bytes: *b"\"\\",
        };
        assert_eq!(stops.run(&vec![b'a'; length]), length);
        for (at, byte) in (0..length).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let is_stop = byte < below || byte == b'"' || byte == b'\\';
            let mut bytes = vec![b'a'; length];
            bytes[at] = byte;
            assert_eq!(stops.run(&bytes), if is_stop { at } else { length });
            if let Some(block) = bytes.first_chunk() {
                assert_eq!(stops.first_in_portably(block), stops.first_in(block));
            }
        }
    }
}
