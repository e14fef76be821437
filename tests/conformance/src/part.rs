//! The share of a long suite that a run takes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use test_support::file_name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Whole,
    /// A quarter, chosen by this seed. Four seeds in a row take everything.
    Quarter(u64),
}

impl Part {
    pub fn takes(self, name: &str) -> bool {
        let Self::Quarter(seed) = self else {
            return true;
        };
        let mut hasher = DefaultHasher::new();
        name.hash(&mut hasher);
        hasher.finish() % 4 == seed % 4
    }

    pub fn of_four<T: Copy>(self, items: [T; 4]) -> Vec<T> {
        match self {
            Self::Whole => items.into(),
            Self::Quarter(seed) => vec![items[(seed % 4) as usize]],
        }
    }

    pub fn of_files(self, mut files: Vec<PathBuf>) -> Vec<PathBuf> {
        files.retain(|file| self.takes(&file_name(file)));
        files
    }
}
