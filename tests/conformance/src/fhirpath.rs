//! HL7's FHIRPath suite. Each expression is compiled to Rust, built and run.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use fhirgen::internal::{Tree, compile_expressions};
use fhirgen::{Generator, Release};
use roxmltree::Node;
use test_support::scratch;

use crate::Case;

/// The type and text of each item, or an error.
type Answer = Result<Vec<(String, String)>, String>;

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let folder = corpus.join("hl7-tests/fhirpath");
    let text = fs::read_to_string(folder.join("tests-fhir-r4.xml"))?;
    let document = roxmltree::Document::parse(&text)?;
    let tests: Vec<Node> = document
        .descendants()
        .filter(|node| node.has_tag_name("test"))
        .collect();
    let mut answers = answers(&folder, &tests)?;
    let case = |(index, test): (usize, &Node)| {
        let answer = answers
            .remove(&format!("test_{index}"))
            .context("there is no answer");
        let outcome = answer
            .and_then(|answer| judge(*test, answer))
            .with_context(|| expression(*test).text().unwrap_or_default().to_owned());
        Case::new(test.attribute("name").unwrap_or_default(), outcome)
    };
    Ok(tests.iter().enumerate().map(case).collect())
}

fn expression<'a, 't>(test: Node<'a, 't>) -> Node<'a, 't> {
    test.children()
        .find(|child| child.has_tag_name("expression"))
        .unwrap_or(test)
}

fn answers(inputs: &Path, tests: &[Node]) -> Result<BTreeMap<String, Answer>> {
    let mut rows = Vec::new();
    for (index, test) in tests.iter().enumerate() {
        let file = inputs.join(test.attribute("inputfile").unwrap_or("patient-example.xml"));
        let resource = Tree::parse(&fs::read_to_string(&file)?)?
            .text_of("resourceType")
            .unwrap_or_default()
            .to_owned();
        rows.push((
            format!("test_{index}"),
            resource,
            expression(*test).text().unwrap_or_default(),
            file,
        ));
    }
    let generator = Generator::new()
        .fhir(Release::R4)
        .resources(rows.iter().map(|row| &row.1))
        .name("suite");
    let expressions: Vec<_> = rows
        .iter()
        .map(|(name, resource, text, _)| (name.as_str(), resource.as_str(), *text))
        .collect();
    let (module, errors) = compile_expressions(&generator, &expressions)?;
    let mut answers: BTreeMap<String, Answer> = errors
        .into_iter()
        .map(|(name, error)| (name, Err(error)))
        .collect();

    let calls = rows
        .iter()
        .filter(|row| !answers.contains_key(&row.0))
        .map(|(name, _, _, file)| format!("({name:?}, {file:?}, expressions::{name}),\n"));
    let folder = scratch::fresh("fhirpath")?;
    for (path, text) in generator.generate()?.files() {
        let more = match path {
            "Cargo.toml" => "[workspace]\n",
            "src/lib.rs" => "mod expressions;\nmod harness;\npub use harness::main;\n",
            _ => "",
        };
        scratch::write(&folder.join(path), &format!("{text}{more}"))?;
    }
    scratch::write(&folder.join("src/expressions.rs"), &module)?;
    scratch::write(
        &folder.join("src/harness.rs"),
        &HARNESS.replace("CALLS", &calls.collect::<String>()),
    )?;
    scratch::write(&folder.join("src/main.rs"), "fn main() { suite::main() }")?;
    let output = scratch::run(&mut scratch::cargo(&folder, &["run", "--quiet"])?)?;
    answers.extend(serde_json::from_slice::<Vec<(String, Answer)>>(
        &output.stdout,
    )?);
    Ok(answers)
}

const HARNESS: &str = r#"
use crate::{Reader, Resource, expressions, rt};

type Expression = for<'a> fn(&rt::Scope<'a>) -> Vec<rt::Item<'a>>;

pub fn main() {
    let tests: &[(&str, &str, Expression)] = &[CALLS];
    let answers = tests.iter().map(|&(name, file, expression)| {
        let (resource, _) = Reader::new().read_lenient::<Resource>(std::fs::read(file).unwrap()).unwrap();
        (name, rt::evaluate(&resource, expression))
    });
    println!("{}", serde_json::to_string(&answers.collect::<Vec<_>>()).unwrap());
}
"#;

fn judge(test: Node, answer: Answer) -> Result<()> {
    let mut items = match (answer, expression(test).attribute("invalid")) {
        (Err(_), Some(_)) => return Ok(()),
        (Ok(items), Some(kind)) => bail!("expected an error ({kind}), got {items:?}"),
        (answer, None) => answer.map_err(anyhow::Error::msg)?,
    };
    if test.attribute("predicate") == Some("true") {
        items = vec![("Boolean".into(), (!items.is_empty()).to_string())];
    }
    let outputs = test.children().filter(|child| child.has_tag_name("output"));
    let mut expected: Vec<_> = outputs
        .map(|output| (output.attribute("type"), output.text().unwrap_or_default()))
        .collect();
    if test.attribute("ordered") == Some("false") {
        expected.sort_by_key(|item| item.1);
        items.sort_by(|left, right| left.1.cmp(&right.1));
    }
    let is_same =
        |((actual_type, actual), (type_name, text)): (&(String, String), &(Option<&str>, &str))| {
            type_name.is_none_or(|name| name.eq_ignore_ascii_case(actual_type))
                && actual == text.trim_start_matches("@T").trim_start_matches('@')
        };
    ensure!(
        items.len() == expected.len() && items.iter().zip(&expected).all(is_same),
        "got {items:?}, expected {expected:?}"
    );
    Ok(())
}
