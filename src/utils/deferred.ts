/** A value that one part of a build provides, and that others read or wait for. Only the first value counts. */
export class Deferred<T> {
  value: T | undefined;
  isSettled = false;
  private waiting?: { promise: Promise<T>; resolve(value: T): void };

  /** Most values are never waited for, so the promise is made on demand. */
  get promise(): Promise<T> {
    if (this.isSettled) return Promise.resolve(this.value as T);
    if (!this.waiting) {
      let resolve!: (value: T) => void;
      const promise = new Promise<T>((settle) => (resolve = settle));
      this.waiting = { promise, resolve };
    }
    return this.waiting.promise;
  }

  resolve(value: T): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.value = value;
    this.waiting?.resolve(value);
  }
}
