// about: Taking many names from a side-effect-free package with an `export *` index asks resolvers no more often than bundling it whole.
import assert from 'node:assert/strict';

const HELPERS = `var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    var desc = Object.getOwnPropertyDescriptor(m, k);
    if (!desc || ("get" in desc ? !m.__esModule : desc.writable || desc.configurable)) {
      desc = { enumerable: true, get: function() { return m[k]; } };
    }
    Object.defineProperty(o, k2, desc);
}) : (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    o[k2] = m[k];
}));
var __exportStar = (this && this.__exportStar) || function(m, exports) {
    for (var p in m) if (p !== "default" && !Object.prototype.hasOwnProperty.call(exports, p)) __createBinding(exports, m, p);
};`;
const MARK = 'Object.defineProperty(exports, "__esModule", { value: true });';
const list = (n, make, glue = '\n') => Array.from({ length: n }, (_, i) => make(i)).join(glue);

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const { nodeResolve } = await load('@rollup/plugin-node-resolve');
  const n = 200;
  async function requests(manifest) {
    const files = {
      'main.mjs': `${list(n, (i) => `import u${i} from './u${i}.mjs';`)}\nconsole.log([${list(n, (i) => `u${i}`, ', ')}].length);`,
      'node_modules/pkg/package.json': JSON.stringify(manifest),
      'node_modules/pkg/index.js': `"use strict";\n${HELPERS}\n${MARK}\n${list(n, (i) => `__exportStar(require("./m${i}.js"), exports);`)}`,
    };
    for (let i = 0; i < n; i++)
      files[`node_modules/pkg/m${i}.js`] =
        `"use strict";\n${MARK}\nexports.f${i} = f${i};\nfunction f${i}(x) {\n${list(2, (k) => `    if (x === ${k}) return "case ${k}"; // one of the cases`)}\n}`;
    for (let i = 0; i < n; i++)
      files[`u${i}.mjs`] = `import { f${i} } from 'pkg';\nexport default () => f${i}();`;
    const root = tree(files);
    let count = 0;
    const counter = { name: 'counter', resolveId: () => void count++ };
    const bundle = await rollup({
      input: `${root}/main.mjs`,
      plugins: [counter, nodeResolve(), commonjs({ platform: 'node' })],
    });
    await bundle.write({ file: `${root}/out/main.mjs` });
    assert.equal(run(`${root}/out/main.mjs`), `${n}\n`);
    return count;
  }
  const whole = await requests({ name: 'pkg' });
  assert.ok(whole < 10 * n, `${whole} requests for ${n} names`);
  assert.equal(await requests({ name: 'pkg', sideEffects: false }), whole);
}
