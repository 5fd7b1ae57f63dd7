'use strict';
module.exports = require('./load.cjs')('millrace');
