/**
 * An excerpt of a barrel is a CommonJS module with only the names that one importer takes. Its id is
 * the barrel's with a query, so that it belongs to the same package for rules such as `manualChunks`.
 */
import { dirname } from 'node:path';
import type { RequireCall } from '../../analyze/facts';
import { property, quote } from '../../emit/code/text';
import { specifierFrom } from '../files/paths';
import type { Route } from '.';

export const EXCERPT = /\?uncommon-only=([A-Za-z0-9_$,]+)$/;

export const excerptId = (barrel: string, names: string[]): string =>
  `${barrel}?uncommon-only=${[...new Set(names)].sort().join(',')}`;

export function parseExcerpt(id: string): { barrel: string; names: string[] } | undefined {
  const match = EXCERPT.exec(id);
  return match ? { barrel: id.slice(0, match.index), names: match[1].split(',') } : undefined;
}

/** The names that a require takes, if the exports object is not seen, not even as a receiver. */
export function namesTakenBy({ use, interop }: RequireCall): string[] | undefined {
  if (interop || use.kind === 'whole' || use.kind === 'discarded') return undefined;
  if (use.kind === 'destructured') return use.names.map(([name]) => name);
  const reads = use.kind === 'member' ? [use.read] : use.reads;
  return reads.some(({ called }) => called) ? undefined : reads.map(({ name }) => name);
}

const INTEROP = `function _interopRequireDefault(obj) { return obj && obj.__esModule ? obj : { default: obj }; }`;

/**
 * `loadedOf` names a module whose value is a list, to which a barrel adds its exports if something
 * loads it. A patchable name is then read from there.
 */
export function emitExcerpt(barrel: string, routes: Route[], loadedOf?: (barrel: string) => string): string {
  const variables = new Map<string, string>();
  const variableFor = (value: string, name: string): string => {
    if (!variables.has(value)) variables.set(value, `_${name}${variables.size}`);
    return variables.get(value)!;
  };
  const getters = routes.map(({ name, file, member, interop, passed }) => {
    const required = `require(${quote(specifierFrom(dirname(barrel), file))})`;
    const module = variableFor(interop ? `_interopRequireDefault(${required})` : required, name);
    let value = member === undefined ? module : module + property(member);
    for (const step of passed.toReversed()) {
      if (step.copies && value !== module) value = variableFor(value, name);
      const loaded =
        step.patchable && loadedOf && variableFor(`require(${quote(loadedOf(step.file))})`, 'loaded');
      if (loaded) value = `${loaded}[0] ? ${loaded}[0]${property(step.name)} : ${value}`;
    }
    return `Object.defineProperty(exports, ${quote(name)}, { enumerable: true, get: function () { return ${value}; } });`;
  });
  return [
    `'use strict';`,
    `Object.defineProperty(exports, '__esModule', { value: true });`,
    ...(routes.some(({ interop }) => interop) ? [INTEROP] : []),
    ...Array.from(variables, ([value, name]) => `var ${name} = ${value};`),
    ...getters,
    '',
  ].join('\n');
}
