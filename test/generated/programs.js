// Random programs, as fast-check arbitraries. A program is a list of modules; `render` makes files of it.
import fc from 'fast-check';

const NAMES = ['a', 'b', 'c', 'default'];
const name = fc.constantFrom(...NAMES);
const target = fc.nat(7);
const step = (kind, fields = {}) =>
  fc.record({ kind: fc.constant(kind), target, name, other: name, ...fields });

const QUIET_STEPS = ['value', 'function', 'method', 'counter', 'lazy', 'binding', 'getter', 'own'];
const LOUD_STEPS = [
  'log',
  'bare',
  'read',
  'call',
  'destructure',
  'keys',
  'patch',
  'caught',
  'branch',
  'copy',
  'throw',
  'star',
  'loop',
  'interop',
  'namespace',
  'module',
];

const moduleOf = (steps) =>
  fc.record({
    style: fc.constantFrom(
      'members',
      'members',
      'compiled',
      'compiled',
      'literal',
      'early-literal',
      'function',
      'forward',
      'this',
      'default',
    ),
    strict: fc.boolean(),
    target,
    steps: fc.array(fc.oneof(...steps.map((kind) => step(kind))), { maxLength: 6 }),
  });

export const anyModule = fc.oneof(moduleOf(QUIET_STEPS), moduleOf([...QUIET_STEPS, ...LOUD_STEPS]));

export const anyProgram = fc.record({
  modules: fc.array(anyModule, { minLength: 2, maxLength: 7 }),
  /** Without cycles, more of the modules are hoisted and shaken. */
  acyclic: fc.boolean(),
  esEntry: fc.boolean(),
  uses: fc.array(
    fc.oneof(
      ...['read', 'read', 'call', 'call', 'destructure', 'bare', 'keys', 'patch', 'caught'].map((kind) =>
        step(kind),
      ),
    ),
    { minLength: 1, maxLength: 7 },
  ),
});

const HELPERS = `var __createBinding = (this && this.__createBinding) || function (o, m, k) { Object.defineProperty(o, k, { enumerable: true, get: function () { return m[k]; } }); };
var __exportStar = (this && this.__exportStar) || function (m, exports) { for (var p in m) if (p !== "default" && !Object.prototype.hasOwnProperty.call(exports, p)) __createBinding(exports, m, p); };
var __importDefault = (this && this.__importDefault) || function (mod) { return (mod && mod.__esModule) ? mod : { "default": mod }; };
var __importStar = (this && this.__importStar) || function (mod) { if (mod && mod.__esModule) return mod; var result = {}; if (mod != null) for (var k in mod) if (k !== "default" && Object.prototype.hasOwnProperty.call(mod, k)) __createBinding(result, mod, k); result["default"] = mod; return result; };`;

/** Prints a value without running any of it. */
const SHOW = `globalThis.show = (label, value) => console.log(label, typeof value === 'function' ? 'function ' + value.name : typeof value === 'object' && value ? Object.keys(value).join() : value);
globalThis.tries = {};
globalThis.depth = 0;`;

/** The code of one step. `define(name, value)` writes an export, and `own` reads one. */
function renderStep({ kind, name, other }, { id, path, variable, define, own, canDefine }) {
  const required = `require('${path}')`;
  const guarded = (expression) =>
    `{ if (depth > 20) return 'deep'; depth++; const result = ${expression}; depth--; return result; }`;
  const invoke = (object) =>
    `typeof ${object}.${other} === 'function' ? ${object}.${other}() : ${object}.${other}`;
  const steps = {
    value: () => define(name, `'${id}'`),
    function: () => define(name, `function () { return '${id}'; }`),
    method: () => define(name, `function () { 'use strict'; return this && typeof this.${other}; }`),
    counter: () => (canDefine ? `${define('n', '0')} ${define(name, `() => ++${own}.n`)}` : ''),
    lazy: () => define(name, `() => ${guarded(invoke(required))}`),
    binding: () => `const ${variable} = ${required}; ${define(name, `() => ${guarded(invoke(variable))}`)}`,
    own: () => (canDefine ? define(name, `() => ${guarded(invoke(own))}`) : ''),
    getter: () =>
      canDefine
        ? `var ${variable} = ${required}; Object.defineProperty(${own}, 'g${variable}', { enumerable: true, get: function () { return ${variable}.${other}; } }); ${define(name, `() => typeof ${own}.g${variable}`)}`
        : '',
    log: () => `console.log('${id}');`,
    bare: () => `${required};`,
    read: () => `show('${id}', ${required}.${other});`,
    call: () => `const ${variable} = ${required}; show('${id}', ${invoke(variable)});`,
    destructure: () => `const { ${other}: ${variable} } = ${required}; show('${id}', ${variable});`,
    keys: () => `show('${id}', ${required});`,
    patch: () => `Reflect.set(${required}, '${name}', () => 'patched by ${id}');`,
    caught: () =>
      `try { show('${id}', ${required}.${other}); } catch (error) { console.log('caught', error.message); }`,
    branch: () => `if (tries.never) ${required}; else if (tries) show('${id}', ${required}.${other});`,
    copy: () => define(name, `${required}.${other}`),
    module: () => define(name, required),
    throw: () => `if (!tries['${id}']) { tries['${id}'] = true; throw new Error('${id}'); }`,
    star: () => (own === 'exports' ? `__exportStar(${required}, exports);` : ''),
    loop: () =>
      own === 'exports'
        ? `var ${variable} = ${required}; Object.keys(${variable}).forEach(function (k) { if (k !== 'default' && !Object.prototype.hasOwnProperty.call(exports, k)) exports[k] = ${variable}[k]; });`
        : '',
    interop: () =>
      `var ${variable} = __importDefault(${required}); ${define(name, `() => typeof ${variable}.default`)}`,
    namespace: () =>
      `var ${variable} = __importStar(${required}); ${define(name, `() => ${guarded(invoke(variable))}`)}`,
  };
  return steps[kind]();
}

