'use strict';
// `require` gives the ES build itself, so a process has one copy. Jest's `require` cannot load ES modules, and Jest
// replaces `process` and `node:module` too, so Node's own loader is reached through the main realm.
const mainProcess = require('node:vm').runInThisContext('process');
const load = mainProcess.getBuiltinModule('node:module').createRequire(__filename);

load('../dist/libs/closure/src/modules/registries.js').setHostRegistry(require.cache);
module.exports = (library) => load(`../dist/libs/${library}/src/index.js`);
