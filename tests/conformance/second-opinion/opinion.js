// The second opinion: evaluates R4's invariants with npm's `fhirpath`, on the published examples
// and on mutated copies. Usage: node opinion.js INVARIANTS.json PACKAGE_FOLDER
//
// Each line of output is { name, resource, verdicts }, where a verdict is [key, id, path, holds]
// and `holds` is null if the library could not evaluate the expression.

import fs from 'node:fs';
import fhirpath from 'fhirpath';
import model from 'fhirpath/fhir-context/r4';

const [invariantsFile, folder] = process.argv.slice(2);
const read = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));
const invariants = read(invariantsFile);
const files = fs.readdirSync(folder).filter((file) => /^[A-Z].*\.json$/.test(file)).sort();

// The fields of each type and backbone element, and its base.
const fields = new Map();
const bases = new Map();
const resources = new Set();
for (const definition of files.filter((file) => file.startsWith('StructureDefinition-')).map((file) => read(`${folder}/${file}`))) {
  if (definition.derivation === 'constraint' || definition.kind === 'logical') continue;
  if (definition.kind === 'resource' && !definition.abstract) resources.add(definition.type);
  bases.set(definition.type, definition.baseDefinition?.split('/').pop());
  for (const element of definition.kind === 'primitive-type' ? [] : definition.snapshot.element.slice(1)) {
    const at = element.path.lastIndexOf('.');
    const [owner, name] = [element.path.slice(0, at), element.path.slice(at + 1).replace('[x]', '')];
    const codes = element.type?.map((type) => (type.code.includes('System.') ? 'string' : type.code)) ?? [element.contentReference.slice(1)];
    for (const code of codes) {
      const isBackbone = code === 'BackboneElement' || code === 'Element';
      if (isBackbone) bases.set(element.path, code);
      const isChoice = element.path.endsWith('[x]');
      const key = isChoice ? name + code[0].toUpperCase() + code.slice(1) : name;
      const field = { owner, name, key, isChoice, id: element.path, type: isBackbone ? element.path : code, repeats: element.max === '*' };
      fields.set(owner, [...(fields.get(owner) ?? []), field]);
    }
  }
}

const ancestry = (type) => (type ? [type, ...ancestry(bases.get(type))] : []);
const byOwner = new Map();
for (const invariant of invariants) byOwner.set(invariant.id, [...(byOwner.get(invariant.id) ?? []), invariant]);

// Calls `visit` on every complex element, with the invariants that stand on it.
function walk(node, type, id, path, variables, visit) {
  visit(node, type, path, variables, [...new Set([id, ...ancestry(type)])].flatMap((owner) => byOwner.get(owner) ?? []));
  for (const field of typeof node === 'object' ? (fields.get(type) ?? []) : []) {
    [node[field.key] ?? []].flat().forEach((item, index) => {
      if (item === null) return;
      const step = field.repeats ? `${field.name}[${index}]` : field.isChoice ? `${field.name}.ofType(${field.type})` : field.name;
      const rootResource = field.name === 'contained' ? variables.rootResource : item;
      const inner = field.type === 'Resource' ? { resource: item, rootResource } : variables;
      walk(item, field.type === 'Resource' ? item.resourceType : field.type, field.id, `${path}.${step}`, inner, visit);
    });
  }
}

const compiled = new Map();
function holds(invariant, node, type, variables) {
  const name = `${type} ${invariant.expression}`;
  try {
    if (!compiled.has(name)) compiled.set(name, fhirpath.compile({ base: type, expression: invariant.expression }, model, { traceFn() {} }));
    const result = compiled.get(name)(node, variables);
    return result.length > 1 || (result.length === 1 && result[0] !== false);
  } catch {
    return null;
  }
}

const seen = new Set();
function judge(name, resource) {
  const verdicts = [];
  walk(resource, resource.resourceType, '', resource.resourceType, { resource, rootResource: resource }, (node, type, path, variables, own) => {
    for (const invariant of own.filter(({ key }) => typeof node === 'object' || key !== 'ele-1')) {
      verdicts.push([invariant.key, invariant.id, path, holds(invariant, node, type, variables)]);
    }
  });
  fs.writeSync(1, `${JSON.stringify({ name, resource, verdicts })}\n`);
}

