// Random programs in which CommonJS requires ES modules. Node is the oracle.
import fc from 'fast-check';

const other = fc.nat(20);

const esModule = fc.record({
  kind: fc.constant('mjs'),
  imports: fc.array(
    fc.record({
      to: other,
      form: fc.constantFrom('named', 'default', 'namespace', 'bare', 'passed', 'star'),
    }),
    { maxLength: 3 },
  ),
  value: fc.constantFrom('const', 'let', 'var', 'pattern', 'list', 'block'),
  default: fc.constantFrom('function', 'named', 'class', 'arrow', 'alias'),
  effect: fc.constantFrom('none', 'log', 'log', 'read', 'call', 'throw'),
  semicolons: fc.boolean(),
});

const commonjsModule = fc.record({
  kind: fc.constant('cjs'),
  requires: fc.array(
    fc.record({ to: other, form: fc.constantFrom('whole', 'member', 'pattern', 'bare', 'never') }),
    { maxLength: 2 },
  ),
});

export const esPrograms = fc.record({
  modules: fc.array(fc.oneof({ weight: 3, arbitrary: esModule }, commonjsModule), {
    minLength: 1,
    maxLength: 6,
  }),
  calls: fc.array(
    fc.record({ to: other, form: fc.constantFrom('whole', 'member', 'pattern', 'bare', 'never', 'import') }),
    { minLength: 1, maxLength: 4 },
  ),
  hasCycles: fc.boolean(),
});

const VALUES = {
  const: (n) => [
    `export const value${n} = ${n} + (globalThis.step ?? 0)`,
    `export function bump${n}() { return ${n} }`,
  ],
  let: (n) => [`export let value${n} = ${n}`, `export function bump${n}() { return ++value${n} }`],
  var: (n) => [`export var value${n} = ${n}`, `export function bump${n}() { return value${n} += 2 }`],
  pattern: (n) => [
    `export let { value${n}, rest = [] } = { value${n}: ${n} }`,
    `export function bump${n}() { return value${n} += rest.push(0) }`,
  ],
  list: (n) => [
    `let own = ${n}, count`,
    `function next() { count = own++; return count }`,
    `export { own as value${n}, next as bump${n} }`,
  ],
  block: (n) => [
    `for (var value${n} of [${n}]) {}`,
    `export { value${n} }`,
    `export function bump${n}() { return value${n} }`,
  ],
};

const DEFAULTS = {
  function: (n) => [`export default function () { return ${n} }`],
  named: (n) => [`export default function main${n}() { return ${n} }`],
  class: (n) => [`export default class Class${n} { static made = Class${n}.name }`],
  arrow: (n) => [`export default () => ${n}`],
  alias: (n) => [`const alias${n} = [${n}]`, `export { alias${n} as default }`],
};

function requireOf(form, file, n) {
  const call = `require('./${file}')`;
  const statement = {
    whole: `const all = ${call}; console.log(Object.keys(all).filter((key) => key !== '__esModule').sort().join(), all.bump${n}(), all.value${n}, typeof all.default);`,
    member: `console.log(${call}.value${n});`,
    pattern: `const { value${n}, bump${n} } = ${call}; console.log(value${n}, bump${n}());`,
    bare: `${call};`,
    never: `if (globalThis.never) ${call};`,
  }[form];
  return `globalThis.step = (globalThis.step ?? 0) + 100;\ntry { ${statement} } catch (error) { console.log('caught', error.name); }`;
}

/** The files of a program, with `main.cjs` first. */
export function renderEsProgram({ modules, calls, hasCycles }) {
  const fileOf = (n) => `m${n}.${modules[n].kind}`;
  // Node refuses a cycle through both kinds, so cycles stay among the ES modules at the end.
  const firstInCycle = hasCycles ? modules.findLastIndex(({ kind }) => kind === 'cjs') + 1 : modules.length;
  const targetOf = (from, to) => {
    const first = Math.min(from + 1, firstInCycle);
    return first < modules.length ? first + (to % (modules.length - first)) : undefined;
  };
  // What fails in a cycle fails all of it on Node, also the members that have run.
  const mayFail = (n) => n < firstInCycle;

  const renderEs = (module, n) => {
    const [head, reads, calls] = [[], [], []];
    for (const [index, { to, form }] of module.imports.entries()) {
      const m = targetOf(n, to);
      if (m === undefined || m === n) continue;
      const [from, name] = [`'./${fileOf(m)}'`, `imported${index}`];
      const isEs = modules[m].kind === 'mjs';
      if (form === 'named')
        head.push(`import { value${m} as ${name}, bump${m} as call${index} } from ${from}`);
      else if (form === 'default') head.push(`import ${name} from ${from}`);
      else if (form === 'namespace') head.push(`import * as ${name} from ${from}`);
      else if (form === 'passed') head.push(`export { value${m} as passed${n}_${index} } from ${from}`);
      else head.push(form === 'star' && isEs ? `export * from ${from}` : `import ${from}`);
      if (form === 'named') reads.push(name);
      if (form === 'default') reads.push(`typeof ${name}`);
      if (form === 'named' && (mayFail(n) || modules[m].value === 'const')) calls.push(`call${index}()`);
      if (form === 'namespace' && mayFail(n)) calls.push(`${name}[['value', ${m}].join('')]`);
    }
    const effects = {
      none: [],
      log: [`console.log('m${n}', globalThis.step)`],
      // An inert module of a cycle has its values from the start.
      read: mayFail(n) ? reads.map((read) => `console.log('m${n}', ${read})`) : [`console.log('m${n}')`],
      call: [`console.log('m${n}', ${calls})`],
      throw: mayFail(n)
        ? [`console.log('m${n} fails')`, `if (!globalThis.never) throw new RangeError()`]
        : [],
    }[module.effect];
    return [...head, ...VALUES[module.value](n), ...effects, ...DEFAULTS[module.default](n)]
      .map((line) => (module.semicolons ? `${line};\n` : `${line}\n`))
      .join('');
  };
  const renderCommonJS = ({ requires }, n) =>
    [
      `console.log('m${n}', globalThis.step);`,
      ...requires.flatMap(({ to, form }) => {
        const m = targetOf(n, to);
        return m === undefined ? [] : requireOf(form, fileOf(m), m);
      }),
      `exports.value${n} = ${n}; exports.bump${n} = () => ${n};`,
    ].join('\n');

  const at = (to) => to % modules.length;
  const imported = calls.filter(({ form }) => form === 'import').map(({ to }) => at(to));
  const main = [
    ...calls.flatMap(({ to, form }) => (form === 'import' ? [] : requireOf(form, fileOf(at(to)), at(to)))),
    `(async () => { ${imported.map((n) => `await import('./${fileOf(n)}').then((all) => console.log(all.value${n}), (error) => console.log(error.name));`).join(' ')} })();`,
    "console.log('end');",
  ];
  return {
    'main.cjs': main.join('\n'),
    ...Object.fromEntries(
      modules.map((module, n) => [fileOf(n), (module.kind === 'mjs' ? renderEs : renderCommonJS)(module, n)]),
    ),
  };
}
