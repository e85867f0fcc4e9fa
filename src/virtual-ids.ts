/** The ids of the plugin's virtual modules, on every host. No other file knows how they are spelled. */
import type { DefaultRule, RequireResult } from './settings';
import { isPath, withoutQuery } from './utils/paths';

/** Begins the id of each module in `src/runtime/`. */
export const RUNTIME_PREFIX = '\0uncommon/';

/**
 * What an importer takes of a module: no more than its default export, names, or its namespace.
 * `whole` is names with `"module.exports"` among them, and `all` the namespace as well.
 */
export type ImportForm = 'default' | 'names' | 'namespace' | 'whole' | 'all';

/** `of` is the id of the module that the virtual one is made from, unless a comment says otherwise. */
type VirtualModule = { of: string } & (
  | {
      /** What an ES importer gets for CommonJS. A lazy ES module gets a `lazyImport`, which it runs itself. */
      kind: 'import' | 'lazyImport';
      rule: DefaultRule;
      form: ImportForm;
      /** The members that are read of the default import, and those that are called as methods. */
      reads?: string[];
      calls?: string[];
      /** Names to list, whether or not the module is known to have them. */
      names?: string[];
      /** The module whose `export *` this is for. */
      star?: string;
    }
  /** The exports of a lazy ES module. `init` also runs it, for an importer that is not lazy. */
  | { kind: 'namespace' | 'init' }
  /** The exports of a CommonJS entry that is not the only one. */
  | { kind: 'entry' }
  /** What `require` gives for an ES module or an external: on Rollup, and on Rolldown or esbuild. */
  | { kind: 'proxy' | 'external'; result: RequireResult }
  /** A require in the module `of` that is linked after that module was emitted, because of a deadlock. */
  | { kind: 'deferred'; specifier: string }
  /** A file that is copied into the output: an addon is loaded from there, an asset gives its path. */
  | { kind: 'addon' | 'asset' }
  /** A second, wrapped instance of a hoisted module, for `require.cache` to reload. */
  | { kind: 'copy' }
  /** The table of `dynamicRequireTargets`. `of` is the number of the plugin instance. */
  | { kind: 'targets' }
  /** What a `browser` field maps to `false`: for a require, and as an answer of the option `resolve`. */
  | { kind: 'empty' | 'stub' }
  /** In a dev server: exports `__require` for a script, and for any other module. */
  | { kind: 'body' | 'required' }
  /** In a dev server: the facade for `export *`, and the one for a statement that imports `names`. */
  | { kind: 'star' }
  | { kind: 'named'; rule: DefaultRule; names: string[] }
  /** The same for a CommonJS package that is pre-bundled or left to Node. */
  | { kind: 'package'; rule: DefaultRule; names: string[] }
  /** In a dev server: a file that is only sent through the other plugins, to have it compiled. */
  | { kind: 'source'; serial: string }
  /** On Rolldown: a barrel with only these names, and a list that holds its exports if the whole is loaded. */
  | { kind: 'only'; names: string[] }
  | { kind: 'loaded' }
  /** On Rolldown: CommonJS with the default export that `defaultIsModuleExports` chooses. */
  | { kind: 'default'; rule: DefaultRule }
  /** On Rolldown: throws, for the specifier `of` that leads nowhere. */
  | { kind: 'missing' }
);

type VirtualKind = VirtualModule['kind'];
export type VirtualOf<Kind extends VirtualKind> = VirtualModule & { kind: Kind };

interface Spelling {
  /**
   * - `proxy`: `\0/a.js?uncommon=kind-details`. Any other extension or query goes to the end, escaped, so that no plugin
   *   takes the module for a style sheet or for JSON.
   * - `query`: `/a.js?uncommon-kind=details`. It stays a path, and goes through other plugins as the file does.
   *   `variant` adds `&lang.js`, for the plugins that choose by the end of an id.
   * - `prefix`: `\0uncommon-kind:details:of`. A hook filter can tell it, and it is safe in a URL.
   */
  place: 'proxy' | 'query' | 'variant' | 'prefix';
  details?: string[];
  /** Tells Rolldown the module's format. */
  extension?: string;
  /** `of` is not escaped, since the host makes names of it. */
  isReadable?: true;
}

