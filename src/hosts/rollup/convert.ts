/** The way of one module through Rollup's `transform` hook: analyze, plan, emit. */
import type { ModuleInfo, TransformPluginContext, TransformResult } from 'rollup';
import type { CommonJSMeta } from '../../../types';
import type { Facts } from '../../analyze/facts';
import { isHelperPackage } from '../../analyze/helpers/packages';
import { DiagnosticError, nativeAddon, type Diagnostic } from '../../diagnostics';
import { emit } from '../../emit';
import type { Plan } from '../../plan/types';
import { isFile, readText } from '../files/packages';
import { describeModule } from '../meta';
import { hasModuleName, hasScriptName, isJsonFile, readJson, readScript, type Source } from '../source';
import type { Build, Instance, ModuleState } from './build';
import type { Input } from './gather';
import { originalOf } from './ids';
import { planModule, type Outcome } from './unit';

export interface Converted extends Input {
  code: string;
  isJson?: boolean;
  /** Was converted after every other plugin. */
  isLate: boolean;
  plan: Plan;
  /** The number of the plugin instance. */
  owner: number;
}

/** What the plugin keeps under `meta.uncommon`, for the next build that has this one's cache. */
export interface Stored {
  /** Names the version of the plugin and the options of every instance. */
  stamp: string;
  verifiedHelpers?: string[];
  /** The code of a module that the plugin made up. */
  generated?: string;
  converted?: Converted;
  /** The name alone does not make it CommonJS, and nothing had required it. */
  wasSkipped?: boolean;
}

export const infoOf = (id: string, { context }: Build): ModuleInfo => context.getModuleInfo(id)!;

/** Gives every module its `meta.commonjs`. The plugin that converts it may say more later. */
export function stamp(id: string, build: Build): Stored {
  const { meta } = infoOf(id, build);
  meta.commonjs ??= { isCommonJS: false };
  if (meta.uncommon?.stamp !== build.stamp) meta.uncommon = { stamp: build.stamp };
  return meta.uncommon;
}

/** Whether an import of the id has to wait until it is known whether the module is CommonJS. */
export function mayBeCommonJS(id: string, { instances }: Build): boolean {
  return (
    id[0] !== '\0' &&
    (isJsonFile(id) ||
      instances.some(({ settings }) => hasScriptName(id, settings) && settings.isIncluded(id)))
  );
}

export function publicMeta(
  state: ModuleState,
  code: string,
  facts: Facts,
  { decision, unmatched }: Outcome,
): CommonJSMeta {
  const { surface, reasons } = decision;
  // A file without a trace of either kind is only CommonJS to those who require it.
  const isCommonJS =
    facts.kind === 'commonjs' ||
    (facts.kind === 'script' && (state.isRequired || /\.c[jt]s$/.test(state.id)));
  const form = surface.lazy || reasons.wrapped ? 'withRequireFunction' : true;
  return describeModule(
    { id: state.id, code, settings: state.owner!.settings },
    isCommonJS && form,
    reasons,
    unmatched,
  );
}

function moduleSideEffectsOf(
  plan: Plan,
  facts: Facts,
  info: ModuleInfo,
): ModuleInfo['moduleSideEffects'] | undefined {
  // Rollup would drop the variables that only the evaluated text uses.
  if (facts.environment.introspects && !plan.sloppy) return 'no-treeshake';
  return plan.droppable && info.moduleSideEffects === true ? false : undefined;
}

async function convert(
  context: TransformPluginContext,
  state: ModuleState,
  source: Source,
  build: Build,
  instance: Instance,
): Promise<TransformResult> {
  const { id } = state;
  const { code, isJson } = source;
  const facts = source.facts!;
  const info = infoOf(id, build);
  const input: Input = state.cached ?? { facts, sideEffectFree: info.moduleSideEffects === false };
  const outcome = await (state.planned ??= planModule(state, input, build, instance));
  const { plan } = outcome.decision;
  for (const { at, ...warning } of outcome.warnings) context.warn(warning, at);

  const emitted = emit(
    originalOf(id) ?? id,
    code,
    facts,
    plan,
    build.linker,
    instance.settings.sourceMap && !isJson,
  );
  const { resolutions } = outcome;
  Object.assign(stamp(id, build), {
    verifiedHelpers: state.verifiedHelpers,
    converted: {
      facts,
      sideEffectFree: input.sideEffectFree,
      resolutions,
      code,
      isJson,
      plan,
      owner: build.instances.indexOf(instance),
      isLate: state.isLate,
    },
  } satisfies Partial<Stored>);
  return {
    ...emitted,
    meta: { commonjs: publicMeta(state, code, facts, outcome) },
    moduleSideEffects: moduleSideEffectsOf(plan, facts, info),
  };
}

