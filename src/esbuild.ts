import type { Plugin } from 'esbuild';
import type { EsbuildCommonJSOptions } from '../types/esbuild';
import { setUpEsbuild } from './hosts/esbuild';
import { checkOptions, inapplicable, OPTION_NAMES, type Options } from './options';
import { toSettings } from './settings';

export function commonjs(given?: EsbuildCommonJSOptions): Plugin {
  const checked = checkOptions(given);
  const { include, exclude, ignore, ignoreTryCatch, esmExternals, requireReturnsDefault } = checked.options;
  const options: Options = { include, exclude, ignore, ignoreTryCatch, esmExternals, requireReturnsDefault };
  const others = OPTION_NAMES.filter((name) => !(name in options));
  const warnings = [...checked.warnings, ...inapplicable(checked.options, others, 'in esbuild')];
  return {
    name: 'uncommon',
    setup(build) {
      build.onStart(() => ({
        warnings: warnings.map(({ code, message }) => ({ text: `${code}: ${message}` })),
      }));
      const { bundle, platform, format = platform === 'neutral' ? 'esm' : undefined } = build.initialOptions;
      // In any other output a require of an external works as it is.
      if (bundle && format === 'esm')
        setUpEsbuild(build, toSettings({ ...options, transformMixedEsModules: true }));
    },
  };
}

export default commonjs;