function renderModule({ style, strict, target, steps }, index, pathTo) {
  const own =
    { this: 'this', 'early-literal': 'module.exports', function: 'module.exports' }[style] ?? 'exports';
  const canDefine = style !== 'literal' && style !== 'forward';
  const properties = new Map();
  const define = (name, value) => {
    if (canDefine) return `${own}.${name} = ${value};`;
    properties.set(name, `value${properties.size}$${name}`);
    return `var ${properties.get(name)} = ${value};`;
  };
  const usable = steps.filter(
    ({ kind, target }) => pathTo(target) || /^(?:value|function|method|counter|own|log|throw)$/.test(kind),
  );
  const body = usable.map((step, at) =>
    renderStep(step, {
      id: `${index}.${at}`,
      path: pathTo(step.target),
      variable: `v${at}`,
      define,
      own: canDefine ? own : undefined,
      canDefine,
    }),
  );
  const marker = `Object.defineProperty(exports, '__esModule', { value: true });`;
  const [before, after] =
    {
      compiled: [`${marker}\nexports.a = exports.b = exports.c = exports.default = void 0;`],
      literal: [
        '',
        `module.exports = { ${[...properties].map(([name, value]) => `${name}: ${value}`).join(', ')} };`,
      ],
      'early-literal': [`module.exports = { a: '${index}', b() { return '${index}'; } };`],
      function: [`module.exports = function f${index}() { return '${index}'; };`],
      forward: ['', pathTo(target) ? `module.exports = require('${pathTo(target)}');` : ''],
      default: [
        marker,
        `exports.default = function () { return '${index}'; };\nmodule.exports = exports.default;`,
      ],
    }[style] ?? [];
  // A write to a getter is ignored in sloppy code, and no rewrite can see that.
  const isStrict = strict || usable.some(({ kind }) => kind === 'star');
  const needsHelpers = usable.some(({ kind }) => /^(?:star|interop|namespace)$/.test(kind));
  return (
    [isStrict && `'use strict';`, needsHelpers && HELPERS, before, ...body, after]
      .filter(Boolean)
      .join('\n') + '\n'
  );
}

export function render({ modules, acyclic, esEntry, uses }) {
  const files = {};
  const pathOf = (index) => `./m${index % modules.length}.cjs`;
  const lines = uses.map((use, at) =>
    renderStep(use, { id: `main.${at}`, path: pathOf(use.target), variable: `v${at}` }),
  );
  const main = `${lines.join('\n')}\n`;
  if (esEntry) {
    const first = pathOf(uses[0].target);
    files['main.mjs'] =
      `import './show.cjs';\nimport first from '${first}';\nimport './uses.cjs';\nshow('import', first.${uses[0].other});\n`;
    files['uses.cjs'] = main;
  } else {
    files['main.cjs'] = `require('./show.cjs');\n${main}`;
  }
  files['show.cjs'] = SHOW;
  for (const [index, module] of modules.entries()) {
    const above = modules.length - index - 1;
    const pathTo = (target) => (acyclic ? above > 0 && pathOf(index + 1 + (target % above)) : pathOf(target));
    files[`m${index}.cjs`] = renderModule(module, index, pathTo);
  }
  return files;
}
