//! The generator, on Bundles of definitions. It may refuse any, and must not panic or hang.

#![no_main]

use std::fs;

use fastrand::Rng;
use fhirgen::{Generator, Release};
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = format!("definitions-{}.json", std::process::id());
    fs::write(&file, bytes).unwrap();
    let generator = Generator::new().fhir(Release::R4).offline(true);
    if let Err(error) = generator.input(&file).generate() {
        assert!(!error.to_string().is_empty());
    }
    fs::remove_file(file).unwrap();
});

// A run takes long, so most are spent on well-formed JSON, with several changes each.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut random = Rng::with_seed(seed.into());
    if let (Ok(mut json), 1..) = (serde_json::from_slice(&data[..size]), random.u8(..20)) {
        for _ in 0..random.u8(1..6) {
            change(&mut json, &mut random);
        }
        let text = json.to_string();
        if text.len() <= max_size {
            data[..text.len()].copy_from_slice(text.as_bytes());
            return text.len();
        }
    }
    libfuzzer_sys::fuzzer_mutate(data, size, max_size)
});

/// Changes one part, mostly with what another part has.
fn change(json: &mut Value, random: &mut Rng) {
    let mut pointers = Vec::new();
    list(json, String::new(), &mut pointers);
    let pointer = &pointers[random.usize(..pointers.len())];
    let key = |pointer: &str| pointer.rsplit('/').next().map(str::to_owned);
    let alike = Vec::from_iter(pointers.iter().filter(|other| key(other) == key(pointer)));
    let like = json.pointer(alike[random.usize(..alike.len())]).cloned();
    let donor = &pointers[random.usize(..pointers.len())];
    let any = json.pointer(donor).cloned().unwrap_or_default();
    let Some(part) = json.pointer_mut(pointer) else {
        return;
    };
    match (part, random.u8(..4)) {
        (Value::Object(members), 0) if !members.is_empty() => {
            let name = members.keys().nth(random.usize(..members.len())).cloned();
            members.remove(&name.unwrap_or_default());
        }
        (Value::Object(members), _) => drop(members.insert(key(donor).unwrap_or_default(), any)),
        (Value::Array(items), kind) if !items.is_empty() => {
            let index = random.usize(..items.len());
            let item = if kind == 0 {
                items[index].clone()
            } else {
                items.remove(index)
            };
            if kind != 1 {
                items.insert(random.usize(..=items.len()), item);
            }
        }
        (Value::String(text), 0 | 1) => {
            let mut bytes = std::mem::take(text).into_bytes();
            let length = bytes.len();
            bytes.resize(length + 16, 0);
            let length = libfuzzer_sys::fuzzer_mutate(&mut bytes, length, length + 16);
            *text = String::from_utf8_lossy(&bytes[..length]).into_owned();
        }
        (Value::Bool(flag), _) => *flag = !*flag,
        (Value::Number(number), _) => {
            *number = [-1, 0, 1, 2, 65, i64::MAX][random.usize(..6)].into()
        }
        (part, 2) => *part = like.unwrap_or_default(),
        (part, _) => *part = any,
    }
}

/// The JSON pointer of each part.
fn list(json: &Value, pointer: String, pointers: &mut Vec<String>) {
    match json {
        Value::Object(members) => {
            for (name, value) in members {
                list(value, format!("{pointer}/{name}"), pointers);
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                list(item, format!("{pointer}/{index}"), pointers);
            }
        }
        _ => {}
    }
    pointers.push(pointer);
}
