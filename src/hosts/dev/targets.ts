/** What a file is to the dev server, and what a require leads to there. */
import { isBuiltin } from 'node:module';
import { extname } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { isRelative } from '../../analyze/requires/specifiers';
import { readsResolved } from '../../plan/table';
import type { Target } from '../../plan/types';
import { isInNodeModules, type Settings } from '../../settings';
import { isFile } from '../files/packages';
import { keyOf, withoutQuery, withSlashes } from '../files/paths';
import { hasScriptName, isJsonFile } from '../source';
import { bodyId, proxyId } from './ids';
import { resolveRequire, type Peeker } from './sources';
import type { ViteEnvironment } from '../vite/options';
import { fileOnNode, forgiveRefusal } from '../vite/resolver';

const COMPILED = /^\.[cm]?[jt]sx?$/;

export class DevTargets {
  /** The folder that the ids of modules start from. */
  readonly root: string;

  constructor(
    private readonly settings: Settings,
    private readonly environment: ViteEnvironment,
    private readonly peeker: Peeker,
  ) {
    this.root =
      settings.dynamicRequireTargets.length > 0 ? settings.dynamicRequireRoot : environment.config.root;
  }

  isPrebundled(id: string): boolean {
    return id.startsWith(`${withSlashes(this.environment.config.cacheDir)}/`);
  }

  /** Whether the file is one that this plugin gets to see as JavaScript. */
  isScript(id: string, isRequired = false): boolean {
    const path = withoutQuery(id);
    if (
      id.startsWith('\0') ||
      this.isPrebundled(id) ||
      /[?&](?:raw|url|worker|inline)\b(?!_)/.test(id) ||
      isJsonFile(id) ||
      !this.settings.isIncluded(path)
    )
      return false;
    if (hasScriptName(path, this.settings) || COMPILED.test(extname(path))) return true;
    // Nothing says whether another plugin claims the extension, so the text has to.
    return (
      isRequired &&
      !this.environment.config.assetsInclude(path) &&
      this.peeker.peek(path).facts?.kind === 'commonjs'
    );
  }

  sourceFor(id: string): string {
    return this.isScript(id, true) ? bodyId(id) : proxyId(id);
  }

  async find(context: PluginContext, specifier: string, importer: string, facts: Facts): Promise<Target> {
    const { settings } = this;
    if (settings.isIgnored(specifier)) return { kind: 'ignored' };
    const onNode = settings.platform === 'node';
    const builtin = isBuiltin(specifier);
    const resolved =
      onNode && builtin
        ? null
        : await resolveRequire(context, specifier, importer).catch((error: unknown) =>
            forgiveRefusal(error, specifier, importer, facts, settings),
          );
    const isOpen = !builtin && !resolved?.external;
    const id =
      (isOpen && fileOnNode(specifier, importer, resolved?.id, settings, this.environment)) || resolved?.id;
    // On the server Node loads addons, and installed packages as Vite has it for imports.
    const isLeftToNode =
      onNode && id && (id.endsWith('.node') || (!isRelative(specifier) && isInNodeModules(id)));
    if (id && !resolved?.external && !isLeftToNode) {
      const isRead =
        !facts.requires.some((call) => call.specifier === specifier) &&
        readsResolved(specifier, facts, settings);
      return isRead && isFile(id)
        ? { kind: 'file', key: id }
        : { kind: 'opaque', source: this.sourceFor(id), key: keyOf(id, this.root), mayLoop: true };
    }
    return {
      kind: 'external',
      id: specifier,
      source: specifier,
      proxy: proxyId(specifier),
      request: id ? withoutQuery(id) : specifier,
      fromOutput: false,
      builtin,
      missing: !id && !builtin,
    };
  }
}
