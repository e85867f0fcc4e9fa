/** The run-time function that gives a bundled module the `import.meta` of its copy. Each chunk that calls it gets it. */
import { posix } from 'node:path';
import { quote } from '../../emit/code/text';

const NAME = 'uncommon$meta';

/** The `import.meta` of a file in a copy. Where the copy was not deployed, that of the chunk. */
export const metaOf = (place: string, file: string): string => `${NAME}(${quote(place)}, ${quote(file)})`;

/** Declarations are hoisted, so at the end of a chunk they move no line of its source map. */
export function withLocator(code: string, fileName: string, isModule: boolean): string | undefined {
  if (!code.includes(`${NAME}(`)) return undefined;
  const uses = (member: string): boolean => new RegExp(`\\$meta\\("[^\\n]*?"\\)\\.${member}\\b`).test(code);
  const near = String.raw`/^\.\.?\//.test(specifier) ? new urls.URL(specifier, url).href`;
  const resolved = isModule
    ? 'import.meta.resolve(specifier)'
    : 'urls.pathToFileURL(load.resolve(specifier)).href';
  // Only the copy knows the package's own name and its `imports`.
  const fromCopy = `try { return urls.pathToFileURL(load('node:module').createRequire(url).resolve(specifier)).href; } catch (_) { throw error; }`;
  const members = [
    'url: url',
    'filename: filename',
    'dirname: path.dirname(filename)',
    uses('require') && `require: load('node:module').createRequire(url)`,
    uses('resolve') &&
      `resolve: function (specifier) { try { return ${near} : ${resolved}; } catch (error) { ${fromCopy} } }`,
    uses('import') &&
      `import: function (specifier, options) { return import(${near} : specifier, options); }`,
  ];
  return `${code}
${isModule ? `import { createRequire as uncommon$createRequire } from 'node:module';\n` : ''}function ${NAME}(folder, file) {
  var load = ${isModule ? 'uncommon$createRequire(import.meta.url)' : 'require'}, path = load('node:path'), urls = load('node:url');
  var chunk = ${isModule ? 'urls.fileURLToPath(import.meta.url)' : '__filename'}, copy = path.join(chunk, ${quote(posix.relative(`/${fileName}`, '/'))}, folder);
  var filename = load('node:fs').existsSync(copy) ? path.join(copy, file) : chunk, url = urls.pathToFileURL(filename).href;
  return { ${members.filter(Boolean).join(', ')} };
}
`;
}
