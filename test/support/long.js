/** `npm run test:long` sets LONG. */
export const isLong = Boolean(process.env.LONG);

/** Every `step`th item, and all of them in the long mode. */
export const sample = (items, step, first = 0) =>
  items.filter((_item, index) => isLong || index % step === first);

/** `npm run test:quick` sets QUICK: each program is built once, and run in one format. */
export const isQuick = Boolean(process.env.QUICK);
