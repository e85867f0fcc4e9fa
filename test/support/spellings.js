// The same code as other tools would write it. Each gives the code as it is where its tool refuses it.
import { transformSync } from 'esbuild';
import { format } from 'prettier';

const PADDING = `\n${'// This line only makes the file large.\n'.repeat(1000)}`;

export const SPELLINGS = {
  minified(code) {
    try {
      return transformSync(code, { minify: true, logLevel: 'silent' }).code;
    } catch {
      return code;
    }
  },
  'padded, without semicolons': async (code) =>
    (await format(code, { parser: 'acorn', semi: false }).catch(() => code)) + PADDING,
};

export const isScript = (name) => /\.[cm]?js$/.test(name);

export async function respell(files, spelling) {
  const entries = Object.entries(files).map(async ([name, code]) => [
    name,
    isScript(name) ? await spelling(code) : code,
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

/** A plugin that lets the others see each installed file in that spelling. */
export const respelling = (spelling) => ({
  name: 'respelling',
  transform: async (code, id) =>
    isScript(id) && id.includes('/node_modules/') && id[0] !== '\0'
      ? { code: await spelling(code), map: null }
      : null,
});
