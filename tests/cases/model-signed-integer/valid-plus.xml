<Gauge xmlns="http://hl7.org/fhir">
  <count value="+5"/>
</Gauge>
