/** From a script to the files that it needs. It knows of no output, so all outputs of a build share one. */
import type { RuntimeFilesOptions } from '../../../types';
import { getOrCreate, memoize } from '../../utils/collections';
import { isFile, readText, realPath } from '../../utils/fs';
import { isWithin } from '../../utils/paths';
import { scanScript } from '../scan';
import type { ScannedFile } from '../scan/path-evaluator';
import type { ScriptScan } from '../scan/sites';
import { isVirtual, type BundleIndex } from './bundle-index';
import type { FileDependency, ScriptTrace, TracedScript } from './dependencies';
import { isAddon } from './file-kinds';
import { filesOfInclude } from './included';
import { PackageFiles } from './package-files';
import { PackageRoots } from './package-roots';
import { tracePath } from './paths';
import { traceRequest } from './requests';
import { CopyRules } from './rules';

/** A script without any of these words needs no other file, and is not parsed. */
const MAY_NEED_MORE = /equire\b|\b(?:import|from|__dirname|__filename)\b|\bmodule\b(?!\.exports)/;
const OPENS_FILES = /\b(?:readFile|readdir|createReadStream|Worker|fork|spawn)/;

export class Tracer {
  readonly roots: PackageRoots;
  readonly rules: CopyRules;
  readonly packages: PackageFiles;
  /** The common folder of the entries, or else the working folder. */
  readonly entryFolder: string;
  /** The project's folders in which a new file would be copied too. */
  readonly sweptFolders = new Set<string>();
  /** By entry of `include`, the private files that it matches without naming them. */
  readonly heldBack = new Map<string, string[]>();
  private readonly copiedScripts = new Map<string, ScriptTrace | undefined>();

  constructor(
    options: RuntimeFilesOptions,
    readonly bundle: BundleIndex,
  ) {
    const cwd = realPath('.') ?? '/';
    this.entryFolder = bundle.entryFolder ?? cwd;
    this.roots = new PackageRoots(cwd, this.entryFolder);
    this.rules = new CopyRules(options, cwd, this.roots);
    this.packages = new PackageFiles(this.roots, this.rules);
  }

  scanFile = memoize((file: string): ScriptScan | undefined => this.scan(readText(file), file));

  filesOfInclude = memoize((entry: string): FileDependency[] => filesOfInclude(entry, this));

  includedFiles = (): FileDependency[] => (this.rules.options.include ?? []).flatMap(this.filesOfInclude);

  /** Traces a module of the bundle. */
  module = memoize((id: string): ScriptTrace | undefined => {
    const file = isVirtual(id) ? undefined : this.bundle.fileOf(id);
    if (!file || !isFile(file)) return undefined;
    const info = this.bundle.graph.infoOf(id);
    // The source on disk has the line numbers that a user knows. TypeScript is read as a plugin has compiled it.
    const scan = this.scanFile(file) ?? this.scan(info?.code ?? '', file);
    const meta = info?.meta.commonjs;
    const state = meta?.isCommonJS && !meta.unbundledRequires ? 'linked' : 'bundled';
    return scan && this.trace({ file, root: this.roots.of(file), scan, state });
  });

  /** What a copied file needs in its turn. */
  copiedFile(dependency: FileDependency): Pick<ScriptTrace, 'dependencies' | 'untraced'> {
    const { file, root, runs } = dependency;
    if (isAddon(file)) return { dependencies: this.packages.aroundAddon(dependency), untraced: [] };
    const traceCopy = (): ScriptTrace | undefined => {
      const scan = MAY_NEED_MORE.test(readText(file)) ? this.scanFile(file) : undefined;
      return scan && this.trace({ file, root, scan, state: 'copied' });
    };
    const trace = runs && !file.endsWith('.json') && getOrCreate(this.copiedScripts, file, traceCopy);
    return trace || { dependencies: [], untraced: [] };
  }

  bundledScript(file: string): TracedScript | undefined {
    return this.bundle.idsOf(file).map(this.module).find(Boolean)?.script;
  }

  /** The script that has been traced as a copy of `file`, or else its bundled module. */
  scriptAt(file: string): TracedScript | undefined {
    return this.copiedScripts.get(file)?.script ?? this.bundledScript(file);
  }

  private scan(code: string, path: string): ScriptScan | undefined {
    const resolve: ScannedFile['resolve'] = (specifier, kind) => this.roots.resolve(specifier, kind, path)[0];
    return scanScript(code, { path, resolve }, this.bundle.graph.parse);
  }

  private trace(script: TracedScript): ScriptTrace {
    const trace: ScriptTrace = { script, dependencies: [], untraced: [], openRequests: [] };
    const { dependencies } = trace;
    const { paths, requests, resolved, code } = script.scan;
    // For `require.resolve('./a.txt')` the bundle has a virtual module, which brings the file.
    const isServed = (path: string): boolean =>
      script.state !== 'copied' &&
      resolved.some(({ file, isStatic }) => isStatic && file === path) &&
      this.bundle.idsOf(path).some(isVirtual);
    for (const site of paths) if (!isServed(site.path)) tracePath(site, trace, this);
    // `dirname(require.resolve('a'))` throws without the entry of `a`, though only its folder is wanted.
    for (const { file } of resolved) {
      const sibling = dependencies.find(({ root, lookup }) => lookup && isWithin(root.folder, file));
      if (sibling) dependencies.push({ ...sibling, file, runs: false });
    }
    for (const site of requests) traceRequest(site, trace, this);
    const needsNoPath = paths.every(({ use }) => use === 'write');
    if (script.root.kind !== 'package' || needsNoPath || dependencies.length > 0) return trace;

    // The script's paths lead to nothing. It gets what `include` names in its package, or else a warning.
    for (const included of this.includedFiles())
      if (included.root === script.root) dependencies.push({ ...included, lookup: undefined });
    const site = paths.find(({ use }) => use === 'cut');
    if (site && dependencies.length === 0 && OPENS_FILES.test(code))
      trace.untraced.push({ script, site, cause: { kind: 'unknown-path' } });
    return trace;
  }
}
