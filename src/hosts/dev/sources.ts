/** A dev server cannot wait for another module, so what it needs to know of one is read from disk. */
import { extname } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { readScript } from '../../analyze/source';
import { runsSloppy } from '../../plan/runtime-require';
import { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { readText, statOf } from '../../utils/fs';
import { withoutQuery } from '../../utils/paths';
import type { DevServer } from './server';

export interface Reading {
  /** Absent for an ES module, and for what cannot be read. */
  facts?: Facts;
  /** It is JavaScript as it stands on disk. */
  isPlain: boolean;
}

export const hasCodeExtension = (path: string): boolean => /^\.[cm]?[jt]sx?$/.test(extname(path));

const MAY_EXPORT = /\b(?:module|exports)\b|\bexport\s*[=/]/;

export class Sources {
  private readonly files = new Map<string, { version: string; reading: Promise<Reading> }>();
  /** For each file without a trace of either kind, whether it is served as CommonJS. */
  private readonly scripts = new Map<string, boolean>();

  constructor(
    private readonly settings: Settings,
    private readonly server: DevServer,
  ) {}

  async read(id: string): Promise<Reading> {
    const path = withoutQuery(id);
    const stats = statOf(path);
    if (!stats?.isFile()) return { isPlain: false };
    const version = `${stats.mtimeMs} ${stats.size}`;
    if (this.files.get(path)?.version !== version)
      this.files.set(path, { version, reading: this.analyze(path, readText(path)) });
    return this.files.get(path)!.reading;
  }

  private async analyze(path: string, code: string): Promise<Reading> {
    const attempt = (text: string | undefined): Pick<Reading, 'facts'> | undefined => {
      try {
        return text === undefined ? undefined : { facts: readScript(path, text, this.settings).facts };
      } catch {
        return undefined;
      }
    };
    const plain = attempt(code);
    if (plain) return { ...plain, isPlain: true };
    const isWorthCompiling = hasCodeExtension(path) && MAY_EXPORT.test(code);
    return {
      ...attempt(isWorthCompiling ? await this.server.compile(path, code) : undefined),
      isPlain: false,
    };
  }

  /**
   * A file without a trace of either kind has to run once, so its first user chooses: it stays an ES
   * module unless that user `needsExports`, or its code needs CommonJS.
   */
  isCommonJS(path: string, facts: Facts | undefined, needsExports: boolean): boolean {
    if (facts?.kind !== 'script') return facts?.kind === 'commonjs';
    if (!this.scripts.has(path)) this.scripts.set(path, needsExports || this.needsCommonJS(path, facts));
    return this.scripts.get(path)!;
  }

  private needsCommonJS(path: string, facts: Facts): boolean {
    const { settings } = this;
    if (!/\.c?js$/.test(path) || new Packages().isModuleByNode(path)) return false;
    const differs = facts.sloppySites.length + facts.environment.globalSites.length > 0;
    return differs || path.endsWith('.cjs') || runsSloppy(path, facts, settings);
  }

  /** The names that a module passes on from others. */
  async passedNames(context: PluginContext, id: string, facts: Facts): Promise<string[]> {
    const names = new Set<string>();
    const queue = new Map([[id, facts]]);
    for (const [importer, { exports, requires }] of queue) {
      for (const call of [...exports.forwards, ...exports.stars.map((star) => star.call)]) {
        const { specifier } = requires[call];
        const resolved = await this.server.resolveRequire(context, specifier, importer).catch(() => null);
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
