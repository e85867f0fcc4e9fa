// Runs the scenario in the file that is given as the argument. test/scenarios/README.md has the format.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import commonjs from '../../dist/index.js';
import { load } from '../scenarios/load.js';

const pluginFolder = fileURLToPath(new URL('../..', import.meta.url)).slice(0, -1);
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'uncommon-scenario-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

function tree(files) {
  const root = mkdtempSync(join(scratch, 'tree-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  process.chdir(root);
  return root;
}

const locate = (name) => join(pluginFolder, 'test/scenarios/node_modules', name);
const run = (file, ...args) =>
  execFileSync(process.execPath, [file, ...args], { cwd: dirname(file), encoding: 'utf8', stdio: 'pipe' });

const { default: scenario } = await import(pathToFileURL(process.argv[2]).href);
await scenario({ commonjs, load, locate, pluginFolder, tree, run });
