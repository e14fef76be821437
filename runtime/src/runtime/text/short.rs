//! Short texts that are held, compared and copied in blocks of a fixed size. Their lengths vary at
//! random, so a branch or a call that depends on one costs more than the work itself.

/// A text with whatever follows it in memory.
#[derive(Clone, Copy)]
pub struct Prefix<'t> {
    text: &'t str,
    whole: &'t [u8],
}

impl<'t> Prefix<'t> {
    #[inline(always)]
    pub fn new(whole: &'t str, length: usize) -> Option<Self> {
        Some(Self {
            text: whole.get(..length)?,
            whole: whole.as_bytes(),
        })
    }

    #[inline(always)]
    pub fn text(self) -> &'t str {
        self.text
    }
}

/// A text of at most `SIZE` bytes.
#[derive(Clone, Copy)]
pub struct Short<const SIZE: usize> {
    /// So many of the bytes are a whole `str`. The others mean nothing.
    length: u8,
    bytes: [u8; SIZE],
}

impl<const SIZE: usize> Short<SIZE> {
    pub const EMPTY: Self = Self {
        length: 0,
        bytes: [0; SIZE],
    };

    #[inline]
    pub const fn new(text: &str) -> Option<Self> {
        const { assert!(SIZE <= u8::MAX as usize) };
        let mut short = Self::EMPTY;
        let Some((start, _)) = short.bytes.split_at_mut_checked(text.len()) else {
            return None;
        };
        start.copy_from_slice(text.as_bytes());
        short.length = text.len() as u8;
        Some(short)
    }

    /// `None` if the text is too long, or too little follows it.
    #[inline(always)]
    pub fn of_prefix(prefix: Prefix) -> Option<Self> {
        const { assert!(SIZE <= u8::MAX as usize) };
        if prefix.text.len() > SIZE {
            return None;
        }
        Some(Self {
            length: prefix.text.len() as u8,
            bytes: *prefix.whole.first_chunk()?,
        })
    }

    #[inline(always)]
    pub fn as_str(&self) -> &str {
        // SAFETY: both constructors copy a whole `str` of this length, which fits, and nothing changes
        // it. Checking that again would add half to the instructions of writing JSON.
        unsafe { std::str::from_utf8_unchecked(self.bytes.get_unchecked(..self.length.into())) }
    }

    /// Whether it is the first `length` bytes of the block.
    #[inline(always)]
    pub fn is_start_of(&self, block: &[u8; 16], length: usize) -> bool {
        const MASKS: [u128; 16] = {
            let mut masks = [0; 16];
            let mut length = 0;
            while length < 16 {
                masks[length] = (1 << (8 * length)) - 1;
                length += 1;
            }
            masks
        };
        const { assert!(SIZE < 16) };

        let mut own = [0; 16];
        own[..SIZE].copy_from_slice(&self.bytes);
        let difference = u128::from_le_bytes(own) ^ u128::from_le_bytes(*block);
        usize::from(self.length) == length && difference & MASKS[length % 16] == 0
    }

    /// Appends `before`, this text and `after`.
    #[inline(always)]
    pub fn push_between(&self, out: &mut String, before: &str, after: &str) {
        out.reserve(before.len() + SIZE + after.len());
        // SAFETY: there is room for the whole block. The new length covers only the three texts,
        // since `after` overwrites what the block has beyond its own. With `push_str`, writing
        // JSON takes a quarter longer.
        unsafe {
            let out = out.as_mut_vec();
            let mut length = out.len();
            let parts = [
                (before.as_bytes(), before.len()),
                (&self.bytes, self.length.into()),
                (after.as_bytes(), after.len()),
            ];
            let start = out.as_mut_ptr();
            for (bytes, kept) in parts {
                start
                    .add(length)
                    .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                length += kept;
            }
            out.set_len(length);
        }
    }
}

#[test]
fn what_follows_a_text_is_never_seen() {
    let whole = "aß€ bcdefghijklmnopqrstuvwxyz";
    let mut out = String::new();
    let mut expected = String::new();
    for (start, _) in whole.char_indices() {
        let rest = &whole[start..];
        for prefix in (0..=rest.len()).filter_map(|length| Prefix::new(rest, length)) {
            let text = prefix.text();
            let short = Short::<22>::of_prefix(prefix);
            assert_eq!(short.is_some(), text.len() <= 22 && rest.len() >= 22);
            if let Some(short) = short {
                short.push_between(&mut out, "<", ">");
                expected += &format!("<{text}>");
            }
        }
    }
    assert_eq!(out, expected);
}

#[test]
fn a_block_starts_with_a_text_only_at_its_own_length() {
    let block = b"abcdefghijklmnop";
    for (own, length) in (0..=14).flat_map(|own| (0..16).map(move |length| (own, length))) {
        let short = Short::<14>::new(&"abcdefghijklmn"[..own]).unwrap();
        assert_eq!(short.is_start_of(block, length), own == length);
        for at in 0..own {
            let mut other = *block;
            other[at] = b'z';
            assert!(!short.is_start_of(&other, length));
        }
    }
}
