/**
 * A subset of a barrel is a CommonJS module with only the names that one importer takes. Its id is
 * the barrel's with a query, so that it belongs to the same package for rules such as `manualChunks`.
 */
import { dirname } from 'node:path';
import { property, quote } from '../emit/code/text';
import { specifierFrom } from '../utils/paths';
import type { ReexportChain } from '.';

/** The order in which the barrel would load the files. */
function byLoadOrder(a: ReexportChain, b: ReexportChain): number {
  const fork = a.passed.findIndex(({ call }, depth) => call !== b.passed[depth]?.call);
  return (fork >= 0 && a.passed[fork].call - (b.passed[fork]?.call ?? -1)) || (a.name < b.name ? -1 : 1);
}

const MARK = `Object.defineProperty(exports, '__esModule', { value: true });`;
const INTEROP = `function _interopRequireDefault(obj) { return obj && obj.__esModule ? obj : { default: obj }; }`;

/**
 * `loadedOf` names a module whose value is a list, to which a barrel adds its exports if something
 * loads it. A patchable name is then read from there.
 */
export function emitBarrelSubset(
  barrel: string,
  chains: ReexportChain[],
  loadedOf: (barrel: string) => string,
): string {
  const lines = [`'use strict';`];
  if (chains.some(({ passed }) => passed.some(({ hasEsModuleFlag }) => hasEsModuleFlag))) lines.push(MARK);
  if (chains.some(({ interop }) => interop)) lines.push(INTEROP);
  const variables = new Map<string, string>();
  function variableFor(value: string, name: string): string {
    if (!variables.has(value)) {
      variables.set(value, `_${name}$${variables.size}`);
      lines.push(`var ${variables.get(value)} = ${value};`);
    }
    return variables.get(value)!;
  }
  function definitionOf({ name, file, member, interop, passed }: ReexportChain): string {
    const required = `require(${quote(specifierFrom(dirname(barrel), file))})`;
    const module = variableFor(interop ? `_interopRequireDefault(${required})` : required, name);
    let value = member === undefined ? module : module + property(member);
    for (const reexport of passed.toReversed()) {
      if (reexport.copies && value !== module) value = variableFor(value, name);
      const loaded =
        reexport.patchable && variableFor(`require(${quote(loadedOf(reexport.file))})`, 'loaded');
      if (loaded) value = `${loaded}[0] ? ${loaded}[0]${property(reexport.name)} : ${value}`;
    }
    return `Object.defineProperty(exports, ${quote(name)}, { enumerable: true, get: function () { return ${value}; } });`;
  }
  for (const chain of chains.toSorted(byLoadOrder)) lines.push(definitionOf(chain));
  return `${lines.join('\n')}\n`;
}
