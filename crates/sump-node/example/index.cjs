"use strict";

const addon = require("./addon.node");

// One by one, so that Node can find the names for `import { Hash }`.
exports.Emitter = addon.Emitter;
exports.Hash = addon.Hash;
exports.Serializer = addon.Serializer;
exports.Timer = addon.Timer;
exports.algorithms = addon.algorithms;
