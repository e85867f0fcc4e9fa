/** One output of a build: gives each module its location while chunks are rendered, and then copies the files. */
import { basename, dirname, posix, resolve } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import type { RuntimeFilesOptions } from '../../../types';
import { unmatchedInclude, type Diagnostic } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import { COPIED_FILE, COPY_REQUIRE } from '../../import-meta-names';
import type { Options } from '../../options';
import { getOrCreate } from '../../utils/collections';
import { isFolder, realPath } from '../../utils/fs';
import { ancestors, isWithin, withSlashes } from '../../utils/paths';
import { BundleIndex, type BundleGraph } from '../trace/bundle-index';
import { Tracer } from '../trace/tracer';
import { AssetWriter, type AssetHost } from './asset-writer';
import { CopyPlan } from './copy-plan';
import { loaderHookWarnings, secondInstanceWarnings } from './instances';
import { metaOf, withLocator } from './locator';
import {
  platformWarnings,
  privateFileWarnings,
  reportOfCopies,
  summaryOfCopies,
  warningsAbout,
} from './messages';
import { OutputFolder } from './output-folder';
import { Placements } from './placements';
import { TracedFiles, type IsExternal } from './traced-files';
import { writeCopies } from './write-copies';

/** What writing an output asks of the bundler. */
export interface OutputHost extends AssetHost {
  log(level: 'warn' | 'info', diagnostic: Diagnostic): void;
  isExternal: IsExternal;
}

/** What the outputs of one build share. */
export class FilesBuild {
  readonly tracer: Tracer;
  /** The messages so far, so that none is repeated for each output. */
  readonly logged = new Set<string>();
  /** By real path. */
  private readonly folders = new Map<string, OutputFolder>();

  constructor(
    graph: BundleGraph,
    files: RuntimeFilesOptions,
    readonly options: Options,
  ) {
    this.tracer = new Tracer(files, new BundleIndex(graph));
  }

  openFolder(path: string): OutputFolder {
    const { rules, roots, entryFolder } = this.tracer;
    const absolute = withSlashes(resolve(path));
    const existing = ancestors(absolute).find(realPath)!;
    const real = posix.join(realPath(existing)!, posix.relative(existing, absolute));
    const isProject = [rules.cwd, roots.of(entryFolder).folder].some((project) => isWithin(real, project));
    return getOrCreate(this.folders, real, () => new OutputFolder(real, isProject));
  }
}

export class OutputFiles {
  private readonly placements: Placements;
  private readonly folder: OutputFolder | undefined;
  private writer?: AssetWriter;

  /** `ids` are the modules that may need files. */
  constructor(
    private readonly build: FilesBuild,
    private readonly output: Pick<NormalizedOutputOptions, 'dir' | 'file' | 'format' | 'entryFileNames'>,
    readonly ids: string[],
    inputNames: string[],
  ) {
    const path = output.dir ?? (output.file && dirname(output.file));
    this.folder = path === undefined ? undefined : build.openFolder(path);
    const entryNames = output.file ? [basename(output.file)] : [...inputNames, String(output.entryFileNames)];
    this.placements = new Placements(build.tracer, ids, output.format, this.folder, entryNames);
  }

  /** The code for `import.meta[name]` in a module, or nothing to leave it to the bundler. */
  importMeta(name: string | null, id: string, chunkId: string): string | undefined {
    if (name === COPIED_FILE) return quote(this.placements.singleFile(id));
    if (![null, 'url', 'filename', 'dirname', 'resolve', COPY_REQUIRE].includes(name)) return undefined;
    const placement = this.placements.of(id, chunkId);
    if (placement.kind === 'copy') {
      const meta = metaOf(placement.place, placement.file);
      return name ? `${meta}.${name === COPY_REQUIRE ? 'require' : name}` : meta;
    }
    const chunkMeta = metaOf(posix.dirname(chunkId), posix.basename(chunkId));
    if (name === COPY_REQUIRE) return placement.kind === 'beside' ? `${chunkMeta}.require` : '0';
    // Rollup has no `import.meta.resolve` for CommonJS output.
    if (name !== 'resolve' || this.output.format !== 'cjs') return undefined;
    return this.build.tracer.module(id)?.dependencies.length ? `${chunkMeta}.resolve` : undefined;
  }

  /** Makes `import('./' + name)` start from the module's copy. */
  dynamicImport(id: string, chunkId = '.js'): { left: string; right: string } | undefined {
    const placement = this.placements.of(id, chunkId);
    if (placement.kind !== 'copy') return undefined;
    const { requests } = this.build.tracer.module(id)!.script.scan;
    if (!requests.some(({ kind, form }) => kind === 'import' && form === 'computed')) return undefined;
    return { left: `${metaOf(placement.place, placement.file)}.import(`, right: ')' };
  }

  renderChunk(code: string, fileName: string): { code: string; map: null } | undefined {
    const completed = withLocator(code, fileName, this.output.format === 'es');
    return completed === undefined ? undefined : { code: completed, map: null };
  }

  async emit(bundle: OutputBundle, host: OutputHost, isWrite: boolean): Promise<void> {
    const { tracer, options, logged } = this.build;
    const plan = new CopyPlan(tracer, this.placements, bundle, new TracedFiles(tracer, host.isExternal));
    await plan.collect();
    const writer = new AssetWriter(host, bundle, this.folder, isWrite, tracer.bundle.sharing);
    this.writer = writer;
    writeCopies(plan, this.placements, writer, this.folder);
    writer.emitRecord();
    for (const folder of tracer.sweptFolders)
      if (isFolder(folder) && !isWithin(folder, this.folder?.path ?? '')) host.watch(folder);

    const untraced = plan.untraced.filter(({ cause, script }) => {
      if (cause.kind === 'unknown-module')
        return !options.dynamicRequireTargets && !options.ignoreDynamicRequires && !plan.offersModules;
      if (cause.kind === 'second-instance') return !options.dynamicRequireTargets;
      // Another plugin may have put the file where the code looks for it.
      return !('path' in cause && writer.has(posix.relative(posix.dirname(script.file), cause.path)));
    });
    const unmatched = (tracer.rules.options.include ?? []).filter(
      (entry) => !tracer.filesOfInclude(entry).length && !tracer.heldBack.has(entry),
    );
    const log = (level: 'warn' | 'info', diagnostic: Diagnostic): void => {
      if (!logged.has(diagnostic.message)) host.log(level, diagnostic);
      logged.add(diagnostic.message);
    };
    for (const warning of [
      ...warningsAbout(untraced, tracer),
      ...privateFileWarnings(writer.copied, tracer),
      ...platformWarnings(this.placements, tracer),
      ...secondInstanceWarnings(plan.loadedCopies, tracer),
      ...loaderHookWarnings(plan.renderedIds, tracer),
      ...this.placements.siblings.conflicts,
      ...writer.conflicts,
      ...unmatched.map(unmatchedInclude),
    ])
      log('warn', warning);
    if (writer.copied.size > 0) log('info', summaryOfCopies(writer.copied));
    if (options.report && writer.copied.size > 0) log('info', reportOfCopies(writer.copied));
  }

  afterWrite(bundle: OutputBundle): void {
    this.folder?.removeStaleCopies(new Set(Object.keys(bundle)));
    this.writer?.setModes();
    this.folder?.settleRecord(Object.keys(bundle));
  }
}
