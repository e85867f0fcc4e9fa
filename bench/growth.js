// Shapes that could take more than linear time. Each writes a project of size `n` and gives its entry.
import { write } from './workloads.js';

const COMPILED = `"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
`;

/** The start of a file with `export *`, as TypeScript compiles it. */
const BARREL = `"use strict";
var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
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
};
Object.defineProperty(exports, "__esModule", { value: true });
`;

const list = (n, make) => Array.from({ length: n }, (_, i) => make(i)).join('');
const exportStar = (i) => `__exportStar(require("./m${i}.js"), exports);\n`;

function starChain(n) {
  const file = (name, code) => write(`star-chain-${n}/${name}`, code);
  for (let i = 0; i < n; i++)
    file(`m${i}.js`, `${BARREL}exports.own${i} = own;\n${exportStar(i + 1)}function own() {}\n`);
  file(`m${n}.js`, `${COMPILED}exports.answer = answer;\nfunction answer() { return 42; }\n`);
  return file('main.js', "console.log(require('./m0.js').answer());\n");
}

function exportsInCycle(n) {
  const file = (name, code) => write(`exports-${n}/${name}`, code);
  const values = list(n, (i) => `exports.v${i} = ${i};\n`);
  file('big.js', `${values}exports.other = () => require('./other.js').f();\nJSON.parse('1');\n`);
  file('other.js', "exports.f = () => require('./big.js').v1;\n");
  return file('main.js', "console.log(require('./big.js').v0);\n");
}

function namesFromStar(n) {
  const file = (name, code) => write(`names-${n}/${name}`, code);
  file('node_modules/pkg/package.json', '{ "name": "pkg", "sideEffects": false }');
  file('node_modules/pkg/index.js', BARREL + list(n, exportStar));
  for (let i = 0; i < n; i++) {
    file(
      `node_modules/pkg/m${i}.js`,
      `${COMPILED}exports.f${i} = f${i};\nfunction f${i}() { return ${i}; }\n`,
    );
    file(`u${i}.mjs`, `import { f${i} } from 'pkg';\nexport default () => f${i}();\n`);
  }
  const imports = list(n, (i) => `import u${i} from './u${i}.mjs';\n`);
  return file('main.mjs', `${imports}console.log([${list(n, (i) => `u${i}(), `)}].length);\n`);
}

function lazyChain(n) {
  const file = (name, code) => write(`lazy-chain-${n}/${name}`, code);
  for (let i = 0; i < n; i++)
    file(`m${i}.js`, `globalThis.last = ${i};\nexports.f = () => require('./m${i + 1}.js').f();\n`);
  file(`m${n}.js`, 'exports.f = () => 1;\n');
  return file('main.js', "console.log(typeof require('./m0.js').f);\n");
}

/** Each ES module is required by a CommonJS file, and imports the next such file. */
function esChain(n) {
  const file = (name, code) => write(`es-chain-${n}/${name}`, code);
  for (let i = 0; i < n; i++) {
    file(`m${i}.js`, `globalThis.last = ${i};\nexports.depth = require('./e${i}.mjs').depth;\n`);
    file(`e${i}.mjs`, `import next from './m${i + 1}.js';\nexport const depth = next.depth + 1;\n`);
  }
  file(`m${n}.js`, 'exports.depth = 0;\n');
  return file('main.js', "console.log(require('./m0.js').depth);\n");
}

export const SHAPES = [
  { name: 'a chain of `export *` barrels', n: 30, make: starChain },
  { name: 'exports in a cycle', n: 800, make: exportsInCycle },
  { name: 'names from an `export *` package', n: 100, make: namesFromStar },
  { name: 'a chain of lazy requires', n: 300, make: lazyChain },
  { name: 'a chain of required ES modules', n: 50, make: esChain },
];
