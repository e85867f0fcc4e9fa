export function commonjs() {}
export default commonjs;