const SPELLINGS: Record<VirtualKind, Spelling> = {
  import: { place: 'proxy', details: ['rule', 'form', 'reads', 'calls', 'names', 'star'] },
  lazyImport: { place: 'proxy', details: ['rule', 'form', 'names'] },
  namespace: { place: 'proxy' },
  init: { place: 'proxy' },
  proxy: { place: 'proxy', details: ['result'] },
  deferred: { place: 'proxy', details: ['specifier'] },
  addon: { place: 'proxy' },
  asset: { place: 'proxy' },
  // Rollup renders relative externals from the folder of the entry, so its id has to be a path.
  entry: { place: 'query' },
  copy: { place: 'variant' },
  body: { place: 'variant' },
  star: { place: 'variant' },
  named: { place: 'variant', details: ['rule', 'names'] },
  source: { place: 'variant', details: ['serial'] },
  only: { place: 'query', details: ['names'] },
  targets: { place: 'prefix' },
  empty: { place: 'prefix' },
  stub: { place: 'prefix', isReadable: true },
  required: { place: 'prefix' },
  package: { place: 'prefix', details: ['rule', 'names'] },
  // From an `.mjs` importer, a default import stays `module.exports` in CommonJS output too.
  external: { place: 'prefix', details: ['result'], extension: '.mjs', isReadable: true },
  default: { place: 'prefix', details: ['rule'], extension: '.mjs', isReadable: true },
  loaded: { place: 'prefix', extension: '.cjs', isReadable: true },
  missing: { place: 'prefix', extension: '.cjs' },
};

const PROXY = /^\0([^]*)\.js\?uncommon=(\w+)-?([\w$~,-]*)(?:&ending=([\w$~]*))?$/;
const QUERY = /([?&])uncommon-(\w+)=?([\w$~,-]*)(?:&lang\.\w+)?(&|$)/;
const PREFIX = /^\0uncommon-(\w+):([^]*)$/;

/** `./a b` becomes `~002e~002fa~0020b`. */
const escape = (text: string): string =>
  text.replace(/[^\w$]/g, (unit) => `~${unit.charCodeAt(0).toString(16).padStart(4, '0')}`) || '~';
const unescape = (text: string): string =>
  text.replace(/~(\w{4})?/g, (_match, hex) => (hex ? String.fromCharCode(parseInt(hex, 16)) : ''));

export function virtualId(module: VirtualModule): string {
  const { kind, of } = module;
  const { place, details = [], extension = '', isReadable } = SPELLINGS[kind];
  const values = details.map((name) => module[name as keyof VirtualModule] as unknown);
  const texts = values.map((value) => [value ?? []].flat().map(String).map(escape).join(','));
  while (texts.at(-1) === '') texts.pop();
  if (place === 'proxy') {
    const stem = withoutQuery(of).replace(/\.\w+$/, '');
    const ending = of === `${stem}.js` ? '' : `&ending=${escape(of.slice(stem.length))}`;
    return `\0${stem}.js?uncommon=${[kind, ...texts].join('-')}${ending}`;
  }
  if (place === 'prefix')
    return `\0uncommon-${[kind, ...texts, isReadable ? of : escape(of)].join(':')}${extension}`;
  const ending = place === 'variant' && /\.\w+$/.exec(withoutQuery(of))?.[0];
  const query = `uncommon-${kind}${texts.length > 0 ? '=' : ''}${texts.join('-')}${ending ? `&lang${ending}` : ''}`;
  return `${of}${withoutQuery(of) === of ? '?' : '&'}${query}`;
}

function split(id: string): [kind: string, of: string, details: string[]] | undefined {
  const proxy = PROXY.exec(id);
  if (proxy) return [proxy[2], proxy[1] + (proxy[4] ? unescape(proxy[4]) : '.js'), proxy[3].split('-')];
  const [, kind, rest] = PREFIX.exec(id) ?? [];
  if (Object.hasOwn(SPELLINGS, kind)) {
    const { details = [], extension = '', isReadable } = SPELLINGS[kind as VirtualKind];
    const parts = rest.slice(0, rest.length - extension.length).split(':');
    const of = parts.splice(details.length).join(':');
    return [kind, isReadable ? of : unescape(of), parts];
  }
  const query = QUERY.exec(id);
  return query ? [query[2], id.replace(QUERY, query[4] && query[1]), query[3].split('-')] : undefined;
}

