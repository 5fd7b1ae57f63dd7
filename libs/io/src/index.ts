export { OutputFolder } from './local/output-folder.js';
export { WriteOnceFolder } from './local/write-once-folder.js';
export type { FileSplit } from './splits.js';
export { listTextSplits } from './text/list-text-splits.js';
export { readLines } from './text/read-lines.js';
export { TextPartWriter } from './text/text-part-writer.js';
export { rowText } from './text/row-text.js';
export { localPath } from './local/paths.js';
