/** What a file is to a dev server, and what a require leads to there. */
import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { hasScriptName, isJsonFile } from '../../analyze/source';
import { readsResolved } from '../../plan/runtime-require';
import type { RequireTarget } from '../../plan/types';
import { isEmptyStub, isMissingPeer } from '../../resolve/stubs';
import type { Settings } from '../../settings';
import { isFile } from '../../utils/fs';
import { runtimeIdOf, withoutQuery } from '../../utils/paths';
import { absentId, bodyId, EMPTY, proxyId } from './ids';
import type { DevServer } from './server';
import { hasCodeExtension, type Sources } from './sources';

export class DevTargets {
  /** The folder that the ids of modules start from. */
  readonly root: string;

  constructor(
    private readonly settings: Settings,
    private readonly server: DevServer,
    private readonly sources: Sources,
  ) {
    this.root = settings.dynamicRequireTargets.length > 0 ? settings.dynamicRequireRoot : server.root;
  }

  /** Whether the plugin may change the file at all. */
  isOpen(id: string): boolean {
    const { server, settings } = this;
    if (id.startsWith('\0') || server.isPrebundled(id) || server.isAsset(id)) return false;
    return isJsonFile(id) || settings.isIncluded(withoutQuery(id));
  }

  /** Whether its name shows that the plugin gets to see the file as JavaScript. */
  isScript(id: string): boolean {
    const path = withoutQuery(id);
    return this.isOpen(id) && (hasScriptName(path, this.settings) || hasCodeExtension(path));
  }

  /** The module that exports `__require` for a file. */
  async sourceFor(id: string): Promise<string> {
    if (!this.isOpen(id)) return proxyId(id);
    // Nothing says whether another plugin claims any other extension, so the parser has to.
    const isScript =
      this.isScript(id) || isJsonFile(id) || (await this.sources.read(id)).facts?.kind === 'commonjs';
    return isScript ? bodyId(id) : proxyId(id);
  }

  async find(
    context: PluginContext,
    specifier: string,
    importer: string,
    facts: Facts,
  ): Promise<RequireTarget> {
    const { settings } = this;
    if (settings.isIgnored(specifier)) return { kind: 'ignored' };
    const builtin = isBuiltin(specifier);
    const resolved =
      builtin && settings.platform === 'node'
        ? null
        : await this.server.resolveRequire(context, specifier, importer, facts);
    if (resolved && isEmptyStub(resolved.id)) return { kind: 'opaque', source: EMPTY, mayLoop: false };
    const isAbsent = resolved !== null && isMissingPeer(resolved.id);
    if (isAbsent && settings.platform !== 'node')
      return { kind: 'opaque', source: absentId(specifier), mayLoop: false };
    if (resolved && !resolved.external && !isAbsent) {
      const { id } = resolved;
      const isRead =
        !facts.requires.some((call) => call.specifier === specifier) &&
        readsResolved(specifier, facts, settings);
      return isRead && isFile(id)
        ? { kind: 'file', runtimeId: id }
        : {
            kind: 'opaque',
            source: await this.sourceFor(id),
            runtimeId: runtimeIdOf(id, this.root),
            mayLoop: true,
          };
    }
    return {
      kind: 'external',
      id: specifier,
      source: specifier,
      proxy: proxyId(specifier),
      request: resolved && isAbsolute(resolved.id) ? withoutQuery(resolved.id) : specifier,
      fromOutput: false,
      builtin,
      missing: !resolved && !builtin,
    };
  }
}
