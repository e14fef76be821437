// Validates samples with Medplum. Usage: node judge.js DEFINITIONS.json SAMPLES.ndjson
//
// Each line of input is [profile's URL, resource], and each line of output the list of its errors,
// or null if Medplum cannot load the profile.

import fs from 'node:fs';
import process from 'node:process';
import { OperationOutcomeError, indexStructureDefinitionBundle, loadDataType, validateResource } from '@medplum/core';
import { readJson } from '@medplum/definitions';

/** @typedef {import('@medplum/fhirtypes').Resource} Resource */
/** @typedef {import('@medplum/fhirtypes').StructureDefinition} StructureDefinition */

const [definitionsFile, samplesFile] = process.argv.slice(2);
indexStructureDefinitionBundle(readJson('fhir/r4/profiles-types.json'));
indexStructureDefinitionBundle(readJson('fhir/r4/profiles-resources.json'));

/** @type {StructureDefinition[]} */
const definitions = JSON.parse(fs.readFileSync(definitionsFile, 'utf8'));

/** @type {Map<string, StructureDefinition>} */
const profiles = new Map();
for (const definition of definitions) {
  try {
    loadDataType(definition);
    profiles.set(definition.url, definition);
  } catch (error) {
    process.stderr.write(`${definition.url}: ${error}\n`);
  }
}

/**
 * @param {string} url
 * @param {Resource} resource
 * @returns {string[] | null}
 */
function errors(url, resource) {
  const profile = profiles.get(url);
  if (!profile) {
    return null;
  }
  try {
    validateResource(resource, { profile });
    return [];
  } catch (error) {
    if (!(error instanceof OperationOutcomeError)) {
      throw error;
    }
    const issues = (error.outcome.issue ?? []).filter((issue) => issue.severity === 'error');
    return [...new Set(issues.map((issue) => issue.details?.text ?? issue.code))];
  }
}

for (const line of fs.readFileSync(samplesFile, 'utf8').trimEnd().split('\n')) {
  const [url, resource] = JSON.parse(line);
  process.stdout.write(`${JSON.stringify(errors(url, resource))}\n`);
}
