/** Gives each copy of a package its place, a folder in the output, so that Node resolves from it as when installed. */
import { posix } from 'node:path';
import { ancestors } from '../../utils/paths';
import type { PackageRoot } from '../trace/package-roots';

/** Partial copies stay out of the output's own `node_modules`, where they would hide an installed package. */
const COPIES = 'assets/packages';
const PROJECT = 'assets/project';

/** By the package that searches, or `undefined` for the output folder: what it must find under each name or `./` path. */
export type PackageLookups = Map<PackageRoot | undefined, Map<string, PackageRoot>>;

/** The packages that are installed in the output folder. No copy may replace one. */
interface Installed {
  at(place: string, root: PackageRoot): 'same' | 'other' | undefined;
  onConflict(place: string, root: PackageRoot): void;
}

export class CopyLayout {
  private readonly rootAt = new Map<string, PackageRoot>();
  private readonly own = new Map<PackageRoot, string>();

  /** `isTaken` says that another build in the output folder needs a place for something else. */
  constructor(private readonly isTaken: (place: string, root: PackageRoot) => boolean) {}

  /** The place that a package's bundled modules point into. A second version gets `assets/packages-2`. */
  placeOf(root: PackageRoot): string {
    for (let count = 1; !this.own.has(root); count++) {
      const suffix = count > 1 ? `-${count}` : '';
      const place =
        root.kind === 'package' ? `${COPIES}${suffix}/node_modules/${root.name}` : PROJECT + suffix;
      if (this.rootAt.has(place) || this.isTaken(place, root)) continue;
      this.rootAt.set(place, root);
      this.own.set(root, place);
    }
    return this.own.get(root)!;
  }

  private find(name: string, from: string): string | undefined {
    const places = [...ancestors(from), '.'].map((folder) => posix.join(folder, 'node_modules', name));
    return places.find((place) => this.rootAt.has(place));
  }

  /** As npm does it: at the top if the name is free there, or else inside the package that looks for it. */
  private provide(name: string, root: PackageRoot, from: string, installed: Installed): string | undefined {
    const isPath = name.startsWith('./');
    const found = isPath ? posix.join(from, name) : this.find(name, from);
    if (found && this.rootAt.get(found) === root) return found;
    const top = from.startsWith(COPIES) ? from.slice(0, from.indexOf('/node_modules/')) : '.';
    const hoisted = posix.join(top, 'node_modules', name);
    const nested = isPath ? found! : posix.join(from, 'node_modules', name);
    const place =
      found || installed.at(hoisted, root) === 'other' || this.isTaken(hoisted, root) ? nested : hoisted;
    // Versions that need each other in a cycle would nest without end.
    if (this.rootAt.has(place) || place.split('/node_modules/').length > 12) return undefined;
    const occupant = installed.at(place, root);
    if (occupant === 'other') installed.onConflict(place, root);
    // An installed package finds its own dependencies, so nothing is placed for it.
    if (occupant) return undefined;
    this.rootAt.set(place, root);
    return place;
  }

  /** Every place that is in use, given the packages whose bundled modules have files. */
  arrange(bundled: PackageRoot[], lookups: PackageLookups, installed: Installed): Map<string, PackageRoot> {
    const used = new Map<string, PackageRoot>();
    const serve = (searcher: PackageRoot | undefined, from: string): void => {
      for (const [name, root] of lookups.get(searcher) ?? []) {
        const place = this.provide(name, root, from, installed);
        if (place) used.set(place, root);
      }
    };
    serve(undefined, '.');
    for (const root of bundled) used.set(this.placeOf(root), root);
    for (const [place, root] of used) serve(root, place);
    return used;
  }
}
