import { execFileSync } from 'node:child_process';

const ASK_NODE = `
  import { readFileSync } from 'node:fs';
  import { createRequire } from 'node:module';
  import { fileURLToPath, pathToFileURL } from 'node:url';
  const answers = JSON.parse(readFileSync(0, 'utf8')).map(([source, importer, isRequire]) => {
    try {
      return isRequire
        ? createRequire(importer).resolve(source)
        : fileURLToPath(import.meta.resolve(source, pathToFileURL(importer)));
    } catch {
      return null;
    }
  });
  console.log(JSON.stringify(answers));`;

/** Node's file for each `[specifier, importer, isRequire]`, or `null`. */
export function nodeAnswers(requests) {
  const flags = [
    '--experimental-import-meta-resolve',
    '--no-warnings',
    '--input-type=module',
    '-e',
    ASK_NODE,
  ];
  return JSON.parse(
    execFileSync(process.execPath, flags, { input: JSON.stringify(requests), maxBuffer: Infinity }),
  );
}
