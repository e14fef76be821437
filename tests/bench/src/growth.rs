//! How time and memory grow with the input, and what a second thread gains.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use fhirgen::{Generator, Release};
use test_support::scratch;

use crate::{Usage, cargo, usage};

/// A name, and then in turn a text and an item. Each item is repeated, with `N` for its number.
const SHAPES: &[&[&str]] = &[
    &[
        "a long array",
        r#"{"resourceType":"Patient","name":[{"given":["#,
        r#""name N""#,
        "]}]}",
    ],
    &[
        "many unknown keys",
        r#"{"resourceType":"Patient","#,
        r#""keyN":1"#,
        "}",
    ],
    &[
        "Bundle entries",
        r#"{"resourceType":"Bundle","type":"collection","entry":["#,
        r#"{"fullUrl":"http://a.example/Patient/N","resource":{"resourceType":"Patient","id":"N","link":[{"other":{"reference":"Patient/N"},"type":"seealso"}]}}"#,
        "]}",
    ],
    &[
        "contained resources",
        r#"{"resourceType":"Patient","contained":["#,
        r##"{"resourceType":"Patient","id":"N","link":[{"other":{"reference":"#N"},"type":"seealso"}]}"##,
        "]}",
    ],
    &[
        "components and codings of an Observation",
        r#"{"resourceType":"Observation","status":"final","valueString":"a","code":{"coding":["#,
        r#"{"system":"http://a.example","code":"aN"}"#,
        r#"]},"component":["#,
        r#"{"code":{"coding":[{"system":"http://a.example","code":"bN"}]}}"#,
        "]}",
    ],
    &[
        "groupings and resources of an ImplementationGuide",
        r#"{"resourceType":"ImplementationGuide","url":"http://a.example","name":"A","status":"draft","packageId":"a.b","fhirVersion":["4.0.1"],"definition":{"grouping":["#,
        r#"{"id":"gN","name":"N"}"#,
        r#"],"resource":["#,
        r#"{"reference":{"reference":"Patient/N"},"groupingId":"gN"}"#,
        "]}}",
    ],
    &[
        "versions of one resource in a history",
        r#"{"resourceType":"Bundle","type":"history","entry":["#,
        r#"{"fullUrl":"http://a.example/Patient/1","resource":{"resourceType":"Patient","id":"1","meta":{"versionId":"N"},"link":[{"other":{"reference":"Patient/1/_history/N"},"type":"seealso"}]},"request":{"method":"PUT","url":"Patient/1"},"response":{"status":"200"}}"#,
        "]}",
    ],
    &[
        "entries of a document, with links in their narratives",
        r#"{"resourceType":"Bundle","type":"document","identifier":{"system":"http://a.example","value":"1"},"timestamp":"2024-01-01T00:00:00Z","entry":[{"fullUrl":"http://a.example/Composition/1","resource":{"resourceType":"Composition","id":"1","status":"final","type":{"text":"a"},"date":"2024","title":"a","author":["#,
        r#"{"reference":"Patient/N"}"#,
        "]}},",
        r#"{"fullUrl":"http://a.example/Patient/N","resource":{"resourceType":"Patient","id":"N","text":{"status":"generated","div":"<div xmlns='http://www.w3.org/1999/xhtml'><a id='aN' href='#a0'>a</a></div>"}}}"#,
        "]}",
    ],
];

fn text_of(parts: &[&str], count: usize) -> String {
    let repeated = |item: &str| {
        let items: Vec<String> = (0..count)
            .map(|index| item.replace('N', &index.to_string()))
            .collect();
        items.join(",")
    };
    let mut text = String::new();
    for pair in parts.chunks(2) {
        text += pair[0];
        text.extend(pair.get(1).copied().map(repeated));
    }
    text
}

fn tool() -> Result<PathBuf> {
    let folder = scratch::folder("bench/tool")?;
    Generator::new()
        .fhir(Release::R4)
        .resources([
            "AuditEvent",
            "Bundle",
            "Composition",
            "ImplementationGuide",
            "Observation",
            "Patient",
        ])
        .cli(true)
        .generate()?
        .write(&folder)?;
    scratch::run(&mut cargo(
        &folder,
        &folder.join("target"),
        &["build", "--release"],
    ))?;
    Ok(folder.join("target/release/fhir"))
}

pub fn run() -> Result<()> {
    let tool = tool()?;
    let file = scratch::folder("bench")?.join("growth.json");
    for (name, parts) in SHAPES.iter().filter_map(|shape| shape.split_first()) {
        let cost = |count: usize| -> Result<[f64; 2]> {
            fs::write(&file, text_of(parts, count))?;
            // Errors are a result too.
            let script = r#""$0" check "$1"; [ $? -le 1 ] && "$0" convert --lenient --to xml "$1" 2>&1 | "$0" check -; [ $? -le 1 ]"#;
            let start = std::time::Instant::now();
            let taken = usage(
                Command::new("sh")
                    .args(["-c", script])
                    .arg(&tool)
                    .arg(&file),
            )?;
            Ok([start.elapsed().as_secs_f64(), taken.megabytes])
        };
        let [small, large] = [10_000, 100_000].map(|count| {
            anyhow::Ok(
                (0..3)
                    .map(|_| cost(count))
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .fold([f64::MAX; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]),
            )
        });
        let small = small?;
        let large = large?;
        println!(
            "{name}, 100,000 beside 10,000: {:.1} times the time ({:.2} s), {:.1} times the memory",
            large[0] / small[0],
            large[0],
            large[1] / small[1]
        );
    }
    Ok(())
}

pub fn stream() -> Result<()> {
    let tool = tool()?;
    let file = scratch::folder("bench")?.join("stream.ndjson");
    let block = crate::speed::workloads(None)?.swap_remove(1).1.join("\n") + "\n";
    for megabytes in [100, 1000] {
        let mut out = std::io::BufWriter::new(fs::File::create(&file)?);
        (0..megabytes * 1_000_000 / block.len())
            .try_for_each(|_| out.write_all(block.as_bytes()))?;
        out.flush()?;
        for command in [
            &["check"][..],
            &["coverage", "--profile", "ehrsrle-auditevent"],
            &["search", "AuditEvent?action=R&date=ge2013"],
        ] {
            let with = |jobs| {
                let mut run = Command::new(&tool);
                run.args(command).args(["--jobs", jobs]).arg(&file);
                // GNU time counts only hundredths of a second.
                let start = std::time::Instant::now();
                let taken = usage(&run)?;
                let seconds = start.elapsed().as_secs_f64();
                anyhow::Ok(Usage { seconds, ..taken })
            };
            let quicker = |best: Usage, next: Usage| {
                if next.seconds < best.seconds {
                    next
                } else {
                    best
                }
            };
            let mut one = with("1")?;
            let mut two = with("2")?;
            for _ in 0..4 {
                one = quicker(one, with("1")?);
                two = quicker(two, with("2")?);
            }
            println!(
                "fhir {} on {megabytes} MB: {:.2} times as fast on two threads ({:.1} s), in {:.0} MB",
                command[0],
                one.seconds / two.seconds,
                two.seconds,
                two.megabytes
            );
        }
    }
    Ok(fs::remove_file(file)?)
}
