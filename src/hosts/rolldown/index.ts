/** Rolldown links CommonJS by itself. These hooks add what it lacks, and leave the rest to it. */
import { isAbsolute } from 'node:path';
import type { InputOptions, ModuleInfo, Plugin } from 'rolldown';
import { COMPONENT } from '../../analyze/source';
import type { Diagnostic } from '../../diagnostics';
import { Editor } from '../../emit/code/editor';
import { proxySource } from '../../link/external-proxies';
import { requireExternals } from '../../link/require-externals';
import { inapplicable, platformWarnings, type Options } from '../../options';
import { PLUGIN_NAME as name } from '../../plugin-names';
import { choosesDefault } from '../../settings';
import { EXTERNAL_PROXY_ID, OWN_ID, parseVirtualId, sparingOwnIds } from '../../virtual-ids';
import type { ViteEnvironment } from '../vite/options';
import { barrelsPlugin } from './barrels';
import { setUp, startBuild, type RolldownBuild, type RolldownInput } from './build';
import { defaultImportPlugin } from './default-import';
import { id as idMatches, mayNeedEdits, or } from './filters';
import { missingSource, resolveMissing } from './missing';
import { askRolldown } from './resolver';
import { withRolldownFiles } from './runtime-files';
import { isOurScript, transform } from './transform';

/** A module that the plugin has not analyzed gets what Rolldown has found. */
function stampMeta({ id, meta, inputFormat, importedIds }: ModuleInfo, build: RolldownBuild): void {
  // Rolldown has no format for a file that only requires.
  const looksSo = inputFormat === 'cjs' || (inputFormat !== 'es' && importedIds.length > 0);
  const isCommonJS = looksSo && isOurScript(id, build);
  meta.commonjs ??= { isCommonJS: isCommonJS && 'withRequireFunction' };
}

/** The options that have no effect on Rolldown. */
function inapplicableOptions(options: Options): Diagnostic[] {
  // Rolldown wraps every module.
  const isWrapping = options.strictRequires === true || options.strictRequires === 'auto';
  const names = (['namedEntryExports', 'report'] as const).filter((name) => options[name]);
  const why = 'in Rolldown, which links CommonJS by itself';
  const unused = inapplicable(options, isWrapping ? names : ['strictRequires', ...names], why);
  return [...platformWarnings(options), ...unused];
}

function virtualSource(id: string): string | undefined {
  return parseVirtualId(id, ['loaded']) ? 'module.exports = [];\n' : (missingSource(id) ?? proxySource(id));
}

/** The options of one build, with these plugins in the place of `isThis`. */
export function rolldownOptions(
  input: RolldownInput,
  isThis: (plugin: Plugin) => boolean,
  given: Options,
  warnings: Diagnostic[],
  vite?: ViteEnvironment,
): InputOptions {
  const options: Options = input.platform === 'node' ? { platform: 'node', ...given } : given;
  const setup = setUp(options, input, vite);
  let build: RolldownBuild;
  const ownRequests = or(idMatches(OWN_ID), { kind: 'importerId', pattern: EXTERNAL_PROXY_ID, params: {} });
  const main: Plugin = {
    name,
    buildStart: {
      order: 'pre',
      handler(normalized) {
        build = startBuild(setup, this, normalized);
        for (const warning of [...warnings, ...inapplicableOptions(options)]) this.warn(warning);
      },
    },
    resolveId: {
      order: 'pre',
      filter: options.ignore ? undefined : [{ kind: 'include', expr: ownRequests }],
      handler(source, importer, { kind }) {
        if (OWN_ID.test(source)) return source;
        if (importer && EXTERNAL_PROXY_ID.test(importer))
          return { id: source, external: isAbsolute(source) ? 'relative' : true };
        const isIgnored = kind === 'require-call' && build.settings.isIgnored(source);
        return isIgnored ? { id: source, external: true } : null;
      },
    },
    load: { filter: { id: OWN_ID }, handler: virtualSource },
    transform: {
      filter: mayNeedEdits(setup),
      handler(code, id, { moduleType }) {
        const isOurs = /^[jt]sx?$/.test(moduleType) && isOurScript(id, build);
        return isOurs ? transform(this, code, id, build) : null;
      },
    },
    moduleParsed: { order: 'pre', handler: (info) => stampMeta(info, build) },
  };
  if (options.requireExternals) {
    main.renderChunk = {
      order: 'pre',
      handler(code, chunk, { format, sourcemap }) {
        const editor = new Editor(code);
        if (format === 'es') requireExternals(this, editor, chunk, build.settings);
        return editor.edited(Boolean(sourcemap));
      },
    };
  }
  const missing: Plugin = {
    name: `${name}:missing`,
    resolveId: {
      order: 'post',
      filter: { id: /^\./ },
      handler(source, importer, { kind, custom }) {
        const isOpen = kind === 'require-call' && importer && !custom?.uncommon;
        return isOpen ? resolveMissing(this, source, importer, build) : null;
      },
    },
  };
  const dualPackages: Plugin = {
    name: `${name}:dual-packages`,
    resolveId: {
      order: 'pre',
      filter: { id: /^[@A-Za-z0-9]/ },
      async handler(source, importer, { kind, custom }) {
        if (!importer || kind === 'require-call' || custom?.uncommon) return null;
        const file = await build.nodeFiles.forImport(this, source, importer);
        return file ? ((await askRolldown(this, file, importer, 'require')) ?? file) : null;
      },
    },
  };
  const components: Plugin = {
    name: `${name}:components`,
    transform: {
      // By then a component has been compiled.
      order: 'post',
      filter: { id: COMPONENT, code: 'require' },
      handler(code, id) {
        const isOpen = build.settings.isIncluded(id) && !isOurScript(id, build);
        return isOpen ? transform(this, code, id, build) : null;
      },
    },
  };
  const own = [
    main,
    ...(setup.trustsPaths ? [missing] : []),
    ...(choosesDefault(options) ? [defaultImportPlugin(`${name}:default-import`, () => build)] : []),
    ...(vite && options.platform === 'node' ? [dualPackages] : []),
    ...(options.transformMixedEsModules ? [components] : []),
  ];
  const plugins = input.plugins.flatMap((other) => (isThis(other) ? own : other));
  // A rule of the user's may overrule what a package says of its side effects.
  const rule = typeof input.treeshake === 'object' ? input.treeshake.moduleSideEffects : undefined;
  const shakes =
    options.shakeExports !== false && input.treeshake !== false && !/^(?:function|object)$/.test(typeof rule);
  // It comes last, so that every other plugin sees the specifiers as they are written.
  if (shakes) plugins.push(barrelsPlugin(`${name}:barrels`, () => build));
  const rules = input.external;
  const external: typeof rules =
    typeof rules === 'function'
      ? (id, ...rest) => !OWN_ID.test(id) && rules(id, ...rest)
      : sparingOwnIds(rules);
  return { ...input, external, plugins: withRolldownFiles(plugins, options) };
}
