// Only bundles for Node import this file. The Rollup host writes its own, for each format.

import { createRequire } from 'node:module';

export var nodeRequire = /*#__PURE__*/ createRequire(import.meta.url);
