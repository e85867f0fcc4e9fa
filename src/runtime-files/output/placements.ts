/** Where each bundled module believes that it is. Rollup only asks about code that it has kept. */
import { posix } from 'node:path';
import { isFile } from '../../utils/fs';
import { hashedName } from '../single-file';
import { isAddon, isScript } from '../trace/kinds';
import type { Need } from '../trace/needs';
import type { Survey } from '../trace/survey';
import { Layout } from './layout';
import type { OutputFolder } from './output-folder';
import { Neighbours } from './project';

export type Placement =
  /** In the output file, as a module that needs no files is. Those of the project may lie beside it. */
  { kind: 'chunk' | 'beside' } | { kind: 'copy'; place: string; file: string };

/** The file of a required addon or of a `require.resolve`: in a copy of its home, or by itself under `name`. */
export interface SingleFile {
  need: Need;
  name: string;
  isAlone: boolean;
}

export class Placements {
  readonly layout = new Layout();
  readonly modules = new Map<string, Placement>();
  readonly singleFiles = new Map<string, SingleFile>();
  /** By name in the output, the single files that are no longer on the disk. */
  readonly removedFiles = new Map<string, Buffer>();
  private readonly neighbours: Neighbours;

  constructor(
    private readonly survey: Survey,
    readonly ids: string[],
    private readonly format: string,
    folder: OutputFolder | undefined,
  ) {
    this.neighbours = new Neighbours(survey, folder);
    // In the order of the ids, so that no name depends on the order in which chunks are rendered.
    for (const file of ids.flatMap((id) => survey.fileOf(id) ?? []))
      this.layout.placeOf(survey.homes.of(file));
  }

  private decide(id: string, chunkId: string): Placement {
    const found = this.survey.module(id);
    // The other formats have no `require` by which to look for the copy.
    if (!found || this.format === 'amd' || this.format === 'system') return { kind: 'chunk' };
    const { script, findings } = found;
    const { home, file, reading } = script;
    const needs = findings.needs.filter(({ lookup }) => !lookup || lookup.from);
    const testsForEntry = reading.comparesOwnPath && this.survey.isEntry(file);
    const chunkIsModule = chunkId.endsWith('.js') ? this.format === 'es' : undefined;
    if (needs.length === 0 || testsForEntry) return { kind: 'chunk' };
    if (
      home.kind === 'project' &&
      this.neighbours.claim(
        script,
        needs.filter((need) => !this.survey.isEntry(need.file)),
        chunkId,
        chunkIsModule,
      )
    )
      return { kind: 'beside' };
    return { kind: 'copy', place: this.layout.placeOf(home), file: posix.relative(home.folder, file) };
  }

  copyOf(id: string, chunkId: string): Extract<Placement, { kind: 'copy' }> | undefined {
    if (!this.modules.has(id)) this.modules.set(id, this.decide(id, chunkId));
    const placement = this.modules.get(id)!;
    return placement.kind === 'copy' ? placement : undefined;
  }

  singleFile(id: string): string {
    const { survey } = this;
    const [file, source] = [survey.fileOf(id), survey.graph.contentOf(id)];
    if (!file || !isFile(file)) {
      const name = hashedName(survey.graph.sourceOf(id), source);
      this.removedFiles.set(name, source);
      return name;
    }
    const home = survey.homes.of(file);
    const by = survey.graph
      .infoOf(id)!
      .importers.toSorted()
      .flatMap((importer) => survey.fileOf(importer) ?? []);
    // Code may go on from such a path to the files around it.
    for (const importer of survey.graph.infoOf(id)!.importers) this.copyOf(importer, '');
    const asker = by.find((importer) => survey.homes.of(importer).kind === 'project') ?? by[0] ?? file;
    const need = { file, home, runs: isScript(file) || isAddon(file), by: asker };
    const isAlone = !survey.allows(need);
    const name = isAlone
      ? hashedName(file, source)
      : posix.join(this.layout.placeOf(home), posix.relative(home.folder, file));
    this.singleFiles.set(id, { need, name, isAlone });
    return name;
  }
}
