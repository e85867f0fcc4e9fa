// about: A name passed up through 30 compiled `export *` barrels builds, and its code is no deeper than behind 3.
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

function nestingOf(code) {
  let [depth, deepest] = [0, 0];
  for (const [bracket] of code.matchAll(/[()]/g))
    deepest = Math.max(deepest, (depth += bracket === '(' ? 1 : -1));
  return deepest;
}

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const nestings = [];
  for (const depth of [3, 30]) {
    const files = {
      'main.js': "console.log(require('./m0.js').answer());",
      [`m${depth}.js`]: `"use strict";\n${MARK}\nexports.answer = answer;\nfunction answer() { return 42; }`,
    };
    for (let i = 0; i < depth; i++)
      files[`m${i}.js`] =
        `"use strict";\n${HELPERS}\n${MARK}\nexports.own${i} = own;\n__exportStar(require("./m${i + 1}.js"), exports);\nfunction own() {}`;
    const root = tree(files);
    const bundle = await rollup({ input: `${root}/main.js`, plugins: [commonjs()] });
    const { output } = await bundle.write({ dir: `${root}/out`, entryFileNames: '[name].mjs' });
    assert.equal(run(`${root}/out/main.mjs`), '42\n');
    nestings.push(nestingOf(output[0].code));
  }
  assert.equal(nestings[1], nestings[0]);
}
