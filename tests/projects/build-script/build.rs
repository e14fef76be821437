fn main() -> Result<(), fhirgen::Diagnostic> {
    fhirgen::Generator::new()
        .input("../profiles")
        .build_module("fhir")
}
