/** One output of a build: tells each module where it is as it is rendered, and then copies the files. */
import { dirname, posix, resolve } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle, PluginContext, RenderedChunk } from 'rollup';
import type { RuntimeFilesOptions } from '../../../types';
import { DiagnosticError, unmatchedInclude, type Diagnostic } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import type { Options } from '../../options';
import { withSlashes } from '../../utils/paths';
import { originalOf, parseVirtualId } from '../../virtual-ids';
import { Survey } from '../trace/survey';
import type { Contents } from '../single-file';
import { metaOf, withLocator } from './locator';
import { Loading } from './loading';
import { reportOn, warningsAbout } from './messages';
import { openFolder, type OutputFolder } from './output-folder';
import { Placements } from './placements';
import { Shipment } from './shipment';

export function surveyOf(context: PluginContext, options: RuntimeFilesOptions, contents: Contents): Survey {
  const namedFile = (id: string): string | undefined => {
    const virtual = parseVirtualId(id);
    return virtual?.kind === 'addon' || virtual?.kind === 'asset' ? virtual.of : undefined;
  };
  return new Survey(options, {
    ids: [...context.getModuleIds()].sort(),
    contentOf: (id) => contents.get(namedFile(id)!)!,
    parse: (code) => context.parse(code, { allowReturnOutsideFunction: true }),
    infoOf: context.getModuleInfo,
    sourceOf: (id) => namedFile(id) ?? originalOf(id) ?? id,
  });
}

/** By survey, so that a build with several outputs says each thing once. */
const said = new WeakMap<Survey, Set<string>>();

export class Output {
  private readonly placements: Placements;
  private readonly folder: OutputFolder | undefined;
  private shipment?: Shipment;

  /** `ids` are the modules that may need files. */
  constructor(
    private readonly context: PluginContext,
    private readonly survey: Survey,
    private readonly output: NormalizedOutputOptions,
    ids: string[],
    private readonly options: Options,
    folders: Map<string, OutputFolder>,
  ) {
    const path = output.dir ?? (output.file && dirname(output.file));
    const roots = [survey.rules.cwd, survey.homes.of(survey.root).folder];
    this.folder = path === undefined ? undefined : openFolder(withSlashes(resolve(path)), roots, folders);
    this.placements = new Placements(survey, ids, output.format, this.folder);
  }

  importMeta(name: string | null, id: string, chunkId: string): string | undefined {
    if (name === 'copiedFile') return quote(this.placements.singleFile(id));
    const isAboutPlace = name === null || /^(?:url|filename|dirname|resolve|copyRequire)$/.test(name);
    const copy = isAboutPlace ? this.placements.copyOf(id, chunkId) : undefined;
    const meta = copy && metaOf(copy.place, copy.file);
    if (name === 'copyRequire') {
      const isBeside = this.placements.modules.get(id)?.kind === 'beside';
      const start = isBeside ? metaOf(posix.dirname(chunkId), posix.basename(chunkId)) : meta;
      return start ? `${start}.require` : '0';
    }
    // Rollup has no `import.meta.resolve` for CommonJS output.
    if (
      name === 'resolve' &&
      !meta &&
      this.output.format === 'cjs' &&
      this.survey.module(id)?.findings.needs.length
    )
      return `${metaOf(posix.dirname(chunkId), posix.basename(chunkId))}.resolve`;
    return meta && (name ? `${meta}.${name}` : meta);
  }

  dynamicImport(id: string, chunkId = '.js'): { left: string; right: string } | undefined {
    const copy = this.placements.copyOf(id, chunkId);
    const requests = copy && this.survey.module(id)!.script.reading.requests;
    const isComputed = requests?.some(({ kind, form }) => kind === 'import' && form === 'computed');
    return isComputed ? { left: `${metaOf(copy!.place, copy!.file)}.import(`, right: ')' } : undefined;
  }

  complete(code: string, { fileName }: RenderedChunk): { code: string; map: null } | undefined {
    const completed = withLocator(code, fileName, this.output.format === 'es');
    return completed === undefined ? undefined : { code: completed, map: null };
  }

  private say(level: 'warn' | 'info', diagnostic: Diagnostic): void {
    const messages = said.get(this.survey) ?? new Set();
    said.set(this.survey, messages);
    if (!messages.has(diagnostic.message)) this.context[level]({ ...diagnostic });
    messages.add(diagnostic.message);
  }

  private externals(): (name: string, importer: string) => Promise<boolean> {
    const answers = new Map<string, Promise<boolean>>();
    return (name, importer) => {
      const key = `${name}\0${importer}`;
      const ask = async (): Promise<boolean> => {
        const custom = { 'node-resolve': { isRequire: true } };
        return Boolean((await this.context.resolve(name, resolve(importer), { custom }))?.external);
      };
      // A resolver throws for a package that exports only subpaths.
      if (!answers.has(key))
        answers.set(
          key,
          ask().catch(() => false),
        );
      return answers.get(key)!;
    };
  }

  async emit(bundle: OutputBundle): Promise<void> {
    const { context, survey, options } = this;
    const shipment = (this.shipment = new Shipment(context, bundle, this.folder));
    const loading = new Loading(survey, this.placements, shipment, bundle, this.externals());
    try {
      await loading.run();
    } catch (error) {
      if (error instanceof DiagnosticError) context.error({ code: error.code, message: error.message });
      throw error;
    }
    shipment.emitRecord();
    const isProvidedFor =
      options.dynamicRequireTargets || options.ignoreDynamicRequires || loading.offersModules;
    const gaps = loading.gaps().filter(({ cause, script }) => {
      if (cause.kind === 'unknown-module') return !isProvidedFor;
      if (cause.kind === 'second-instance') return !options.dynamicRequireTargets;
      // Another plugin has put the file where the code looks for it.
      return !('path' in cause && shipment.has(posix.relative(posix.dirname(script.file), cause.path)));
    });
    const unmatched = survey.includes().unmatched.map(unmatchedInclude);
    for (const warning of [...warningsAbout(gaps, survey), ...shipment.conflicts, ...unmatched])
      this.say('warn', warning);
    if (options.report && shipment.copied.size > 0) this.say('info', reportOn(shipment.copied));
  }

  afterWrite(): void {
    this.shipment?.afterWrite();
  }
}
