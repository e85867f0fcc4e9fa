/** The expressions through which one module gets at another. */
import type { BoundMember, ExportBinding, ModuleAccess, RequireLink } from '../../plan/types';
import { EXPORTS, LAZY_EXPORTS, type Names } from './names';
import { property, PURE, quote, stemOf } from './text';

/** Gives the exports object, and so keeps all of it in the bundle. */
export function wholeOf(access: ModuleAccess, names: Names, pure = false): string {
  switch (access.via) {
    case 'entry':
      names.depend(access.source);
      return `${names.helper('entryModule')}.exports`;
    case 'value':
      return names.of(access, EXPORTS.value);
    case 'call':
      return `${pure ? PURE : ''}${names.of(access, EXPORTS.require)}()`;
  }
}

/** Runs a shaken module. The result is its exports object only if that has escaped. */
export function handleOf(access: ModuleAccess, names: Names, pure = false): string {
  if (!access.wrapped) return names.of(access, EXPORTS.handle);
  return `${pure ? PURE : ''}${names.of(access, EXPORTS.load)}()`;
}

/** Runs a module without keeping anything of it in the bundle. */
export const runOf = (access: ModuleAccess, names: Names): string =>
  access.shaken ? handleOf(access, names) : wholeOf(access, names);

/** The value in a member's variable. */
export function variableValue(variable: string, binding: ExportBinding, mayBeUnset: boolean): string {
  if (binding === 'value') return variable;
  const call = `${binding === 'accessor' ? '' : PURE}${variable}()`;
  return mayBeUnset ? `(${variable} && ${call})` : call;
}

/** The value of a member of a shaken module, as long as its exports object has not escaped. */
export function memberOf(access: ModuleAccess, { name, binding }: BoundMember, names: Names): string {
  return variableValue(names.of(access, EXPORTS.member(name)), binding, access.reentrant);
}

/** Reads a member of a shaken module that has run: from the object if it escaped, else its variable. */
export function readOf(access: ModuleAccess, member: BoundMember, names: Names, handle?: string): string {
  // Rollup would keep a read of an unknown object even where the result is unused.
  const fromObject = handle
    ? handle + property(member.name)
    : `${PURE}${names.helper('readExport')}(${handleOf(access, names, true)}, ${quote(member.name)})`;
  return `${names.of(access, EXPORTS.escaped)} ? ${fromObject} : ${memberOf(access, member, names)}`;
}

export function nodeRequest({ request, fromOutput }: RequireLink & { kind: 'node' }, names: Names): string {
  return fromOutput ? `${names.helper('fromOutputFolder')}(${quote(request)})` : quote(request);
}

/** What `require(specifier)` gives. */
export function valueOf(link: RequireLink, specifier: string, names: Names, pure = false): string {
  switch (link.kind) {
    case 'keep':
      return `require(${quote(specifier)})`;
    case 'remove':
      return 'void 0';
    case 'throw':
      return `${names.helper('throwModuleNotFound')}(${quote(specifier)})`;
    case 'node':
      return `${pure ? PURE : ''}${names.helper('nodeRequire')}(${nodeRequest(link, names)})`;
    case 'import':
      return names.import(link.source, link.name);
    case 'namespace':
      return names.import(link.source, '*');
    case 'whole':
    case 'members':
      return wholeOf(link.access, names, pure);
    case 'reloadable': {
      const seed = `${names.helper('seedModuleCache')}(${quote(link.runtimeId)}, ${wholeOf(link.access, names)})`;
      return `(${seed}, ${names.import(link.copy, EXPORTS.require)}())`;
    }
  }
}

/** Runs a lazy ES module, unless it has run. */
export const startOf = (source: string, names: Names): string =>
  `${names.helper('evaluateModule')}(${names.import(source, LAZY_EXPORTS.run, `${stemOf(source)}$run`)})`;
