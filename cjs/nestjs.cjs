'use strict';
const nestjs = require('./load.cjs')('nestjs');

module.exports = { ...nestjs, ...nestjs.withMetadataIn(Reflect) };
