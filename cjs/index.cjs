'use strict';
// `require('millrace')` gives the ES build itself, so a process has one copy. Node's own loader is asked for it,
// because Jest's cannot load ES modules.
const load = process.getBuiltinModule('node:module').createRequire(__filename);

load('../dist/libs/closure/src/modules/registries.js').setHostRegistry(require.cache);
module.exports = load('../dist/libs/rdd/src/index.js');
