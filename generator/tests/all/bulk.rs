//! `fhir check` on bulk exports: gzip, splitting, a result for each line, and summaries that merge.

use std::fs;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use test_support::scratch;

use crate::{Project, Run, cases};

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Valid,
    Invalid,
    Blank,
}

/// The tests set the size limit to this.
const MAX_SIZE: usize = 2000;

fn fhir(project: &Project, arguments: &str) -> Run {
    let mut command = Command::new(&cases::R4.tool.0);
    Run::of(command.args(arguments.split(' ')).current_dir(&project.0))
}

fn put(project: &Project, path: &str, bytes: &[u8]) {
    scratch::write_bytes(&project.0.join(path), bytes).unwrap();
}

fn get(project: &Project, path: &str) -> Vec<u8> {
    fs::read(project.0.join(path)).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Several blocks of lines, as servers and accidents make them. The last one has no end.
fn export() -> Vec<(Line, Vec<u8>)> {
    let patient = |rest: &str| format!("{{\"resourceType\":\"Patient\"{rest}}}").into_bytes();
    let named = |length| patient(&format!(r#","name":[{{"text":"{}"}}]"#, "a".repeat(length)));
    let at_limit = MAX_SIZE - named(0).len();
    let kinds = [
        (Line::Valid, patient(r#",  "active": true"#)),
        (Line::Invalid, patient(r#","contact":[{"gender":"male"}]"#)),
        (
            Line::Valid,
            [patient(r#","id":"a""#), b"\r".into()].concat(),
        ),
        (Line::Blank, b" \t\r".into()),
        (Line::Blank, Vec::new()),
        (
            Line::Invalid,
            b"{\"resourceType\":\"Patient\",\"id\":\"\xFC\"}".into(),
        ),
        (Line::Invalid, b"\0\0\x1F\x8B{".into()),
        (Line::Valid, named(at_limit)),
        (Line::Invalid, named(at_limit + 1)),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut lines = vec![kinds[0].clone(), kinds[1].clone()];
    lines.extend((0..1500).map(|_| kinds[random.usize(..kinds.len())].clone()));
    lines.insert(700, (Line::Invalid, named(1 << 20)));
    lines.iter_mut().for_each(|(_, bytes)| bytes.push(b'\n'));
    lines.push(kinds[0].clone());
    lines
}

fn joined(lines: &[(Line, Vec<u8>)], kinds: &[Line]) -> Vec<u8> {
    let wanted = lines.iter().filter(|(kind, _)| kinds.contains(kind));
    wanted.flat_map(|(_, bytes)| bytes.clone()).collect()
}

fn whole(lines: &[(Line, Vec<u8>)]) -> Vec<u8> {
    joined(lines, &[Line::Valid, Line::Invalid, Line::Blank])
}

#[test]
fn a_compressed_file_gives_what_the_plain_one_does() {
    let project = Project::new("bulk-gzip");
    let bytes = whole(&export());
    // A server may write a file in several parts, each compressed by itself.
    let (first, second) = bytes.split_at(bytes.len() / 3);
    put(&project, "plain/a.ndjson", &bytes);
    put(
        &project,
        "packed/a.ndjson.gz",
        &[gzip(first), gzip(second)].concat(),
    );
    put(&project, "misnamed/a.ndjson.gz", &bytes);
    let report = |folder: &str, name| {
        let printed =
            fhir(&project, &format!("check --max-size {MAX_SIZE} {folder}")).is(1, &["[limit]"]);
        printed.replace(&format!("{folder}/{name}"), "")
    };
    assert_eq!(report("packed", "a.ndjson.gz"), report("plain", "a.ndjson"));
    assert_eq!(
        report("misnamed", "a.ndjson.gz"),
        report("plain", "a.ndjson")
    );
}

#[test]
fn damaged_gzip_is_never_taken_for_the_whole_file() {
    let project = Project::new("bulk-damaged");
    let packed = gzip(&b"{\"resourceType\":\"Patient\"}\n".repeat(50_000));
    let mut wrong_sum = packed.clone();
    wrong_sum[packed.len() - 6] ^= 1;
    put(&project, "cut.ndjson.gz", &packed[..packed.len() / 2]);
    put(&project, "sum.ndjson.gz", &wrong_sum);
    put(
        &project,
        "more.ndjson.gz",
        &[&packed[..], b"more\n"].concat(),
    );
    put(&project, "none.ndjson.gz", b"");
    put(&project, "zeros.ndjson.gz", &[0; 512]);
    let with_hole = [&packed[..], &[0; 512], &packed].concat();
    put(&project, "hole.ndjson.gz", &with_hole);
    let one = gzip(b"{\"resourceType\":\"Patient\",\"x\":1}\n");
    put(&project, "one.ndjson.gz", &one[..one.len() - 1]);
    for (name, cause, count) in [
        ("cut", "the gzip data is cut off", " resources: 0 errors"),
        (
            "sum",
            "after line 50000: the gzip data is damaged",
            "\n50000 resources: 0 errors",
        ),
        (
            "more",
            "after line 50000: something else follows",
            "\n50000 resources: 0 errors",
        ),
        (
            "hole",
            "after line 50000: something else follows",
            "\n50000 resources: 0 errors",
        ),
        ("zeros", "the gzip data is damaged", "0 resources"),
        (
            "none",
            "none.ndjson.gz: the gzip data is cut off",
            "0 resources",
        ),
        (
            "one",
            "after line 1: the gzip data is cut off",
            "\n1 resource: 1 error",
        ),
    ] {
        let arguments =
            format!("check --quiet --split {name} --save-summary {name}.json {name}.ndjson.gz");
        fhir(&project, &arguments).is(2, &[cause]);
        assert!(
            project
                .files(name)
                .keys()
                .all(|file| file.ends_with(".partial"))
        );
        fhir(&project, &format!("merge {name}.json"))
            .is(2, &[count, ".json:1: this check could not", "not complete"]);
    }
    put(
        &project,
        "padded.ndjson.gz",
        &[&packed[..], &[0; 512]].concat(),
    );
    fhir(&project, "check --summary padded.ndjson.gz").is(0, &["\n50000 resources"]);
}

#[test]
fn a_broken_first_line_hides_no_other() {
    let project = Project::new("bulk-first");
    let others = "{\"resourceType\":\"Patient\"}\n".repeat(9);
    let long = format!("{{\"id\":\"{}\"}}", "a".repeat(100_000));
    for first in ["\0\0\0\0{}", "a\0", "\0a", &long, &long[..100]] {
        for name in ["a.ndjson", "a.txt"] {
            project.write(name, format!("{first}\n{others}"));
            fhir(&project, &format!("check --max-size 100 {name}"))
                .is(1, &["10 resources: 1 error,"]);
        }
    }
}

#[test]
fn no_broken_start_makes_one_resource_of_an_export() {
    let project = Project::new("bulk-start");
    let others = "{ \"resourceType\": \"Patient\" }\n".repeat(9);
    let zeros = [&[0; 70_000][..], b"\n"].concat();
    for start in [
        &b"{\0x\n{\0y\n"[..],
        b"\xFF\xFE\n",
        b"<html>\n<body>502</body></html>\n",
        b"{\"resourceType\":\"Pat\n{\n",
        &zeros,
    ] {
        let bad = start.iter().filter(|&&byte| byte == b'\n').count();
        put(&project, "a.ndjson", &[start, others.as_bytes()].concat());
        fhir(&project, "check a.ndjson").is(1, &[&format!("{} resources: {bad} error", bad + 9)]);
        let results = fhir(&project, "check --format lines a.ndjson").is(0, &[]);
        assert_eq!(results.matches(r#""verdict":"invalid""#).count(), bad);
        assert_eq!(results.matches(r#""verdict":"valid""#).count(), 9);
    }
    project.write("one.ndjson", "{\n  \"resourceType\": \"Patient\"\n}\n");
    fhir(&project, "check one.ndjson").is(0, &["1 resource:"]);
}

#[cfg(unix)]
#[test]
fn what_links_lead_to_is_read_once_or_reported() {
    let project = Project::new("bulk-links");
    project.write("elsewhere/a.ndjson", "{}\n");
    project.write("export/b.ndjson", "{}\n");
    for (target, link) in [
        ("../elsewhere", "one"),
        ("../elsewhere", "two"),
        (".", "circle"),
        ("b.ndjson", "latest.ndjson"),
    ] {
        std::os::unix::fs::symlink(target, project.0.join("export").join(link)).unwrap();
    }
    fhir(&project, "check export").is(1, &["export/one/a.ndjson:1:", "2 resources"]);
    std::os::unix::fs::symlink("../gone", project.0.join("export/part")).unwrap();
    fhir(&project, "check export").is(2, &["cannot read export/part", "2 resources"]);
}

#[test]
fn a_run_never_takes_up_what_an_earlier_one_wrote() {
    let project = Project::new("bulk-again");
    project.write("in/a.ndjson", "{\"resourceType\":\"VisionPrescription\"}\n");
    for _ in 0..2 {
        fhir(&project, "check --save-summary in/sum.json in").is(0, &["1 resource:"]);
    }
    fhir(
        &project,
        "check --save-summary in/sum.json in/a.ndjson in/sum.json",
    )
    .is(0, &["1 resource:"]);
    fhir(&project, "check --save-summary in/sum.json in/sum.json").is(2, &["the only input"]);
    fhir(&project, "check --save-summary in/sum.json in").is(0, &[]);
    for folder in ["in/parts/new", "new/../in/parts"] {
        let arguments = format!("check --save-summary in/sum.json --split {folder} in");
        fhir(&project, &arguments).is(2, &["outside the input"]);
    }
    fhir(&project, "merge in/sum.json").is(2, &["has no summary"]);
    fhir(&project, "check --quiet --split parts in/a.ndjson")
        .is(0, &["has no type for 1 of the resources"]);
}

#[test]
fn a_summary_in_the_folder_of_a_split_merges_unless_its_counts_are_changed() {
    let project = Project::new("bulk-beside");
    project.write("a.ndjson", "{\"resourceType\":\"VisionPrescription\"}\n");
    fhir(
        &project,
        "check --split out --save-summary out/sum.json a.ndjson",
    )
    .is(0, &[]);
    let summary = project.read("out/sum.json");

    put(&project, "sum.json.gz", &gzip(summary.as_bytes()));
    fhir(&project, "merge sum.json.gz").is(0, &["1 resource:"]);

    let of_none = summary.replace(r#""resources":1"#, r#""resources":0"#);
    project.write("none.json", of_none);
    fhir(&project, "merge none.json").is(2, &["contradict each other"]);
}

#[test]
fn references_are_resolved_in_compressed_files() {
    let project = Project::new("bulk-resolve");
    let practice = |id: usize| {
        let name = if id == 4000 { "Hillside North" } else { "Hill" };
        json!({"resourceType": "Organization", "id": id.to_string(), "name": name})
    };
    let patient = |id: usize| json!({"resourceType": "Patient", "meta": {"profile": ["http://example.org/VisitPatient"]}, "generalPractitioner": [{"reference": format!("Organization/{id}")}]});
    let lines = (0..5000)
        .map(practice)
        .chain([3999, 4000, 5000].map(patient));
    let text: String = lines.map(|line| format!("{line}\n")).collect();
    put(&project, "a.ndjson.gz", &gzip(text.as_bytes()));
    let printed = fhir(&project, "check --quiet --resolve a.ndjson.gz").is(1, &[]);
    let lines = Vec::from_iter(printed.lines());
    assert_eq!(lines.len(), 2, "{printed}");
    assert!(lines[0].starts_with("a.ndjson.gz:5002:") && lines[0].contains("does not conform"));
    assert!(lines[1].starts_with("a.ndjson.gz:5003:") && lines[1].ends_with("[resolve]"));
}

#[test]
fn splitting_keeps_each_byte_once() {
    let project = Project::new("bulk-split");
    let lines = export();
    put(&project, "in/deep/a.ndjson.gz", &gzip(&whole(&lines)));
    put(
        &project,
        "in/b.json",
        b"{\n\"resourceType\": \"Patient\", \"x\": 1\n}\n",
    );
    for jobs in [1, 3] {
        fhir(
            &project,
            &format!("check --quiet --jobs {jobs} --max-size {MAX_SIZE} --split {jobs} in"),
        )
        .is(1, &[]);
        let file = |path: &str| get(&project, &format!("{jobs}/{path}"));
        assert!(file("valid/deep/a.ndjson") == joined(&lines, &[Line::Valid, Line::Blank]));
        assert!(file("rejected/deep/a.ndjson") == joined(&lines, &[Line::Invalid]));
        assert_eq!(file("rejected/b.json"), get(&project, "in/b.json"));
        assert!(!project.0.join(format!("{jobs}/valid/b.json")).exists());

        let outcomes = project.read(&format!("{jobs}/outcomes/deep/a.ndjson"));
        let rejected = (1..)
            .zip(&lines)
            .filter(|(_, (kind, _))| *kind == Line::Invalid);
        assert_eq!(outcomes.lines().count(), rejected.clone().count());
        for (outcome, (number, _)) in outcomes.lines().zip(rejected) {
            assert!(
                outcome.contains(&format!(r#""diagnostics":"line {number},"#)),
                "{outcome}"
            );
            assert!(outcome.contains(r#""severity":"error""#), "{outcome}");
        }
    }
    fhir(&project, "check --quiet 1/outcomes").is(0, &[]);
}

#[test]
fn nothing_is_written_over() {
    let project = Project::new("bulk-keep");
    let patient = "{\"resourceType\":\"Patient\"}\n";
    for path in ["a/x.ndjson", "b/x.ndjson"] {
        project.write(path, patient);
    }
    fhir(&project, "check --split a b").is(2, &["needs a new or empty folder"]);
    fhir(&project, "check --split out a b").is(2, &["under one name"]);
    fhir(&project, "check --save-summary a/x.ndjson b").is(2, &["is no summary"]);
    assert_eq!(Vec::from_iter(project.files("a").into_values()), [patient]);
}

#[test]
fn each_line_has_one_result_wherever_the_input_starts() {
    let lines = export();
    for start in 0..12 {
        let part = &lines[start * 100..];
        let arguments = [
            "check",
            "--format",
            "lines",
            "--max-size",
            &MAX_SIZE.to_string(),
        ];
        let output = cases::R4.tool.run(&arguments, &whole(part)).unwrap();
        assert_eq!(output.status.code(), Some(0));
        let results = String::from_utf8(output.stdout).unwrap();
        assert_eq!(results.lines().count(), part.len());
        for ((result, (kind, _)), number) in results.lines().zip(part).zip(1..) {
            let result: Value = serde_json::from_str(result).unwrap();
            let verdict = ["valid", "invalid", "blank"][*kind as usize];
            assert_eq!(
                (&result["verdict"], &result["line"]),
                (&json!(verdict), &json!(number))
            );
            assert_eq!(result["outcome"].is_null(), *kind == Line::Blank);
        }
    }
    for (input, count) in [
        (&b""[..], 0),
        (b"\0\0\n{\n", 2),
        (b"\x1F\x8B\n\n", 2),
        (b"{\n}", 2),
    ] {
        let output = cases::R4
            .tool
            .run(&["check", "--format", "lines"], input)
            .unwrap();
        assert_eq!(
            output.stdout.iter().filter(|&&byte| byte == b'\n').count(),
            count
        );
    }
}

#[test]
fn the_summaries_of_the_parts_merge_into_that_of_the_whole() {
    let project = Project::new("bulk-merge");
    let lines = export();
    let options = format!("--max-size {MAX_SIZE} --warn pat-1");
    for (index, part) in lines.chunks(400).enumerate() {
        // The first line of a file tells its encoding.
        put(
            &project,
            &format!("parts/{index}.ndjson"),
            &[&lines[0].1[..], &whole(part)].concat(),
        );
        fhir(
            &project,
            &format!("check --quiet {options} --save-summary {index}.json parts/{index}.ndjson"),
        )
        .is(1, &[]);
    }
    let expected = fhir(
        &project,
        &format!("check --summary {options} --save-summary whole.json parts"),
    )
    .is(1, &["lowered"]);
    assert_eq!(
        fhir(&project, "merge 0.json 1.json 2.json 3.json").is(1, &[]),
        expected
    );

    project.write(
        "half.json",
        fhir(&project, "merge --format json 1.json 2.json").is(1, &[]),
    );
    let merged = fhir(&project, "merge --format json 0.json half.json 3.json").is(1, &[]);
    assert_eq!(merged, project.read("whole.json"));
    let total: Value = serde_json::from_str(&merged).unwrap();
    let resources = lines.iter().filter(|(kind, _)| *kind != Line::Blank);
    assert_eq!(total["resources"], resources.count() + 4);

    project.write("empty.json", "");
    project.write("cut.json", &merged[..merged.len() / 2]);
    fhir(&project, "merge 0.json empty.json").is(2, &["empty.json has no summary"]);
    fhir(&project, "merge 0.json cut.json").is(2, &["cut.json:1: this is no summary"]);
    project.write("edited.json", crate::with(total, "warnings", 1));
    fhir(&project, "merge edited.json").is(2, &["contradict each other"]);
    fhir(&project, "merge parts/0.ndjson").is(2, &["this is no summary"]);
}
