/**
 * In a dev server a file's own id is its ES view, since a page or `ssrLoadModule` asks for that.
 * Queries select the other forms of the same file.
 */
import type { DefaultRule } from '../../plan/types';

export type Variant =
  /** The file under its own id. */
  | { kind: 'own' }
  /** The view with every name that the source shows, for `export *`. */
  | { kind: 'all' }
  /** The view for one import statement, with the names that it asks for. */
  | { kind: 'view'; rule: DefaultRule; names: string[] }
  /** Exports `__require`, whatever kind of module the file is. */
  | { kind: 'body' };

const QUERY = /[?&]uncommon=(body|all|view-(\w+)-(\w*))/;
const PROXY = '\0uncommon-proxy:';

export const withQuery = (id: string, value: string): string =>
  `${id}${id.includes('?') ? '&' : '?'}uncommon=${value}`;

export const bodyId = (id: string): string => withQuery(id, 'body');

export const viewId = (id: string, rule: DefaultRule, names: string[]): string =>
  withQuery(id, `view-${rule}-${Buffer.from(JSON.stringify(names)).toString('hex')}`);

export function parseVariant(id: string): { file: string; variant: Variant } {
  const [query, kind, rule, names] = QUERY.exec(id) ?? [];
  if (!query) return { file: id, variant: { kind: 'own' } };
  const file = id.replace(query, '');
  if (kind === 'body' || kind === 'all') return { file, variant: { kind } };
  return {
    file,
    variant: {
      kind: 'view',
      rule: rule as DefaultRule,
      names: JSON.parse(Buffer.from(names, 'hex').toString()),
    },
  };
}

/** Exports `__require` for an ES module, or for what the server makes one of. */
export const proxyId = (id: string): string => `${PROXY}${Buffer.from(id).toString('hex')}`;

export const proxiedBy = (id: string): string | undefined =>
  id.startsWith(PROXY) ? Buffer.from(id.slice(PROXY.length), 'hex').toString() : undefined;

/** Exports `__require` for what a `browser` field maps to `false`. */
export const EMPTY = '\0uncommon-empty';

const ABSENT = '\0uncommon-absent:';

/** Exports a `__require` that throws, for an optional peer that is not installed. */
export const absentId = (specifier: string): string => `${ABSENT}${Buffer.from(specifier).toString('hex')}`;

export const absentBy = (id: string): string | undefined =>
  id.startsWith(ABSENT) ? Buffer.from(id.slice(ABSENT.length), 'hex').toString() : undefined;
