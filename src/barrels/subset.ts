/**
 * An excerpt of a barrel is a CommonJS module with only the names that one importer takes. Its id is
 * the barrel's with a query, so that it belongs to the same package for rules such as `manualChunks`.
 */
import { dirname } from 'node:path';
import { property, quote } from '../emit/code/text';
import { specifierFrom } from '../utils/paths';
import type { Route } from '.';

export const EXCERPT = /\?uncommon-only=([A-Za-z0-9_$,]+)$/;

export const excerptId = (barrel: string, names: string[]): string =>
  `${barrel}?uncommon-only=${[...new Set(names)].sort().join(',')}`;

export function parseExcerpt(id: string): { barrel: string; names: string[] } | undefined {
  const match = EXCERPT.exec(id);
  return match ? { barrel: id.slice(0, match.index), names: match[1].split(',') } : undefined;
}

/** The order in which the barrel would load the files. */
function byLoadOrder(a: Route, b: Route): number {
  const fork = a.passed.findIndex(({ call }, depth) => call !== b.passed[depth]?.call);
  return (fork >= 0 && a.passed[fork].call - (b.passed[fork]?.call ?? -1)) || (a.name < b.name ? -1 : 1);
}

const MARK = `Object.defineProperty(exports, '__esModule', { value: true });`;
const INTEROP = `function _interopRequireDefault(obj) { return obj && obj.__esModule ? obj : { default: obj }; }`;

/**
 * `loadedOf` names a module whose value is a list, to which a barrel adds its exports if something
 * loads it. A patchable name is then read from there.
 */
export function emitExcerpt(barrel: string, routes: Route[], loadedOf: (barrel: string) => string): string {
  const lines = [`'use strict';`];
  if (routes.some(({ passed }) => passed.some(({ marked }) => marked))) lines.push(MARK);
  if (routes.some(({ interop }) => interop)) lines.push(INTEROP);
  const variables = new Map<string, string>();
  function variableFor(value: string, name: string): string {
    if (!variables.has(value)) {
      variables.set(value, `_${name}$${variables.size}`);
      lines.push(`var ${variables.get(value)} = ${value};`);
    }
    return variables.get(value)!;
  }
  function definitionOf({ name, file, member, interop, passed }: Route): string {
    const required = `require(${quote(specifierFrom(dirname(barrel), file))})`;
    const module = variableFor(interop ? `_interopRequireDefault(${required})` : required, name);
    let value = member === undefined ? module : module + property(member);
    for (const step of passed.toReversed()) {
      if (step.copies && value !== module) value = variableFor(value, name);
      const loaded = step.patchable && variableFor(`require(${quote(loadedOf(step.file))})`, 'loaded');
      if (loaded) value = `${loaded}[0] ? ${loaded}[0]${property(step.name)} : ${value}`;
    }
    return `Object.defineProperty(exports, ${quote(name)}, { enumerable: true, get: function () { return ${value}; } });`;
  }
  for (const route of routes.toSorted(byLoadOrder)) lines.push(definitionOf(route));
  return `${lines.join('\n')}\n`;
}
