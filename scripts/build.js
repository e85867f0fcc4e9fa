// Builds dist/. Node 20 cannot load rollup.config.ts by itself, so it is compiled here first.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { rollup } from 'rollup';
import ts from 'typescript';

const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext };
const compiled = new URL('../dist/config.js', import.meta.url);
mkdirSync('dist', { recursive: true });
writeFileSync(compiled, ts.transpile(readFileSync('rollup.config.ts', 'utf8'), compilerOptions));
const { default: configs } = await import(compiled.href);
rmSync('dist', { recursive: true });
for (const config of configs) await (await rollup(config)).write(config.output);
