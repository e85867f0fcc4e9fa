/** What the files of one build need. It knows nothing of any output, so all outputs share it. */
import { isBuiltin } from 'node:module';
import { isAbsolute, posix } from 'node:path';
import type { ModuleInfo } from 'rollup';
import type { RuntimeFilesOptions } from '../../../types';
import { isFile, readText } from '../../utils/fs';
import { commonFolder, withoutQuery, withSlashes } from '../../utils/paths';
import { readSites, type Reading } from '../scan';
import { ancestors, Homes, isWithin, realPath, type Home } from './homes';
import { findIncluded, INCLUDED, type Included } from './included';
import { isAddon } from './kinds';
import type { Findings, Need, Script } from './needs';
import { PackageFiles } from './packages';
import { followPath } from './paths';
import { followRequest } from './requests';
import { Rules } from './rules';

/** What the survey asks of the bundler. */
export interface Graph {
  ids: string[];
  parse(code: string): unknown;
  infoOf(id: string): ModuleInfo | null;
  /** The id that a made-up module stands for, or the id itself. */
  sourceOf(id: string): string;
  /** The content of the addon or asset that a made-up module stands for. */
  contentOf(id: string): Buffer;
}

const MAY_NEED_MORE = /equire\b|\b(?:import|from|__dirname|__filename)\b|\bmodule\b(?!\.exports)/;

export class Survey {
  readonly homes: Homes;
  readonly rules: Rules;
  readonly packages: PackageFiles = new PackageFiles(this);
  /** The folder of the entries. */
  readonly root: string;
  private readonly scripts = new Map<string, { script: Script; findings: Findings } | undefined>();
  private readonly realFolders = new Map<string, string | undefined>();
  private readonly users = new Map<Script, Reading[]>();
  private bundled?: Map<string, string[]>;
  private included?: Included;

  constructor(
    options: RuntimeFilesOptions,
    readonly graph: Graph,
  ) {
    const cwd = realPath('.') ?? '/';
    const entries = graph.ids
      .filter((id) => graph.infoOf(id)?.isEntry)
      .flatMap((id) => this.fileOf(id) ?? []);
    this.root = entries.length > 0 ? withSlashes(commonFolder(entries)) : cwd;
    this.homes = new Homes([cwd, this.root]);
    this.rules = new Rules(options, cwd, this.homes);
  }

  /** The file that a module is named for. A plugin may have made it up. */
  fileOf(id: string): string | undefined {
    const path = withSlashes(withoutQuery(this.graph.sourceOf(id)));
    if (!isAbsolute(path)) return undefined;
    const folder = posix.dirname(path);
    if (!this.realFolders.has(folder)) this.realFolders.set(folder, realPath(folder));
    const real = this.realFolders.get(folder);
    return real && posix.join(real, posix.basename(path));
  }

  private idsOf(file: string): string[] {
    if (!this.bundled) {
      this.bundled = new Map();
      for (const id of this.graph.ids) {
        const path = this.fileOf(id);
        if (path && !this.bundled.get(path)?.push(id)) this.bundled.set(path, [id]);
      }
    }
    return this.bundled.get(file) ?? [];
  }

  isBundled = (file: string): boolean => this.idsOf(file).length > 0;

  isEntry = (file: string): boolean => this.idsOf(file).some((id) => this.graph.infoOf(id)!.isEntry);

  isImportedBy = (file: string, home: Home): boolean =>
    this.idsOf(file)
      .flatMap((id) => this.graph.infoOf(id)!.importers)
      .some((id) => isWithin(home.folder, this.fileOf(id) ?? ''));

  /** Whether the text is anywhere in the bundled code of a home. */
  mentions = (home: Home, text: string): boolean =>
    this.graph.ids.some(
      (id) => this.graph.infoOf(id)!.code?.includes(text) && isWithin(home.folder, this.fileOf(id) ?? ''),
    );

  /** The modules that import a script, or that it imports, past made-up modules. */
  private nextTo({ file }: Script, way: 'importers' | 'importedIds'): string[] {
    const ids = new Set(this.idsOf(file));
    for (const id of ids)
      if (id[0] === '\0' || this.fileOf(id) === file)
        for (const next of this.graph.infoOf(id)?.[way] ?? []) ids.add(next);
    return [...ids].filter((id) => id[0] !== '\0' && this.fileOf(id) !== file).sort();
  }

  /** What is read of a script, and of the modules of its home to which it may hand a path. */
  withUsers(script: Script): Reading[] {
    if (!this.users.has(script)) {
      const files = new Set(this.nextTo(script, 'importers').flatMap((id) => this.fileOf(id) ?? []));
      const own = [...files].filter((file) => isFile(file) && this.homes.of(file) === script.home);
      this.users.set(script, [
        script.reading,
        ...own.flatMap((file) => this.read(readText(file), file) ?? []),
      ]);
    }
    return this.users.get(script)!;
  }

