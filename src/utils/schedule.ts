import { components } from './graph';

interface Task<T> {
  /** Unset until the task is ready. */
  needs?: T[];
  missing: number;
  dependents: T[];
  done: boolean;
}

/**
 * Runs each task after those that it needs, and the tasks of a cycle together. Tasks are announced
 * before they know what they need. A task without cycles below it runs as soon as it can.
 */
export class Schedule<T> {
  private readonly tasks = new Map<T, Task<T>>();
  private readonly waiting = new Set<T>();
  private unready = 0;

  constructor(private readonly run: (group: T[]) => void) {}

  announce(item: T): void {
    this.tasks.set(item, { missing: 0, dependents: [], done: false });
    this.unready++;
  }

  /** Everything in `needs` has been announced. */
  ready(item: T, needs: T[]): void {
    const task = this.task(item);
    task.needs = needs.filter((need) => !this.task(need).done);
    task.missing = task.needs.length;
    for (const need of task.needs) this.task(need).dependents.push(item);
    this.waiting.add(item);
    this.unready--;
    if (task.missing === 0) this.finish([item]);
    if (this.unready === 0) this.runCycles();
  }

  openNeeds(item: T): T[] {
    return this.task(item).needs?.filter((need) => !this.task(need).done) ?? [];
  }

  /** Runs the cycles below which everything is ready. */
  runCycles(): void {
    const open = (item: T): T[] => this.openNeeds(item);
    for (const group of components(this.waiting, open)) {
      const members = new Set(group);
      if (group.every((item) => this.waiting.has(item) && open(item).every((need) => members.has(need))))
        this.finish(group);
    }
  }

  private task(item: T): Task<T> {
    return this.tasks.get(item)!;
  }

  private finish(first: T[]): void {
    const queue = [first];
    for (const group of queue) {
      this.run(group);
      for (const item of group) {
        this.task(item).done = true;
        this.waiting.delete(item);
      }
      for (const dependent of group.flatMap((item) => this.task(item).dependents)) {
        const task = this.task(dependent);
        if (--task.missing === 0 && !task.done) queue.push([dependent]);
      }
    }
  }
}
