/** The `transform` hooks. They choose the files to convert, and take each through analyze, plan and emit. */
import type { TransformPluginContext, TransformResult } from 'rollup';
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
import { isFile, readText, withoutBom } from '../../../utils/fs';
import { originalOf, parseGeneratedId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance, Conversion, ModuleRecord } from '../graph/modules';
import { importsIn } from '../imports';
import { startConversion } from './conversion';
import { transformEsModule } from './es-module';
import { setEsModule, store, storedOf } from './stored';

type Result = Promise<TransformResult> | null;

/** One call of a `transform` hook. */
interface TransformCall {
  context: TransformPluginContext;
  code: string;
  id: string;
  build: Build;
}

const TYPESCRIPT = /\.tsx?(?:\?|$)/;

async function emitConversion(conversion: Conversion, call: TransformCall): Promise<TransformResult> {
  const { context, id, build } = call;
  const { code, facts, isJson } = conversion.input;
  const result = await conversion.result.catch((error: unknown) => reportError(context, error));
  const { plan } = result.decision;
  reportWarnings(context, result.warnings);
  const withMap = conversion.instance.settings.sourceMap && !isJson;
  const sideEffects = plan.droppable && build.infoOf(id).moduleSideEffects === true ? false : undefined;
  return {
    ...emit(originalOf(id) ?? id, code, facts, plan, build.linker, withMap),
    meta: { commonjs: store(id, conversion, result, build) },
    // Rollup would drop the variables that only the evaluated text uses.
    moduleSideEffects: facts.environment.introspects && !plan.sloppy ? 'no-treeshake' : sideEffects,
  };
}

function convert(analyzed: AnalyzedSource, isLate: boolean, call: TransformCall, instance: Instance): Result {
  const { facts } = analyzed;
  const { id, build } = call;
  const finish = (isModule: boolean): Result => {
    if (facts && !isModule) {
      const sideEffectFree = build.infoOf(id).moduleSideEffects === false;
      const input = { ...analyzed, isLate, facts, sideEffectFree };
      return emitConversion(startConversion(id, input, build, instance), call);
    }
    setEsModule(id, analyzed.verifiedHelpers, build);
    return null;
  };
  if (facts?.kind !== 'script') return finish(!facts);
  // A file without a trace of either kind is what its package says. TypeScript has lost its types by now.
  const isTypeScript = TYPESCRIPT.test(id) && !build.modules.get(id).isRequired;
  if (isTypeScript) storedOf(id, build).wasSkipped = true;
  if (isTypeScript || (!isLate && build.packages.isModuleByNode(id))) return finish(true);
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
  await build.eagerModules.afterTheRest(id, 'code');
  const takesNames = ([importer, specifier]: [string, string | undefined]): boolean =>
    importsIn(importer, specifier, build)?.some(({ names }) => names.length > 0) === true;
  return !build.eagerModules.hasRequires && !build.modules.get(id).importedBy.some(takesNames);
}

function read(file: string, { context, code, build }: TransformCall, { settings }: Instance): AnalyzedSource {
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
export function transformEarly(call: TransformCall, instance: Instance): Result {
  const { context, code, id, build } = call;
  storedOf(id, build);
  const module = build.modules.get(id);
  const planned = plannedFromCache(module);
  if (planned?.instance === instance && !planned.input.isLate) return emitConversion(planned, call);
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
    source = read(file, call, instance);
  } catch (error) {
    // A later plugin may still turn it into JavaScript.
    return build.hasPostPlugin && error instanceof DiagnosticError ? null : reportError(context, error);
  }
  if (!hasScriptName(file, settings) && source.facts && source.facts.kind !== 'mixed') return null;
  return convert(source, false, call, instance);
}

/** JSON, and required files that nobody else has claimed. */
function convertLate(call: TransformCall): Result {
  const { context, code, id, build } = call;
  const module = build.modules.get(id);
  const planned = plannedFromCache(module);
  if (planned?.input.isLate) return emitConversion(planned, call);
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
    const source = read(file, call, instance);
    // What is left of a style sheet or an asset is the business of the plugin that left it.
    const isLeftOver =
      !isNamed &&
      source.facts?.kind === 'script' &&
      !/\.[jt]sx?$/.test(file) &&
      (!isFile(file) || readText(file) !== code || !code.trim());
    return isLeftOver ? null : convert(source, true, call, instance);
  } catch (error) {
    return reportError(context, error);
  }
}

/** After every other plugin. Whatever is not CommonJS by then is an ES module. */
export function transformLate(call: TransformCall): Result {
  const { context, code, id, build } = call;
  if (id[0] === '\0' || parseGeneratedId(id)) return null;
  const module = build.modules.get(id);
  const converted = convertLate(call);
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
