import { dirname, isAbsolute, resolve } from 'node:path';
import type { NormalizedInputOptions, PartialResolvedId } from 'rollup';
import { isOwnPlugin } from '../../../plugin-names';
import { namesFolder } from '../../../resolve/node';
import type { Packages } from '../../../resolve/packages';
import { getOrCreate, memoize } from '../../../utils/collections';
import { isRelative } from '../../../utils/paths';
import { isExternal, isNodeResolve } from '../internals';

/** Whether `external` leaves a request alone that a resolver has answered with `id`. */
export const staysBundled = (
  options: NormalizedInputOptions,
  specifier: string,
  importer: string,
  id: string,
): boolean =>
  !isExternal(options, specifier, importer, false) &&
  !isExternal(options, id, importer, false) &&
  !isExternal(options, id, importer, true);

/**
 * Resolving is the largest cost of a build, so requests that must get one answer ask once. Any plugin
 * may look at the importer. Only Rollup's own resolver and @rollup/plugin-node-resolve are known to
 * look at no more than its folder, its `browser` map, and whether it is TypeScript.
 */
export class SharedAnswers<Answer extends { resolved: PartialResolvedId | null }> {
  private readonly answers = new Map<string, Promise<Answer>>();
  private readonly hasBrowserMap = memoize((folder: string) =>
    this.packages.above(folder).some(({ browser }) => typeof browser === 'object'),
  );
  private readonly isEnabled: boolean;

  constructor(
    private readonly options: NormalizedInputOptions,
    private readonly packages: Packages,
  ) {
    this.isEnabled = options.plugins.every(
      (plugin) => !plugin.resolveId || isNodeResolve(plugin) || isOwnPlugin(plugin),
    );
  }

  get(specifier: string, importer: string, ask: () => Promise<Answer>): Promise<Answer> {
    const key = this.keyOf(specifier, importer);
    if (key === undefined) return ask();
    const shared = this.answers.get(key);
    if (!shared) return getOrCreate(this.answers, key, ask);
    return shared.then((answer) => {
      const { resolved } = answer;
      return resolved && !resolved.external && staysBundled(this.options, specifier, importer, resolved.id)
        ? answer
        : ask();
    }, ask);
  }

  private keyOf(specifier: string, importer: string): string | undefined {
    if (!this.isEnabled || !isAbsolute(importer) || importer.includes('\0')) return undefined;
    const folder = dirname(importer);
    if (this.hasBrowserMap(folder)) return undefined;
    const place = isRelative(specifier)
      ? `${resolve(folder, specifier)}\0${namesFolder(specifier)}`
      : `${folder}\0\0${specifier}`;
    return `${/\.[cm]?tsx?$/.test(importer)}${place}`;
  }
}
