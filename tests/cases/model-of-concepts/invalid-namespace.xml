<Patient xmlns="http://hl7.org/fhir"><full-name><text value="b"/></full-name></Patient>
