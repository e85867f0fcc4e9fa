/**
 * The project's own files. Its `__dirname` is the output folder, so they go beside the chunk as they
 * lay beside the module. Only a module for which that cannot work gets a copy, as a package does.
 */
import { posix } from 'node:path';
import { ancestors, isWithin, manifestIn } from '../trace/homes';
import type { Need, Script } from '../trace/needs';
import type { Survey } from '../trace/survey';
import { within } from './cargo';

/** Whether Node takes a `.js` file for an ES module. */
export function isInModuleScope(file: string): boolean {
  for (const folder of ancestors(posix.dirname(file))) {
    const manifest = manifestIn(folder);
    if (manifest) return manifest.type === 'module';
  }
  return false;
}

export const isPlainScript = ({ file }: Need): boolean => file.endsWith('.js');

export class Neighbours {
  /** By path from the chunk, the file that some module expects there. */
  private readonly claims = new Map<string, string>();
  private isModuleScope?: boolean;

  constructor(private readonly survey: Survey) {}

  /** `chunkIsModule` is set where the chunk is a `.js` file too, and so shares a `package.json` with its neighbours. */
  claim({ file, home }: Script, needs: Need[], chunkIsModule: boolean | undefined): boolean {
    // Beside the chunk, the module's own path would be the chunk's, and nothing lies above it.
    if (needs.some((need) => need.lookup?.at ?? (need.file === file && need.runs))) return false;
    const folder = posix.dirname(file);
    const { inside } = within(home, needs, this.survey);
    const scopes = new Set([this.isModuleScope, chunkIsModule].filter((scope) => scope !== undefined));
    const scripts = inside.filter((need) => need.runs && isPlainScript(need));
    for (const script of scripts) scopes.add(isInModuleScope(script.file));
    const nameOf = (need: Need): string => posix.relative(folder, need.file);
    const isPossible = (need: Need): boolean =>
      isWithin(folder, need.file) &&
      (this.claims.get(nameOf(need)) ?? need.file) === need.file &&
      !this.survey.scriptAt(need.file)?.reading.requests.some(({ specifier }) => specifier[0] === '#');
    if (!inside.every(isPossible) || (scripts.length > 0 && scopes.size > 1)) return false;
    for (const need of inside) this.claims.set(nameOf(need), need.file);
    if (scripts.length > 0) [this.isModuleScope] = scopes;
    return true;
  }
}
