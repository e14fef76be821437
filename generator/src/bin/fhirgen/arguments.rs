//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use fhirgen::{Generator, Manifest, Release, internal};

/// Generates Rust from FHIR StructureDefinitions, in which the profile is the type.
#[derive(Parser)]
#[command(
    name = "fhirgen",
    version,
    after_help = "Exit code: 0 on success (warnings included), 1 for invalid input or stale output, 2 for a usage or I/O error."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a Cargo package with types for profiles and resources
    #[command(after_help = "\
Examples:
  fhirgen generate                                    the crates in ./fhirgen.toml
  fhirgen generate hl7.fhir.us.core#6.1.0             a published guide, with all that it depends on
  fhirgen generate profiles/ --out my-fhir            every profile in a folder
  fhirgen generate guide.tgz --only PatientRead --cli one profile, with the `fhir` tool
  fhirgen generate --fhir r4 --resources Patient      base types only")]
    Generate(Generate),
    /// Print a definition as JSON, with the snapshot computed from its differential
    #[command(
        after_help = "Example:\n  fhirgen snapshot my-patient.xml --fhir r4 --with extensions/"
    )]
    Snapshot {
        /// A StructureDefinition in JSON or XML
        file: PathBuf,
        #[command(flatten)]
        context: Sources,
    },
    /// Print what a profile says, with each element's Rust type and what enforces each rule
    #[command(
        after_help = "Examples:\n  fhirgen explain my-patient.json\n  fhirgen explain bp --fhir r4\n  fhirgen explain PatientRead --with guide.tgz"
    )]
    Explain {
        /// A definition's file; or a profile of the core, of a --with input or of ./fhirgen.toml
        #[arg(value_name = "FILE|URL|NAME")]
        profile: String,
        /// Show the whole tree, with what the profile inherits
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        context: Sources,
    },
    /// Report what changed between two versions, for Rust callers and for data
    #[command(after_help = "\
Examples:
  fhirgen diff old/ new/
  fhirgen diff main profiles/ --fail-on data       the folder, against its state in a git revision
  fhirgen diff origin/main --format markdown       the same for the crates of ./fhirgen.toml")]
    Diff(crate::diff::Diff),
    /// Ask a terminology server for the value sets that are still open, and write them as FHIR files
    #[cfg(feature = "registry")]
    #[command(after_help = "\
Commit the folder, and give it to `generate` as an input. A token for the server goes in FHIRGEN_TERMINOLOGY_TOKEN.
The exit code is 1 if a value set of the profiles themselves stays open.

Examples:
  fhirgen expand --server https://tx.example.org/r4 --out expansions            for ./fhirgen.toml
  fhirgen expand profiles/ --server https://tx.example.org/r4 --out expansions")]
    Expand(crate::expand::Expand),
    /// Write a fhirgen.toml to start from
    #[command(after_help = "Example:\n  fhirgen init profiles/ --fhir r4")]
    Init {
        /// The inputs to list [default: the folder `profiles`]
        #[arg(value_name = "INPUT")]
        inputs: Vec<String>,
        /// The FHIR release
        #[arg(long, value_name = "stu3|r4|r4b|r5")]
        fhir: Option<Release>,
        /// The folder of the package
        #[arg(long, value_name = "DIR", default_value = "generated")]
        out: String,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  fhirgen completions bash > ~/.local/share/bash-completion/completions/fhirgen"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone)]
pub struct Sources {
    /// The FHIR release, if the inputs do not state it or state another
    #[arg(long, value_name = "stu3|r4|r4b|r5")]
    fhir: Option<Release>,
    /// An input to resolve against; it gets types only where they are needed
    #[arg(long, value_name = "INPUT")]
    pub with: Vec<PathBuf>,
    /// Where packages come from; repeat it for several [default: FHIRGEN_REGISTRY, or packages.fhir.org, packages2.fhir.org, then npm]
    ///
    /// A private registry gets the token in FHIRGEN_REGISTRY_TOKEN. SSL_CERT_FILE names a certificate authority of your own.
    #[arg(long, value_name = "URL|npm")]
    pub registry: Vec<String>,
    /// Use only the packages that fhirgen.lock lists, and leave it as it is
    #[arg(long)]
    pub locked: bool,
    /// Use only the packages that are in the cache
    #[arg(long)]
    pub offline: bool,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("selection").multiple(true).args(["inputs", "only", "resources"]))]
