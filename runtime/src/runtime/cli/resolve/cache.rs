//! The targets that were read last, since many resources in a row refer to one patient.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// Of the text of one generation.
const MAX_BYTES: u64 = 2 << 20;

pub struct Cache<R>(Mutex<Generations<R>>);

/// By store and offset. When the young one is full, the old one is dropped.
struct Generations<R> {
    young: HashMap<(usize, u64), Arc<R>>,
    old: HashMap<(usize, u64), Arc<R>>,
    young_bytes: u64,
}

impl<R> Default for Cache<R> {
    fn default() -> Self {
        Self(Mutex::new(Generations {
            young: HashMap::new(),
            old: HashMap::new(),
            young_bytes: 0,
        }))
    }
}

impl<R> Cache<R> {
    pub fn get(
        &self,
        store: usize,
        span: &Range<u64>,
        load: impl FnOnce() -> Option<R>,
    ) -> Option<Arc<R>> {
        let key = (store, span.start);
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(resource) = lock().young.get(&key) {
            return Some(resource.clone());
        }
        let old = lock().old.remove(&key);
        let resource = old.or_else(|| load().map(Arc::new))?;
        let mut generations = lock();
        if generations.young_bytes > MAX_BYTES {
            generations.old = std::mem::take(&mut generations.young);
            generations.young_bytes = 0;
        }
        generations.young_bytes += span.end - span.start;
        generations.young.insert(key, resource.clone());
        Some(resource)
    }
}
