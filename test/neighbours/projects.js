// One project for each plugin. Each shows a button with the text `<component> <label> <shows> <clicks>`.
// The word `first` in `component` and in `label.cjs` is what the watch test edits.

const page = (scripts = '') =>
  `<!doctype html><html><head><link rel="icon" href="data:,">${scripts}</head>
  <body><div id="root"></div><script type="module" src="./main.js"></script></body></html>`;

const installed = (name, code) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: '1.0.0', main: 'index.js' }),
  [`node_modules/${name}/index.js`]: code,
});

export const COMMON = {
  'package.json': '{ "name": "app", "version": "1.0.0" }',
  'index.html': page(),
  'label.cjs': "exports.label = require('./upper.cjs')('first');",
  'upper.cjs': 'module.exports = (text) => text.toUpperCase();',
};

/** A component without a framework. `shown.cjs` gives the text that is the project's own. */
const PLAIN = {
  'main.js': "import { mount } from './app.js'; mount(document.getElementById('root'));",
  'app.js': `import { label } from './label.cjs';
    import { shown } from './shown.cjs';
    export async function mount(root) {
      const text = await shown();
      const button = root.appendChild(document.createElement('button'));
      let clicks = 0;
      const render = () => (button.textContent = ['first', label, text, clicks++].join(' '));
      button.onclick = render;
      render();
    }`,
};

const legacy = (name, options, loader) => ({
  name,
  hosts: ['Vite 7', 'Vite 8'],
  imports: "import legacy from '@vitejs/plugin-legacy';",
  plugin: `legacy(${JSON.stringify({ targets: ['ie 11'], ...options })})`,
  component: 'app.js',
  shows: `${loader} 1,2,3 lazy`,
  files: {
    ...PLAIN,
    'shown.cjs': `const { Bag } = require('kit');
      exports.shown = async () => {
        const { default: lazy } = await import('./lazy.cjs');
        return [window.System ? 'SystemJS' : 'native', [...new Bag([1, [2, 3]])], lazy?.word].join(' ');
      };`,
    'lazy.cjs': "module.exports = { word: require('./upper.cjs')('lazy').toLowerCase() };",
    ...installed(
      'kit',
      `exports.Bag = class {
        #items;
        constructor(items) { this.#items = new Set(items.flat()); }
        *[Symbol.iterator]() { yield* this.#items; }
      };`,
    ),
  },
});

const GLOBALS = {
  name: 'rollup-plugin-external-globals',
  hosts: ['Rollup', 'Vite 7', 'Vite 8'],
  imports: "import externalGlobals from 'rollup-plugin-external-globals';",
  plugin: "externalGlobals({ brand: 'Brand' })",
  external: ['brand'],
  component: 'app.js',
  shows: 'teal TEAL true',
  files: {
    ...PLAIN,
    'index.html': page("<script>window.Brand = { color: 'teal' };</script>"),
    'shown.cjs': `const brand = require('brand');
        exports.shown = () => [brand.color, require('kit').loud(), brand === window.Brand].join(' ');`,
    ...installed('kit', "const { color } = require('brand'); exports.loud = () => color.toUpperCase();"),
  },
};

