// The plugin under test. PLUGIN names the `dist/index.js` of another build, such as an earlier release.
import { pathToFileURL } from 'node:url';

export const { default: commonjs } = await import(
  process.env.PLUGIN ? pathToFileURL(process.env.PLUGIN).href : '../../dist/index.js'
);