function parseDetail(name: string, text: string | undefined): unknown {
  if (name === 'names' || name === 'reads' || name === 'calls')
    return text ? text.split(',').map(unescape) : [];
  if (name === 'result' && (text === 'true' || text === 'false')) return text === 'true';
  return text && unescape(text);
}

/** The module behind an id, if it is of one of the `kinds`. */
export function parseVirtualId<Kind extends VirtualKind>(
  id: string,
  kinds: readonly Kind[],
): VirtualOf<Kind> | undefined {
  const [kind, of, texts] = (id.includes('uncommon') && split(id)) || [];
  if (!kinds.includes(kind as Kind)) return undefined;
  const details = SPELLINGS[kind as Kind].details?.map((name, at) => [name, parseDetail(name, texts![at])]);
  return { kind, of, ...Object.fromEntries(details ?? []) };
}

/** Whether an id is one of the runtime's, or is spelled with the prefix. */
export const hasOwnPrefix = (id: string): boolean => id.startsWith('\0uncommon');

/** The kinds whose code the Rollup host writes. */
const GENERATED_KINDS = [
  ...(['import', 'lazyImport', 'namespace', 'init', 'entry', 'proxy', 'deferred'] as const),
  ...(['addon', 'asset', 'targets', 'empty'] as const),
];
export type GeneratedModule = VirtualOf<(typeof GENERATED_KINDS)[number]>;
export const parseGeneratedId = (id: string): GeneratedModule | undefined =>
  parseVirtualId(id, GENERATED_KINDS);

/** The file that a `copy` is made from. */
export const originalOf = (id: string): string | undefined => parseVirtualId(id, ['copy'])?.of;

// A plan names what to import by a "source": the id of a bundled module, or one of the next two.
const EXTERNAL = '\0external:';
const UNRESOLVED = '\0unresolved:';
const GENERATED = '\0uncommon:';

export const externalSource = (id: string): string => EXTERNAL + id;
export const externalOf = (source: string): string | undefined =>
  source.startsWith(EXTERNAL) ? source.slice(EXTERNAL.length) : undefined;

/** A relative path that leads nowhere. It is imported as written, so that Rollup reports it. */
export const unresolvedSource = (specifier: string): string => UNRESOLVED + specifier;

export const isBundled = (source: string): boolean =>
  !source.startsWith(EXTERNAL) && !source.startsWith(UNRESOLVED);

/**
 * Generated imports name what they mean, so that no resolver has to see them. An external package keeps its name,
 * which a later plugin may look for to replace it by a global.
 */
export function specifierOf(source: string): string {
  const external = externalOf(source);
  if (external !== undefined && !isPath(external)) return external;
  if (source.startsWith(UNRESOLVED)) return source.slice(UNRESOLVED.length);
  return source.startsWith(RUNTIME_PREFIX) ? source : GENERATED + source;
}

export function sourceOf(specifier: string): string | undefined {
  if (specifier.startsWith(RUNTIME_PREFIX)) return specifier;
  return specifier.startsWith(GENERATED) ? specifier.slice(GENERATED.length) : undefined;
}

/** For Rolldown's hook filters, which take patterns: the ids of the runtime and of the `prefix` spelling, and three kinds. */
/* eslint-disable no-control-regex */
export const OWN_ID = /^\x00uncommon[/-]/;
export const EXTERNAL_PROXY_ID = /^\x00uncommon-external:/;
export const DEFAULT_FACADE_ID = /^\x00uncommon-default:/;
/* eslint-enable no-control-regex */
export const BARREL_SUBSET_ID = /[?&]uncommon-only=[A-Za-z0-9_$,]+$/;

/** Hosts test the patterns of `external` before they ask a plugin, and one such as `/^[^./]/` would take a virtual module. */
export function sparingOwnIds<Option>(external: Option): Option {
  const spare = (rule: unknown): unknown =>
    rule instanceof RegExp
      ? new RegExp(`^(?!\\x00(?:uncommon|.*\\?uncommon=))[^]*?(?:${rule.source})`, rule.flags)
      : rule;
  return (Array.isArray(external) ? external.map(spare) : spare(external)) as Option;
}
