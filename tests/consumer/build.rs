//! R5 is not among the committed crates, so a few of its types are generated here.

fn main() -> Result<(), fhirgen::Diagnostic> {
    fhirgen::Generator::new()
        .fhir(fhirgen::Release::R5)
        .resources(["Parameters", "StructureDefinition"])
        .build_module("r5")
}
