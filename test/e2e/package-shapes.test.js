// What `require` returns for each installed package has the same keys, kinds and prototypes in a bundle.
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'vitest';
import { sample } from '../support/long.js';
import { build, commonjs, project, resolver, runNode } from '../support/project.js';

const installed = fileURLToPath(new URL('../packages/node_modules', import.meta.url));
// This one takes the place of Node's module loader, and needs the real `module` objects.
const LOADER = 'esm';
const names = readdirSync(installed)
  .flatMap((name) =>
    name[0] === '@' ? readdirSync(join(installed, name)).map((inner) => `${name}/${inner}`) : name,
  )
  .filter((name) => name !== LOADER && existsSync(join(installed, name, 'package.json')));

function shapeOf(value, depth) {
  if (Object(value) !== value || depth === 0) return typeof value;
  const chain = [];
  for (let above = Object.getPrototypeOf(value); above; above = Object.getPrototypeOf(above))
    chain.push(
      typeof above === 'function'
        ? above.name
        : Object.getOwnPropertyDescriptor(above, 'constructor')?.value?.name,
    );
  const members = Object.keys(value).map((key) => {
    const { get, value: member } = Object.getOwnPropertyDescriptor(value, key);
    // Node shows the bindings of an ES module as data, and a bundle as getters.
    return `${key}: ${shapeOf(get && depth > 1 ? value[key] : (get ?? member), depth - 1)}`;
  });
  return `${typeof value} ${typeof value === 'function' ? value.name : ''} < ${chain} {\n${members.sort().join('\n')}\n}`;
}

test.concurrent.for(sample(names, 25))('%s', async (name, { expect, skip }) => {
  const main = `${shapeOf}\nprocess.stdout.write(shapeOf(require(${JSON.stringify(name)}), 2), () => process.exit(0));`;
  const root = project({ 'main.cjs': main });
  symlinkSync(installed, join(root, 'node_modules'));
  const expected = await runNode(join(root, 'main.cjs')).catch(() => skip('Node cannot require it'));
  // node-resolve would follow a `module` condition to another file than Node's.
  const { exports = {} } = JSON.parse(readFileSync(join(installed, name, 'package.json'), 'utf8'));
  const resolve = JSON.stringify(exports).includes('"module":');
  const plugins = [!resolve && resolver(), commonjs({ platform: 'node', resolve })];
  const built = await build(join(root, 'main.cjs'), { plugins });
  expect(await built.run({ format: 'cjs', inlineDynamicImports: true })).toBe(expected);
  expect(built.codes()).not.toContain('ANALYSIS_FAILED');
});
