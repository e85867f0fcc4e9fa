/** The transitive closure of file dependencies for one output, within the limits `maxBytes` and `maxFiles`. */
import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { DiagnosticError, tooManyFiles } from '../../diagnostics';
import { getOrCreate } from '../../utils/collections';
import type { FileDependency, UntracedReference } from '../trace/dependencies';
import type { PackageRoot } from '../trace/package-roots';
import type { Tracer } from '../trace/tracer';
import type { PackageLookups } from './layout';

/** 250 MB is what AWS Lambda takes, unpacked. */
const DEFAULT_LIMITS = { maxBytes: 250_000_000, maxFiles: 10_000 };

export type IsExternal = (name: string, importer: string) => Promise<boolean>;

/** A file may be needed as data first, and as a script later. */
const visitKey = ({ runs, file }: FileDependency): string => `${runs} ${file}`;

/** Traces `starts` transitively inside one package. References to other packages are returned, not followed. */
export function traceWithinPackage(root: PackageRoot, starts: FileDependency[], tracer: Tracer) {
  const inside = new Map<string, FileDependency>();
  const outside: FileDependency[] = [];
  const untraced: UntracedReference[] = [];
  const queue = [...starts];
  for (const dependency of queue) {
    if (dependency.root !== root || dependency.lookup) outside.push(dependency);
    else if (!inside.has(visitKey(dependency)) && tracer.rules.allows(dependency)) {
      inside.set(visitKey(dependency), dependency);
      const next = tracer.copiedFile(dependency);
      untraced.push(...next.untraced);
      for (const further of next.dependencies) queue.push(further);
    }
  }
  return { inside: [...inside.values()], outside, untraced };
}

export class TracedFiles {
  /** By package and file, the first dependency on it. */
  readonly files = new Map<PackageRoot, Map<string, FileDependency>>();
  readonly lookups: PackageLookups = new Map();
  readonly untraced: UntracedReference[] = [];
  private readonly visited = new Set<string>();
  private readonly externals = new Map<string, Promise<boolean>>();
  private readonly counted = new Set<string>();
  private readonly shares = new Map<PackageRoot, typeof DEFAULT_LIMITS>();
  private readonly totals = { maxBytes: 0, maxFiles: 0 };

  constructor(
    private readonly tracer: Tracer,
    private readonly isExternal: IsExternal,
  ) {}

  of = (root: PackageRoot): FileDependency[] => [...(this.files.get(root)?.values() ?? [])];

  /** Throws as soon as a limit is passed, before any file is read for copying. */
  count({ file, root }: FileDependency): void {
    if (this.counted.has(file)) return;
    this.counted.add(file);
    const { rules } = this.tracer;
    const { size } = statSync(file);
    for (const sum of [this.totals, getOrCreate(this.shares, root, () => ({ maxBytes: 0, maxFiles: 0 }))]) {
      sum.maxBytes += size;
      sum.maxFiles += 1;
    }
    for (const limit of ['maxBytes', 'maxFiles'] as const) {
      const allowed = rules.options[limit] ?? DEFAULT_LIMITS[limit];
      if (this.totals[limit] <= allowed) continue;
      const [[{ kind, name }]] = [...this.shares].sort(([, a], [, b]) => b[limit] - a[limit]);
      const owner = kind === 'package' ? name : rules.spelling(posix.dirname(file));
      throw new DiagnosticError(tooManyFiles(limit, allowed, owner));
    }
  }

  private async accepts(dependency: FileDependency): Promise<boolean> {
    const { file, root, lookup, by, site } = dependency;
    const { rules } = this.tracer;
    if (lookup?.importer) {
      const { name, importer } = lookup;
      // What the user has made external is installed where the program runs.
      if (await getOrCreate(this.externals, `${name}\0${importer}`, () => this.isExternal(name, importer)))
        return false;
    }
    if (rules.allows(dependency)) return true;
    const script = this.tracer.scriptAt(by);
    if (script && site && !rules.excludes(file, root))
      this.untraced.push({ script, site, cause: { kind: 'private', path: file } });
    return false;
  }

  private note(dependency: FileDependency): void {
    const { file, root, lookup } = dependency;
    this.count(dependency);
    const files = getOrCreate(this.files, root, () => new Map());
    getOrCreate(files, file, () => dependency);
    if (!lookup) return;
    const names = getOrCreate(this.lookups, lookup.from, () => new Map());
    getOrCreate(names, lookup.at ?? lookup.name, () => root);
  }

  async add(starts: FileDependency[]): Promise<void> {
    const queue = [...starts];
    for (const dependency of queue) {
      if (!(await this.accepts(dependency))) continue;
      this.note(dependency);
      if (this.visited.has(visitKey(dependency))) continue;
      this.visited.add(visitKey(dependency));
      const next = this.tracer.copiedFile(dependency);
      this.untraced.push(...next.untraced);
      for (const further of next.dependencies) queue.push(further);
    }
  }
}
