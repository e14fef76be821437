//! This project's own commands: `cargo xtask --help`.

mod codegen;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Turn definitions/ into generated/
    Codegen {
        /// Write nothing, and fail if generated/ is not up to date
        #[arg(long)]
        check: bool,
    },
    /// Rebuild the generator's embedded core indexes from the locked packages
    CoreIndex {
        /// Write nothing, and fail if an index differs
        #[arg(long)]
        check: bool,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Codegen { check } => codegen::codegen(check),
        Task::CoreIndex { check } => codegen::core_index(check),
    }
}
