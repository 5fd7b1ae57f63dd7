/** Inflating what producers compress. It loads native addons, which a process that reads only our own topics is spared. */
export { inflate, MAX_INFLATED_BYTES } from './codecs.js';
export { FIRST_STAND_IN, LATER_STAND_IN, registerCodecs } from './workarounds/codec-table.js';
