/** The one wrapper of oxc-resolver, a native addon that is only loaded at the first request. */
import type { NapiResolveOptions, ResolverFactory } from 'oxc-resolver';
import { getOrCreate } from '../utils/collections';
import { loadOxcResolver } from '../utils/libraries';

/** Resolvers with different options, which share what they have read from the disk. */
export class OxcResolvers {
  private readonly byName = new Map<string, ResolverFactory>();

  get(name: string, options: () => NapiResolveOptions): ResolverFactory {
    return getOrCreate(this.byName, name, () => {
      const [first] = this.byName.values();
      return first?.cloneWithOptions(options()) ?? new (loadOxcResolver().ResolverFactory)(options());
    });
  }
}
