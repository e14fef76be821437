//! Generation from a `build.rs`.

use std::path::{Path, PathBuf};

use crate::Generator;
use crate::diagnostic::{Diagnostic, Result};
use crate::emit::Dependency;
use crate::load::packages;

impl Generator {
    /// For a `build.rs`: generates the module `name`, and has Cargo run the script again only when an input changes.
    ///
    /// The crate depends on `fhirgen-runtime`, and gets the module with
    /// `include!(concat!(env!("OUT_DIR"), "/name.rs"));`.
    pub fn build_module(&self, name: &str) -> Result<()> {
        let out =
            PathBuf::from(std::env::var_os("OUT_DIR").ok_or_else(|| {
                Diagnostic::usage("OUT_DIR is not set: this is for build scripts")
            })?);
        let module: syn::Ident = syn::parse_str(name)
            .map_err(|_| Diagnostic::usage(format!("`{name}` cannot name a module")))?;
        let runtime = Some(Dependency {
            package: "fhirgen-runtime".into(),
            ..Dependency::default()
        });
        let output = Self {
            runtime,
            is_module: true,
            has_cli: false,
            ..self.clone()
        }
        .generate()?;
        // Cargo would take a path that does not exist for one that has always changed.
        let inputs = self
            .inputs
            .iter()
            .chain(&self.with)
            .map(PathBuf::as_path)
            .filter(|input| packages::named(input).is_none());
        for path in inputs
            .chain([self.packages.lock_file(), Path::new("build.rs")])
            .filter(|path| path.exists())
        {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        for warning in output.warnings() {
            warning
                .to_string()
                .lines()
                .for_each(|line| println!("cargo::warning={line}"));
        }
        output.write(out.join(name))?;
        let root = out.join(name).join("src/lib.rs").display().to_string();
        let file = out.join(format!("{name}.rs"));
        let declaration =
            quote::quote!(#[path = #root] #[allow(dead_code, unused_imports)] pub mod #module;);
        std::fs::write(&file, declaration.to_string())
            .map_err(|error| Diagnostic::io("write", &file, &error))
    }
}
