//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use fhirgen::{Generator, Release};

/// Generates Rust from FHIR StructureDefinitions, in which the profile is the type.
#[derive(Parser)]
#[command(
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
  fhirgen generate profiles/ --out my-fhir            every profile in a folder
  fhirgen generate guide.tgz --only PatientRead --cli one profile, with the `fhir` tool
  fhirgen generate --fhir r4 --resources Patient      base types only")]
    Generate(Generate),
    /// Print a definition as JSON, with the snapshot computed from its differential
    #[command(after_help = "Example:\n  fhirgen snapshot my-patient.xml --fhir r4 --with extensions/")]
    Snapshot {
        /// A StructureDefinition in JSON or XML
        file: PathBuf,
        #[command(flatten)]
        context: Context,
    },
}

#[derive(Args)]
pub struct Context {
    /// The FHIR release, if the inputs do not state it or state another
    #[arg(long, value_name = "stu3|r4|r4b|r5")]
    fhir: Option<Release>,
    /// An input to resolve against; it gets types only where they are needed
    #[arg(long, value_name = "INPUT")]
    with: Vec<PathBuf>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("selection").multiple(true).args(["inputs", "only", "resources"]))]
#[command(group = clap::ArgGroup::new("options").multiple(true).args(["out", "name", "cli", "fhir", "with"]).requires("selection"))]
pub struct Generate {
    /// A JSON or XML file, a folder, or a package .tgz
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder of the package [default: generated]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    context: Context,
    /// Generate this profile, of the inputs or the core, in place of all of the inputs'
    #[arg(long, value_name = "URL|NAME")]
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
    /// The manifest to read when nothing else is selected [default: fhirgen.toml]
    #[arg(long, value_name = "FILE", conflicts_with = "selection")]
    pub manifest: Option<PathBuf>,
    /// Write nothing, and fail if the output is not up to date
    #[arg(long)]
    pub check: bool,
}

impl Context {
    pub fn generator(&self) -> Generator {
        self.with.iter().fold(self.fhir.into_iter().fold(Generator::new(), Generator::fhir), Generator::with)
    }
}

impl Generate {
    /// `None` if the arguments select nothing, so that the manifest does.
    pub fn generator(&self) -> Option<Generator> {
        let generator = self.inputs.iter().fold(self.context.generator(), Generator::input);
        let generator = self.name.iter().fold(self.only.iter().fold(generator, Generator::only), Generator::name);
        (self.inputs.len() + self.only.len() + self.resources.len() > 0)
            .then(|| generator.resources(&self.resources).cli(self.cli))
    }
}
