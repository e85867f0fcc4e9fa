/**
 * What is in the output folder before the build writes to it. With `output.file: 'index.js'` that is
 * the whole project, so a copy may only replace a file that is known to be an earlier copy.
 */
import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { installedFolder } from '../../resolve/packages';
import { isFile, isFolder, readText, realPath } from '../../utils/fs';
import { ancestors } from '../../utils/paths';
import { hashedName } from '../single-file';
import { filesUnder } from '../trace/patterns';

/** Lists the copies with their hashes, in the format of `sha256sum`. A file that still has its hash is ours. */
export const RECORD = '.uncommon-files';
export const MODULE_MANIFEST = '{"type":"module"}\n';

/** Nothing else writes here, so these copies need no record. */
const RESERVED = /^assets\/packages(?:-\d+)?\/node_modules\//;
const PACKAGE_FOLDER = /(?:^|\/)node_modules\/(?:@[^/]+\/)?[^/@]+$/i;
/** As in `uncommon$meta("assets/project", "src/main.js")`, which shows that a build made that folder. */
const USES_PROJECT_COPY = /\(["'`]assets\/project(?:-\d+)?["'`], ?["'`]/;

type Source = Buffer | string;

const lineOf = (name: string, source: Source): string =>
  `${createHash('sha256').update(source).digest('hex')}  ${name}\n`;

const hasContent = (path: string, source: Source): boolean =>
  isFile(path) && readFileSync(path).equals(Buffer.from(source));

const nameIn = (line: string): string => line.slice(line.indexOf('  ') + 2, -1);

/** The outputs of a build that go into one folder share this, since Rollup writes them at the same time. */
export class OutputFolder {
  /** The record's lines that still hold. The keys are real paths, so the file system decides if case matters. */
  private readonly earlier = new Map<string, string>();
  /** The lines for the files of this build, by name. */
  private readonly current = new Map<string, string>();
  private readonly foreignPackages = new Map<string, boolean>();
  private isUnrecordedOutput?: boolean;
  private hasUnrecordedProjectCopy?: boolean;
  private needsRecord = false;

  /** `path` is a real path. `isProject` says that the folder is the project's root, or above it. */
  constructor(
    readonly path: string,
    readonly isProject: boolean,
  ) {
    const record = this.pathOf(RECORD);
    for (const line of isFile(record) ? readText(record).split(/(?<=\n)/) : []) {
      const file = this.pathOf(nameIn(line));
      if (isFile(file) && lineOf(nameIn(line), readFileSync(file)) === line)
        this.earlier.set(realPath(file)!, line);
    }
  }

  pathOf(name: string): string {
    return posix.join(this.path, name);
  }

  /**
   * Recognises an output that was written without a record: it has a chunk of this build, and neither
   * a manifest nor what a package manager leaves in `node_modules`, such as `.package-lock.json`.
   */
  noteChunks(names: string[]): void {
    const [manifest, modules] = [this.pathOf('package.json'), this.pathOf('node_modules')];
    const chunks = isFile(this.pathOf(RECORD)) ? [] : names.map((name) => this.pathOf(name)).filter(isFile);
    this.hasUnrecordedProjectCopy ??= chunks.some((chunk) => USES_PROJECT_COPY.test(readText(chunk)));
    this.isUnrecordedOutput ??=
      !this.isProject &&
      chunks.length > 0 &&
      (!isFile(manifest) || readText(manifest) === MODULE_MANIFEST) &&
      !(isFolder(modules) && readdirSync(modules).some((name) => name[0] === '.'));
  }

  /** Whether the way to `name` leads through a symlink or a file, or ends at something other than a file. */
  private isObstructed(name: string): boolean {
    // From the top down, since `lstat` throws for a path below a file.
    for (const step of ancestors(name).reverse()) {
      const entry = lstatSync(this.pathOf(step), { throwIfNoEntry: false });
      if (!entry) return false;
      if (step === name ? !entry.isFile() : !entry.isDirectory()) return true;
    }
    return false;
  }

  /** Takes the files in a folder of an unrecorded output for earlier copies. */
  private adopt(folder: string): void {
    for (const file of filesUnder(this.pathOf(folder), 'all'))
      this.earlier.set(realPath(file)!, lineOf(posix.relative(this.path, file), readFileSync(file)));
  }

  /** One unrecorded file makes a package foreign: `npm install` may have replaced a copy with the same version. */
  private isForeignPackage(folder: string): boolean {
    if (!this.foreignPackages.has(folder)) {
      const isLinked = this.isObstructed(`${folder}/package.json`);
      if (this.isUnrecordedOutput && !isLinked) this.adopt(folder);
      const files = filesUnder(this.pathOf(folder), 'all');
      this.foreignPackages.set(folder, isLinked || files.some((file) => !this.earlier.has(realPath(file)!)));
    }
    return this.foreignPackages.get(folder)!;
  }

  /** The folder of the installed package that a copy at `place`, such as `node_modules/a`, would replace or hide. */
  installedAt(place: string): string | undefined {
    if (RESERVED.test(place)) return undefined;
    this.needsRecord = true;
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
  claim(name: string, source: Source): boolean {
    // A name such as `assets/1f2e3d4c/a.node` tells its content.
    if (RESERVED.test(name) || name === hashedName(name, Buffer.from(source)))
      return !this.isObstructed(name);
    // Also for a refusal, or the next build would take the folder for an unrecorded output.
    this.needsRecord = true;
    const isAdopted = /^assets\/project(?:-\d+)?\//.test(name)
      ? this.isUnrecordedOutput || this.hasUnrecordedProjectCopy
      : this.isUnrecordedOutput && this.holds(name, source);
    if (isAdopted ? this.isObstructed(name) : !this.isFree(name)) return false;
    this.current.set(name, lineOf(name, source));
    return true;
  }

  /** The record to emit. It keeps the hashes of the files that are about to be replaced, in case writing fails. */
  pendingRecord(): string | undefined {
    if (!this.needsRecord || this.isObstructed(RECORD)) return undefined;
    return this.recordWith([...this.earlier.values()]);
  }

  /** Drops the old hashes once the files are written, so that a rebuild gives the bytes of a first build. */
  settleRecord(): void {
    if (this.pendingRecord() === undefined || !isFile(this.pathOf(RECORD))) return;
    const kept = [...this.earlier.values()].filter((line) => !this.current.has(nameIn(line)));
    writeFileSync(this.pathOf(RECORD), this.recordWith(kept));
  }

  private recordWith(earlier: string[]): string {
    const lines = [...new Set([...earlier, ...this.current.values()])];
    return lines.sort((a, b) => (nameIn(a) < nameIn(b) ? -1 : 1)).join('');
  }
}
