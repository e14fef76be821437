<Tally xmlns="http://hl7.org/fhir">
  <markString value="a"/>
  <markString value="b"/>
  <markInteger value="1"/>
</Tally>
