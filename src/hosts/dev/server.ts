import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import type { Linker } from '../../emit/code/names';
import type { Resolved } from '../../link/host';
import type { Alias } from '../../resolve/aliases';
import type { RequestKind } from '../../resolve/node';
import { parseVirtualId, type VirtualOf } from '../../virtual-ids';

/** A file's own id is its ES facade, since a page or `ssrLoadModule` asks for that. Queries select its other forms. */
export type Variant = VirtualOf<'body' | 'star' | 'named'>;

export const parseVariant = (id: string): Variant | undefined =>
  parseVirtualId(id, ['body', 'star', 'named']);

export type ResolveRequest = [context: PluginContext, specifier: string, importer: string, kind: RequestKind];

/** What differs between the servers that hand out one file at a time. */
export interface DevServer {
  root: string;
  linker: Linker;
  aliases: readonly Alias[];
  /** An `external` answer is not served: the program gets it from Node, or imports it by its specifier. */
  resolve(...request: ResolveRequest): Promise<Resolved | null>;
  /** Whether the file is a bundle that the server has made of a package. */
  isPrebundled(id: string): boolean;
  /** The file that such a bundle is made from, or that Node loads for an external. */
  entryOf?(id: string, importer: string): string | undefined;
  /** Whether the server makes an ES module of what is no script, such as a style sheet or an image. */
  isAsset(id: string): boolean;
  /** The JavaScript that the server's plugins make of TypeScript or JSX. */
  compile(path: string, code: string): Promise<string | undefined>;
  /** Whether a request for the file under its own name is to get the file as it is. */
  leavesAlone(id: string, facts: Facts, code: string, context: PluginContext): boolean | Promise<boolean>;
  /** Writes what a CommonJS file is under its own id, where that is not its facade. */
  emitOwn?(file: string): string;
}

/** Whether a page may load the file with a classic `<script>`: it does not take CommonJS for granted. */
export function mayBeClassicScript({ kind, environment, requires, computed }: Facts): boolean {
  const usesCommonJS = environment.module || environment.exports || requires.length + computed.length > 0;
  const testsForIt = environment.constants.some(({ text }) => text !== 'void 0');
  return kind !== 'mixed' && (!usesCommonJS || testsForIt);
}
