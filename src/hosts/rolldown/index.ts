/** Rolldown links CommonJS by itself. These hooks add what it lacks, and leave the rest to it. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { NormalizedInputOptions, Plugin, TransformPluginContext, TransformResult } from 'rolldown';
import type { Facts, RequireCall } from '../../analyze/facts';
import { isRelative } from '../../analyze/requires/specifiers';
import {
  DiagnosticError,
  outsideRoot,
  skippedMatch,
  unresolvedImport,
  type Diagnostic,
} from '../../diagnostics';
import { rewrite, type Completion, type Row, type Step } from '../../emit/in-place';
import { RUNTIME_PREFIX, runtimeSource } from '../../emit/code/runtime';
import { inapplicable, platformWarnings, type OptionName, type Options } from '../../options';
import { toSettings, type Settings } from '../../settings';
import { handsOnRequire, optionalSpecifiers, runsSloppy } from '../../plan/table';
import { commonFolder, isOutside, keyOf, specifierFrom, withoutQuery } from '../files/paths';
import { findMatches } from '../files/patterns';
import { findDynamicTargets, type DynamicTarget } from '../files/targets';
import { whyUnloadable } from '../unloadable';
import { isProxyId, proxySource, stepForExternal } from '../external-proxies';
import { describeModule } from '../meta';
import { requireExternals } from '../require-externals';
import { checkSloppy, hasScriptName, isJsonFile, readScript } from '../source';
import type { ViteEnvironment } from '../vite/options';
import { fileOnNode, forgiveRefusal } from '../vite/resolver';

const LOCATION = `${RUNTIME_PREFIX}location.js`;
const NOT_COMMONJS = { meta: { commonjs: { isCommonJS: false } } };

/** The state of one build. */
interface Build {
  settings: Settings;
  root: string;
  targets: DynamicTarget[];
  /** Rolldown makes `require` work by itself. */
  hasRequire: boolean;
  vite: ViteEnvironment | undefined;
}

class Module {
  readonly warnings: Diagnostic[] = [];
  /** The specifiers that lead nowhere, and that Rolldown will not see. */
  readonly missing = new Set<string>();

  constructor(
    private readonly context: TransformPluginContext,
    private readonly id: string,
    private readonly facts: Facts,
    private readonly build: Build,
  ) {}

  private resolve(specifier: string): ReturnType<TransformPluginContext['resolve']> {
    return this.context.resolve(specifier, this.id, { kind: 'require-call' });
  }

  async step(call: Pick<RequireCall, 'specifier' | 'inTry' | 'conditional' | 'created'>): Promise<Step> {
    const { specifier } = call;
    const { settings, hasRequire, vite } = this.build;
    if (call.created || settings.isIgnored(specifier)) return { kind: 'keep' };
    const resolved = await this.resolve(specifier).catch((error: unknown) =>
      forgiveRefusal(error, specifier, this.id, this.facts, settings),
    );
    if (resolved && !resolved.external)
      return {
        kind: 'keep',
        file: vite && fileOnNode(specifier, withoutQuery(this.id), resolved.id, settings, vite),
      };
    const step = stepForExternal(call, { id: resolved?.id ?? specifier, missing: !resolved }, settings);
    // Rolldown reports a relative path that leads nowhere, and any other call that is left to it.
    if (!resolved && isRelative(specifier) && step.kind === 'proxy') return { kind: 'keep' };
    const isUnguarded = step.kind === 'proxy' || (step.kind !== 'keep' && !call.inTry);
    if (!resolved && isUnguarded && !isBuiltin(specifier)) this.missing.add(specifier);
    return step.kind === 'node' && resolved && (hasRequire || isAbsolute(resolved.id))
      ? { kind: 'keep' }
      : step;
  }

