/** Which files are in the bundle, and which import which. */
import { isAbsolute, posix } from 'node:path';
import type { HostParser } from '../../analyze/syntax/parse';
import { memoize, pushTo } from '../../utils/collections';
import { realPath } from '../../utils/fs';
import { commonFolder, isWithin, withoutQuery, withSlashes } from '../../utils/paths';

export interface SharedModule {
  plan: { isShared: boolean; runtimeId: string };
  input: { code: string; facts: { hasUseStrict: boolean } };
}

interface BundledModule {
  code: string | null;
  isEntry: boolean;
  importers: readonly string[];
  importedIds: readonly string[];
  meta: {
    commonjs?: { isCommonJS?: unknown; unbundledRequires?: unknown };
    uncommon?: { converted?: SharedModule };
  };
}

/** All that tracing asks of the bundler. */
export interface BundleGraph {
  /** Sorted. */
  ids: string[];
  parse: HostParser;
  /** Whether a required addon is a module of the graph. If not, its require is left to Node. */
  bundlesAddons: boolean;
  infoOf(id: string): BundledModule | null;
  /** The id that a virtual module stands for, or the id itself. */
  sourceOf(id: string): string;
  /** The content of the addon or asset that a virtual module stands for. */
  contentOf(id: string): Buffer;
}

export const isVirtual = (id: string): boolean => id[0] === '\0';

export class BundleIndex {
  /** The common folder of the entries, if any of them is a file. */
  readonly entryFolder: string | undefined;
  private readonly realFolder = memoize(realPath);
  private readonly idsByFile = new Map<string, string[]>();

  constructor(readonly graph: BundleGraph) {
    for (const id of graph.ids) {
      const file = this.fileOf(id);
      if (file) pushTo(this.idsByFile, file, id);
    }
    const entries = [...this.idsByFile.keys()].filter(this.isEntry);
    this.entryFolder = entries.length > 0 ? withSlashes(commonFolder(entries)) : undefined;
  }

  /** The real path that a module's id names. The file need not exist, since a plugin may load any id. */
  fileOf(id: string): string | undefined {
    const path = withSlashes(withoutQuery(this.graph.sourceOf(id)));
    const folder = isAbsolute(path) ? this.realFolder(posix.dirname(path)) : undefined;
    return folder && posix.join(folder, posix.basename(path));
  }

  get files(): string[] {
    return [...this.idsByFile.keys()];
  }

  /** A module whose copy can be made to give the bundle's instance. One that a browser may load too cannot. */
  sharing = (file: string): SharedModule | undefined =>
    this.idsOf(file)
      .map((id) => this.graph.infoOf(id)!.meta.uncommon?.converted)
      .find((it) => it?.plan.isShared && !/typeof (?:module|exports)\b/.test(it.input.code));

  idsOf = (file: string): string[] => this.idsByFile.get(file) ?? [];

  isBundled = (file: string): boolean => this.idsByFile.has(file);

  isEntry = (file: string): boolean => this.idsOf(file).some((id) => this.graph.infoOf(id)!.isEntry);

  /** Whether some module in `folder` imports `file`. */
  isImportedFrom = (file: string, folder: string): boolean =>
    this.idsOf(file)
      .flatMap((id) => this.graph.infoOf(id)!.importers)
      .some((id) => isWithin(folder, this.fileOf(id) ?? ''));

  /** The modules that import `file`, or that it imports, skipping the virtual modules in between. */
  adjacentTo(file: string, direction: 'importers' | 'importedIds'): string[] {
    const isSkipped = (id: string): boolean => isVirtual(id) || this.fileOf(id) === file;
    const ids = new Set(this.idsOf(file));
    for (const id of ids)
      if (isSkipped(id)) for (const next of this.graph.infoOf(id)?.[direction] ?? []) ids.add(next);
    return [...ids].filter((id) => !isSkipped(id)).sort();
  }
}
