import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import playwright from 'playwright-core';
import { build, createServer } from 'vite';
import { describe, expect, test } from 'vitest';
import { commonjs, project, runNode } from '../support/project.js';
import { chromium } from './support.js';

const guide = readFileSync(new URL('../../docs/vite-8.md', import.meta.url), 'utf8');
const [everyPackage, onePackage, externalRequire, listedTargets] = Array.from(
  guide.matchAll(/```js\nexport default ([^]*?)```/g),
  ([, code]) =>
    () =>
      new Function('commonjs', `return ${code}`)(commonjs),
);

const compiled = (name) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: '1.0.0' }),
  [`node_modules/${name}/index.js`]: `Object.defineProperty(exports, '__esModule', { value: true });
    exports.default = function () {}; exports.size = 2;`,
});
const APP = {
  'package.json': '{"type":"module"}',
  'index.html': '<script type="module" src="/main.js"></script>',
  'again.js': `export { default } from 'card';`,
  'main.js': `import Card, { size } from 'card'; import * as all from 'card'; import Again from './again.js'; import Other from 'other';
    export const result = import('card').then((later) => [Card, all.default, Again, later.default, Other].map((it) => typeof it).join() + size);
    result.then((text) => console.log('result ' + text));`,
  ...compiled('card'),
  ...compiled('other'),
};

function configOf(files, config) {
  const root = project(files);
  process.chdir(root);
  return { root, configFile: false, logLevel: 'silent', ...config() };
}

async function printedBy(files, config, isSsr) {
  const { root, ...rest } = configOf(files, config);
  const lib = { entry: 'main.js', formats: ['es'], fileName: () => 'main.js' };
  await build({ root, ...rest, build: { ...(isSsr ? { ssr: 'main.js' } : { lib }), ...rest.build } });
  return runNode(join(root, 'dist/main.js'));
}

const withOption = (value) => () => ({ plugins: [commonjs({ defaultIsModuleExports: value })] });

describe.each([
  ['for every package', everyPackage, 'function,function,function,function,function2'],
  ['for one package', onePackage, 'function,function,function,function,object2'],
  ['false', withOption(false), 'function,function,function,function,function2'],
  ['true', withOption(true), 'object,object,object,object,object2'],
])('the default import, %s', (_name, config, expected) => {
  test('in builds', async () => {
    const bundled = () => ({ ...config(), ssr: { noExternal: true } });
    for (const [settings, isSsr] of [[config], [config, true], [bundled, true]])
      expect(await printedBy(APP, settings, isSsr)).toBe(`result ${expected}\n`);
  });

  test.runIf(chromium)('in the dev server', async () => {
    const server = await createServer({
      ...configOf(APP, config),
      server: { host: '127.0.0.1', port: 0, watch: null },
    });
    const browser = await playwright.chromium.launch({ executablePath: chromium });
    try {
      await server.listen();
      expect(await (await server.ssrLoadModule('/main.js')).result).toBe(expected);
      const page = await browser.newPage();
      const logged = page.waitForEvent('console', (message) => message.text().startsWith('result'));
      await page.goto(server.resolvedUrls.local[0]);
      expect((await logged).text()).toBe(`result ${expected}`);
    } finally {
      await browser.close();
      await server.close();
    }
  });
});

const importing = (code) => ({
  'package.json': '{"type":"module"}',
  'main.js': `import value from './a.cjs'; console.log(value);`,
  'a.cjs': code,
});

test('a required external is imported', async () => {
  const files = {
    ...importing(`module.exports = require('peer');`),
    'node_modules/peer/index.js': `module.exports = 'peer';`,
  };
  expect(await printedBy(files, externalRequire)).toBe('peer\n');
});

test('a listed file is found by a name with no fixed prefix', async () => {
  const files = {
    ...importing(`module.exports = require(['.', 'locales', 'de.cjs'].reverse().reverse().join('/'));`),
    'locales/de.cjs': `module.exports = 'de';`,
  };
  expect(await printedBy(files, listedTargets)).toBe('de\n');
});
