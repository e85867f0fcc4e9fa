/**
 * What is in the output folder before the build writes to it. With `output.file: 'index.js'` that is
 * the whole project, so a copy may only replace a file that is known to be an earlier copy.
 */
import { createHash } from 'node:crypto';
import { appendFileSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import type { OutputBundle } from 'rollup';
import { installedFolder, readManifest } from '../../resolve/packages';
import { getOrCreate } from '../../utils/collections';
import { isFile, readText, realPath } from '../../utils/fs';
import { ancestors } from '../../utils/paths';
import { hashedName } from '../single-file';
import type { PackageRoot } from '../trace/package-roots';
import { filesUnder, listFolder } from '../trace/patterns';

/** Lists the copies with their hashes, in the format of `sha256sum`. A file that still has its hash is ours. */
export const RECORD = '.uncommon-files';
export const MODULE_MANIFEST = '{"type":"module"}\n';

/** Nothing else writes here, so these copies need no record. */
const RESERVED = /^assets\/packages(?:-\d+)?\/node_modules\//;
const PACKAGE_FOLDER = /(?:^|\/)node_modules\/(?:@[^/]+\/)?[^/@]+$/i;
/** As in `uncommon$meta("assets/project", "src/main.js")`, which shows that a build made that folder. */
const USES_PROJECT_COPY = /\(["'`]assets\/project(?:-\d+)?["'`], ?["'`]/;
/** Our code for finding files: a copy's place and the pattern in `outputFilename`, which survive a minifier, or a computed require. */
const FINDS_FILES =
  /\(["'`]assets\/p(?:roject|ackages)[-/"'`]|\(\[\^\/\]\*\)\)\?\(\[\^\?#\]\*\)|\(0 \|\| nodeRequire|of rollup-plugin-uncommon/;
/** Tells such a chunk from one of a release without the record, which replaced whatever was in the way. */
const STAMP = `// Built with a record of its copies: ${RECORD}`;

type Source = Buffer | string;

const lineOf = (name: string, source: Source): string =>
  `${createHash('sha256').update(source).digest('hex')}  ${name}\n`;

const hasContent = (path: string, source: Source): boolean =>
  isFile(path) && readFileSync(path).equals(Buffer.from(source));

const nameIn = (line: string): string => line.slice(line.indexOf('  ') + 2, -1);

const recordOf = (lines: string[]): string =>
  [...new Set(lines)].sort((a, b) => (nameIn(a) < nameIn(b) ? -1 : 1)).join('');

const withoutHash = (name: string): string => name.replace(/(?<=[-./])[\w-]{8}(?=\.[cm]?js$)/, '');

/** Comes after any minifier, and moves no line of the source map. */
export function stampChunks(bundle: OutputBundle): void {
  for (const chunk of Object.values(bundle))
    if (chunk.type === 'chunk' && FINDS_FILES.test(chunk.code))
      chunk.code = chunk.code.replace(/(?<=\n)(?=\/\/# sourceMappingURL=.*\n$|$)/, `${STAMP}\n`);
}

/** The outputs of a build that go into one folder share this, since Rollup writes them at the same time. */
export class OutputFolder {
  /** The record's lines that have held. The keys are real paths, so the file system decides if case matters. */
  private readonly earlier = new Map<string, string>();
  /** The lines for the files of this build, by name. */
  private readonly current = new Map<string, string>();
  private readonly foreignPackages = new Map<string, boolean>();
  /** Whether a package manager installs here, as `node_modules/.package-lock.json` shows. Bun leaves no dotfile. */
  readonly isManaged: boolean;
  /** The code of the chunks that a release without the record has left, and that this output succeeds. */
  private unrecordedChunks: string[] = [];

  /** `path` is a real path. `isProject` says that the folder is the project's root, or above it. */
  constructor(
    readonly path: string,
    readonly isProject: boolean,
  ) {
    this.isManaged =
      isProject ||
      listFolder(this.pathOf('node_modules')).some((name) => name[0] === '.') ||
      listFolder(path).some((name) => name.startsWith('bun.lock'));
    this.noteEarlierCopies();
  }

  pathOf(name: string): string {
    return posix.join(this.path, name);
  }

  private readRecord(): string[] {
    const record = this.pathOf(RECORD);
    return isFile(record) ? readText(record).split(/(?<=\n)/) : [];
  }

  private noteEarlierCopies(): void {
    for (const line of this.readRecord()) {
      const file = realPath(this.pathOf(nameIn(line)));
      if (!file || this.earlier.has(file) || !isFile(file)) continue;
      if (lineOf(nameIn(line), readFileSync(file)) === line) this.earlier.set(file, line);
    }
  }

  /** Looks at what other builds have written, just before the files of the output with these chunks are claimed. */
  prepare(chunks: string[]): void {
    this.noteEarlierCopies();
    const stems = new Set(chunks.map((name) => withoutHash(this.pathOf(name))));
    const codes = [...new Set(chunks.map((name) => this.pathOf(posix.dirname(name))))]
      .flatMap((folder) => listFolder(folder).map((name) => posix.join(folder, name)))
      .filter((file) => stems.has(withoutHash(file)) && isFile(file))
      .map((file) => readText(file));
    // A chunk with a hash in its name stays for good, but it speaks for the folder only until it has a successor.
    const isRecorded = codes.some((code) => code.includes(STAMP));
    this.unrecordedChunks = isRecorded ? [] : codes.filter((code) => FINDS_FILES.test(code));
  }

  private get isUnrecordedOutput(): boolean {
    return !this.isManaged && this.unrecordedChunks.length > 0;
  }

  /** Whether the way to `name` leads through a symlink or a file, or ends at something other than a file. */
  isObstructed(name: string): boolean {
    // From the top down, since `lstat` throws for a path below a file.
    for (const step of ancestors(name).reverse()) {
      const entry = lstatSync(this.pathOf(step), { throwIfNoEntry: false });
      if (!entry) return false;
      if (step === name ? !entry.isFile() : !entry.isDirectory()) return true;
    }
    return false;
  }

  /**
   * A package is whose its manifest is, so a cache file in a copy does not matter. Where a package manager
   * is at work, any unrecorded file does: `npm install` may have replaced a copy with the same version.
   */
  private isForeignPackage(folder: string): boolean {
    return getOrCreate(this.foreignPackages, folder, () => {
      if (this.isObstructed(`${folder}/package.json`)) return true;
      const files = filesUnder(this.pathOf(folder), 'all');
      const isOurs = (file: string): boolean => this.earlier.has(realPath(file)!);
      if (files.every(isOurs)) return false;
      if (isOurs(this.pathOf(`${folder}/package.json`))) return this.isManaged;
      if (!this.isUnrecordedOutput) return true;
      for (const file of files)
        this.earlier.set(realPath(file)!, lineOf(posix.relative(this.path, file), readFileSync(file)));
      return false;
    });
  }

  /** Whether a script that is none of `ownNames` uses the reserved `place`, and has another version of the package there. */
  isUsedByOther(place: string, root: PackageRoot, ownNames: string[]): boolean {
    const there = RESERVED.test(place) && readManifest(this.pathOf(place));
    if (!there || there.version === root.manifest.version) return false;
    const isOwn = (name: string): boolean =>
      ownNames.some((own) => [name, withoutHash(name).replace(/[-.]?\.[cm]?js$/, '')].includes(own));
    const scripts = listFolder(this.path).filter((name) => /\.[cm]?js$/.test(name) && !isOwn(name));
    const prefix = place.slice(0, place.indexOf('/node_modules/') + 1);
    return scripts.some((name) => isFile(this.pathOf(name)) && readText(this.pathOf(name)).includes(prefix));
  }

  /** Deletes the unchanged copies that this build no longer makes, unless another program in the folder may need them. */
  removeStaleCopies(written: Set<string>): void {
    const isMade = (name: string): boolean => this.current.has(name) || written.has(name);
    const stale = [...this.earlier].filter(([, line]) => !isMade(nameIn(line)));
    if (stale.length === 0 || this.isManaged) return;
    const isOthers = (name: string): boolean =>
      /\.[cm]?js$/.test(name) && !isMade(name) && !this.earlier.has(this.pathOf(name));
    if (filesUnder(this.path, 'all').some((file) => isOthers(posix.relative(this.path, file)))) return;
    for (const [file, line] of stale) if (file === this.pathOf(nameIn(line))) rmSync(file, { force: true });
  }

  /** The folder of the installed package that a copy at `place`, such as `node_modules/a`, would replace or hide. */
  installedAt(place: string): string | undefined {
    if (RESERVED.test(place)) return undefined;
    const path = this.pathOf(place);
    if (this.isForeignPackage(place)) return realPath(path) ?? path;
    // In a workspace, a copy in the project's `node_modules` would be the input of the next build.
    const name = /^node_modules\/((?:@[^/]+\/)?[^/]+)$/.exec(place)?.[1];
    const hoisted = this.isProject && name && installedFolder(name, posix.dirname(this.path));
    return hoisted ? realPath(hoisted) : undefined;
  }

  /** Whether a package is installed at `place`, and if so, whether it has `files` of the package in `source` as they are. */
  compareInstalled(place: string, source: string, files: string[]): 'same' | 'other' | undefined {
    if (realPath(this.pathOf(place)) === source) return 'same';
    const installed = this.installedAt(place);
    if (!installed) return undefined;
    const isThere = (file: string): boolean =>
      hasContent(posix.join(installed, posix.relative(source, file)), readFileSync(file));
    return [`${source}/package.json`, ...files].filter(isFile).every(isThere) ? 'same' : 'other';
  }

  /** Whether the file at `name` has this content already. */
  holds(name: string, source: Source): boolean {
    return hasContent(this.pathOf(name), source);
  }

  /** Whether writing `name` would neither replace a foreign file nor add to an installed package. */
  isFree(name: string): boolean {
    if (this.isObstructed(name)) return false;
    if (RESERVED.test(name) || this.current.has(name)) return true;
    const packages = ancestors(posix.dirname(name)).filter((folder) => PACKAGE_FOLDER.test(folder));
    if (packages.some((folder) => this.isForeignPackage(folder))) return false;
    const existing = realPath(this.pathOf(name));
    return !existing || this.earlier.has(existing);
  }

  /** Whether a file may be written. If so, it is added to the record. */
  claim(name: string, source: Source, original: string): boolean {
    // A name such as `assets/1f2e3d4c/a.node` tells its content.
    if (RESERVED.test(name) || name === hashedName(name, Buffer.from(source)))
      return !this.isObstructed(name);
    const isAdopted = /^assets\/project(?:-\d+)?\//.test(name)
      ? this.unrecordedChunks.some((code) => USES_PROJECT_COPY.test(code))
      : this.isUnrecordedOutput &&
        [source, isFile(original) ? readFileSync(original) : source].some((it) => this.holds(name, it));
    if (isAdopted ? this.isObstructed(name) : !this.isFree(name)) return false;
    this.current.set(name, lineOf(name, source));
    return true;
  }

  /** The lines to add before the files are written. The old ones stay, in case writing fails. */
  pendingRecord(): string {
    if (this.current.size === 0 || this.isObstructed(RECORD)) return '';
    return recordOf([...this.earlier.values(), ...this.current.values()]);
  }

  /** Appends, since another build into this folder may have added its own lines. */
  extendRecord(): void {
    const lines = this.pendingRecord();
    if (!lines) return;
    mkdirSync(this.path, { recursive: true });
    appendFileSync(this.pathOf(RECORD), lines);
  }

  /** Leaves one line for each copy among `names`, with the hash that it has after other plugins' edits. */
  settleRecord(names: string[]): void {
    const exists = (name: string): boolean => isFile(this.pathOf(name));
    const written = new Set(names.filter((name) => this.current.has(name) && exists(name)));
    if (written.size === 0 || this.isObstructed(RECORD)) return;
    const lines = [...written].map((name) => lineOf(name, readFileSync(this.pathOf(name))));
    const kept = this.readRecord().filter((line) => !written.has(nameIn(line)) && exists(nameIn(line)));
    writeFileSync(this.pathOf(RECORD), recordOf([...kept, ...lines]));
  }
}
