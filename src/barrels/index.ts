/**
 * Skips a barrel: a file of a side-effect-free package that only passes on what other files define. For
 * `import { map } from 'rxjs'` it finds the file behind a name, and proves that loading that file alone comes to the same.
 */
import { isBuiltin } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import type { Facts } from '../analyze/facts';
import { prescan } from '../analyze/prescan';
import type { SourceCache } from '../link/source-cache';
import type { Packages } from '../resolve/packages';
import type { Settings } from '../settings';
import { getOrCreate } from '../utils/collections';
import { components } from '../utils/graph';
import { isOutside, isRelative, packageRoot } from '../utils/paths';
import { BarrelFiles, looksLikeBarrel, MAY_BE_MODULE, REEXPORT } from './files';
import { isPatchable, onlyDefines, reexportOfMember, starsOpenTo, type Reexport } from './reexports';

/** A patchable member is assigned, to the exports or under a key, or is in a literal that replaces them. */
const ASSIGNMENT = /\bexports\s*(?:\.\s*[\w$]+\s*)?=[^=]|\]\s*=[^=]|\bthis\b/;
/** A file with a re-export in every so many characters has little else that could be shaken. */
const DENSE = 400;

/** The file that the host would bundle for a require. Nothing if it is external, or is not found. */
type Resolve = (specifier: string, importer: string) => Promise<string | undefined>;

/** How to get one name of a barrel without the barrel. */
export interface ReexportChain extends Pick<Reexport, 'member' | 'interop'> {
  name: string;
  file: string;
  /** The barrels that are passed, each with the name that the value has there. */
  passed: (Omit<Reexport, 'member' | 'interop'> & { file: string; name: string; hasEsModuleFlag: boolean })[];
}

/** It lives as long as one build. What it answers depends on the files alone, not on what has loaded. */
export class Barrels {
  readonly files: BarrelFiles;
  private readonly answers = new Map<string, Promise<string | undefined>>();
  private readonly skippable = new Map<string, Promise<boolean>>();
  private readonly chains = new Map<string, Promise<ReexportChain | undefined>>();

  constructor(
    private readonly settings: Settings,
    private readonly packages: Packages,
    sources: SourceCache,
    private readonly askHost: Resolve,
  ) {
    this.files = new BarrelFiles(sources);
  }

  /** Whether the file may be a barrel, as far as can be told without a parse. */
  isCandidate(file: string): boolean {
    const { settings } = this;
    if (!this.packages.isSideEffectFree(file) || !settings.isIncluded(file) || !settings.shakesExports(file))
      return false;
    return looksLikeBarrel(this.files.textOf(file) ?? '');
  }

  /** The facts of a file, if it is a barrel. */
  factsOf(file: string): Facts | undefined {
    const facts = this.isCandidate(file) ? this.files.commonjsOf(file) : undefined;
    return facts && onlyDefines(facts) ? facts : undefined;
  }

  /**
   * Whether code that holds the exports object can replace a member. True for every barrel that has a patchable
   * name. A large barrel is not parsed for this, so it may be true for other CommonJS too.
   */
  mayBePatched(file: string, text: string): boolean {
    const isDense = text.split(REEXPORT).length * DENSE > Math.max(text.length, 10 * DENSE);
    if (isDense && !MAY_BE_MODULE.test(text) && prescan(text)) return ASSIGNMENT.test(text);
    const { members = [], stars = [] } = this.factsOf(file)?.exports ?? {};
    return members.some(isPatchable) || stars.some(({ live }) => !live);
  }

  /** The chains of all the names, or else nothing. */
  async chainsOf(file: string, names: string[]): Promise<ReexportChain[] | undefined> {
    const isPlain = (name: string): boolean => /^[\w$]+$/.test(name) && !/^(?:default|__\w+)$/.test(name);
    if (names.length === 0 || !names.every(isPlain)) return undefined;
    const chains = await Promise.all(
      names.map((name) => getOrCreate(this.chains, `${file}\0${name}`, () => this.provenChain(file, name))),
    );
    return chains.every((chain) => chain !== undefined) ? chains : undefined;
  }

  private resolve(specifier: string, importer: string): Promise<string | undefined> {
    if (this.settings.isIgnored(specifier)) return Promise.resolve(undefined);
    return getOrCreate(this.answers, `${importer}\0${specifier}`, () => this.askHost(specifier, importer));
  }

  private async provenChain(file: string, name: string): Promise<ReexportChain | undefined> {
    const chain = await this.follow({ name, file, member: name, interop: false, passed: [] });
    const isProven = chain.passed.length > 0 && this.isSettled(chain) && (await this.loadsInAnyOrder(chain));
    return isProven ? chain : undefined;
  }

  /** Goes on through barrels for as long as they pass the name on. */
  private async follow(chain: ReexportChain): Promise<ReexportChain> {
    const { file, member: name, passed } = chain;
    const facts = name && !chain.interop && !passed.some((it) => it.file === file) && this.factsOf(file);
    const reexport =
      facts && (await this.isSkippable(file, facts)) && (await this.reexportOf(file, facts, name));
    const next = reexport && (await this.resolve(facts.requires[reexport.call].specifier, file));
    if (!next) return chain;
    const { call, member, interop, copies, patchable } = reexport;
    const barrel = { file, name, hasEsModuleFlag: facts.exports.hasEsModuleFlag, call, copies, patchable };
    return this.follow({ ...chain, file: next, member, interop, passed: [...passed, barrel] });
  }

