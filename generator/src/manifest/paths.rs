//! The paths of a manifest, as people and Cargo want them.

use std::path::{Component, Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};

/// Without `.` and needless `..`, so that messages name files as people would.
pub fn tidy(path: &Path) -> PathBuf {
    let mut parts: Vec<Component> = Vec::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part != Component::ParentDir
            || parts
                .pop_if(|last| matches!(last, Component::Normal(_)))
                .is_none()
        {
            parts.push(part);
        }
    }
    if parts.is_empty() {
        PathBuf::from(".")
    } else {
        parts.into_iter().collect()
    }
}

pub fn relative(target: &Path, from: &Path) -> Result<String> {
    let absolute = |path: &Path| {
        std::path::absolute(path)
            .map(|path| tidy(&path))
            .map_err(|error| Diagnostic::io("resolve", path, &error))
    };
    let target = absolute(target)?;
    let from = absolute(from)?;
    let shared = target
        .components()
        .zip(from.components())
        .take_while(|(left, right)| left == right)
        .count();
    let up = from.components().skip(shared).map(|_| "..".into());
    Ok(up
        .chain(
            target
                .components()
                .skip(shared)
                .map(|part| part.as_os_str().to_string_lossy()),
        )
        .collect::<Vec<_>>()
        .join("/"))
}
