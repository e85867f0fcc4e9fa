/**
 * The project's `__dirname` is the chunk's folder, so its files go beside the chunk as they lay beside
 * the module. This decides whether that can work. If not, the module gets a copy, as a package does.
 */
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { movedModule, type Diagnostic } from '../../diagnostics';
import { Packages } from '../../resolve/packages';
import { isFile } from '../../utils/fs';
import { isWithin } from '../../utils/paths';
import type { FileDependency, TracedScript } from '../trace/dependencies';
import { baseOf } from '../trace/patterns';
import type { Tracer } from '../trace/tracer';
import type { OutputFolder } from './output-folder';
import { traceWithinPackage } from './traced-files';

/** A `.js` file that runs: the nearest `package.json` decides whether it is an ES module. */
export const dependsOnType = ({ file, runs }: FileDependency): boolean => runs && file.endsWith('.js');

export class ChunkSiblings {
  readonly conflicts: Diagnostic[] = [];
  /** By path from the chunk, the file that some module expects there. */
  private readonly claims = new Map<string, string>();
  private readonly packages = new Packages();
  /** Whether the `.js` files beside the chunk are ES modules, once that is settled. */
  private areModules?: boolean;

  constructor(
    private readonly tracer: Tracer,
    private readonly format: string,
    private readonly output: OutputFolder | undefined,
  ) {
    const manifest = output?.pathOf('package.json');
    if (manifest && (output!.isProject || isFile(manifest)))
      this.areModules = this.packages.isModuleByNode(manifest);
  }

  /** Reserves the names beside the chunk for a module's files, if all of them can go there. */
  claim({ file, root, scan }: TracedScript, dependencies: FileDependency[], chunkId: string): boolean {
    // `fork(__filename)` would start the chunk, and `../node_modules/a` would lead out of the output.
    if (dependencies.some((it) => it.lookup?.at ?? (it.file === file && it.runs))) return false;
    const folder = posix.dirname(file);
    // A module that lists its folder would find the chunks there.
    const listsFolder = scan.paths.some(({ path, use }) => use === 'list' && baseOf(path) === folder);
    if (listsFolder && folder !== this.tracer.entryFolder) return false;
    const { inside } = traceWithinPackage(root, dependencies, this.tracer);
    const isPossible = ({ file: sibling }: FileDependency): boolean => {
      const name = posix.relative(folder, sibling);
      return (
        isWithin(folder, sibling) &&
        !this.tracer.bundle.isEntry(sibling) &&
        (this.claims.get(name) ?? sibling) === sibling &&
        // `#internal` needs the `imports` of the project's manifest.
        !this.tracer.scriptAt(sibling)?.scan.requests.some(({ specifier }) => specifier[0] === '#')
      );
    };
    if (!inside.every(isPossible)) return false;
    const { output } = this;
    for (const { file: sibling } of inside) {
      const name = posix.join(posix.dirname(chunkId), posix.relative(folder, sibling));
      if (!output || output.isFree(name) || output.holds(name, readFileSync(sibling))) continue;
      this.conflicts.push(movedModule(file, output.pathOf(name)));
      return false;
    }
    const types = inside.filter(dependsOnType).map((script) => this.packages.isModuleByNode(script.file));
    if (types.length > 0) {
      // One `package.json` governs all `.js` files in the folder, the chunk included.
      if (chunkId.endsWith('.js')) types.push(this.format === 'es');
      if (types.some((isModule) => isModule !== (this.areModules ?? types[0]))) return false;
      this.areModules = types[0];
    }
    for (const sibling of inside) this.claims.set(posix.relative(folder, sibling.file), sibling.file);
    return true;
  }
}
