<Patient xmlns="http://example.org/concepts" ref="a">
  <full-name><text xmlns="http://hl7.org/fhir" value="b"/></full-name>
  <type value="other"/>
</Patient>