  private async optionalRow(specifier: string): Promise<Row[]> {
    const { facts, id, build } = this;
    const resolved = build.settings.isIgnored(specifier)
      ? null
      : await this.resolve(specifier).catch(() => null);
    if (!resolved || (isBuiltin(specifier) && !facts.possible.includes(specifier))) return [];
    if (resolved.external)
      return [{ specifier, step: await this.step({ specifier, inTry: false, conditional: true }) }];
    const flaw = await whyUnloadable(resolved.id, build.settings, (source, importer, isRequire) =>
      this.context.resolve(source, importer, { kind: isRequire ? 'require-call' : 'import-statement' }),
    );
    if (flaw && !facts.candidates.includes(specifier)) this.warnings.push(skippedMatch(id, specifier, flaw));
    return flaw ? [] : [{ specifier, key: keyOf(resolved.id, build.root), step: { kind: 'keep' } }];
  }

  private targetRows(): Row[] {
    const {
      facts,
      id,
      build: { targets, settings },
    } = this;
    const { dynamicRequireRoot: root } = settings;
    if (targets.length > 0 && facts.computed[0] && isOutside(specifierFrom(root, id))) {
      throw new DiagnosticError(outsideRoot(id, root, facts.computed[0].start));
    }
    return targets.map(({ key, file }) => ({
      specifier: key,
      key: keyOf(file, root),
      step: { kind: 'keep', file },
    }));
  }

  async completion(steps: Step[], matches: string[]): Promise<Completion> {
    const {
      facts,
      id,
      build: { settings, root, hasRequire },
    } = this;
    const sloppy = runsSloppy(id, facts, settings);
    const escapes = sloppy || handsOnRequire(facts);
    const optional = [...new Set([...optionalSpecifiers(id, facts, settings), ...matches])];
    const rows = (await Promise.all(optional.map((specifier) => this.optionalRow(specifier)))).flat();
    if (escapes)
      rows.push(...facts.requires.map(({ specifier }, index) => ({ specifier, step: steps[index] })));
    const isDynamic = escapes || facts.environment.requireSites.length > 0;
    if (isDynamic) rows.unshift(...this.targetRows());
    const isNode = settings.platform === 'node';
    // In CommonJS output the host's `require` calls `module.require`, which the table replaces.
    const setsModuleRequire = facts.environment.moduleProperties.length > 0;
    const fallback =
      isNode && (!hasRequire || setsModuleRequire)
        ? 'node'
        : isNode || settings.ignoreDynamicRequires
          ? 'keep'
          : undefined;
    const resolves = facts.resolves.map(async ({ specifier }) => {
      const resolved = await this.resolve(specifier).catch(() => null);
      return resolved && !resolved.external ? keyOf(resolved.id, root) : undefined;
    });
    return {
      key: keyOf(id, root),
      isEntry: this.context.getModuleInfo(id)?.isEntry === true,
      sloppy,
      replacesGlobal: settings.replacesGlobal && facts.kind !== 'mixed',
      location: isNode ? LOCATION : undefined,
      resolves: await Promise.all(resolves),
      table: isDynamic && (sloppy || rows.length > 0 || fallback !== 'keep') ? { rows, fallback } : undefined,
    };
  }
}

async function transform(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
): Promise<TransformResult> {
  const { settings } = build;
  const hostParser = (text: string): unknown => context.parse(text, { sourceType: 'commonjs' });
  let facts: Facts | undefined;
  try {
    ({ facts } = readScript(id, code, settings, { hostParser }));
  } catch (error) {
    // Rolldown compiles TypeScript and JSX later, and has its own words for a syntax error.
    if (error instanceof DiagnosticError && error.code === 'PARSE_ERROR') return NOT_COMMONJS;
    throw error;
  }
  if (!facts) return NOT_COMMONJS;
  const module = new Module(context, id, facts, build);
  const { specifiers, folders, unmatched } = findMatches(id, facts, settings);
  for (const folder of context.meta.watchMode ? folders : []) context.addWatchFile(folder);
  module.warnings.push(...checkSloppy(id, facts, settings));
  const steps = await Promise.all(facts.requires.map((call) => module.step(call)));
  const completion = await module.completion(steps, specifiers);
  for (const { at, ...warning } of module.warnings) context.warn(warning, at);
  for (const specifier of [...module.missing].sort()) context.warn(unresolvedImport(specifier, id));
  const isCommonJS = facts.kind === 'commonjs' && 'withRequireFunction';
  const commonjs = describeModule({ id, code, settings }, isCommonJS, { keepsWhole: [] }, unmatched);
  return { ...rewrite(id, code, facts, steps, completion, settings.sourceMap), meta: { commonjs } };
}

