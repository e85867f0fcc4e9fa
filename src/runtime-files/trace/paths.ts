/** From a path in a script, such as `join(__dirname, 'data', name)`, to the files that it needs. */
import { posix } from 'node:path';
import { packageName } from '../../resolve/packages';
import { isFile, isFolder, realPath, statOf } from '../../utils/fs';
import { isWithin, packageRoot } from '../../utils/paths';
import { ANY, type PathSite, type PathUse } from '../scan/sites';
import type { FileDependency, PackageLookup, ScriptTrace, TracedScript } from './dependencies';
import { isScriptFile } from './file-kinds';
import { pathsAbove, scansUsing, withoutSpareScripts } from './open-folders';
import { installedName, type PackageRoot, type PackageRoots } from './package-roots';
import { baseOf, filesUnder, isWanted, mayMean, withoutGlob } from './patterns';
import { isLog } from './private-files';
import type { Tracer } from './tracer';

const MODULE_SUFFIXES = ['.js', '.json', '.node', '.cjs', '.mjs'];

interface UseRule {
  /** Node resolves the path as a module, so it may lack its extension. */
  loads?: true;
  /** A script at the path may run, so it is traced in its turn. */
  runs?: true;
  /** Files in or above a folder at the path may be opened, by code that the scan does not see. */
  explores?: true;
  /**
   * Whose bundled module needs its source file when it uses its own path so. For the project,
   * `readFileSync(__filename)` reads the chunk, but `fork(__filename)` would start the whole program.
   */
  needsOwnFile?: PackageRoot['kind'][];
}

const USE_RULES: Record<Exclude<PathUse, 'cut' | 'write'>, UseRule> = {
  require: { loads: true, runs: true },
  import: { loads: true, runs: true },
  start: { runs: true, explores: true, needsOwnFile: ['package', 'project'] },
  pass: { runs: true, explores: true },
  read: { explores: true, needsOwnFile: ['package'] },
  list: { explores: true },
  test: {},
};

/** Where a path leads. */
interface Target {
  path: string;
  root: PackageRoot;
  lookup?: PackageLookup;
}

/** The package that a path leads into, and the same path without the symlink that an installer has made. */
function locate(path: string, script: TracedScript, roots: PackageRoots): Target {
  const { root, scan, file: importer } = script;
  const spelled = packageRoot(baseOf(path));
  const folder = spelled && spelled !== packageRoot(importer) ? realPath(spelled) : undefined;
  const other = folder && roots.of(folder);
  if (!other || other.folder !== folder || (other.kind === 'package' && other.manifest.name === undefined))
    return { path, root };
  const resolved = scan.resolved.find((it) => isWithin(folder, it.file) && /^[@\w]/.test(it.specifier));
  const name = packageName(resolved?.specifier ?? installedName(spelled));
  // `import.meta.resolve` in a bundled module is that of its chunk.
  const startsFromCopy =
    script.state === 'copied' || (root.kind === 'package' && resolved?.kind !== 'import');
  const isBesideImporter = isWithin(posix.dirname(importer), spelled);
  const isSpelledOut = !resolved && isWithin(root.folder, spelled) && (startsFromCopy || !isBesideImporter);
  const at = isSpelledOut ? `./${posix.relative(root.folder, spelled)}` : undefined;
  const from = startsFromCopy || at ? root : undefined;
  return { path: folder + path.slice(spelled.length), root: other, lookup: { name, from, at, importer } };
}

/** Traces one path, and adds what it finds to `trace`. */
class PathTracer {
  private readonly script: TracedScript;
  private readonly target: Target;
  private readonly base: string;
  /** The path, with an unknown name added if it is a folder to look into. */
  private readonly pattern: string;
  private readonly isPattern: boolean;

  constructor(
    private readonly site: PathSite,
    private readonly rule: UseRule,
    private readonly trace: ScriptTrace,
    private readonly tracer: Tracer,
  ) {
    this.script = trace.script;
    this.target = locate(withoutGlob(site.path), this.script, tracer.roots);
    const { path } = this.target;
    this.base = baseOf(path);
    this.pattern = isFolder(path) && !rule.loads ? `${this.base}/${ANY}` : path;
    this.isPattern = this.pattern.includes(ANY);
  }

