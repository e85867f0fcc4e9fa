// Installs what is missing in the project and in the given folders, and builds the plugin.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function install(folder, flags) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (names.every((name) => existsSync(join(folder, 'node_modules', name, 'package.json')))) return;
  execSync(`npm ci --ignore-scripts ${flags}`, { cwd: folder, stdio: 'inherit' });
}

install('.', '--include=dev');
for (const folder of process.argv.slice(2)) install(folder, '--legacy-peer-deps');
execSync('node scripts/build.js', { stdio: 'inherit' });
