/** What the plugin keeps in a module's `meta`. */
import type { PartialResolvedId } from 'rollup';
import type { CommonJSMeta } from '../../../../types';
import type { EsModuleSummary } from '../../../analyze/es-module/facts';
import type { LazyPlan } from '../../../emit/lazy-module';
import { describeModule } from '../../../link/meta';
import type { Plan } from '../../../plan/types';
import type { Build } from '../build';
import type { Conversion, ConversionInput, ConversionResult, ModuleRecord } from '../graph/modules';

/** Under `meta.uncommon`, for the next build that has this one's cache. */
export interface Stored {
  /** Names the version of the plugin and the options of every instance. */
  stamp: string;
  verifiedHelpers?: string[];
  resolvedSideEffects?: ModuleRecord['resolvedSideEffects'];
  /** The code of a virtual module. */
  generated?: string;
  /** `owner` is the number of the plugin instance. */
  converted?: { input: ConversionInput; plan: Plan; owner: number };
  /** For an ES module that was only reached through CommonJS. It has a plan if it was lazy. */
  esModule?: {
    summary: EsModuleSummary;
    resolutions: [specifier: string, PartialResolvedId][];
    plan?: LazyPlan;
  };
  /** The name alone does not make it CommonJS, and nothing had required it. */
  wasSkipped?: boolean;
  /** It is, or imports, a file that is only converted if the build has a require. */
  script?: 'itself' | 'imported';
}

/** Also gives every module its `meta.commonjs`. The plugin that converts it may say more later. */
export function storedOf(id: string, build: Build): Stored {
  const { meta } = build.infoOf(id);
  const { stamp } = build;
  meta.commonjs ??= { isCommonJS: false };
  if (meta.uncommon?.stamp !== stamp)
    meta.uncommon = { stamp, resolvedSideEffects: build.modules.get(id).resolvedSideEffects };
  return meta.uncommon;
}

/** Keeps a conversion for the next build, and returns its `meta.commonjs`. */
export function store(
  id: string,
  { input, instance }: Conversion,
  result: ConversionResult,
  build: Build,
): CommonJSMeta {
  const { code, facts } = input;
  const { plan, api, reasons } = result.decision;
  const converted = {
    input: { ...input, resolutions: [...result.resolutions] },
    plan,
    owner: build.instances.indexOf(instance),
  };
  build.infoOf(id).meta.uncommon = { ...storedOf(id, build), converted } satisfies Stored;
  // A file without a trace of either kind is only CommonJS to those who require it.
  const isCommonJS =
    facts.kind === 'commonjs' ||
    (facts.kind === 'script' && (build.modules.get(id).isRequired || /\.c[jt]s$/.test(id)));
  const form = api.wrapped || reasons.wrapped ? 'withRequireFunction' : true;
  const { settings } = instance;
  return describeModule({ id, code, settings }, isCommonJS && form, reasons, result.unmatched);
}

/** Publishes that the module is an ES module. */
export function setEsModule(id: string, verifiedHelpers: string[] | undefined, build: Build): void {
  const module = build.modules.get(id);
  module.verifiedHelpers = storedOf(id, build).verifiedHelpers = verifiedHelpers;
  module.format.resolve('module');
}
