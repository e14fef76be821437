//! Valid and broken instances of each resource profile of the four releases and of the guides.

pub mod medplum;

use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result};
use test_support::tool::Tool;
use test_support::{samples, scratch};

use crate::published::{self, tail};
use crate::workspace::{self, RELEASES};
use crate::{Case, Part, guides, parallel};

/// Of the minimal, the must-support and the random fill.
const COUNTS: [usize; 3] = [1, 3, 6];

struct Subject {
    guide: String,
    tool: Tool,
    url: String,
}

#[derive(Default)]
struct Figures {
    own: Share,
    /// The rules of the base types.
    inherited: Share,
    discriminating: usize,
    /// The broken instances that have no other error.
    alone: usize,
    notes: String,
}

#[derive(Default)]
struct Share {
    part: usize,
    whole: usize,
}

impl Share {
    fn add(&mut self, part: usize, whole: usize) {
        self.part += part;
        self.whole += whole;
    }

    fn at_least(&self, percent: usize, name: &str) -> Case {
        let is_below = self.part * 100 < self.whole * percent || self.whole == 0;
        Case {
            name: name.to_owned(),
            failure: is_below.then(|| format!("{self} is below {percent}%")),
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.part, self.whole)
    }
}

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    let subjects = subjects(corpus, part)?;
    let results = parallel(&subjects, |Subject { tool, url, .. }| {
        let lines = samples::valid(tool, url, COUNTS)?;
        Ok((samples::come_back(tool, url, &lines), broken(tool, url)))
    });
    let mut cases = Vec::new();
    let mut all = Figures::default();
    let mut with_instances = Share::default();
    for (subject, result) in subjects.iter().zip(results) {
        let case = |what, outcome| {
            Case::new(
                format!("{} {} {what}", subject.guide, tail(&subject.url)),
                outcome,
            )
        };
        with_instances.add(usize::from(result.is_ok()), 1);
        match result {
            Ok((valid, figures)) => {
                cases.push(case("has instances", Ok(())));
                cases.push(case("comes back equal", valid));
                cases.push(case(
                    "is refused when broken",
                    figures.map(|figures| all.add(subject, figures)),
                ));
            }
            Err(error) => cases.push(case("has instances", Err(error))),
        }
    }
    let list = scratch::folder("samples")?.join("not-broken.txt");
    fs::write(&list, &all.notes)?;
    println!("  {with_instances} profiles have instances in all three fills");
    println!(
        "  broken are {} own rules and {} of the base types; {} with no other error",
        all.own, all.inherited, all.alone
    );
    println!(
        "  {} more only tell slices apart; all that are not broken are in {}",
        all.discriminating,
        list.display()
    );
    cases.push(all.own.at_least(95, "the share of rules that are broken"));
    // The few profiles that can have no instance weigh more in a quarter.
    if part == Part::Whole {
        cases.push(with_instances.at_least(98, "the share of profiles with instances"));
    }
    Ok(cases)
}

fn subjects(corpus: &Path, part: Part) -> Result<Vec<Subject>> {
    let mut subjects = Vec::new();
    let mut crates = Vec::new();
    let mut add = |guide: &str, name: String, urls: Vec<String>| {
        subjects.extend(urls.into_iter().map(|url| Subject {
            guide: guide.to_owned(),
            tool: workspace::tool(&name),
            url,
        }));
        crates.push(name);
    };
    for (guide, _) in published::generated(corpus)? {
        let profiles = guide.profiles().map(|(profile, _)| profile);
        let urls = profiles.filter(|profile| profile.text("kind") == "resource");
        let urls = Vec::from_iter(urls.map(|profile| profile.text("url").to_owned()));
        if part.takes(&guide.name) && !urls.is_empty() {
            add(guide.label(), guide.name.clone(), urls);
        }
    }
    for (release, package) in part.of_four(RELEASES) {
        let mut definitions = guides::core_definitions(package)?;
        definitions.retain(|_, definition| definition.text("kind") == "resource");
        let urls = Vec::from_iter(definitions.into_keys());
        let name = format!("{release}-profiles");
        // One that cannot be generated has no instances, and fails as that.
        guides::some_of_core(&name, release, urls.clone())?;
        add(release, name, urls);
    }
    workspace::build(&crates)?;
    Ok(subjects)
}

fn broken(tool: &Tool, url: &str) -> Result<Figures> {
    let (instances, notes) = samples::broken(tool, url)?;
    let summary = notes.lines().last().unwrap_or_default().split([' ', ';']);
    let numbers = Vec::from_iter(summary.filter_map(|word| word.parse().ok()));
    let [own_broken, own, base_broken, base, discriminating] =
        numbers.try_into().ok().context("there is no summary")?;
    anyhow::ensure!(
        own_broken + base_broken == instances.len(),
        "the summary counts other instances"
    );
    Ok(Figures {
        own: Share {
            part: own_broken,
            whole: own,
        },
        inherited: Share {
            part: base_broken,
            whole: base,
        },
        discriminating,
        alone: samples::are_refused(tool, url, &instances)?,
        notes,
    })
}

impl Figures {
    fn add(&mut self, subject: &Subject, other: Self) {
        self.own.add(other.own.part, other.own.whole);
        self.inherited
            .add(other.inherited.part, other.inherited.whole);
        self.discriminating += other.discriminating;
        self.alone += other.alone;
        for line in other
            .notes
            .lines()
            .filter_map(|line| line.strip_prefix("note: not broken: "))
        {
            self.notes += &format!("{} {} {line}\n", subject.guide, tail(&subject.url));
        }
    }
}
