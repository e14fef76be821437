// @ts-check
// Times JSON.parse and validateResource on the lines of a file, as the other benchmark programs do.

import fs from 'node:fs';
import { indexStructureDefinitionBundle, validateResource } from '@medplum/core';
import { readJson } from '@medplum/definitions';

indexStructureDefinitionBundle(readJson('fhir/r4/profiles-types.json'));
indexStructureDefinitionBundle(readJson('fhir/r4/profiles-resources.json'));

/** @param {string} line @returns {boolean} */
function isValid(line) {
  try {
    validateResource(JSON.parse(line));
    return true;
  } catch {
    return false;
  }
}

/** @type {string[]} */
const lines = fs.readFileSync(process.argv[2], 'utf8').trimEnd().split('\n');
/** @type {number[]} */
const rounds = [];
for (const end = Date.now() + 3000; Date.now() < end; ) {
  const start = process.hrtime.bigint();
  lines.forEach(isValid);
  rounds.push(Number(process.hrtime.bigint() - start));
}
console.log(`medplum ${Math.min(...rounds)}`);
