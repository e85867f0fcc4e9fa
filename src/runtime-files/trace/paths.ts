/** The files that a path in a script stands for. */
import { posix } from 'node:path';
import { isFile, statOf } from '../../utils/fs';
import { packageRoot } from '../../utils/paths';
import { ANY, type PathSite } from '../scan';
import { isWithin, realPath, type Home } from './homes';
import { isAddon, isScript } from './kinds';
import { baseOf, filesUnder, isWanted, mayMean, withoutGlob, type FolderKind } from './listing';
import type { Findings, Lookup, Script } from './needs';
import type { Survey } from './survey';

const MODULE_SUFFIXES = ['.js', '.json', '.node', '.cjs', '.mjs'];

const isLoad = ({ use }: PathSite): boolean => use === 'require' || use === 'import';

/** Whose files a path leads to, and the same path without the symlink that an installer has made. */
function destinationOf(
  path: string,
  script: Script,
  { homes }: Survey,
): { path: string; home: Home; lookup?: Lookup } {
  const { home, reading } = script;
  const root = packageRoot(baseOf(path));
  const folder = root && root !== packageRoot(script.file) ? realPath(root) : undefined;
  const other = folder && homes.of(folder);
  if (!other || other.folder !== folder || (other.kind === 'package' && other.manifest.name === undefined))
    return { path, home };
  const named = reading.resolved.find(
    ({ specifier, file }) => isWithin(folder, file) && /^[@\w]/.test(specifier),
  );
  const name = /^(?:@[^/]+\/)?[^/]+/.exec(
    named?.specifier ?? root.slice(root.lastIndexOf('/node_modules/') + 14),
  )![0];
  // `import.meta.resolve` in a bundled module is that of its chunk.
  const hasOwnStart = script.state === 'copied' || (home.kind === 'package' && named?.kind !== 'import');
  const isInside =
    !named && isWithin(home.folder, root) && (hasOwnStart || !isWithin(posix.dirname(script.file), root));
  const at = isInside ? `./${posix.relative(home.folder, root)}` : undefined;
  return {
    path: folder + path.slice(root.length),
    home: other,
    lookup: { name, from: hasOwnStart || at ? home : undefined, at, importer: script.file },
  };
}

/**
 * A folder that holds the package's own code has many scripts that are bundled, or are other builds
 * of the same code. They stay out where the script is evidently after something else in there.
 */
function withoutSpareScripts(
  files: string[],
  site: PathSite,
  { reading, home }: Script,
  survey: Survey,
): string[] {
  if (site.use === 'list' || isLoad(site)) return files;
  const isNamed = (file: string): boolean => reading.strings.has(posix.basename(file));
  const seeksData =
    survey.packages.perPlatform(home, home.folder).length > 0 ||
    files.some((file) => isAddon(file) || (file.endsWith('.wasm') && isNamed(file)));
  if (seeksData) return files.filter((file) => isNamed(file) || !/\.(?:[cm]?js|wasm|zip|tgz)$/.test(file));
  const scripts = files.filter((file) => /\.[cm]?js$/.test(file));
  // Where most scripts are bundled, the others are parts of the library that the program does not use.
  const isLibrary = scripts.filter(survey.isBundled).length > Math.max(scripts.length / 2, 8);
  const isSpare = (file: string): boolean =>
    survey.isBundled(file) ||
    (isLibrary && scripts.includes(file) && !survey.mentions(home, posix.basename(file)));
  return files.filter((file) => isNamed(file) || !isSpare(file));
}

function matching(pattern: string, home: Home, site: PathSite, script: Script, survey: Survey): string[] {
  const base = baseOf(pattern);
  const holdsCode = base === home.folder || isWithin(base, script.file);
  const kind: FolderKind = holdsCode ? 'mixed' : 'data';
  const namesExtension = /\.\w+$/.test(pattern.slice(pattern.lastIndexOf(ANY)));
  const isSpelled = (file: string): boolean =>
    (site.use === 'pass' ? survey.withUsers(script) : [script.reading]).some(({ strings }) =>
      [posix.basename(file), file.slice(base.length), file.slice(base.length + 1)].some((name) =>
        strings.has(name),
      ),
    );
  const files = [...filesUnder(base, kind, survey.follows(home))].filter(
    (file) =>
      mayMean(pattern, file) &&
      (namesExtension || isWanted(file, kind) || isSpelled(file)) &&
      (!isLoad(site) || namesExtension || MODULE_SUFFIXES.includes(posix.extname(file))),
  );
  return holdsCode && pattern === `${base}/${ANY}` ? withoutSpareScripts(files, site, script, survey) : files;
}

function exactly(path: string, site: PathSite, script: Script, { homes }: Survey): string[] {
  if (isFile(path)) return [path];
  if (isLoad(site)) return homes.resolve(path, 'require', script.file);
  // `fork` finds a script as `require` does.
  return site.use === 'read'
    ? []
    : MODULE_SUFFIXES.map((suffix) => path + suffix)
        .filter(isFile)
        .slice(0, 1);
}

/** A project folder that has the script in it, or is the project, is only copied if the user names it. */
function isWholeProjectFolder(pattern: string, home: Home, script: Script): boolean {
  const base = baseOf(pattern);
  if (home.kind === 'package' || !pattern.includes(ANY)) return false;
  const hasPrefix = pattern[base.length + 1] !== ANY;
  const namesData = /\.(?![cm]?[jt]s$|json$)\w+$/.test(pattern);
  return !hasPrefix && !namesData && (base === home.folder || isWithin(base, script.file));
}

