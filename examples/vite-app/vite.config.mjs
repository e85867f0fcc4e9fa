import commonjs from '../../dist/index.js'; // In your project: 'rollup-plugin-uncommon'

export default { plugins: [commonjs()] };
