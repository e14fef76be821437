//! FHIR's JSON format.

pub mod cursor;
mod deferred;
pub mod layout;
pub mod raw;
mod read;
mod read_model;
pub mod write;

pub use read::read;
pub use write::{push_string, write};

/// The length of the run at the start of `bytes` that a JSON string holds as it is: up to the
/// first quote, backslash or control character.
#[inline(always)]
fn plain_run(bytes: &[u8]) -> usize {
    let (blocks, tail) = bytes.as_chunks::<16>();
    for (index, block) in blocks.iter().enumerate() {
        // The compiler makes vector instructions of this on any target that has them.
        let mut marks = [0; 16];
        for (mark, &byte) in marks.iter_mut().zip(block) {
            *mark = if is_special(byte) { 0xFF } else { 0 };
        }
        let found = u128::from_le_bytes(marks);
        if found != 0 {
            return index * 16 + found.trailing_zeros() as usize / 8;
        }
    }
    blocks.len() * 16 + tail.iter().take_while(|&&byte| !is_special(byte)).count()
}

#[inline]
fn is_special(byte: u8) -> bool {
    (byte < 0x20) | (byte == b'"') | (byte == b'\\')
}

#[test]
fn a_run_ends_at_the_first_special_byte_wherever_it_is() {
    for (length, byte) in (0..50).flat_map(|length| (0..=255).map(move |byte| (length, byte))) {
        let ends = byte < 0x20 || b"\"\\".contains(&byte);
        for at in 0..length {
            let mut bytes = vec![b'a'; length];
            bytes[at] = byte;
            assert_eq!(plain_run(&bytes), if ends { at } else { length });
        }
    }
}
