<Shelf xmlns="http://hl7.org/fhir" resourceDefinition="http://example.org/StructureDefinition/Shelf|1.0.0"><label value="a"/></Shelf>
