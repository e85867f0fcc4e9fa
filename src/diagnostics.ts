/** Every message of the plugin. Each code has a section in docs/diagnostics.md. */
import { relative } from 'node:path';

export interface Diagnostic {
  code: string;
  message: string;
  /** The offset in the module's code that the message is about. */
  at?: number;
  ids?: string[];
}

/** Thrown where there is no host to report to yet. */
export class DiagnosticError extends Error {
  readonly code: string;
  readonly at?: number;

  constructor({ code, message, at }: Diagnostic) {
    super(message);
    this.code = code;
    this.at = at;
  }
}

/** Hands a `DiagnosticError` to the host, which adds the file and a code frame. Any other error is thrown on. */
export function reportError(
  context: { error(error: { code: string; message: string }, at?: number): never },
  error: unknown,
): never {
  if (!(error instanceof DiagnosticError)) throw error;
  return context.error({ code: error.code, message: error.message }, error.at);
}

/** Hands warnings to a `transform` hook's context, which adds a code frame for each position. */
export function reportWarnings(
  context: { warn(warning: Diagnostic, at?: number): void },
  warnings: Diagnostic[],
): void {
  for (const { at, ...warning } of warnings) context.warn(warning, at);
}

/** The start of an error's message, to be quoted in another message. */
export const firstSentenceOf = (error: unknown): string =>
  (error instanceof Error ? error.message : String(error)).split(/\.\s|\n/)[0];

export const shortPath = (id: string): string =>
  id.startsWith('\0') ? id.slice(1) : relative('.', id) || '.';

function show(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    return String(value);
  }
}

export const invalidOption = (name: string, takes: string, value: unknown): Diagnostic => ({
  code: 'INVALID_OPTION',
  message: `Invalid value for the option "${name}": it takes ${takes}, and was given ${show(value)}.`,
});

export const invalidOptionResult = (name: string, takes: string, value: unknown, id: string): Diagnostic => ({
  code: 'INVALID_OPTION',
  message: `The function of the option "${name}" returned ${show(value)} for "${id}". It has to return ${takes}.`,
});

export const unknownOption = (name: string, nearest: string): Diagnostic => ({
  code: 'UNKNOWN_OPTION',
  message: `Unknown option "${name}". Did you mean "${nearest}"?`,
});

export const namedExportsDeprecated = (): Diagnostic => ({
  code: 'DEPRECATED_OPTION',
  message:
    'The option "namedExports" is deprecated and has no effect: any name can be imported from CommonJS. Remove it.',
});

export const inapplicableOption = (name: string, why: string): Diagnostic => ({
  code: 'INAPPLICABLE_OPTION',
  message: `The option "${name}" has no effect ${why}. Remove it.`,
});

export const syntaxError = (id: string, message: string, at: number): Diagnostic => ({
  code: 'PARSE_ERROR',
  message: `${message} in ${shortPath(id)}. If the file is not JavaScript, add a plugin that compiles it, or list it in "exclude".`,
  at,
});

export const invalidJson = (id: string, message: string, at: number): Diagnostic => ({
  code: 'INVALID_JSON',
  message: `${shortPath(id)} is not valid JSON, and Node would refuse it too: ${message}. JSON has no comments and no trailing commas.`,
  at,
});

export const unsupportedEncoding = (id: string): Diagnostic => ({
  code: 'UNSUPPORTED_ENCODING',
  message: `${shortPath(id)} is saved as UTF-16, which Node does not read. Save it as UTF-8.`,
  at: 0,
});

export const nativeAddon = (id: string): Diagnostic => ({
  code: 'NATIVE_ADDON',
  message: `${shortPath(id)} is a native addon, which only Node can load. Set platform: "node", or make it external.`,
});

export const sloppyFallback = (id: string, reason: string, at: number): Diagnostic => ({
  code: 'SLOPPY_MODE',
  message: `${shortPath(id)} ${reason}, so it runs as non-strict code built with Function. A Content-Security-Policy has to allow 'unsafe-eval' for it, and it is neither tree-shaken nor minified. List the file in "sloppy" to accept this.`,
  at,
});

