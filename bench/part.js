// One way to do one step of the plugin, in a process of its own. Takes a job as JSON.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { attachScopes } from '@rollup/pluginutils';
import { loadRollup } from './rollup.js';

const { part, files, library } = JSON.parse(process.argv[2]);
const { walk, Editor, walkEstree, isReference, MagicString } = await import(pathToFileURL(library).href);
const sources = files.map((file) => readFileSync(file, 'utf8'));
const PARSING = { allowReturnOutsideFunction: true };

const requiresIn = (code) =>
  Array.from(code.matchAll(/\brequire\('[^']*'\)/g), ({ index, 0: text }) => [index, index + text.length]);

/** Gives what the analyzer needs of a walk: the parent of each node, and the uses of each variable. */
function walkWithLibraries(program) {
  let scope = attachScopes(program);
  const uses = new Map();
  walkEstree(program, {
    enter(node, parent) {
      scope = node.scope ?? scope;
      // estree-walker would descend into an enumerable property.
      Object.defineProperty(node, 'parent', { value: parent });
      if (node.type !== 'Identifier' || !isReference(node, parent)) return;
      let home = scope;
      while (home && !home.declarations[node.name]) home = home.parent;
      if (!uses.has(home)) uses.set(home, new Map());
      if (!uses.get(home).has(node.name)) uses.get(home).set(node.name, []);
      uses.get(home).get(node.name).push(node);
    },
    leave(node) {
      if (node.scope) scope = scope.parent;
    },
  });
  return uses;
}

const PARTS = {
  walk: (code, host) => walk(code, host.parse(code, PARSING)),
  'estree-walker': (code, host) => walkWithLibraries(host.parse(code, PARSING)),
  async: async (code, host) => walk(code, await host.parse(code, { ...PARSING, async: true })),
  parseAndWalk(code, host) {
    const globals = [];
    const Identifier = (node, { scope }) => void (scope.contains(node.name) || globals.push(node));
    return host.parseAndWalk(code, { Identifier }, { ...PARSING, collectScopes: true });
  },
  editor(code) {
    const editor = new Editor(code);
    for (const [start, end] of requiresIn(code)) editor.replace({ start, end }, 'load()');
    return editor.finish(0, 'function body() {\n', '\n}', true);
  },
  'magic-string'(code) {
    const text = new MagicString(code);
    for (const [start, end] of requiresIn(code)) text.update(start, end, 'load()');
    text.prepend('function body() {\n').append('\n}');
    return [text.toString(), text.generateMap({ hires: 'boundary' })];
  },
};

async function buildStart() {
  const start = performance.now();
  await Promise.all(sources.map(async (code) => void (await PARTS[part](code, this))));
  console.log(JSON.stringify({ ms: performance.now() - start, memory: process.resourceUsage().maxRSS }));
}

const { rollup } = await loadRollup();
await rollup({ input: 'empty', plugins: [{ name: 'part', buildStart, resolveId: String, load: () => '' }] });