export const PROJECTS = [
  {
    name: '@vitejs/plugin-vue',
    hosts: ['Vite 7', 'Vite 8'],
    imports: "import vue from '@vitejs/plugin-vue';",
    plugin: 'vue()',
    component: 'App.vue',
    shows: 'badge',
    color: 'rgb(0, 128, 128)',
    files: {
      'main.js': `import { createApp } from 'vue'; import App from './app.cjs'; createApp(App).mount('#root');`,
      'app.cjs': "module.exports = require('./App.vue').default;",
      'App.vue': `<script setup lang="ts">
        import { Badge, useCounter } from 'kit';
        import { label } from './label.cjs';
        const clicks: { value: number } = useCounter();
        </script>
        <template><button @click="clicks++">first {{ label }} <Badge /> {{ clicks }}</button></template>
        <style scoped>button { color: teal; }</style>`,
      // A click is rendered only if the package has the same Vue as the component.
      ...installed(
        'kit',
        `const { h, ref } = require('vue');
        exports.Badge = { render: () => h('b', 'badge') };
        exports.useCounter = () => ref(0);`,
      ),
    },
  },
  {
    name: '@vitejs/plugin-react',
    hosts: ['Vite 7', 'Vite 8'],
    imports: "import react from '@vitejs/plugin-react';",
    plugin: 'react()',
    component: 'App.jsx',
    shows: 'badge',
    files: {
      'main.js': `import { createRoot } from 'react-dom/client'; import app from './app.cjs';
        createRoot(document.getElementById('root')).render(app);`,
      'app.cjs': "module.exports = require('react').createElement(require('./App.jsx').default);",
      'App.jsx': `import { Badge, useCounter } from 'kit';
        import { label } from './label.cjs';
        export default function App() {
          const [clicks, click] = useCounter();
          return <button onClick={click}>first {label} <Badge /> {clicks}</button>;
        }`,
      ...installed(
        'kit',
        `const React = require('react');
        exports.Badge = () => require('react/jsx-runtime').jsx('b', { children: 'badge' });
        exports.useCounter = () => React.useReducer((count) => count + 1, 0);`,
      ),
    },
  },
  // With both kinds of chunks its watch mode fails, also without this plugin.
  { ...legacy('@vitejs/plugin-legacy, modern chunks', {}, 'native'), cannotWatch: true },
  legacy('@vitejs/plugin-legacy, legacy chunks', { renderModernChunks: false }, 'SystemJS'),
  {
    name: '@sveltejs/vite-plugin-svelte',
    hosts: ['Vite 7', 'Vite 8'],
    imports: "import { svelte } from '@sveltejs/vite-plugin-svelte';",
    plugin: 'svelte({ configFile: false })',
    component: 'App.svelte',
    shows: 'context',
    color: 'rgb(0, 128, 128)',
    files: {
      'main.js': `import { mount } from 'svelte'; import App from './app.cjs';
        mount(App, { target: document.getElementById('root'), context: new Map([['word', 'context']]) });`,
      'app.cjs': "module.exports = require('./App.svelte').default;",
      'App.svelte': `<script>
        import { counter, word } from 'kit';
        import { label } from './label.cjs';
        const shown = word();
        </script>
        <button onclick={() => $counter++}>first {label} {shown} {$counter}</button>
        <style>button { color: teal; }</style>`,
      // The context is found only if the package has the same Svelte as the component.
      ...installed(
        'kit',
        `exports.counter = require('svelte/store').writable(0);
        exports.word = () => require('svelte').getContext('word');`,
      ),
    },
  },
  GLOBALS,
  { ...GLOBALS, name: `${GLOBALS.name}, listed first`, hosts: ['Rollup'], comesFirst: true },
  {
    name: 'rollup-plugin-polyfill-node',
    hosts: ['Rollup'],
    imports: "import polyfillNode from 'rollup-plugin-polyfill-node';",
    plugin: 'polyfillNode({ include: null })',
    component: 'app.js',
    shows: 'a/c 6869 tick:7 true',
    files: {
      ...PLAIN,
      'shown.cjs': `const { join } = require('path');
        const { hex, Clock } = require('kit');
        exports.shown = async () => {
          const tick = await new Promise((resolve) => new Clock().on('tick', resolve));
          return [join('a/b', '../c'), hex('hi'), tick, global === window].join(' ');
        };`,
      ...installed(
        'kit',
        `const { EventEmitter } = require('events');
        const util = require('util');
        function Clock() {
          EventEmitter.call(this);
          process.nextTick(() => this.emit('tick', util.format('tick:%d', 7)));
        }
        util.inherits(Clock, EventEmitter);
        exports.Clock = Clock;
        exports.hex = (text) => Buffer.from(text).toString('hex');`,
      ),
    },
  },
  {
    name: '@module-federation/vite',
    hosts: ['Vite 7', 'Vite 8'],
    imports: "import { federation } from '@module-federation/vite';",
    plugin: `federation({
      name: 'app',
      filename: 'remoteEntry.js',
      dts: false,
      exposes: { './exposed': './exposed.js' },
      remotes: { remote: { type: 'module', name: 'remote', entry: '/remoteEntry.js' } },
      shared: { store: { singleton: true } },
    })`,
    component: 'app.js',
    // The count goes on only if a source file, a package, an import and the remote have one store.
    shows: '1 2 3 4',
    // It holds its entry back until the other modules are parsed, and gives up after ten seconds.
    neverPrints: 'moduleParseIdleTimeout',
    files: {
      ...PLAIN,
      'package.json': '{ "name": "app", "version": "1.0.0", "dependencies": { "store": "1.0.0" } }',
      'shown.cjs': `const store = require('store');
        const kit = require('kit');
        exports.shown = async () => {
          const { rest } = await import('./rest.js');
          return [store.next(), kit.next(), ...(await rest())].join(' ');
        };`,
      'rest.js': `import { next } from 'store';
        export const rest = async () => [next(), (await import('remote/exposed')).next()];`,
      'exposed.js': "export { next } from './exposed-next.cjs';",
      'exposed-next.cjs': "const store = require('store'); exports.next = () => store.next();",
      ...installed('kit', "const { next } = require('store'); exports.next = () => next();"),
      ...installed('store', 'let count = 0; exports.next = () => ++count;'),
    },
  },
];
