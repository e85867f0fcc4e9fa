/** A value that one part of a build provides, and that others read or wait for. Only the first value counts. */
export class Deferred<T> {
  value: T | undefined;
  isSettled = false;
  private waiting?: Promise<T>;
  private wake?: (value: T) => void;

  /** Most values are never waited for, so the promise is made on demand. */
  get promise(): Promise<T> {
    if (this.isSettled) return Promise.resolve(this.value as T);
    return (this.waiting ??= new Promise((resolve) => (this.wake = resolve)));
  }

  resolve(value: T): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.value = value;
    this.wake?.(value);
  }
}
