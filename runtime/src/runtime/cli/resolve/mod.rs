//! `fhir check --resolve`: an index of where each resource is in the files. A target is read again
//! when a rule needs it.

mod cache;
mod keys;
mod store;

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;
use std::{fs, io};

use cache::Cache;
use keys::Key;
use store::Store;

use super::Status;
use super::arguments::Arguments;
use super::files::Input;
use super::input::{Source, each_resource};
use super::output::{Output, Printer};
use crate::runtime::formats::encoding::decode;
use crate::runtime::formats::reader::Syntax;
use crate::runtime::validate::resource::Registered;
use crate::runtime::value::knowledge::{AnyResource, Inventory, Listing, Resolver};
use crate::runtime::value::node::Node;

pub struct Index<'a, R> {
    arguments: &'a Arguments,
    stores: Vec<Store>,
    locations: Vec<Location>,
    keys: HashMap<Key, Slot>,
    has_unreadable: bool,
    cache: Cache<R>,
}

/// The resources of a block, as the first pass finds them.
#[derive(Default)]
pub struct Sightings {
    all: Vec<Sighting>,
    /// Their bytes, if the file is compressed.
    kept: Vec<u8>,
}

struct Sighting {
    location: Location,
    keys: Vec<Key>,
}

struct Location {
    store: usize,
    /// The bytes of the resource, or of its Bundle.
    span: Range<u64>,
    entry: Option<u32>,
    type_name: &'static str,
}

#[derive(Clone, Copy)]
struct Slot {
    location: usize,
    is_ambiguous: bool,
}

impl<'a, R: Registered + Send + Sync> Index<'a, R> {
    /// What cannot be read is passed over, since checking it will tell.
    pub fn build(arguments: &'a Arguments) -> io::Result<Self> {
        let mut index = Self {
            arguments,
            stores: Vec::new(),
            locations: Vec::new(),
            keys: HashMap::new(),
            has_unreadable: false,
            cache: Cache::default(),
        };
        let mut printer = Printer::of_verdict(arguments);
        printer.progress.verb = "indexed";
        let mut seen = HashSet::new();
        for input in &arguments.files {
            // A file that is given twice holds no second target.
            if fs::canonicalize(&input.path).is_ok_and(|path| !seen.insert(path)) {
                continue;
            }
            let sight = |source: Source, output: &mut Output| {
                output.totals.resources += 1;
                match source.text.ok().and_then(|text| read::<R>(arguments, text)) {
                    Some(resource) => output.sightings.add(resource.node(), &source),
                    None => output.totals.status = Status::Invalid,
                }
            };
            each_resource(input, arguments, &sight, &mut |mut output| {
                output.stderr.clear();
                index.add_all(input, std::mem::take(&mut output.sightings))?;
                printer.print(output)
            })?;
        }
        index.has_unreadable = printer.totals.status != Status::Success;
        Ok(index)
    }

    fn add_all(&mut self, input: &Input, sightings: Sightings) -> io::Result<()> {
        let store = self.stores.len();
        self.stores.push(match &sightings.kept[..] {
            [] => Store::File(input.path.clone()),
            kept => Store::pack(kept)?,
        });
        for mut sighting in sightings.all {
            sighting.location.store = store;
            self.add(sighting);
        }
        Ok(())
    }

    /// A resource that stands by itself goes before its copies in Bundles.
    fn add(&mut self, Sighting { location, keys }: Sighting) {
        let slot = Slot {
            location: self.locations.len(),
            is_ambiguous: false,
        };
        for key in keys {
            let known = self.keys.entry(key).or_insert(slot);
            let Some(earlier) = self.locations.get(known.location) else {
                continue;
            };
            match (earlier.entry, location.entry) {
                (Some(_), None) => *known = slot,
                (None, Some(_)) => {}
                _ => known.is_ambiguous = true,
            }
        }
        self.locations.push(location);
    }

    fn locate(&self, reference: &str) -> Result<&Location, Listing> {
        let wanted = keys::of_reference(reference, self.arguments.base.as_deref());
        let wanted = wanted.ok_or(Listing::Unsearchable)?;
        match wanted.iter().find_map(|key| self.keys.get(key)) {
            Some(slot) if slot.is_ambiguous => Err(Listing::Several),
            Some(slot) => Ok(&self.locations[slot.location]),
            None if self.has_unreadable => Err(Listing::NowhereReadable),
            None => Err(Listing::Nowhere),
        }
    }

    fn load(&self, location: &Location) -> Option<R> {
        let bytes = self.stores[location.store].read(&location.span).ok()?;
        read(self.arguments, &decode(&bytes).ok()?)
    }
}

/// Says why these files cannot be indexed.
pub fn refusal(arguments: &Arguments) -> Option<String> {
    let is_stream = |input: &&Input| {
        input.is_stdin() || fs::metadata(&input.path).is_ok_and(|found| !found.is_file())
    };
    let stream = arguments.files.iter().find(is_stream)?;
    Some(format!(
        "--resolve reads each file twice, which `{}` does not allow; save it first",
        stream.path.display()
    ))
}

fn read<R: Registered>(arguments: &Arguments, text: &str) -> Option<R> {
    Some(arguments.reader.lenient(text, Syntax::of(text)).ok()?.0)
}

impl Sightings {
    fn add(&mut self, root: Node, source: &Source) {
        let start = source.offset.unwrap_or_else(|| {
            self.kept.extend(source.bytes);
            (self.kept.len() - source.bytes.len()) as u64
        });
        self.all
            .extend(sightings(root, start..start + source.bytes.len() as u64));
    }
}

/// Their store is not known yet.
fn sightings(root: Node, span: Range<u64>) -> Vec<Sighting> {
    let sighting = |resource: Node, entry, full_url| Sighting {
        location: Location {
            store: 0,
            span: span.clone(),
            entry,
            type_name: resource.info().name,
        },
        keys: keys::of_resource(resource, full_url),
    };
    let entries = root
        .all("entry")
        .filter(|_| root.info().name == "Bundle")
        .zip(0..);
    let inside = entries.filter_map(|(entry, number)| {
        Some(sighting(
            entry.child("resource")?,
            Some(number),
            entry.text_of("fullUrl"),
        ))
    });
    std::iter::once(sighting(root, None, None))
        .chain(inside)
        .collect()
}

impl<R: Registered + Send + Sync> Inventory for Index<'_, R> {
    fn find(&self, reference: &str) -> Listing {
        self.locate(reference).map_or_else(
            |listing| listing,
            |location| Listing::One(location.type_name),
        )
    }

    fn checks_claims(&self) -> bool {
        self.arguments.profile.is_none()
    }
}

impl<R: Registered + Send + Sync> Resolver for Index<'_, R> {
    fn resolve(&self, reference: &str) -> Option<Arc<dyn AnyResource>> {
        let location = self.locate(reference).ok()?;
        let root = self
            .cache
            .get(location.store, &location.span, || self.load(location))?;
        Some(match location.entry {
            Some(number) => Arc::new(Entry {
                bundle: root,
                number,
            }),
            None => root,
        })
    }
}

struct Entry<R> {
    bundle: Arc<R>,
    number: u32,
}

impl<R: Registered + Send + Sync> AnyResource for Entry<R> {
    fn as_node(&self) -> Node<'_> {
        let bundle = self.bundle.node();
        let entry = bundle.all("entry").nth(self.number as usize);
        entry
            .and_then(|entry| entry.child("resource"))
            .unwrap_or(bundle)
    }
}
