/** What the user is told: one warning for each package that lacks something, and the report. */
import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { filesReport, shortPath, unfollowedFile, type Diagnostic } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import { isFile } from '../../utils/fs';
import type { FileDependency, UntracedReference } from '../trace/dependencies';
import type { PackageRoot } from '../trace/package-roots';
import type { Tracer } from '../trace/tracer';

function explain(
  { script, cause }: UntracedReference,
  { rules, roots }: Tracer,
): [what: string, line: string] {
  const from = rules.copiesProject ? 'from: "all", ' : '';
  const including = (entry: string): string => `runtimeFiles: { ${from}include: [${quote(entry)}] }`;
  if (cause.kind === 'unknown-module')
    return ['loads a module whose name is only known at run time', including('<its package or file>')];
  if (cause.kind === 'second-instance')
    return [
      `may load "${cause.name}" by its name, and then gets another instance than the bundled one`,
      `dynamicRequireTargets: [${quote(`node_modules/${cause.name}`)}]`,
    ];
  if (cause.kind === 'unknown-path')
    return [
      'makes a path from its own place in a way that cannot be followed',
      including(`${script.root.name}/**`),
    ];
  const path = rules.spelling(cause.path);
  const line = including(
    isFile(cause.path) ? path : posix.join(path, cause.kind === 'folder' ? '<a glob>' : '**'),
  );
  if (cause.kind === 'folder')
    return [`reads from "${path}", and a whole folder of the project is never copied`, line];
  if (script.root.kind === 'package')
    return [`points at "${path}", which is outside the installed packages and is not copied`, line];
  const isOpen = !from && !/(?:^|\/)\.[^./]/.test(path) && roots.of(cause.path) === script.root;
  return [`points at "${path}", which is not copied to the output`, isOpen ? 'runtimeFiles: "all"' : line];
}

export function warningsAbout(untraced: UntracedReference[], tracer: Tracer): Diagnostic[] {
  const first = new Map<PackageRoot, UntracedReference>();
  for (const reference of untraced) {
    const { file, root } = reference.script;
    if (!first.has(root) && !tracer.rules.excludes(file, root)) first.set(root, reference);
  }
  return [...first.values()].map((reference) => {
    const { file, scan } = reference.script;
    const lines = scan.code.slice(0, reference.site.at).split('\n');
    const where = `${shortPath(file)}:${lines.length}:${lines.at(-1)!.length}`;
    return { ...unfollowedFile(where, ...explain(reference, tracer)), ids: [file] };
  });
}

export const reportOfCopies = (copied: Map<string, FileDependency>): Diagnostic =>
  filesReport(
    [...copied]
      .map(([name, { file, by }]) => {
        const size = statSync(file).size.toLocaleString('en');
        return `${name} (${size} bytes): needed by ${isFile(by) ? shortPath(by) : by}`;
      })
      .sort(),
  );