/** What code may reach above a folder of its package, once the folder is out of sight or gets an unknown part. */
function above(folder: string, site: PathSite, script: Script, survey: Survey): string[] {
  const readings = site.use === 'pass' ? survey.withUsers(script) : [script.reading];
  const isFollowed = (path: string): boolean =>
    script.reading.paths.some((other) => isWithin(path, other.path));
  const paths = readings.flatMap(({ climbs }) => climbs.map((climb) => posix.join(folder, climb)));
  if (site.use === 'pass' && survey.seeksManifest(script)) paths.push(`${script.home.folder}/package.json`);
  return [...new Set(paths)].filter(
    (path) => isWithin(script.home.folder, path) && statOf(path) && !isFollowed(path),
  );
}

export function followPath(site: PathSite, script: Script, survey: Survey, found: Findings): void {
  followOne(site, script, survey, found);
  const base = baseOf(site.path);
  const isOpen = site.path.includes(ANY)
    ? site.path.startsWith(`${base}/${ANY}`) && /^(?:pass|read|list|start)$/.test(site.use)
    : site.use === 'pass' && statOf(base)?.isDirectory();
  if (!isOpen || script.home.kind !== 'package') return;
  for (const path of above(base, site, script, survey)) followOne({ ...site, path }, script, survey, found);
}

function followOne(site: PathSite, script: Script, survey: Survey, found: Findings): void {
  const { rules } = survey;
  const { path, home, lookup } = destinationOf(withoutGlob(site.path), script, survey);
  const isFolder = !path.includes(ANY) && statOf(path)?.isDirectory() === true;
  const base = baseOf(path);
  if (site.use === 'cut' || (site.use === 'test' && (isFolder || path.endsWith(`/${ANY}`)))) return;
  // Most code that hands on its own path only wants a name for itself, or has its addon looked up.
  const isOwn = path === script.file && script.state !== 'copied';
  if (isOwn && site.use === 'pass' && home.kind === 'package')
    for (const need of survey.packages.addonsOf(home, script.file)) found.needs.push({ ...need, site });
  // An entry that starts itself starts its chunk, which is right. Any other module would start the whole program.
  const needsItself =
    home.kind === 'project'
      ? site.use === 'start' && !survey.isEntry(path)
      : site.use === 'start' || site.use === 'read';
  if (isOwn && !needsItself) return;

  const pattern = isFolder && !isLoad(site) ? `${base}/${ANY}` : path;
  const refuse = (kind: 'private' | 'folder', what: string): void =>
    void found.gaps.push({ script, site, cause: { kind, path: what } });
  if (!isWithin(home.folder, base))
    return statOf(base) && !isWithin(base, script.file) ? refuse('private', base) : undefined;
  // The project's `__dirname` is the output folder, and a path that climbs from there leaves the output.
  const spelled = baseOf(site.path);
  const staysPut = script.home.kind === 'project' && rules.options.from !== 'all';
  if (lookup?.at && staysPut && !rules.includes(spelled, script.home))
    return statOf(base) && !rules.excludes(base, home) ? refuse('private', spelled) : undefined;
  const isWhole = isWholeProjectFolder(pattern, home, script);
  const isFirstParty = home.kind === 'project';
  let files: string[];
  if (isWhole)
    files = survey
      .includedFiles()
      .filter((need) => need.home === home && mayMean(pattern, need.file))
      .map(({ file }) => file);
  else if (pattern.includes(ANY)) files = matching(pattern, home, site, script, survey);
  else files = exactly(pattern, site, script, survey).filter((file) => isWithin(home.folder, file));
  const isMissed =
    /^(?:read|list|start)$/.test(site.use) || (site.use === 'pass' && rules.options.from === 'all');
  if (isWhole && files.length === 0 && isMissed) return refuse('folder', base);
  // From the project's root, an unknown part would take in the files of every folder.
  if (isFirstParty && base === home.folder && rules.options.from === 'all' && pattern.includes(ANY)) {
    const depth = pattern.split('/').length;
    const near = files.filter((file) => file.split('/').length <= depth || rules.includes(file, home));
    if (near.length < files.length) refuse('folder', base);
    files = near;
  }

  const isServed =
    site.use === 'require' &&
    script.state !== 'copied' &&
    (script.state === 'linked' ? files.some(survey.isBundled) : files.every(survey.isBundled));
  for (const file of isServed ? [] : files) {
    if (rules.excludes(file, home)) continue;
    if (!rules.isPublic(file, home) && !rules.includes(file, home)) {
      // The path of a bundled module is mostly handed on as its name.
      if (site.use === 'pass' && survey.isBundled(file)) continue;
      // Nobody misses the dotfiles of a folder.
      if (!pattern.includes(ANY) || (isFirstParty && rules.options.from !== 'all'))
        refuse('private', pattern.includes(ANY) ? base : file);
    } else if (rules.platforms.takesFile(file, file.slice(home.folder.length))) {
      const isOnlyListed =
        pattern.includes(ANY) && site.use !== 'start' && !isLoad(site) && survey.isBundled(file);
      const runs = !/^(?:read|list|test)$/.test(site.use) && !isOnlyListed && isScript(file);
      found.needs.push({ file, home, runs, lookup, by: script.file, site });
    }
  }
  // Node finds the module of a folder by the manifest in it.
  const manifest = `${base}/package.json`;
  if (isFolder && site.use === 'require' && !isServed && files.length > 0 && isFile(manifest))
    found.needs.push({ file: manifest, home, runs: false, lookup, by: script.file, site });
  // The code that is handed a package's folder may go on to the package for this platform.
  if (isFolder && site.use === 'pass' && home.kind === 'package' && base === home.folder)
    found.needs.push(...survey.packages.perPlatform(home, script.file).map((need) => ({ ...need, site })));
}
