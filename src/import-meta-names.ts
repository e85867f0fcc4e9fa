/**
 * The properties of `import.meta` that this plugin makes up. Generated code uses them for values that
 * differ between outputs, and a `resolveImportMeta` hook replaces them when a chunk is rendered.
 */

/** Node's `require` as seen from the copy of the module's package, or `0` if `runtimeFiles` makes no copy. */
export const COPY_REQUIRE = 'copyRequire';

/** The path, from the output folder, of a required addon or of the file of a `require.resolve`. */
export const COPIED_FILE = 'copiedFile';

/** The path from the chunk to the output folder, such as `"../"`. `runtime/node.js` spells this name out. */
export const OUTPUT_FOLDER = 'outputFolder';

/** Node's `require` as seen from the chunk. Each output format has its own way to get it. */
export const CHUNK_REQUIRE = 'require';

/** On Rolldown, CommonJS has no `import.meta`. These free names stand for its `url` and for `COPY_REQUIRE`, or become `0`. */
export const STAND_INS = { url: 'uncommon$url', require: 'uncommon$require' } as const;