function take(
  context: TransformPluginContext,
  state: ModuleState,
  source: Source,
  build: Build,
  instance: Instance,
): Promise<TransformResult> | null {
  state.verifiedHelpers = stamp(state.id, build).verifiedHelpers = source.verifiedHelpers;
  if (!source.facts) return (state.classify('module'), null);
  return convert(context, state, source, build, instance).catch((error: unknown) => fail(context, error));
}

export function fail(context: TransformPluginContext, error: unknown): never {
  if (!(error instanceof DiagnosticError)) throw error;
  const { code, message, at }: Diagnostic = error;
  return context.error({ code, message }, at);
}

function read(
  context: TransformPluginContext,
  id: string,
  code: string,
  build: Build,
  { settings }: Instance,
): Source {
  const jsx = Boolean(build.options.jsx);
  const parse = (text: string): unknown => context.parse(text, { allowReturnOutsideFunction: true, jsx });
  if (isJsonFile(id)) return readJson(id, code, parse);
  return readScript(id, code, settings, { hostParser: parse, jsx });
}

/** The cache check has planned the module already, and found that its code has to change. */
function resume(
  context: TransformPluginContext,
  state: ModuleState,
  build: Build,
): Promise<TransformResult> | null {
  const { cached, owner, verifiedHelpers } = state;
  state.isEmitted = true;
  return take(context, state, { ...cached!, verifiedHelpers }, build, owner!);
}

/** At the plugin's own place in the list: the files that are JavaScript by their name. */
export function transformEarly(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
  instance: Instance,
): Promise<TransformResult> | null {
  stamp(id, build);
  const file = originalOf(id) ?? id;
  const { settings } = instance;
  // An ES module by name is only looked into for its `createRequire`, or for the helpers it defines.
  const isScript =
    hasScriptName(file, settings) ||
    (settings.platform === 'node' && code.includes('createRequire')) ||
    isHelperPackage(file);
  if (!isScript || isJsonFile(file) || !settings.isIncluded(file)) return null;
  const state = build.state(id);
  if (state.cached && !state.isEmitted && !state.isLate && state.owner === instance)
    return resume(context, state, build);
  if (state.kind) return null;
  let source: Source;
  try {
    source = read(context, file, code, build, instance);
  } catch (error) {
    // A later plugin may still turn it into JavaScript.
    return build.hasLateHook && error instanceof DiagnosticError ? null : fail(context, error);
  }
  if (!hasScriptName(file, settings) && source.facts && source.facts.kind !== 'mixed') return null;
  return take(context, state, source, build, instance);
}

/** After every other plugin: JSON, and required files that nobody else has claimed. */
export function transformLate(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
): Promise<TransformResult> | null {
  const file = originalOf(id) ?? id;
  if (id[0] === '\0') return null;
  const state = build.state(id);
  if (state.cached && !state.isEmitted) return resume(context, state, build);
  if (state.kind) return null;
  const instance = isJsonFile(file)
    ? build.instances[0]
    : build.instances.find(({ settings }) => settings.isIncluded(file));
  if (!instance) return null;
  const isNamed = isJsonFile(file) || hasScriptName(file, instance.settings);
  if (!isNamed && (hasModuleName(file) || (!state.isRequired && file === id))) {
    stamp(id, build).wasSkipped = true;
    return null;
  }
  try {
    if (file.endsWith('.node')) throw new DiagnosticError(nativeAddon(file));
    const source = read(context, file, code, build, instance);
    // What is left of a style sheet or an asset is the business of the plugin that left it.
    if (
      !isNamed &&
      source.facts?.kind === 'script' &&
      !/\.[jt]sx?$/.test(file) &&
      (!isFile(file) || readText(file) !== code || !code.trim())
    )
      return null;
    state.isLate = true;
    return take(context, state, source, build, instance);
  } catch (error) {
    return fail(context, error);
  }
}
