/** Decides where each bundled module's `__dirname` points. The bundler only asks about code that it has kept. */
import { posix } from 'node:path';
import { writesIntoOutput } from '../../diagnostics';
import { getOrCreate } from '../../utils/collections';
import { isFile } from '../../utils/fs';
import { isWithin } from '../../utils/paths';
import { hashedName } from '../single-file';
import { positionOf, startsFromModule, type FileDependency } from '../trace/dependencies';
import { isAddon, isScriptFile } from '../trace/file-kinds';
import type { Tracer } from '../trace/tracer';
import { ChunkSiblings } from './chunk-siblings';
import { CopyLayout } from './layout';
import type { OutputFolder } from './output-folder';

type ModulePlacement =
  /** At its chunk, as for any module that needs no files. */
  | { kind: 'chunk' }
  /** At its chunk, and its files are copied beside that. Only for modules of the project. */
  | { kind: 'beside' }
  /** At `file` in the copy of its package, which is in the folder `place`. */
  | { kind: 'copy'; place: string; file: string };

/** The file of a required addon or of a `require.resolve`: in the copy of its package, or alone under `name`. */
interface SingleFile {
  dependency: FileDependency;
  name: string;
  isAlone: boolean;
}

export class Placements {
  readonly layout: CopyLayout;
  readonly modules = new Map<string, ModulePlacement>();
  readonly singleFiles = new Map<string, SingleFile>();
  /** By name in the output, the single files that are no longer on the disk. */
  readonly removedFiles = new Map<string, Buffer>();
  readonly siblings: ChunkSiblings;

  constructor(
    private readonly tracer: Tracer,
    readonly ids: string[],
    private readonly format: string,
    folder: OutputFolder | undefined,
    entryNames: string[],
  ) {
    this.layout = new CopyLayout((place, root) => folder?.isUsedByOther(place, root, entryNames) === true);
    this.siblings = new ChunkSiblings(tracer, format, folder);
    // In the order of the ids, so that no name depends on the order in which chunks are rendered.
    for (const file of ids.flatMap((id) => tracer.bundle.fileOf(id) ?? []))
      this.layout.placeOf(tracer.roots.of(file));
  }

  of(id: string, chunkId: string): ModulePlacement {
    return getOrCreate(this.modules, id, () => this.decide(id, chunkId));
  }

  private decide(id: string, chunkId: string): ModulePlacement {
    const trace = this.tracer.module(id);
    // These formats have no `require` with which to look for the copy.
    if (!trace || this.format === 'amd' || this.format === 'system') return { kind: 'chunk' };
    const { isEntry } = this.tracer.bundle;
    const { root, file, scan } = trace.script;
    const dependencies = trace.dependencies.filter(startsFromModule);
    // `process.argv[1] === __filename` must stay true in an entry.
    if (dependencies.length === 0 || (scan.comparesOwnPath && isEntry(file))) return { kind: 'chunk' };
    const copied = dependencies.filter((dependency) => !isEntry(dependency.file));
    if (root.kind === 'project' && this.siblings.claim(trace.script, copied, chunkId))
      return { kind: 'beside' };
    const isAbove = (path: string): boolean => !isWithin(posix.dirname(file), path);
    const written =
      root.kind === 'project' && scan.paths.find(({ use, path }) => use === 'write' && isAbove(path));
    if (written) this.siblings.conflicts.push(writesIntoOutput(positionOf(trace.script, written.at)));
    return { kind: 'copy', place: this.layout.placeOf(root), file: posix.relative(root.folder, file) };
  }

  /** The name in the output of the file that the virtual module `id` stands for. */
  singleFile(id: string): string {
    const { bundle, roots, rules } = this.tracer;
    const [file, source] = [bundle.fileOf(id), bundle.graph.contentOf(id)];
    if (!file || !isFile(file)) {
      const name = hashedName(bundle.graph.sourceOf(id), source);
      this.removedFiles.set(name, source);
      return name;
    }
    const root = roots.of(file);
    const { importers } = bundle.graph.infoOf(id)!;
    // `dirname(require.resolve('./a'))` goes on to other files, so the importers are traced too.
    for (const importer of importers) this.of(importer, '');
    const users = importers.toSorted().flatMap((importer) => bundle.fileOf(importer) ?? []);
    const by = users.find((user) => roots.of(user).kind === 'project') ?? users[0] ?? file;
    const dependency = { file, root, runs: isScriptFile(file) || isAddon(file), by };
    const isAlone = !rules.allows(dependency);
    const name = isAlone
      ? hashedName(file, source)
      : posix.join(this.layout.placeOf(root), posix.relative(root.folder, file));
    this.singleFiles.set(id, { dependency, name, isAlone });
    return name;
  }
}
