/**
 * On the server Vite takes a package's `module` field, which Node ignores. So that it stays one instance,
 * everybody gets Node's files if the package is required, and else Vite's. Rolldown cannot hold an import
 * back until the requires are known, so they are looked for on disk.
 */
import { dirname } from 'node:path';
import type { PluginContext } from 'rolldown';
import { stripLiterals } from '../../analyze/prescan/strip-literals';
import { isJsonFile } from '../../analyze/source';
import { installedFolder, packageName, type Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { isFile, readText } from '../../utils/fs';
import { isRelative, packageRoot, withoutQuery } from '../../utils/paths';
import type { ViteEnvironment } from '../vite/options';
import { fileOnNode } from '../vite/resolver';
import { OWN_REQUEST } from './resolver';

const REQUEST = /\b(from|import|require)\s*\(?\s*(?="")/g;
/** For a component, or whatever else is not JavaScript as a whole. It may find too much. */
const IMPORT_IN_TEXT = /\b(?:from|import)\s*\(?\s*['"]([^'"\n]+)['"]/g;

function requestsIn(code: string): { specifier: string; isRequire: boolean }[] {
  const stripped = stripLiterals(code);
  if (!stripped)
    return Array.from(code.matchAll(IMPORT_IN_TEXT), ([, specifier]) => ({ specifier, isRequire: false }));
  return [...stripped.text.matchAll(REQUEST)].flatMap(({ 0: text, 1: keyword, index }) => {
    const specifier = stripped.strings.get(index + text.length);
    return specifier ? { specifier, isRequire: keyword === 'require' } : [];
  });
}

/** It lives as long as one build. */
export class DualPackages {
  /** The first choice stands, also where the search has missed a require, as in a made-up module. */
  private readonly choices = new Map<string, 'node' | 'vite'>();
  private required?: Promise<Set<string>>;

  constructor(
    private readonly settings: Settings,
    private readonly packages: Packages,
    private readonly vite: ViteEnvironment | undefined,
    private readonly entries: string[],
  ) {}

  /** The file for a require, where it is not the one that Vite has chosen. */
  forRequire(specifier: string, importer: string, chosen: string): string | undefined {
    const file = this.onNode(specifier, importer, chosen);
    return file && (isRelative(specifier) || this.choose(file, 'node') === 'node') ? file : undefined;
  }

  /** The same for an import of a package. */
  async forImport(context: PluginContext, specifier: string, importer: string): Promise<string | undefined> {
    const installed = installedFolder(packageName(specifier), dirname(importer));
    if (!installed || this.packages.nearest(installed)?.exports) return undefined;
    const chosen = await this.resolve(context, specifier, importer, false);
    const file = chosen && this.onNode(specifier, importer, chosen);
    if (!file) return undefined;
    const isRequired = (await (this.required ??= this.findRequired(context))).has(this.homeOf(file));
    return this.choose(file, isRequired ? 'node' : 'vite') === 'node' ? file : undefined;
  }

  private onNode(specifier: string, importer: string, chosen: string): string | undefined {
    return this.vite && fileOnNode(specifier, withoutQuery(importer), chosen, this.settings, this.vite);
  }

  private homeOf(file: string): string {
    return packageRoot(file) || (this.packages.above(dirname(file)).find(({ name }) => name)?.folder ?? file);
  }

  private choose(file: string, wish: 'node' | 'vite'): 'node' | 'vite' {
    const home = this.homeOf(file);
    if (!this.choices.has(home)) this.choices.set(home, wish);
    return this.choices.get(home)!;
  }

  private async resolve(
    context: PluginContext,
    specifier: string,
    importer: string | undefined,
    isRequire: boolean,
  ) {
    const options = { kind: isRequire ? 'require-call' : 'import-statement', custom: OWN_REQUEST } as const;
    const resolved = await context.resolve(specifier, importer, options).catch(() => null);
    return resolved && !resolved.external ? resolved.id : undefined;
  }

  /** The packages that some file below the entries requires by name. */
  private async findRequired(context: PluginContext): Promise<Set<string>> {
    const required = new Set<string>();
    const seen = new Set<string>();
    const visit = async (id: string | undefined): Promise<void> => {
      const file = id && withoutQuery(id);
      if (!file || seen.has(file) || isJsonFile(file) || !isFile(file)) return;
      seen.add(file);
      const visits = requestsIn(readText(file)).map(async ({ specifier, isRequire }) => {
        const chosen = await this.resolve(context, specifier, file, isRequire);
        if (!chosen || !isRequire) return visit(chosen);
        if (!isRelative(specifier) && !isJsonFile(chosen)) required.add(this.homeOf(chosen));
        return visit(this.onNode(specifier, file, chosen) ?? chosen);
      });
      await Promise.all(visits);
    };
    await Promise.all(
      this.entries.map(async (entry) => visit(await this.resolve(context, entry, undefined, false))),
    );
    return required;
  }
}