export const sloppyRefused = (id: string, reason: string, at: number): Diagnostic => ({
  code: 'SLOPPY_MODE_REFUSED',
  message: `${shortPath(id)} ${reason}, which strict code cannot do, and "sloppy" is false. Change the code, or remove "sloppy: false".`,
  at,
});

export const analysisFailed = (id: string, failure: string): Diagnostic => ({
  code: 'ANALYSIS_FAILED',
  message: `The analysis of ${shortPath(id)} failed (${failure}), so it is wrapped and kept whole. The bundle is right, and may be larger. Please report this with the file.`,
  at: 0,
});

export const outsideRoot = (id: string, root: string, at: number): Diagnostic => ({
  code: 'DYNAMIC_REQUIRE_OUTSIDE_ROOT',
  message: `"${id}" has a computed require, and is not inside dynamicRequireRoot ("${root}"). Set dynamicRequireRoot to a folder that contains it.`,
  at,
});

export const tooManyMatches = (id: string, limit: number, at: number): Diagnostic => ({
  code: 'TOO_MANY_MATCHES',
  message: `A computed require in ${shortPath(id)} matches more than ${limit.toLocaleString('en')} files. Give it a longer fixed prefix, narrow the files with a function for "dynamicRequirePatterns", or set that option to false.`,
  at,
});

export const skippedMatch = (id: string, specifier: string, why: string): Diagnostic => ({
  code: 'SKIPPED_MATCH',
  message: `A computed require in ${shortPath(id)} may load "${specifier}", which cannot be bundled: ${why}. It is left out, and requiring it throws MODULE_NOT_FOUND. Fix the file, or leave it out with "dynamicRequirePatterns".`,
});

export const unfollowedFile = (where: string, what: string, line: string): Diagnostic => ({
  code: 'UNFOLLOWED_FILE',
  message: `${where} ${what}. If the program needs that when it is deployed, add to the plugin's options: ${line}`,
});

const excluding = (path: string): string => `runtimeFiles: { exclude: [${JSON.stringify(path)}] }`;

export const privateFileLeftOut = (where: string, path: string): Diagnostic => ({
  code: 'UNFOLLOWED_FILE',
  message: `${where} points at "${path}", which looks like a secret or local state, and is not copied. If it is neither, name it in runtimeFiles.include. Otherwise provide it where the program runs, and add to the plugin's options: ${excluding(path)}`,
});

export const privateFileCopied = (path: string): Diagnostic => ({
  code: 'PRIVATE_FILE',
  message: `"${path}" looks like a secret or local state, and is copied to the output because the code reads it by its name. To leave it out, add to the plugin's options: ${excluding(path)}`,
});

export const ignoredFileCopied = (path: string): Diagnostic => ({
  code: 'PRIVATE_FILE',
  message: `Git ignores "${path}", and it is copied to the output. If a build step makes it, name it in runtimeFiles.include. To leave it out, add to the plugin's options: ${excluding(path)}`,
});

export const missingBinary = (name: string, platform: string): Diagnostic => ({
  code: 'MISSING_BINARY',
  message: `"${name}" has no binary installed for ${platform}, so it will fail there. Install the packages for that system, as with "npm install --os=${platform.replace('-', ' --cpu=')}", or build on it.`,
});

const deployAsInstalled = (names: string[]): string =>
  `add to the bundler's options: external: ${JSON.stringify(names)}, and to the plugin's options: runtimeFiles: { include: ${JSON.stringify(names)} }`;

export const secondInstance = (files: string[], packages: string[]): Diagnostic => ({
  code: 'SECOND_INSTANCE',
  message: `If the program loads its copied scripts, they get their own instance of ${[...files.map(shortPath), ...packages].join(', ')}, and share no state and no classes with the bundle's. Import the scripts in place of loading their folder.${packages.length > 0 ? ` For the packages you can instead ${deployAsInstalled(packages)}` : ''}`,
});

export const hookMissesBundle = (where: string, names: string[]): Diagnostic => ({
  code: 'LOADER_HOOK',
  message: `${where} hooks Node's module loader, as a tracer does, and the hook will not see these bundled packages: ${names.join(', ')}. To deploy them as they are installed, ${deployAsInstalled(names)}`,
});

