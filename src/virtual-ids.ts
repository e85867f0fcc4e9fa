/** The ids of the modules that the plugin makes up. No other file knows how they are spelled. */
import { RUNTIME_PREFIX } from './emit/code/runtime';
import type { DefaultRule } from './plan/types';
import type { RequireResult } from './settings';

export const PLUGIN_NAME = 'uncommon';
export const FRONT_NAME = `${PLUGIN_NAME}:front`;
export const LATE_NAME = `${PLUGIN_NAME}:late`;

export const isOwnPlugin = ({ name }: { name?: string }): boolean => name?.split(':')[0] === PLUGIN_NAME;

/**
 * What an importer takes of a module: no more than its default export, names, or its namespace.
 * `whole` is names with `"module.exports"` among them, and `all` the namespace as well.
 */
export type Taken = 'default' | 'names' | 'namespace' | 'whole' | 'all';

export type VirtualModule =
  /** What an ES importer gets for a CommonJS module. `excerpt` stands for the members that it reads of the default import. */
  | { kind: 'view'; of: string; rule: DefaultRule; taken: Taken; excerpt?: string }
  /** The same for a lazy ES module, which says when it runs. */
  | { kind: 'lazyview'; of: string; rule: DefaultRule; taken: Taken }
  /** The exports of a lazy ES module. A `starter` also runs it, for an importer that is not lazy. */
  | { kind: 'namespace' | 'starter'; of: string }
  | { kind: 'entry'; of: string }
  /** What `require` gives for an ES module or an external. */
  | { kind: 'proxy'; of: string; result: RequireResult }
  /** A require of the module `of`, linked after that module was emitted. */
  | { kind: 'deferred'; of: string; specifier: string }
  /** A require of the specifier `of` that throws, and one that gives an empty object. */
  | { kind: 'absent' | 'empty'; of: string }
  /** A file that is copied into the output: an addon is loaded from there, an asset gives its path. */
  | { kind: 'addon' | 'asset'; of: string }
  /** The rows of `dynamicRequireTargets`. `of` is the number of the plugin instance. */
  | { kind: 'targets'; of: string };

// Vite's plugins know to leave an id with `?commonjs-proxy` alone, whatever its extension.
const MARK = '?commonjs-proxy&uncommon=';
// Rollup renders relative externals from the folder of the entry, so this id has to be a path.
const ENTRY = '?uncommon-entry';
const COPY = '?uncommon-copy';
const GENERATED = '\0uncommon:';
const EXTERNAL = '\0external:';
const UNRESOLVED = '\0unresolved:';

export function virtualId(virtual: VirtualModule): string {
  const id = (...details: unknown[]): string =>
    `\0${virtual.of}${MARK}${[virtual.kind, ...details].join('-')}`;
  switch (virtual.kind) {
    case 'entry':
      return virtual.of + ENTRY;
    case 'view':
      return id(virtual.rule, virtual.taken, ...(virtual.excerpt ? [virtual.excerpt] : []));
    case 'lazyview':
      return id(virtual.rule, virtual.taken);
    case 'proxy':
      return id(virtual.result);
    case 'deferred':
      return id(Buffer.from(virtual.specifier).toString('hex'));
    default:
      return id();
  }
}

export function parseVirtualId(id: string): VirtualModule | undefined {
  if (id.endsWith(ENTRY)) return { kind: 'entry', of: id.slice(0, -ENTRY.length) };
  const at = id[0] === '\0' ? id.lastIndexOf(MARK) : -1;
  if (at < 0) return undefined;
  const of = id.slice(1, at);
  const [kind, detail, more, excerpt] = id.slice(at + MARK.length).split('-');
  switch (kind) {
    case 'view':
    case 'lazyview':
      return { kind, of, rule: detail as DefaultRule, taken: more as Taken, ...(excerpt && { excerpt }) };
    case 'proxy':
      return { kind, of, result: detail === 'true' || (detail !== 'false' && (detail as 'auto')) };
    case 'deferred':
      return { kind, of, specifier: Buffer.from(detail, 'hex').toString() };
    default:
      return {
        kind: kind as 'namespace' | 'starter' | 'absent' | 'empty' | 'addon' | 'asset' | 'targets',
        of,
      };
  }
}

/** A second, wrapped instance of a file, which goes through the other plugins as the first did. */
export const copyId = (id: string): string => id + COPY;
export const originalOf = (id: string): string | undefined =>
  id.endsWith(COPY) ? id.slice(0, -COPY.length) : undefined;

export const externalSource = (id: string): string => EXTERNAL + id;
export const externalOf = (source: string): string | undefined =>
  source.startsWith(EXTERNAL) ? source.slice(EXTERNAL.length) : undefined;

/** A relative path that leads nowhere. It is imported as written, so that Rollup reports it. */
export const unresolvedSource = (specifier: string): string => UNRESOLVED + specifier;

export const isBundled = (source: string): boolean =>
  !source.startsWith(EXTERNAL) && !source.startsWith(UNRESOLVED);

/** Generated imports name what they mean, so that no resolver has to see them. */
export function specifierOf(source: string): string {
  if (source.startsWith(UNRESOLVED)) return source.slice(UNRESOLVED.length);
  return source.startsWith(RUNTIME_PREFIX) ? source : GENERATED + source;
}

export function sourceOf(specifier: string): string | undefined {
  if (specifier.startsWith(RUNTIME_PREFIX)) return specifier;
  return specifier.startsWith(GENERATED) ? specifier.slice(GENERATED.length) : undefined;
}
