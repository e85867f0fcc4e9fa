/** Emits files as assets, never over a chunk, another plugin's asset or a foreign file in the output folder. */
import { chmodSync, readFileSync, rmSync, statSync } from 'node:fs';
import type { OutputBundle } from 'rollup';
import { fileConflict, foreignFile, type Diagnostic } from '../../diagnostics';
import { isFile, isFolder, readText, statOf } from '../../utils/fs';
import { isWithin } from '../../utils/paths';
import type { SharedModule } from '../trace/bundle-index';
import { mayBeLoaded, type FileDependency } from '../trace/dependencies';
import { isBinary } from '../trace/platforms';
import { isPrivate } from '../trace/private-files';
import { preferringBundle } from './instances';
import { RECORD, stampChunks, type OutputFolder } from './output-folder';

export interface AssetHost {
  emitAsset(fileName: string, source: Buffer | string): void;
  watch(file: string): void;
}

/** Older versions of npm write the paths of the machine into fields such as `_where`. */
function contentOf(file: string): Buffer | string {
  const source = readFileSync(file);
  if (!file.endsWith('/package.json') || !/"_(?:where|args|resolved)"/.test(source.toString())) return source;
  const fields = Object.entries(JSON.parse(readText(file)) as object);
  const kept = fields.filter(([name]) => !/^_(?:where|args|resolved|from|spec|requested)$/.test(name));
  return JSON.stringify(Object.fromEntries(kept), undefined, 2);
}

export class AssetWriter {
  /** By name in the output. */
  readonly copied = new Map<string, FileDependency>();
  readonly conflicts: Diagnostic[] = [];
  /** By name in the output, the source of each copy, and of each foreign file that serves as one. */
  private readonly sources = new Map<string, FileDependency>();
  /** In lower case, since the file system may ignore case. */
  private readonly taken: Set<string>;

  constructor(
    private readonly host: AssetHost,
    private readonly bundle: OutputBundle,
    private readonly folder: OutputFolder | undefined,
    private readonly isWrite: boolean,
    private readonly sharing: (file: string) => SharedModule | undefined,
  ) {
    this.taken = new Set(Object.keys(bundle).map((name) => name.toLowerCase()));
    folder?.prepare(Object.keys(bundle).filter((name) => bundle[name].type === 'chunk'));
  }

  has = (name: string): boolean => this.taken.has(name.toLowerCase());

  /** Emits a file on behalf of `file`, unless the output folder has a foreign one there. */
  private emit(fileName: string, source: Buffer | string, file: string): boolean {
    const { folder } = this;
    if (folder && !folder.claim(fileName, source, file)) {
      if (!folder.holds(fileName, source)) this.conflicts.push(foreignFile(file, folder.pathOf(fileName)));
      return false;
    }
    this.taken.add(fileName.toLowerCase());
    // A program may be running the binary. It keeps the old one if that is unlinked, and not written over.
    const path = this.isWrite && folder?.pathOf(fileName);
    if (path && isFile(path) && isBinary(path)) {
      if (folder!.holds(fileName, source)) return true;
      rmSync(path);
    }
    this.host.emitAsset(fileName, source);
    return true;
  }

  copy(name: string, dependency: FileDependency): void {
    const { file, by, root } = dependency;
    const output = this.folder?.path;
    if (this.copied.get(name)?.file === file || this.folder?.pathOf(name) === file) return;
    // A pattern over the project also matches what an earlier build has put into the output.
    if (output && isWithin(output, file) && !isWithin(output, by) && !isWithin(output, root.folder)) return;
    const other = this.bundle[name];
    if (!this.has(name)) {
      const shared = mayBeLoaded(dependency) && this.sharing(file);
      const source = shared ? preferringBundle(readText(file), name, shared) : contentOf(file);
      if (this.emit(name, source, file)) this.copied.set(name, dependency);
      if (this.copied.has(name) || this.folder?.holds(name, source)) this.sources.set(name, dependency);
      this.host.watch(file);
    } else if (other?.type !== 'asset' || !readFileSync(file).equals(Buffer.from(other.source))) {
      this.conflicts.push(fileConflict(file, name));
    }
  }

  /** Emits a generated file, which `file` needs. */
  write(name: string, source: Buffer | string, file = name): void {
    if (!this.has(name)) this.emit(name, source, file);
  }

  /** Makes sure that a folder exists. A bundle has no empty folders, and `lib/../data` leads nowhere without `lib`. */
  keepFolder(name: string): void {
    const prefix = `${name.toLowerCase()}/`;
    const keep = `${name}/keep`;
    if ([...this.taken].some((other) => other.startsWith(prefix))) return;
    // The project's own `node_modules` needs no help.
    const isThere = name === 'node_modules' && this.folder && statOf(this.folder.pathOf(name));
    if (!isThere || isFile(this.folder.pathOf(keep))) this.write(keep, '');
  }

  /** As an asset, the record would replace that of a build which writes to the folder at the same time. */
  emitRecord(): void {
    // An output that has no copies, and no packages that could be taken for copies, stays as it is.
    const hasPackages = this.folder && isFolder(this.folder.pathOf('node_modules'));
    if (this.sources.size > 0 || this.conflicts.length > 0 || hasPackages) stampChunks(this.bundle);
    if (this.isWrite) return this.folder?.extendRecord();
    const source = this.folder?.pendingRecord();
    if (source) this.host.emitAsset(RECORD, source);
  }

  /** Rollup writes every file with the same mode. */
  setModes(): void {
    for (const [name, { file, root }] of this.sources) {
      const path = this.folder?.pathOf(name);
      if (!path || !isFile(path) || this.folder!.isObstructed(name)) continue;
      const { mode } = statSync(file);
      // The owner has to be able to replace it.
      if (isPrivate(file, root) && this.copied.has(name)) chmodSync(path, mode | 0o200);
      else if (mode & 0o111) chmodSync(path, statSync(path).mode | 0o111);
    }
  }
}
