import type { RequireTarget } from '../plan/types';
import type { MatchHost } from '../resolve/computed-requires';

export interface Resolved {
  id: string;
  external?: boolean | string;
}

/** What the require pipeline asks of Rollup, Rolldown or a dev server, on behalf of one module. */
export interface RequireHost<Answer extends Resolved = Resolved> extends MatchHost {
  /** It serves a file outside `dynamicRequireRoot`, whose computed require may never run. A build refuses it. */
  isDevServer?: boolean;
  /** Resolves a specifier as that of a require. */
  resolve(specifier: string): Promise<Answer | null>;
  /** For a module that is bundled. Rollup loads it to find out what it is; the other hosts answer at once. */
  classify(resolved: Answer, specifier: string): RequireTarget | Promise<RequireTarget>;
  /** For a module that is external, or, without an answer, is not found. */
  external(resolved: Answer | null, specifier: string): RequireTarget;
  /** For a file that only `require.resolve` asks about. With `isRead` the program goes on to use the path. */
  locate(resolved: Answer, specifier: string, isRead: boolean): RequireTarget | Promise<RequireTarget>;
  /** Why a file that only matched a pattern would break the build. */
  loadError(resolved: Answer, target: RequireTarget): Promise<string | undefined>;
  /** Is told of each folder in which a new file could match a computed require. */
  watchFolder(folder: string): void;
  /** A target to use where finding the real one has failed, or else throws the error again. */
  recover?(error: unknown, specifier: string): RequireTarget;
}
