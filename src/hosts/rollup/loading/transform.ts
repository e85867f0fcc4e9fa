/** The way of one module through Rollup's `transform` hook: analyze, plan, emit. */
import type { ModuleInfo, TransformPluginContext, TransformResult } from 'rollup';
import type { Facts } from '../../../analyze/facts';
import { isHelperPackage } from '../../../analyze/helpers/packages';
import {
  COMPONENT,
  hasModuleName,
  hasScriptName,
  isJsonFile,
  readJson,
  readScript,
  type AnalyzedSource,
} from '../../../analyze/source';
import { DiagnosticError, nativeAddon } from '../../../diagnostics';
import { emit } from '../../../emit';
import { warnOfRequireInEsModule } from '../../../link/warnings';
import type { Plan } from '../../../plan/types';
import { isFile, readText, withoutBom } from '../../../utils/fs';
import { originalOf, parseVirtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance } from '../instance';
import { startConversion } from './conversion';
import { transformEsModule } from './lazy';
import type { Conversion } from './modules';
import { store, storedOf } from './stored';

type Result = Promise<TransformResult> | null;

const TYPESCRIPT = /\.tsx?(?:\?|$)/;

function report(context: TransformPluginContext, error: unknown): never {
  if (!(error instanceof DiagnosticError)) throw error;
  return context.error({ code: error.code, message: error.message }, error.at);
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

async function emitConversion(
  context: TransformPluginContext,
  id: string,
  conversion: Conversion,
  build: Build,
): Promise<TransformResult> {
  const { code, facts, isJson } = conversion.input;
  const outcome = await conversion.outcome.catch((error: unknown) => report(context, error));
  const { plan } = outcome.decision;
  for (const { at, ...warning } of outcome.warnings) context.warn(warning, at);
  const withMap = conversion.instance.settings.sourceMap && !isJson;
  return {
    ...emit(originalOf(id) ?? id, code, facts, plan, build.linker, withMap),
    meta: { commonjs: store(id, conversion, outcome, build) },
    moduleSideEffects: moduleSideEffectsOf(plan, facts, build.infoOf(id)),
  };
}

function convert(
  context: TransformPluginContext,
  id: string,
  { facts, ...source }: AnalyzedSource & { isLate: boolean },
  build: Build,
  instance: Instance,
): Result {
  // A file without a trace of either kind is what its package says. TypeScript has lost its types by now.
  const isTypeScript = TYPESCRIPT.test(id) && !build.modules.find(id)?.isRequired;
  const isModule =
    !facts ||
    (facts.kind === 'script' && (isTypeScript || (!source.isLate && build.packages.isModuleByNode(id))));
  if (isModule) {
    if (facts && isTypeScript) storedOf(id, build).wasSkipped = true;
    const { verifiedHelpers } = source;
    storedOf(id, build).verifiedHelpers = verifiedHelpers;
    build.modules.classify(id, { kind: 'module', verifiedHelpers });
    return null;
  }
  const input = { ...source, facts, sideEffectFree: build.infoOf(id).moduleSideEffects === false };
  return emitConversion(context, id, startConversion(id, input, build, instance), build);
}

function read(
  context: TransformPluginContext,
  id: string,
  code: string,
  build: Build,
  { settings }: Instance,
): AnalyzedSource {
  const jsx = Boolean(build.options.jsx);
  const parse = (text: string): unknown => context.parse(text, { allowReturnOutsideFunction: true, jsx });
  const file = originalOf(id) ?? id;
  // Early versions of Rollup 4 leave the mark in, and their parser does not count it.
  code = withoutBom(code);
  if (isJsonFile(file)) return readJson(file, code, parse);
  return readScript(file, code, settings, { hostParser: parse, jsx });
}

const isUnknown = (id: string, { modules }: Build): boolean =>
  (modules.find(id)?.stage.kind ?? 'unknown') === 'unknown';

/** The cache check has planned the module already, and found that its code has to change. */
function plannedFromCache(id: string, { modules }: Build): Conversion | undefined {
  const conversion = modules.conversionOf(id);
  return conversion?.input.resolutions && conversion;
}

/** At the plugin's own place in the list: the files that are JavaScript by their name. */
export function transformEarly(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
  instance: Instance,
): Result {
  storedOf(id, build);
  const planned = plannedFromCache(id, build);
  if (planned?.instance === instance && !planned.input.isLate)
    return emitConversion(context, id, planned, build);
  const file = originalOf(id) ?? id;
  const { settings } = instance;
  // An ES module by name is only looked into for its requires, or for the helpers it defines.
  const isScript =
    hasScriptName(file, settings) ||
    (settings.platform === 'node' && code.includes('createRequire')) ||
    (instance.isVite && settings.transformMixedEsModules && COMPONENT.test(file)) ||
    isHelperPackage(file);
  if (!isScript || isJsonFile(file) || !settings.isIncluded(file) || !isUnknown(id, build)) return null;
  let source: AnalyzedSource;
  try {
    source = read(context, id, code, build, instance);
  } catch (error) {
    // A later plugin may still turn it into JavaScript.
    return build.hasLateHook && error instanceof DiagnosticError ? null : report(context, error);
  }
  if (!hasScriptName(file, settings) && source.facts && source.facts.kind !== 'mixed') return null;
  return convert(context, id, { ...source, isLate: false }, build, instance);
}

/** JSON, and required files that nobody else has claimed. */
function convertLate(context: TransformPluginContext, code: string, id: string, build: Build): Result {
  const planned = plannedFromCache(id, build);
  if (planned?.input.isLate) return emitConversion(context, id, planned, build);
  if (!isUnknown(id, build)) return null;
  const file = originalOf(id) ?? id;
  const instance = isJsonFile(file)
    ? build.instances[0]
    : build.instances.find(({ settings }) => settings.isIncluded(file));
  if (!instance) return null;
  const isNamed = isJsonFile(file) || hasScriptName(file, instance.settings);
  if (!isNamed && (hasModuleName(file) || (!build.modules.find(id)?.isRequired && file === id))) {
    storedOf(id, build).wasSkipped = true;
    return null;
  }
  try {
    if (file.endsWith('.node')) throw new DiagnosticError(nativeAddon(file));
    const source = read(context, id, code, build, instance);
    // What is left of a style sheet or an asset is the business of the plugin that left it.
    const isLeftOver =
      !isNamed &&
      source.facts?.kind === 'script' &&
      !/\.[jt]sx?$/.test(file) &&
      (!isFile(file) || readText(file) !== code || !code.trim());
    return isLeftOver ? null : convert(context, id, { ...source, isLate: true }, build, instance);
  } catch (error) {
    return report(context, error);
  }
}

/** After every other plugin. Whatever is not CommonJS by then is an ES module. */
export function transformLate(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
): Result {
  if (id[0] === '\0' || parseVirtualId(id)) return null;
  const converted = convertLate(context, code, id, build);
  if (converted || build.modules.find(id)?.stage.kind === 'commonjs') return converted;
  // Other plugins still have their turn, and may make JavaScript of it.
  if (!build.hasLateHook) return (build.esModules.passOver(id), null);
  build.modules.classify(id, { kind: 'module' });
  if (!build.modules.conversionOf(id) && build.instances.some(({ settings }) => settings.isIncluded(id))) {
    const parse = (text: string): unknown => context.parse(text, { jsx: Boolean(build.options.jsx) });
    warnOfRequireInEsModule({ parse, warn: (warning, at) => context.warn(warning, at) }, code, id);
  }
  return transformEsModule(id, withoutBom(code), build);
}
