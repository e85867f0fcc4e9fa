/** Chooses the files of one output, starting from the code that is left in its chunks. */
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import type { OutputBundle } from 'rollup';
import { getOrCreate } from '../../utils/collections';
import { isWithin } from '../../utils/paths';
import type { ScanSite } from '../scan/sites';
import {
  INCLUDED,
  mayBeLoaded,
  startsFromModule,
  type FileDependency,
  type UntracedReference,
} from '../trace/dependencies';
import { isAddon } from '../trace/file-kinds';
import type { PackageRoot } from '../trace/package-roots';
import type { Tracer } from '../trace/tracer';
import { addonsOfCallers, namedPackages } from './callers';
import type { Placements } from './placements';
import { traceWithinPackage, type TracedFiles } from './traced-files';

export class CopyPlan {
  /** The packages whose bundled modules point into a copy, with the folders that those modules are in. */
  readonly moduleFolders = new Map<PackageRoot, Set<string>>();
  /** The files that are not part of a package's copy, each with its name in the output. */
  readonly loose: [name: string, dependency: FileDependency][] = [];
  /** A package such as `bindings` searches upwards from the chunk for a folder that has a `node_modules`. */
  needsNodeModules = false;
  /** The output has modules that a package's `require(name)` may be meant for. */
  offersModules = false;
  readonly untraced: UntracedReference[] = [];
  renderedIds: string[] = [];
  /** The project's copied scripts that the bundle's own thread may load, as a loader of routes does. */
  loadedCopies: FileDependency[] = [];
  /** By module id: its code after tree-shaking, and the folder of its chunk. */
  private readonly rendered = new Map<string, string>();
  private readonly chunkFolders = new Map<string, string>();
  /** In lower case, since the file system may ignore case. */
  private readonly outputNames = new Set<string>();
  /** The packages that call `require(name)` with a name that they are given. */
  private readonly loaders = new Set<PackageRoot>();

  constructor(
    private readonly tracer: Tracer,
    private readonly placements: Placements,
    output: OutputBundle,
    /** The files that go into copies of their packages. */
    readonly traced: TracedFiles,
  ) {
    for (const chunk of Object.values(output)) {
      this.outputNames.add(chunk.fileName.toLowerCase());
      for (const [id, { code }] of chunk.type === 'chunk' ? Object.entries(chunk.modules) : []) {
        if (code) this.rendered.set(id, code);
        this.chunkFolders.set(id, posix.dirname(chunk.fileName));
      }
    }
  }

  async collect(): Promise<void> {
    const { tracer, placements, traced } = this;
    const ids = [...new Set([...placements.ids, ...placements.modules.keys()])].sort();
    await traced.add([...ids.flatMap((id) => this.ofModule(id)), ...this.ofSingleFiles()]);
    await traced.add(this.ofIncluded());
    const named = this.loaders.size > 0 ? namedPackages(this.rendered, [...this.loaders], tracer) : [];
    const loose = this.loose.map(([, dependency]) => dependency);
    const files = [...loose, ...[...traced.files.keys()].flatMap(traced.of)];
    const hasProjectScript = files.some(({ root, runs }) => runs && root.kind === 'project');
    this.offersModules = named.length > 0 || tracer.includedFiles().length > 0 || hasProjectScript;
    await traced.add(named);
    this.untraced.push(...traced.untraced);
    this.renderedIds = ids.filter((id) => this.rendered.has(id));
    const isLoaded = ({ site, by }: FileDependency): boolean =>
      by === INCLUDED || (site?.use !== undefined && site.use !== 'start' && tracer.bundle.isBundled(by));
    this.loadedCopies = files.filter((it) => mayBeLoaded(it) && it.root.kind === 'project' && isLoaded(it));
  }

  private noteModuleFolder(root: PackageRoot, folder: string): void {
    getOrCreate(this.moduleFolders, root, () => new Set()).add(folder);
  }

  private addLoose(name: string, dependency: FileDependency): void {
    this.traced.count(dependency);
    this.loose.push([name, dependency]);
  }

  /** Puts files into the output's folder `to` as they lie in `from`. Returns what they need of other packages. */
  private beside(root: PackageRoot, files: FileDependency[], from: string, to: string): FileDependency[] {
    const nameOf = (file: string): string => posix.join(to, posix.relative(from, file));
    // A worker that is an entry too is meant to be that entry's chunk.
    const starts = files.filter(
      ({ file }) => !(this.tracer.bundle.isEntry(file) && this.outputNames.has(nameOf(file).toLowerCase())),
    );
    const { inside, outside, untraced } = traceWithinPackage(root, starts, this.tracer);
    this.untraced.push(...untraced);
    for (const dependency of inside)
      if (isWithin(from, dependency.file)) this.addLoose(nameOf(dependency.file), dependency);
    return outside.map((it) => ({ ...it, lookup: it.lookup && { ...it.lookup, from: undefined } }));
  }

