<Tally xmlns="http://hl7.org/fhir">
  <markString value="a"/>
  <markInteger value="1"/>
  <markString value="b"/>
</Tally>