  run(): void {
    const { site, script, base, pattern, tracer } = this;
    const { path, root } = this.target;
    // `existsSync(folder)` opens none of its files.
    if (site.use === 'test' && pattern.endsWith(`/${ANY}`)) return;
    if (path === script.file && script.state !== 'copied') {
      // `helper(__filename)` mostly wants a name for the module, or has its addon looked up.
      if (site.use === 'pass' && root.kind === 'package')
        this.add(tracer.packages.addonsOf(root, script.file));
      const startsOwnChunk = root.kind === 'project' && tracer.bundle.isEntry(path);
      if (startsOwnChunk || !this.rule.needsOwnFile?.includes(root.kind)) return;
    }
    if (this.refusesOutside()) return;
    const files = this.files();
    if (this.isServedByBundle(files)) return;
    for (const file of files) this.addFile(file);
    if (!isFolder(path)) return;
    // `require('./folder')` reads `main` from `folder/package.json`.
    const manifest = `${base}/package.json`;
    if (site.use === 'require' && files.length > 0 && isFile(manifest))
      this.add([this.dependency(manifest, false)]);
    // Code that is given a package's folder may go on to the package with its binaries.
    if (site.use === 'pass' && root.kind === 'package' && base === root.folder)
      this.add(tracer.packages.platformPackages(root, script.file));
  }

  private dependency(file: string, runs: boolean): FileDependency {
    const { root, lookup } = this.target;
    return { file, root, runs, lookup, by: this.script.file };
  }

  private add(dependencies: FileDependency[]): void {
    for (const dependency of dependencies) this.trace.dependencies.push({ ...dependency, site: this.site });
  }

  private refuse(kind: 'private' | 'folder', path: string): void {
    this.trace.untraced.push({ script: this.script, site: this.site, cause: { kind, path } });
  }

  /** Refuses a path that would lead out of the output folder. Returns whether it is one. */
  private refusesOutside(): boolean {
    const { script, base } = this;
    const { root, lookup } = this.target;
    const { rules } = this.tracer;
    if (!isWithin(root.folder, base)) {
      if (statOf(base) && !isWithin(base, script.file)) this.refuse('private', base);
      return true;
    }
    // `__dirname + '/../node_modules/a'` in the project, whose `__dirname` is the output folder.
    const spelled = baseOf(this.site.path);
    const staysInChunk = script.root.kind === 'project' && !rules.copiesProject;
    if (!lookup?.at || !staysInChunk || rules.includes(spelled, script.root)) return false;
    if (statOf(base) && !rules.excludes(base, root)) this.refuse('private', spelled);
    return true;
  }

  private files(): string[] {
    if (!this.isPattern) return this.exactFiles().filter((file) => isWithin(this.target.root.folder, file));
    return this.target.root.kind === 'package' ? this.matchingFiles() : this.projectFiles();
  }

  private exactFiles(): string[] {
    const { path } = this.target;
    if (isFile(path)) return [path];
    if (this.rule.loads) return this.tracer.roots.resolve(path, 'require', this.script.file);
    // `fork('./worker')` adds an extension, as `require` does.
    const suffix = this.site.use !== 'read' && MODULE_SUFFIXES.find((suffix) => isFile(path + suffix));
    return suffix ? [path + suffix] : [];
  }

  /** Whether the pattern's folder is the package's root, or has the script in it. */
  private holdsCode = (): boolean =>
    this.base === this.target.root.folder || isWithin(this.base, this.script.file);

  private matchingFiles(): string[] {
    const { site, script, rule, base, pattern, tracer } = this;
    const { root } = this.target;
    const kind = this.holdsCode() ? 'mixed' : 'data';
    const namesExtension = /\.\w+$/.test(pattern);
    const scans = scansUsing(site, script, tracer);
    // A file that looks like documentation is copied after all if the code has its name, as in `'help.md'`.
    const isSpelled = (file: string): boolean => {
      const names = [posix.basename(file), file.slice(base.length), file.slice(base.length + 1)];
      return scans.some(({ strings }) => names.some((name) => strings.has(name)));
    };
    const isLikely = (file: string): boolean =>
      (isWanted(file, kind) || isSpelled(file)) &&
      (!rule.loads || MODULE_SUFFIXES.includes(posix.extname(file)));
    const files = filesUnder(base, kind, root).filter(
      (file) => mayMean(pattern, file) && (namesExtension || isLikely(file)),
    );
    const isOpen = kind === 'mixed' && pattern === `${base}/${ANY}` && !rule.loads && site.use !== 'list';
    return isOpen ? withoutSpareScripts(files, script, tracer) : files;
  }