  private ofModule(id: string): FileDependency[] {
    const { tracer } = this;
    const code = this.rendered.get(id);
    const placement = this.placements.modules.get(id);
    // The project's real `require` is the chunk's own, so such a module may have needed no placement.
    const isProject = (): boolean => tracer.roots.of(tracer.bundle.fileOf(id) ?? '/').kind === 'project';
    const trace = code && (placement || isProject()) && tracer.module(id);
    if (!trace) return [];
    const { root, file, scan } = trace.script;
    const isKept = (site?: ScanSite): boolean =>
      !site?.strings.length || site.strings.some((text) => code.includes(text));
    const kept = trace.dependencies.filter(({ site }) => isKept(site));
    const dependencies = placement ? kept : kept.filter(({ lookup }) => lookup);
    if (placement) this.untraced.push(...trace.untraced.filter(({ site }) => isKept(site)));
    if (root.kind === 'package' && trace.openRequests.some(isKept)) {
      this.loaders.add(root);
      if (scan.readsStack) this.addAddonsOfCallers(id);
    }
    const folder = posix.dirname(file);
    if (placement?.kind !== 'copy')
      return this.beside(root, dependencies, folder, this.chunkFolders.get(id)!);
    if (dependencies.some(startsFromModule)) this.noteModuleFolder(root, folder);
    return dependencies;
  }

  private addAddonsOfCallers(id: string): void {
    for (const addon of addonsOfCallers(id, this.rendered, this.tracer).filter(this.tracer.rules.allows)) {
      this.addLoose(posix.relative(addon.root.folder, addon.file), addon);
      this.needsNodeModules = true;
    }
  }

  private ofSingleFiles(): FileDependency[] {
    const { rules } = this.tracer;
    const byId = [...this.placements.singleFiles].sort(([a], [b]) => (a < b ? -1 : 1));
    const files = byId.map(([, file]) => file);
    const addons = files.map(({ dependency }) => dependency).filter(({ file }) => isAddon(file));
    const foreign = addons.filter(({ file, root }) => !rules.platforms.takesFile(file, root));
    // If no addon is for this platform, the build is for another.
    const skipped = rules.options.platforms || foreign.length < addons.length ? foreign : [];
    const inCopies: FileDependency[] = [];
    for (const { dependency, name, isAlone } of files) {
      if (skipped.includes(dependency)) continue;
      if (isAlone) this.addAlone(name, dependency);
      else {
        this.noteModuleFolder(dependency.root, dependency.root.folder);
        inCopies.push(dependency);
      }
    }
    return inCopies;
  }

  /** A single file around which nothing may be copied, as for `require.resolve('./worker.js')` in the project. */
  private addAlone(name: string, dependency: FileDependency): void {
    const { file, root, runs, by } = dependency;
    const { tracer } = this;
    const isPrivate = root.kind === 'project' && !isAddon(file);
    const isLeak = isPrivate && tracer.roots.of(by).kind === 'package';
    if (!isLeak && !(isPrivate && tracer.rules.excludes(file, root))) this.loose.push([name, dependency]);
    const requests = isPrivate && runs ? tracer.scanFile(file)?.requests : undefined;
    const loadsMore = requests?.some(({ specifier, form }) => form === 'static' && !isBuiltin(specifier));
    const script = (isLeak || loadsMore) && tracer.bundledScript(by);
    if (!script) return;
    const at = script.scan.paths.find(({ path }) => path === file)?.at ?? 0;
    this.untraced.push({ script, site: { at, strings: [] }, cause: { kind: 'private', path: file } });
  }

  /** An included file that no module points at keeps its path from the entries, or else from the project. */
  private ofIncluded(): FileDependency[] {
    const { tracer } = this;
    const placed = new Set(this.loose.map(([, { file }]) => file));
    return tracer.includedFiles().flatMap((dependency) => {
      const { file, root, lookup } = dependency;
      if (lookup) return [dependency];
      if (placed.has(file) || this.traced.files.get(root)?.has(file)) return [];
      const folders = [tracer.entryFolder, tracer.rules.cwd, root.folder];
      const from = folders.find((folder) => isWithin(folder, file))!;
      return this.beside(root, [dependency], from, '.');
    });
  }
}
