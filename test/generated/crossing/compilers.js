// The real compilers and minifiers. Each answer is kept for a while, since shrinking asks for it many times.
import babel from '@babel/core';
import modulesToCommonjs from '@babel/plugin-transform-modules-commonjs';
import { transformSync } from 'esbuild';
import { minify_sync as terser } from 'terser';
import ts from 'typescript';

function memoized(transform) {
  const answers = new Map();
  return (code, isEs) => {
    const key = `${isEs} ${code}`;
    if (answers.size > 2000) answers.clear();
    if (!answers.has(key)) answers.set(key, `${transform(code, isEs).trimEnd()}\n`);
    return answers.get(key);
  };
}

const compilerOptions = { module: 'commonjs', target: 'es2022', esModuleInterop: true };
const babelOptions = { configFile: false, babelrc: false, browserslistConfigFile: false };
const plugins = [modulesToCommonjs];

export const COMPILERS = {
  typescript: memoized((code) => ts.transpileModule(code, { compilerOptions }).outputText),
  babel: memoized((code) => babel.transformSync(code, { ...babelOptions, plugins }).code),
  esbuild: memoized((code) => transformSync(code, { format: 'cjs', platform: 'node' }).code),
};

export const MINIFIERS = {
  none: (code) => code,
  esbuild: memoized((code, isEs) => transformSync(code, { minify: true, format: isEs ? 'esm' : 'cjs' }).code),
  terser: memoized((code, isEs) => terser(code, { module: isEs, toplevel: true }).code),
};
