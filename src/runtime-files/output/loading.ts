/** From the modules that are left in the chunks to the files in the output. */
import { posix } from 'node:path';
import type { OutputBundle } from 'rollup';
import { isRelative } from '../../utils/paths';
import type { Site } from '../scan';
import { isWithin, type Home } from '../trace/homes';
import { isAddon } from '../trace/kinds';
import type { Gap, Need } from '../trace/needs';
import type { Survey } from '../trace/survey';
import { addonsOfCallers, namedPackages } from './callers';
import { Cargo, within, type IsExternal } from './cargo';
import type { Placements } from './placements';
import { isInModuleScope, isPlainScript } from './project';
import type { Shipment } from './shipment';

export class Loading {
  /** The output has modules that a package may be told to load. */
  offersModules = false;
  private readonly cargo: Cargo;
  /** By module: its code after tree-shaking, and the folder of its chunk. */
  private readonly rendered = new Map<string, string>();
  private readonly folders = new Map<string, string>();
  /** The homes whose bundled modules have a copy, with the folders that those modules are in. */
  private readonly copies = new Map<Home, Set<string>>();
  /** By name in the output, the files that are not part of a copy. */
  private readonly loose: [name: string, need: Need][] = [];
  private readonly ownGaps: Gap[] = [];
  /** The packages that load modules whose names they are given. */
  private readonly loaders = new Set<Home>();

  constructor(
    private readonly survey: Survey,
    private readonly placements: Placements,
    private readonly shipment: Shipment,
    bundle: OutputBundle,
    isExternal: IsExternal,
  ) {
    this.cargo = new Cargo(survey, isExternal);
    for (const chunk of Object.values(bundle)) {
      for (const [id, { code }] of chunk.type === 'chunk' ? Object.entries(chunk.modules) : []) {
        if (code) this.rendered.set(id, code);
        this.folders.set(id, posix.dirname(chunk.fileName));
      }
    }
  }

  gaps = (): Gap[] => [...this.ownGaps, ...this.cargo.gaps];

  private inCopy(home: Home, needs: Need[], folder = home.folder): Need[] {
    if (needs.length > 0) this.copies.set(home, (this.copies.get(home) ?? new Set<string>()).add(folder));
    return needs;
  }

  /** Puts the files of a home into `folder` as they lie in `from`. Gives what they need of other homes. */
  private beside(home: Home, needs: Need[], from: string, folder: string): Need[] {
    // A worker that is an entry too is meant to be that entry's chunk.
    const isChunk = ({ file }: Need): boolean =>
      this.survey.isEntry(file) && this.shipment.has(posix.join(folder, posix.relative(from, file)));
    const { inside, outside, gaps } = within(
      home,
      needs.filter((need) => !isChunk(need)),
      this.survey,
    );
    this.ownGaps.push(...gaps);
    for (const need of inside.filter(({ file }) => isWithin(from, file))) {
      this.cargo.count(need);
      this.loose.push([posix.join(folder, posix.relative(from, need.file)), need]);
    }
    return outside.map((need) => ({ ...need, lookup: need.lookup && { ...need.lookup, from: undefined } }));
  }

  private ofModule(id: string): Need[] {
    const { survey } = this;
    const code = this.rendered.get(id);
    const placement = this.placements.modules.get(id);
    const isProject = (): boolean => survey.homes.of(survey.fileOf(id) ?? '/').kind === 'project';
    // The project's real `require` is the bundle's own, so Rollup has had nothing to ask about that.
    const found = code && (placement || isProject()) ? survey.module(id) : undefined;
    if (!found) return [];
    const { script, findings } = found;
    const isKept = (site?: Site): boolean =>
      !site?.strings.length || site.strings.some((text) => code!.includes(text));
    const needs = findings.needs.filter(({ site, lookup }) => isKept(site) && (placement ?? lookup));
    this.ownGaps.push(...findings.gaps.filter(({ site }) => placement && isKept(site)));
    if (script.home.kind === 'package' && findings.open.some(isKept)) {
      this.loaders.add(script.home);
      if (script.reading.readsStack) this.ofCallers(id);
    }
    const folder = posix.dirname(script.file);
    if (placement?.kind !== 'copy') return this.beside(script.home, needs, folder, this.folders.get(id)!);
    this.inCopy(
      script.home,
      needs.filter(({ lookup }) => !lookup || lookup.from),
      folder,
    );
    return needs;
  }

