/**
 * Ends waits that would never end. A transform waits for the modules that it requires, so another
 * plugin that awaits `this.load` of the requirer on behalf of one of those closes a circle. Rollup
 * gives no way to see such a call. What can be seen is that the whole process has come to rest.
 */

import type { Plugin } from 'rollup';

export const STALLED = Symbol('stalled');

const TICK_MS = 50;
/**
 * The ticks at rest after which a wait is given up: with nothing in flight, and with a timer or a
 * socket. Giving up too early changes the bytes, so it takes long unless a plugin is seen to load.
 */
const PATIENCE = { suspicious: { idle: 10, inFlight: 60 }, trusting: { idle: 160, inFlight: 1200 } };

function loadsModules(plugin: Plugin): boolean {
  const hooks = [plugin.resolveId, plugin.load, plugin.transform, plugin.shouldTransformCachedModule];
  return hooks.some((hook) => /\.load\(/.test(String(typeof hook === 'object' ? hook?.handler : hook)));
}

function resourcesInFlight(): Map<string, number> {
  const counts = new Map<string, number>();
  for (const type of process.getActiveResourcesInfo()) {
    if (!/^(?:FSEventWrap|StatWatcher|TTYWrap|TCPServerWrap)$/.test(type))
      counts.set(type, (counts.get(type) ?? 0) + 1);
  }
  return counts;
}

export class Watchdog {
  private readonly waits = new Set<(stalled: typeof STALLED) => void>();
  private readonly baseline = resourcesInFlight();
  private timer: NodeJS.Timeout | undefined;
  private progress = 0;
  private readonly patience: { idle: number; inFlight: number };

  /** `onRest` gets a chance to make progress before anything is given up. */
  constructor(
    others: readonly Plugin[],
    private readonly onRest: () => boolean,
  ) {
    this.patience = { ...(others.some(loadsModules) ? PATIENCE.suspicious : PATIENCE.trusting) };
  }

  guard<T>(promise: Promise<T>): Promise<T | typeof STALLED> {
    if (!this.timer) this.start();
    return new Promise((resolve, reject) => {
      this.waits.add(resolve);
      const leave = (): void => {
        this.progress++;
        this.waits.delete(resolve);
        if (this.waits.size === 0) this.stop();
      };
      promise.then(
        (value) => (leave(), resolve(value)),
        (error: unknown) => (leave(), reject(error)),
      );
    });
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private start(): void {
    let [seen, ticks, idleTicks] = [this.progress, 0, 0];
    let cpu = process.cpuUsage();
    this.timer = setInterval(() => {
      const { user, system } = process.cpuUsage(cpu);
      cpu = process.cpuUsage();
      const moved = seen !== this.progress || this.onRest();
      seen = this.progress;
      if (moved) return void (ticks = idleTicks = 0);
      // Threads and native code show in the time used. They put a stall off, but not for ever.
      const isBusy = user + system > TICK_MS * 250;
      ticks += isBusy ? 0.05 : 1;
      idleTicks = isBusy || this.hasMoreInFlight() ? 0 : idleTicks + 1;
      if (idleTicks < this.patience.idle && ticks < this.patience.inFlight) return;
      // Now it is known that there is such a plugin.
      this.patience.inFlight = this.patience.idle = PATIENCE.suspicious.idle;
      const waits = [...this.waits];
      this.waits.clear();
      this.stop();
      for (const release of waits) release(STALLED);
    }, TICK_MS);
  }

  private hasMoreInFlight(): boolean {
    return [...resourcesInFlight()].some(
      ([type, count]) => count > (this.baseline.get(type) ?? 0) + Number(type === 'Timeout'),
    );
  }
}