function inapplicableOptions(options: Options): Diagnostic[] {
  const names: OptionName[] = ['strictRequires', 'defaultIsModuleExports', 'namedEntryExports', 'report'];
  const withoutDefaults = { ...options };
  // Rolldown wraps every module, and takes the default import by the importer.
  if (options.strictRequires === true || options.strictRequires === 'auto')
    delete withoutDefaults.strictRequires;
  if (options.defaultIsModuleExports === 'importer') delete withoutDefaults.defaultIsModuleExports;
  for (const name of ['namedEntryExports', 'report'] as const)
    if (!options[name]) delete withoutDefaults[name];
  return [
    ...platformWarnings(options),
    ...inapplicable(withoutDefaults, names, 'in Rolldown, which links CommonJS by itself'),
    ...inapplicable(
      options,
      options.esmExternals ? [] : ['requireReturnsDefault'],
      'in Rolldown, except on "esmExternals"',
    ),
  ];
}

function startBuild(
  options: Options,
  { input, platform, cwd }: NormalizedInputOptions,
  vite?: ViteEnvironment,
): Build {
  const settings = toSettings(options);
  const targets = findDynamicTargets(settings, false);
  const entries = Object.values(input).map((entry) => resolve(cwd, entry));
  const root =
    targets.length > 0
      ? settings.dynamicRequireRoot
      : entries.length > 0
        ? commonFolder(entries)
        : dirname(cwd);
  return { settings, root, targets, hasRequire: platform === 'node', vite };
}

/** The plugin for one build. */
export function rolldownPlugin(
  name: string,
  options: Options,
  warnings: Diagnostic[],
  vite?: ViteEnvironment,
): Plugin {
  let build: Build;
  const ours = /^\0uncommon[/-]/;
  return {
    name,
    buildStart(input) {
      build = startBuild(options, input, vite);
      for (const warning of [...warnings, ...inapplicableOptions(options)]) this.warn(warning);
    },
    resolveId: {
      order: 'pre',
      handler(source, importer, { kind }) {
        if (ours.test(source)) return source;
        if (importer && isProxyId(importer))
          return { id: source, external: isAbsolute(source) ? 'relative' : true };
        return kind === 'require-call' && build.settings.isIgnored(source)
          ? { id: source, external: true }
          : null;
      },
    },
    load: {
      filter: { id: ours },
      handler: (id) =>
        id === LOCATION ? 'export var location = import.meta.url;' : (proxySource(id) ?? runtimeSource(id)),
    },
    async transform(code, id) {
      const { settings } = build;
      const isScript = hasScriptName(id, settings) || /\.[jt]sx?$/.test(id);
      if (isJsonFile(id) || !isScript || !settings.isIncluded(id)) return NOT_COMMONJS;
      try {
        return await transform(this, code, id, build);
      } catch (error) {
        if (!(error instanceof DiagnosticError)) throw error;
        return this.error({ code: error.code, message: error.message }, error.at);
      }
    },
    renderChunk: {
      order: 'pre',
      handler(code, chunk, { format, sourcemap }) {
        return format === 'es'
          ? requireExternals(this, code, chunk, build.settings, Boolean(sourcemap))
          : null;
      },
    },
  };
}
