// The analyzer blanks out function bodies of large strict files. None of that may show.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildFiles, runNode } from './support/project.js';

const pad = (name) => `var ${name} = 'padding, padding, padding, padding, padding';`;
const FILLER = Array.from({ length: 400 }, (_, n) => `function f${n}() { ${pad('a')} return a; }\n`).join('');
const strict = (code) => `'use strict';\n${FILLER}${code}`;
const within = (before, code, after = '') => `${before}\n(function () {\n${strict(code)}\n})();\n${after}`;

test.concurrent.each([
  [
    'a variable that only a function assigns',
    strict(`var name = './a.js';\nfunction pick() { ${pad('a')} name = './b.js'; }
      pick();\nexports.run = () => require(name) + require('./a.js') + require('./b.js');`),
  ],
  [
    'a required module that a function patches',
    strict(`var lib = require('./lib.js');\nfunction patch() { ${pad('a')} lib.value = 'patched'; }
      patch();\nexports.run = () => require('./lib.js').value;`),
  ],
  [
    'a method that uses `this`',
    strict(`exports.text = 'mine';\nexports.run = function () { ${pad('a')} return this.text; };`),
  ],
  ['`await` as a name', strict(`exports.run = function () { ${pad('await')} return await; };`)],
  [
    'a method named `with`',
    strict(`class A {\n  with(b) { return b; }\n}\nexports.run = () => new A().with('called');`),
  ],
  [
    'a regular expression after a brace',
    strict(`exports.run = function () { ${pad('a')} if (a) {} /[{'"]/.test(a); return a; };`),
  ],
  ['a `with` statement around strict code', within('with ({ a: 1 }) var b = a;', 'exports.run = () => b;')],
  [
    'a sloppy function that strict code calls plainly',
    within(
      'function Receiver() { return typeof this; }',
      `exports.run = function () { ${pad('a')} return Receiver(); };`,
    ),
  ],
  [
    'a function in a block that strict code calls',
    within(
      "{ function hidden() { return 'found'; } }",
      `exports.run = function () { ${pad('a')} return hidden(); };`,
    ),
  ],
  [
    'sloppy code after strict code',
    within('', '', `exports.run = function () { ${pad('a')} implicit = 010; return implicit; };`),
  ],
])('a large file with %s runs as on Node', async (_name, code) => {
  const built = await buildFiles({
    'main.js': "console.log(require('./large.js').run());",
    'large.js': code,
    'a.js': "module.exports = 'a';",
    'b.js': "module.exports = 'b';",
    'lib.js': "exports.value = 'own';",
  });
  expect(await built.run()).toBe(await runNode(join(built.root, 'main.js')));
});
