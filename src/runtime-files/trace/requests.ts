/** The files that a require or an import needs where the bundle does not serve it. */
import { posix } from 'node:path';
import { packageName } from '../../resolve/packages';
import { isRelative } from '../../utils/paths';
import { ANY, type RequestSite } from '../scan';
import { isWithin, namesIn, type Home } from './homes';
import { isPerPlatform } from './kinds';
import type { Findings, Need, Script } from './needs';
import { followPath } from './paths';
import type { Survey } from './survey';

/** The real `require` of the project's bundled modules starts from the output folder, and so does every `import()`. */
const startOf = ({ home, state }: Script, kind: RequestSite['kind']): Home | undefined =>
  state === 'copied' || (home.kind === 'package' && kind === 'require') ? home : undefined;

/** A package's stray scripts load its tools, which the project may happen to have installed. */
function isOnlyForDevelopment(name: string, { kind, manifest }: Home): boolean {
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta, devDependencies } =
    manifest;
  const declared = namesIn(dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta);
  return kind === 'package' && namesIn(devDependencies).includes(name) && !declared.includes(name);
}

function byName(site: RequestSite, script: Script, { homes, packages }: Survey): Need[] {
  const { specifier, kind } = site;
  const { file, home } = script;
  const name = packageName(specifier);
  const load = (wanted: string): Need[] => packages.load(wanted, [kind], file, startOf(script, kind));
  if (name.includes(ANY)) {
    const names = packages.forPlatform(packages.namesLike(name, home.folder), home.folder);
    return names.flatMap((match) => load(match + specifier.slice(name.length)));
  }
  if (specifier[0] !== '#' && (name !== home.manifest.name || specifier.includes(ANY)))
    return isOnlyForDevelopment(name, home) && !site.isGuarded ? [] : load(specifier);
  // The package's own manifest says where these lead.
  return homes.resolve(specifier, kind, file).flatMap((target) => {
    const other =
      isWithin(home.folder, target) && homes.of(target).folder === home.folder ? home : homes.of(target);
    const lookup =
      other === home && specifier[0] === '#' ? undefined : { name: other.name, from: home, importer: file };
    return { file: target, home: other, runs: true, lookup, by: file };
  });
}

export function followRequest(site: RequestSite, script: Script, survey: Survey, found: Findings): void {
  const { specifier, kind, form } = site;
  const { file, home, state, reading } = script;
  if (form === 'static' && state !== 'copied') return;
  if (isRelative(specifier))
    return followPath({ ...site, path: posix.join(file, '..', specifier), use: kind }, script, survey, found);
  if (specifier.replace(/^@/, '')[0] !== ANY) {
    const needs = /^[@#\w]/.test(specifier) ? byName(site, script, survey) : [];
    const modules = needs.filter(({ runs }) => runs).map((need) => need.file);
    const isServed =
      state !== 'copied' &&
      kind === 'require' &&
      modules.length > 0 &&
      (state === 'linked' && form === 'computed'
        ? modules.some(survey.isBundled)
        : modules.every(survey.isBundled));
    if (!isServed) found.needs.push(...needs.map((need) => ({ ...need, site })));
    return;
  }
  found.open.push(site);
  const named = namesIn(home.manifest.dependencies).filter((name) => reading.strings.has(name));
  const needs = [
    ...(home.kind === 'package' ? survey.packages.optional(home, file) : []),
    ...(state === 'copied' ? named.flatMap((name) => survey.packages.load(name, [kind], file, home)) : []),
  ];
  // Code that first tries `require.resolve` is ready for a module that is not there.
  const isGuarded =
    site.isGuarded ||
    reading.requests.some((other) => other.isGuarded && other.form === 'resolve' && other.specifier === ANY);
  const from = startOf(script, kind);
  found.needs.push(
    ...needs.map((need) => ({ ...need, site, lookup: need.lookup && { ...need.lookup, from } })),
  );
  if (state === 'copied') return;
  const twice = needs.find(
    (need) => need.runs && survey.isBundled(need.file) && !isPerPlatform(need.home.manifest),
  );
  if (twice && form !== 'resolve')
    found.gaps.push({ script, site, cause: { kind: 'second-instance', name: twice.lookup!.name } });
  // The project's own code knows what it loads, unless all of it is meant to come along.
  const isOurConcern = home.kind === 'package' || survey.rules.options.from === 'all';
  const isMissed =
    form !== 'resolve' && !isGuarded && !site.isGivenPath && (form === 'hidden' || state === 'bundled');
  if (needs.length === 0 && isMissed && isOurConcern)
    found.gaps.push({ script, site, cause: { kind: 'unknown-module' } });
}
