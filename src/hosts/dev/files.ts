/** What a file is to a dev server. It cannot wait for another module, so it reads from the disk. */
import { extname } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { hasScriptName, isJsonFile, readScript } from '../../analyze/source';
import { SourceCache, type SourceFile } from '../../link/source-cache';
import { runsSloppy } from '../../plan/runtime-require';
import { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { getOrCreate } from '../../utils/collections';
import { withoutQuery } from '../../utils/paths';
import { virtualId } from '../../virtual-ids';
import type { DevServer } from './server';

interface FileFacts {
  /** Absent for an ES module, and for what cannot be read. */
  facts?: Facts;
  /** It is JavaScript as it stands on disk. */
  isPlain: boolean;
}

const hasCodeExtension = (path: string): boolean => /^\.[cm]?[jt]sx?$/.test(extname(path));

const MAY_EXPORT = /\b(?:module|exports)\b|\bexport\s*[=/]/;

export class DevFiles {
  readonly sources: SourceCache;
  private readonly compiled = new WeakMap<SourceFile, Promise<Facts | undefined>>();
  /** For each file without a trace of either format, whether it is served as CommonJS. */
  private readonly scripts = new Map<string, boolean>();

  constructor(
    readonly settings: Settings,
    readonly server: DevServer,
  ) {
    this.sources = new SourceCache(settings, { revalidates: true });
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
  async requirableOf(id: string): Promise<string> {
    // Nothing says whether another plugin claims any other extension, so the parser has to.
    const hasBody =
      this.isOpen(id) &&
      (this.isScript(id) || isJsonFile(id) || (await this.read(id)).facts?.kind === 'commonjs');
    return virtualId({ kind: hasBody ? 'body' : 'required', of: id });
  }

  async read(id: string): Promise<FileFacts> {
    const path = withoutQuery(id);
    const file = isJsonFile(path) ? undefined : this.sources.read(path);
    if (file && !(file.source instanceof Error)) return { facts: file.source.facts, isPlain: true };
    if (!file || !hasCodeExtension(path) || !MAY_EXPORT.test(file.text)) return { isPlain: false };
    const compile = async (): Promise<Facts | undefined> => {
      const code = await this.server.compile(path, file.text);
      return code === undefined ? undefined : readScript(path, code, this.settings).facts;
    };
    return { facts: await getOrCreate(this.compiled, file, compile).catch(() => undefined), isPlain: false };
  }

  /**
   * A file without a trace of either format has to run once, so its first user chooses: it stays an ES
   * module unless that user `needsExports`, or its code needs CommonJS.
   */
  isCommonJS(path: string, facts: Facts | undefined, needsExports: boolean): boolean {
    if (facts?.kind !== 'script') return facts?.kind === 'commonjs';
    return getOrCreate(this.scripts, path, () => needsExports || this.needsCommonJS(path, facts));
  }

  private needsCommonJS(path: string, facts: Facts): boolean {
    const { settings } = this;
    if (!/\.c?js$/.test(path) || new Packages().isModuleByNode(path)) return false;
    // Node has `global`, and a script that tests for it does without.
    const lacksGlobal =
      settings.platform !== 'node' && !/\btypeof global\b/.test(this.sources.read(path)?.text ?? '');
    const differs = facts.sloppySites.length > 0 || (lacksGlobal && facts.environment.globalSites.length > 0);
    return differs || path.endsWith('.cjs') || runsSloppy(path, facts, settings);
  }

  /** The names that a module passes on from others. */
  async passedNames(context: PluginContext, id: string, facts: Facts): Promise<string[]> {
    const names = new Set<string>();
    const queue = new Map([[id, facts]]);
    for (const [importer, { exports, requires }] of queue) {
      for (const call of [...exports.forwards, ...exports.stars.map((star) => star.call)]) {
        const { specifier } = requires[call];
        const resolved = await this.server.resolve(context, specifier, importer, 'require').catch(() => null);
        const below = resolved && !queue.has(resolved.id) && (await this.read(resolved.id)).facts;
        if (!below) continue;
        context.addWatchFile(withoutQuery(resolved.id));
        queue.set(resolved.id, below);
        for (const { name } of below.exports.members) names.add(name);
      }
    }
    return [...names];
  }
}
