/** A jobs file with all that it imports: making such a bundle, and laying it out on a scheduler. */
export { BundleFolders, type Installed } from './bundles/folders.js';
export { type Bundled, bundleForDeploy, bundleInPlace, versionOf } from './bundles/make.js';