  private ofCallers(id: string): void {
    const needs = addonsOfCallers(id, this.survey, (caller) => this.rendered.has(caller));
    for (const need of needs.filter(this.survey.allows)) {
      this.cargo.count(need);
      this.loose.push([posix.relative(need.home.folder, need.file), need]);
      // Such a search goes up to the first folder that looks like that of a package.
      this.shipment.keepFolder('node_modules');
    }
  }

  private ofSingleFiles(): Need[] {
    const { survey } = this;
    const files = [...this.placements.singleFiles]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, file]) => file);
    const isWanted = ({ file, home }: Need): boolean =>
      survey.rules.platforms.takesFile(file, file.slice(home.folder.length));
    // Where no addon is for this platform, the build is for another.
    const chooses =
      survey.rules.options.platforms ?? files.some(({ need }) => isAddon(need.file) && isWanted(need));
    return files.flatMap(({ need, name, isAlone }) => {
      if (chooses && isAddon(need.file) && !isWanted(need)) return [];
      if (!isAlone) return this.inCopy(need.home, [need]);
      const isAskedByPackage = survey.homes.of(need.by).kind === 'package';
      const isLeak = isAskedByPackage && need.home.kind === 'project' && !isAddon(need.file);
      if (!isLeak) this.loose.push([name, need]);
      const isIncomplete =
        isLeak || (need.home.kind === 'project' && !isAddon(need.file) && survey.loadsMore(need));
      const script = isIncomplete && survey.scriptAt(need.by, true);
      const at = script && script.reading.paths.find(({ path }) => path === need.file)?.at;
      if (script)
        this.ownGaps.push({
          script,
          site: { at: at || 0, strings: [] },
          cause: { kind: 'private', path: need.file },
        });
      return [];
    });
  }

  /** The project's files that no module points at go where they lie from the entries, or else from the project. */
  private ofIncluded(): Need[] {
    const { survey } = this;
    const placed = new Set(this.loose.map(([, { file }]) => file));
    return survey.includedFiles().flatMap((need) => {
      const { file, home, lookup } = need;
      if (lookup) return [need];
      if (placed.has(file) || this.cargo.files.get(home)?.has(file)) return [];
      const from = [survey.root, survey.rules.cwd, home.folder].find((folder) => isWithin(folder, file))!;
      return this.beside(home, [need], from, '.');
    });
  }

  async run(): Promise<void> {
    const { survey, cargo, shipment, placements } = this;
    await cargo.add([
      ...[...new Set([...placements.ids, ...placements.modules.keys()])]
        .sort()
        .flatMap((id) => this.ofModule(id)),
      ...this.ofSingleFiles(),
    ]);
    await cargo.add(this.ofIncluded());
    const named = this.loaders.size > 0 ? namedPackages(this.rendered, [...this.loaders], survey) : [];
    this.offersModules =
      named.length > 0 ||
      survey.includedFiles().length > 0 ||
      [...this.loose.map(([, need]) => need), ...cargo.all()].some(
        ({ home, runs }) => runs && home.kind === 'project',
      );
    await cargo.add(named);

    for (const [name, source] of placements.removedFiles) shipment.write(name, source);
    for (const [name, need] of this.loose) shipment.copy(name, need);
    for (const [name, need] of this.loose) {
      const isLoose =
        need.runs && isPlainScript(need) && !name.startsWith('assets/') && shipment.copied.has(name);
      if (isLoose && isInModuleScope(need.file)) shipment.declareModule(need.file);
    }
    const needsOf = (home: Home): Need[] => [...(cargo.files.get(home)?.values() ?? [])];
    const places = placements.layout.arrange([...this.copies.keys()], cargo.lookups, {
      at: (place, home) => shipment.installedAt(place, home, needsOf(home)),
      onConflict: (place, home) => shipment.refuse(place, home),
    });
    for (const [place, home] of places) {
      const isOwn = this.copies.has(home) && place === placements.layout.placeOf(home);
      const needs = needsOf(home);
      const looksOn = cargo.lookups.has(home);
      if (needs.length === 0 && !looksOn) continue;
      shipment.copyHome(place, home, needs, !isOwn);
      const hasPaths = needs.length > 0 || [...cargo.lookups.get(home)!.keys()].some(isRelative);
      for (const folder of isOwn ? this.copies.get(home)! : [])
        if (hasPaths) shipment.keepFolder(posix.join(place, posix.relative(home.folder, folder)));
    }
  }
}
