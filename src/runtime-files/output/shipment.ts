/** Puts files into the output, never over anything else and never through a symlink. */
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import type { OutputBundle, PluginContext } from 'rollup';
import { fileConflict, type Diagnostic } from '../../diagnostics';
import { isFile, readText } from '../../utils/fs';
import { ancestors, isWithin, realPath, type Home } from '../trace/homes';
import type { Need } from '../trace/needs';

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
  private readonly realFolder: string | undefined;

  constructor(
    private readonly context: PluginContext,
    private readonly bundle: OutputBundle,
    private readonly folder: string | undefined,
  ) {
    this.taken = new Set(Object.keys(bundle).map((name) => name.toLowerCase()));
    this.realFolder = folder && realPath(folder);
  }

  has = (name: string): boolean => this.taken.has(name.toLowerCase());

  /** The output folder may be the project itself, or have packages installed in it. */
  private isInTheWay(name: string, file?: string): boolean {
    if (!this.realFolder) return false;
    const path = posix.join(this.realFolder, name);
    const existing = [...ancestors(path)].find(realPath)!;
    return path === file || realPath(existing) !== existing;
  }

  private emit(fileName: string, source: Buffer | string): void {
    this.taken.add(fileName.toLowerCase());
    this.context.emitFile({ type: 'asset', fileName, source });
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
    if (this.copied.get(name)?.file === file || this.isInTheWay(name, file)) return;
    // A pattern over the project also matches what an earlier build has put into the output.
    if (
      this.realFolder &&
      isWithin(this.realFolder, file) &&
      !isWithin(this.realFolder, need.by) &&
      !isWithin(this.realFolder, need.home.folder)
    )
      return;
    const other = this.bundle[name];
    if (!this.has(name)) {
      this.emit(name, contentOf(file));
      this.copied.set(name, need);
      this.watch(file);
    } else if (other?.type !== 'asset' || !readFileSync(file).equals(Buffer.from(other.source))) {
      this.conflicts.push(fileConflict(file, name));
    }
  }

  /** A file of our own making. One that is there already is the user's. */
  write(name: string, source: Buffer | string): void {
    const path = this.folder && posix.join(this.folder, name);
    const isOthers = path && isFile(path) && !name.startsWith('assets/') && readText(path) !== source;
    if (!this.has(name) && !isOthers && !this.isInTheWay(name)) this.emit(name, source);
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
        this.write(nameOf(file), `${JSON.stringify({ type, imports })}\n`);
      }
    }
  }

  /** An output has no empty folders, and `lib/../data` leads nowhere without `lib`. */
  keepFolder(name: string): void {
    const prefix = `${name.toLowerCase()}/`;
    if (![...this.taken].some((other) => other.startsWith(prefix))) this.write(`${name}/keep`, '');
  }

  /** Rollup writes every file with the same mode. */
  setModes(): void {
    for (const [name, { file }] of this.folder ? this.copied : []) {
      const path = posix.join(this.folder!, name);
      if (statSync(file).mode & 0o111 && isFile(path)) chmodSync(path, 0o755);
    }
  }
}
