//! Runs each folder of `tests/cases`, whose README has their form.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use test_support::json::Json;
use test_support::tool::Tool;
use test_support::{file_name, files, root, scratch};

use crate::Project;

#[derive(Default)]
struct Case {
    name: String,
    folder: PathBuf,
    release: Option<String>,
    is_alone: bool,
    /// The logical model that its instances are of.
    model: Option<String>,
    /// Each as `Error: FILE KEY PATH` or `Not checked: FILE KEY PATH`.
    issues: BTreeSet<String>,
    warnings: Vec<String>,
    refusals: Vec<String>,
}

/// A crate for some cases.
pub struct Built {
    pub tool: Tool,
    /// What generation said.
    printed: String,
}

/// Other tests use this one's tool too.
pub static R4: LazyLock<Built> = LazyLock::new(|| build("r4", &crates()["r4"]));

#[test]
fn each_case_gives_what_it_names() {
    let mut failures = Vec::new();
    for (name, cases) in crates() {
        let built = if name == "r4" {
            &*R4
        } else {
            &build(&name, &cases)
        };
        for case in cases {
            let faults = [
                case.check_generation(&built.printed),
                case.check_instances(&built.tool),
            ]
            .concat();
            failures.extend(faults.iter().map(|fault| format!("{}: {fault}", case.name)));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The cases, by the name of the crate that they share.
fn crates() -> BTreeMap<String, Vec<Case>> {
    let folders = fs::read_dir(root().join("tests/cases"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut crates: BTreeMap<String, Vec<Case>> = BTreeMap::new();
    for case in folders.filter(|path| path.is_dir()).map(Case::read) {
        let name = if case.is_alone {
            case.name.clone()
        } else {
            case.release().to_owned()
        };
        crates.entry(name).or_default().push(case);
    }
    assert!(!crates.is_empty());
    crates
}

fn build(name: &str, cases: &[Case]) -> Built {
    let project = Project::new(&format!("cases-{name}"));
    for case in cases {
        copy(
            &case.folder.join("definitions"),
            &project.0.join("in").join(&case.name),
        );
        copy(&case.folder.join("home"), &project.0.join("home"));
    }
    // The crate outlives the project's folder, so that Cargo can reuse its work.
    let out = scratch::folder(&format!("cases/{name}")).unwrap();
    // Each is an input of its own, since some are packages.
    let inputs: Vec<String> = cases
        .iter()
        .map(|case| format!("in/{}", case.name))
        .collect();
    let arguments = format!(
        "generate {} --offline --cli --name cases-{name} --fhir {}",
        inputs.join(" "),
        cases[0].release()
    );
    let printed = crate::Run::of(project.command(&arguments).arg("--out").arg(&out)).is(0, &[]);
    let tool = Tool(scratch::build_tool(&out).unwrap());
    Built { tool, printed }
}

fn copy(from: &Path, to: &Path) {
    for file in files(from).unwrap_or_default() {
        let target = to.join(file.strip_prefix(from).unwrap());
        scratch::write_bytes(&target, &fs::read(&file).unwrap()).unwrap();
    }
}

impl Case {
    fn read(folder: PathBuf) -> Self {
        let name = file_name(&folder);
        let text = fs::read_to_string(folder.join("case.txt"))
            .unwrap_or_else(|error| panic!("{name}/case.txt: {error}"));
        let (_about, lines) = text.split_once("\n\n").unwrap_or((&text, ""));
        let mut case = Self {
            name,
            folder,
            ..Self::default()
        };
        for line in lines.lines().filter(|line| !line.is_empty()) {
            match line.split_once(": ") {
                Some(("Release", release)) => case.release = Some(release.to_owned()),
                Some(("Model", model)) => case.model = Some(model.to_owned()),
                Some(("Alone", "yes")) => case.is_alone = true,
                Some(("Error" | "Not checked", _)) => drop(case.issues.insert(line.to_owned())),
                Some(("Warning", text)) => case.warnings.push(text.to_owned()),
                Some(("Refused", text)) => case.refusals.push(text.to_owned()),
                _ => panic!("{}/case.txt: `{line}` has no meaning", case.name),
            }
        }
        case
    }

    fn release(&self) -> &str {
        self.release.as_deref().unwrap_or("r4")
    }

    fn check_generation(&self, printed: &str) -> Vec<String> {
        let folder = format!("{}", Path::new("in").join(&self.name).join("").display());
        let about_case = printed
            .split("warning: ")
            .filter(|warning| warning.starts_with(&folder));
        let (refusals, warnings): (Vec<&str>, Vec<&str>) =
            about_case.partition(|warning| warning.contains(" is left out."));
        let mut faults = Vec::new();
        for (expected, found) in [(&self.warnings, &warnings), (&self.refusals, &refusals)] {
            let lacking = expected
                .iter()
                .filter(|text| !found.iter().any(|warning| warning.contains(*text)));
            faults.extend(
                lacking.map(|text| format!("generation does not say `{text}`, but {found:?}")),
            );
        }
        if refusals.len() > self.refusals.len() {
            faults.push(format!("more profiles are refused: {refusals:?}"));
        }
        faults
    }

    fn check_instances(&self, tool: &Tool) -> Vec<String> {
        let mut faults = Vec::new();
        let mut found = BTreeMap::new();
        for file in files(&self.folder).unwrap() {
            let name = file_name(&file);
            let is_valid = name.starts_with("valid-");
            if !is_valid && !name.starts_with("invalid-") {
                continue;
            }
            let text = fs::read_to_string(&file).unwrap();
            let issues = tool.issues(self.model.as_deref(), &text).unwrap().concat();
            if is_valid == issues.iter().any(|(severity, _)| severity == "error") {
                faults.push(format!("{name} has the wrong verdict"));
            } else if is_valid
                && let Err(cause) = comes_back_equal(tool, self.model.as_deref(), &text)
            {
                faults.push(format!("{name}: {cause}"));
            }
            for (severity, issue) in issues {
                let kind = match severity.as_str() {
                    "error" => "Error",
                    "information" if issue.text.starts_with("not checked") => "Not checked",
                    _ => continue,
                };
                found.insert(
                    format!("{kind}: {name} {} {}", issue.key, issue.path)
                        .trim_end()
                        .to_owned(),
                    issue.text,
                );
            }
        }
        let lacking = self.issues.iter().filter(|line| !found.contains_key(*line));
        faults.extend(lacking.map(|line| format!("expected `{line}`")));
        let surplus = found
            .iter()
            .filter(|(line, _)| !self.issues.contains(*line));
        faults.extend(surplus.map(|(line, text)| format!("did not expect `{line}`: {text}")));
        faults
    }
}

/// By way of the type of the model, or of the first profile that it claims.
fn comes_back_equal(tool: &Tool, model: Option<&str>, text: &str) -> Result<(), String> {
    let convert = |profile: Option<&str>, format: &str, text: &str| {
        let mut arguments = vec!["--to", format];
        arguments.extend(
            profile
                .into_iter()
                .flat_map(|profile| ["--profile", profile]),
        );
        tool.convert(&arguments, text)
            .map_err(|error| error.to_string())
    };
    let parse = |json: &str| Json::parse(json).map_err(|error| error.to_string());
    // XML has no other way to be compared than as JSON.
    let is_xml = text.starts_with('<');
    let original = parse(&if is_xml {
        convert(model, "json", text)?
    } else {
        text.to_owned()
    })?;
    let mut claims = original.all("meta").flat_map(|meta| meta.all("profile"));
    let profile = model.or(claims.next().map(Json::as_str));
    let text = if is_xml {
        convert(profile, "xml", text)?
    } else {
        text.to_owned()
    };
    match original.difference(&parse(&convert(profile, "json", &text)?)?, false) {
        Some(path) => Err(format!("written back, it differs at {path}")),
        None => Ok(()),
    }
}
