'use strict';
module.exports = require('./load.cjs')('rdd');