export function filesCopied(count: number, sizes: [name: string, bytes: number][]): Diagnostic {
  const inKilobytes = (bytes: number): string => `${Math.ceil(bytes / 1000).toLocaleString('en')} kB`;
  const total = inKilobytes(sizes.reduce((sum, [, bytes]) => sum + bytes, 0));
  const largest = sizes.slice(0, 3).map(([name, bytes]) => `${name} (${inKilobytes(bytes)})`);
  return {
    code: 'FILES_COPIED',
    message: `Copied ${count} ${count === 1 ? 'file' : 'files'} (${total}) for run time, most of it from ${largest.join(', ')}.`,
  };
}

export const fileConflict = (file: string, fileName: string): Diagnostic => ({
  code: 'FILE_CONFLICT',
  message: `${shortPath(file)} is needed at run time as "${fileName}", where the output has something else. It is not copied. Give the chunk or asset another name.`,
});

export const foreignFile = (file: string, occupied: string): Diagnostic => ({
  code: 'FILE_CONFLICT',
  message: `${shortPath(file)} is needed at run time, but it is not copied, because ${shortPath(occupied)} is in the way and is not known to be from an earlier build. Write the output to an empty folder, such as output.dir: "dist/app". If what is in the way is only an old copy, delete it.`,
});

export const movedModule = (file: string, occupied: string): Diagnostic => ({
  code: 'FILE_CONFLICT',
  message: `The files and the __dirname of ${shortPath(file)} are in assets/project instead of beside its chunk, because ${shortPath(occupied)} is in the way and is not known to be from an earlier build. Write the output to an empty folder, such as output.dir: "dist/app". If what is in the way is only an old copy, delete it.`,
});

export const writesIntoOutput = (where: string): Diagnostic => ({
  code: 'FILE_CONFLICT',
  message: `${where} writes to a path from __dirname, which is in assets/project because the module reads files outside its folder. The next deployment would replace what it writes there. Make that path from process.cwd() or from an environment variable.`,
});

export const tooManyFiles = (limit: 'maxBytes' | 'maxFiles', value: number, owner: string): Diagnostic => ({
  code: 'TOO_MANY_FILES',
  message: `The files that the bundle needs at run time come to more than ${value.toLocaleString('en')} ${limit === 'maxBytes' ? 'bytes' : 'files'}, the largest share from "${owner}". Leave some out with runtimeFiles: { exclude: [${JSON.stringify(owner)}] }, or raise runtimeFiles.${limit}.`,
});

export const unmatchedInclude = (entry: string): Diagnostic => ({
  code: 'UNMATCHED_INCLUDE',
  message: `"${entry}" in runtimeFiles.include is neither an installed package nor a glob that matches a file. Globs start from the working folder.`,
});

export const filesReport = (lines: string[]): Diagnostic => ({
  code: 'REPORT',
  message: `Files copied for run time:\n${lines.join('\n')}`,
});

export const requireInEsModule = (id: string): Diagnostic => ({
  code: 'REQUIRE_IN_ES_MODULE',
  message: `${shortPath(id)} is an ES module, so this require is not bundled, and throws unless the output has a require of its own. Use import, or set "transformMixedEsModules: true" and have "extensions" cover the file.`,
});

export const missingImport = (
  id: string,
  specifier: string,
  missing: { importer: string; specifier: string },
  at: number,
): Diagnostic => ({
  code: 'MISSING_IMPORT',
  message: `${shortPath(id)} tries to require "${specifier}", but ${shortPath(missing.importer)} imports "${missing.specifier}", which cannot be found. The module is left out and the require throws, as on Node. If the import will be there at run time, make it external.`,
  at,
});

export const amdDependencies = (id: string, specifiers: string[]): Diagnostic => ({
  code: 'AMD_DEPENDENCIES',
  message: `${shortPath(id)} names its dependencies only to an AMD loader, so the bundle lacks ${specifiers.map((specifier) => `"${specifier}"`).join(', ')}. Import those before it, and set any global that it expects of them.`,
});

export const partialReload = (id: string, target: string): Diagnostic => ({
  code: 'PARTIAL_RELOAD',
  message: `${shortPath(id)} uses require.cache, and ${shortPath(target)} is hoisted. If its entry is deleted or replaced, other modules keep the first instance. Set "strictRequires: true" to change it for all.`,
});