  /** Gives nothing unless exactly one statement of the barrel defines the name. */
  private async reexportOf(file: string, facts: Facts, name: string): Promise<Reexport | undefined> {
    const { shape, members } = facts.exports;
    if (shape.kind === 'forward')
      return { call: shape.call, member: name, interop: false, copies: false, patchable: false };
    const stars = starsOpenTo(name, facts);
    const offers = await Promise.all(stars.map(({ call }) => this.offers(file, facts, call, name, [file])));
    const sources = stars.filter((_star, index) => offers[index]);
    const own = members.find((member) => member.name === name);
    if (offers.includes(undefined) || sources.length + Number(Boolean(own)) !== 1) return undefined;
    if (own) return reexportOfMember(own, facts);
    const [{ call, live }] = sources;
    return { call, member: name, interop: false, copies: !live, patchable: !live };
  }

  /** Whether the module of a require has the name, where that is sure. */
  private async offers(
    importer: string,
    { requires }: Facts,
    call: number,
    name: string,
    above: string[],
  ): Promise<boolean | undefined> {
    const file = await this.resolve(requires[call].specifier, importer);
    if (!file || above.includes(file)) return undefined;
    if (this.files.evidentlyLacks(file, name)) return false;
    const facts = this.files.commonjsOf(file);
    if (!facts) return undefined;
    const { shape, members } = facts.exports;
    const below = (inner: number) => this.offers(file, facts, inner, name, [...above, file]);
    if (shape.kind !== 'members') return shape.kind === 'forward' ? below(shape.call) : undefined;
    const own = members.find((member) => member.name === name);
    if (own) return own.always || undefined;
    const answers = await Promise.all(starsOpenTo(name, facts).map((star) => below(star.call)));
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
  }

  /** Whether all that the barrel loads may be left out, and its helpers are what their names say. */
  private isSkippable(file: string, { requires, trustedHelpers }: Facts): Promise<boolean> {
    const { folder, isExcepted } = this.packages.sideEffectsFieldOf(dirname(file))!;
    const mayBeLeftOut = async ({ specifier }: { specifier: string }, call: number): Promise<boolean> => {
      const helpers = trustedHelpers.filter((helper) => helper.call === call);
      const isInside = isRelative(specifier) && !isOutside(relative(folder, resolve(file, '..', specifier)));
      if (helpers.length === 0 && (isInside || isBuiltin(specifier))) return true;
      const target = await this.resolve(specifier, file);
      if (!target || helpers.length === 0)
        return target !== undefined && this.packages.isSideEffectFree(target);
      return helpers.every(({ name }) => this.files.sourceOf(target)?.verifiedHelpers?.includes(name));
    };
    return getOrCreate(this.skippable, file, async () => {
      if ((await Promise.all(requires.map(mayBeLeftOut))).includes(false)) return false;
      const graph = isExcepted && (await this.graphBelow(file, [file]));
      return !isExcepted || (graph !== undefined && ![...graph.keys()].some(isExcepted));
    });
  }

  /** Whether the value is the same whenever it is read, if a barrel would have read it only once. */
  private isSettled({ file, member: name, interop, passed }: ReexportChain): boolean {
    const exports = this.files.commonjsOf(file)?.exports;
    if (!exports || exports.replacedLate) return false;
    if (name === undefined || !passed.some(({ copies }) => copies)) return true;
    const { shape, members } = exports;
    if (shape.kind === 'value' || shape.kind === 'default') return interop;
    const member = shape.kind === 'members' ? members.find((it) => it.name === name) : undefined;
    return member !== undefined && !member.mutable && !member.reexport;
  }

  /** What each file below `start` requires, within the packages of the barrels. Nothing if it is not sure. */
  private async graphBelow(start: string, barrels: string[]): Promise<Map<string, string[]> | undefined> {
    const packageDirs = new Set([start, ...barrels].map(packageRoot));
    const graph = new Map<string, string[]>();
    for (let level = [start]; level.length > 0;) {
      const specifiers = level.map((file) => this.files.requiresOf(file));
      if (specifiers.includes(undefined)) return undefined;
      await Promise.all(
        level.map(async (file, index) => {
          const targets = await Promise.all(specifiers[index]!.map((it) => this.resolve(it, file)));
          const inside = targets
            .filter((it) => it !== undefined)
            .filter((it) => packageDirs.has(packageRoot(it)));
          graph.set(file, inside);
        }),
      );
      level = [...new Set(level.flatMap((file) => graph.get(file)!))].filter((file) => !graph.has(file));
    }
    return graph;
  }

  /** In a cycle it matters which file is asked for first, and the barrel may have asked for another. */
  private async loadsInAnyOrder({ file, passed }: ReexportChain): Promise<boolean> {
    const barrels = passed.map((barrel) => barrel.file);
    const graph = await this.graphBelow(file, barrels);
    if (!graph || barrels.some((barrel) => graph.has(barrel))) return false;
    const groups = components(graph.keys(), (member) => graph.get(member)!);
    return groups.every(([member, second]) => !second && !graph.get(member)!.includes(member));
  }
}
