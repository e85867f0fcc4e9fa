/** Rolldown does not shake through a CommonJS barrel. So an importer is given a subset of it in its place. */
import { dirname, resolve } from 'node:path';
import type { Program } from 'estree';
import type { Plugin, PluginContext, ResolvedId, TransformResult } from 'rolldown';
import { staticImportsOf } from '../../analyze/es-module/imports';
import type { Span } from '../../analyze/facts';
import { MODULE_START } from '../../analyze/prescan';
import { Barrels } from '../../barrels';
import { REEXPORT } from '../../barrels/files';
import { emitBarrelSubset } from '../../barrels/subset';
import { Editor } from '../../emit/code/editor';
import { quote } from '../../emit/code/text';
import { installedFolder, packageName } from '../../resolve/packages';
import { attempt } from '../../utils/attempt';
import { getOrCreate } from '../../utils/collections';
import { isPath, packageRoot, runtimeIdOf, withoutQuery } from '../../utils/paths';
import { BARREL_SUBSET_ID, parseVirtualId, virtualId } from '../../virtual-ids';
import type { RolldownBuild } from './build';
import { and, code, files, id, not, or } from './filters';
import { findBundled } from './resolver';
import { factsOf, isOurScript } from './transform';

const SPACE = '[ \\t\\r\\n]*';
/** `} from 'x'` or `} = require('x')`. It only finds the specifiers that are worth a look. */
const taking = (start: string): RegExp =>
  new RegExp(`\\}${SPACE}(from|=${SPACE}require\\()${SPACE}['"](${start}[^'"]*)`);
const TAKING = new RegExp(taking(''), 'g');

interface Mention {
  specifier: string;
  isRequire: boolean;
}

interface BarrelRequest extends Mention {
  names: string[];
  span: Span;
}

/** A module as the `transform` hook gets it. */
type Importer = { id: string; text: string; type: string };

/** It lives as long as one build. */
class BarrelSubsets {
  private readonly barrels: Barrels;
  /** The first request for a module sets its options, so a load has to bring those of the resolver. */
  private readonly resolutions = new Map<string, ResolvedId>();
  private readonly mayBeFree = new Map<string, boolean>();

  constructor(
    context: PluginContext,
    private readonly build: RolldownBuild,
  ) {
    this.barrels = new Barrels(build.settings, build.packages, build.sources, (specifier, importer) =>
      this.fileOf(context, specifier, importer, true),
    );
  }

  private async fileOf(context: PluginContext, specifier: string, importer: string, isRequire: boolean) {
    const resolved = await (isRequire
      ? findBundled(context, specifier, importer, 'require')
      : context.resolve(specifier, importer).catch(() => null));
    if (!resolved || resolved.external) return undefined;
    const onNode = isRequire && this.build.nodeFiles.forRequire(specifier, importer, resolved.id);
    if (!onNode) this.resolutions.set(resolved.id, resolved);
    return onNode || resolved.id;
  }

  /** Spares the resolver where the specifier does not point into another side-effect-free package. */
  private mayLeadToBarrel(specifier: string, importer: string): boolean {
    const { packages } = this.build;
    const [folder, packageDir] = [dirname(importer), packageRoot(importer)];
    if (isPath(specifier)) {
      const path = resolve(folder, specifier);
      if (packageDir && packageRoot(path) === packageDir) return false;
      return packages.sideEffectsFieldOf(path) !== undefined;
    }
    return getOrCreate(this.mayBeFree, `${folder}\0${packageName(specifier)}`, () => {
      const installed = installedFolder(packageName(specifier), folder);
      // What is not installed may be an alias.
      return !installed || packages.sideEffectsFieldOf(installed) !== undefined;
    });
  }

  private requestsIn(context: PluginContext, { id, text, type }: Importer): BarrelRequest[] {
    const facts = text.includes('require') && isOurScript(id, this.build) && factsOf(text, id, this.build);
    const requires = (facts ? facts.requires : []).flatMap((call) => {
      if (call.use.kind !== 'destructured' || call.created || call.interop) return [];
      const names = call.use.names.map(([name]) => name);
      return { specifier: call.specifier, names, isRequire: true, span: call };
    });
    if (facts && facts.kind !== 'mixed') return requires;
    const lang = (['jsx', 'ts', 'tsx'] as const).find((name) => name === type) ?? 'js';
    const imports = staticImportsOf(context.parse(text, { lang }) as unknown as Program)
      .filter(({ takes, node }) => takes === 'names' && !node.attributes?.length)
      .map(({ specifier, names, node }) => ({ specifier, names, isRequire: false, span: node.source! }));
    return [...imports, ...requires];
  }

  /** Whether the other plugins leave the file as it is on disk. */
  private async isAsOnDisk(context: PluginContext, file: string): Promise<boolean> {
    if (!this.build.otherPlugins.changeCode) return true;
    const text = this.barrels.files.textOf(file);
    const loaded = (await context.load({ ...this.resolutions.get(file), id: file }))?.code;
    return loaded === text || loaded === this.announcing(text!, file);
  }

