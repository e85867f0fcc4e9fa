// An import from this file finds the packages of this folder's package.json.
export const load = (name) => import(name);