// Mutation is seeded, and guided by the names and literals in the expression.
let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const pick = (items) => items[Math.floor(random() * items.length)];
const SAMPLES = {
  boolean: [true, false], integer: [-1, 0, 1, 5], positiveInt: [1, 2, 5], unsignedInt: [0, 1, 5], decimal: [-1, 0, 0.5, 2, 101],
  date: ['2001-01-01', '2020-01-01'], dateTime: ['2001-01-01', '2020-01-01'], instant: ['2001-01-01T00:00:00Z', '2020-01-01T00:00:00Z'],
  time: ['10:00:00'], base64Binary: ['AAAA'], xhtml: ['<div xmlns="http://www.w3.org/1999/xhtml">a</div>'],
};

function sample(type, hints, depth) {
  if (/^[a-z]/.test(type)) return pick(SAMPLES[type] ?? (random() < 0.6 && hints.texts.length ? hints.texts : ['a', 'a', 'A', 'A.b', '#a', 'a b.']));
  if (type !== 'Resource') return mutate({}, type, hints, depth);
  const resourceType = pick(['Patient', 'Practitioner', 'Composition', 'MessageHeader']);
  return { resourceType, id: 'a', ...mutate({}, resourceType, hints, depth) };
}

function mutate(node, type, hints, depth) {
  const all = fields.get(type) ?? [];
  const names = new Set(all.map((field) => field.name).filter((name) => depth < 4 && hints.words.has(name)));
  for (const name of [...names].filter(() => random() < 0.6)) {
    const variants = all.filter((field) => field.name === name);
    const named = variants.filter((field) => hints.words.has(field.type));
    const field = pick(named.length && random() < 0.5 ? named : variants);
    variants.forEach(({ key }) => { delete node[key]; delete node[`_${key}`]; });
    if (depth === 0 && random() < 0.3) continue;
    const items = Array.from({ length: pick([1, 1, 2, 3]) }, () => sample(field.type, hints, depth + 1));
    node[field.key] = field.repeats ? items : items[0];
  }
  return Object.keys(node).length ? node : random() < 0.1 ? { id: 'a' } : { extension: [{ url: 'http://example.org/a', valueBoolean: true }] };
}

// The shortest way from a resource to an element that an invariant stands on.
function route(id) {
  const queue = [...resources].map((type) => ({ root: type, type, steps: [] }));
  const known = new Set();
  for (const place of queue) {
    if (place.steps.at(-1)?.id === id || ancestry(place.type).includes(id)) return place;
    if (known.has(place.type)) continue;
    known.add(place.type);
    queue.push(...(fields.get(place.type) ?? []).map((field) => ({ root: place.root, type: field.type, steps: [...place.steps, field] })));
  }
}

const published = new Map();
for (const file of files.filter((file) => fs.statSync(`${folder}/${file}`).size < 60_000)) {
  const resource = read(`${folder}/${file}`);
  const earlier = published.get(resource.resourceType) ?? [];
  // Thousands of terminology resources and definitions are much alike.
  if (earlier.length < 70) judge(file, resource);
  published.set(resource.resourceType, [...earlier, file]);
}

for (const invariant of invariants) {
  const { root, type, steps } = route(invariant.id);
  const texts = [...invariant.expression.matchAll(/'([^']+)'/g)].map((match) => match[1]).filter((text) => text.length < 90);
  if (invariant.expression.includes('%ucum')) texts.push('http://unitsofmeasure.org');
  const hints = { words: new Set(invariant.expression.match(/\w+/g)), texts };
  const kept = { true: 0, false: 0, null: 0 };
  for (let attempt = 0; attempt < 1500 && (kept.true < 5 || kept.false < 5); attempt++) {
    const start = steps.length === 0 && attempt % 4 === 0 && pick(published.get(root) ?? []);
    const resource = start ? read(`${folder}/${start}`) : { resourceType: root };
    if (steps.length === 0 || invariant.expression.includes('%resource')) mutate(resource, root, hints, 0);
    let node = resource;
    for (const field of steps) {
      const child = field === steps.at(-1) ? sample(type, hints, 0) : {};
      node[field.key] = field.repeats ? [child] : child;
      node = child;
    }
    const verdict = holds(invariant, node, type, { resource, rootResource: resource });
    const text = JSON.stringify(resource);
    if (kept[verdict] < 5 && !seen.has(text)) {
      seen.add(text);
      judge(`a mutant for ${invariant.key}`, resource);
      kept[verdict] += 1;
    }
  }
}