export const loadCycle = (ids: string[]): Diagnostic => ({
  code: 'LOAD_CYCLE',
  message: `Another plugin waits for a module that in turn waits for that plugin: ${ids.map(shortPath).join(', ')}. Have that plugin leave ids that start with \\0 alone, or not await this.load for them.`,
  ids,
});

export const runsEarly = (ids: string[]): Diagnostic => ({
  code: 'LOAD_CYCLE',
  message: `Another plugin waited for ${ids.slice(0, 3).map(shortPath).join(', ')} before it was known that only a require leads there. These ES modules run at their place in the bundle, and not at the require. Use import() if their effects must wait.`,
  ids,
});

export const linkedBlindly = (ids: string[]): Diagnostic => ({
  code: 'LOAD_CYCLE',
  message: `Another plugin waits for a module that in turn waits for that plugin, around ${ids.slice(0, 3).map(shortPath).join(', ')}. These modules are linked without looking at what they require: the bundle is right, and may be larger.`,
  ids,
});

const WRAP_ALL = 'Set "strictRequires: true" to give every CommonJS module a `module` object';
const DIFFERENCES = {
  cache: `looks into require.cache, which lacks the modules that are hoisted. ${WRAP_ALL}`,
  'cached-module':
    'looks for an ES module in require.cache, which only holds CommonJS. Keep the result of its require instead',
  children: `reads module.children, which lacks ES modules and the modules that are hoisted. ${WRAP_ALL}`,
  unlisted:
    'uses require.cache or module.children, where Rolldown lists none of the bundled modules. Keep the result of a require instead, or keep the package external',
  main: 'calls require.main.require, which in a bundle looks for the file from this folder and not from that of the entry. Require the file by its path from here',
  parent:
    'calls module.parent.require, which in a bundle looks for the file from this folder and not from that of the requirer. Require the file by its path from here, or have it passed in',
  paths:
    'calls require.resolve with "paths", which a bundle cannot search for its own modules. Require the file by a relative path',
  created:
    'gives a computed path to the result of createRequire, which in a bundle looks for the file from the output folder. Give it a literal path, or set "runtimeFiles: \'all\'"',
  context:
    'calls require.context with arguments that are not known at build time, so the call throws. Write them as literals',
};
export type Difference = keyof typeof DIFFERENCES;

export const differsFromNode = (id: string, difference: Difference): Diagnostic => ({
  code: 'DIFFERS_FROM_NODE',
  message: `${shortPath(id)} ${DIFFERENCES[difference]}.`,
});

export const chunksRearranged = (chunks: string[]): Diagnostic => ({
  code: 'CHUNKS_REARRANGED',
  message: `With "manualChunks" as it is, chunks would import each other, and one would run before the other is set up. So modules of ${chunks.map((chunk) => `"${chunk}"`).join(', ')} are in another chunk. The bundle is right. To choose the chunks yourself, give the modules that both sides need a chunk of their own.`,
});

export const unresolvedChunkMember = (specifier: string, chunk: string): Diagnostic => ({
  code: 'INVALID_OPTION',
  message: `"${specifier}" is listed for the chunk "${chunk}" in "output.manualChunks", and is external or cannot be found. Remove it from the list.`,
});

export const wrappedIds = (ids: string[]): Diagnostic => ({
  code: 'WRAPPED_IDS',
  message:
    ids.length === 0
      ? 'No module had to be wrapped.'
      : `These modules were wrapped. The list can be used for "strictRequires":\n${JSON.stringify(ids.map(shortPath), undefined, 2)}`,
  ids,
});

export const report = (lines: string[]): Diagnostic => ({
  code: 'REPORT',
  message:
    lines.length === 0
      ? 'No module was wrapped or kept whole.'
      : `CommonJS report, largest first:\n${lines.join('\n')}`,
});

/** In the words and with the code of Rollup's own warning, which `onwarn` handlers look for. */
export const unresolvedImport = (specifier: string, id: string) => ({
  code: 'UNRESOLVED_IMPORT',
  exporter: specifier,
  id,
  message: `"${specifier}" is imported by "${shortPath(id)}", but could not be resolved – treating it as an external dependency.`,
});
