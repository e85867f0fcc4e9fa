// The sorts of value that cross files, and what another file can do with each.
//
// `spellings(id, name)` gives expressions that make the value. `actions(x, id)` gives uses of the expression
// `x`: each is an expression with a printable result, or statements and then such an expression.
// `plain` are the actions that Rollup gets right between two ES modules, where the plugin has no say.

export const choose = (list, number) => list[number % list.length];

/** `new require('a').b` would construct `require`. */
const callee = (x) => (x.includes('(') ? `(${x})` : x);

const coercible = (id) => [
  `{ major: '${id}', toString() { return 'text ' + this.major; } }`,
  `{ major: '${id}', valueOf() { return 7; } }`,
  `{ major: '${id}', [Symbol.toPrimitive](hint) { return hint + this.major; } }`,
  `{ major: '${id}', toString: function () { console.log('${id} is coerced'); return '3'; } }`,
];

const constructed = (x) => `typeof new ${callee(x)}`;

/** A call as it loads keeps a module from being hoisted. */
export const texts = (id) => [`'${id}'`, `['${id}'].join()`];

export const SORTS = {
  text: {
    spellings: (id) => [...texts(id), `['${id}']`, 'false', '0'],
    actions: (x) => [`String(${x})`, `${x} ? 'yes' : 'no'`],
    plain: (x) => [`String(${x})`],
  },
  coercible: {
    spellings: coercible,
    actions: (x) => [`'v' + ${x}`, `\`v\${${x}}\``, `${x} * 2`, `${x} > 2`, `${x}.major`],
  },
  coercer: {
    spellings: (id, name) => [
      `function ${name}(value) { var text = '' + value; return text.toUpperCase(); }`,
      `(value) => \`${id} \${value}\``,
      `function (value) { return value - 1; }`,
    ],
    actions: (x, id) => coercible(id).map((value) => `${x}(${value})`),
  },
  thrower: {
    spellings: (id, name) => [
      `function ${name}(text) { return new RegExp(text); }`,
      `function ${name}(text) { if (text) throw new RangeError('${id}'); }`,
      `() => { throw new RangeError('${id}'); }`,
      `(text) => decodeURIComponent(text)`,
      `function (text) { return new Array(-text.length); }`,
    ],
    // Rollup keeps all that stands in a `try`, so the call is in a function of its own.
    actions: (x, id) => [
      [
        `function try_${id}(text) { ${x}(text); return 'valid'; }
let got_${id}; try { got_${id} = try_${id}(process.env.NOT_SET || '(%'); } catch (error) { got_${id} = error.name; }`,
        `got_${id}`,
      ],
    ],
  },
  base: {
    hasName: true,
    spellings: (id, name) => [
      `class ${name} { constructor(title) { this.title = title; } }`,
      `function ${name}(title) { this.title = title; }`,
      `class { constructor(title) { this.title = title; } }`,
      `class extends Error { title = '${id}'; constructor(title) { super(); this.title = title; } }`,
      `class ${name} { constructor(title) { this.title = title; } set title(text) { console.log('${id} gets', text); } }`,
    ],
    /** Rollup itself drops an unused `new` that only runs a setter. */
    suitsEs: (value) => !value.includes('set title'),
    actions: (x, id) => [
      [
        `class Sub_${id} extends ${x} { set title(text) { console.log('${id} sets', text); } } new Sub_${id}('a');`,
        `'extended'`,
      ],
      [`new ${callee(x)}('b');`, `'made'`],
      `new ${callee(x)}('c').title`,
      constructed(x),
    ],
    plain: (x) => [constructed(x)],
  },
  statics: {
    hasName: true,
    spellings: (_id, name) => [
      `class ${name} { static on = false; constructor() { this.constructor.on = true; } static start() { this.on = true; } }`,
      `class ${name} { static on = false; constructor() { new.target.on = true; } static start() { ${name}.on = true; } }`,
    ],
    actions: (x) => [
      [`new ${callee(x)}();`, `${x}.on ? 'on' : 'off'`],
      [`${x}.start();`, `${x}.on ? 'on' : 'off'`],
      `${x}.on ? 'on' : 'off'`,
    ],
  },
  retrier: {
    hasName: true,
    spellings: (id, name) =>
      [`setTimeout(${name}, 0, true)`, `Promise.resolve(true).then(${name})`, `[true].forEach(${name})`].map(
        (again) =>
          `function ${name}(isRetry) { console.log('${id}', isRetry ? 'again' : 'first'); if (!isRetry) ${again}; }`,
      ),
    actions: (x) => [
      [`${x}();`, `'started'`],
      [`${x}(false);`, `'started'`],
    ],
  },
  flags: {
    spellings: () => [`{ on: false }`, `{ on: false, start() { this.on = true; } }`],
    /** What its own module may do to it after the declaration. */
    afterwards: (name) => `${name}.on = true;`,
    actions: (x) => [
      `${x}.on ? 'on' : 'off'`,
      `${x}.on ? 'on' : 'off'`,
      [`${x}.on = !${x}.on;`, `'switched'`],
      [`${x}.start?.();`, `${x}.on ? 'on' : 'off'`],
    ],
  },
  /** Takes the value that a global has as its module loads. */
  snapshot: {
    spellings: () => ['Date.now'],
    actions: (x) => [`typeof ${x}() === 'string' ? ${x}() : 'real'`],
  },
  /** Looks for itself on its receiver. */
  method: {
    spellings: (_id, _name, key) => [
      `function () { 'use strict'; return this ? typeof this.${key} : 'no receiver'; }`,
    ],
    // docs/limits.md: Rollup may give a receiver to the call of an imported name.
    actions: (x) => [/^[\w$]+$/.test(x) ? `typeof ${x}` : `${x}()`],
  },
};

const called = { actions: (x) => [`${x}()`], plain: (x) => [`${x}()`] };

/** Also the sorts that other steps than `define` make. */
export const ALL_SORTS = { ...SORTS, relay: { ...called, hasName: true }, setter: called };
