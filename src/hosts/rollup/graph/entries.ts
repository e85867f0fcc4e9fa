/** What is known of the entries of a build. A sole CommonJS entry is converted in place, and any other gets a facade. */
export class Entries {
  readonly ids = new Set<string>();
  /** The sole entry is analyzed before anything that it requires, so this does not depend on timing. */
  whyAllAreWrapped: string | undefined;
  private sole: string | undefined;
  private hasOthers: boolean;
  private readonly implicit = new Set<string>();
  private readonly loadingEarly = new Set<string>();

  constructor(private readonly inputs: string[]) {
    this.hasOthers = inputs.length > 1;
  }

  /** Notes a request for an entry, before it is resolved. */
  expect(source: string, importer: string | undefined): void {
    if (importer || source !== this.inputs[0]) this.hasOthers = true;
  }

  /** Rollup asks for a chunk with `implicitlyLoadedAfterOneOf` as for an entry, but it is none. */
  expectImplicit(source: string): void {
    this.implicit.add(source);
  }

  /** Nothing can run before a sole entry, so it needs no wrapper and no facade. */
  claimSole(id: string): boolean {
    if (!this.hasOthers) this.sole = id;
    return !this.hasOthers;
  }

  isSole(id: string): boolean {
    return id === this.sole;
  }

  /** Any other entry is loaded before Rollup is told its id, since it may need a facade. */
  loadEarly(id: string, source: string, loaded: Promise<unknown>): void {
    if (this.implicit.has(source) && !this.inputs.includes(source)) return;
    this.loadingEarly.add(id);
    void loaded.then(() => this.loadingEarly.delete(id));
  }

  isLoadingEarly(id: string): boolean {
    return this.loadingEarly.has(id);
  }
}
