/**
 * The project's own files. Its `__dirname` is the output folder, so they go beside the chunk as they
 * lay beside the module. Only a module for which that cannot work gets a copy, as a package does.
 */
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { isFile } from '../../utils/fs';
import { ancestors, isWithin, manifestIn } from '../trace/homes';
import type { Need, Script } from '../trace/needs';
import type { Survey } from '../trace/survey';
import { within } from './cargo';
import type { OutputFolder } from './output-folder';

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

  constructor(
    private readonly survey: Survey,
    private readonly output: OutputFolder | undefined,
  ) {}

  /** Whether a foreign file with other content lies where the copy of `file` would go. */
  private isOccupied(name: string, file: string): boolean {
    const { output } = this;
    return output !== undefined && !output.isFree(name) && !output.holds(name, readFileSync(file));
  }

  /** Whether the `.js` files in the output folder are ES modules, if that is not ours to choose. */
  private givenScope(): boolean | undefined {
    const manifest = this.output?.pathOf('package.json');
    return manifest && (this.output!.isProject || isFile(manifest)) ? isInModuleScope(manifest) : undefined;
  }

  /** `chunkIsModule` is set where the chunk is a `.js` file too, and so shares a `package.json` with its neighbours. */
  claim({ file, home }: Script, needs: Need[], chunkId: string, chunkIsModule: boolean | undefined): boolean {
    // Beside the chunk, the module's own path would be the chunk's, and nothing lies above it.
    if (needs.some((need) => need.lookup?.at ?? (need.file === file && need.runs))) return false;
    const folder = posix.dirname(file);
    const { inside } = within(home, needs, this.survey);
    const scopes = new Set(
      [this.isModuleScope, chunkIsModule, this.givenScope()].filter((scope) => scope !== undefined),
    );
    const scripts = inside.filter((need) => need.runs && isPlainScript(need));
    for (const script of scripts) scopes.add(isInModuleScope(script.file));
    const nameOf = (need: Need): string => posix.relative(folder, need.file);
    const isPossible = (need: Need): boolean =>
      isWithin(folder, need.file) &&
      (this.claims.get(nameOf(need)) ?? need.file) === need.file &&
      !this.isOccupied(posix.join(posix.dirname(chunkId), nameOf(need)), need.file) &&
      !this.survey.scriptAt(need.file)?.reading.requests.some(({ specifier }) => specifier[0] === '#');
    if (!inside.every(isPossible) || (scripts.length > 0 && scopes.size > 1)) return false;
    for (const need of inside) this.claims.set(nameOf(need), need.file);
    if (scripts.length > 0) [this.isModuleScope] = scopes;
    return true;
  }
}
