//! How time and memory grow with the input, and what a second thread gains.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use fhirgen::{Generator, Release};
use test_support::scratch;

use crate::{cargo, usage};

/// A name, and the text before the items, of each item with `N` for its number, and after them.
const SHAPES: [[&str; 4]; 4] = [
    [
        "a long array",
        r#"{"resourceType":"Patient","name":[{"given":["#,
        r#""name N""#,
        "]}]}",
    ],
    [
        "many unknown keys",
        r#"{"resourceType":"Patient","#,
        r#""keyN":1"#,
        "}",
    ],
    [
        "Bundle entries",
        r#"{"resourceType":"Bundle","type":"collection","entry":["#,
        r#"{"fullUrl":"http://a.example/Patient/N","resource":{"resourceType":"Patient","id":"N","link":[{"other":{"reference":"Patient/N"},"type":"seealso"}]}}"#,
        "]}",
    ],
    [
        "contained resources",
        r#"{"resourceType":"Patient","contained":["#,
        r##"{"resourceType":"Patient","id":"N","link":[{"other":{"reference":"#N"},"type":"seealso"}]}"##,
        "]}",
    ],
];

fn tool() -> Result<PathBuf> {
    let folder = scratch::folder("bench/tool")?;
    Generator::new()
        .fhir(Release::R4)
        .resources(["AuditEvent", "Bundle", "Patient"])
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
    for [name, before, item, after] in SHAPES {
        let cost = |count: usize| -> Result<[f64; 2]> {
            let items: Vec<String> = (0..count)
                .map(|index| item.replace('N', &index.to_string()))
                .collect();
            fs::write(&file, [before, &items.join(","), after].concat())?;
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
            &["search", "AuditEvent?action=R&date=ge2013"],
        ] {
            let with = |jobs| {
                usage(
                    Command::new(&tool)
                        .args(command)
                        .args(["--jobs", jobs])
                        .arg(&file),
                )
            };
            let one = with("1")?;
            let two = with("2")?;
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
