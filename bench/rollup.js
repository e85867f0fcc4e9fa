import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** ROLLUP names the folder of another Rollup. */
export const loadRollup = () =>
  import(process.env.ROLLUP ? pathToFileURL(join(process.env.ROLLUP, 'dist/es/rollup.js')).href : 'rollup');
