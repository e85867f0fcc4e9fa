import type { Plugin } from 'esbuild';
import type { RollupCommonJSOptions } from 'rollup-plugin-uncommon';

export type EsbuildCommonJSOptions = Pick<
  RollupCommonJSOptions,
  'include' | 'exclude' | 'ignore' | 'ignoreTryCatch' | 'esmExternals' | 'requireReturnsDefault'
>;

/** Turns the requires of externals into imports, in esbuild's ES module output. */
declare function commonjs(options?: EsbuildCommonJSOptions): Plugin;

export { commonjs, commonjs as default };
