/** The `transform` hooks. They choose the files to convert, and take each through analyze, plan and emit. */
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
import { DiagnosticError, nativeAddon, reportError, reportWarnings } from '../../../diagnostics';
import { emit } from '../../../emit';
import { requireInEsModuleWarnings } from '../../../link/warnings';
import { runsAsEsModule } from '../../../plan/runtime-require';
import type { Plan } from '../../../plan/types';
import { isFile, readText, withoutBom } from '../../../utils/fs';
import { originalOf, parseGeneratedId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance } from '../graph/instance';
import type { Conversion, ModuleRecord } from '../graph/modules';
import { importsIn } from '../imports';
import { startConversion } from './conversion';
import { transformEsModule } from './es-module';
import { setEsModule, store, storedOf } from './stored';

type Result = Promise<TransformResult> | null;

const TYPESCRIPT = /\.tsx?(?:\?|$)/;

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
  const result = await conversion.result.catch((error: unknown) => reportError(context, error));
  const { plan } = result.decision;
  reportWarnings(context, result.warnings);
  const withMap = conversion.instance.settings.sourceMap && !isJson;
  return {
    ...emit(originalOf(id) ?? id, code, facts, plan, build.linker, withMap),
    meta: { commonjs: store(id, conversion, result, build) },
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
  const finish = (isModule: boolean): Result => {
    if (facts && !isModule) {
      const input = { ...source, facts, sideEffectFree: build.infoOf(id).moduleSideEffects === false };
      return emitConversion(context, id, startConversion(id, input, build, instance), build);
    }
    setEsModule(id, source.verifiedHelpers, build);
    return null;
  };
  if (facts?.kind !== 'script') return finish(!facts);
  // A file without a trace of either kind is what its package says. TypeScript has lost its types by now.
  const isTypeScript = TYPESCRIPT.test(id) && !build.modules.get(id).isRequired;
  if (isTypeScript) storedOf(id, build).wasSkipped = true;
  if (isTypeScript || (!source.isLate && build.packages.isModuleByNode(id))) return finish(true);
  if (!runsAsEsModule(id, facts, instance.settings)) return finish(false);
  storedOf(id, build).script = 'itself';
  build.modules.get(id).isScript = true;
  return build.eagerModules.hasRequires ? finish(false) : isExportsObjectUnused(id, build).then(finish);
}

/**
 * In a build without a require, a script stays as it is unless an importer takes something from it. So a project
 * without CommonJS is not touched.
 */
async function isExportsObjectUnused(id: string, build: Build): Promise<boolean> {
  await build.eagerModules.afterTheRest(id);
  const takesNames = ([importer, specifier]: [string, string | undefined]): boolean =>
    importsIn(importer, specifier, build)?.some(({ names }) => names.length > 0) === true;
  return !build.eagerModules.hasRequires && !build.modules.get(id).importedBy.some(takesNames);
}

function read(
  context: TransformPluginContext,
  file: string,
  code: string,
  build: Build,
  { settings }: Instance,
): AnalyzedSource {
  // Early versions of Rollup 4 leave a byte order mark in, and their parser does not count it.
  const text = withoutBom(code);
  const hostParser = (source: string): unknown => build.parse(source, context);
  if (isJsonFile(file)) return readJson(file, text, hostParser);
  const isEntry = build.entries.ids.has(file);
  return readScript(file, text, settings, { hostParser, jsx: Boolean(build.options.jsx), isEntry });
}

/** The conversion, if the cache check has planned the module already and found that its code has to change. */
function plannedFromCache({ conversion }: ModuleRecord): Conversion | undefined {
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
  const module = build.modules.get(id);
  const planned = plannedFromCache(module);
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
  if (!isScript || isJsonFile(file) || !settings.isIncluded(file) || module.format.isSettled) return null;
  let source: AnalyzedSource;
  try {
    source = read(context, file, code, build, instance);
  } catch (error) {
    // A later plugin may still turn it into JavaScript.
    return build.hasPostPlugin && error instanceof DiagnosticError ? null : reportError(context, error);
  }
  if (!hasScriptName(file, settings) && source.facts && source.facts.kind !== 'mixed') return null;
  return convert(context, id, { ...source, isLate: false }, build, instance);
}

/** JSON, and required files that nobody else has claimed. */
function convertLate(context: TransformPluginContext, code: string, id: string, build: Build): Result {
  const module = build.modules.get(id);
  const planned = plannedFromCache(module);
  if (planned?.input.isLate) return emitConversion(context, id, planned, build);
  if (module.format.isSettled) return null;
  const file = originalOf(id) ?? id;
  const instance = isJsonFile(file) ? build.instances[0] : build.instanceFor(file);
  if (!instance) return null;
  const isNamed = isJsonFile(file) || hasScriptName(file, instance.settings);
  if (!isNamed && (hasModuleName(file) || (!module.isRequired && file === id))) {
    storedOf(id, build).wasSkipped = true;
    return null;
  }
  try {
    if (file.endsWith('.node')) throw new DiagnosticError(nativeAddon(file));
    const source = read(context, file, code, build, instance);
    // What is left of a style sheet or an asset is the business of the plugin that left it.
    const isLeftOver =
      !isNamed &&
      source.facts?.kind === 'script' &&
      !/\.[jt]sx?$/.test(file) &&
      (!isFile(file) || readText(file) !== code || !code.trim());
    return isLeftOver ? null : convert(context, id, { ...source, isLate: true }, build, instance);
  } catch (error) {
    return reportError(context, error);
  }
}

/** After every other plugin. Whatever is not CommonJS by then is an ES module. */
export function transformLate(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: Build,
): Result {
  if (id[0] === '\0' || parseGeneratedId(id)) return null;
  const module = build.modules.get(id);
  const converted = convertLate(context, code, id, build);
  if (converted || module.format.value === 'commonjs') return converted;
  if (!build.hasPostPlugin) {
    // Other plugins still have their turn, and may make JavaScript of it.
    build.lazyModules.passOver(id);
    return null;
  }
  module.format.resolve('module');
  if (!module.conversion && build.instanceFor(id))
    reportWarnings(context, requireInEsModuleWarnings(id, code, build.parse));
  return transformEsModule(id, withoutBom(code), build);
}
