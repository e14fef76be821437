//! A client for HL7's build server, which has the `#current` build of each guide.

use serde::Deserialize;

use super::http::Server;
use super::registries::Failure;
use crate::definition::version::numbers;

/// An entry of the server's `qas.json`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Build {
    #[serde(rename = "package-id")]
    package: Option<String>,
    /// `owner/repository/branches/branch/qa.json`
    repo: Option<String>,
    /// `Sat, 18 May, 2019 01:48:14 +0000`
    date: Option<String>,
}

/// `wanted` is `current` or `current$branch`. Forks build the same package, and the latest build counts.
pub fn fetch(server: &Server, name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let builds: Vec<Build> = serde_json::from_slice(&server.get(server.address())?)
        .map_err(|error| Failure::Refused(format!("its answer is no list of builds: {error}")))?;
    let branches = match wanted.split_once('$') {
        Some((_, branch)) => vec![branch],
        None => vec!["main", "master"],
    };
    let (_, folder) = builds
        .iter()
        .filter(|build| build.package.as_deref() == Some(name))
        .filter_map(|build| Some((build.time(), build.folder(&branches)?)))
        .max()
        .ok_or(Failure::Missing)?;
    let root = server.address().trim_end_matches("qas.json");
    let url = format!("{root}{folder}/package.tgz");
    let archive = server.download(&url, &format!("{name}#{wanted}"))?;
    Ok((wanted.to_owned(), archive))
}

impl Build {
    fn folder(&self, branches: &[&str]) -> Option<&str> {
        let folder = self.repo.as_ref()?.strip_suffix("/qa.json")?;
        let (_, branch) = folder.split_once("/branches/")?;
        branches.contains(&branch).then_some(folder)
    }

    /// The year, the month, the day and the time of day.
    fn time(&self) -> Option<(u64, usize, u64, [u64; 3])> {
        const MONTHS: [&str; 12] = [
            "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
        ];
        let date = self.date.as_ref()?;
        let month = MONTHS.iter().position(|month| date.contains(month))?;
        let [day, year, hour, minute, second, ..] = numbers(date)[..] else {
            return None;
        };
        Some((year, month, day, [hour, minute, second]))
    }
}
