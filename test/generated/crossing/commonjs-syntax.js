// The ways in which handwritten CommonJS requires and exports.
import { WHOLE } from './graph.js';
import { choose, texts } from './values.js';

const MARKER = `Object.defineProperty(exports, '__esModule', { value: true });`;

export function commonjsSyntax(module, specifierOf) {
  const { style } = module;
  const lines = [];
  const properties = [];
  const annotated = [];
  const required = (to) => `require('${specifierOf(to)}')`;

  /** Gives an expression for an export of `to`. What it needs goes before the current statement. */
  function read(to, { name, path }, { id, importing }) {
    const member = name === WHOLE ? '' : `.${name}`;
    const keyword = choose(['const', 'var'], importing >> 3);
    const [declaration, expression] = choose(
      [
        ['', required(to) + member],
        [`${keyword} i_${id} = ${required(to)};`, `i_${id}${member}`],
        [`${keyword} i_${id} = ${required(to)};`, `i_${id}${member}`],
        [`${keyword} i_${id} = ${required(to)}${member};`, `i_${id}`],
        [`${keyword} ${name === WHOLE ? `i_${id}` : `{ ${name}: i_${id} }`} = ${required(to)};`, `i_${id}`],
      ],
      importing,
    );
    lines.push(declaration);
    return expression + path;
  }

  function exportValue({ name }, value, { way, id }) {
    if (name === WHOLE) return lines.push(`module.exports = ${value};`);
    if (style === 'literal') return properties.push(name === value ? name : `${name}: ${value}`);
    if (style === 'statics') return lines.push(`lib.${name} = ${value};`);
    if (way === 'assign' || way === 'computed') annotated.push(name === 'default' ? '' : name);
    const ways = {
      exports: `exports.${name} = ${value};`,
      module: `module.exports.${name} = ${value};`,
      this: `${style === 'umd' ? 'exports' : 'this'}.${name} = ${value};`,
      assign: `Object.assign(exports, { ${name}: ${value} });`,
      computed: `for (const key of ['${name}']) exports[key] = ${value};`,
      getter: `${/^[\w.]+$/.test(value) ? '' : `var g_${id} = ${value}; `}Object.defineProperty(exports, '${name}', { enumerable: true, get: function () { return ${/^[\w.]+$/.test(value) ? value : `g_${id}`}; } });`,
    };
    return lines.push(ways[way]);
  }

  function finish() {
    const names = annotated.filter(Boolean);
    let body = lines;
    if (module.forwardsTo) body = [...lines, `module.exports = ${required(module.forwardsTo)};`];
    if (style === 'literal') body = [...lines, `module.exports = { ${properties.join(', ')} };`];
    if (style === 'statics') body = ['function lib() {}', ...lines, 'module.exports = lib;'];
    if (module.isMarked && (style === 'members' || style === 'umd')) body = [MARKER, ...body];
    if (style === 'umd')
      body = [
        `(function (root, factory) { typeof exports === 'object' ? factory(exports) : factory((root.lib = {})); })(this, function (exports) {`,
        ...body,
        '});',
      ];
    return [
      module.isStrict && `'use strict';`,
      ...body,
      names.length > 0 && `0 && (module.exports = { ${names.join(', ')} });`,
    ];
  }

  return {
    lines,
    read,
    finish,
    exportValue,
    whole: required,
    bare: (to) => lines.push(`${required(to)};`),
    unused: (to, { id }) => lines.push(`const u_${id} = ${required(to)};`),
    exportDeclared(entry, declaration, local, step) {
      // A function can be exported above its declaration.
      const isEarly = declaration.startsWith('function') && step.spelling % 2 === 0;
      if (!isEarly) lines.push(declaration);
      exportValue(entry, local, step);
      if (isEarly) lines.push(declaration);
    },
    exportLive(step) {
      const { entry, setter, id } = step;
      const value = choose(texts(id), step.spelling);
      const place = step.way === 'getter' ? `live_${id}` : `exports.${entry.name}`;
      if (step.way === 'getter') lines.push(`let ${place} = ${value};`);
      exportValue(entry, step.way === 'getter' ? place : value, step);
      if (setter) exportValue(setter, `function () { return ${place} += '+'; }`, step);
    },
    pass(step) {
      const { to, from, entry, passesWhole } = step;
      const source = { name: passesWhole ? WHOLE : from.name, path: '' };
      // Half of the time the require stands in the export itself.
      exportValue(entry, read(to, source, step.goesBack ? { ...step, importing: 0 } : step), step);
    },
    star({ to }) {
      if (style === 'literal') properties.push(`...${required(to)}`);
      else lines.push(`Object.assign(${style === 'statics' ? 'lib' : 'exports'}, ${required(to)});`);
    },
  };
}
