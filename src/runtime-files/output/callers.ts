/** The files that a package needs on behalf of the code that calls it. */
import type { RequestKind } from '../../resolve/node';
import { isWithin } from '../../utils/paths';
import { isVirtual } from '../trace/bundle-index';
import type { FileDependency } from '../trace/dependencies';
import { isAddon } from '../trace/file-kinds';
import { namesIn, type PackageRoot } from '../trace/package-roots';
import type { Tracer } from '../trace/tracer';

/**
 * The dependencies whose names are strings in the bundle, as in `pino({ transport: { target: 'pino-pretty' } })`.
 * One of `loaders`, the packages that call `require(name)`, may load them. `rendered` is the code by module id.
 */
export function namedPackages(
  rendered: Map<string, string>,
  loaders: PackageRoot[],
  tracer: Tracer,
): FileDependency[] {
  const { bundle, roots, packages } = tracer;
  const kinds: RequestKind[] = ['require', 'import'];
  // A loader that imports a package itself has no need to find it by name.
  const isImported = ({ file }: FileDependency): boolean =>
    loaders.some(({ folder }) => bundle.isImportedFrom(file, folder));
  return [...rendered].flatMap(([id, code]) => {
    const file = isVirtual(id) ? undefined : bundle.fileOf(id);
    if (!file || file.endsWith('/package.json')) return [];
    const { kind, manifest } = roots.of(file);
    const isProject = kind === 'project';
    const isInCode = (name: string): boolean =>
      [`"${name}"`, `'${name}'`, `"${name}/`, `'${name}/`].some((text) => code.includes(text));
    const isBundled = (name: string): boolean =>
      kinds.flatMap((kind) => roots.resolve(name, kind, file)).some(bundle.isBundled);
    const specifiersOf = (name: string): string[] => {
      if (file.endsWith('.json')) return [name];
      const scan = tracer.module(id)?.script.scan;
      const strings = isProject ? scan?.passedStrings : scan?.strings;
      return [...(strings ?? [])].filter((text) => isWithin(name, text));
    };
    // `pino-pretty` is often a devDependency. A plain word, such as `typescript`, only happens to be one.
    const tools = isProject ? namesIn(manifest.devDependencies).filter((name) => /[-/]/.test(name)) : [];
    return [...namesIn(manifest.dependencies, manifest.optionalDependencies), ...tools]
      .filter((name) => isInCode(name) && (isProject || !isBundled(name)))
      .flatMap(specifiersOf)
      .map((specifier) => packages.load(specifier, kinds, file))
      .flatMap((files) => (files.some(isImported) ? [] : files));
  });
}

/**
 * The addons of the packages that import `id`, a module such as `bindings` that finds its caller on the
 * call stack. It will see the chunk there, so it looks for the addons from the output folder.
 */
export function addonsOfCallers(id: string, rendered: Map<string, string>, tracer: Tracer): FileDependency[] {
  const { bundle, roots, packages } = tracer;
  const own = tracer.module(id)!.script;
  const callers = new Set([id]);
  for (const current of callers) {
    const file = bundle.fileOf(current);
    if (!file || roots.of(file) === own.root)
      for (const importer of bundle.graph.infoOf(current)!.importers) callers.add(importer);
  }
  return [...callers].sort().flatMap((caller) => {
    const trace = rendered.has(caller) && tracer.module(caller);
    if (!trace || trace.script.root === own.root || trace.dependencies.some(({ file }) => isAddon(file)))
      return [];
    const addons = packages.addonsOf(trace.script.root, own.file);
    const libraries = addons.flatMap((addon) => packages.aroundAddon(addon));
    return [...addons, ...libraries.filter(({ lookup }) => !lookup)];
  });
}
