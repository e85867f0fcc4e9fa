// Reads the programs in test/programs. The README there has the format.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const HEADERS =
  'about entry external options formats oracle differs warns keeps drops hoists wraps notOnRollup40'.split(
    ' ',
  );

const list = (text) => text?.split(/,\s*/) ?? [];

export function parseProgram(name, text) {
  const [head, ...parts] = text.split(/^-- (.+) --\r?\n/m);
  const headers = Object.fromEntries(Array.from(head.matchAll(/^(\w+): (.*)/gm), (match) => match.slice(1)));
  // A misspelled header would check nothing.
  const unknown = Object.keys(headers).find((header) => !HEADERS.includes(header));
  if (unknown) throw new Error(`${name} has the unknown header "${unknown}".`);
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
    differs: headers.differs,
    notOnRollup40: headers.notOnRollup40,
    keeps: list(headers.keeps),
    drops: list(headers.drops),
    warns: list(headers.warns),
    hoists: list(headers.hoists),
    wraps: list(headers.wraps),
  };
}

/** Every program, with a name such as `cycles/cycle-partial-exports`. */
export function readPrograms() {
  const folder = fileURLToPath(new URL('../programs', import.meta.url));
  return readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.txt'))
    .sort()
    .map((file) =>
      parseProgram(file.slice(0, -4).replaceAll('\\', '/'), readFileSync(join(folder, file), 'utf8')),
    );
}
