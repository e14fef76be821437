//! The first layer: comparing, searching, copying and sorting, made quick for the short texts of FHIR.

pub mod hash;
pub mod names;
pub mod scan;
pub mod short;
pub mod sort;

use std::cmp::Ordering;

/// The same as `==`, without a call for texts of up to 64 bytes.
#[inline(always)]
pub fn is_same(left: &str, right: &str) -> bool {
    #[inline(always)]
    fn ends_agree<const WIDTH: usize>(left: &[u8], right: &[u8]) -> bool {
        left.last_chunk::<WIDTH>() == right.last_chunk()
            && left.first_chunk::<WIDTH>() == right.first_chunk()
    }

    let left = left.as_bytes();
    let right = right.as_bytes();
    left.len() == right.len()
        && match left.len() {
            4..8 => ends_agree::<4>(left, right),
            8..=16 => ends_agree::<8>(left, right),
            2..4 => ends_agree::<2>(left, right),
            17..=32 => ends_agree::<16>(left, right),
            33..=64 => ends_agree::<32>(left, right),
            _ => left == right,
        }
}

/// The same as `cmp`, for texts that mostly differ within their first few bytes.
#[inline]
pub fn compare(left: &str, right: &str) -> Ordering {
    left.bytes().cmp(right.bytes())
}

/// The same as formatting it, which costs ten times as much for a small number.
pub fn push_number(out: &mut String, number: usize) {
    if number >= 10 {
        push_number(out, number / 10);
    }
    out.push(char::from(b'0' + (number % 10) as u8));
}

/// Fewer than 16 bytes, with zeros after them.
#[inline(always)]
fn padded(bytes: &[u8]) -> u128 {
    let length = bytes.len();
    if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let last = u64::from_le_bytes(last).unbounded_shr(8 * (16 - length) as u32);
        u128::from(u64::from_le_bytes(first)) | u128::from(last) << 64
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let last = u64::from(u32::from_le_bytes(last)) << (8 * (length - 4));
        u128::from(u64::from(u32::from_le_bytes(first)) | last)
    } else {
        let bytes = bytes.iter().rev();
        u128::from(bytes.fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }
}

/// Whether any byte passes a test. It looks at whole blocks with no early exit, so that it is vectorised.
#[inline(always)]
pub fn has(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    let in_block = |block: &[u8; 16]| block.iter().fold(false, |found, &byte| found | test(byte));
    match bytes.last_chunk() {
        Some(last) => {
            for block in bytes.as_chunks().0 {
                if in_block(block) {
                    return true;
                }
            }
            in_block(last)
        }
        None => match bytes.first_chunk().zip(bytes.last_chunk()) {
            Some((&first, &last)) => in_block(
                &(u128::from(u64::from_ne_bytes(first)) << 64
                    | u128::from(u64::from_ne_bytes(last)))
                .to_ne_bytes(),
            ),
            None => bytes.iter().any(|&byte| test(byte)),
        },
    }
}

#[test]
fn texts_differ_wherever_one_byte_does() {
    for length in 0..70 {
        let text = "a".repeat(length);
        assert!(is_same(&text, &text.clone()));
        assert!(!is_same(&text, &(text.clone() + "a")));
        for at in 0..length {
            let mut other = text.clone();
            other.replace_range(at..=at, "b");
            assert!(!is_same(&text, &other), "{length} {at}");
            assert!(has(other.as_bytes(), |byte| byte == b'b'));
        }
    }
}
