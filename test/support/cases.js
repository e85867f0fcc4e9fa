// Reads the programs in test/cases and test/fixtures. test/fixtures/README.md has the format.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const list = (text) => text?.split(/,\s*/) ?? [];

function parseCase(name, text) {
  const [head, ...parts] = text.split(/^-- (.+) --\r?\n/m);
  const headers = Object.fromEntries(Array.from(head.matchAll(/^(\w+): (.*)/gm), (match) => match.slice(1)));
  const files = {};
  for (let i = 0; i < parts.length; i += 2) files[parts[i]] = parts[i + 1];
  const { stdout, ...sources } = files;
  const external = list(headers.external);
  const isInstalled = ([file]) => external.some((id) => file.startsWith(`node_modules/${id}/`));
  return {
    name,
    about: headers.about,
    entry: headers.entry ?? Object.keys(sources)[0],
    options: { platform: 'node', ...JSON.parse(headers.options ?? '{}') },
    formats: list(headers.formats ?? 'es, cjs'),
    external,
    files: sources,
    installed: Object.fromEntries(Object.entries(sources).filter(isInstalled)),
    stdout,
    mayWarn: headers.or === 'warning',
    keeps: list(headers.keeps),
    drops: list(headers.drops),
    warns: list(headers.warns),
    hoists: list(headers.hoists),
    wraps: list(headers.wraps),
  };
}

export function readCases(folder) {
  const path = fileURLToPath(new URL(`../${folder}`, import.meta.url));
  return readdirSync(path, { recursive: true })
    .filter((file) => file.endsWith('.txt'))
    .map((file) => parseCase(file.slice(0, -4), readFileSync(join(path, file), 'utf8')));
}
