import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { commonjs, project } from '../support/project.js';
import { quietConfig, VITES } from './support.js';

test.each([
  [6, 'browser'],
  [7, 'server'],
])(
  'Vite %i gives the ES build of graphql the same bytes with the plugin, for the %s',
  async (version, side) => {
    const { build } = await import(VITES[version]);
    const root = project({
      'main.js': "import { parse } from 'graphql/language'; console.log(parse, import('graphql/error'));",
    });
    symlinkSync(
      fileURLToPath(new URL('../packages/node_modules', import.meta.url)),
      join(root, 'node_modules'),
    );
    const chunksWith = async (plugins) => {
      const { output } = await build({
        ...quietConfig(root).config,
        plugins,
        ssr: { noExternal: true },
        build: {
          write: false,
          minify: false,
          ssr: side === 'server',
          rollupOptions: { input: join(root, 'main.js') },
        },
      });
      return output.map(({ fileName, code }) => [fileName, code]);
    };
    const expected = await chunksWith([]);
    expect(expected.join()).toContain('class Parser');
    expect(await chunksWith([commonjs()])).toEqual(expected);
  },
);