  private async subsetFor(context: PluginContext, request: BarrelRequest, importer: string) {
    const file = await this.fileOf(context, request.specifier, importer, request.isRequire);
    const chains = file && (await this.barrels.chainsOf(file, request.names));
    // Another plugin's resolver may overrule what the package says of its side effects.
    if (!chains || this.resolutions.get(file)?.moduleSideEffects) return undefined;
    const passed = new Set(chains.flatMap((chain) => chain.passed.map((barrel) => barrel.file)));
    const areAsOnDisk = await Promise.all([...passed].map((barrel) => this.isAsOnDisk(context, barrel)));
    const subset = virtualId({ kind: 'only', of: file, names: [...new Set(request.names)].sort() });
    // The option `external` gets to see the new specifier too.
    const isExternal = (await context.resolve(subset, importer, { skipSelf: false }))?.external;
    return isExternal || areAsOnDisk.includes(false) ? undefined : subset;
  }

  private async redirect(context: PluginContext, importer: Importer, open: Mention[]) {
    const isBarrel = async ({ specifier, isRequire }: Mention): Promise<boolean> => {
      const file = await this.fileOf(context, specifier, importer.id, isRequire);
      return file !== undefined && this.barrels.factsOf(file) !== undefined;
    };
    const found = await Promise.all(open.map(isBarrel));
    if (!found.includes(true)) return null;
    const all = attempt(() => this.requestsIn(context, importer));
    // Rolldown has its own words for a syntax error.
    if (!all) return null;
    const requests = all.filter((request) => open.some(({ specifier }) => specifier === request.specifier));
    const subsets = await Promise.all(requests.map((it) => this.subsetFor(context, it, importer.id)));
    const editor = new Editor(importer.text);
    for (const [index, { span, isRequire }] of requests.entries()) {
      const subset = subsets[index];
      if (subset) editor.replace(span, isRequire ? `require(${quote(subset)})` : quote(subset));
    }
    return editor.edited(this.build.settings.sourceMap);
  }

  private readonly loadedId = (barrel: string): string =>
    virtualId({ kind: 'loaded', of: runtimeIdOf(barrel, this.build.root) });

  private announcing(text: string, barrel: string): string {
    return `${text}\n;require(${quote(this.loadedId(barrel))}).push(module.exports);\n`;
  }

  transform(context: PluginContext, importer: Importer): Promise<TransformResult> | TransformResult {
    const { id: file, text } = importer;
    if (this.barrels.isCandidate(file) && !MODULE_START.test(text) && this.barrels.mayBePatched(file, text))
      return { code: this.announcing(text, file), map: null };
    const mentions = Array.from(text.matchAll(TAKING), ([, how, specifier]) => ({
      specifier,
      isRequire: how !== 'from',
    }));
    const open = mentions.filter(({ specifier }) => this.mayLeadToBarrel(specifier, withoutQuery(file)));
    // A barrel never skips another, so nothing that waits for a barrel is waited for by one.
    return open.length > 0 && !this.barrels.factsOf(file) ? this.redirect(context, importer, open) : null;
  }

  async load(context: PluginContext, subset: string): Promise<string> {
    const { of: barrel, names } = parseVirtualId(subset, ['only'])!;
    const chains = await this.barrels.chainsOf(barrel, names);
    for (const { file } of chains?.flatMap(({ passed }) => passed) ?? []) context.addWatchFile(file);
    return chains
      ? emitBarrelSubset(barrel, chains, this.loadedId)
      : `module.exports = require(${quote(barrel)});\n`;
  }
}

export function barrelsPlugin(name: string, currentBuild: () => RolldownBuild): Plugin {
  let subsets: BarrelSubsets;
  const isInstalled = id(/[\\/]node_modules[\\/]/);
  const takesNames = or(code(taking('[^.]')), and(not(isInstalled), code(taking(''))));
  return {
    name,
    buildStart: {
      order: 'pre',
      handler() {
        subsets = new BarrelSubsets(this, currentBuild());
      },
    },
    resolveId: {
      order: 'pre',
      filter: { id: BARREL_SUBSET_ID },
      handler: (source) => ({ id: source, moduleSideEffects: false }),
    },
    load: {
      order: 'pre',
      filter: { id: BARREL_SUBSET_ID },
      async handler(subset) {
        return { code: await subsets.load(this, subset), moduleType: 'js' };
      },
    },
    transform: {
      // By then a component has been compiled.
      order: 'post',
      filter: files(or(takesNames, and(not(code(MODULE_START)), code(REEXPORT)))),
      handler(text, file, { moduleType }) {
        return subsets.transform(this, { id: file, text, type: moduleType });
      },
    },
  };
}