#[command(group = clap::ArgGroup::new("options").multiple(true).args(["out", "name", "cli", "deny_broken", "no_search_resources", "fhir", "with"]).requires("selection"))]
pub struct Generate {
    /// A JSON or XML file, a folder, a package .tgz, or name#version
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder of the package [default: generated]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub context: Sources,
    /// Generate this profile, of the inputs or the core, in place of all of the inputs'
    #[arg(long, value_name = "URL|NAME[|VERSION]")]
    only: Vec<String>,
    /// Base resources to generate
    #[arg(long, value_name = "all|A,B", value_delimiter = ',')]
    resources: Vec<String>,
    /// The name of the package [default: from the guide, the profile or the release]
    #[arg(long)]
    name: Option<String>,
    /// Add the `fhir` tool, which checks and converts resources
    #[arg(long)]
    cli: bool,
    /// Fail on a profile that cannot be built, rather than leave it out with a warning
    #[arg(long)]
    deny_broken: bool,
    /// Fail on any warning that is not accepted, and write nothing
    #[arg(long)]
    deny_warnings: bool,
    /// Accept the warnings with this key, or whose keys go on from it after a slash
    #[arg(long, value_name = "KEY")]
    accept_warning: Vec<String>,
    /// Leave out the resources that only the inputs' search parameters are for
    #[arg(long)]
    no_search_resources: bool,
    /// Remove the entries of fhirgen.lock that this run does not use
    #[arg(long, conflicts_with_all = ["locked", "check"])]
    pub prune: bool,
    /// The manifest to read when nothing else is selected [default: fhirgen.toml]
    #[arg(long, value_name = "FILE", conflicts_with = "selection")]
    pub manifest: Option<PathBuf>,
    /// Write nothing, and fail if the output is not up to date
    #[arg(long)]
    pub check: bool,
}

impl Sources {
    pub fn generator(&self) -> Generator {
        let generator = Generator::new()
            .registries(&self.registry)
            .locked(self.locked)
            .offline(self.offline);
        self.with.iter().fold(
            self.fhir.into_iter().fold(generator, Generator::fhir),
            Generator::with,
        )
    }

    /// For reading a manifest's crates.
    pub fn applied_to(&self, manifest: Manifest) -> Manifest {
        let manifest = internal::with_registries(manifest, &self.registry);
        internal::each(
            manifest.locked(self.locked).offline(self.offline),
            |generator| {
                let generator = self.fhir.into_iter().fold(generator, Generator::fhir);
                self.with.iter().fold(generator, Generator::with)
            },
        )
    }

    pub fn is_empty(&self) -> bool {
        self.fhir.is_none() && self.with.is_empty()
    }
}

impl Generate {
    /// These flags add to what a manifest says.
    pub fn with_warnings(&self, generator: Generator) -> Generator {
        let generator = self
            .accept_warning
            .iter()
            .fold(generator, Generator::accept_warning);
        match self.deny_warnings {
            true => generator.deny_warnings(true),
            false => generator,
        }
    }

    /// `None` if the arguments select nothing, so that the manifest does.
    pub fn generator(&self) -> Option<Generator> {
        let generator = self
            .inputs
            .iter()
            .fold(self.context.generator(), Generator::input);
        let generator = self.name.iter().fold(
            self.only.iter().fold(generator, Generator::only),
            Generator::name,
        );
        (self.inputs.len() + self.only.len() + self.resources.len() > 0).then(|| {
            generator
                .resources(&self.resources)
                .cli(self.cli)
                .deny_broken(self.deny_broken)
                .search_resources(!self.no_search_resources)
        })
    }
}