  /** The project has sources and secrets, so a pattern must not sweep in all of it. */
  private projectFiles(): string[] {
    const { site, base, pattern } = this;
    const { root } = this.target;
    const { rules, includedFiles, bundle, sweptFolders } = this.tracer;
    const hasPrefix = pattern[base.length + 1] !== ANY;
    const namesData = /\.(?![cm]?[jt]s$|json$)\w+$/.test(pattern);
    // A `models/index.js` that lists its folder is after the scripts beside it.
    const isOwnFolder = site.use === 'list' && base === posix.dirname(this.script.file);
    if (isOwnFolder && rules.copiesProject && base !== root.folder && base !== bundle.entryFolder) {
      sweptFolders.add(base);
      return this.matchingFiles().filter((file) => isScriptFile(file) || rules.includes(file, root));
    }
    const onlyIncluded = this.holdsCode() && !hasPrefix && !namesData;
    if (rules.copiesProject && !this.holdsCode()) sweptFolders.add(base);
    const included = () => includedFiles().filter((it) => it.root === root && mayMean(pattern, it.file));
    const files = onlyIncluded ? included().map(({ file }) => file) : this.matchingFiles();
    const isMissed = this.rule.explores && (site.use !== 'pass' || rules.copiesProject);
    if (onlyIncluded && files.length === 0 && isMissed) this.refuse('folder', base);
    if (base !== root.folder || !rules.copiesProject) return files;
    // From the project's root, `name + '.yml'` would match in every folder.
    const depth = pattern.split('/').length;
    const near = files.filter((file) => file.split('/').length <= depth || rules.includes(file, root));
    if (near.length < files.length) this.refuse('folder', base);
    return near;
  }

  private isServedByBundle(files: string[]): boolean {
    const { state } = this.script;
    const { isBundled } = this.tracer.bundle;
    if (this.site.use !== 'require' || state === 'copied') return false;
    return state === 'linked' ? files.some(isBundled) : files.every(isBundled);
  }

  private addFile(file: string): void {
    const { root } = this.target;
    const { rules, bundle } = this.tracer;
    if (rules.excludes(file, root)) return;
    // The path of a bundled module is mostly passed on as its name, and not to be run.
    const isOnlyNamed = this.site.use === 'pass' && bundle.isBundled(file);
    if (rules.isPublic(file, root) || rules.includes(file, root)) {
      if (!rules.platforms.takesFile(file, root)) return;
      if (this.isPattern && rules.holdsBack(file, root))
        return isLog(file) ? undefined : this.refuse('private', file);
      const mayRun = this.rule.runs === true && !(isOnlyNamed && this.isPattern);
      this.add([this.dependency(file, mayRun && isScriptFile(file))]);
    } else if (!isOnlyNamed) {
      if (!this.isPattern) this.refuse('private', file);
      // Of a folder that is copied, only dotfiles are left out, and nobody misses those.
      else if (root.kind === 'project' && !rules.copiesProject) this.refuse('private', this.base);
    }
  }
}

export function tracePath(site: PathSite, trace: ScriptTrace, tracer: Tracer): void {
  if (site.use === 'cut' || site.use === 'write') return;
  const rule = USE_RULES[site.use];
  new PathTracer(site, rule, trace, tracer).run();
  const base = baseOf(site.path);
  const isOpen = site.path.startsWith(`${base}/${ANY}`) || (site.use === 'pass' && isFolder(site.path));
  if (!isOpen || !rule.explores || trace.script.root.kind !== 'package') return;
  for (const path of pathsAbove(base, site, trace.script, tracer))
    new PathTracer({ ...site, path }, rule, trace, tracer).run();
}
