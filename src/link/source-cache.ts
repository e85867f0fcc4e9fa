/** Reads and analyzes files from the disk, for hosts that cannot wait for another module: Rolldown and dev servers. */
import { isJsonFile, readJson, readScript, type AnalyzedSource } from '../analyze/source';
import type { HostParser } from '../analyze/syntax/parse';
import type { Settings } from '../settings';
import { readText, statOf } from '../utils/fs';

export class SourceFile {
  private analysis?: AnalyzedSource | Error;

  constructor(
    readonly text: string,
    /** Changes when the file does. */
    readonly version: string,
    private readonly read: () => AnalyzedSource,
  ) {}

  /** An error if the file is neither JavaScript nor JSON as it stands. Another plugin may compile it. */
  get source(): AnalyzedSource | Error {
    try {
      return (this.analysis ??= this.read());
    } catch (error) {
      return (this.analysis = error as Error);
    }
  }
}

export class SourceCache {
  private readonly files = new Map<string, SourceFile | undefined>();

  /** A dev server outlives changes to its files, so its cache `revalidates` at each read. */
  constructor(
    private readonly settings: Settings,
    private readonly options: { hostParser?: HostParser; revalidates?: boolean },
  ) {}

  /** Gives nothing if there is no such file. */
  read(path: string): SourceFile | undefined {
    const { hostParser, revalidates } = this.options;
    const known = this.files.get(path);
    if (!revalidates && this.files.has(path)) return known;
    const stats = statOf(path);
    const version = stats?.isFile() ? `${stats.mtimeMs} ${stats.size}` : undefined;
    if (version === known?.version) return known;
    const text = version && readText(path);
    const analyze = (): AnalyzedSource =>
      isJsonFile(path)
        ? readJson(path, text!, hostParser)
        : readScript(path, text!, this.settings, { hostParser });
    this.files.set(path, version ? new SourceFile(text!, version, analyze) : undefined);
    return this.files.get(path);
  }
}
