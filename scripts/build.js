// Builds dist/. Node 20 cannot load rollup.config.ts by itself, so it is compiled here first.
import { readFileSync } from 'node:fs';
import { rollup } from 'rollup';
import ts from 'typescript';

const source = readFileSync('rollup.config.ts', 'utf8').replace(
  "from 'typescript'",
  `from ${JSON.stringify(import.meta.resolve('typescript'))}`,
);
const code = ts.transpile(source, { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext });
const { default: config } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
const bundle = await rollup(config);
for (const output of config.output) await bundle.write(output);
