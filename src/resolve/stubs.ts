/** The ids under which resolvers offer a module of their own in the place of one that is not there. */

/** What a `browser` field maps to `false`, or a built-in module in Vite's browser builds. */
export const isEmptyStub = (id: string): boolean =>
  id === '\0node-resolve:empty.js' || /^__vite-browser-external(?::|$)/.test(id);

/** An optional peer dependency that is not installed. */
export const isMissingPeer = (id: string): boolean => id.startsWith('__vite-optional-peer-dep:');
