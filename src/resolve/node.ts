/** What Node would load. Only the rule for paths is written here, so that most builds need not load oxc-resolver. */
import { realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { isFile } from '../utils/fs';
import { isOutside, isPath, withSlashes } from '../utils/paths';
import { OxcResolvers } from './oxc';
import { installedFolder, offersOnlyCommonJS, packageName, readManifest, type Packages } from './packages';

export type RequestKind = 'require' | 'import';

/** Node's conditions besides the kind of the request. Versions before 20.19 lack the last. */
export const NODE_CONDITIONS = ['node', 'node-addons', 'module-sync'];

/** Node's own answers, for where no host's resolver is to be asked. It keeps what it has read. */
export class NodeResolver {
  private readonly resolvers = new OxcResolvers();

  /** The file that Node loads, and then the one that an older Node does, if that is another. */
  filesOf(specifier: string, kind: RequestKind, folder: string): string[] {
    const files = [NODE_CONDITIONS, NODE_CONDITIONS.slice(0, -1)].flatMap((conditions) => {
      const conditionNames = [kind, ...conditions];
      const fullySpecified = kind === 'import';
      const rules = { conditionNames, builtinModules: true, fullySpecified, nodePath: false };
      return this.resolvers.get(conditionNames.join(), () => rules).sync(folder, specifier).path ?? [];
    });
    return [...new Set(files)];
  }
}

/** What a path without an extension is tried with: the option, and then Node's own list. */
export const requireExtensions = (extensions: readonly string[]): string[] => [
  ...new Set([...extensions, '.js', '.json', '.node']),
];

function asFile(path: string, extensions: readonly string[]): string | undefined {
  return ['', ...extensions].map((extension) => path + extension).find(isFile);
}

export function asFolder(folder: string, extensions: readonly string[]): string | undefined {
  const index = (path: string): string | undefined =>
    extensions.map((extension) => join(path, `index${extension}`)).find(isFile);
  const main = readManifest(folder)?.main;
  const start = typeof main === 'string' && main ? resolve(folder, main) : undefined;
  return (start && (asFile(start, extensions) ?? index(start))) ?? index(folder);
}

export const namesFolder = (specifier: string): boolean => /(?:^|\/)\.{0,2}$/.test(specifier);

/** Finds the file of a relative or absolute specifier. */
export function resolvePath(
  specifier: string,
  folder: string,
  extensions: readonly string[],
  preserveSymlinks = false,
): string | undefined {
  const path = resolve(folder, specifier);
  const file = (namesFolder(specifier) ? undefined : asFile(path, extensions)) ?? asFolder(path, extensions);
  return file && !preserveSymlinks ? realpathSync(file) : file;
}

interface Rules {
  extensions: readonly string[];
  preserveSymlinks: boolean;
  packages: Packages;
}

/** Whether the `browser` field of a manifest above the file names it as a replacement. */
function isBrowserFile(file: string, { extensions, packages }: Rules): boolean {
  return packages.above(dirname(file)).some(({ browser, folder }) =>
    (typeof browser === 'string' ? [browser] : Object.values(browser ?? {})).some((path) => {
      const named =
        typeof path === 'string' && resolvePath(path, folder, requireExtensions(extensions), true);
      return named && withSlashes(named) === withSlashes(file);
    }),
  );
}

/** Whether bundlers take the file for `path` where Node does not: by the extension `.mjs`, or by the `module` field. */
function isBundlersChoice(file: string, path: string): boolean {
  const manifest: Partial<Record<string, unknown>> = { ...readManifest(path) };
  const fields = ['module', 'jsnext:main', 'jsnext', 'main'].map((name) => manifest[name]);
  const starts = fields.flatMap((field) => (typeof field === 'string' ? resolve(path, field) : []));
  return [path, ...starts].some((start) =>
    ['', '.mjs', '.js', '/index.mjs', '/index.js'].some((ending) => relative(start + ending, file) === ''),
  );
}

function choiceForPath(specifier: string, folder: string, chosen: string | undefined, rules: Rules) {
  const { extensions, preserveSymlinks } = rules;
  const path = resolve(folder, specifier);
  const mayBeFile = !namesFolder(specifier);
  if (chosen === path || (chosen === `${path}.js` && mayBeFile && extensions[0] === '.js')) return undefined;
  if (chosen !== undefined && !isBundlersChoice(chosen, path)) return undefined;
  return resolvePath(specifier, folder, requireExtensions(extensions), preserveSymlinks);
}

function choiceForPackage(specifier: string, folder: string, chosen: string, rules: Rules) {
  const name = packageName(specifier);
  const installed = installedFolder(name, folder);
  const packageDir = installed && !rules.preserveSymlinks ? realpathSync(installed) : installed;
  if (!packageDir || isOutside(relative(packageDir, chosen))) return undefined;
  const manifest = rules.packages.nearest(packageDir);
  if (manifest?.folder === packageDir && (manifest.exports ?? null) !== null) return undefined;
  return choiceForPath(`.${specifier.slice(name.length)}`, packageDir, chosen, rules);
}

/**
 * The file that Node would load, where the resolver has chosen another one for the same specifier:
 * by the `module` field, or by its own order of extensions. Any other answer stands, since it is that of a
 * plugin with rules of its own, or comes from conditions that the user has set.
 */
export function nodeChoice(
  specifier: string,
  importer: string,
  chosen: string | undefined,
  rules: Rules,
): string | undefined {
  const folder = dirname(importer);
  const file = isPath(specifier)
    ? choiceForPath(specifier, folder, chosen, rules)
    : chosen && choiceForPackage(specifier, folder, chosen, rules);
  if (!file || chosen === undefined) return file || undefined;
  return withSlashes(file) === withSlashes(chosen) || isBrowserFile(chosen, rules) ? undefined : file;
}

/** A package's file by `main` and Node's rule for paths. One with `exports` is `external`: that takes a resolver. */
export function resolveWithoutExports(
  specifier: string,
  folder: string,
  extensions: readonly string[],
): { id: string; external?: true } | null {
  if (isPath(specifier)) {
    const id = resolvePath(specifier, folder, requireExtensions(extensions), true);
    return id ? { id } : null;
  }
  const name = packageName(specifier);
  const installed = installedFolder(name, folder);
  if (!installed) return null;
  if (readManifest(installed)?.exports) return { id: specifier, external: true };
  return resolveWithoutExports(`.${specifier.slice(name.length)}`, realpathSync(installed), extensions);
}

/** A specifier under which Node's `import` runs the very file that `require` does, if there is one. */
export function importableAs(specifier: string, folders: string[]): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  const name = packageName(specifier);
  const from = isPath(specifier) ? undefined : folders.find((folder) => installedFolder(name, folder));
  if (!from) return name === specifier || /\.c?js$/.test(specifier) ? specifier : undefined;
  if (!offersOnlyCommonJS(specifier, from)) return undefined;
  const node = new NodeResolver();
  const [file] = node.filesOf(specifier, 'require', from);
  if (!file || /\.(?:json|node)$/.test(file)) return undefined;
  // Unlike `require`, `import` adds no extension and opens no folder, except for the package itself.
  const packageDir = realpathSync(installedFolder(name, from)!);
  const spellings = [specifier, `${name}/${withSlashes(relative(packageDir, file))}`];
  return spellings.find((spelling) => node.filesOf(spelling, 'import', from)[0] === file);
}

/** Whether the package of a specifier is there, and has no file for it. On Node such a require throws. */
export function isRefusedByPackage(specifier: string, importer: string, packages: Packages): boolean {
  if (isPath(specifier)) return false;
  const [folder, name] = [dirname(importer), packageName(specifier)];
  const isThere =
    specifier[0] === '#' || packages.nearest(folder)?.name === name || installedFolder(name, folder);
  return Boolean(isThere) && new NodeResolver().filesOf(specifier, 'require', folder).length === 0;
}
