import { nodeResolve } from '@rollup/plugin-node-resolve';
import commonjs from '../../dist/index.js'; // In your project: 'rollup-plugin-uncommon'

export default {
  input: 'src/cli.js',
  output: { file: 'dist/cli.mjs', format: 'es' },
  plugins: [nodeResolve(), commonjs({ platform: 'node' })],
  onLog(level, log, handler) {
    // Cycles are normal in CommonJS.
    if (log.code !== 'CIRCULAR_DEPENDENCY') handler(level, log);
  },
};
