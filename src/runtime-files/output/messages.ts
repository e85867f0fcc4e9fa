/** What the user is told: what the output lacks, what it has that may be private, and how large it is. */
import { statSync } from 'node:fs';
import { posix } from 'node:path';
import {
  filesCopied,
  filesReport,
  ignoredFileCopied,
  missingBinary,
  privateFileCopied,
  privateFileLeftOut,
  shortPath,
  unfollowedFile,
  type Diagnostic,
} from '../../diagnostics';
import { quote } from '../../emit/code/text';
import { installedFolder } from '../../resolve/packages';
import { getOrCreate } from '../../utils/collections';
import { isFile, realPath } from '../../utils/fs';
import { commonFolder, isWithin, withSlashes } from '../../utils/paths';
import { positionOf, type FileDependency, type UntracedReference } from '../trace/dependencies';
import { isAddon } from '../trace/file-kinds';
import type { PackageRoot } from '../trace/package-roots';
import { GitIgnore, isPrivate } from '../trace/private-files';
import type { Tracer } from '../trace/tracer';
import type { Placements } from './placements';

function explain({ script, cause }: UntracedReference, tracer: Tracer): [what: string, line: string] {
  const { rules, roots } = tracer;
  const from = rules.copiesProject ? 'from: "all", ' : '';
  const including = (entry: string): string => `runtimeFiles: { ${from}include: [${quote(entry)}] }`;
  if (cause.kind === 'unknown-module')
    return ['loads a module whose name is only known at run time', including('<its package or file>')];
  if (cause.kind === 'second-instance') {
    const folder = installedFolder(cause.name, script.root.folder)!;
    const fromCwd = installedFolder(cause.name, rules.cwd);
    const target = realPath(fromCwd ?? '') === realPath(folder) ? fromCwd! : folder;
    // In a workspace the packages are installed above the working folder.
    const top = commonFolder([`${rules.cwd}/package.json`, script.file, target]);
    const rootOption = `, dynamicRequireRoot: ${quote(rules.spelling(withSlashes(top)))}`;
    const root = isWithin(rules.cwd, script.file) ? '' : rootOption;
    return [
      `may load "${cause.name}" by its name, and then gets another instance than the bundled one`,
      `dynamicRequireTargets: [${quote(rules.spelling(withSlashes(target)))}]${root}`,
    ];
  }
  if (cause.kind === 'unknown-path') {
    const wholePackage = including(`${script.root.name}/**`);
    return ['makes a path from its own place in a way that cannot be followed', wholePackage];
  }
  const path = rules.spelling(cause.path);
  const glob = cause.kind === 'folder' ? '<a glob>' : '**';
  const line = including(isFile(cause.path) ? path : posix.join(path, glob));
  if (cause.kind === 'folder')
    return [`reads from "${path}", and a whole folder of the project is never copied`, line];
  if (script.root.kind === 'package')
    return [`points at "${path}", which is outside the installed packages and is not copied`, line];
  const isOpen = !from && !/(?:^|\/)\.[^./]/.test(path) && roots.of(cause.path) === script.root;
  return [`points at "${path}", which is not copied to the output`, isOpen ? 'runtimeFiles: "all"' : line];
}

/** One warning for each thing that a package or the project lacks, at its first place. */
export function warningsAbout(untraced: UntracedReference[], tracer: Tracer): Diagnostic[] {
  const { rules, roots } = tracer;
  const warnings = new Map<string, Diagnostic>();
  for (const reference of untraced) {
    const { script, site, cause } = reference;
    if (rules.excludes(script.file, script.root)) continue;
    const [what, line] = explain(reference, tracer);
    const isSecret = cause.kind === 'private' && isPrivate(cause.path, roots.of(cause.path));
    getOrCreate(warnings, `${script.root.folder}\0${what}`, () => {
      const where = positionOf(script, site.at);
      const warning = isSecret
        ? privateFileLeftOut(where, rules.spelling(cause.path))
        : unfollowedFile(where, what, line);
      return { ...warning, ids: [script.file] };
    });
  }
  return [...warnings.values()];
}

export function privateFileWarnings(copied: Map<string, FileDependency>, tracer: Tracer): Diagnostic[] {
  const { rules, roots, heldBack, entryFolder } = tracer;
  const git = new GitIgnore();
  const included = (rules.options.include ?? []).map((entry) => posix.normalize(withSlashes(entry)));
  const warnings = [...copied.values()].flatMap(({ file, root, runs }) => {
    if (isPrivate(file, root))
      return rules.namesFile(file, root) ? [] : privateFileCopied(rules.spelling(file));
    const ignored = root.kind === 'project' && !isAddon(file) && git.ignoredPartOf(file, root);
    // The compiled scripts of a workspace package are no data.
    if (!ignored || (runs && ignored !== file && root !== roots.of(entryFolder))) return [];
    const path = rules.spelling(ignored);
    return included.some((entry) => isWithin(path, entry)) ? [] : ignoredFileCopied(path);
  });
  const leftOut = [...heldBack].flatMap(([entry, files]) =>
    files.map((file) => privateFileLeftOut(`"${entry}" in runtimeFiles.include`, rules.spelling(file))),
  );
  return [...warnings, ...leftOut];
}

/** The packages that have no binary for one of `platforms`. */
export function platformWarnings({ ids, singleFiles }: Placements, tracer: Tracer): Diagnostic[] {
  const { bundle, roots, rules, packages } = tracer;
  const { platforms } = rules.options;
  if (!platforms || platforms === 'all') return [];
  const rootsOf = (files: string[]): Set<PackageRoot> => new Set(files.map((file) => roots.of(file)));
  const seekers = rootsOf([...ids, ...singleFiles.keys()].flatMap((id) => bundle.fileOf(id) ?? []));
  return [...rootsOf(bundle.files)].flatMap((root) => {
    if (root.kind !== 'package' || rules.excludes(root.folder, root)) return [];
    const lacking = platforms.filter((platform) => packages.lacksBinary(root, platform, seekers.has(root)));
    return lacking.map((platform) => missingBinary(root.name, platform));
  });
}

export function summaryOfCopies(copied: Map<string, FileDependency>): Diagnostic {
  const sizes = new Map<string, number>();
  for (const { file, root } of copied.values()) {
    const name = root.kind === 'package' ? root.name : 'the project';
    sizes.set(name, (sizes.get(name) ?? 0) + statSync(file).size);
  }
  const largestFirst = [...sizes].sort(([, a], [, b]) => b - a);
  return filesCopied(copied.size, largestFirst);
}

export function reportOfCopies(copied: Map<string, FileDependency>): Diagnostic {
  const lines = [...copied].map(([name, { file, by }]) => {
    const size = statSync(file).size.toLocaleString('en');
    return `${name} (${size} bytes): needed by ${isFile(by) ? shortPath(by) : by}`;
  });
  return filesReport(lines.sort());
}
