// Builds, rebuilds and runs a page beside each real plugin. BASELINE=1 leaves this plugin out, to show whose
// fault a failure is: Vite then converts CommonJS by itself, and Rollup with @rollup/plugin-commonjs.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { chromium } from '../hosts/support.js';
import { writeFiles } from '../support/project.js';
import { COMMON, PROJECTS } from './projects.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const isBaseline = Boolean(process.env.BASELINE);
const OURS = new URL('../../dist/index.js', import.meta.url).href;

const viteConfig = ({ imports, plugin, external = [] }) => `export * as bundler from 'vite';
  import commonjs from '${OURS}';
  ${imports}
  export const config = {
    configFile: false,
    logLevel: 'error',
    plugins: [${isBaseline ? '' : 'commonjs(), '}${plugin}],
    build: {
      rollupOptions: { external: ${JSON.stringify(external)} },
      ${isBaseline ? 'commonjsOptions: { include: [/node_modules/, /\\.cjs$/] },' : ''}
    },
  };`;

const rollupConfig = ({ imports, plugin, external = [], comesFirst }) => `export * as bundler from 'rollup';
  import { nodeResolve } from '@rollup/plugin-node-resolve';
  import commonjs from '${isBaseline ? '@rollup/plugin-commonjs' : OURS}';
  ${imports}
  export const config = {
    input: 'main.js',
    external: ${JSON.stringify(external)},
    plugins: [${comesFirst ? `${plugin}, commonjs()` : `commonjs(), ${plugin}`}, nodeResolve({ browser: true })],
    output: { dir: 'dist' },
  };`;

/** A project lies below the install of its host, and finds the host and the plugins there. */
const HOSTS = {
  Rollup: { folder: here('.tmp'), config: rollupConfig },
  'Vite 7': { folder: here('vite7/.tmp'), config: viteConfig },
  'Vite 8': { folder: here('.tmp'), config: viteConfig },
};

/** Writes the project and starts its host. `built` settles when the next build ends. */
function start(project, host, flags = []) {
  const { folder, config } = HOSTS[host];
  mkdirSync(folder, { recursive: true });
  const files = { ...COMMON, ...project.files, 'config.mjs': config(project) };
  if (host === 'Rollup') files['dist/index.html'] = files['index.html'];
  const root = writeFiles(mkdtempSync(join(folder, 'project-')), files);
  // Vitest's variables would make it a development build, and turn the federation plugin off.
  const child = fork(here('host.js'), flags, {
    cwd: root,
    env: { PATH: process.env.PATH },
    execArgv: [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let printed = '';
  child.stderr.on('data', (text) => (printed += text));
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(root, { recursive: true });
  });
  async function built() {
    const crashed = exited.then(([code]) => [{ error: `The host exited with ${code}.\n${printed}` }]);
    const [{ error }] = await Promise.race([once(child, 'message'), crashed]);
    if (error) throw new Error(error);
    if (project.neverPrints) expect(printed).not.toContain(project.neverPrints);
  }
  return { root, built };
}

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

async function serve(folder) {
  const server = createServer(async (request, response) => {
    const file = join(folder, new URL(request.url, 'http://localhost').pathname);
    const body = await readFile(file).catch(() => undefined);
    response.writeHead(body ? 200 : 404, { 'content-type': TYPES[extname(file)] ?? 'text/plain' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/index.html`;
}

if (!chromium) console.warn('Skipping the browser tests: no Chromium on PATH or in CHROMIUM.');

describe.runIf(chromium)('beside', () => {
  let browser;
  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync'];
    browser = await (await import('playwright-core')).chromium.launch({ executablePath: chromium, args });
  });
  afterAll(() => browser.close());

  async function expectPage(root, { shows, color }, words) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('response', (response) => response.ok() || errors.push(`${response.status()} ${response.url()}`));
    await page.goto(await serve(join(root, 'dist')));
    const text = async () => errors.join() || (await page.locator('button').allTextContents()).join();
    await expect.poll(text, { timeout: 5000 }).toBe(`${words} ${shows} 0`);
    await page.click('button');
    await expect.poll(text, { timeout: 5000 }).toBe(`${words} ${shows} 1`);
    if (!color) return;
    const colorOf = (element) => globalThis.getComputedStyle(element).color;
    expect(await page.locator('button').evaluate(colorOf)).toBe(color);
  }

  const cases = PROJECTS.flatMap((project) => project.hosts.map((host) => [project.name, host, project]));
  describe.each(cases)('%s on %s', (_name, host, project) => {
    test('a build runs', async () => {
      const { root, built } = start(project, host);
      await built();
      await expectPage(root, project, 'first FIRST');
    });

    if (project.cannotWatch) return;
    test('a rebuild follows a CommonJS file and a component', async () => {
      const { root, built } = start(project, host, ['--watch']);
      async function edit(name) {
        // A host reports a build before its watcher has every file.
        await setTimeout(500);
        const file = join(root, name);
        writeFileSync(file, readFileSync(file, 'utf8').replace('first', 'second'));
        await built();
      }
      await built();
      await edit('label.cjs');
      await expectPage(root, project, 'first SECOND');
      await edit(project.component);
      await expectPage(root, project, 'second SECOND');
    });
  });
});
