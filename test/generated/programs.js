// Random programs, as fast-check arbitraries. A program is a list of modules; `render` makes files of it.
import fc from 'fast-check';
import { samples } from '../../scripts/compiler-helpers/samples.js';
import { SPELLINGS } from '../support/spellings.js';

const NAMES = ['a', 'b', 'c', 'default'];
const name = fc.constantFrom(...NAMES);
const target = fc.nat(7);
const step = (kind, fields = {}) =>
  fc.record({ kind: fc.constant(kind), target, name, other: name, ...fields });

const QUIET_STEPS = [
  'value',
  'function',
  'method',
  'counter',
  'lazy',
  'binding',
  'getter',
  'own',
  'class',
  'hoisted',
  'defaults',
  'factory',
  'pattern',
];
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
  'chain',
  'field',
  'early',
  'mutate',
  'clear',
  'made',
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

export const anyModule = fc.oneof(
  // Barrels, and modules that are hoisted.
  moduleOf(['copy', 'module', 'star', 'getter']),
  moduleOf(['value', 'function', 'factory', 'counter']),
  moduleOf(QUIET_STEPS),
  moduleOf([...QUIET_STEPS, ...LOUD_STEPS]),
);

export const anyProgram = fc.record({
  modules: fc.array(anyModule, { minLength: 2, maxLength: 7 }),
  /** Without cycles, more of the modules are hoisted and shaken. */
  acyclic: fc.boolean(),
  esEntry: fc.boolean(),
  /** Only for programs that print nothing as their modules load, where the claim is true. */
  sideEffectFree: fc.boolean(),
  minified: fc.boolean(),
  uses: fc.array(
    fc.oneof(
      ...['read', 'read', 'call', 'call', 'destructure', 'bare', 'keys', 'patch', 'caught'].map((kind) =>
        step(kind),
      ),
    ),
    { minLength: 1, maxLength: 7 },
  ),
});

const helperOf = (writer, kind) =>
  samples.find((sample) => sample.writer.includes(writer) && sample.call.startsWith(kind)).definitions;
const HELPERS = [
  ...new Set(
    ['__exportStar', '__importDefault', '__importStar'].flatMap((kind) =>
      helperOf('TypeScript 4.9', kind).split(/^(?=var )/m),
    ),
  ),
].join('');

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
    class: () =>
      `class C${variable} { static id = '${id}'; field = ${required}.${other}; } ${define(name, `() => typeof new C${variable}().field`)}`,
    hoisted: () =>
      `${define(name, `h${variable}`)} const ${variable} = ${required}; function h${variable}() { return typeof ${variable}.${other}; }`,
    defaults: () =>
      `var ${variable} = ${required}; ${define(name, `(given = ${variable}.${other}) => { var ${variable} = 1; return typeof given + ${variable}; }`)}`,
    pattern: () => (canDefine ? define(name, `() => ([${own}.${other}] = ['${id}'])[0]`) : ''),
    factory: () => define(name, `function (given) { return function () { return given; }; }`),
    made: () =>
      `var ${variable} = ${required}; ${define(name, `typeof ${variable}.${other}`)} var m${variable} = (0, ${variable}.${other})('${id}');`,
    chain: () => `typeof ${required}.${other} === 'function' && ${required}.${other}();`,
    field: () =>
      `class C${variable} { static value = ${required}.${other}; static { show('${id}', this.value); } }`,
    early: () =>
      `try { show('${id}', e${variable}()); } catch (error) { console.log(error.name); } var ${variable} = ${required}; function e${variable}() { return ${variable}.${other}; }`,
    mutate: () =>
      `const o${variable} = {}; ((object) => { object.n = '${id}'; })(o${variable}); ${define(name, `o${variable}`)}`,
    clear: () =>
      canDefine && own !== 'this'
        ? `s${variable}(); ${own}.${name} = void 0; function s${variable}() { ${own}.${name} = '${id}'; }`
        : '',
    log: () => `console.log('${id}');`,
    bare: () => `${required};`,
    read: () => `show('${id}', ${required}.${other});`,
    call: () => `const ${variable} = ${required}; show('${id}', ${invoke(variable)});`,
    destructure: () => `const { ${other}: ${variable} } = ${required}; show('${id}', ${variable});`,
    keys: () => `show('${id}', ${required});`,
    patch: () => `Reflect.set(${required}, '${name}', () => 'patched by ${id}');`,
    caught: () =>
      `try { show('${id}', ${required}.${other}); } catch (error) { console.log('caught', error.name === 'Error' ? error.message : error.name); }`,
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
    ({ kind, target }) =>
      pathTo(target) ||
      /^(?:value|function|method|counter|own|log|throw|pattern|mutate|clear|factory)$/.test(kind),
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

export function render({ modules, acyclic, esEntry, uses, sideEffectFree, minified }) {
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
  const isSilent = modules.every(({ steps }) =>
    steps.every(({ kind }) => QUIET_STEPS.includes(kind) || kind === 'mutate'),
  );
  if (sideEffectFree && isSilent)
    files['package.json'] = '{ "sideEffects": ["./main.*", "./uses.cjs", "./show.cjs"] }';
  for (const name of minified ? Object.keys(files).filter((file) => /^m\d/.test(file)) : []) {
    files[name] = SPELLINGS.minified(files[name]);
  }
  return files;
}
