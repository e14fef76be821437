fn main() -> Result<(), fhirgen::Diagnostic> {
    let output = fhirgen::Generator::new()
        .input("../profiles")
        .name("fhir-profiles")
        .generate()?;
    output
        .warnings()
        .iter()
        .for_each(|warning| eprintln!("warning: {warning}"));
    output.write("generated").map(drop)
}
