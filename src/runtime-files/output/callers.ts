/** What a package needs on behalf of the code that calls it. */
import { namesIn, type Home } from '../trace/homes';
import { isAddon } from '../trace/kinds';
import type { Need } from '../trace/needs';
import type { Survey } from '../trace/survey';

/**
 * Some package loads modules by a name that it is given, as a logger does its transport. So a string
 * in the bundle that is the name of a dependency may be meant for it. `rendered` is the code by module.
 */
export function namedPackages(rendered: Map<string, string>, loaders: Home[], survey: Survey): Need[] {
  const { homes, packages } = survey;
  // A loader that imports a package itself has no need to find it by name.
  const isImported = ({ file }: Need): boolean => loaders.some((home) => survey.isImportedBy(file, home));
  return [...rendered].flatMap(([id, code]) => {
    const file = id[0] === '\0' ? undefined : survey.fileOf(id);
    if (!file || file.endsWith('/package.json')) return [];
    const { kind, manifest } = homes.of(file);
    const isProject = kind === 'project';
    const declared = namesIn(
      manifest.dependencies,
      manifest.optionalDependencies,
      isProject ? manifest.devDependencies : undefined,
    );
    const strings = (): Iterable<string> => survey.module(id)?.script.reading.strings ?? [];
    return declared
      .filter((name) =>
        [`"`, `'`].some((mark) => code.includes(mark + name + mark) || code.includes(`${mark}${name}/`)),
      )
      .filter(
        (name) =>
          isProject ||
          !homes
            .resolve(name, 'require', file)
            .concat(homes.resolve(name, 'import', file))
            .some(survey.isBundled),
      )
      .flatMap((name) =>
        file.endsWith('.json')
          ? [name]
          : [...strings()].filter((text) => text === name || text.startsWith(`${name}/`)),
      )
      .flatMap((specifier) => {
        const needs = packages.load(specifier, ['require', 'import'], file, undefined);
        return needs.some(isImported) ? [] : needs;
      });
  });
}

/**
 * The addons of the packages that use the module `id`, which finds its caller on the call stack. It
 * will see the bundle there, so it looks for them from the output folder.
 */
export function addonsOfCallers(id: string, survey: Survey, isRendered: (id: string) => boolean): Need[] {
  const { graph, homes, packages } = survey;
  const own = survey.module(id)!.script;
  const callers = new Set([id]);
  for (const current of callers) {
    const file = survey.fileOf(current);
    if (!file || homes.of(file) === own.home)
      for (const importer of graph.infoOf(current)!.importers) callers.add(importer);
  }
  return [...callers]
    .sort()
    .filter(isRendered)
    .flatMap((caller) => {
      const found = survey.module(caller);
      if (!found || found.script.home === own.home || found.findings.needs.some(({ file }) => isAddon(file)))
        return [];
      const addons = packages.addonsOf(found.script.home, own.file);
      return [
        ...addons,
        ...addons.flatMap((addon) => packages.aroundAddon(addon)).filter(({ lookup }) => !lookup),
      ];
    });
}
