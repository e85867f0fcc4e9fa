/** What the user is told: one warning for each package that lacks something, and the report. */
import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { filesReport, shortPath, unfollowedFile, type Diagnostic } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import { isFile } from '../../utils/fs';
import type { Home } from '../trace/homes';
import type { Gap, Need } from '../trace/needs';
import type { Survey } from '../trace/survey';

function explain({ script, cause }: Gap, { rules, homes }: Survey): [what: string, line: string] {
  const from = rules.options.from === 'all' ? 'from: "all", ' : '';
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
      including(`${script.home.name}/**`),
    ];
  const path = rules.spelling(cause.path);
  const line = including(
    isFile(cause.path) ? path : posix.join(path, cause.kind === 'folder' ? '<a glob>' : '**'),
  );
  if (cause.kind === 'folder')
    return [`reads from "${path}", and a whole folder of the project is never copied`, line];
  if (script.home.kind === 'package')
    return [`points at "${path}", which is outside the installed packages and is not copied`, line];
  const isOpen = !from && !/(?:^|\/)\.[^./]/.test(path) && homes.of(cause.path) === script.home;
  return [`points at "${path}", which is not copied to the output`, isOpen ? 'runtimeFiles: "all"' : line];
}

export function warningsAbout(gaps: Gap[], survey: Survey): Diagnostic[] {
  const first = new Map<Home, Gap>();
  for (const gap of gaps) {
    const { file, home } = gap.script;
    if (!first.has(home) && !survey.rules.excludes(file, home)) first.set(home, gap);
  }
  return [...first.values()].map((gap) => {
    const { file, reading } = gap.script;
    const lines = reading.code.slice(0, gap.site.at).split('\n');
    const where = `${shortPath(file)}:${lines.length}:${lines.at(-1)!.length}`;
    return { ...unfollowedFile(where, ...explain(gap, survey)), ids: [file] };
  });
}

export const reportOn = (copied: Map<string, Need>): Diagnostic =>
  filesReport(
    [...copied]
      .map(([name, { file, by }]) => {
        const size = statSync(file).size.toLocaleString('en');
        return `${name} (${size} bytes): needed by ${isFile(by) ? shortPath(by) : by}`;
      })
      .sort(),
  );