  /** Whether a script, or a module that it imports, may look for the manifest above a folder. */
  seeksManifest = (script: Script): boolean =>
    [
      script.reading.code,
      ...this.nextTo(script, 'importedIds').map((id) => this.graph.infoOf(id)?.code),
    ].some((code) => /['"`]\/?package\.json['"`]/.test(code ?? ''));

  /** Whether to enter a symlinked folder: not out of the package, and not round in a circle. */
  follows =
    (home: Home) =>
    (link: string): boolean => {
      const real = realPath(link)!;
      return (
        isWithin(home.folder, real) &&
        ![...ancestors(posix.dirname(link))].some((above) => realPath(above) === real)
      );
    };

  includes(): Included {
    return (this.included ??= findIncluded(this));
  }

  includedFiles = (): Need[] => this.includes().needs;

  allows = ({ file, home, by }: Need): boolean => {
    const { rules } = this;
    return (
      !rules.excludes(file, home) &&
      (by === INCLUDED || rules.isPublic(file, home) || rules.includes(file, home))
    );
  };

  /** The script that has been looked into under this path. With `isBundled`, it is looked into now. */
  scriptAt(file: string, isBundled = false): Script | undefined {
    const copied = isBundled ? undefined : this.scripts.get(`copied ${file}`);
    return (
      copied ??
      this.idsOf(file)
        .map((id) => this.module(id))
        .find(Boolean)
    )?.script;
  }

  /** Whether a script is of no use without other files. */
  loadsMore({ file, runs }: Need): boolean {
    const requests = runs ? this.read(readText(file), file)?.requests : undefined;
    return requests?.some(({ specifier, form }) => form === 'static' && !isBuiltin(specifier)) ?? false;
  }

  private read(code: string, file: string): Reading | undefined {
    return readSites(
      code,
      file,
      (specifier, kind) => this.homes.resolve(specifier, kind, file)[0],
      this.graph.parse,
    );
  }

  private examine(script: Script): Findings {
    const found: Findings = { needs: [], gaps: [], open: [] };
    const { paths, requests, resolved } = script.reading;
    // For most of what a plain `require.resolve` finds, the bundle has a made-up module that brings the file.
    const isServed = (path: string): boolean =>
      script.state !== 'copied' &&
      resolved.some(({ file, isStatic }) => isStatic && file === path) &&
      this.idsOf(path).some((id) => id[0] === '\0');
    for (const site of paths) if (!isServed(site.path)) followPath(site, script, this, found);
    // `require.resolve` fails without the file, even if only its folder is of interest.
    for (const { file } of resolved) {
      const user = found.needs.find(({ home, lookup }) => lookup && isWithin(home.folder, file));
      if (user) found.needs.push({ ...user, file, runs: false });
    }
    for (const site of requests) followRequest(site, script, this, found);
    // What the user names in a package is for the modules whose paths could not be followed.
    if (script.home.kind === 'package' && paths.length > 0 && found.needs.length === 0)
      for (const need of this.includedFiles())
        if (need.home === script.home) found.needs.push({ ...need, lookup: undefined });
    const cut = paths.find(({ use }) => use === 'cut');
    if (
      cut &&
      found.needs.length === 0 &&
      script.home.kind === 'package' &&
      /\b(?:readFile|readdir|createReadStream|Worker|fork|spawn)/.test(script.reading.code)
    )
      found.gaps.push({ script, site: cut, cause: { kind: 'unknown-path' } });
    return found;
  }

  private remember(
    key: string,
    make: () => Script | undefined,
  ): { script: Script; findings: Findings } | undefined {
    if (!this.scripts.has(key)) {
      const script = make();
      this.scripts.set(key, script && { script, findings: this.examine(script) });
    }
    return this.scripts.get(key);
  }

  /** The file on disk has the positions that a user knows. One that a plugin compiles is read as compiled. */
  module(id: string): { script: Script; findings: Findings } | undefined {
    return this.remember(`module ${id}`, () => {
      const [file, info] = [id[0] === '\0' ? undefined : this.fileOf(id), this.graph.infoOf(id)];
      const reading =
        file && isFile(file) && (this.read(readText(file), file) ?? this.read(info?.code ?? '', file));
      const meta = info?.meta.commonjs;
      const state = meta?.isCommonJS && !meta.unbundledRequires ? 'linked' : 'bundled';
      return reading ? { file, home: this.homes.of(file), reading, state } : undefined;
    });
  }

  /** What a file that is copied needs in its turn. */
  after(need: Need): Findings {
    const { file, home, runs } = need;
    const nothing: Findings = { needs: [], gaps: [], open: [] };
    if (isAddon(file)) return { ...nothing, needs: this.packages.aroundAddon(need) };
    if (!runs || file.endsWith('.json')) return nothing;
    const copied = this.remember(`copied ${file}`, () => {
      const code = readText(file);
      const reading = MAY_NEED_MORE.test(code) ? this.read(code, file) : undefined;
      return reading && { file, home, reading, state: 'copied' };
    });
    return copied?.findings ?? nothing;
  }
}
