import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import type { Linker } from '../../emit/code/names';
import type { Alias } from '../../resolve/aliases';

export interface Resolved {
  id: string;
  /** It is not served: the program gets it from Node, or imports it by its specifier. */
  external?: boolean | string;
}

/** What differs between the servers that hand out one file at a time. */
export interface DevServer {
  root: string;
  linker: Linker;
  aliases: readonly Alias[];
  /** Gives nothing if it is not found. `facts` are those of the importer. */
  resolveRequire(
    context: PluginContext,
    specifier: string,
    importer: string,
    facts?: Facts,
  ): Promise<Resolved | null>;
  resolveImport(context: PluginContext, specifier: string, importer: string): Promise<Resolved | null>;
  /** Whether the file is a bundle that the server has made of a package. */
  isPrebundled(id: string): boolean;
  /** Whether the server makes an ES module of what is no script, such as a style sheet or an image. */
  isAsset(id: string): boolean;
  /** The JavaScript that the server's plugins make of TypeScript or JSX. */
  compile(path: string, code: string): Promise<string | undefined>;
  /** Whether a request for the file under its own name is to get the file as it is. */
  leavesAlone(context: PluginContext, path: string, code: string, facts: Facts): boolean | Promise<boolean>;
}
