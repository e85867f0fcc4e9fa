/** Where in the output each copy stands, so that Node finds from it what it found when installed. */
import { posix } from 'node:path';
import type { Home } from '../trace/homes';

/** Partial copies are kept out of the bundle's own way to `node_modules`, where they would hide an installed package. */
const COPIES = 'assets/packages';
const PROJECT = 'assets/project';

/** By the home that looks, or none for the output folder: the home that it finds under each name or `./` path. */
export type Lookups = Map<Home | undefined, Map<string, Home>>;

/** The packages that are installed in the output folder. No copy may replace one. */
export interface Installed {
  at(place: string, home: Home): 'same' | 'other' | undefined;
  onConflict(place: string, home: Home): void;
}

export class Layout {
  private readonly homeAt = new Map<string, Home>();
  private readonly own = new Map<Home, string>();

  /** The place in which the bundled modules of a home believe that they are. The first to ask gets the shortest. */
  placeOf(home: Home): string {
    for (let count = 1; !this.own.has(home); count++) {
      const suffix = count > 1 ? `-${count}` : '';
      const place =
        home.kind === 'package' ? `${COPIES}${suffix}/node_modules/${home.name}` : PROJECT + suffix;
      if (this.homeAt.has(place)) continue;
      this.homeAt.set(place, home);
      this.own.set(home, place);
    }
    return this.own.get(home)!;
  }

  private find(name: string, from: string): string | undefined {
    for (let folder = from; ; folder = posix.dirname(folder)) {
      const place = posix.join(folder, 'node_modules', name);
      if (this.homeAt.has(place)) return place;
      if (folder === '.') return undefined;
    }
  }

  /** As npm does it: at the top if the name is free there, or else inside the package that looks for it. */
  private provide(name: string, home: Home, from: string, installed: Installed): string | undefined {
    const isPath = name.startsWith('./');
    const found = isPath ? posix.join(from, name) : this.find(name, from);
    if (found && this.homeAt.get(found) === home) return found;
    const top = from.startsWith(COPIES) ? from.slice(0, from.indexOf('/node_modules/')) : '.';
    const hoisted = posix.join(top, 'node_modules', name);
    const nested = isPath ? found! : posix.join(from, 'node_modules', name);
    const place = found || installed.at(hoisted, home) === 'other' ? nested : hoisted;
    // Versions that need each other in a circle would nest without end.
    if (this.homeAt.has(place) || place.split('/node_modules/').length > 12) return undefined;
    const occupant = installed.at(place, home);
    if (occupant === 'other') installed.onConflict(place, home);
    // An installed package finds its own dependencies, so nothing is placed for it.
    if (occupant) return undefined;
    this.homeAt.set(place, home);
    return place;
  }

  /** Every place that is in use, given the homes whose bundled modules have files. */
  arrange(bundled: Home[], lookups: Lookups, installed: Installed): Map<string, Home> {
    const used = new Map<string, Home>();
    const serve = (looker: Home | undefined, from: string): void => {
      for (const [name, home] of lookups.get(looker) ?? []) {
        const place = this.provide(name, home, from, installed);
        if (place) used.set(place, home);
      }
    };
    serve(undefined, '.');
    for (const home of bundled) used.set(this.placeOf(home), home);
    for (const [place, home] of used) serve(home, place);
    return used;
  }
}
