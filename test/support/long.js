/** `npm run test:long` sets LONG. */
export const isLong = Boolean(process.env.LONG);

/** Every `step`th item, and all of them in the long mode. */
export const sample = (items, step, first = 0) =>
  items.filter((_item, index) => isLong || index % step === first);
