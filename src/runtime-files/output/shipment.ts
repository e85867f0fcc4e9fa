/** Puts files into the output, never over anything else and never through a symlink. */
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import type { OutputBundle, PluginContext } from 'rollup';
import { fileConflict, foreignFile, type Diagnostic } from '../../diagnostics';
import { isFile, readText, statOf } from '../../utils/fs';
import { ancestors, isWithin, realPath, type Home } from '../trace/homes';
import type { Need } from '../trace/needs';
import { MODULE_MANIFEST, RECORD, type OutputFolder } from './output-folder';
import { isInModuleScope } from './project';

/** Older versions of npm write the paths of the machine into fields such as `_where`. */
function contentOf(file: string): Buffer | string {
  const source = readFileSync(file);
  if (!file.endsWith('/package.json') || !/"_(?:where|args|resolved)"/.test(source.toString())) return source;
  const fields = Object.entries(JSON.parse(readText(file)) as object);
  return JSON.stringify(
    Object.fromEntries(
      fields.filter(([name]) => !/^_(?:where|args|resolved|from|spec|requested)$/.test(name)),
    ),
    undefined,
    2,
  );
}

export class Shipment {
  /** By name in the output. */
  readonly copied = new Map<string, Need>();
  readonly conflicts: Diagnostic[] = [];
  private readonly taken: Set<string>;

  constructor(
    private readonly context: PluginContext,
    private readonly bundle: OutputBundle,
    private readonly folder: OutputFolder | undefined,
  ) {
    this.taken = new Set(Object.keys(bundle).map((name) => name.toLowerCase()));
    folder?.noteChunks(Object.keys(bundle).filter((name) => bundle[name].type === 'chunk'));
  }

  has = (name: string): boolean => this.taken.has(name.toLowerCase());

  /** Emits a file on behalf of `file`, unless the output folder has a foreign one there. */
  private emit(fileName: string, source: Buffer | string, file: string): boolean {
    const { folder } = this;
    if (folder && !folder.claim(fileName, source)) {
      if (!folder.holds(fileName, source)) this.conflicts.push(foreignFile(file, folder.pathOf(fileName)));
      return false;
    }
    this.taken.add(fileName.toLowerCase());
    this.context.emitFile({ type: 'asset', fileName, source });
    return true;
  }

  private watch(file: string): void {
    try {
      this.context.addWatchFile(file);
    } catch {
      // Early versions of Rollup 4 take no more files to watch once they generate.
    }
  }

  copy(name: string, need: Need): void {
    const { file } = need;
    const output = this.folder?.path;
    if (this.copied.get(name)?.file === file || this.folder?.pathOf(name) === file) return;
    // A pattern over the project also matches what an earlier build has put into the output.
    if (output && isWithin(output, file) && !isWithin(output, need.by) && !isWithin(output, need.home.folder))
      return;
    const other = this.bundle[name];
    if (!this.has(name)) {
      if (this.emit(name, contentOf(file), file)) this.copied.set(name, need);
      this.watch(file);
    } else if (other?.type !== 'asset' || !readFileSync(file).equals(Buffer.from(other.source))) {
      this.conflicts.push(fileConflict(file, name));
    }
  }

  /** A file of our own making, which `file` needs. */
  write(name: string, source: Buffer | string, file = name): void {
    if (!this.has(name)) this.emit(name, source, file);
  }

  /** Has Node take the copy of the `.js` file `file` for an ES module. The user's manifest may do so already. */
  declareModule(file: string): void {
    const { folder } = this;
    const isDeclared =
      folder &&
      (folder.isProject || !folder.isFree('package.json')) &&
      !folder.holds('package.json', MODULE_MANIFEST) &&
      isInModuleScope(folder.pathOf('package.json'));
    if (!isDeclared) this.write('package.json', MODULE_MANIFEST, file);
  }

  /** Whether a package is installed at `place`. It is the same as `home` if it has the needed files. */
  installedAt(place: string, home: Home, needs: Need[]): 'same' | 'other' | undefined {
    if (this.folder && realPath(this.folder.pathOf(place)) === home.folder) return 'same';
    const installed = this.folder?.installedAt(place);
    if (!installed) return undefined;
    const isThere = (file: string): boolean => {
      const other = posix.join(installed, posix.relative(home.folder, file));
      return isFile(other) && readFileSync(other).equals(readFileSync(file));
    };
    const files = [`${home.folder}/package.json`, ...needs.map(({ file }) => file)];
    return files.filter(isFile).every(isThere) ? 'same' : 'other';
  }

  /** Warns that `home` cannot go to `place`. */
  refuse(place: string, home: Home): void {
    this.conflicts.push(foreignFile(home.folder, this.folder!.installedAt(place)!));
  }

  /** Copies files of a home, with the manifests that tell Node how to load them. */
  copyHome(place: string, home: Home, needs: Need[], isByName: boolean): void {
    const nameOf = (file: string): string => posix.join(place, posix.relative(home.folder, file));
    for (const need of needs) this.copy(nameOf(need.file), need);
    const scopes = new Set([home.folder]);
    for (const { file } of needs.filter(({ runs }) => runs))
      for (const folder of ancestors(posix.dirname(file)))
        if (isWithin(home.folder, folder)) scopes.add(folder);
    for (const folder of scopes) {
      const file = `${folder}/package.json`;
      const isThere = isFile(file) && isWithin(home.folder, realPath(file)!);
      if (isThere && (home.kind === 'package' || isByName)) {
        this.copy(nameOf(file), { file, home, runs: false, by: 'Node' });
      } else if (isThere || folder === home.folder) {
        // The project's manifest is private, but for the fields that Node reads.
        const { type, imports } = isThere
          ? (JSON.parse(readText(file)) as Home['manifest'])
          : ({} as Home['manifest']);
        this.write(nameOf(file), `${JSON.stringify({ type, imports })}\n`, file);
      }
    }
  }

  /** An output has no empty folders, and `lib/../data` leads nowhere without `lib`. */
  keepFolder(name: string): void {
    const prefix = `${name.toLowerCase()}/`;
    const keep = `${name}/keep`;
    if ([...this.taken].some((other) => other.startsWith(prefix))) return;
    // The project's own `node_modules` needs no help.
    const isThere = name === 'node_modules' && this.folder && statOf(this.folder.pathOf(name));
    if (!isThere || isFile(this.folder.pathOf(keep))) this.write(keep, '');
  }

  emitRecord(): void {
    const source = this.folder?.pendingRecord();
    if (source !== undefined) this.context.emitFile({ type: 'asset', fileName: RECORD, source });
  }

  afterWrite(): void {
    if (!this.folder) return;
    this.folder.settleRecord();
    // Rollup writes every file with the same mode.
    for (const [name, { file }] of this.copied) {
      const path = this.folder.pathOf(name);
      if (statSync(file).mode & 0o111 && isFile(path)) chmodSync(path, 0o755);
    }
  }
}
