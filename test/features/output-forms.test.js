// One file in test/snapshots for each form of output. `npx vitest run output-forms -u` rewrites them.
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { createServer } from 'vite';
import { expect, test } from 'vitest';
import { quietConfig } from '../hosts/support.js';
import { build, commonjs, project } from '../support/project.js';

const listing = (files) =>
  Object.entries(files)
    .map(([name, code]) => `// ---- ${name}\n${code.trim()}\n`)
    .join('\n');

/** The chunks of a Rollup build. The runtime's helpers are in a chunk of their own, which is left out. */
async function withRollup(root, entries, options) {
  const built = await build(
    entries.map((name) => join(root, name)),
    { options },
  );
  const manualChunks = (id) => (id.startsWith('\0uncommon/') ? 'runtime' : undefined);
  const { output } = await built.bundle.generate({
    manualChunks,
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
  });
  const chunks = output.filter(({ name }) => name !== 'runtime');
  return Object.fromEntries(chunks.map(({ fileName, code }) => [fileName, code]));
}

/** The entry as the plugin hands it to Rolldown, which converts CommonJS itself. */
async function withRolldown(root, [entry], options) {
  const input = join(root, entry);
  const edited = {};
  const spy = { name: 'spy', moduleParsed: ({ id, code }) => void (id === input && (edited[entry] = code)) };
  const bundle = await rolldown({ input, cwd: root, plugins: [commonjs(options), spy] });
  await bundle.generate().finally(() => bundle.close());
  return edited;
}

/** What Vite serves for the entry, and for the module with its body, which the entry imports. */
async function withDevServer(root, [entry], options) {
  const server = await createServer({
    ...quietConfig(root).config,
    plugins: [commonjs(options)],
    server: { middlewareMode: true, ws: false, watch: null, preTransformRequests: false },
    optimizeDeps: { noDiscovery: true },
  });
  try {
    const { code } = await server.transformRequest(`/${entry}`);
    const [bodyUrl] = new RegExp(`/${entry}\\?[^"']+`).exec(code);
    return { [`/${entry}`]: code, [bodyUrl]: (await server.transformRequest(bodyUrl)).code };
  } finally {
    await server.close();
  }
}

const FORMS = {
  hoisted: {
    about: 'A module without effects runs at the top level, with no wrapper.',
    files: {
      'main.js': "const double = require('./double.js');\nconsole.log(double(21));",
      'double.js': '// Comments stay.\nconst factor = 2;\nmodule.exports = (n) => n * factor;',
    },
  },
  wrapped: {
    about: 'A module with an effect runs at its first require.',
    files: {
      'main.js': "if (process.env.DEBUG) console.log(require('./debug.js'));",
      'debug.js': "console.log('debugging');\nmodule.exports = process.pid;",
    },
  },
  alias: {
    about: 'A module that only passes another on leaves no code.',
    files: {
      'main.js': "console.log(require('./index.js')(21));",
      'index.js': "module.exports = require('./double.js');",
      'double.js': 'module.exports = (n) => n * 2;',
    },
  },
  'sole-entry': {
    about: 'The only entry runs in place, and exports its `module.exports`.',
    files: { 'main.js': "console.log('starting');\nexports.version = 1;" },
  },
  'entry-facade': {
    about: 'Where there are several entries, a facade runs each and exports its `module.exports`.',
    entries: ['cli.js', 'lib.js'],
    files: {
      'cli.js': "console.log(require('./lib.js').version);",
      'lib.js': "console.log('loading');\nexports.version = 1;",
    },
  },
  'shaken-members': {
    about: 'Each member is a variable, so the unused ones are dropped.',
    files: {
      'main.js': "const text = require('./text.js');\nconsole.log(text.shout('hello'));",
      'text.js':
        'exports.shout = (text) => text.toUpperCase();\nexports.whisper = (text) => text.toLowerCase();',
    },
  },
  'import-facade': {
    about: 'An import of CommonJS goes through a facade, which runs the module and reads the names.',
    files: {
      'main.mjs': "import { greet } from './greet.cjs';\nconsole.log(greet('you'));",
      'greet.cjs':
        "const greeting = process.env.GREETING || 'hello';\nexports.greet = (name) => `${greeting} ${name}`;\nexports.unused = () => {};",
    },
  },
  cycle: {
    about: 'The members of a cycle are wrapped, and see what the others have exported so far.',
    files: {
      'main.js': "console.log(require('./even.js').even(4));",
      'even.js': "const odd = require('./odd.js');\nexports.even = (n) => n === 0 || odd.odd(n - 1);",
      'odd.js': "const even = require('./even.js');\nexports.odd = (n) => n !== 0 && even.even(n - 1);",
    },
  },
  json: {
    about: 'A required JSON file is a literal, whose unused keys are dropped.',
    files: {
      'main.js': "console.log(require('./data.json').version);",
      'data.json': '{ "name": "unused", "version": "1.0.0" }',
    },
  },
  'lazy-es-module': {
    about: 'An ES module that is only required runs at the require.',
    files: {
      'main.js': "console.log('first');\nconsole.log(require('./late.mjs').value);",
      'late.mjs': "console.log('second');\nexport const value = process.pid;",
    },
  },
  'computed-require-table': {
    about: 'A computed require chooses from a table of the files that match it.',
    files: {
      'main.js': "console.log(require('./words/' + process.env.LANGUAGE + '.js'));",
      'words/de.js': "module.exports = 'ja';",
      'words/fr.js': "module.exports = 'oui';",
    },
  },
  'sloppy-rewrite': {
    about: 'Sloppy code is rewritten to mean the same in an ES module.',
    files: {
      'main.js':
        'var package = 010;\ncounter = 1;\nfunction self() {\n  return this;\n}\nconsole.log(package, counter, self());',
    },
  },
  'rolldown-in-place': {
    about: 'For Rolldown a module stays CommonJS, and only what Rolldown gets wrong is edited.',
    host: withRolldown,
    files: {
      'main.js': "const mode = 0644;\nconsole.log(mode, require('./words/' + process.env.LANGUAGE + '.js'));",
      'words/de.js': "module.exports = 'ja';",
    },
  },
  'dev-server-module': {
    about: "A dev server gets a facade under the file's URL, and the wrapped body under another.",
    host: withDevServer,
    files: {
      'main.js': "const double = require('./double.js');\nexports.answer = double(21);",
      'double.js': 'module.exports = (n) => n * 2;',
    },
  },
};

test.each(Object.entries(FORMS))(
  '%s',
  async (name, { about, files, entries, options, host = withRollup }) => {
    const root = project(files);
    const output = await host(root, entries ?? Object.keys(files).slice(0, 1), options);
    const text = `// ${about}\n\n// ======== Input\n\n${listing(files)}\n// ======== Output\n\n${listing(output)}`;
    await expect(text.replaceAll(root, '')).toMatchFileSnapshot(`../snapshots/${name}.js.snap`);
  },
);
