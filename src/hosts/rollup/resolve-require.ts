/** Finds the module that a require means. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import type { PartialResolvedId, ResolvedId } from 'rollup';
import { isInNodeModules } from '../../settings';
import { nodeChoice } from '../files/node-resolution';
import { withoutQuery, withSlashes } from '../files/paths';
import type { Build, Instance } from './build';

/** Travels with a request under `custom.uncommon`, so that the `resolveId` hook can follow it. */
export interface Trace {
  source: string;
  /** Another plugin has asked for something else in its place, as an alias does. */
  redirected?: boolean;
  /** The answer is known, and no resolver has to be asked. */
  answer?: PartialResolvedId;
}

const GENERAL_RESOLVERS = new Set(['rollup', 'node-resolve', 'vite:resolve']);

async function ask(
  { context }: Instance,
  source: string,
  importer: string,
  answer?: PartialResolvedId,
): Promise<[ResolvedId | null, Trace]> {
  const uncommon: Trace = { source, answer };
  // Resolvers take the `require` condition from this option of @rollup/plugin-node-resolve.
  const custom = { 'node-resolve': { isRequire: true }, uncommon };
  return [await context.resolve(source, importer, { skipSelf: false, isEntry: false, custom }), uncommon];
}

async function resolveAnew(
  specifier: string,
  importer: string,
  build: Build,
  instance: Instance,
): Promise<PartialResolvedId | null> {
  const [resolved, { redirected }] = await ask(instance, specifier, importer);
  if (resolved && (resolved.external || redirected || !GENERAL_RESOLVERS.has(resolved.resolvedBy)))
    return resolved;
  const followsNode = !resolved || resolved.resolvedBy === 'rollup' || instance.settings.platform === 'node';
  if (!followsNode || resolved?.id.startsWith('\0') || (isBuiltin(specifier) && resolved)) return resolved;
  const file = nodeChoice(specifier, withoutQuery(importer), resolved?.id, {
    extensions: instance.settings.extensions,
    preserveSymlinks: build.options.preserveSymlinks,
    manifests: build.manifests,
  });
  if (!file || withSlashes(file) === withSlashes(resolved?.id ?? '')) return resolved;
  // The resolver still says whether that file has side effects, and `external` whether it is bundled.
  const [again] = await ask(instance, file, importer);
  return again ?? { id: file };
}

function resolveOnce(
  specifier: string,
  importer: string,
  build: Build,
  instance: Instance,
): Promise<PartialResolvedId | null> {
  const anew = () => resolveAnew(specifier, importer, build, instance);
  // The request still goes through Rollup, which applies `external` and `treeshake` to the answer.
  const accept = async (answer: PartialResolvedId) => (await ask(instance, specifier, importer, answer))[0];
  return build.shortcut?.resolve(specifier, importer, anew, accept) ?? anew();
}

export function resolveRequire(
  specifier: string,
  importer: string,
  build: Build,
  instance: Instance,
): Promise<PartialResolvedId | null> {
  if (!isInNodeModules(importer)) return resolveOnce(specifier, importer, build, instance);
  // Installed files of one folder share their answers, as they do on Node.
  const { shortcut } = build;
  const folder = dirname(importer);
  const isPackage = /^[\w@]/.test(specifier) && !isAbsolute(specifier);
  const key = `${shortcut && isPackage ? shortcut.lookupFolder(folder) : folder}\0${specifier}`;
  let answer = instance.resolutions.get(key);
  if (!answer) instance.resolutions.set(key, (answer = resolveOnce(specifier, importer, build, instance)));
  return answer;
}
