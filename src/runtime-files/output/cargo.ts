/** The files that one output takes along: what its modules need, and what those files need in their turn. */
import { statSync } from 'node:fs';
import { DiagnosticError, tooManyFiles } from '../../diagnostics';
import type { Home } from '../trace/homes';
import type { Gap, Need } from '../trace/needs';
import type { Survey } from '../trace/survey';
import type { Lookups } from './layout';

/** What AWS Lambda takes, unpacked. */
const MAX_BYTES = 250_000_000;
const MAX_FILES = 10_000;

export type IsExternal = (name: string, importer: string) => Promise<boolean>;

/** The needs that stay in one home, with all that they load there, and the needs that lead out of it. */
export function within(
  home: Home,
  starts: Need[],
  survey: Survey,
): { inside: Need[]; outside: Need[]; gaps: Gap[] } {
  const result = { inside: [] as Need[], outside: [] as Need[], gaps: [] as Gap[] };
  const seen = new Set<string>();
  const queue = [...starts];
  for (const need of queue) {
    const key = `${need.runs} ${need.file}`;
    if (need.home !== home || need.lookup) result.outside.push(need);
    else if (!seen.has(key) && survey.allows(need)) {
      seen.add(key);
      const { needs, gaps } = survey.after(need);
      result.inside.push(need);
      result.gaps.push(...gaps);
      for (const next of needs) queue.push(next);
    }
  }
  return result;
}

export class Cargo {
  /** By home and file, the first need for it. */
  readonly files = new Map<Home, Map<string, Need>>();
  readonly lookups: Lookups = new Map();
  readonly gaps: Gap[] = [];
  private readonly followed = new Set<string>();
  private readonly counted = new Set<string>();
  private readonly shares = new Map<Home, { maxBytes: number; maxFiles: number }>();
  private readonly totals = { maxBytes: 0, maxFiles: 0 };

  constructor(
    private readonly survey: Survey,
    private readonly isExternal: IsExternal,
  ) {}

  all = (): Need[] => [...this.files.values()].flatMap((needs) => [...needs.values()]);

  /** Throws as soon as a limit is passed, before any file is read for copying. */
  count({ file, home }: Need): void {
    if (this.counted.has(file)) return;
    this.counted.add(file);
    const { maxBytes = MAX_BYTES, maxFiles = MAX_FILES } = this.survey.rules.options;
    const share = this.shares.get(home) ?? { maxBytes: 0, maxFiles: 0 };
    this.shares.set(home, share);
    const { size } = statSync(file);
    for (const sum of [share, this.totals]) {
      sum.maxBytes += size;
      sum.maxFiles += 1;
    }
    const limit =
      this.totals.maxBytes > maxBytes ? 'maxBytes' : this.totals.maxFiles > maxFiles && 'maxFiles';
    if (!limit) return;
    const [[{ kind, name }]] = [...this.shares].sort(([, a], [, b]) => b[limit] - a[limit]);
    const owner = kind === 'package' ? name : this.survey.rules.spelling(file.replace(/\/[^/]*$/, ''));
    throw new DiagnosticError(tooManyFiles(limit, limit === 'maxBytes' ? maxBytes : maxFiles, owner));
  }

  private async takes(need: Need): Promise<boolean> {
    const { home, lookup, by } = need;
    // What the user has made external is installed where the program runs.
    if (lookup?.importer && (await this.isExternal(lookup.name, lookup.importer))) return false;
    if (this.survey.allows(need)) return true;
    const script = this.survey.scriptAt(by);
    if (script && need.site && !this.survey.rules.excludes(need.file, home))
      this.gaps.push({ script, site: need.site, cause: { kind: 'private', path: need.file } });
    return false;
  }

  private note(need: Need): void {
    const { file, home, lookup } = need;
    this.count(need);
    if (!this.files.has(home)) this.files.set(home, new Map());
    if (!this.files.get(home)!.has(file)) this.files.get(home)!.set(file, need);
    if (!lookup) return;
    if (!this.lookups.has(lookup.from)) this.lookups.set(lookup.from, new Map());
    const names = this.lookups.get(lookup.from)!;
    const name = lookup.at ?? lookup.name;
    if (!names.has(name)) names.set(name, home);
  }

  async add(starts: Need[]): Promise<void> {
    for (let level = starts; level.length > 0;) {
      const taken: Need[] = [];
      for (const need of level) if (await this.takes(need)) taken.push(need);
      for (const need of taken) this.note(need);
      level = taken.flatMap((need) => {
        const key = `${need.runs} ${need.file}`;
        if (this.followed.has(key)) return [];
        this.followed.add(key);
        const { needs, gaps } = this.survey.after(need);
        this.gaps.push(...gaps);
        return needs;
      });
    }
  }
}
