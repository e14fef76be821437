//! Lines and columns in a text, each found in constant time however long the text is.

use crate::diagnostic::Position;

/// How many bytes lie between two known positions.
const STRIDE: usize = 512;

pub struct Positions<'t> {
    text: &'t [u8],
    known: Vec<fhirgen_runtime::Position>,
}

impl<'t> Positions<'t> {
    pub fn new(text: &'t str) -> Self {
        let text = text.trim_start_matches('\u{FEFF}').as_bytes();
        let offsets: Vec<usize> = (0..=text.len()).step_by(STRIDE).collect();
        Self {
            text,
            known: fhirgen_runtime::Position::of_offsets(text, &offsets),
        }
    }

    pub fn at(&self, offset: usize) -> Option<Position> {
        let known = self.known.get(offset / STRIDE)?;
        let rest = self.text.get(offset - offset % STRIDE..)?;
        let within = fhirgen_runtime::Position::of_offsets(rest, &[offset % STRIDE]).pop()?;
        Some(Position {
            line: known.line + within.line - 1,
            column: match within.line {
                1 => known.column + within.column - 1,
                _ => within.column,
            },
        })
    }
}

#[test]
fn each_position_is_that_of_a_count_from_the_start() {
    let text = format!("{}\n", "aé".repeat(300)).repeat(3);
    let offsets: Vec<usize> = text.char_indices().map(|(offset, _)| offset).collect();
    let counted = fhirgen_runtime::Position::of_offsets(text.as_bytes(), &offsets);
    let positions = Positions::new(&text);
    for (offset, expected) in offsets.into_iter().zip(counted) {
        assert_eq!(positions.at(offset), Some(expected.into()));
    }
}
